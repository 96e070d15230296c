"""A step as the kernels state it: its subtractions and swaps, and its conditions."""

from __future__ import annotations

import functools
from collections.abc import Sequence
from typing import NamedTuple

from .._kernels.expansion.vectors import conditions_of_row, moves_of_row
from ..morphisms import Morphism
from ..morphisms.free_group import Images, identity_images, reduced
from ..morphisms.morphism import changing, product_of
from .products import ALGORITHMS
from .steps import AnyStep, CassaigneStep, step_numbers

SWAP = -1
# A quotient may be too large for the kernels. They only copy it or add 1 to it, so they are given a
# mark in its place, which is a multiple of this.
_MARK = 1 << 40


class Move(NamedTuple):
    """α_i -= times * α_j; or, if `times` is SWAP, the two change places. Axes count from 0."""

    i: int
    times: int
    j: int


def _marked(step: AnyStep) -> list[int]:
    return [x if x < _MARK - 1 else k * _MARK for k, x in enumerate(step_numbers(step), 1)]


def _unmarked(number: int, step: AnyStep) -> int:
    return number if number < _MARK else step_numbers(step)[number // _MARK - 1] + number % _MARK


@functools.lru_cache(maxsize=4096, typed=True)
def moves_of(step: AnyStep, dim: int) -> list[Move]:
    """What the step does to a vector, in order."""
    found = moves_of_row(_marked(step), ALGORITHMS.index(step._algorithm), dim)
    return [Move(i, _unmarked(times, step), j) for i, times, j in found]


@functools.lru_cache(maxsize=4096, typed=True)
def forms_to_respect(step: AnyStep, dim: int, support: int) -> list[list[int]]:
    """The conditions of a step that is not Brun's, as vectors v with <v|α> >= 0.

    Bit k of `support` is set if entry k + 1 of α is not zero.
    """
    forms, code = [], ALGORITHMS.index(step._algorithm)
    for sense, i, times, j, k in conditions_of_row(_marked(step), code, dim, support):
        factor = _unmarked(times, step)
        forms.append([sense * ((t == i) - factor * (t == j) - (t == k)) for t in range(dim)])
    return forms


def substitution_of(steps: Sequence[AnyStep], dim: int) -> Morphism:
    """The product of the steps' own substitutions, whose matrix is the product of theirs."""
    return product_of(*(_images(step, dim) for step in steps)) if steps else changing(dim, {})


@functools.lru_cache(maxsize=4096, typed=True)
def _images(step: AnyStep, dim: int) -> Images:
    """Subtracting a α_j from α_i is j -> i^a j, and a swap swaps two letters."""
    images = list(identity_images(dim))
    for i, times, j in moves_of(step, dim):
        if times == SWAP:
            images[i], images[j] = images[j], images[i]
        elif len(images[i]) == 1:
            images[j] = reduced(((images[i][0][0], times), *images[j]))
        else:  # only in Poincaré's step, which subtracts once
            images[j] = reduced(images[i] * times + images[j])
    if isinstance(step, CassaigneStep):
        # The published branch 2 has 13 where that rule gives 31. Only then are the words' factors
        # as few as 2 n + 1.
        images[1] = ((1, 1), (3, 1))
    return tuple(images)
