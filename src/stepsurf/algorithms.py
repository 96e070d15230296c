"""Continued fraction algorithms. Each is a rule that asks only for comparisons and quotients.

A step's matrix M has vector = M @ remainder. Its morphism has the transpose of M for incidence
matrix, so its dual map sends the remainder's plane back to the vector's.
"""

from __future__ import annotations

import functools
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple, Protocol, TypeAlias

from .arrays import Exact
from .morphisms import Morphism
from .numbers.real import Number, floor_ratio
from .numbers.vectors import Vector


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


class Reader(Protocol):
    """What a rule may ask about a vector α."""

    def support(self) -> list[int]:
        """The axes of the non-zero entries."""

    def exceeds(self, i: int, j: int) -> bool:
        """Whether α_i > α_j, for two axes of the support."""

    def quotient(self, i: int, j: int) -> int:
        """The floor of α_i / α_j, for two axes of the support."""

    @property
    def dim(self) -> int: ...


class VectorReader(NamedTuple):
    """Answers by arithmetic."""

    vector: Vector

    @property
    def dim(self) -> int:
        return len(self.vector)

    def support(self) -> list[int]:
        return [k for k, entry in enumerate(self.vector, 1) if entry]

    def exceeds(self, i: int, j: int) -> bool:
        return self.vector[i - 1] > self.vector[j - 1]

    def quotient(self, i: int, j: int) -> int:
        return floor_ratio(self.vector[i - 1], self.vector[j - 1])

    def after(self, step: AnyStep) -> VectorReader:
        return VectorReader(apply_step(step, self.vector))


def _largest(reader: Reader, axes: list[int]) -> int:
    return functools.reduce(lambda best, k: k if reader.exceeds(k, best) else best, axes)


def brun(reader: Reader) -> Step | None:
    """Divide the largest entry by the next. Ties go to the smallest index."""
    if len(axes := reader.support()) < 2:
        return None
    i = _largest(reader, axes)
    j = _largest(reader, [k for k in axes if k != i])
    return Step(reader.quotient(i, j), i, j)


def jacobi_perron(reader: Reader) -> JacobiPerronStep | None:
    """Divide every other entry by the first, and rotate. A zero first entry only rotates."""
    if len(axes := reader.support()) < 2:
        return None
    others = range(2, reader.dim + 1)
    return JacobiPerronStep(
        tuple(reader.quotient(k, 1) if 1 in axes and k in axes else 0 for k in others)
    )


def selmer(reader: Reader) -> SelmerStep | None:
    """Subtract the least non-zero entry from the largest. Ties go to the smallest index."""
    if len(axes := reader.support()) < 2:
        return None
    i = _largest(reader, axes)
    axes.remove(i)
    return SelmerStep(i, functools.reduce(lambda j, k: k if reader.exceeds(j, k) else j, axes))


def poincare(reader: Reader) -> PoincareStep | None:
    """Sort the non-zero entries, largest first, and take differences. Ties keep their order."""
    if len(axes := reader.support()) < 2:
        return None
    order = []
    while axes:
        order.append(_largest(reader, axes))
        axes.remove(order[-1])
    return PoincareStep(tuple(order))


Rule: TypeAlias = Callable[[Reader], AnyStep | None]
RULES: dict[str, Rule] = {
    "brun": brun,
    "jacobi-perron": jacobi_perron,
    "selmer": selmer,
    "poincare": poincare,
}
