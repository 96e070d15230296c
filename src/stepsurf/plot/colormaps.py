"""Colours from matplotlib's colormaps: for a user's values, and for the types of face."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._base import colors
from .._base.arrays import Floats
from .._base.containers import unwrapped
from .._base.extras import require
from .._base.notices import brief

_TYPE_PLACES = [0.75, 0.45, 0.12]  # on a colormap from light to dark, the top faces are lightest
_MOST_LISTED = 20  # colours of a qualitative colormap, such as tab20
# matplotlib widens the range of a colour bar whose ends are about this close, as a share of their
# size, or this near to 0.
_LEAST_SHARE, _LEAST_SIZE = 1e-12, 1e-280


class ColorBar(NamedTuple):
    """A colormap, with the values at its two ends."""

    colormap: Any
    low: float
    high: float
    is_whole: bool  # whether the values are integers
    label: str = ""

    def colors_at(self, shares: Floats) -> Floats:
        """The colours at these shares of the way from `low` to `high`."""
        return np.asarray(self.colormap(shares)[:, :3])


def as_colormap(cmap: Any) -> Any:
    """None gives matplotlib's default."""
    matplotlib = require("matplotlib", "plot")
    try:
        return matplotlib.colormaps.get_cmap(cmap)
    except (KeyError, TypeError, ValueError):
        raise ValueError(
            "cmap must be a colormap of matplotlib or the name of one, such as 'viridis' or "
            f"'Greys', not {brief(cmap)}"
        ) from None


def type_colors(cmap: Any) -> Floats:
    """A colour for each of the three types."""
    if cmap is None:
        return colors.BY_TYPE
    colormap = as_colormap(cmap)
    places = np.arange(3) % colormap.N if _is_qualitative(colormap) else _TYPE_PLACES
    return np.asarray(colormap(places)[:, :3])


def _is_qualitative(colormap: Any) -> bool:
    """Whether it lists unrelated colours, unlike a gradient that has been cut into a few."""
    if colormap.N > _MOST_LISTED or not hasattr(colormap, "colors"):
        return False
    # Along a gradient, two steps nearly always lead further than either of them alone.
    rgb = colormap(np.arange(colormap.N))[:, :3]
    one, two = (np.linalg.norm(rgb[n:] - rgb[:-n], axis=1) for n in (1, 2))
    return bool(colormap.N <= 3 or np.mean(two > np.maximum(one[:-1], one[1:])) < 0.7)


def as_values(given: Any, count: int, rows: str) -> Floats:
    """So many floats, with NaN for a masked entry. `rows` names what they stand for."""
    expected = (
        f"color must be type, weight, ancestor, or {count:,} numbers: one for each row of {rows}"
    )
    try:
        array = np.ma.asarray(given if np.ma.isMaskedArray(given) else unwrapped(given))
        if array.dtype.kind not in "biufO" or any(
            isinstance(x, str | bytes) for x in array.flat if array.dtype == object
        ):
            raise TypeError
        values: Floats = np.ma.filled(array.astype(float), np.nan)
    except (TypeError, ValueError, OverflowError):
        raise ValueError(f"{expected}, not {brief(given)}") from None
    if values.shape != (count,):
        found = f"{len(values):,}" if values.ndim == 1 else f"an array of shape {values.shape}"
        raise ValueError(f"{expected}, not {found}")
    return values


def by_value(values: Floats, cmap: Any) -> tuple[Floats, ColorBar]:
    """The colour of each value, and their bar. NaN is grey, and an infinity is at an end."""
    finite = values[np.isfinite(values)]
    low, high = (float(finite.min()), float(finite.max())) if len(finite) else (0.0, 1.0)
    size = max(abs(low), abs(high))
    if high - low <= _LEAST_SHARE * size or size < _LEAST_SIZE:
        margin = max(1.0, abs(low) / 16)
        low, high = low - margin, high + margin
    bar = ColorBar(as_colormap(cmap), low, high, bool((finite == finite.round()).all()))
    # Halves, since the difference of two floats may overflow.
    paint = bar.colors_at(np.clip((values / 2 - low / 2) / (high / 2 - low / 2), 0, 1))
    paint[np.isnan(values)] = colors.MISSING
    return paint, bar
