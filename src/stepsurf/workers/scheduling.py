"""Running jobs on threads or on an executor, and handing back their answers in order."""

from __future__ import annotations

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain, islice
from typing import TYPE_CHECKING, Any, TypeVar

from .._base.notices import warn_user
from .._kernels.runtime import worker

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")
Submit = Callable[[Any], "Future[Any]"]
_SILENCE = 2.0  # seconds


def core_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(
    function: Callable[[Any], T], jobs: Iterator[Any], workers: int, ahead: int = 2
) -> Generator[tuple[Any, T], None, None]:
    """Yields each job with its answer. Each thread may be up to `ahead` jobs before that one."""
    head = list(islice(jobs, 2 if workers > 1 else 0))
    if len(head) < 2:
        yield from ((job, function(job)) for job in chain(head, jobs))
        return
    with _threads(workers) as pool:
        most = ahead * workers
        for done in _in_order(
            [lambda job: pool.submit(function, job)], chain(head, jobs), most, most
        ):
            yield done.job, done.future.result()


def on_executor(
    executor: Executor,
    function: Callable[[Any], T],
    jobs: Iterator[Any],
    in_flight: int,
    ahead: int,
) -> Generator[tuple[Any, T], None, None]:
    """Yields each job with its answer.

    The executor has `in_flight` unfinished jobs, while up to `ahead` times as many answers wait for
    a slow one. A job that fails there is sent once more, and is then done by this process's own
    threads, where an error of its own shows.
    """

    def submit(job: Any) -> Future[T]:
        # Dask takes two equal calls for one task, and would hand back the first one's failure.
        return executor.submit(partial(_called, function, os.urandom(16)), job)

    def probe(job: Any) -> Future[None]:
        return executor.submit(partial(_called, _ignore, os.urandom(16)), job)

    has_warned = False
    with _threads(core_count()) as pool:
        places: list[Submit] = [submit, submit, lambda job: pool.submit(function, job)]
        with contextlib.closing(
            _in_order(places, jobs, in_flight, ahead * in_flight, probe)
        ) as finished:
            for done in finished:
                answer = done.future.result()
                if done.tries == len(places) and not has_warned:
                    has_warned, cause = True, f"{done.failure!r:.200}"
                    message = f"the executor failed ({cause}), so this process does what it cannot"
                    warn_user(message, RuntimeWarning)
                yield done.job, answer


def _called(function: Callable[[Any], T], _mark: bytes, job: Any) -> T:
    return function(job)


def _ignore(job: Any) -> None:
    pass


@contextlib.contextmanager
def _threads(count: int) -> Iterator[Executor]:
    """A pool whose threads leave the kernels as soon as it is closed."""
    from concurrent.futures import ThreadPoolExecutor

    cancelled = threading.Event()

    def watch_for_cancelling() -> None:
        worker.cancelled = cancelled

    pool = ThreadPoolExecutor(count, "stepsurf", initializer=watch_for_cancelling)
    try:
        yield pool
    finally:
        cancelled.set()
        pool.shutdown(cancel_futures=True)


@dataclass
class _Attempt:
    job: Any
    future: Future[Any]
    tries: int = 0
    failure: BaseException | None = None  # of the try before
    is_settled: bool = False


def _failed(error: Exception) -> Future[Any]:
    from concurrent.futures import Future

    future: Future[Any] = Future()
    future.set_exception(error)
    return future


def _in_order(
    places: Sequence[Submit],
    jobs: Iterator[Any],
    in_flight: int,
    most_held: int,
    probe: Submit | None = None,
) -> Generator[_Attempt, None, None]:
    """Tries each job at one place after another, and yields it when it is done or has failed.

    It keeps `in_flight` jobs unfinished, but holds no more than `most_held` in all. Closing it
    cancels those that it holds.

    A Dask client that is closing takes jobs and then never ends them. So after a silence, `probe`
    submits an empty job. If that is refused, the jobs that are not at the last place have failed.
    """
    from concurrent.futures import CancelledError, Future
    from queue import Empty, SimpleQueue

    held: deque[_Attempt] = deque()
    unfinished: dict[Future[Any], _Attempt] = {}
    ended: SimpleQueue[Future[Any]] = SimpleQueue()
    probes: deque[Future[Any]] = deque()

    def start(attempt: _Attempt) -> None:
        attempt.tries += 1
        try:
            attempt.future = places[attempt.tries - 1](attempt.job)
        except Exception as error:  # a pool that has lost a process, or a client that is closed
            attempt.future = _failed(error)
        unfinished[attempt.future] = attempt
        attempt.future.add_done_callback(ended.put)

    def end(future: Future[Any], failure: BaseException | None) -> None:
        if (attempt := unfinished.pop(future, None)) is None:  # it was given up before it ended
            return
        if failure is not None and attempt.tries < len(places):
            attempt.failure = failure
            start(attempt)
        else:
            attempt.is_settled = True

    def wait() -> None:
        while probes and probes[0].done():
            probes.popleft()
        try:
            # A busy executor leaves the probes waiting, so they are sent less and less often.
            future = ended.get(timeout=_SILENCE * (1 + len(probes)))
        except Empty:
            away = [each for each in unfinished.values() if each.tries < len(places)]
            try:
                probes.extend([probe(away[0].job)] if probe and away else [])
            except Exception as error:
                for attempt in away:
                    end(attempt.future, error)
        else:
            end(future, CancelledError() if future.cancelled() else future.exception())

    try:
        while True:
            try:
                for job in islice(jobs, min(in_flight - len(unfinished), most_held - len(held))):
                    held.append(_Attempt(job, Future()))
                    start(held[-1])
            except Exception as error:  # it waits its turn, since an earlier job may fail too
                held.append(_Attempt(None, _failed(error), is_settled=True))
                jobs = iter(())
            if not held:
                return
            if held[0].is_settled and ended.empty():
                yield held.popleft()
            else:
                wait()
    finally:
        for future in [*(attempt.future for attempt in held), *probes]:
            future.cancel()
