"""Samples and members of ensembles, from the ends to the results, on one thread"""

from functools import partial

import numpy as np

import stepsurf as ss
from compare import SLABS
from stepsurf._kernels.ensembles.decisions import Classifier
from stepsurf.ensembles.decisions import Node, Progress
from workloads import best_time, in_turns, report

CELL = ss.Plane((9, 4, 1)).periodic(3)
ENDS = CELL, ss.Plane((9, 4, 1), 4).periodic(3)


def expanded(make, *arguments):
    return ss.expand_many(make(*arguments), threads=1).lengths


def slab(size):
    return ss.Ensemble(*ENDS).sample(size, 7)


def partitions(side, size, q=1):
    return ss.Ensemble.box((side,) * 3).sample(size, 7, q=q)


def heights(side, size):
    return partitions(side, size).heights()


def sagemath_partition():
    import sage.all__sagemath_combinat  # noqa: F401
    from sage.combinat.plane_partition import PlanePartitions

    return PlanePartitions([10, 10, 10]).random_element()


def sampler_alone(sample):
    """Draws all the blocks of a sample, and sends them down a tree that asks nothing."""
    leaf = Node(Progress(0, 0, 0))
    blocks, _ = sample._recipe.picker.blocks(sample._recipe.ensemble._cubes, range(len(sample)))
    Classifier(blocks, leaf, None).count(0, len(sample))


def sampler_with_rows(sample):
    for start in range(0, len(sample), 1 << 14):
        indices = np.arange(start, start + (1 << 14), dtype=np.int64)
        sample._recipe.picker.subsets(sample._recipe.ensemble._cubes, indices)


def report_slab(normal, repeat, thickness, size=1 << 24):
    def sample():
        ends = (ss.Plane(normal, t).periodic(repeat) for t in (0, thickness))
        return ss.Ensemble(*ends).sample(size, 7)

    jobs = [partial(ss.tally, threads=1), sampler_alone, sampler_with_rows]
    whole, bits, rows = in_turns([lambda job=job: job(sample()) for job in jobs], 2)
    note = f"{whole / bits:.2f} times the sampler alone, or {whole / rows:.2f} if that writes rows"
    report(f"a tally of the slab {normal}; {repeat}; {thickness}", whole / size * 1e9, "ns", note)


def main():
    for each in SLABS:
        report_slab(*each)
    size = 4_000_000
    report("expand_many of the first", best_time(partial(expanded, slab, size)) / size * 1e9, "ns")
    seconds = best_time(lambda: ss.tally(ss.Ensemble(*ENDS).members(), threads=1))
    report("a tally of all its members", seconds / 5**9 * 1e9, "ns")
    seconds = best_time(partial(expanded, ss.Ensemble.tilings(CELL).sample, 20_000, 7), 3)
    report("the tilings of that cell", seconds / 20_000 * 1e6, "µs")

    members = ss.Ensemble.box((4, 4, 4)).members()
    stored = ss.Patches(members.rows, members.offsets)
    works = [lambda: expanded(ss.Ensemble.box((4, 4, 4)).members), lambda: expanded(lambda: stored)]
    listed, as_rows = in_turns(works, 2)
    note = f"{listed / as_rows:.2f} times the same as rows"
    report("the members of a box of side 4", listed / len(members) * 1e6, "µs", note)

    ours = best_time(partial(expanded, partitions, 10, 20_000), 3) / 20_000
    theirs = best_time(sagemath_partition, 2)
    note = f"SageMath takes {theirs:.1f} s, or {theirs / ours:,.0f} times as long"
    report("a box of side 10", ours * 1e6, "µs", note)
    report("the same with q = 0.9", best_time(partial(expanded, partitions, 10, 1000, 0.9)), "ms")
    for side, size in [(10, 20_000), (30, 2000), (100, 128), (200, 60)]:
        one, many = (best_time(partial(heights, side, n), 3) / n for n in (1, size))
        report(f"a box of side {side}, one tiling", one * 1e3, "ms", f"{many * 1e6:.1f} µs of many")
    report("a box of side 1,000", best_time(partial(heights, 1000, 1), 1), "s")
    window = ss.Ensemble.tilings(ss.Plane((1, "sqrt(2)", "pi")).window(50))
    report("a window of radius 50", best_time(lambda: window.sample(256).rows) / 0.256, "ms")
    tiling, normals = partitions(100, 1)[0], np.random.default_rng(0).integers(1, 999, (30_000, 3))
    batches = partial(tiling.windows, 6), partial(ss.Patches.from_planes, normals, 6)
    local, flat = in_turns([partial(expanded, make) for make in batches], 2)
    report("the windows of a tiling", local / flat, "times those of planes")
