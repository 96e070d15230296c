"""The periods and the cell of a rational plane. Both come from the expansion of its normal."""

import functools
from typing import Any

import numpy as np

from .._base import matrices
from .._base.arrays import Site, add, as_exact
from ..algorithms.products import small_steps
from ..algorithms.steps import Step
from ..faces import FaceSet
from ..morphisms.action import image_of_faces
from ..morphisms.morphism import changing
from .plane import Plane


def _brun_steps(normal: Site) -> tuple[list[Step], int]:
    """The Brun steps of an integer normal, and the axis of the one entry that they leave."""
    steps: list[Any] = small_steps(normal)
    return steps, steps[-1].i - 1 if steps else normal.index(1)


def _basis(normal: Site) -> tuple[list[list[int]], list[int]]:
    """A basis of Z^d: short periods, and a vector of level 1."""
    steps, axis = _brun_steps(normal)
    basis = matrices.identity(len(normal))
    for a, i, j in steps:
        remainder = [x - a * y for x, y in zip(basis[i - 1], basis[j - 1], strict=True)]
        basis[i - 1], basis[j - 1] = basis[j - 1], remainder
    rise = basis.pop(axis)
    return matrices.from_flint(matrices.to_flint(basis).lll()), rise


@functools.lru_cache(maxsize=256)
def plane_periods(normal: Site) -> tuple[Site, ...]:
    return tuple(map(tuple, _basis(normal)[0]))


def plane_cell(plane: Plane, repeat: int) -> FaceSet:
    """The faces of one cell of a rational plane.

    The plane's expansion ends at a flat plane, whose cell is one face. Undoing the steps on that
    face gives a cell of this plane.
    """
    dim, (*normal, intercept) = plane.dim, plane._below.fine
    steps, axis = _brun_steps(tuple(normal))
    morphism = changing(dim, {})
    for step in steps:
        morphism = step.morphism(dim) * morphism
    cell = image_of_faces(morphism, FaceSet([[-(k == axis) for k in range(dim)] + [axis + 1]]))
    periods, rise = _basis(tuple(normal))
    cell = cell.translate(_near_diagonal([intercept * x for x in rise], periods))
    if repeat > 1:
        for period in periods:
            shifts = np.outer(np.arange(repeat, dtype=np.int64), as_exact([*period, 0]))
            cell = FaceSet(add(cell._contents.rows[:, None], shifts).reshape(-1, dim + 1))
    return cell


def _near_diagonal(vector: list[int], periods: matrices.Matrix) -> list[int]:
    """The vector, less the periods that bring it next to the line through (1, ..., 1)."""
    columns = matrices.to_flint([*periods, [1] * len(vector)]).transpose()
    solution, scale = columns.solve(matrices.to_flint([[x] for x in vector])).numer_denom()
    for period, share in zip(periods, solution.entries(), strict=False):
        times = int((2 * share + scale) // (2 * scale))
        vector = [x - times * p for x, p in zip(vector, period, strict=True)]
    return vector
