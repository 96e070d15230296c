"""Two threads and two processes against one thread, and the memory of the largest batches"""

import contextlib
import os
import pickle
import subprocess
import sys
import tempfile
import time
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

from distributed import Client, LocalCluster

import stepsurf as ss
from stepsurf.tallies.counter import Counting
from stepsurf.workers.runner import Runner
from workloads import best_time, in_turns, report

CELL = ss.Plane((9, 4, 1)).periodic(3)
SLAB = ss.Ensemble(CELL, ss.Plane((9, 4, 1), 4).periodic(3))
SIZE = 600_000_000  # so that one thread takes over ten seconds
MEASURE = """
import pickle, re, stepsurf as ss
cell = ss.Plane((9, 4, 1)).periodic(3)
slab = ss.Ensemble(cell, ss.Plane((9, 4, 1), 4).periodic(3))
results = {}
getattr(results, "lengths", None)
peak = re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]
print(int(peak) / 1e3, len(pickle.dumps(results)) / 1e6)
"""


def tallied(**where):
    return ss.tally(SLAB.sample(SIZE, 7), **where).counts


def tally_half(seed):
    return ss.tally(SLAB.sample(SIZE // 2, seed), threads=1).counts


def report_task(executor):
    """One task of the job of 10^12 surfaces, as a cluster of 1,000 cores would get it."""
    counting, answers = Counting(None, "brun"), []
    runner = Runner(counting, 2000, executor, answer_bytes=0)
    for task in runner.cut(SLAB.sample(10**12, 7)._recipe):
        if (seconds := best_time(partial(counting, task), 1)) > 2:
            break
        runner._pace.note(task.weight, seconds)
    seconds = best_time(lambda: answers.append(counting(task)), 1)
    sent, returned = (len(pickle.dumps(x)) / 1e3 for x in (task, answers[0]))
    note = f"{len(task.items):,} surfaces; {sent:.1f} kB sent and {returned:.1f} kB returned"
    report("one task of a tally of 10^12", seconds, "s", note)


def lozenges(part):
    return part.heights().sum(axis=0)


def report_sum_over():
    boxes = ss.Ensemble.box((9, 9, 9)).sample(300_000, 7)
    starts = range(0, len(boxes), 4096)
    works = [partial(ss.sum_over, lozenges, boxes, threads=n) for n in (1, 2)]
    works.append(lambda: sum(lozenges(boxes[start : start + 4096]) for start in starts))
    one, two, loop = in_turns(works, 20)
    note = f"{one / loop:.2f} of a plain loop; two threads gain {one / two:.2f}"
    report("sum_over the heights in a box of side 9", one / len(boxes) * 1e6, "µs", note)


def sleeping(part):
    """Takes a time in proportion to the part, and ten times that in the first worker."""
    time.sleep(len(part) * 2e-7 * (10 if os.environ.get("IS_SLOW") else 1))
    return len(part)


def become_slow(flag):
    with contextlib.suppress(FileExistsError):
        Path(flag).touch(exist_ok=False)
        os.environ["IS_SLOW"] = "1"


def report_slow_worker():
    seconds, batch = [], SLAB.sample(4 * 10**8, 7)
    with tempfile.TemporaryDirectory() as folder:
        for flag in (folder, Path(folder, "flag")):  # the folder exists, so no worker is slow
            with ProcessPoolExecutor(16, get_context("spawn"), become_slow, (flag,)) as pool:
                list(pool.map(time.sleep, [5] * 16))
                seconds.append(best_time(partial(ss.sum_over, sleeping, batch, executor=pool), 1))
    report("one of 16 processes is ten times as slow", seconds[1] / seconds[0], "times as long")


def main():
    report_sum_over()
    report_slow_worker()
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with (
        ProcessPoolExecutor(2, get_context("spawn")) as pool,
        LocalCluster(n_workers=2, **local) as cluster,
        Client(cluster) as client,
    ):
        dask = client.get_executor()
        places = {"threads": {"threads": 2}, "processes": {"executor": pool}}
        places["workers of Dask"] = {"executor": dask}
        works = [partial(tallied, **where) for where in ({"threads": 1}, *places.values())]
        # Two programs that share nothing show how much the second core can give just now.
        works.append(lambda: list(pool.map(tally_half, (7, 8))))
        one, *others, apart = in_turns(works, 120)
        report("a tally of a slab, on one thread", one, "s", f"{one / SIZE * 1e9:.1f} ns each")
        report("as two programs with half each", one / apart, "times as fast")
        for name, seconds in zip(places, others, strict=True):
            report(f"on two {name}", one / seconds, "times as fast")
        seconds = best_time(lambda: list(dask.map(abs, range(500))), 2)
        report("an empty task through Dask's executor", seconds * 2, "ms")
        report_task(dask)
    for what, call in {
        "a tally of 10^9 cells": "ss.tally(slab.sample(10**9, 7))",
        "a tally of 200 windows of radius 180": (
            "ss.tally(ss.Plane((991 + 37 * k, 617, 233)).window(180) for k in range(200))"
        ),
        "the expansions of 10^7 cells": "ss.expand_many(slab.sample(10**7, 7))",
        "windows of 10^9 faces in all": "ss.expand_many(slab.sample(10**6, 7).windows(18))",
    }.items():
        script = MEASURE.format(call)
        peak, held = map(float, subprocess.check_output([sys.executable, "-c", script]).split())
        report(f"peak memory for {what}", peak, "MB", f"the results pickle to {held:.2f} MB")
