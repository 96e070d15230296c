"""Two processes against one thread, and the memory of the largest batches"""

import subprocess
import sys
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

from distributed import Client, LocalCluster

import stepsurf as ss
from workloads import best_time, in_turns, report

CELL = ss.Plane((9, 4, 1)).periodic(3)
JOBS = {
    "shuffled cells": lambda **on: (
        ss.expand_many(CELL.shuffled(3, 7, size=2_000_000), **on).lengths
    ),
    "their windows": lambda **on: (
        ss.recognize_many(CELL.shuffled(3, 7, size=3_000_000).windows(6), **on).planar
    ),
}
MEASURE = """
import pickle, re, stepsurf as ss
results = ss.expand_many(ss.Plane((9, 4, 1)).periodic(3).shuffled({})
results.lengths
peak = re.search("VmHWM:(.*)kB", open("/proc/self/status").read())[1]
print(int(peak) / 1e3, len(pickle.dumps(results)) / 1e6)
"""


def compare(name, executor):
    for what, job in JOBS.items():
        one, two = in_turns([partial(job, threads=1), partial(job, executor=executor)], 1)
        report(f"{what}, {name}", one / two, "times as fast")


def main():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        compare("ProcessPoolExecutor", pool)
    local = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    with LocalCluster(n_workers=2, **local) as cluster, Client(cluster) as client:
        compare("Dask", executor := client.get_executor())
        seconds = best_time(lambda: list(executor.map(abs, range(500))), 2)
        report("an empty task through Dask's executor", seconds * 2, "ms")
    for what, batch in {
        "ten million shuffled cells": "3, 7, size=10**7)",
        "windows of 10^9 faces in all": "3, 7, size=10**6).windows(18)",
    }.items():
        script = MEASURE.format(batch)
        peak, held = map(float, subprocess.check_output([sys.executable, "-c", script]).split())
        report(f"peak memory for {what}", peak, "MB", f"the results pickle to {held:.0f} MB")
