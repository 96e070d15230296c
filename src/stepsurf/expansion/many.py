"""`expand_many`. The kernels expand what they can of each chunk, and `expand` does the rest."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING

from .._base.limits import room_for_results
from .._kernels.expansion.items import expand_items
from .._kernels.runtime import check_interrupt
from ..algorithms.products import ALGORITHMS
from ..batches.intake import run_batch
from ..batches.patches import Patches
from ..batches.surfaces import Surfaces
from ..ensembles.member_recipes import SurfaceMembers
from ..workers.chunks import Chunk
from ..workers.deferrals import note_deferred
from ..workers.joined import Joined
from ..workers.recipes import Recipe, as_indices, naming_item
from ..workers.runner import Runner
from .columns import Columns, filled_in, from_expansion, joined, too_many_steps
from .expand import Item, check_algorithm, expand, step_cap, step_limit
from .expansions import Expansions
from .from_cubes import expand_from_cubes

if TYPE_CHECKING:
    from concurrent.futures import Executor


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
    """Expands the items of one chunk: first in the kernels, and then in Python those they defer."""
    first, recipe = chunk
    # Items that are bad, or that outgrow machine integers, are left to exact arithmetic.
    columns, found = _expand_in_kernels(recipe, max_steps, algorithm), []
    for k in (places := columns.deferred()):
        check_interrupt()
        with naming_item(recipe.noun, first + k):
            exact = expand(recipe.item(k), max_steps=max_steps, algorithm=algorithm)
        found.append(from_expansion(exact))
    note_deferred(len(places))
    if places:
        return filled_in(columns, places, joined(found)).narrowed()
    return columns.with_narrow_counts()


def _expand_in_kernels(recipe: Recipe, max_steps: int | None, algorithm: str) -> Columns:
    if isinstance(recipe, Joined) and any(isinstance(x, SurfaceMembers) for x in recipe.parts):
        parts = [_expand_in_kernels(part, max_steps, algorithm) for part in recipe.parts]
        return joined(parts).take(as_indices(recipe.picks))
    code, limit, cap = ALGORITHMS.index(algorithm), step_limit(max_steps), step_cap(max_steps)
    if (columns := expand_from_cubes(recipe, limit, algorithm)) is not None:
        return columns
    try:
        filled = expand_items(recipe.source(), len(recipe), code, limit, cap, room_for_results())
    except BufferError:
        raise too_many_steps() from None
    return Columns(*filled, {})
