"""Small calls, start-up, files, Ctrl-C and other processes"""

import os
import signal
import subprocess
import sys
import tempfile
import threading
import time
import warnings
from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np

import stepsurf as ss
from cliffs import components
from stepsurf import plot
from workloads import best_time, in_turns, report, standard_batch


def import_time(module):
    code = f"import time; t = time.perf_counter(); import {module}; print(time.perf_counter() - t)"
    return float(subprocess.check_output([sys.executable, "-c", code]))


def resident():
    return int(Path("/proc/self/statm").read_text().split()[1]) * os.sysconf("SC_PAGE_SIZE")


def interrupt_delay(work):
    signal.signal(signal.SIGINT, signal.default_int_handler)
    threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
    start = time.perf_counter()
    try:
        work()
    except KeyboardInterrupt:
        return time.perf_counter() - start - 0.3
    raise RuntimeError("the work ended before the signal")


def main():
    batch = standard_batch(6)
    sets, share = (
        list(batch[:2000]),
        best_time(partial(ss.expand_many, batch, threads=1)) / len(batch),
    )
    call = best_time(lambda: list(map(ss.expand, sets))) / len(sets)
    report("one expand call on 130 faces", call / share, "shares", note=f"{call * 1e6:.1f} µs")
    times = [(import_time("stepsurf"), import_time("numpy")) for _ in range(12)]
    ours, numpy = map(min, zip(*times, strict=True))
    report("import stepsurf against numpy", ours / numpy, "times", note=f"{ours * 1e3:.0f} ms")
    if sys.platform == "linux":
        before = resident()
        for faces in sets * 500:
            ss.expand(faces), ss.recognize(faces)
        report("memory gained in a million calls of each kernel", (resident() - before) / 1e6, "MB")
    slow = components(10**7)
    delay = interrupt_delay(partial(ss.expand_many, [slow] * 50, threads=2))
    report("Ctrl-C among patches of ten million faces", delay, "s")
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        remote = best_time(partial(ss.expand_many, batch, executor=pool), 3)
    report("two processes against one thread, radius 6", share * len(batch) / remote, "times")
    with tempfile.TemporaryDirectory() as folder:
        ss.write_faces(path := Path(folder, "faces.csv"), ss.Plane((991, 617, 233)).window(577))
        loadtxt = partial(np.loadtxt, path, np.int64, delimiter=",", skiprows=1)
        peer, ours = in_turns([loadtxt, partial(ss.read_faces, path)], 6)
        what = "CSV of a million faces against loadtxt"
        report(what, ours / peer, "times", note=f"{ours * 1e3:.0f} ms")
        faces = ss.Plane((991, 617, 233)).window(182)
        warnings.filterwarnings("ignore", "a TikZ picture")  # it is written, not compiled
        for kind in ("png", "svg", "pdf", "tex"):
            seconds = best_time(partial(plot.save, faces, Path(folder, f"a.{kind}")), 1)
            report(f"drawing 100,000 faces to .{kind}", seconds, "s")
