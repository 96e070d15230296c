"""Irrational, huge and float normals, making the items included"""

import math
import random
from functools import partial

import numpy as np

import stepsurf as ss
from workloads import best_time, in_turns, report

ORIGIN = [(0, 0, 0)]


def lengths(items, threads=1):
    return ss.expand_many(items, threads=threads).lengths


def with_one_flip(normals):
    return lengths(ss.Surfaces.from_planes(normals).flipped(ORIGIN))


def pile(normal, count=20_000):
    """About so many sites above the plane: a corner of cubes, which rest on each other."""
    entries = np.array(list(map(float, ss.Plane(normal).normal)))
    height = (6 * count * entries.prod()) ** (1 / 3)
    sites = (0, 0, height // entries[2]) - np.indices((height // entries + 1).astype(int)).reshape(
        3, -1
    ).T
    return sites[sites @ entries > -1e-9].astype(np.int64)


def expanded(normal, steps=None, *defect):
    plane = ss.Plane(normal)
    return ss.expand(plane.flipped(*defect) if defect else plane, max_steps=steps)


def main():
    roots = [(1, f"sqrt({k})", "pi") for k in range(2, 200) if math.isqrt(k) ** 2 != k]
    bits = random.Random(0).getrandbits
    wide = [(bits(84), bits(84), bits(84)) for _ in range(200)]
    for name, normals in (("(1, sqrt(k), pi), 100 steps", roots), ("84-bit integers", wide)):
        seconds = best_time(partial(with_one_flip, normals))
        report(f"{name}, with one flip", seconds / len(normals) * 1e6, "µs each")
    for name, normal, defect in (
        ("(1, sqrt(5), e) with one flip", (1, "sqrt(5)", "e"), [ORIGIN]),
        (
            "(1, sqrt(2), 1 + sqrt(2)) with a ray",
            (1, "sqrt(2)", "1+sqrt(2)"),
            [ORIGIN, [(1, 1, -1)]],
        ),
    ):
        for steps in (100, 1000, 100_000):
            works = [partial(expanded, normal, steps, *x) for x in (defect, [])]
            flipped, alone = in_turns(works, 1)
            note = f"{flipped / alone:.2f} times the plane alone"
            report(f"{name}, {steps:,} steps", flipped * 1e3, "ms", note)
    for normal in ((991, 617, 233), (1, "sqrt(2)", "pi")):
        sites = pile(normal)
        seconds = best_time(partial(expanded, normal, None, sites))
        report(f"{normal} with {len(sites):,} flips", seconds * 1e3, "ms")
    rng = np.random.default_rng(0)
    for name, rows in {
        "3 floats": rng.random((200_000, 3)),
        "8 floats": rng.random((40_000, 8)),
        "3 floats, one of them 0": rng.random((200_000, 3)) * (1, 1, 0),
        "3 floats, one 1,000 times smaller": rng.random((100_000, 3)) * (1, 1, 1e-3),
        "3 floats, one 10^12 times smaller": rng.random((50_000, 3)) * (1, 1, 1e-12),
    }.items():
        one, two = in_turns([partial(lengths, rows, 1), partial(lengths, rows, 2)], 3)
        report(
            name, one / len(rows) * 1e6, "µs each", f"two threads: {one / two:.2f} times as fast"
        )
