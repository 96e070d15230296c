import gc
import os
import shutil
import subprocess
import sys
import threading
import tracemalloc
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import pytest

import stepsurf as ss
from stepsurf._kernels import runtime
from support import ROOT, TRIBONACCI, slab

CAPPED = """
import resource, numpy as np, stepsurf as ss
plane, dual = ss.Plane((991, 617, 233)), ss.DualMap("1->12,2->13,3->1")
window = plane.window(300)
rows, scattered = window.to_array(), window | window.translate((10**9, 0, 0))
boundary, cell = ss.Boundary(np.ones((150, 150, 150), bool)), plane.periodic(16)
calls = [
    lambda: ss.expand(window), lambda: ss.expand(scattered), lambda: ss.recognize(window),
    lambda: ss.FaceSet(rows).runs(1, 3), lambda: window.is_patch, lambda: window + window,
    lambda: dual(window), lambda: plane.window(300), lambda: boundary.segment(),
    lambda: boundary.windows(2), lambda: cell.shuffled(9, 0),
    lambda: ss.expand_many(np.abs(rows) + 1, threads=1), lambda: ss.expand(cell),
    lambda: ss.Patches.from_planes(np.abs(rows[:9999, :3]) + 1, 3).rows,
    lambda: ss.recognize(scattered | scattered.translate((1, 1, 1))).witness,
]
dual(ss.flip((0, 0, 0))), np.random.default_rng(0)
limits = resource.getrlimit(resource.RLIMIT_AS)
for call in calls:
    for spare in (1 << k for k in range(19, 31)):
        used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
        resource.setrlimit(resource.RLIMIT_AS, (used + spare, limits[1]))
        try:
            call()
            break
        except MemoryError:
            pass
        finally:
            resource.setrlimit(resource.RLIMIT_AS, limits)
    print(1 << 19 < spare < 1 << 30)
"""


@pytest.mark.slow
@pytest.mark.skipif(sys.platform != "linux", reason="needs a cap on address space")
@pytest.mark.skipif("ASAN_OPTIONS" in os.environ, reason="the sanitizer reserves terabytes")
def test_under_a_memory_cap_a_call_fails_cleanly_and_later_succeeds():
    environment = {**os.environ, "MALLOC_MMAP_THRESHOLD_": "65536"}  # freed memory is returned
    done = subprocess.run([sys.executable, "-c", CAPPED], capture_output=True, env=environment)
    assert (done.returncode, done.stdout.split()) == (0, [b"True"] * 15), done.stderr


@pytest.mark.slow
def test_calls_and_failures_leave_no_memory_behind():
    window, dual = ss.Plane((76, 4, 25)).window(4), ss.DualMap(TRIBONACCI)
    boundary, bad = ss.Boundary(np.ones((3, 3, 3))), ss.Patches([[0, 0, 9]], [0, 1])

    def work(rounds):
        for _ in range(rounds):
            assert ss.recognize(dual(ss.expand(window).remainder + window - window)).plane
            assert (window | window.translate((10**9, 0, 0))).runs(2, 1)
            assert boundary.windows(1)
            with pytest.raises(ValueError):
                ss.expand_many(bad)
        gc.collect()
        return tracemalloc.get_traced_memory()[0]

    tracemalloc.start()
    before, after = work(400), work(300)
    tracemalloc.stop()
    assert after - before < 300 * 100  # Python's own caches are still filling


def test_threads_share_a_face_set_and_its_lazy_parts():
    def look(faces):
        barrier.wait()
        found = (faces.run_lengths(3, 1), hash(faces), faces.is_patch, ss.expand(faces).remainder)
        return *found, faces.to_array().tobytes(), ss.recognize(faces).plane

    barrier = threading.Barrier(4)
    with ThreadPoolExecutor(4) as pool:
        for radius in range(30, 50):
            assert (
                len(set(map(repr, pool.map(look, [ss.Plane((76, 4, 25)).window(radius)] * 4)))) == 1
            )


