"""Running some work on every chunk of a batch."""

from __future__ import annotations

import contextlib
import math
import threading
import time
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, Generic, TypeVar

from .._base.arrays import as_int
from .._base.caching import cached_property
from .._base.limits import TooLargeError, abridged, room_for_results
from .._base.notices import brief
from .._kernels.runtime import check_interrupt
from . import chunks
from .chunks import MOST_ITEMS, Chunk, Pace, cut
from .deferrals import deferred_count, log_deferred
from .recipes import BYTES_A_FACE, Recipe
from .scheduling import Schedule, core_count, on_executor, on_threads

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")
MAX_THREADS = 1024
_IN_FLIGHT, _MOST_IN_FLIGHT = 16, 1 << 16  # chunks at an executor: by default, and at most
# How long a chunk should take. On threads that keeps a progress bar smooth.
_SECONDS_ON_THREADS, _SECONDS_AT_EXECUTOR = 0.05, 1.0
# About how long it takes to hand out one chunk, to a thread or through a cluster's scheduler. So n
# workers stay busy only if each chunk lasts n times as long.
_HANDOUT_ON_THREADS, _HANDOUT_AT_EXECUTOR = 0.0005, 0.0025


@contextlib.contextmanager
def progress_bar(
    shown: bool, total: int | None, unit: str, done: int = 0
) -> Iterator[Callable[[int], Any]]:
    if shown:
        from tqdm import tqdm

        is_long = (total or 1000) >= 1000
        with tqdm(total=total, initial=done, unit=f" {unit}", unit_scale=is_long) as bar:
            ended = threading.Event()

            def keep_its_clock_going() -> None:  # since one draw of a sample may take minutes
                while not ended.wait(0.5):
                    bar.refresh()

            (clock := threading.Thread(target=keep_its_clock_going, daemon=True)).start()
            try:
                yield bar.update
            finally:
                ended.set()
                clock.join()
    else:
        yield lambda count: None


