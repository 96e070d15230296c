"""A batch of each kind and an ensemble of each kind, whose saved jobs must last.

To keep those of a new release: python tests/stored_jobs.py tests/fixtures/jobs/VERSION
"""

import contextlib
import pickle
import sys
from fractions import Fraction
from pathlib import Path
from unittest import mock

import numpy as np

import stepsurf as ss

SIZE = 300  # more than one block of a sample
SHOWN = [0, 1, 2, 255, 256, 299]  # the items of a sample that are written out


def ensembles():
    cell, bump = ss.Plane((3, 2, 1), -2).periodic(2), [(0, 0, 0), (0, 1, 0), (0, 2, 0)]
    slab = ss.Ensemble(*(ss.Plane((9, 4, 1), t).periodic(2) for t in (0, 3)))
    rough = cell.shuffled(9, 1)
    window = ss.Plane((1, "sqrt(2)", "pi")).window(3)
    planes = {
        "rational": ss.Plane((76, 4, 25)),
        "irrational": ss.Plane(("8*pi", "sqrt(2)", 9)),
        "float": ss.Plane((7.61, 0.43, 2.57)),
    }
    return {
        "slab": slab,
        "slab-sharing": slab.sharing(1),
        "slab-2d": ss.Ensemble(*(ss.Plane((8, 5), t).periodic(2) for t in (0, 9))),
        "slab-4d": ss.Ensemble(*(ss.Plane((5, 3, 2, 1), t).periodic(1) for t in (0, 6))),
        "rough-ends": ss.Ensemble(ss.Ensemble.tilings(rough).lower, rough),
        "cell": ss.Ensemble.tilings(cell),
        "cell-sharing": ss.Ensemble.tilings(ss.Plane((7, 3, 2)).periodic(2)).sharing(2),
        "rough-cell": ss.Ensemble.tilings(rough),
        "box": ss.Ensemble.box((3, 4, 2)),
        "box-2d": ss.Ensemble.box((4, 5)),
        "box-4d": ss.Ensemble.box((2, 2, 2, 2)),
        "window": ss.Ensemble.tilings(window),
        "patches": ss.Ensemble(ss.Ensemble.tilings(window).lower, window),
        **{f"flipped-{name}": ss.Ensemble(x, x.flipped(bump)) for name, x in planes.items()},
    }


def samples():
    return {
        f"{name}-{kind}": ensemble.sample(SIZE, 7, q=q)
        for name, ensemble in ensembles().items()
        for kind, q in (("uniform", 1), ("biased", Fraction(2, 3)))
    }


def batches():
    """Each kind of recipe, and each way that a user can make one."""
    rows = np.arange(3 * 60).reshape(60, 3) ** 2 % 23 + 1
    planes, every = ss.Surfaces.from_planes(rows, np.arange(60)), ensembles()
    floats, dual = np.sqrt(rows + 0.5), ss.DualMap("1->12,2->13,3->1")
    cell, windows = ss.Plane((9, 4, 1)).periodic(2), planes.windows(3)
    sample, stored = every["slab"].sample(10**5, 7), ss.Patches.from_faces(windows)
    bump = ss.Plane((1, "sqrt(2)", "pi")).flipped([(0, 0, 0)])
    solid = ss.Boundary(np.indices((6, 6, 6)).sum(axis=0) < 8)
    return {
        "vectors": rows,
        "floats": floats,
        "short-floats": floats.astype(np.float32),
        "objects": np.array([(10**30 + k, Fraction(1, 3), 5) for k in range(9)]),
        "texts": np.array([(f"1/{k}", "sqrt(2)", "3") for k in range(1, 9)]),
        "listed": ss.Surfaces([bump, cell, bump.plane, *map(ss.Plane, floats[:9])]),
        "planes": planes,
        "float-planes": ss.Surfaces.from_planes(floats, 0.5),
        "flips": ss.Surfaces.from_planes(rows).flipped([(0, 0, 0)]),
        "float-flips": ss.Surfaces.from_planes(floats).flipped([(0, 0, 0)]),
        "cells": planes.periodic(2),
        "shuffles": planes.periodic(2).shuffled(np.arange(60) % 4, 7),
        "shuffles-of-a-cell": cell.shuffled(2, 7, size=200),
        "images": dual(planes),
        "joined": ss.Surfaces([planes, cell, sample[:9]]),
        "remainders": ss.expand_many(planes, max_steps=1).remainders,
        "sample": sample,
        "slice": sample[90_000:7:-3],
        "selection": sample[np.arange(200) ** 2],
        "members": every["slab"].members(),
        "shared-steps": every["cell-sharing"].sample(2000, 7),
        "flipped-sample": every["flipped-rational"].sample(900, 7),
        "box-sample": every["box"].sample(900, 7, q=0.5),
        "box-members": every["box"].members(),
        "window-sample": every["window"].sample(900, 7),
        "stored": stored,
        "own-rows": ss.Patches(stored.rows.astype(np.int32), stored.offsets, names=range(60)),
        "words": ss.Patches.from_words(planes.words((4, 4))),
        "heights": ss.Patches.from_heights(planes.heights((4, 4))),
        "boxed-heights": ss.Patches.from_heights(
            [[[2, k % 3], [1]] for k in range(60)], box=(2, 2, 2)
        ),
        "windows": windows,
        "windows-of-a-sample": sample[:900].windows(2),
        "patch-images": dual(windows),
        "patch-remainders": ss.expand_many(stored, max_steps=1).remainders,
        "joined-patches": ss.expand_many(iter([stored, every["box"].members()])).remainders,
        "surfel-windows": solid.windows(1),
    }


def write_unfinished(path, batch):
    """Interrupts a job after its first chunk."""
    with (
        mock.patch(
            "stepsurf.tallies.checkpoints.Checkpoint.write_if_due", side_effect=KeyboardInterrupt
        ),
        contextlib.suppress(KeyboardInterrupt),
    ):
        ss.tally(batch, checkpoint=path, threads=1)


def write_all(folder):
    for part in ("checkpoints", "tallies", "items"):
        (folder / part).mkdir(parents=True)
    for name, batch in batches().items():
        write_unfinished(folder / "checkpoints" / f"{name}.json", batch)
    (folder / "samples.pickle").write_bytes(pickle.dumps(samples(), 4))
    for name, sample in samples().items():
        ss.write_tally(folder / "tallies" / f"{name}.json", ss.tally(sample))
        if isinstance(sample, ss.Patches):
            ss.write_patches(folder / "items" / f"{name}.json", sample[SHOWN])
        else:
            ss.write_surfaces(folder / "items" / f"{name}.jsonl", sample[SHOWN])


if __name__ == "__main__":
    write_all(Path(sys.argv[1]))
