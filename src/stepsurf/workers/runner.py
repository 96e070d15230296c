"""Running some work on every chunk of a batch."""

from __future__ import annotations

import contextlib
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from .._base.arrays import as_int
from .._base.limits import TooLargeError, room_for_results, rough
from .chunks import Chunk, cut_for_workers, expansion_costs, numbered
from .deferrals import log_deferred, with_count
from .recipes import Recipe
from .reducers import Reducer
from .scheduling import core_count, on_executor, on_threads

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
MAX_THREADS = 1024
_IN_FLIGHT = 16  # chunks at an executor, unless `threads` says otherwise
_MOST_IN_FLIGHT = 1 << 16


def thread_count(threads: int | None, default: int, most: int = MAX_THREADS) -> int:
    return default if threads is None else min(as_int(threads, "threads", 1), most)


@contextlib.contextmanager
def progress_bar(
    shown: bool, total: int | None, unit: str, done: int = 0
) -> Iterator[Callable[[int], Any]]:
    if shown:
        from tqdm import tqdm

        is_long = (total or 1000) >= 1000
        with tqdm(total=total, initial=done, unit=f" {unit}", unit_scale=is_long) as bar:
            yield bar.update
    else:
        yield lambda count: None


class Runner(Generic[T]):
    """Does some work on the chunks of a batch, on threads or on an executor.

    Unless the work is a `Reducer`, its answer takes at least `answer_bytes` for each item.
    """

    def __init__(
        self,
        work: Callable[[Chunk], T],
        threads: int | None = None,
        executor: Executor | None = None,
        progress: bool = False,
        answer_bytes: int = 1,
    ) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r:.60}")
        if executor is None:
            self._workers = thread_count(threads, core_count())
        else:
            self._workers = thread_count(threads, _IN_FLIGHT, _MOST_IN_FLIGHT)
        self._work, self.executor, self._progress = work, executor, progress
        self._answer_bytes = answer_bytes

    def check_room_for_answers(self, count: int) -> None:
        if not isinstance(self._work, Reducer) and count * self._answer_bytes > room_for_results():
            raise TooLargeError(
                f"the results of this batch are too large for memory: {rough(count)} items take "
                f"over {room_for_results() >> 20:,} MiB; work in parts, or use tally"
            )

    def cut(self, recipe: Recipe) -> Iterator[Recipe]:
        reducer = self._work if isinstance(self._work, Reducer) else None
        costs_of = reducer.costs_of if reducer else expansion_costs
        is_remote = self.executor is not None
        return cut_for_workers(recipe, costs_of, self._workers, is_remote, reducer is not None)

    def run_whole(self, recipe: Recipe, first: int = 0) -> Generator[tuple[Chunk, T], None, None]:
        """As `run`, for the items of a recipe from `first` on."""
        self.check_room_for_answers(len(recipe))
        rest = recipe.take(slice(first, None)) if first else recipe
        return self.run(self.cut(rest), len(recipe), first, are_slices=True)

    def run(
        self, parts: Iterable[Recipe], total: int | None, first: int = 0, are_slices: bool = False
    ) -> Generator[tuple[Chunk, T], None, None]:
        """Yields each part as a chunk, with the answer for it, in order.

        Slices of what the caller holds take no memory, so many of those may wait behind a slow one.
        """
        work, chunks = partial(with_count, self._work), numbered(parts, first)
        ahead, done, deferred = 16 if are_slices else 2, 0, 0
        if self.executor is not None:
            answers = on_executor(self.executor, work, chunks, self._workers, ahead)
        else:
            answers = on_threads(work, chunks, self._workers, ahead)
        bar = progress_bar(self._progress, total, "items", first)
        with bar as advance, contextlib.closing(answers):
            for chunk, (answer, count) in answers:
                done, deferred = done + len(chunk.items), deferred + count
                advance(len(chunk.items))
                yield chunk, answer
        log_deferred(deferred, done)
