"""Two threads against one"""

from functools import partial

import numpy as np

import stepsurf as ss
from workloads import best_time, report, standard_batch


def main():
    for radius in (6, 18, 57):
        batch = standard_batch(radius)
        works = [partial(ss.expand_many, batch, threads=count) for count in (1, 2)]
        one, two = np.array([[best_time(work, 1) for work in works] for _ in range(40)]).T
        note = f"the median of 40 pairs is {np.median(one / two):.2f}"
        report(
            f"expand_many, radius {radius}", one.min() / two.min(), "times", least=1.8, note=note
        )
