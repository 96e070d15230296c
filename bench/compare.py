"""Times whole jobs here and at another commit, in turns, and prints the ratios.

Run it as `make bench AGAINST=<commit>`. Words after the other interpreter choose jobs by name.
"""

import importlib.util
import subprocess
import sys
import time

import numpy as np

import stepsurf as ss

TURNS = 5
S = ss.Surfaces.from_planes
TRIBONACCI = ss.DualMap("1->12,2->13,3->1")
# The normal, the repeat and the thickness.
SLABS = [
    ((9, 4, 1), 3, 4),
    ((274, 230, 149), 2, 3),
    ((274, 230, 149), 2, 13),
    ((274, 230, 149), 10, 3),
    ((17, 11, 5, 3), 3, 2),
    ((100003, 2, 1), 2, 2),
]


def lengths(items):
    return ss.expand_many(items, threads=1).lengths


def normals(count, below, dim=3):
    return np.random.default_rng(0).integers(1, below, (count, dim))


def shuffles(normal, repeat, flips, count):
    return lambda: lengths(ss.Plane(normal).periodic(repeat).shuffled(flips, 7, size=count)), count


def of_array(array, job):
    return lambda: job(array), len(array)


def of_slab(job, normal, repeat, thickness, count):
    """From the normal to the answer. A commit that expands the faces gets fewer items."""
    if importlib.util.find_spec("stepsurf.expansion.from_cubes") is None:
        count = max(20 * count // (sum(normal) * repeat ** (len(normal) - 1)) // 8, min(count, 512))

    def work():
        ends = (ss.Plane(normal, t).periodic(repeat) for t in (0, thickness))
        return job(ss.Ensemble(*ends).sample(count, 7))

    return work, count


def counts(items):
    return ss.tally(items, threads=1).counts


def tilings(count):
    return counts(ss.Ensemble.tilings(ss.Plane((9, 4, 1)).periodic(3)).sample(count, 7))


def all_members():
    ends = [ss.Plane((9, 4, 1), intercept).periodic(3) for intercept in (0, 4)]
    return lambda: counts(ss.Ensemble(*ends).members()), 5**9


def large_then_single():
    planes = S(normals(10**6, 1000))
    return lambda: counts([planes, *(planes[k : k + 1] for k in range(10_000))]), len(planes)


def equal_expansions():
    ours, theirs = (ss.expand_many(S(normals(100_000, 1000))) for _ in range(2))
    return lambda: ours == theirs, len(ours)


def huge_quotient():
    results, other = ss.expand_many(normals(100_000, 1000)), ss.expand((10**20, 1, "sqrt(2)"))
    return lambda: results.common_lengths(other), len(results)


def single(item, count=2000):
    return lambda: [ss.expand(item) for _ in range(count)], count


def bumpy(count):
    return ss.Plane((37, 10, 3)).periodic(2).shuffled(2, 7, size=count)


def remainders(count):
    found = ss.expand_many(bumpy(count), max_steps=1, threads=1)
    if hasattr(found, "remainders"):
        return found.remainders
    return ss.Surfaces([each.remainder for each in found])


def tables(name, count):
    """Words or heights. An old commit has only the method of one surface, which is `name`."""
    if hasattr(ss.Surfaces, "words"):
        method = ss.Surfaces.words if name == "word" else ss.Surfaces.heights
        return lambda: method(bumpy(count), (6, 6)), count
    return lambda: np.array([getattr(x, name)((6, 6)) for x in bumpy(count)]), count


def of_count(job, count):
    return lambda: job(count), count


def steps_of_each():
    results = ss.expand_many(bumpy(5000), threads=1)
    return lambda: [found.steps for found in results], 5000


def irrational_planes():
    return [ss.Plane((1, f"sqrt({a})", f"{b}^(1/3)")) for a in range(2, 42) for b in range(2, 27)]


def irrational_slab():
    """A commit with no `slab` expands each member in Python, so it gets fewer."""
    plane = ss.Plane((1, "sqrt(2)", "pi"))
    if hasattr(ss.Ensemble, "slab"):
        return lambda: counts(ss.Ensemble.slab(plane, "1/10", radius=20).sample(10**7, 7)), 10**7
    flips = ss.pseudo_flips(plane, ss.Plane(plane.normal, "1/10"), radius=20)
    upper = plane.flipped([site for site, _ in flips])
    return lambda: counts(ss.Ensemble(plane, upper).sample(1000, 7)), 1000


def small_batches(job, size):
    calls = 100_000 // (size + 500)
    return lambda: [job(size, seed) for seed in range(calls)], calls * size


def samples_of(ensemble):
    return lambda size, seed: ss.tally(ensemble.sample(size, seed))


SMALL_BATCHES = {
    "of a slab": lambda: samples_of(
        ss.Ensemble(*(ss.Plane((274, 230, 149), t).periodic(2) for t in (0, 13)))
    ),
    "of a box": lambda: samples_of(ss.Ensemble.box((3, 3, 3))),
    "vectors": lambda: lambda size, _: ss.expand_many(normals(size, 1000)),
    "windows": lambda: lambda size, _: ss.expand_many(S(normals(size, 1000)).windows(3)),
}

# Each gives a function that does the job, and its number of items.
JOBS = {
    "cell (9, 4, 1) x 3, 3 flips": lambda: shuffles((9, 4, 1), 3, 3, 50_000),
    "cell (1, 4, 9) x 3, 3 flips": lambda: shuffles((1, 4, 9), 3, 3, 50_000),
    "cell (9, 4, 1) x 3, 200 flips": lambda: shuffles((9, 4, 1), 3, 200, 20_000),
    "cell (103, 61, 37) x 3, 1 flip": lambda: shuffles((103, 61, 37), 3, 1, 8000),
    "cell (9, 4, 2, 1) x 2, 1 flip": lambda: shuffles((9, 4, 2, 1), 2, 1, 30_000),
    "cell (5, 4, 3, 2, 1, 1) x 2, 1 flip": lambda: shuffles((5, 4, 3, 2, 1, 1), 2, 1, 4000),
    "cell (355, 113) x 3, 1 flip": lambda: shuffles((355, 113), 3, 1, 8000),
    "cell (37, 103, 61) x 10, 1 flip": lambda: shuffles((37, 103, 61), 10, 1, 600),
    "cell (103, 61, 37) x 70, 1 flip": lambda: shuffles((103, 61, 37), 70, 1, 4),
    **{
        f"tally of the slab {slab}": lambda slab=slab: of_slab(counts, *slab, 10**7)
        for slab in SLABS
    },
    "lengths of the slab ((274, 230, 149), 2, 13)": lambda: of_slab(lengths, *SLABS[2], 4 * 10**6),
    "tally of all of a slab": all_members,
    "ten of a slab": lambda: of_count(lambda n: of_slab(counts, *SLABS[2], 10)[0](), 10),
    **{
        f"many batches of {size:,} {name}": lambda job=job, size=size: small_batches(job(), size)
        for name, job in SMALL_BATCHES.items()
        for size in (10, 300, 10_000)
    },
    "cells x 2 of normals under 30": lambda: of_array(
        normals(30_000, 30), lambda x: lengths(S(x).periodic(2))
    ),
    "planes under 1,000": lambda: of_array(normals(10**6, 1000), lambda x: lengths(S(x))),
    "tally of planes under 1,000": lambda: of_array(normals(10**6, 1000), lambda x: counts(S(x))),
    "tally of those, and 10,000 of one": large_then_single,
    "== on their expansions": equal_expansions,
    "common_lengths with a huge quotient": huge_quotient,
    "planes under 10^15": lambda: of_array(normals(200_000, 10**15), lambda x: lengths(S(x))),
    "planes under 10^18": lambda: of_array(normals(100_000, 10**18), lambda x: lengths(S(x))),
    "planes under 1,000, d = 6": lambda: of_array(
        normals(200_000, 1000, 6), lambda x: lengths(S(x))
    ),
    "planes of floats": lambda: of_array(normals(50_000, 10**17) / 1e17, lambda x: lengths(S(x))),
    "a generator of planes of floats": lambda: of_array(
        normals(5000, 10**17) / 1e17, lambda x: lengths(map(ss.Plane, x.tolist()))
    ),
    "windows of irrational planes": lambda: of_array(
        irrational_planes(), lambda x: lengths(ss.Surfaces(x).windows(6))
    ),
    "words of irrational planes": lambda: of_array(
        irrational_planes(), lambda x: ss.Surfaces(x).words((10, 10))
    ),
    "tally of an irrational slab": irrational_slab,
    "planes with one flip": lambda: of_array(
        normals(200_000, 1000), lambda x: lengths(S(x).flipped([(0, 0, 0)]))
    ),
    "windows of radius 18": lambda: of_array(
        normals(20_000, 1000), lambda x: lengths(S(x).windows(18))
    ),
    "recognising windows of radius 6": lambda: of_array(
        normals(40_000, 1000), lambda x: ss.recognize_many(S(x).windows(6), threads=1)
    ),
    "sampling and expanding tilings": lambda: of_count(tilings, 10_240),
    "one vector": lambda: single((760, 41, 253)),
    "one cell": lambda: single(ss.Plane((9, 4, 1)).periodic(3).shuffled(3, 7)),
    "one cell of a million faces": lambda: single(ss.Plane((103, 61, 37)).periodic(70), 2),
    "remainders, expanded": lambda: of_count(lambda n: lengths(remainders(n)), 2000),
    "remainders' windows, expanded": lambda: of_count(
        lambda n: lengths(remainders(n).windows(6)), 2000
    ),
    "words of 6 x 6": lambda: tables("word", 2000),
    "heights of 6 x 6": lambda: tables("heights", 2000),
    "a dual map and its inverse": lambda: of_count(
        lambda n: lengths(TRIBONACCI.inverse()(TRIBONACCI(bumpy(n)))), 1000
    ),
    "the steps of each result": steps_of_each,
}


def serve():
    """Prints the seconds an item for each job that is named on standard input."""
    name, job, count = None, None, 0
    for line in sys.stdin:
        if line.strip() != name:
            name = line.strip()
            job, count = JOBS[name]()
        start = time.perf_counter()
        job()
        print((time.perf_counter() - start) / count, flush=True)


def ask(server, name):
    print(name, file=server.stdin, flush=True)
    return float(server.stdout.readline())


def main(other_python, *words):
    options = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "text": True}
    # -E keeps the other interpreter from finding this checkout through PYTHONPATH.
    with (
        subprocess.Popen([sys.executable, __file__], **options) as ours,
        subprocess.Popen([other_python, "-E", __file__], **options) as theirs,
    ):
        print(f"{'µs an item':48}{'here':>12}{'there':>12}{'times as fast':>15}")
        for name in JOBS:
            if not words or any(word in name for word in words):
                turns = [(ask(ours, name), ask(theirs, name)) for _ in range(TURNS)]
                here, there = np.min(turns, axis=0) * 1e6
                print(f"{name:48}{here:12.4f}{there:12.4f}{there / here:15.2f}", flush=True)


if __name__ == "__main__":
    main(*sys.argv[1:]) if sys.argv[1:] else serve()
