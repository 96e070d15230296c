"""Colours, as rows of red, green and blue from 0 to 1."""

import colorsys

import numpy as np

from .arrays import Floats, Ints


def _rgb(*codes: str) -> Floats:
    return np.array([[byte / 255 for byte in bytes.fromhex(code)] for code in codes])


BY_TYPE = _rgb("2f6690", "81b7d2", "f4ead5")
MUTED = _rgb("e4e4e4")[0]
POSITIVE, NEGATIVE = _rgb("4f9bd9", "e8483b")
MISSING = _rgb("b4b4b4")[0]
MARKED = _rgb("ff9f1c")[0]
_FIRST = _rgb("5aa9e6", "ffc145", "ef6f6c", "6fcf97", "b58be0", "4ecdc4", "f7a1c4", "c9d95b")
_SHADES = np.array([0.70, 0.86, 1.0])  # light falls from above


def shaded(colors: Floats, types: Ints) -> Floats:
    return np.asarray(colors * _SHADES[types - 1, None])


def by_label(labels: Ints) -> Floats:
    """Hues a golden angle apart, so that nearby labels differ."""
    more = [
        colorsys.hsv_to_rgb(k * 0.618034 % 1, (0.35, 0.55, 0.75)[k % 3], (1.0, 0.85)[k % 2])
        for k in range(248)
    ]
    return np.vstack([_FIRST, more])[labels % 256]


def by_weight(weights: Ints) -> Floats:
    """Blue for positive and red for negative, deeper for larger weights."""
    size = np.log(np.abs(weights.astype(float)))
    depth = 0.6 + 0.4 * size / size.max() if size.any() else np.full(len(size), 0.8)
    full = np.where(weights[:, None] > 0, POSITIVE, NEGATIVE)
    return np.asarray(1 - (1 - full) * depth[:, None])
