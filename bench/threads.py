"""Two threads against one"""

from functools import partial

import numpy as np

import stepsurf as ss
from workloads import best_time, periodic_planes, report, shuffled_cells, standard_batch


def main():
    batches = {f"expand_many, radius {radius}": standard_batch(radius) for radius in (6, 18, 57)}
    batches["periodic surfaces, 6,000 faces each"] = periodic_planes(1000)
    batches["periodic surfaces, 126 faces each"] = shuffled_cells(30_000, 3)
    for name, batch in batches.items():
        works = [partial(ss.expand_many, batch, threads=count) for count in (1, 2)]
        one, two = np.array([[best_time(work, 1) for work in works] for _ in range(30)]).T
        note = f"the median of 30 pairs is {np.median(one / two):.2f}"
        report(name, one.min() / two.min(), "times", note=note)
