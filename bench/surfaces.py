"""Lists of surfaces and vectors that are already made, on one thread"""

import math
from functools import partial
from itertools import islice

import numpy as np

import stepsurf as ss
from workloads import (
    best_time,
    periodic_planes,
    random_planes,
    report,
    report_copies,
    shuffled_cells,
)


def steps_of(items):
    return ss.expand_many(items, threads=1).steps


def main():
    rng, periodic = np.random.default_rng(0), periodic_planes(500)
    faces = sum(len(surface.faces) for surface in periodic)
    seconds = best_time(partial(steps_of, periodic))
    report("Plane(n).periodic(2)", seconds / faces * 1e9, "ns a face")
    planes = list(islice(random_planes(), 20_000))
    batches = {
        "Plane((9, 4, 1)).periodic(3) after 3 flips": shuffled_cells(10_000, 3),
        "planes with one flip": [plane.flipped([(0, 0, 0)]) for plane in planes],
        "planes": planes,
    }
    for name, items in batches.items():
        report(name, best_time(partial(steps_of, items)) / len(items) * 1e6, "µs each")
    # Timed once, since the values of the roots are kept.
    items = [(1, f"sqrt({k})", "pi") for k in range(2, 1000) if math.isqrt(k) ** 2 != k]
    seconds = best_time(partial(steps_of, items), 1)
    report("(1, sqrt(k), pi), 100 steps", seconds / len(items) * 1e6, "µs each")
    cell = ss.Plane((9, 4, 1)).periodic(3)
    seconds = best_time(lambda: steps_of(cell.shuffled(200, rng) for _ in range(5000)))
    report("200 flips and the expansion, from a generator", seconds / 5000 * 1e6, "µs each")

    floats = rng.random((20, 16))
    seconds = max(best_time(partial(ss.expand, vector), 2) for vector in floats)
    report("16 floats, the slowest of 20", seconds * 1e3, "ms")
    for steps in (10_000, 100_000):
        seconds = best_time(partial(ss.expand, (1, "sqrt(2)", "sqrt(3)"), max_steps=steps), 1)
        report(f"{steps:,} steps of (1, sqrt(2), sqrt(3))", seconds, "s")

    report("making Plane(n).periodic(2)", best_time(partial(periodic_planes, 500)) * 2e3, "µs each")
    large = ss.Plane((991, 617, 233)).periodic(2).shuffled(1000, rng)
    report_copies("its window", partial(large.window, 1000), large.window(1000).to_array())
    for radius, count in ((6, 23_000), (18, 2900), (57, 300)):
        work = partial(ss.Patches.from_planes, rng.integers(1, 1000, (count, 3)), radius)
        report_copies(f"their rows, radius {radius}", lambda w=work: w().rows, work().rows)
