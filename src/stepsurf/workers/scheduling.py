"""Running jobs on threads or on an executor, and handing back their answers in order."""

from __future__ import annotations

import contextlib
import os
import threading
from collections import deque
from collections.abc import Callable, Generator, Iterator, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import TYPE_CHECKING, Any, NamedTuple, TypeVar

from .._base.limits import memory_budget
from .._base.notices import brief, warn_user
from .._kernels.runtime import worker

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

T = TypeVar("T")
Submit = Callable[[Any], "Future[Any]"]
_SILENCE = 2.0  # seconds


class Schedule(NamedTuple):
    """How far the jobs may run ahead of the one whose answer is wanted next."""

    workers: int
    most_held: int  # jobs, finished or not
    bytes_of: Callable[[Any], float]  # a job. All that are held share a quarter of `memory_budget`
    note: Callable[[Any, Any], None]  # is given each job and its answer, as soon as that comes


@cache
def core_count() -> int:
    """How many cores this process may use, under its affinity and its container's quota."""
    import loky

    wanted = os.environ.get("PYTHON_CPU_COUNT", "")  # which Python itself reads only from 3.13 on
    return (wanted.isdecimal() and int(wanted)) or int(loky.cpu_count())


def on_threads(
    function: Callable[[Any], T], jobs: Iterator[Any], schedule: Schedule
) -> Generator[tuple[Any, T], None, None]:
    """Yields each job with its answer."""
    with _threads(schedule.workers) as pool:
        # Each thread has a second job waiting, so that it need not wait for this one to wake.
        doubled = schedule._replace(workers=2 * schedule.workers)
        for done in _in_order([lambda job: pool.submit(function, job)], jobs, doubled):
            yield done.job, done.future.result()


def on_executor(
    executor: Executor, function: Callable[[Any], T], jobs: Iterator[Any], schedule: Schedule
) -> Generator[tuple[Any, T], None, None]:
    """Yields each job with its answer.

    A job that fails at the executor is sent once more, and is then done by this process's own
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
        with contextlib.closing(_in_order(places, jobs, schedule, probe)) as finished:
            for done in finished:
                answer = done.future.result()
                if done.tries == len(places) and not has_warned:
                    has_warned, cause = True, f"{brief(done.failure, 200)}"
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
    size: float = 0  # in bytes
    tries: int = 0
    failure: BaseException | None = None  # of the try before
    is_settled: bool = False


def _failed(error: Exception) -> Future[Any]:
    from concurrent.futures import Future

    future: Future[Any] = Future()
    future.set_exception(error)
    return future


def _in_order(
    places: Sequence[Submit], jobs: Iterator[Any], schedule: Schedule, probe: Submit | None = None
) -> Generator[_Attempt, None, None]:
    """Tries each job at one place after another, and yields it when it is done or has failed.

    It keeps a job unfinished for each worker, as far as the schedule allows. Closing it cancels the
    jobs that it holds.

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
        if failure is None:
            schedule.note(attempt.job, future.result())
        elif attempt.tries < len(places):
            attempt.failure = failure
            return start(attempt)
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

    # Jobs go out one at a time, so that each is sized by all the answers that have come so far.
    free_bytes: float = memory_budget() // 4
    try:
        while True:
            while not ended.empty():
                wait()
            is_free = len(unfinished) < schedule.workers and len(held) < schedule.most_held
            is_free = not held or (is_free and free_bytes > 0)
            try:
                if is_free and (job := next(jobs, None)) is not None:
                    held.append(_Attempt(job, Future(), schedule.bytes_of(job)))
                    free_bytes -= held[-1].size
                    start(held[-1])
                    continue
            except Exception as error:  # it waits its turn, since an earlier job may fail too
                held.append(_Attempt(None, _failed(error), is_settled=True))
                jobs = iter(())
            if not held:
                return
            if held[0].is_settled:
                free_bytes += held[0].size
                yield held.popleft()
            else:
                wait()
    finally:
        for future in [*(attempt.future for attempt in held), *probes]:
            future.cancel()
