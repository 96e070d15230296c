"""The steps of the continued fraction algorithms. _kernels/algorithms.pxd has their rules.

A step's matrix M has vector = M @ remainder. Its morphism has the transpose of M for incidence
matrix, so its dual map sends the remainder's plane back to the vector's.
"""

from __future__ import annotations

import functools
from collections.abc import Sequence
from itertools import pairwise, repeat
from typing import Any, NamedTuple, TypeAlias

from . import matrices
from ._kernels.runtime import check_interrupt
from .arrays import Exact, blocks_of
from .morphisms import Morphism
from .numbers.real import Number
from .numbers.vectors import Vector, inner


def _matrix(step: AnyStep, dim: int) -> Exact:
    """The matrix M with vector = M @ remainder."""
    return step.morphism(dim).matrix.T


class Step(NamedTuple):
    """Brun's step, which sends (α_i, α_j) to (α_j, α_i - a α_j)."""

    a: int
    i: int
    j: int

    def morphism(self, dim: int) -> Morphism:
        return Morphism.brun(self.a, self.i, self.j, dim)

    def matrix(self, dim: int) -> Exact:
        return _matrix(self, dim)


class JacobiPerronStep(NamedTuple):
    """Sends α to (α_2 - q_2 α_1, ..., α_d - q_d α_1, α_1), for these quotients q_2, ..., q_d."""

    quotients: tuple[int, ...]

    def morphism(self, dim: int) -> Morphism:
        images = {k: ((dim, q), (k - 1, 1)) for k, q in enumerate(self.quotients, 2)}
        return Morphism._changing(dim, {1: ((dim, 1),), **images})

    def matrix(self, dim: int) -> Exact:
        return _matrix(self, dim)


class SelmerStep(NamedTuple):
    """Subtracts α_j from α_i."""

    i: int
    j: int

    def morphism(self, dim: int) -> Morphism:
        return Morphism._changing(dim, {self.i: ((self.j, 1), (self.i, 1))})

    def matrix(self, dim: int) -> Exact:
        return _matrix(self, dim)


class PoincareStep(NamedTuple):
    """Subtracts from each entry the next one in this order, which lists the non-zero entries."""

    order: tuple[int, ...]

    def morphism(self, dim: int) -> Morphism:
        letters = tuple((k, 1) for k in self.order)
        return Morphism._changing(dim, {k: letters[n:] for n, k in enumerate(self.order)})

    def matrix(self, dim: int) -> Exact:
        return _matrix(self, dim)


AnyStep: TypeAlias = Step | JacobiPerronStep | SelmerStep | PoincareStep


def apply_step(step: AnyStep, vector: Sequence[Number]) -> Vector:
    old = dict(enumerate(vector, 1))
    match step:
        case Step(a, i, j):
            new = {i: old[j], j: old[i] - a * old[j]}
        case JacobiPerronStep(quotients):
            new = {k: old[k + 1] - q * old[1] for k, q in enumerate(quotients, 1)}
            new[len(old)] = old[1]
        case SelmerStep(i, j):
            new = {i: old[i] - old[j]}
        case PoincareStep(order):
            new = {k: old[k] - old[following] for k, following in pairwise(order)}
    return tuple((old | new).values())


def divisor_axis(step: AnyStep) -> int:
    """Where the entry that was subtracted ends up. After the last step only that one is left."""
    match step:
        case Step():
            return step.i
        case JacobiPerronStep():
            return len(step.quotients) + 1
        case SelmerStep():
            return step.j
        case PoincareStep():
            return step.order[-1]


ALGORITHMS = ("brun", "jacobi-perron", "selmer", "poincare")  # by the kernels' codes


def row_width(algorithm: str, dim: int) -> int:
    """How many numbers a step may have."""
    return {"jacobi-perron": dim - 1, "selmer": 2, "poincare": dim}.get(algorithm, 3)


def steps_of(rows: Any, algorithm: str, dim: int) -> list[AnyStep]:
    """From a list or array of rows of numbers, which may be padded with zeros."""
    steps: list[Any] = []
    for block in [rows] if isinstance(rows, list) else blocks_of(rows):
        if algorithm == "jacobi-perron":
            steps += [JacobiPerronStep(tuple(row[: dim - 1])) for row in block]
        elif algorithm == "poincare":
            steps += [PoincareStep(tuple(filter(None, row))) for row in block]
        else:
            steps += map(tuple.__new__, repeat(Step if algorithm == "brun" else SelmerStep), block)
    return steps


def morphism_of(steps: Sequence[AnyStep], dim: int) -> Morphism:
    factors = [step.morphism(dim)._factors[0] for step in reversed(steps)]
    return Morphism._of(*factors) if factors else Morphism._changing(dim, {})


@functools.lru_cache(maxsize=4096, typed=True)
def _factor(step: AnyStep, dim: int, inverted: bool) -> Any:
    """The step's matrix, or the transpose of its inverse, for flint."""
    columns: Any = [apply_step(step, unit) for unit in matrices.identity(dim)]
    factor = matrices.to_flint(columns)
    return factor if inverted else factor.transpose().inv().numer_denom()[0]


def _product(steps: Sequence[AnyStep], dim: int, inverted: bool) -> Any:
    """By halves, so that long products multiply numbers of like size."""
    if not steps:
        return matrices.to_flint(matrices.identity(dim))
    if len(steps) == 1:
        return _factor(steps[0], dim, inverted)
    if len(steps) > 1000:
        check_interrupt()
    half = len(steps) // 2
    return _product(steps[:half], dim, inverted) * _product(steps[half:], dim, inverted)


def matrix_of(steps: Sequence[AnyStep], dim: int) -> list[list[int]]:
    """The product of the steps' matrices, which sends the remainder back to the vector."""
    return matrices.from_flint(_product(steps, dim, False))


def forms_of(steps: Sequence[AnyStep], dim: int) -> list[list[int]]:
    """The inverse of that product, which sends a vector to its remainder."""
    return matrices.from_flint(_product(steps, dim, True).transpose())


def remainder_of(vector: Vector, steps: Sequence[AnyStep]) -> Vector:
    return tuple(inner(row, vector) for row in forms_of(steps, len(vector)))
