"""Cutting a batch into chunks of bounded cost."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .recipes import Recipe

AnyRecipe = TypeVar("AnyRecipe", bound=Recipe)

# What a chunk may cost, in the time to expand one face of a patch. That is some milliseconds.
MOST_FACES = 1 << 19
MOST_ITEMS = 1 << 16


class Chunk(NamedTuple):
    first: int  # the index of its first item in the batch
    items: Any  # a recipe; in the first release's pickles, the items themselves


def cut(
    recipe: AnyRecipe, workers: int = 1, scale: float = 1, most_items: int = MOST_ITEMS
) -> Iterator[AnyRecipe]:
    """Cuts a recipe into slices, in order.

    A slice costs up to `scale` times MOST_FACES, unless one item costs more, and has up to
    `most_items` items.
    """
    # Every chunk sets up the whole chain of operations again, so a long chain gets long chunks.
    scale *= max(recipe.depth / 16, 1)
    most = scale * MOST_FACES
    for first in range(0, len(recipe), most_items):
        block, start = recipe.take(slice(first, first + most_items)), 0
        costs = np.minimum(block.costs(), most)
        mean, ends = float(costs.mean()), np.cumsum(costs)
        least = _least_share(mean * len(recipe), workers, scale)
        while start < len(block):
            # Chunks shrink toward the end, so that the workers finish together.
            done = ends[start - 1] if start and len(costs) > 1 else mean * start
            left = mean * (len(recipe) - first) - done
            share = min(max(left / (2 * workers - 1), least), most) + 1
            if len(costs) > 1:
                stop = int(np.searchsorted(ends, done + share, "right"))
            else:  # all items cost the same, and there may be too many to list
                stop = start + int(share / mean)
            stop = block.next_cut(min(max(stop, start + 1), len(block)))
            yield block.take(slice(start, stop))
            start = stop


def _least_share(total: float, workers: int, scale: float) -> float:
    """The cost of the smallest chunk that is worth handing to a worker."""
    least = min(scale, 1) * MOST_FACES / 16
    if scale <= 1:
        return least
    # A scheduler spends about as long on a task as MOST_FACES take, so it can keep n workers busy
    # only with tasks of n times that. A batch that is cheaper than that is still shared out.
    return max(least, min(max(workers, 16) * MOST_FACES, total / 8))
