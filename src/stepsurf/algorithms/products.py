"""The algorithms by name, their steps from the kernels' rows, and products of steps."""

from __future__ import annotations

import functools
import sys
from collections.abc import Sequence
from itertools import repeat
from typing import Any, get_args, get_type_hints

from .._base import matrices
from .._base.arrays import blocks_of
from .._kernels.expansion.items import expand_items
from .._kernels.expansion.vectors import width_of_rows
from .._kernels.runtime import check_interrupt
from .._kernels.sources import Packed
from ..morphisms import Morphism
from ..morphisms.morphism import changing, product_of
from ..numbers.vectors import Vector, scalar_product
from .steps import AnyStep, Step

_STEP_TYPES: dict[str, Any] = {kind._algorithm: kind for kind in get_args(AnyStep)}
ALGORITHMS = tuple(_STEP_TYPES)  # the kernels know an algorithm by its index here
# The algorithms whose steps hold a tuple of varying length. Their rows are padded with zeros.
PADDED = [name for name, kind in _STEP_TYPES.items() if int not in get_type_hints(kind).values()]


def is_defined(algorithm: str, dim: int) -> bool:
    return _STEP_TYPES[algorithm]._only_dim in (None, dim)


def check_algorithm_dim(algorithm: str, dim: int) -> None:
    if not is_defined(algorithm, dim):
        only = _STEP_TYPES[algorithm]._only_dim
        raise ValueError(f"the algorithm {algorithm!r} is for dimension {only}, not {dim}")


def row_width(algorithm: str, dim: int) -> int:
    """How many numbers a step may have."""
    return width_of_rows(ALGORITHMS.index(algorithm), dim)


def steps_of(rows: Any, algorithm: str, dim: int) -> list[AnyStep]:
    """The steps that some rows of numbers stand for. A row may be padded with zeros."""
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
    transposed = matrices.to_flint(step.morphism(dim)._matrix)
    return transposed.inv().numer_denom()[0] if inverted else transposed.transpose()


def _are_few_of_brun(steps: Sequence[AnyStep]) -> bool:
    return len(steps) <= 64 and set(map(type, steps)) <= {Step}


def _brun_product(steps: Sequence[Any], dim: int) -> list[list[int]]:
    """The product of the matrices of a few Brun steps.

    Each step changes only two columns, which is less work than handing it to flint.
    """
    product = matrices.identity(dim)
    for a, i, j in steps:
        i, j = i - 1, j - 1
        for row in product:
            row[i], row[j] = a * row[i] + row[j], row[i]
    return product


def _product(steps: Sequence[AnyStep], dim: int, inverted: bool) -> Any:
    """The product of the steps' matrices, or the transpose of its inverse, for flint.

    It is taken by halves, so that a long product multiplies numbers of like size.
    """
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
    """The inverse of `matrix_of`, which sends a vector to its remainder."""
    return matrices.from_flint(_product(steps, dim, True).transpose())


@functools.lru_cache(maxsize=256, typed=True)
def forms_of_step(step: AnyStep, dim: int) -> list[list[int]]:
    """`forms_of` for one step. It is cached, since a tie may repeat a step many times."""
    return forms_of([step], dim)


def remainder_of(vector: Vector, steps: Sequence[AnyStep]) -> Vector:
    return tuple(scalar_product(row, vector) for row in forms_of(steps, len(vector)))
