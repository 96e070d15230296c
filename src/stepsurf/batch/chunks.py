"""Cutting a batch into chunks of bounded cost."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .recipes import Recipe

AnyRecipe = TypeVar("AnyRecipe", bound=Recipe)

MOST_FACES = 1 << 19  # what a chunk may cost, unless one item costs more: some milliseconds
MOST_ITEMS = 1 << 16


class Chunk(NamedTuple):
    first: int  # the index of its first item in the batch
    items: Any  # a recipe; in the first release's pickles, the items themselves


def cut(recipe: AnyRecipe, workers: int = 1, scale: float = 1) -> Iterator[AnyRecipe]:
    """Its slices, which cost up to `scale` times MOST_FACES."""
    most = scale * MOST_FACES
    for first in range(0, len(recipe), MOST_ITEMS):
        block, start = recipe.take(slice(first, first + MOST_ITEMS)), 0
        costs = np.minimum(block.costs(), most)
        ends = np.cumsum(np.broadcast_to(costs, len(block)))
        mean = ends[-1] / len(block)
        # Even a batch that is cheaper than one large chunk is shared out.
        least = max(min(most / 3, mean * len(recipe) / 8) * (scale > 1), min(most, MOST_FACES) / 16)
        while start < len(block):
            # Chunks shrink toward the end, so that the workers finish together.
            done = ends[start - 1] if start else 0
            left = mean * (len(recipe) - first) - done
            share = min(max(left / (2 * workers - 1), least), most)
            stop = max(int(np.searchsorted(ends, done + share + 1, "right")), start + 1)
            yield block.take(slice(start, stop))
            start = stop
