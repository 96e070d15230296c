"""Why an expansion is blocked: a few faces of its remainder that already admit no step.

A step with the pair (i, j) needs every run along e_i to have length 1, and so every run along e_j
but those of type i. Two neighbouring faces of one run break such a condition.
"""

from __future__ import annotations

import random
from collections.abc import Collection, Iterator
from itertools import chain, permutations
from typing import TypeAlias

import numpy as np

from .._base.arrays import Exact, Site, add
from .._base.limits import INT64_MAX
from ..faces import FaceSet
from ..numbers.signs import floor_ratio
from ..surfaces.base import Surface
from ..surfaces.flipped import FlippedPlane
from ..surfaces.periodic import PeriodicSurface

Row: TypeAlias = tuple[int, ...]  # a face [x1, ..., xd, type]
LongRuns: TypeAlias = Collection[tuple[int, int]]  # each (j, i) with an (e_j, i)-run longer than 1


def obstruction_of(remainder: FaceSet | Surface) -> FaceSet | None:
    """None if some pair is admissible, as on a surface whose runs for that pair are infinite."""
    dim = remainder.dim
    pairs = {
        (j, i): (face, _moved(face, j))
        for j, i in permutations(range(1, dim + 1), 2)
        if (face := _face_of_long_run(remainder, j, i))
    }
    if _admits_a_pair(pairs, dim):
        return None
    # The runs that are farthest out are dropped first, which keeps the faces near the origin.
    for run in sorted(pairs, key=lambda run: -max(map(abs, pairs[run][0]))):
        if not _admits_a_pair(pairs.keys() - {run}, dim):
            del pairs[run]
    # Faces of different runs may be neighbours too, which can make yet others needless.
    faces = set(chain.from_iterable(pairs.values()))
    for face in sorted(faces):
        if not _admits_a_pair(_long_runs_in(faces - {face}, dim), dim):
            faces.remove(face)
    if not all(-INT64_MAX - 1 <= x <= INT64_MAX for face in faces for x in face):
        raise OverflowError("a face of the obstruction leaves int64")
    return FaceSet(sorted(faces))


def _admits_a_pair(long_runs: LongRuns, dim: int) -> bool:
    types_along = {j: {i for axis, i in long_runs if axis == j} for j in range(1, dim + 1)}
    return any(
        not types_along[i] and types_along[j] <= {i} for i, j in permutations(types_along, 2)
    )


def _long_runs_in(faces: set[Row], dim: int) -> LongRuns:
    axes = range(1, dim + 1)
    return {(j, x[-1]) for x in faces for j in axes if j != x[-1] and _moved(x, j) in faces}


def _moved(row: Row, axis: int, distance: int = 1) -> Row:
    return (*row[: axis - 1], row[axis - 1] + distance, *row[axis:])


def _face_of_long_run(remainder: FaceSet | Surface, j: int, i: int) -> Row | None:
    """A face of type i that has another one step along e_j, or None if there is none."""
    if isinstance(remainder, FlippedPlane):
        if max(remainder.run_lengths(j, i), default=0) < 2:
            return None
        candidates = chain(_near_defect(remainder, j, i), _on_plane(remainder, j, i))
        return next(x for x in candidates if x in remainder and _moved(x, j) in remainder)
    if isinstance(remainder, PeriodicSurface):
        rows = remainder._exact_rows()
        rows = rows[rows[:, -1] == i]
        has_next = remainder._holds(add(rows, _moved((0,) * rows.shape[1], j)))
    else:
        assert isinstance(remainder, FaceSet)  # a plane is never blocked
        rows = remainder._contents.rows
        rows = rows[(rows[:, -1] == i) & (rows[:, j - 1] < INT64_MAX)]
        unit = np.eye(rows.shape[1], dtype=np.int64)[j - 1]
        has_next = remainder._contents.table.weights_at(rows + unit) != 0
    return _nearest(rows[has_next])


def _nearest(rows: Exact) -> Row | None:
    """The face nearest to the diagonal through the origin, and of those the least."""
    if not len(rows):
        return None
    sites = rows[:, :-1]
    distances = add(sites.max(axis=1), sites.min(axis=1), -1)
    return min(map(tuple, rows[distances == distances.min()].tolist()))


def _near_defect(surface: FlippedPlane, j: int, i: int) -> Iterator[Row]:
    """Faces among which is one of a long run, if the toggled sites have made such a run."""
    sites: list[Site] = list(surface.sites)
    for ray in surface.rays:
        sites += [tuple(x + step for x, step in zip(site, ray, strict=True)) for site in sites]
    for site in sites:
        for face in ((*site, i), _moved((*site, i), i, -1)):
            yield from (face, _moved(face, j, -1))


def _on_plane(surface: FlippedPlane, j: int, i: int) -> Iterator[Row]:
    """Faces of the plane's own long runs, ever farther out, so that some escape the defect.

    Such a face has a level from -n_i up to -n_j. A move by e_i - e_j adds just the length of that
    interval, so every line in that direction meets it.
    """
    below, rng = surface.plane._below, random.Random(0)
    across, along, total = below.normal[i - 1], below.normal[j - 1], sum(below.normal)
    if across <= along:
        return
    for reach in range(10_000):
        site = [rng.randint(-reach, reach) for _ in range(surface.dim)]
        fall = floor_ratio(below.level(site), total)
        site = [x - fall for x in site]
        moves = -floor_ratio(below.level(site) + across, across - along)
        yield _moved(_moved((*site, i), i, moves), j, -moves)
