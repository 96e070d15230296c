"""The steps of the continued fraction algorithms.

Their rules are in _kernels/expansion/algorithms.pxd.

A step's matrix M has vector = M @ remainder. Its morphism has the transpose of M for incidence
matrix, so its dual map sends the remainder's plane back to the vector's.
"""

from __future__ import annotations

import functools
import sys
from collections.abc import Callable, Sequence
from itertools import pairwise, repeat
from typing import Any, NamedTuple, TypeAlias, TypeVar

from . import matrices
from ._kernels.expansion.items import expand_items
from ._kernels.expansion.vectors import width_of_rows
from ._kernels.runtime import check_interrupt
from ._kernels.sources import Packed
from .arrays import Exact, blocks_of
from .morphisms import Morphism
from .morphisms.morphism import changing, product_of
from .numbers.real import Number
from .numbers.vectors import Vector, scalar_product

Method = TypeVar("Method", bound=Callable[..., Any])


def _matrix(step: AnyStep, dim: int) -> Exact:
    """The matrix M with vector = M @ remainder."""
    return step.morphism(dim).matrix.T


def _check_dim(step: AnyStep, dim: int, own: int) -> None:
    if dim != own:
        raise ValueError(f"this {type(step).__name__} is for dimension {own}, not {dim}")


def _check_axes(axes: tuple[int, ...], dim: int) -> None:
    if len(set(axes)) < len(axes) or not all(1 <= k <= dim for k in axes):
        raise ValueError(f"the step's axes {tuple(axes)} must differ and lie in 1..{dim}")


def _documented_like(model: Callable[..., Any]) -> Callable[[Method], Method]:
    def document(method: Method) -> Method:
        method.__doc__ = model.__doc__
        return method

    return document


class Step(NamedTuple):
    """Brun's step, which sends (α_i, α_j) to (α_j, α_i - a α_j) and keeps the other entries.

    Parameters
    ----------
    a
        The quotient of α_i by α_j, rounded down.
    i
        The axis of the largest entry, from 1.
    j
        The axis of the next largest.

    Examples
    --------
    >>> ss.expand((76, 4, 25)).steps[0]
    Step(a=3, i=1, j=3)
    """

    a: int
    i: int
    j: int

    def morphism(self, dim: int) -> Morphism:
        """The step's substitution. Its dual map undoes the step on a plane.

        Parameters
        ----------
        dim
            The dimension.

        Raises
        ------
        ValueError
            If the step does not fit that dimension.

        Examples
        --------
        >>> ss.Step(3, 1, 3).morphism(3)
        Morphism('1->1113, 2->2, 3->1')
        """
        return Morphism.brun(self.a, self.i, self.j, dim)

    def matrix(self, dim: int) -> Exact:
        """The step's matrix M, of Python's integers, with vector = M @ remainder.

        Parameters
        ----------
        dim
            The dimension.

        Raises
        ------
        ValueError
            If the step does not fit that dimension.

        Examples
        --------
        >>> (ss.Step(3, 1, 3).matrix(3) @ (25, 4, 1)).tolist()
        [76, 4, 25]
        """
        return _matrix(self, dim)


class JacobiPerronStep(NamedTuple):
    """The step that sends α to (α_2 - q_2 α_1, ..., α_d - q_d α_1, α_1).

    Parameters
    ----------
    quotients
        q_2, ..., q_d. They are all 0 if α_1 is.

    Examples
    --------
    >>> ss.expand((4, 76, 25), algorithm="jacobi-perron").steps[0]
    JacobiPerronStep(quotients=(19, 6))
    """

    quotients: tuple[int, ...]

    @_documented_like(Step.morphism)
    def morphism(self, dim: int) -> Morphism:
        _check_dim(self, dim, len(self.quotients) + 1)
        images = {k: ((dim, q), (k - 1, 1)) for k, q in enumerate(self.quotients, 2)}
        return changing(dim, {1: ((dim, 1),), **images})

    @_documented_like(Step.matrix)
    def matrix(self, dim: int) -> Exact:
        return _matrix(self, dim)


class SelmerStep(NamedTuple):
    """The step that subtracts α_j from α_i, once.

    Parameters
    ----------
    i
        The axis of the largest entry, from 1.
    j
        The axis of the least that is not zero.

    Examples
    --------
    >>> ss.expand((76, 4, 25), algorithm="selmer").steps[0]
    SelmerStep(i=1, j=2)
    """

    i: int
    j: int

    @_documented_like(Step.morphism)
    def morphism(self, dim: int) -> Morphism:
        _check_axes(self, dim)
        return changing(dim, {self.i: ((self.j, 1), (self.i, 1))})

    @_documented_like(Step.matrix)
    def matrix(self, dim: int) -> Exact:
        return _matrix(self, dim)