class Runner(Generic[T]):
    """Does some work on the chunks of a batch, on threads or on an executor.

    The answers take at least `answer_bytes` for each item. With 0 they are summaries, as a
    `Reducer` gives, and a chunk may be of any length. No chunk outweighs `most_weight`.

    The first chunk is a single item if `starts_small`, so that slow items show at once. Otherwise
    it is long enough for a small batch to be one chunk.
    """

    def __init__(
        self,
        work: Callable[[Chunk], T],
        threads: int | None = None,
        executor: Executor | None = None,
        progress: bool = False,
        *,
        answer_bytes: int = 1,
        most_weight: float = math.inf,
        starts_small: bool = False,
    ) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(
                f"executor must be a concurrent.futures.Executor, not {brief(executor)}"
            )
        self._threads = None if threads is None else as_int(threads, "threads", 1)
        self._work, self.executor, self._progress = partial(_measured, work), executor, progress
        self._answer_bytes, self._most_weight, self._is_first = answer_bytes, most_weight, True
        if executor is None:
            first = 1 if starts_small or progress else chunks.CHUNK_WEIGHT / 8
            self._pace = Pace(_SECONDS_ON_THREADS, first)
        else:
            self._pace = Pace(max(_SECONDS_AT_EXECUTOR, _HANDOUT_AT_EXECUTOR * self._workers), 1)

    @cached_property
    def _workers(self) -> int:
        """It is found on first use, since counting the cores takes longer than a small batch."""
        if self.executor is None:
            return min(self._threads or core_count(), MAX_THREADS)
        return min(self._threads or _IN_FLIGHT, _MOST_IN_FLIGHT)

    def check_room_for_answers(self, count: int) -> None:
        if count * self._answer_bytes > room_for_results():
            raise TooLargeError(
                f"the results of this batch are too large for memory: {abridged(count)} items take "
                f"over {room_for_results() >> 20:,} MiB; work in parts, or use tally"
            )

    def next_weight(self, most: float, left: float = math.inf) -> float:
        """The weight of the next chunk, which is up to `most`, if the batch has so much left."""
        weight = self._pace.most
        if self._pace.rate:
            # Chunks shrink toward the end, so that the workers finish together. At an executor, a
            # chunk is at most an eighth of a worker's share, since one may be ten times as slow.
            if self.executor is None:
                share, handout = left / (2 * self._workers - 1), _HANDOUT_ON_THREADS
            else:
                share, handout = left / (8 * self._workers), _HANDOUT_AT_EXECUTOR
            weight = min(weight, max(share, self._pace.rate * handout * self._workers))
        # A small batch is one chunk, since starting threads would take longer than its work.
        is_whole, self._is_first = self._is_first and left < 4 * weight, False
        return min(left if is_whole else weight, most, self._most_weight)

    def cut(self, recipe: Recipe, first: int = 0) -> Iterator[Chunk]:
        """The chunks of a recipe whose items start at index `first` of the batch."""
        most, most_items = math.inf, MOST_ITEMS
        if recipe.holds_faces:
            most = chunks.CHUNK_WEIGHT
        elif not self._answer_bytes and recipe.has_constant_size:
            most_items = len(recipe)
        return cut(Chunk(first, recipe), partial(self.next_weight, most), most_items)

    def run_whole(self, recipe: Recipe, start: int = 0) -> Generator[tuple[Chunk, T], None, None]:
        """As `run`, for the items of a recipe from `start` on."""
        self.check_room_for_answers(len(recipe))
        rest = recipe.take(slice(start, None)) if start else recipe
        return self.run(self.cut(rest, start), len(recipe), start, are_slices=True)

    def run(
        self,
        parts: Iterable[Chunk],
        total: int | None,
        start: int = 0,
        are_slices: bool = False,
        unit: str = "items",
    ) -> Generator[tuple[Chunk, T], None, None]:
        """Yields each chunk with the answer for it, in order.

        Slices of what the caller holds take no memory, so many of those may wait behind a slow one.
        """
        answers, done, deferred = self._answers(iter(parts), 16 if are_slices else 2), 0, 0
        bar = progress_bar(self._progress, total, unit, start)
        with bar as advance, contextlib.closing(answers):
            for chunk, (answer, count, _) in answers:
                done, deferred = done + len(chunk.items), deferred + count
                advance(len(chunk.items))
                yield chunk, answer
        log_deferred(deferred, done)

    def _answers(self, parts: Iterator[Chunk], ahead: int) -> Generator[Any, None, None]:
        head = list(islice(parts, 0 if self._threads == 1 or self.executor else 2))
        parts = chain(head, parts)
        if self.executor is None and (len(head) < 2 or self._workers == 1):
            for chunk in parts:
                self._note(chunk, measured := self._work(chunk))
                yield chunk, measured
            return
        schedule = Schedule(self._workers, ahead * self._workers, self._bytes_of, self._note)
        if self.executor is None:
            yield from on_threads(self._work, parts, schedule)
        else:
            yield from on_executor(self.executor, self._work, parts, schedule)

    def _note(self, chunk: Chunk, measured: tuple[T, int, float]) -> None:
        self._pace.note(chunk.weight, measured[2])

    def _bytes_of(self, chunk: Chunk) -> float:
        """About how much of this machine's memory a chunk takes while it is in flight."""
        recipe = chunk.items
        if not isinstance(recipe, Recipe) or (self.executor and not recipe.holds_faces):
            return 0
        return 32 * chunks.CHUNK_WEIGHT + BYTES_A_FACE * recipe.faces_at_once()


def _measured(work: Callable[[Chunk], T], chunk: Chunk) -> tuple[T, int, float]:
    """The answer, the number of deferred items, and the seconds. So they get back from a worker."""
    check_interrupt()
    deferred, start = deferred_count(), time.perf_counter()
    return work(chunk), deferred_count() - deferred, time.perf_counter() - start


def in_turn(work: Callable[[Chunk], T], recipe: Recipe, weight: float = 1) -> Iterator[T]:
    """The answer for each chunk, on this thread. A chunk has up to `weight` times CHUNK_WEIGHT."""
    runner = Runner(work, 1, most_weight=weight * chunks.CHUNK_WEIGHT)
    return (answer for _, answer in runner.run(runner.cut(recipe), None))
