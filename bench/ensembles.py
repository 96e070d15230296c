"""Samples and members of ensembles, from the ends to `.lengths`, on one thread"""

from functools import partial

import stepsurf as ss
from workloads import best_time, in_turns, report

CELL = ss.Plane((9, 4, 1)).periodic(3)


def expanded(make, *arguments):
    return ss.expand_many(make(*arguments), threads=1).lengths


def slab(size):
    return ss.Ensemble(CELL, ss.Plane((9, 4, 1), 4).periodic(3)).sample(size, 7)


def partitions(side, size, q=1):
    return ss.Ensemble.box((side,) * 3).sample(size, 7, q=q)


def sagemath_partition():
    import sage.all__sagemath_combinat  # noqa: F401
    from sage.combinat.plane_partition import PlanePartitions

    return PlanePartitions([10, 10, 10]).random_element()


def main():
    size = 1_000_000
    works = [
        partial(expanded, slab, size),
        lambda: expanded(lambda: CELL.shuffled(3, 7, size=size)),
        lambda: ss.tally(slab(size), threads=1).counts,
    ]
    sampled, shuffled, tallied = in_turns(works, 4)
    report(
        "a slab of thickness 4", sampled / size * 1e6, "µs", f"{sampled / shuffled:.2f} shuffles"
    )
    report("its tally", tallied / size * 1e6, "µs", f"{tallied / sampled:.2f} of expand_many")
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
    for side in (5, 10, 20, 30):
        one, many = (best_time(partial(expanded, partitions, side, n), 1) for n in (1, 1000))
        report(f"a box of side {side}, one sample", one * 1e3, "ms", f"a thousand: {many:.3f} s")
