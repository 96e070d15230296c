"""The sizes of chunks, by a clock that the tests set; and the memory that chunks take."""

import heapq
import os
import subprocess
import sys
import threading
import time
import tracemalloc
from concurrent.futures import Executor

import numpy as np
import pytest

import stepsurf as ss
from stepsurf._base.limits import TooLargeError
from stepsurf.expansion import from_cubes
from stepsurf.workers import runner, scheduling
from stepsurf.workers.runner import Runner
from support import slab

SLAB = slab((9, 4, 1), 2, 2)


def simulated(batch, seconds_of, workers=16, executor=True):
    """The seconds of each chunk and of the whole job, if each free worker takes the next chunk."""
    at = Executor() if executor else None
    cutter = Runner(None, workers, at, answer_bytes=0)
    busy, times = [(0.0, worker, 0, 0) for worker in range(workers)], []
    for chunk in cutter.cut(batch._recipe):
        now, worker, *done = heapq.heappop(busy)
        cutter._pace.note(*done)
        times.append(seconds := seconds_of(len(chunk.items), worker))
        heapq.heappush(busy, (now + seconds, worker, chunk.weight, seconds))
    return times, max(busy)[0]


@pytest.mark.parametrize("each", [1e-9, 1e-6, 1e-3, 0.1])
def test_a_chunk_at_an_executor_takes_about_a_second_however_slow_its_items_are(each):
    batch = ss.Plane((2000, 3, 2)).periodic().shuffled(2, 1, size=int(3000 / each))
    times, whole = simulated(batch, lambda count, _: 1e-4 + each * count)
    assert max(times) < 2 and len(times) < 5000 and whole < 1.05 * 3000 / 16


def test_chunks_are_long_enough_for_a_scheduler_to_feed_many_workers():
    times, _ = simulated(SLAB.sample(10**14, 1), lambda count, _: 1e-4 + 1e-9 * count, 2000)
    assert 4 < np.median(times) < 6


def test_a_large_overhead_does_not_shrink_the_chunks():
    batch = ss.Plane((9, 4, 1)).periodic(2).shuffled(2, 1, size=10**8)
    _, whole = simulated(batch, lambda count, _: 0.3 + 1e-6 * count, 1, executor=False)
    assert whole < 150


@pytest.mark.parametrize("size", [10**8, 10**9, 10**11])
def test_a_slow_worker_gets_no_chunk_that_outlasts_the_job(size):
    _, whole = simulated(SLAB.sample(size, 1), lambda n, worker: n * (1e-7 if worker else 1e-6))
    assert whole < 1.5 * size * 1e-7 / 16


def test_a_small_batch_is_one_chunk_and_counts_no_cores(monkeypatch):
    monkeypatch.setattr(runner, "core_count", None)
    for batch in (SLAB.sample(5000, 1), np.ones((5000, 3), int), [(7, 2)] * 500):
        assert len(ss.expand_many(batch)._parts) == 1


def peak_of(work):
    tracemalloc.start()
    try:
        return work(), tracemalloc.get_traced_memory()[1]
    finally:
        tracemalloc.stop()


@pytest.mark.parametrize("first", [90_000, "90000"])
def test_a_tally_holds_few_steps_at_once(first, monkeypatch):
    """As text, the vector is expanded in Python."""
    many, sizes = sys.modules["stepsurf.expansion.many"], []
    monkeypatch.setattr(many, "_BYTES_OF_A_PART", 1000)
    monkeypatch.setattr(
        many, "Counts", lambda x, make=many.Counts: sizes.append(len(x[0])) or make(x)
    )
    items = [(7, 2, 1), (first, 1, 1), (7, 2, 1), (first, 1, 1), (first, 1, 1), (7, 2, 1)]
    found = ss.tally(items, algorithm="selmer", max_steps=999)
    assert sizes == [2, 2, 1, 1] and found.counts.tolist() == [3, 3]
    assert list(found.expansions) == list(
        ss.expand_many(items[:2], algorithm="selmer", max_steps=999)
    )


def test_the_decision_tree_is_linear_in_the_steps(monkeypatch):
    batch = slab((4000, 2, 1), 1, 2).sample(1000, 1)
    found, peak = peak_of(lambda: ss.tally(batch, algorithm="selmer"))
    assert peak < 20e6 and found.expansions.lengths.max() > 2000
    assert found.expansions[0] == ss.expand(batch[found.firsts[0]], algorithm="selmer")
    monkeypatch.setattr(from_cubes, "room_for_results", lambda: 200_000)
    with pytest.raises(TooLargeError, match="steps of this batch"):
        ss.expand_many(batch, algorithm="selmer")


def test_sizes_answer_before_any_face_is_made():
    def ask():
        box = ss.Ensemble.box((2, 10**6, 2))
        with pytest.raises(TooLargeError, match="too large to list"):
            box.members()
        with pytest.raises(TooLargeError, match="too large for memory"):
            ss.Patches.from_faces(ss.Ensemble.box((2, 2, 2)).sample(10**12, 1))
        return box.count()

    count, peak = peak_of(ask)
    n = 10**6
    assert count == (n + 1) * (n + 2) ** 2 * (n + 3) // 12 and peak < 5e6


def test_the_chunks_in_flight_share_one_budget(monkeypatch):
    monkeypatch.setattr(scheduling, "memory_budget", lambda: 800 << 20)
    lock, running = threading.Lock(), [0]

    def statistic(part):
        with lock:
            running.append(running[-1] + 1)
        time.sleep(0.01)
        with lock:
            running.append(running[-1] - 1)
        return len(part)

    batch = ss.Surfaces.from_planes([(9, 4, 1)] * 40).windows(500)  # about 100 MB each
    assert ss.sum_over(statistic, batch, threads=64) == 40 and 1 <= max(running) <= 3


@pytest.mark.parametrize("name", ["PYTHON_CPU_COUNT", "LOKY_MAX_CPU_COUNT"])
def test_the_number_of_cores_can_be_set(name):
    script = "from stepsurf.workers.scheduling import core_count; print(core_count())"
    assert (
        int(subprocess.check_output([sys.executable, "-c", script], env=os.environ | {name: "1"}))
        == 1
    )
