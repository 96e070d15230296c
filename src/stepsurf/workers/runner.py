"""Running a function on every chunk of a batch, and handing back the answers in order."""

from __future__ import annotations

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterable, Iterator
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, TypeVar

from .._base.arrays import as_int
from .._base.limits import TooLargeError, room_for_results, rough
from .._base.notices import warn_user
from .._kernels.runtime import worker
from .chunks import Chunk, cut
from .deferrals import log_deferred, with_count
from .recipes import Recipe

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")
MAX_THREADS = 1024
_IN_FLIGHT = 16  # chunks at an executor, unless `threads` says otherwise
_MOST_IN_FLIGHT = 1 << 16
_REMOTE_SCALE = 64  # a scheduler takes milliseconds to hand out a chunk, so those are larger
# A chunk of `tally` is called a task. Its answer is small however long it is, so it may cost so
# many times the usual. On threads, that is still short enough for a smooth progress bar. At an
# executor it takes some seconds, so that a scheduler can feed 1,000 cores.
_TASK_SCALE = 8
_REMOTE_TASK_SCALE = 4096


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(threads: int | None, default: int, most: int = MAX_THREADS) -> int:
    return default if threads is None else min(as_int(threads, "threads", 1), most)


@contextlib.contextmanager
def progress_bar(shown: bool, total: int | None, unit: str) -> Iterator[Callable[[int], Any]]:
    if shown:
        from tqdm import tqdm

        with tqdm(total=total, unit=f" {unit}", unit_scale=(total or 1000) >= 1000) as bar:
            yield bar.update
    else:
        yield lambda count: None


class Runner:
    """Works through the chunks of a batch, on threads or on an executor.

    `answer_bytes` is the least memory that the answer for one item takes. It is 0 if the work
    summarizes its chunk, so that the answer does not grow with it. Chunks are then longer.
    """

    def __init__(
        self,
        threads: int | None = None,
        executor: Executor | None = None,
        progress: bool = False,
        answer_bytes: int = 1,
    ) -> None:
        if executor is not None and not hasattr(executor, "submit"):
            raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r:.60}")
        if executor is None:
            self.workers = thread_count(threads, core_count())
        else:
            self.workers = thread_count(threads, _IN_FLIGHT, _MOST_IN_FLIGHT)
        self.executor, self.progress, self.answer_bytes = executor, progress, answer_bytes

    def check_room_for_answers(self, count: int) -> None:
        if count * self.answer_bytes > room_for_results():
            raise TooLargeError(
                f"the results of this batch are too large for memory: {rough(count)} items take "
                f"over {room_for_results() >> 20:,} MiB; work in parts, or use tally"
            )

    def cut(self, recipe: Recipe) -> Iterator[Recipe]:
        is_remote = self.executor is not None and not recipe.holds_faces
        if not self.answer_bytes and recipe.has_constant_size:
            scale = _REMOTE_TASK_SCALE if is_remote else _TASK_SCALE
            return cut(recipe, self.workers, scale, max(len(recipe), 1))
        return cut(recipe, self.workers, _REMOTE_SCALE if is_remote else 1)

    def run_whole(self, work: Callable[[Chunk], T], recipe: Recipe) -> Iterator[tuple[Chunk, T]]:
        # Slices take no memory, so many may wait behind one slow chunk.
        return self.run(work, self.cut(recipe), len(recipe), ahead=32)

    def run(
        self, work: Callable[[Chunk], T], parts: Iterable[Recipe], total: int | None, ahead: int = 2
    ) -> Iterator[tuple[Chunk, T]]:
        """Yields each part as a chunk, with the answer for it, in order.

        Each thread may be up to `ahead` chunks before the one that is yielded.
        """
        counted_work, done, deferred = partial(with_count, work), 0, 0
        if self.executor is not None:
            answers = _on_executor(self.executor, counted_work, _numbered(parts), self.workers)
        else:
            answers = on_threads(counted_work, _numbered(parts), self.workers, ahead)
        with progress_bar(self.progress, total, "items") as advance, contextlib.closing(answers):
            for chunk, (answer, count) in answers:
                done, deferred = done + len(chunk.items), deferred + count
                advance(len(chunk.items))
                yield chunk, answer
        log_deferred(deferred, done)


def _numbered(parts: Iterable[Recipe]) -> Iterator[Chunk]:
    first = 0
    for part in parts:
        yield Chunk(first, part)
        first += len(part)


def on_threads(
    function: Callable[[Any], T], jobs: Iterator[Any], workers: int, ahead: int = 2
) -> Generator[tuple[Any, T], None, None]:
    head = list(islice(jobs, 2 if workers > 1 else 0))
    if len(head) < 2:
        yield from ((job, function(job)) for job in chain(head, jobs))
        return
    from concurrent.futures import ThreadPoolExecutor

    cancelled = threading.Event()

    def watch_for_cancelling() -> None:
        worker.cancelled = cancelled

    pool = ThreadPoolExecutor(workers, "stepsurf", initializer=watch_for_cancelling)
    try:
        jobs = chain(head, jobs)
        yield from _in_order(lambda job: pool.submit(function, job), jobs, ahead * workers)
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def _in_order(
    submit: Callable[[Any], Future[T]],
    jobs: Iterator[Any],
    in_flight: int,
    recover: Callable[[Any], T] | None = None,
) -> Generator[tuple[Any, T], None, None]:
    waiting: deque[tuple[Any, Future[T]]] = deque()
    try:
        while True:
            waiting.extend((job, submit(job)) for job in islice(jobs, in_flight - len(waiting)))
            if not waiting:
                return
            job, future = waiting.popleft()
            try:
                answer = future.result()
            except Exception:
                if recover is None:
                    raise
                answer = recover(job)
            yield job, answer
    finally:
        for _, future in waiting:
            future.cancel()


def _on_executor(
    executor: Executor, function: Callable[[Chunk], T], chunks: Iterator[Chunk], in_flight: int
) -> Generator[tuple[Chunk, T], None, None]:
    """Yields each chunk with its answer, in order.

    A chunk that fails is sent once more, and is then done in this process, where an error of its
    own shows.
    """
    from concurrent.futures import BrokenExecutor, Future

    def submit(chunk: Chunk) -> Future[T]:
        try:
            return executor.submit(function, chunk)
        except BrokenExecutor as error:  # a process pool, once one of its processes has died
            refused: Future[T] = Future()
            refused.set_exception(error)
            return refused

    def recover(chunk: Chunk) -> T:
        try:
            return submit(chunk).result()
        except Exception as error:
            message = f"the executor failed ({error!r:.200}), so this process did its work"
        answer = function(chunk)
        warn_user(message, RuntimeWarning)
        return answer

    return _in_order(submit, chunks, in_flight, recover)
