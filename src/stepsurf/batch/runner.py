"""Running a function on every chunk of a batch, and handing back the answers in order."""

from __future__ import annotations

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sized
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, TypeVar

from .._kernels.runtime import worker
from ..arrays import as_int
from ..notices import warn_user
from ..patches import Patches
from .chunks import Chunk, chunks_of

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")
MAX_THREADS = 1024
_IN_FLIGHT = 16  # chunks at an executor, unless `threads` says otherwise


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def thread_count(threads: int | None, default: int) -> int:
    return default if threads is None else min(as_int(threads, "threads", 1), MAX_THREADS)


@contextlib.contextmanager
def progress_bar(shown: bool, total: int | None, unit: str) -> Iterator[Callable[[int], Any]]:
    if shown:
        from tqdm import tqdm

        with tqdm(total=total, unit=f" {unit}", unit_scale=(total or 1000) >= 1000) as bar:
            yield bar.update
    else:
        yield lambda count: None


def run_batch(
    function: Callable[[Chunk], T],
    items: Any,
    threads: int | None,
    executor: Executor | None,
    progress: bool,
) -> Iterator[tuple[Chunk, T]]:
    workers = thread_count(threads, core_count() if executor is None else _IN_FLIGHT)
    if executor is not None and not hasattr(executor, "submit"):
        raise TypeError(f"executor must be a concurrent.futures.Executor, not {executor!r:.60}")
    chunks = chunks_of(items, workers)
    if not isinstance(items, Sized):  # joined here, once for the kernel and for the archive
        chunks = map(Chunk.packed, chunks)
    if executor is not None:
        answers = _on_executor(executor, function, chunks, workers)
    else:
        # Slices of a Patches take no memory, so many may wait behind one slow chunk.
        ahead = 32 if isinstance(items, Patches) else 2
        answers = on_threads(lambda chunk: function(chunk.packed()), chunks, workers, ahead)
    total = len(items) if isinstance(items, Sized) else None
    with progress_bar(progress, total, "items") as advance, contextlib.closing(answers):
        for chunk, answer in answers:
            advance(len(chunk.items))
            yield chunk, answer


def on_threads(
    function: Callable[[Any], T], tasks: Iterator[Any], workers: int, ahead: int = 2
) -> Generator[tuple[Any, T], None, None]:
    head = list(islice(tasks, 2 if workers > 1 else 0))
    if len(head) < 2:
        yield from ((task, function(task)) for task in chain(head, tasks))
        return
    from concurrent.futures import ThreadPoolExecutor

    cancelled = threading.Event()
    pool = ThreadPoolExecutor(workers, "stepsurf", setattr, (worker, "cancelled", cancelled))
    try:
        tasks = chain(head, tasks)
        yield from _in_order(lambda task: pool.submit(function, task), tasks, ahead * workers)
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


def _in_order(
    submit: Callable[[Any], Future[T]],
    tasks: Iterator[Any],
    in_flight: int,
    recover: Callable[[Any], T] | None = None,
) -> Generator[tuple[Any, T], None, None]:
    waiting: deque[tuple[Any, Future[T]]] = deque()
    try:
        while True:
            waiting.extend((task, submit(task)) for task in islice(tasks, in_flight - len(waiting)))
            if not waiting:
                return
            task, future = waiting.popleft()
            try:
                answer = future.result()
            except Exception:
                if recover is None:
                    raise
                answer = recover(task)
            yield task, answer
    finally:
        for _, future in waiting:
            future.cancel()


def _on_executor(
    executor: Executor, function: Callable[[Chunk], T], chunks: Iterator[Chunk], in_flight: int
) -> Generator[tuple[Chunk, T], None, None]:
    """A chunk that is lost is sent once more, and then done here, where a true error shows."""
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

    return _in_order(submit, (chunk.packed() for chunk in chunks), in_flight, recover)
