"""Regions of the plane that lozenges tile: the inside of a polygon, and the extreme tilings."""

from __future__ import annotations

from typing import Any

import numpy as np

from .._base.arrays import Ints, Site, as_site, lexicographic_order
from .._base.containers import entries_of
from .._base.limits import check_memory
from .._kernels.ensembles.ends import shortest_paths
from .._kernels.runtime import check_interrupt
from ..faces.heights import as_box, rows_of_heights
from ..faces.rows import rows_at

_UNITS = np.eye(3, dtype=np.int64)


def hexagon_over(sites: Ints, sides: Site) -> tuple[Ints, Ints]:
    """The heights and the rows of the least plane partition in a box that has these sites below."""
    heights, (x, y, z) = np.zeros(sides[:2], np.int64), sites[(sites >= 0).all(axis=1)].T
    np.maximum.at(heights, (x, y), z + 1)
    for axis in range(2):
        np.maximum.accumulate(heights[::-1, ::-1], axis, out=heights[::-1, ::-1])
    return heights, rows_of_heights(heights, sides[2])


def tiling_of_polygon(given: Any) -> Ints:
    """The rows of one patch whose border has these sides, and starts at the origin."""
    sides = [
        as_site(side, f"side {k}") for k, side in enumerate(entries_of(given, "the sides", "pairs"))
    ]
    for k, side in enumerate(sides):
        if len(side) != 2 or side[0] not in (1, 2, 3):
            raise ValueError(f"side {k} must be a pair (axis, length), with the axis 1, 2 or 3")
    end = tuple(sum(length for axis, length in sides if axis == k) for k in (1, 2, 3))
    if len(set(end)) > 1:
        raise ValueError(f"the sides do not close: they end at {end}, and not at the origin")
    if any(end):
        raise ValueError(
            f"the sides close only in the picture: they end at {end}, so the polygon has more "
            "triangles of one kind than of the other, and no tiling"
        )
    check_memory("the polygon's border", sum(abs(length) for _, length in sides), "edges", 256)
    axes, lengths = np.array(sides, np.int64).reshape(-1, 2).T
    numbers = np.repeat(np.arange(len(sides)), abs(lengths))  # of the side of each edge
    edges = _UNITS[axes[numbers] - 1] * np.sign(lengths)[numbers, None]
    if len(edges) < 4:
        raise ValueError("the sides enclose nothing")
    corner = (points := edges.cumsum(axis=0)).min(axis=0)
    box = as_box(np.ptp(points := points - corner, axis=0)) or ()
    seen = points[:, :2] - points[:, 2:] + box[2]  # the points as they are seen along (1, 1, 1)
    order = lexicographic_order(seen)
    if len(twice := np.flatnonzero((seen[order[1:]] == seen[order[:-1]]).all(axis=1))):
        first, second = sorted(numbers[order[twice[0] : twice[0] + 2]])
        raise ValueError(f"the sides {first} and {second} cross or touch, seen along (1, 1, 1)")
    # A point is on a surface if the cube before it is below, and the cube after it is above.
    heights, rows = hexagon_over(points - 1, box)
    x, y, z = points.T
    if (is_hidden := np.pad(heights, (0, 1))[x, y] > z).any():
        lesser = is_hidden.argmax()
        greater = (points > points[lesser]).all(axis=1).argmax()
        raise ValueError(
            "the sides lie on no stepped surface, so they have no tiling: a point of side "
            f"{numbers[lesser]} is less than one of side {numbers[greater]} in every coordinate"
        )
    # A triangle is inside if an odd number of edges cross its row before it.
    width, before = 2 * (box[0] + box[2] + 1), np.roll(seen, 1, axis=0)
    crossings = np.minimum(seen, before)[:, 1] * width + seen[:, 0] + before[:, 0]
    crossings = np.sort(crossings[seen[:, 1] != before[:, 1]])
    triangles = (
        rows[:, :2] - rows[:, 2:3] + box[2] + np.array([(0, -1), (0, 0), (-1, -1)])[rows[:, 3] - 1]
    )
    is_inside = crossings.searchsorted(triangles @ (2, width), "right") % 2 == 1
    inside: Ints = rows[is_inside] + (*corner, 0)
    return inside


def extreme_tilings(rows: Ints) -> list[Ints]:
    """The least and the greatest patch that flips inside this one reach, by Thurston's method.

    A flip raises an inner vertex by (1, 1, 1). The end of a lozenge's side can rise only as far as
    its start, and the start of its short diagonal once more than the end. So how far each vertex
    can rise is a shortest path from the border. The coordinates must be under 2^61.
    """
    count, axes = len(rows), (rows[:, 3] - 1 + np.arange(3)[:, None]) % 3
    # Each face's corners: the least, two more, and the greatest.
    least = rows[:, :3] + _UNITS[axes[0]]
    corners = np.concatenate(
        [least, least + _UNITS[axes[1]], least + _UNITS[axes[2]], rows[:, :3] + 1]
    )
    check_interrupt()
    points = corners[order := lexicographic_order(corners)]
    check_interrupt()
    is_new = np.concatenate([[True], (points[1:] != points[:-1]).any(axis=1)])
    numbers, points = np.empty(len(order), np.int32), points[is_new]
    numbers[order] = is_new.cumsum() - 1
    least, first, second, greatest = numbers.reshape(4, count)
    triangles = np.bincount(np.concatenate([numbers, least, greatest]))
    border = np.flatnonzero(triangles < 6).astype(np.int64)
    edges = [(least, first, axes[1]), (least, second, axes[2]), (first, greatest, axes[2])]
    edges += [(second, greatest, axes[1]), (greatest, least, 3 + axes[0])]
    ends = []
    for sign in (-1, 1):
        neighbours = np.repeat(np.arange(len(points), dtype=np.int32)[:, None], 6, axis=1)
        for *pair, kind in edges:
            check_interrupt()
            start, end = pair[::sign]
            neighbours[start, kind] = end
        rises = sign * shortest_paths(
            neighbours, np.arange(6, dtype=np.int64) // 3, border, 0 * border
        )
        # Each new face has one of the triangles (least, first, greatest). Along its three sides the
        # height x + y + z rises by 1, but for its short diagonal, which ends at its least corner.
        triangle = np.array([least, first, greatest])
        lowest, faces = (points.sum(axis=1) + 3 * rises)[triangle].argmin(axis=0), np.arange(count)
        vertices, types = triangle[lowest, faces], axes[lowest, faces]
        ends.append(rows_at(points[vertices] + rises[vertices, None] - _UNITS[types], types + 1))
    return ends
