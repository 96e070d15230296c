"""Heights: the site (x, z) is below exactly when z < heights[x]."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Ints, SignedInts, Site, add, as_int, as_int64, as_site, doubtful_integers
from .._base.containers import RaggedError, array_and_holes
from .._base.limits import INT64_MAX, abridged, check_dim
from .._kernels.faces.array_faces import Heights
from .coded_arrays import (
    Codings,
    Masked,
    check_is_ordered,
    is_patch,
    is_sage,
    masked_coding,
    place_of,
    with_holes,
)
from .rows import check_room_for_faces, rows_at

# This marks a hole. It is no true height, since the site under it would leave int64.
HOLE = -INT64_MAX - 1


def as_box(box: Any) -> Site | None:
    if box is None:
        return None
    sides = as_site(box, "the box")
    check_dim(len(sides))
    if min(sides) < 0:
        raise ValueError(f"the sides of the box must be at least 0, not {abridged(min(sides))}")
    # A side of 0 counts as 1 here, or it would hide the size of the others.
    lengths = [max(side, 1) for side in sides]
    check_room_for_faces("the box", sum(math.prod(lengths) // n for n in lengths), len(sides))
    return sides


def as_heights(given: Any, box: Site | None, is_batch: bool = False) -> SignedInts:
    """A user's heights as a checked array of integers, with HOLE for a hole.

    Short rows are filled up with zeros, and so is the rest of a box. A batch has one more axis, in
    front.
    """

    def fault(position: int) -> str:
        item, position = divmod(position, values[0].size) if is_batch else (0, position)
        place = place_of(position, values.shape[is_batch:])
        return f"{f'patch {item}: ' if is_batch else ''}the height at {place}"

    check_is_ordered(given, "heights")
    values, holes = with_holes(given, "the heights", pads=True)
    if values.shape == (0,):  # an empty list does not show how many axes it has
        axes = 2 if is_sage(given, "plane_partition") else len(box) - 1 if box else 1
        values = values.reshape((0,) * axes)
    if values.dtype.kind not in "iufO" and values.size:
        raise TypeError(f"heights must be whole numbers, not values of type {values.dtype}")
    values = values if holes is None else np.where(holes, 0, values)
    for position in _suspects(values):
        height = as_int(values.flat[position], fault(position))
        if abs(height) > INT64_MAX:
            raise OverflowError(f"{fault(position)}, {abridged(height)}, has faces outside int64")
    if values.dtype.kind != "i" or holes is not None:
        values = values.astype(np.int64)
    if box and not 0 <= int(values.min(initial=0)) <= int(values.max(initial=0)) <= box[-1]:
        position = int(((values < 0) | (values > np.int64(box[-1]))).argmax())
        raise ValueError(
            f"{fault(position)} is {values.flat[position]}, but in this box it must lie "
            f"between 0 and {box[-1]}"
        )
    if holes is not None:
        values[holes] = HOLE
    return _in_box(values, box, is_batch) if box else values


def _suspects(values: NDArray[Any]) -> list[int]:
    """The positions of all that may be no height. The least int64 is none, since it marks holes."""
    if values.dtype.kind == "i":
        return [int(values.argmin())] if values.itemsize == 8 and values.size else []
    least = np.flatnonzero(values == HOLE).tolist() if values.dtype == object else []
    return sorted([*doubtful_integers(values).tolist(), *least])


def _in_box(values: SignedInts, box: Site, is_batch: bool) -> SignedInts:
    shape = values.shape[is_batch:]
    if len(shape) != len(box) - 1 or any(map(int.__gt__, shape, box)):
        raise ValueError(f"heights of shape {shape} do not fit in the box {box}")
    if shape == box[:-1]:
        return values
    full = (*values.shape[:is_batch], *box[:-1])
    check_room_for_faces("the filled array", math.prod(full) // len(box), len(box))
    array = np.zeros(full, values.dtype)
    array[tuple(map(slice, values.shape))] = values
    return array


def rows_of_heights(heights: SignedInts, lid: int, given: Any = None) -> Ints:
    """The faces of checked heights. Raises an error if they rise.

    `lid` is the height of their box, or -1. `given` is the user's own value, on which the advice in
    that error depends.
    """
    check_room_for_faces("the patch of these heights", heights.size, dim := heights.ndim + 1)
    if not heights.size and lid > 0:
        return _wall_of_flat_box((*heights.shape, lid))
    heights = as_int64(heights, "the heights")
    source = Heights(*Codings.stacked(heights[None]), lid)
    if sizes := source.write_first(np.empty((0, dim + 1), np.int64)):
        check_room_for_faces("the patch of these heights", sizes[0], dim)
        rows = np.empty((sizes[1], dim + 1), np.int64)
        source.write_first(rows)
        if heights.min(initial=0) != HOLE or is_patch(rows[: sizes[0]]):
            return rows[: sizes[0]]
    raise _rising(heights, given)


def _wall_of_flat_box(sides: Site) -> Ints:
    """A box with a side of 0 holds no stack, and has only its wall across that axis."""
    axis = sides.index(0)
    shape = (*sides[:axis], 1, *sides[axis + 1 :])
    sites = np.indices(shape, np.int64).reshape(len(sides), -1).T
    sites[:, axis] = -1
    return rows_at(sites, axis + 1)


def _rising(heights: Ints, given: Any) -> ValueError:
    is_known = heights != HOLE
    rising, both_ways = [], False
    for axis in range(heights.ndim):
        lines, known = np.moveaxis(heights, axis, 0), np.moveaxis(is_known, axis, 0)
        pairs = known[1:] & known[:-1]
        if (pairs & (lines[1:] > lines[:-1])).any():
            rising.append(axis)
            both_ways |= bool((pairs & (lines[1:] < lines[:-1])).any())
    least = np.where(is_known, heights, INT64_MAX)
    for axis in range(heights.ndim):
        least = np.minimum.accumulate(least, axis)
    high = np.unravel_index((is_known & (heights > least)).argmax(), heights.shape)
    before = np.argwhere(heights[tuple(slice(x + 1) for x in high)] == least[high])[-1]
    hint = ""
    if both_ways:
        hint = ". They go both ways, so they are no stepped surface; for a solid, use Boundary"
    elif rising:
        hint = (
            f". They rise throughout, so take {_reversal(rising, _may_be_ragged(heights, given))}"
        )
    return ValueError(
        f"heights must not rise along an axis, but they go from {least[high]} at "
        f"{before.tolist()} to {heights[high]} at {list(map(int, high))}{hint}"
    )


def _may_be_ragged(heights: Ints, given: Any) -> bool:
    if given is None:  # a batch keeps only the filled array, in which a short row ends with 0
        return not all(heights.take(-1, axis).all() for axis in range(1, heights.ndim))
    try:
        array_and_holes(given, "the heights")
    except RaggedError:
        return True
    return False


def _reversal(axes: list[int], is_ragged: bool) -> str:
    """The Python expression that reverses heights along these axes. np.flip refuses ragged rows."""
    if not is_ragged:
        return f"np.flip(heights, {axes[0] if len(axes) == 1 else tuple(axes)})"
    names = ["heights", "row", *(f"row{depth}" for depth in range(2, axes[-1] + 1))]
    text = f"{names[axes[-1]]}[::-1]"
    for axis in reversed(range(axes[-1])):
        text = f"[{text} for {names[axis + 1]} in {names[axis]}{'[::-1]' if axis in axes else ''}]"
    return text


def heights_of(rows: Ints) -> Masked:
    """The heights of some faces, which must lie on a surface."""
    tops = rows[rows[:, -1] == rows.shape[1] - 1]
    return masked_coding(tops[:, :-2], as_int64(add(tops[:, -2], [1]), "the heights"))
