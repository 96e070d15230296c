"""Which items of which samples a tally has counted, so that a sum counts none twice."""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterable
from functools import cache
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Ints
from ..workers.fingerprints import digest_of
from ..workers.operations import Operation
from ..workers.recipes import Recipe


class Slice(NamedTuple):
    whole: str  # the SHA-256 of a sample, of a list of members, or of an operation on those
    numbers: range | Ints  # of one or more of its items. A range rises


# For each whole, each step and each start modulo that step: the ranges, in order. Arrays of numbers
# are listed under the step 0.
Index = dict[str, dict[int, dict[int, list[Any]]]]


class Slices:
    """The slices that one tally has counted: some `earlier` ones, and those that `own` lists.

    It calls `own` only when it must, since a fingerprint may take longer than a small tally.
    """

    def __init__(self, own: Callable[[], list[Slice]] = list, earlier: Slices | None = None):
        self._own, self._earlier = cache(own), earlier

    def listed(self) -> list[Slice]:
        links = [self]
        while links[-1]._earlier is not None:
            links.append(links[-1]._earlier)
        return [each for link in reversed(links) for each in link._own()]

    def followed_by(self, other: Slices) -> Slices:
        """The slices of a sum of two tallies. Raises ValueError if those share an item."""
        # The sum takes the index over, so that each term of a long sum costs only its own slices.
        index: Index | None = vars(self).pop("_index", None)
        if index is None:
            _insert(index := {}, self.listed())
        _insert(index, added := other.listed())
        both = Slices(lambda: added, self)
        vars(both)["_index"] = index
        return both


def slices_of(recipe: Recipe, count: int) -> Slices:
    """The first items of a recipe as a slice of a whole batch, if the recipe numbers its items."""
    chain = [recipe]
    while isinstance(chain[-1], Operation):
        chain.append(chain[-1].parent)
    numbered = [link for link in chain if link.numbering]
    others = (getattr(x, name) for x in chain for name in x.columns if name != x.numbering)
    is_stored = not (chain[-1].numbering or chain[-1].has_constant_size)
    # The data of each item, if there is any, would differ from one slice to the next.
    if not numbered or not count or is_stored or any(len(column) > 1 for column in others):
        return Slices()
    numbers = getattr(numbered[-1], numbered[-1].numbering)[:count]
    if len(numbers) == 1 or isinstance(numbers, range):
        least, most = sorted([int(numbers[0]), int(numbers[-1])])
        numbers = range(least, most + 1, abs(numbers.step) if least < most else 1)

    def fields_of(link: Recipe) -> dict[str, Any]:
        return {name: x for name, x in Recipe.state(link).items() if name != link.numbering}

    return Slices(lambda: [Slice(digest_of(list(map(fields_of, chain)), False), numbers)])


def _insert(index: Index, slices: Iterable[Slice]) -> None:
    for whole, numbers in slices:
        by_step = index.setdefault(whole, {})
        step = numbers.step if isinstance(numbers, range) else 0
        alike = by_step.setdefault(step, {}).setdefault(numbers[0] % step if step else 0, [])
        # Ranges with one step meet only if their starts agree modulo that, and are neighbours.
        place = bisect_left(alike, numbers[0], key=itemgetter(0))
        suspects = alike[max(place - 1, 0) : place + 1] if step else list(alike)
        for other_step in by_step.keys() - {step}:
            suspects += (each for ranges in by_step[other_step].values() for each in ranges)
        for other in suspects:
            if (shared := _common_number(numbers, other)) is not None:
                raise ValueError(
                    f"these tallies cannot be added: both count item {shared:,} of one batch. Give "
                    "each job its own slice of the sample, or its own seed"
                )
        alike.insert(place, numbers)


def _common_number(first: range | Ints, second: range | Ints) -> int | None:
    if isinstance(first, range) and isinstance(second, range):
        # By the Chinese remainder theorem, every period-th of the first fits the second's step.
        divisor, gap = math.gcd(first.step, second.step), second.start - first.start
        if gap % divisor:
            return None
        period = second.step // divisor
        fitting = first[gap // divisor * pow(first.step // divisor, -1, period) % period :: period]
        fitting = fitting[bisect_left(fitting, second.start) :]
        return fitting[0] if fitting and fitting[0] in second else None
    array: Any
    array, other = (second, first) if isinstance(first, range) else (first, second)
    if isinstance(other, range):
        is_inside = (other.start <= array) & (array < other.stop)
        shared = array[is_inside & ((array - other.start) % other.step == 0)]
    else:
        shared = np.intersect1d(array, other)
    return int(shared[0]) if len(shared) else None
