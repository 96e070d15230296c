"""Cutting a batch into chunks of bounded cost."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._base.arrays import Floats
from .._kernels.ensembles.blocks import ITEMS_OF_BLOCK
from .recipes import Recipe

AnyRecipe = TypeVar("AnyRecipe", bound=Recipe)

# What a chunk may cost, which is some milliseconds. A cost of 1 is the time to expand one face of a
# patch.
CHUNK_COST = 1 << 19
MOST_ITEMS = 1 << 16


class Chunk(NamedTuple):
    first: int  # the index of its first item in the batch
    items: Any  # a recipe. Old pickles have the items here, and `Recipe.from_state` reads those


def cut(
    recipe: AnyRecipe,
    workers: int = 1,
    scale: float = 1,
    most_items: int = MOST_ITEMS,
    costs_of: Callable[[Recipe], Floats] = lambda piece: piece.expansion_costs(),
) -> Iterator[AnyRecipe]:
    """Cuts a recipe into slices, in order.

    A slice costs up to `scale` times CHUNK_COST, unless one item costs more, and has up to
    `most_items` items. But it goes on to the end of a block of items that are made together.
    """
    # Every chunk sets up the whole chain of operations again, so a long chain gets long chunks.
    scale *= max(recipe.depth / 16, 1)
    most = scale * CHUNK_COST
    first = 0
    while first < len(recipe):
        piece, start = recipe.take(slice(first, _next_cut(recipe, first + most_items))), 0
        costs = np.minimum(costs_of(piece), most)
        mean, totals = float(costs.mean()), np.cumsum(costs)
        least = _least_share(mean * len(recipe), workers, scale)
        while start < len(piece):
            # A chunk takes about half of one worker's share of what is left. So chunks shrink
            # toward the end, and the workers finish together. A lone worker may take all of it.
            done = totals[start - 1] if start and len(costs) > 1 else mean * start
            left = mean * (len(recipe) - first) - done
            share = min(max(left / (2 * workers - 1), least), most) + 1
            if len(costs) > 1:
                stop = int(np.searchsorted(totals, done + share, "right"))
            else:  # all items cost the same, and there may be too many to list
                stop = start + int(share / mean)
            stop = _next_cut(piece, max(stop, start + 1))
            yield piece.take(slice(start, stop))
            start = stop
        first += len(piece)


def _next_cut(recipe: Recipe, k: int) -> int:
    """The first index from k on at which a chunk can start with no block being made twice."""
    if k >= len(recipe) or (block := recipe.block_of(k - 1)) is None:
        return min(k, len(recipe))
    later = range(k, min(k + ITEMS_OF_BLOCK, len(recipe)))
    return k + bisect_left(later, True, key=lambda index: recipe.block_of(index) != block)


def _least_share(total: float, workers: int, scale: float) -> float:
    """The cost of the smallest chunk that is worth handing to a worker."""
    least = min(scale, 1) * CHUNK_COST / 16
    if scale <= 1:
        return least
    # Long chunks may go to a cluster. Its scheduler needs about the time of CHUNK_COST to hand out
    # each one, so it keeps n workers busy only if each takes n times that. We allow for at least 16
    # workers, but still cut a small batch into 8 parts.
    return max(least, min(max(workers, 16) * CHUNK_COST, total / 8))
