"""Heights: the site (x, z) is below exactly when z < heights[x]."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Ints, SignedInts, Site, add, as_int, as_int64, as_site, is_sequence
from .._base.limits import INT64_MAX, check_dim, rough
from .._kernels.faces.tables import Heights
from .rows import check_room_for_faces, rows_at
from .tables import (
    Masked,
    Tables,
    check_is_ordered,
    is_patch,
    is_sage,
    masked_table,
    place_of,
    with_holes,
)

HOLE = -INT64_MAX - 1  # no height, since the site under it would leave int64


def as_box(box: Any) -> Site | None:
    if box is None:
        return None
    sides = as_site(box, "the box")
    check_dim(len(sides))
    if min(sides) < 0:
        raise ValueError(f"the sides of the box must be at least 0, not {rough(min(sides))}")
    # A side of 0 counts as 1 here, or it would hide the size of the others.
    lengths = [max(side, 1) for side in sides]
    check_room_for_faces("the box", sum(math.prod(lengths) // n for n in lengths), len(sides))
    return sides


def as_heights(given: Any, box: Site | None, is_batch: bool = False) -> SignedInts:
    """Filled up to the box, and with HOLE for a hole. A batch has one more axis, in front."""

    def fault(position: int) -> str:
        item, position = divmod(position, values[0].size) if is_batch else (0, position)
        place = place_of(position, values.shape[is_batch:])
        return f"{f'patch {item}: ' * is_batch}the height at {place}"

    check_is_ordered(given, "heights")
    values, holes = with_holes(given if hasattr(given, "__array__") else _filled_up(given, box))
    if values.dtype.kind not in "iufO" and values.size:
        raise TypeError(f"heights must be whole numbers, not values of type {values.dtype}")
    values = values if holes is None else np.where(holes, 0, values)
    for position in _suspects(values).tolist():
        height = as_int(values.flat[position], fault(position))
        if abs(height) > INT64_MAX:
            raise OverflowError(f"{fault(position)}, {rough(height)}, has faces outside int64")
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


def _filled_up(rows: Any, box: Site | None) -> NDArray[Any]:
    """Ragged lists, with zeros after them."""
    axes = 2 if is_sage(rows, "plane_partition") else len(box) - 1 if box else 1
    rows = list(rows)
    if not any(is_sequence(row) for row in rows[:1]):
        if any(map(is_sequence, rows)):
            raise ValueError("the heights mix numbers and lists")
        flat = np.array(rows if rows else np.zeros((0,) * axes, np.int64))
        return np.array(rows, object) if flat.dtype.kind == "f" else flat  # it may have rounded
    if not all(map(is_sequence, rows)):
        raise ValueError("the heights mix numbers and lists")
    parts = [_filled_up(_unmasked(row), None) for row in rows]
    depth = max(part.ndim for part in parts)
    if any(part.size and part.ndim != depth for part in parts):
        raise ValueError("the heights mix numbers and lists")
    filled = [part for part in parts if part.size]
    shape = [max((part.shape[k] for part in filled), default=0) for k in range(depth)]
    check_room_for_faces("the array of heights", len(parts) * math.prod(shape), depth + 2)
    types = {part.dtype for part in filled} or {np.dtype(np.int64)}
    table = np.zeros((len(parts), *shape), types.pop() if len(types) == 1 else object)
    for row, part in zip(table, parts, strict=True):
        if part.size:
            row[tuple(map(slice, part.shape))] = part
    return table


def _unmasked(row: Any) -> Any:
    return row.astype(object).filled(math.nan) if np.ma.is_masked(row) else row


def _suspects(values: NDArray[Any]) -> NDArray[np.intp]:
    """The positions of all that may be no height."""
    if values.dtype == object:
        is_plain = [type(x) is int and abs(x) <= INT64_MAX for x in values.flat]
        return np.flatnonzero(~np.array(is_plain, bool))
    if values.dtype.kind == "f":
        return np.flatnonzero((np.abs(values) >= np.float64(2**63)) | (values != np.rint(values)))
    if values.itemsize < 8 or not values.size:
        return np.arange(0)
    return np.array([values.argmin() if values.dtype.kind == "i" else values.argmax()])


def _in_box(values: SignedInts, box: Site, is_batch: bool) -> SignedInts:
    shape = values.shape[is_batch:]
    if len(shape) != len(box) - 1 or any(map(int.__gt__, shape, box)):
        raise ValueError(f"heights of shape {shape} do not fit in the box {box}")
    if shape == box[:-1]:
        return values
    full = (*values.shape[:is_batch], *box[:-1])
    check_room_for_faces("the filled array", math.prod(full) // len(box), len(box))
    table = np.zeros(full, values.dtype)
    table[tuple(map(slice, values.shape))] = values
    return table


def rows_of_heights(heights: SignedInts, lid: int) -> Ints:
    """`lid` is the height of their box, or -1."""
    check_room_for_faces("the patch of these heights", heights.size, dim := heights.ndim + 1)
    if not heights.size and lid > 0:
        return _wall_of_flat_box((*heights.shape, lid))
    heights = as_int64(heights, "the heights")
    source = Heights(*Tables.stacked(heights[None]), lid)
    if sizes := source.write_first(np.empty((0, dim + 1), np.int64)):
        check_room_for_faces("the patch of these heights", sizes[0], dim)
        rows = np.empty((sizes[1], dim + 1), np.int64)
        source.write_first(rows)
        if heights.min(initial=0) != HOLE or is_patch(rows[: sizes[0]]):
            return rows[: sizes[0]]
    raise _rising(heights)


def _wall_of_flat_box(sides: Site) -> Ints:
    """A box with a side of 0 holds no stack, and has only its wall across that axis."""
    axis = sides.index(0)
    shape = (*sides[:axis], 1, *sides[axis + 1 :])
    sites = np.indices(shape, np.int64).reshape(len(sides), -1).T
    sites[:, axis] = -1
    return rows_at(sites, axis + 1)


def _rising(heights: Ints) -> ValueError:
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
        axes = rising[0] if len(rising) == 1 else tuple(rising)
        hint = f". They rise throughout, so take np.flip(heights, {axes})"
    return ValueError(
        f"heights must not rise along an axis, but they go from {least[high]} at "
        f"{before.tolist()} to {heights[high]} at {list(map(int, high))}{hint}"
    )


def heights_of(rows: Ints) -> Masked:
    """Of faces that lie on a surface."""
    tops = rows[rows[:, -1] == rows.shape[1] - 1]
    return masked_table(tops[:, :-2], as_int64(add(tops[:, -2], [1]), "the heights"))