class PoincareStep(NamedTuple):
    """The step that subtracts from each entry the next smaller one.

    Parameters
    ----------
    order
        The axes of the entries that are not zero, largest first.

    Examples
    --------
    >>> ss.expand((76, 4, 25), algorithm="poincare").steps[0]
    PoincareStep(order=(1, 3, 2))
    """

    order: tuple[int, ...]

    @_documented_like(Step.morphism)
    def morphism(self, dim: int) -> Morphism:
        _check_axes(self.order, dim)
        letters = tuple((k, 1) for k in self.order)
        return changing(dim, {k: letters[n:] for n, k in enumerate(self.order)})

    @_documented_like(Step.matrix)
    def matrix(self, dim: int) -> Exact:
        return _matrix(self, dim)


class ArnouxRauzyPoincareStep(NamedTuple):
    """Arnoux and Rauzy's step where one entry exceeds the other two together, or else Poincaré's.

    Parameters
    ----------
    order
        One axis, from whose entry the other two are subtracted; or the order of a `PoincareStep`.

    Examples
    --------
    >>> ss.expand((76, 4, 25), algorithm="arnoux-rauzy-poincare").steps[0]
    ArnouxRauzyPoincareStep(order=(1,))
    """

    order: tuple[int, ...]

    @_documented_like(Step.morphism)
    def morphism(self, dim: int) -> Morphism:
        _check_dim(self, dim, 3)
        if len(self.order) > 1:
            return PoincareStep(self.order).morphism(dim)
        (i,) = self.order
        return changing(dim, {i: tuple((k, 1) for k in (i, i % 3 + 1, (i + 1) % 3 + 1))})

    @_documented_like(Step.matrix)
    def matrix(self, dim: int) -> Exact:
        return _matrix(self, dim)


class CassaigneStep(NamedTuple):
    """A step of Cassaigne's algorithm, in dimension 3.

    Parameters
    ----------
    branch
        1 sends α to (α_1 - α_3, α_3, α_2), and 2 sends it to (α_2, α_1, α_3 - α_1).

    Examples
    --------
    >>> ss.expand((76, 4, 25), algorithm="cassaigne").steps[0]
    CassaigneStep(branch=1)
    """

    branch: int

    @_documented_like(Step.morphism)
    def morphism(self, dim: int) -> Morphism:
        _check_dim(self, dim, 3)
        if self.branch not in (1, 2):
            raise ValueError(f"the branch must be 1 or 2, not {self.branch}")
        return Morphism([[1, 2], [3], [2]] if self.branch == 1 else [[2], [1], [2, 3]])

    @_documented_like(Step.matrix)
    def matrix(self, dim: int) -> Exact:
        return _matrix(self, dim)


class FullySubtractiveStep(NamedTuple):
    """The step that subtracts the least entry from all the others. Zeros are left out.

    Parameters
    ----------
    axes
        The axis of that entry, and then those of the others.

    Examples
    --------
    >>> ss.expand((76, 4, 25), algorithm="fully-subtractive").steps[0]
    FullySubtractiveStep(axes=(2, 1, 3))
    """

    axes: tuple[int, ...]

    @_documented_like(Step.morphism)
    def morphism(self, dim: int) -> Morphism:
        _check_axes(self.axes, dim)
        least, *others = self.axes
        return changing(dim, {k: ((least, 1), (k, 1)) for k in others})

    @_documented_like(Step.matrix)
    def matrix(self, dim: int) -> Exact:
        return _matrix(self, dim)


AnyStep: TypeAlias = (
    Step
    | JacobiPerronStep
    | SelmerStep
    | PoincareStep
    | ArnouxRauzyPoincareStep
    | CassaigneStep
    | FullySubtractiveStep
)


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
        case ArnouxRauzyPoincareStep((i,)):
            new = {i: old[i] - old[i % 3 + 1] - old[(i + 1) % 3 + 1]}
        case PoincareStep(order) | ArnouxRauzyPoincareStep(order):
            new = {k: old[k] - old[following] for k, following in pairwise(order)}
        case CassaigneStep(1):
            new = {1: old[1] - old[3], 2: old[3], 3: old[2]}
        case CassaigneStep():
            new = {1: old[2], 2: old[1], 3: old[3] - old[1]}
        case FullySubtractiveStep(axes):
            new = {k: old[k] - old[axes[0]] for k in axes[1:]}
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
        case ArnouxRauzyPoincareStep(order):
            return order[-1] if len(order) > 1 else order[0] % 3 + 1
        case CassaigneStep():
            return 2
        case FullySubtractiveStep():
            return step.axes[0]


