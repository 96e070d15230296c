"""What an image file holds, and the choice of one volume from it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Site
from ..._base.notices import brief
from ..files import BadFileError

SPACE = ("x", "y", "z")


class Series(NamedTuple):
    """One array of a file. An axis is x, y or z, or else is named for what it counts."""

    shape: tuple[int, ...]
    axes: tuple[str, ...]
    load: Callable[[], NDArray[Any]]
    origin: Site = (0, 0, 0)
    # None if the file gives no size or orientation. A text says why those that it gives are no use.
    affine: NDArray[np.float64] | str | None = None
    name: str = ""

    @property
    def layers(self) -> list[tuple[int, str]]:
        """The axes outside space, with their lengths."""
        return [pair for pair in zip(self.shape, self.axes, strict=True) if pair[1] not in SPACE]

    def volume(self, layer: int) -> NDArray[Any]:
        places = iter(np.unravel_index(layer, [size for size, _ in self.layers] or [1]))
        whole = self.load().reshape(self.shape)
        values = whole[tuple(slice(None) if axis in SPACE else next(places) for axis in self.axes)]
        if values.size < whole.size:
            values = values.copy("K")  # so that the other layers are freed
        kept = [axis for axis in self.axes if axis in SPACE]
        values = values.transpose(np.argsort(kept))
        return np.expand_dims(values, [k for k, axis in enumerate(SPACE) if axis not in kept])


def unnamed_axes(shape: Sequence[int]) -> tuple[str, ...]:
    """Names for the axes of a file that gives none.

    Spare axes of length 1 are dropped, and the first three of the rest are x, y and z.
    """
    kept = list(range(len(shape)))
    for k in reversed(range(len(shape))):
        if len(kept) > 3 and shape[k] == 1:
            kept.remove(k)
    names = dict(zip(kept, SPACE, strict=False))
    return tuple(names.get(k, f"entries along axis {k}") for k in range(len(shape)))


def placed(directions: Any, position: Any) -> tuple[Site, Any]:
    """The origin and the affine map, from a column for each axis and the first voxel's centre."""
    affine = np.eye(4)
    affine[:3, :3], affine[:3, 3] = directions, position
    try:
        origin = np.linalg.solve(np.asarray_chkfinite(affine)[:3, :3], affine[:3, 3])
        return tuple(map(round, origin.tolist())), affine
    except (np.linalg.LinAlgError, ValueError, OverflowError):
        return (0, 0, 0), f"its axes {affine[:3, :3].T.tolist()} or its origin are invalid"


def as_grey(series: Series) -> Series:
    """A series of colours that are all grey, and equally opaque, as one of greys."""
    if [axis for size, axis in series.layers if size > 1] != ["colours"]:
        return series
    place, whole = series.axes.index("colours"), series.load().reshape(series.shape)
    first, *others = np.moveaxis(whole, place, 0)
    alpha = others.pop() if len(others) % 2 else np.zeros(1)
    if len(others) > 2 or np.ptp(alpha * 1) or not all((x == first).all() for x in others):
        return series._replace(load=lambda: whole)
    axes = tuple(axis for axis in series.axes if axis != "colours")
    return series._replace(shape=first.shape, axes=axes, load=lambda: first.copy("K"))


def choose(found: Sequence[Series], layer: int | None) -> tuple[Series, int]:
    """The series that has this layer of the file, and the layer's number there."""
    counts = [math.prod(size for size, _ in series.layers) for series in found]
    total, left = sum(counts), layer or 0
    if layer is not None or total == 1:
        for series, count in zip(found, counts, strict=True):
            if left < count:
                return series, left
            left -= count
    if total <= 1:
        raise BadFileError(
            f"it holds one volume, so it has no layer {layer}" if total else "it is empty"
        )
    held = _described(found[0])
    if len(found) > 1:
        names = [
            (f"{brief(s.name)} " if s.name else "") + f"of {_described(s) or s.shape}"
            for s in found[:4]
        ]
        held = f"{len(found)} series ({'; '.join(names)}{'; ...' if len(found) > 4 else ''})"
    order = ", with the last of those counted fastest" if " by " in held else ""
    raise BadFileError(
        f"it holds {held}; choose one with layer= or --layer, from 0 to {total - 1}{order}"
    )


def _described(series: Series) -> str:
    return " by ".join(f"{size:,} {noun}" for size, noun in series.layers if size != 1)
