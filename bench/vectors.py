"""What the vector units gain over the portable path"""

from functools import partial

import stepsurf as ss
from stepsurf._kernels import runtime
from workloads import best_time, report, standard_batch


def main():
    for radius in (6, 57):
        batch = standard_batch(radius)
        for run in (ss.expand_many, ss.recognize_many):
            times = dict.fromkeys(runtime.PATHS, float("inf"))
            for path in runtime.PATHS * 4:
                runtime.choose_path(path)
                times[path] = min(times[path], best_time(partial(run, batch, threads=1), 3))
            report(
                f"{run.__name__}, radius {radius}, {path}", times["portable"] / times[path], "times"
            )
