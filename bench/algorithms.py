"""A step of each algorithm on the faces, in steps of Brun's; and the least seed"""

from functools import partial

import stepsurf as ss
from compare import normals
from stepsurf.algorithms.products import ALGORITHMS
from workloads import best_time, in_turns, report, standard_batch


def main():
    cell = ss.Plane((274, 230, 149)).periodic(2)
    batches = {
        "cells of 2,612 faces, flat": ss.Surfaces([cell] * 2000),
        "cells of 2,612 faces, 1 flip": cell.shuffled(1, 7, size=2000),
        "windows of 1,000 faces": standard_batch(18),
        "planes with one flip": ss.Surfaces.from_planes(normals(20_000, 1000)).flipped([(0, 0, 0)]),
    }
    for name, batch in batches.items():
        jobs = [partial(ss.expand_many, batch, algorithm=x, threads=1) for x in ALGORITHMS]
        times = in_turns(jobs, 3)
        brun, *costs = (t / job().lengths.sum() for t, job in zip(times, jobs, strict=True))
        for algorithm, cost in zip(ALGORITHMS[1:], costs, strict=True):
            report(f"{name}, {algorithm}", cost / brun, "times")
    for rules in ("1->12,2->13,3->1", "1->2,2->3,3->12", "1->2,2->3,3->4,4->14"):
        report(f"least seed of {rules}", 1e3 * best_time(ss.DualMap(rules).least_seed), "ms")
