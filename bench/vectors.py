"""What each path of the vector layer costs, in times the fastest"""

from functools import partial

import stepsurf as ss
from compare import JOBS
from stepsurf._kernels import runtime
from workloads import in_turns, report, standard_batch


def jobs():
    for name, make in JOBS.items():
        if name.startswith(("planes under 1,000", "planes under 10^15", "cell (", "sampling")):
            yield name, make()[0]
    yield "windows of 1,000 faces", partial(ss.expand_many, standard_batch(18), threads=1)
    yield "recognising 127 faces", partial(ss.recognize_many, standard_batch(6), threads=1)
    yield "a tally of a slab", JOBS["tally of the slab ((274, 230, 149), 2, 13)"]()[0]


def on_path(path, job):
    runtime.choose_path(path)
    job()


def main():
    for name, job in jobs():
        *times, fastest = in_turns([partial(on_path, path, job) for path in runtime.PATHS], 3)
        for path, seconds in zip(runtime.PATHS, times, strict=False):
            report(f"{name}, {path}", seconds / fastest, "times")
