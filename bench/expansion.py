"""Expansion, on one thread"""

from functools import partial

import stepsurf as ss
from workloads import report_copies, standard_batch

# For each size, the radius that gives about as many faces in dimensions 2, 3 and 4.
RADII = {"130": (63, 6, 3), "1,000": (513, 18, 6), "10,000": (4960, 57, 13)}
LARGE = {"a million": (500_000, 570, 62), "ten million": (5_000_000, 1825, 135)}
VARIANTS = [("", 3, False), (", shuffled", 3, True), (", d = 2", 2, False), (", d = 4", 4, False)]


def expand_rows(batch):
    return ss.expand_many(ss.Patches(batch.rows, batch.offsets), threads=1)


def expand_one(rows):
    return ss.expand(ss.FaceSet(rows))


def main():
    for name, dim, shuffled in VARIANTS:
        for size, radii in RADII.items():
            batch = standard_batch(radii[dim - 2], dim, shuffled)
            work = partial(expand_rows, batch)
            report_copies(f"expand_many, {size} faces each{name}", work, batch.rows)
        for size, radii in LARGE.items():
            rows = standard_batch(radii[dim - 2], dim, shuffled, faces=1).rows
            what = f"expand(FaceSet(rows)), {size}{name}"
            report_copies(what, partial(expand_one, rows), rows)