def long_calls():
    plane, irrational = ss.Plane((76, 4, 25)), ss.Plane((1, "sqrt(2)", "pi"))
    window, cell = plane.window(700), plane.periodic(100)
    box = ss.Ensemble.box((20, 20, 20))
    scattered = ss.FaceSet([[0, 0, 0, 3], [2**40, -(2**41), 5, 1], [3, 2**45, -(2**44), 2]])
    return [
        (ss.expand, window),
        (ss.recognize, window),
        (ss.recognize, scattered),
        (ss.FaceSet.is_patch.fget, window),
        (ss.expand, cell),
        (cell.window, 700),
        (plane.word, (3000, 3000)),
        (plane.periodic(2).heights, (3000, 3000)),
        (cell.shuffled, 10**6),
        (ss.expand, irrational),
        (ss.expand, irrational.flipped([(0, 0, 0)])),
        (ss.expand, (3**99, 2**150)),
        (partial(ss.expand_many, algorithm="selmer"), np.full((40, 2), (90_000, 1))),
        (ss.Patches.rows.fget, ss.Patches.from_planes(np.ones((9000, 3), int), 9)),
        (ss.expand_many, cell.shuffled(10**6, size=1)),
        (ss.Patches.rows.fget, cell.shuffled(10**5, size=99).windows(0)),
        (box.sample(1).__getitem__, 0),
        (ss.Ensemble.members, ss.Ensemble.box((5, 5, 4))),
        (partial(ss.tally, threads=1), ss.Ensemble.box((2, 2, 2)).sample(10**12)),
        (partial(ss.tally, threads=1), slab((274, 230, 149), 2, 3).sample(10**15)),
        (partial(ss.tally, threads=1), slab((9, 4, 1), 3, 4).members()),
        (ss.Ensemble.count, ss.Ensemble.box((9, 9, 9, 9))),
        (ss.Ensemble.count, ss.Ensemble.box((99, 99, 99))),
        (ss.Ensemble.count, ss.Ensemble.tilings(plane.periodic(9))),
        (ss.Ensemble.count, ss.Ensemble.tilings(plane.window(9))),
        (ss.Ensemble.tilings, plane.window(150)),
        (next, iter(slab((1, 1, 1), 2, 10**6).sample(1))),
    ]


def test_a_cancelled_worker_leaves_every_long_call(monkeypatch):
    calls, cancelled = long_calls(), threading.Event()
    cancelled.set()
    monkeypatch.setattr(runtime.worker, "cancelled", cancelled, raising=False)
    for call, argument in calls:
        with pytest.raises(InterruptedError):
            call(argument)


@pytest.mark.skipif(sys.platform != "linux", reason="needs fork")
def test_a_process_that_is_forked_while_a_thread_fills_a_cache():
    script = """
import os, signal, threading, stepsurf as ss
from stepsurf.surfaces import lattice
inside, done, neighbours_of = threading.Event(), threading.Event(), lattice.neighbours_of
def slow(rows):
    lattice.neighbours_of = neighbours_of
    inside.set(), done.wait()
    return neighbours_of(rows)
lattice.neighbours_of = slow
threading.Thread(target=ss.Ensemble.tilings, args=[ss.Plane((3, 2, 1)).periodic(2)]).start()
inside.wait()
if not (child := os.fork()):
    signal.alarm(30)
    os._exit(len(ss.Ensemble.tilings(ss.Plane((1, 1, 1)).periodic(2)).members()))
print(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
done.set()
"""
    assert subprocess.check_output([sys.executable, "-c", script]).strip() == b"57"


@pytest.mark.skipif(not shutil.which("cc"), reason="needs a C compiler")
@pytest.mark.parametrize("flag", ["-O3", "-ffast-math", "-Ofast", "-ffinite-math-only"])
def test_the_kernels_refuse_to_compile_without_ieee_arithmetic(flag):
    command = ["cc", flag, "-E", "-x", "c", ROOT / "src/stepsurf/_kernels/platform.h"]
    errors = subprocess.run(command, capture_output=True).stderr
    assert (b"needs IEEE arithmetic" in errors) == (flag != "-O3")
