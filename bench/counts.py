"""Exact counts, and samples that share many steps, on one thread"""

from functools import partial

import numpy as np
from flint import fmpz

import stepsurf as ss
from workloads import best_time, in_turns, report

PLANE, IRRATIONAL = ss.Plane((274, 230, 149)), ss.Plane((1, "sqrt(2)", "pi"))


def count_of_tilings(make, size):
    return ss.Ensemble.tilings(make(size)).count()


def closed_walks(cell):
    _, most_b, most_c = cell.faces.counts()
    c = np.arange(most_c + 1)
    classes = (
        cell._lattice.classes(np.column_stack([0 * c, -c, 0 * c + b])) for b in range(most_b + 1)
    )
    return [(b, c) for b, row in enumerate(classes) for c in np.flatnonzero(row == 0).tolist()]


def plain_recurrence(pairs, size):
    walks = {(b, c): (-1) ** (b + c + 1) * size * fmpz.bin_uiui(b + c, b) for b, c in pairs}
    found = {(0, 0): fmpz(1)}
    for b, c in pairs[1:]:
        terms = (walks[b - x, c - y] * each for (x, y), each in found.items() if y <= c)
        found[b, c] = sum(terms) // (b + c)
    return abs(found[pairs[-1]])


def tallied(ensemble, size):
    return ss.tally(ensemble.sample(size, 7), threads=1)


def report_sharing(steps, size):
    def shared():
        return ss.Ensemble.tilings(PLANE.periodic(2)).sharing(steps)

    cone = shared()._cubes._cone
    small = ss.Plane(list(map(cone.level, cone.generators))).periodic(2)
    flat = PLANE.periodic(2).shuffled(0, size=size)
    works = [
        lambda: tallied(shared(), size),
        lambda: shared().sample(size, 7).words((1, 1)),
        lambda: tallied(ss.Ensemble.tilings(small), size),
        lambda: ss.tally(flat, threads=1),
    ]
    ours, made, torus, cell = in_turns(works, 4)
    note = f"{ours / (torus + cell):.2f} times its small torus plus a flat cell"
    report(f"a tally of the tilings that share {steps} steps", ours / size * 1e6, "µs", note)
    report("making those surfaces", made / size * 1e6, "µs", f"{made / (torus + cell):.2f} times")


def main():
    cell = PLANE.periodic(5)
    plain = partial(plain_recurrence, closed_walks(cell), len(cell.faces))
    assert plain() == count_of_tilings(PLANE.periodic, 5)
    ours, theirs = in_turns([partial(count_of_tilings, PLANE.periodic, 5), plain], 6)
    report("the tilings of 16,325 faces", ours, "s", f"{ours / theirs:.2f} of the plain recurrence")
    for repeat in (2, 3, 7):
        seconds = best_time(partial(count_of_tilings, PLANE.periodic, repeat), 1)
        report(f"the tilings of {653 * repeat**2:,} faces", seconds * 1e3, "ms")
    for radius in (25, 100):
        seconds = best_time(partial(count_of_tilings, IRRATIONAL.window, radius), 3)
        report(f"the tilings of a window of radius {radius}", seconds * 1e3, "ms")
    for sides in ((2,) * 6, (2, 2, 2, 40), (40, 2, 2, 2)):
        seconds = best_time(lambda sides=sides: ss.Ensemble.box(sides).count(), 3)
        report(f"the box {sides}", seconds * 1e3, "ms")
    report_sharing(4, 2048)
    report_sharing(7, 100_000)
