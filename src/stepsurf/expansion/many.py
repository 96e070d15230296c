"""`expand_many`. The kernels expand what they can of each chunk, and `expand` does the rest."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.limits import room_for_results
from .._kernels.expansion.items import expand_items
from ..algorithms.products import ALGORITHMS
from ..batches.intake import run_batch
from ..batches.patches import Patches
from ..batches.surfaces import Surfaces
from ..workers.chunks import Chunk, held_parts
from ..workers.deferrals import in_python
from ..workers.runner import Runner
from .columns import Columns, Counts, filled_in, from_expansion, joined, too_many_steps
from .expand import Item, check_algorithm, expand, step_cap, step_limit
from .expansions import Expansions
from .from_cubes import by_shortcut

if TYPE_CHECKING:
    from concurrent.futures import Executor

_BYTES_OF_A_PART = 8 << 20  # of steps that are counted and then dropped


def expand_many(
    items: Surfaces | Patches | Iterable[Item | Surfaces | Patches],
    *,
    max_steps: int | None = None,
    algorithm: str = "brun",
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Expansions:
    """The expansion of every item, on all cores or on an executor.

    Parameters
    ----------
    items
        A `Surfaces`, a `Patches` or a 2-D array of vectors, which may hold floats. Or an iterable
        of the first two, and of what `expand` takes.
    max_steps, algorithm
        As in `expand`, for each item.
    threads
        By default, one for each core. With an executor, the number of chunks in flight.
    executor
        A `concurrent.futures.Executor` to do the work on.
    progress
        Whether to show a bar on standard error, with the time left if the items have a length.

    Returns
    -------
    Expansions
        A sequence of `Expansion`, with arrays over all of them.

    Raises
    ------
    TypeError, ValueError, OverflowError
        What `expand` raises for the first bad item, with that item's index.

    Examples
    --------
    >>> results = ss.expand_many(np.array([[76, 4, 25], [5, 3, 0]]))
    >>> results.lengths.tolist(), results.steps[results.offsets[1] :].tolist()
    ([4, 3], [[1, 1, 2], [1, 1, 2], [2, 1, 2]])
    """
    step_limit(max_steps)
    check_algorithm(algorithm)
    work = partial(expand_chunk, max_steps=max_steps, algorithm=algorithm)
    answers = run_batch(items, Runner(work, threads, executor, progress, answer_bytes=4))
    return Expansions(answers, items, algorithm)


def expand_chunk(chunk: Chunk, max_steps: int | None, algorithm: str) -> Columns:
    """The result of each item of one chunk."""
    parts = []
    for part in expand_in_parts(chunk, max_steps, algorithm, is_counted=False):
        parts.append(part.columns)
        if sum(columns.steps.nbytes for columns in parts) > room_for_results():
            raise too_many_steps()
    return joined(parts).with_narrow_counts()


def expand_in_parts(
    chunk: Chunk, max_steps: int | None, algorithm: str, is_counted: bool
) -> Iterator[Counts]:
    """The results of a chunk's items, in consecutive parts.

    If they are to be counted, the chunk may be of any length, and each part takes bounded memory.
    """
    first = chunk.first
    for recipe in chunk.items.stretches():
        stretch = Chunk(first, recipe, chunk.weight)
        if found := by_shortcut(recipe, max_steps, algorithm, is_counted):
            yield found
        elif is_counted:
            for part in held_parts(stretch):
                yield from _from_items(part, max_steps, algorithm, _BYTES_OF_A_PART)
        else:
            yield from _from_items(stretch, max_steps, algorithm, room_for_results())
        first += len(recipe)


def _from_items(
    chunk: Chunk, max_steps: int | None, algorithm: str, enough: int
) -> Iterator[Counts]:
    """Makes and expands each item: first in the kernels, and then in Python those they defer.

    A part ends with the item that brings its steps to `enough` bytes.
    """
    source, count, done = chunk.items.source(), len(chunk.items), 0
    options = ALGORITHMS.index(algorithm), step_limit(max_steps), step_cap(max_steps)

    def exactly(item: Any) -> Columns:
        return from_expansion(expand(item, max_steps=max_steps, algorithm=algorithm))

    while done < count:
        try:
            filled = expand_items(source, count, *options, room_for_results(), done, enough)
        except BufferError:
            raise too_many_steps() from None
        # Items that are bad, or that outgrow machine integers, are left to exact arithmetic.
        columns, found, size = Columns(*filled, {}), [], 0
        places = columns.deferred()
        for k, own in in_python(exactly, chunk, (done + place for place in places)):
            found.append(own)
            if (size := size + own.steps.nbytes) >= enough:
                columns = columns.take(np.arange(k + 1 - done, dtype=np.int64))
                break
        if found:
            columns = filled_in(columns, places[: len(found)], joined(found)).narrowed()
        yield Counts(columns)
        done += len(columns.lengths)
