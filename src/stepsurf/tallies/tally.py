"""`tally`: how often each expansion occurs in a batch. Only the distinct ones are kept."""

from __future__ import annotations

import contextlib
from collections.abc import Iterable, Sized
from typing import TYPE_CHECKING, Any

from .._base.aliases import PathLike
from ..batches.intake import run_batch, whole_recipe
from ..batches.patches import Patches
from ..batches.surfaces import Surfaces
from ..expansion.columns import Counts
from ..expansion.expand import Item, check_algorithm, step_limit
from ..workers.archive import Archive
from ..workers.recipes import Recipe
from ..workers.runner import Runner
from .checkpoints import Checkpoint
from .counter import Counting
from .result import Tally, tally_of

if TYPE_CHECKING:
    from concurrent.futures import Executor


def tally(
    items: Surfaces | Patches | Iterable[Item | Surfaces | Patches],
    *,
    max_steps: int | None = None,
    algorithm: str = "brun",
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
    checkpoint: PathLike | None = None,
) -> Tally:
    """How often each expansion occurs among the items.

    It equals a `collections.Counter` of `expand_many`, but keeps only the distinct results. So a
    lazy batch may be of any size, and each chunk at an executor sends back only a summary.

    Parameters
    ----------
    items, max_steps, algorithm, threads, executor, progress
        As in `expand_many`.
    checkpoint
        A .json file for the tally of the items done so far, which `read_tally` reads. It is written
        whole: at the start, about every ten seconds, and when the call ends for any reason. A later
        call with the same batch and options goes on from it, and so does a longer sample with the
        same seed. The items must be a `Surfaces`, a `Patches` or a 2-D array. If two calls share
        the file, it keeps the longer tally.

    Returns
    -------
    Tally
        The distinct `expansions`, their `counts`, and in `firsts` the first item that has each.

    Raises
    ------
    TypeError, ValueError, OverflowError
        What `expand` raises for the first bad item, with that item's index; if the distinct results
        are too many for memory; or if the checkpoint is damaged, or has another batch or options.
    OSError
        If the checkpoint cannot be read, or cannot be written at the start. A write that fails
        later gives a `RuntimeWarning`, and the job goes on.

    Examples
    --------
    >>> found = ss.tally(ss.Ensemble.slab(ss.Plane((9, 4, 1)), 2, repeat=2).members())
    >>> shared = found.expansions.common_lengths(ss.expand((9, 4, 1)))
    >>> shared.tolist(), found.counts.tolist()
    ([1, 0, 1, 3, 1], [40, 32, 4, 3, 2])
    """
    limit = step_limit(max_steps)
    check_algorithm(algorithm)
    counting = Counting(None if max_steps is None else limit, algorithm)
    is_saved = checkpoint is not None
    runner = Runner(counting, threads, executor, progress, answer_bytes=0, starts_small=is_saved)
    recipe = whole_recipe(items, of_any_numbers=is_saved)
    if recipe is None:
        if is_saved:
            raise TypeError(
                "a checkpoint needs items that can be recognised and skipped in a later run: a "
                f"Surfaces, a Patches or a 2-D array of vectors, and not a {type(items).__name__}"
            )
        return _tally_of_iterable(items, counting, runner)
    saved = None if checkpoint is None else Checkpoint(checkpoint, recipe, counting)
    counter = counting.new_total() if saved is None else saved.counter
    summaries = runner.run_whole(recipe, counter.items)
    with saved or contextlib.nullcontext(), contextlib.closing(summaries):
        for _, counts in summaries:
            counter.add(counts)
            if saved is not None:
                saved.write_if_due()
    return tally_of(counter, counting, whole=recipe, like=items)


def _tally_of_iterable(items: Any, counting: Counting, runner: Runner[Counts]) -> Tally:
    counter, archive = counting.new_total(), Archive(spill=not isinstance(items, Sized))
    first_items: list[Recipe] = []
    with contextlib.closing(run_batch(items, runner)) as summaries:
        for chunk, counts in summaries:
            if len(new := counter.add(counts)):
                first_items.append(archive.keep(chunk.items.take(counts.firsts[new])))
    return tally_of(counter, counting, first_items=first_items)