_STEP_TYPES: dict[str, Any] = {
    "brun": Step,
    "jacobi-perron": JacobiPerronStep,
    "selmer": SelmerStep,
    "poincare": PoincareStep,
    "arnoux-rauzy-poincare": ArnouxRauzyPoincareStep,
    "cassaigne": CassaigneStep,
    "fully-subtractive": FullySubtractiveStep,
}
ALGORITHMS = tuple(_STEP_TYPES)  # by the kernels' codes
# The steps of these hold one tuple, so their rows may end in zeros that are no part of it.
PADDED = ("jacobi-perron", "poincare", "arnoux-rauzy-poincare", "fully-subtractive")


def check_algorithm_dim(algorithm: str, dim: int) -> None:
    if dim != 3 and algorithm in ("arnoux-rauzy-poincare", "cassaigne"):
        raise ValueError(f"the algorithm {algorithm!r} is for dimension 3, not {dim}")


def row_width(algorithm: str, dim: int) -> int:
    """How many numbers a step may have."""
    return width_of_rows(ALGORITHMS.index(algorithm), dim)


def steps_of(rows: Any, algorithm: str, dim: int) -> list[AnyStep]:
    """From a list or array of rows of numbers, which may be padded with zeros."""
    steps: list[Any] = []
    kind = _STEP_TYPES[algorithm]
    for block in [rows] if isinstance(rows, list) else blocks_of(rows):
        if algorithm == "jacobi-perron":
            steps += [kind(tuple(row[: dim - 1])) for row in block]
        elif algorithm in PADDED:
            steps += [kind(tuple(filter(None, row))) for row in block]
        else:
            steps += map(tuple.__new__, repeat(kind), block)
    return steps


def small_steps(vector: Vector, algorithm: str = "brun", most: int = sys.maxsize) -> list[AnyStep]:
    """The first steps of a vector of Python's integers that fit in int64."""
    code = ALGORITHMS.index(algorithm)
    rows = expand_items(Packed([vector]), 1, code, most, most, sys.maxsize)[-1]
    return steps_of(rows, algorithm, len(vector))


def morphism_of(steps: Sequence[AnyStep], dim: int) -> Morphism:
    factors = [step.morphism(dim)._factors[0] for step in reversed(steps)]
    return product_of(*factors) if factors else changing(dim, {})


@functools.lru_cache(maxsize=4096, typed=True)
def _factor(step: AnyStep, dim: int, inverted: bool) -> Any:
    """The step's matrix, or the transpose of its inverse, for flint."""
    columns: Any = [apply_step(step, unit) for unit in matrices.identity(dim)]
    factor = matrices.to_flint(columns)
    return factor if inverted else factor.transpose().inv().numer_denom()[0]


def _are_few_of_brun(steps: Sequence[AnyStep]) -> bool:
    return len(steps) <= 64 and set(map(type, steps)) <= {Step}


def _brun_product(steps: Sequence[Any], dim: int) -> list[list[int]]:
    """Each step changes two columns, which is less work than handing it to flint."""
    product = matrices.identity(dim)
    for a, i, j in steps:
        i, j = i - 1, j - 1
        for row in product:
            row[i], row[j] = a * row[i] + row[j], row[i]
    return product


def _product(steps: Sequence[AnyStep], dim: int, inverted: bool) -> Any:
    """By halves, so that long products multiply numbers of like size."""
    if not steps:
        return matrices.to_flint(matrices.identity(dim))
    if not inverted and _are_few_of_brun(steps):
        return matrices.to_flint(_brun_product(steps, dim))
    if len(steps) == 1:
        return _factor(steps[0], dim, inverted)
    if len(steps) > 1000:
        check_interrupt()
    half = len(steps) // 2
    return _product(steps[:half], dim, inverted) * _product(steps[half:], dim, inverted)


def matrix_of(steps: Sequence[AnyStep], dim: int) -> list[list[int]]:
    """The product of the steps' matrices, which sends the remainder back to the vector."""
    if _are_few_of_brun(steps):
        return _brun_product(steps, dim)
    return matrices.from_flint(_product(steps, dim, False))


def forms_of(steps: Sequence[AnyStep], dim: int) -> list[list[int]]:
    """The inverse of that product, which sends a vector to its remainder."""
    return matrices.from_flint(_product(steps, dim, True).transpose())


def remainder_of(vector: Vector, steps: Sequence[AnyStep]) -> Vector:
    return tuple(scalar_product(row, vector) for row in forms_of(steps, len(vector)))
