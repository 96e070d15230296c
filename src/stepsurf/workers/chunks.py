"""Cutting a batch into chunks of bounded cost. All the sizes of chunks and of tasks are here."""

from __future__ import annotations

from bisect import bisect_left
from collections.abc import Callable, Iterable, Iterator
from typing import Any, NamedTuple, TypeVar

import numpy as np

from .._base.arrays import Floats
from .._kernels.ensembles.blocks import ITEMS_OF_BLOCK
from .recipes import Recipe

AnyRecipe = TypeVar("AnyRecipe", bound=Recipe)
CostsOf = Callable[[Recipe], Floats]

# What a chunk may cost, which is some milliseconds. A cost of 1 is the time to expand one face of a
# patch. The scales below are multiples of it.
CHUNK_COST = 1 << 19
MOST_ITEMS = 1 << 16
_REMOTE_SCALE = 64  # a scheduler takes milliseconds to hand out a chunk, so those are larger
# A chunk of a reduction is called a task. On threads it is short enough for a smooth progress bar.
# At an executor it takes some seconds, so that a scheduler can feed 1,000 cores, and its worker
# cuts it into chunks as short as the tasks on threads.
_TASK_SCALE, _REMOTE_TASK_SCALE = 8, 4096
# At an executor, a chunk is so many times less than one worker's share of what is left. Then a
# worker that is ten times as slow as the others still ends about when they do.
_REMOTE_PARTS_OF_A_SHARE = 8


class Chunk(NamedTuple):
    first: int  # the index of its first item in the batch
    items: Any  # a recipe. Old pickles have the items here, and `Recipe.from_state` reads those


def expansion_costs(recipe: Recipe) -> Floats:
    return recipe.expansion_costs()


def numbered(parts: Iterable[Recipe], first: int) -> Iterator[Chunk]:
    for part in parts:
        yield Chunk(first, part)
        first += len(part)


def cut_for_workers(
    recipe: Recipe, costs_of: CostsOf, workers: int, is_remote: bool, is_reduced: bool
) -> Iterator[Recipe]:
    """Cuts a recipe into the chunks or tasks to hand out."""
    is_cheap_to_send = is_remote and not recipe.holds_faces
    parts = _REMOTE_PARTS_OF_A_SHARE * workers if is_remote else 2 * workers - 1
    if is_reduced and recipe.has_constant_size:
        scale = _REMOTE_TASK_SCALE if is_cheap_to_send else _TASK_SCALE
        return cut(recipe, scale, max(len(recipe), 1), costs_of, workers, parts)
    scale = _REMOTE_SCALE if is_cheap_to_send else 1
    return cut(recipe, scale, MOST_ITEMS, costs_of, workers, parts)


def chunks_of_task(task: Chunk, costs_of: CostsOf) -> Iterator[Chunk]:
    """Only a task that stores no data for each item can be too long to take at once."""
    if len(task.items) < 2 or not task.items.has_constant_size:
        return iter([task])
    return numbered(cut(task.items, _TASK_SCALE, MOST_ITEMS, costs_of), task.first)


def cut(
    recipe: AnyRecipe,
    scale: float = 1,
    most_items: int = MOST_ITEMS,
    costs_of: CostsOf = lambda recipe: recipe.costs(),
    workers: int = 1,
    parts: int = 1,
) -> Iterator[AnyRecipe]:
    """Cuts a recipe into slices, in order.

    A slice costs up to `scale` times CHUNK_COST, unless one item costs more, and has up to
    `most_items` items. But it goes on to the end of a block of items that are made together.

    It also takes no more than one in `parts` of what is left. So slices shrink toward the end, and
    the workers finish together.
    """
    if len(recipe) == 1:
        yield recipe
        return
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
            done = totals[start - 1] if start and len(costs) > 1 else mean * start
            left = mean * (len(recipe) - first) - done
            share = min(max(left / parts, least), most) + 1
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
