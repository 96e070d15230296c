"""Cutting a batch into chunks, whose sizes follow the time that the earlier chunks took.

Sizes are counted in *weight*, as `Recipe.weights` gives it: roughly a unit for each face.
"""

from __future__ import annotations

import math
from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple

import numpy as np

from .._kernels.runtime import check_interrupt
from .recipes import MOST_IN_BLOCK, Recipe

# The most weight of a chunk whose faces are all in memory at once. That is 16 MB of rows for d = 3.
CHUNK_WEIGHT = 1 << 19
MOST_ITEMS = 1 << 16  # in a chunk that holds something for each item
_GROWTH = 64  # the most times that a chunk outweighs the heaviest one that has been timed


class Chunk(NamedTuple):
    first: int  # the index of its first item in the batch
    items: Any  # a recipe
    weight: float = 0  # or 0, if its items were not weighed


class Pace:
    """Chooses the weight of each chunk, so that a worker takes about `seconds` over it.

    Until a chunk has been timed, each has the weight `first`.
    """

    def __init__(self, seconds: float, first: float) -> None:
        self._seconds, self.most = seconds, first
        self.rate, self._quickest = 0.0, math.inf  # in weight a second; and in seconds

    def note(self, weight: float, seconds: float) -> None:
        """Takes account of the time that a chunk took."""
        if not weight:
            return
        self._quickest, rate = min(self._quickest, seconds), weight / max(seconds, 1e-6)
        # A short chunk may be mostly overhead, so it does not show that the items have got slower.
        self.rate = rate if seconds > self._seconds / 4 else max(self.rate, rate)
        # If each call has a large overhead, such as the set-up of a user's statistic, then smaller
        # chunks would take no less time. So a chunk may last several times as long as the quickest.
        fitting = self.rate * max(self._seconds, 4 * self._quickest)
        self.most = min(fitting, max(self.most, _GROWTH * weight))


def cut(whole: Chunk, next_weight: Callable[[float], float], most_items: int) -> Iterator[Chunk]:
    """Cuts a chunk into smaller ones, in order.

    `next_weight` is given the weight that is left, and says how much the next one is to take. That
    one has from 1 to `most_items` items, but goes on to the end of a block.
    """
    recipe, done = whole.items, 0
    if len(recipe) == 1:
        yield whole
        return
    while done < len(recipe):
        # A batch may be too long to weigh at once, so the next items stand for all the rest.
        piece = _part(recipe, done, _next_cut(recipe, done + most_items))
        weights, start = piece.weights(), 0
        totals = np.cumsum(weights) if len(weights) > 1 else None  # None if all weigh the same
        mean = float(weights[0] if totals is None else totals[-1] / len(piece))
        before = 0.0
        while start < len(piece):
            end = before + next_weight(mean * (len(recipe) - done) - before) + 1
            stop = int(end / mean if totals is None else totals.searchsorted(end, "right"))
            stop = _next_cut(piece, max(stop, start + 1))
            after = mean * stop if totals is None else float(totals[stop - 1])
            yield Chunk(whole.first + done + start, _part(piece, start, stop), after - before)
            start, before = stop, after
        done += len(piece)


def _part(recipe: Recipe, start: int, stop: int) -> Recipe:
    return recipe if stop - start == len(recipe) else recipe.take(slice(start, stop))


def _next_cut(recipe: Recipe, k: int) -> int:
    """The first index from k on at which a chunk can start with no block being made twice."""
    if k >= len(recipe) or (block := recipe.block_of(k - 1)) is None:
        return min(k, len(recipe))
    later = range(k, min(k + MOST_IN_BLOCK, len(recipe)))
    return k + bisect_left(later, True, key=lambda index: recipe.block_of(index) != block)


def held_parts(chunk: Chunk) -> Iterator[Chunk]:
    """Cuts a reducer's long chunk into parts for which something can be held for each item."""
    most = 8 * CHUNK_WEIGHT
    is_short = len(chunk.items) <= MOST_ITEMS and chunk.weight <= most
    for part in [chunk] if is_short else cut(chunk, lambda _: most, MOST_ITEMS):
        check_interrupt()
        yield part
