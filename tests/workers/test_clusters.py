"""Executors that are slow, that fail and that close. All run on this machine."""

import multiprocessing
import os
import queue
import sys
import threading
import time
import warnings
from concurrent.futures import Executor, Future, ProcessPoolExecutor, ThreadPoolExecutor
from functools import partial
from itertools import count

import flint
import pytest

import stepsurf as ss
from stepsurf.workers import scheduling
from support import Sabotaged, failing_once, limit_chunks, slab, waiting_for_later_parts

SAMPLE = slab((9, 4, 1), 2, 2).sample(10**5, 1)  # over a hundred small chunks
LOCAL = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0", "worker_dashboard_address": None}


@pytest.fixture(autouse=True)
def small_chunks(monkeypatch):
    limit_chunks(monkeypatch, 30)


@pytest.fixture
def pool():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        yield pool


@pytest.fixture
def client():
    distributed = pytest.importorskip("distributed")
    options = {"n_workers": 2, "threads_per_worker": 1, "scheduler_kwargs": {"dashboard": False}}
    with (
        distributed.LocalCluster(**options, **LOCAL) as cluster,
        distributed.Client(cluster) as client,
    ):
        yield client


def numbered_patches(size):
    return ss.Patches.from_planes([(1, 1)] * size, 1, range(size))


@pytest.mark.slow
def test_later_chunks_go_out_while_the_first_is_slow(pool, tmp_path):
    """The first part does not return until five times as many as are in flight have."""
    statistic = partial(waiting_for_later_parts, tmp_path, 10)
    assert ss.sum_over(statistic, numbered_patches(4000), executor=pool, threads=2) == 4000


def test_only_so_many_answers_wait_for_a_slow_one():
    started, go_on = count(), threading.Event()

    def work(job):
        if job == 0:
            go_on.wait(60)
            time.sleep(0.1)
            return next(started)
        if next(started) == 10:
            go_on.set()

    schedule = scheduling.Schedule(3, 12, lambda job: 0, lambda job, answer: None)
    with ThreadPoolExecutor(3) as executor:
        assert next(scheduling.on_executor(executor, work, iter(range(99)), schedule)) == (0, 11)


@pytest.mark.slow
@pytest.mark.skipif(sys.version_info < (3, 11, 5), reason="Python hangs in closing a broken pool")
def test_after_a_pool_breaks_all_cores_go_on_with_one_warning(pool, tmp_path, monkeypatch):
    monkeypatch.setattr(scheduling, "core_count", lambda: 2)
    both, met = threading.Barrier(2), threading.Event()
    summary_of = ss.tallies.counter.Counting.__call__

    def meeting(*arguments):
        if not met.is_set():
            both.wait(60)
            met.set()
        return summary_of(*arguments)

    expected = ss.tally(SAMPLE)
    monkeypatch.setattr(ss.tallies.counter.Counting, "__call__", meeting)
    with pytest.warns(RuntimeWarning, match="executor failed .BrokenProcessPool") as caught:
        assert ss.tally(SAMPLE, executor=Sabotaged(pool, tmp_path / "died")) == expected
    assert len(caught) == 1


@pytest.mark.slow
@pytest.mark.parametrize("submitted", [0, 5, 20])
def test_a_dask_client_that_closes(client, submitted, monkeypatch):
    monkeypatch.setattr(scheduling, "_SILENCE", 0.1)
    executor, calls = client.get_executor(), count()
    closing = threading.Thread(target=client.close)

    class Closing(Executor):
        def submit(self, *arguments):
            if (call := next(calls)) == submitted:
                closing.start()
            if call >= submitted:  # a few jobs arrive while it is closing
                closing.join(0.001 if call < submitted + 3 else None)
            return executor.submit(*arguments)

    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        assert ss.tally(SAMPLE, executor=Closing()) == ss.tally(SAMPLE)
    closing.join()
    assert sum("executor failed" in str(each.message) for each in caught) == 1


def test_an_executor_that_closes_and_never_ends_its_jobs(monkeypatch):
    """That is what a Dask client does with the jobs that it gets while it is closing."""

    class Closing(Executor):
        def submit(self, *_):
            if next(calls) > 17:
                raise RuntimeError("closed")
            return Future()

    calls = count()
    monkeypatch.setattr(scheduling, "_SILENCE", 0.01)
    with pytest.warns(RuntimeWarning, match="closed"):
        assert ss.tally(SAMPLE, executor=Closing()) == ss.tally(SAMPLE)


@pytest.mark.slow
def test_dask_runs_the_second_try(client, tmp_path):
    statistic = partial(failing_once, tmp_path / "failed")
    found = ss.sum_over(statistic, numbered_patches(9), executor=client.get_executor())
    assert (tmp_path / "failed").exists() and found and os.getpid() not in found


def test_ctrl_c_cancels_every_chunk_that_waits(monkeypatch):
    class Idle(Executor):
        def submit(self, *_):
            futures.append(Future())
            return futures[-1]

    class Interrupted(queue.SimpleQueue):
        def get(self, timeout):
            raise KeyboardInterrupt

    futures = []
    monkeypatch.setattr(queue, "SimpleQueue", Interrupted)
    with pytest.raises(KeyboardInterrupt):
        ss.tally(SAMPLE, executor=Idle())
    assert len(futures) == 16 and all(future.cancelled() for future in futures)


def test_the_first_bad_item_is_named_although_later_ones_fail_sooner(pool):
    def items():
        yield from [(7, 2)] * 50
        yield from [(-1, 2)] * 50
        raise RuntimeError("the generator's own")

    with warnings.catch_warnings(), pytest.raises(ValueError, match="item 50:"):
        warnings.simplefilter("error")
        ss.tally(items(), executor=pool, threads=200)


@pytest.mark.slow
def test_a_value_that_cannot_come_back_from_dask(client):
    with pytest.warns(RuntimeWarning, match="executor failed"):
        found = ss.sum_over(
            lambda part: flint.arb(len(part)), SAMPLE[:600], executor=client.get_executor()
        )
    assert found == 600
