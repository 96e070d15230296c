"""Exact integer matrices and lattices, through flint, which is loaded on first use."""

import functools
import importlib
from collections.abc import Sequence
from typing import Any, TypeAlias

import numpy as np

from .arrays import Exact, frozen, magnitude, widened

Matrix: TypeAlias = Sequence[Sequence[int]]


@functools.cache
def flint() -> Any:
    """Imports flint on first use.

    An import statement in each caller would cost more than its work.
    """
    return importlib.import_module("flint")


def to_flint(rows: Matrix) -> Any:
    return flint().fmpz_mat([list(row) for row in rows])


def from_flint(matrix: Any) -> list[list[int]]:
    return [[int(entry) for entry in row] for row in matrix.tolist()]


def as_result(rows: Matrix) -> Exact:
    """A read-only array of Python ints, whose products cannot wrap."""
    return frozen(np.array(rows, dtype=object))


def identity(dim: int) -> list[list[int]]:
    return [[0] * k + [1] + [0] * (dim - k - 1) for k in range(dim)]


def determinant(rows: Matrix) -> int:
    return int(to_flint(rows).det())


def unimodular_inverse(rows: Matrix) -> list[list[int]]:
    return from_flint(to_flint(rows).inv().numer_denom()[0])


def hermite_form(rows: Matrix) -> list[list[int]]:
    return from_flint(to_flint(rows).hnf())


def cofactors(rows: Matrix) -> list[int]:
    """The cross product of d - 1 vectors."""
    axes = range(len(rows) + 1)
    return [(-1) ** k * determinant([[*row[:k], *row[k + 1 :]] for row in rows]) for k in axes]


def residues(points: Exact, hermite: Matrix) -> Exact:
    """The standard representative of each point, modulo a lattice in Hermite form."""
    for row in hermite:
        k = next(k for k, entry in enumerate(row) if entry)
        reach = magnitude(points)
        points = widened(points, reach + (reach // row[k] + 1) * max(map(abs, row)))
        points = points - np.outer(points[:, k] // row[k], np.array(row, points.dtype))
    return points
