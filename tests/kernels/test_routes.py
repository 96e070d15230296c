"""Which items stay in C. Python gives the same answers, so no other test can tell."""

import logging
import re
from concurrent.futures import ThreadPoolExecutor
from fractions import Fraction

import numpy as np
import pytest
import sympy

import stepsurf as ss
from stepsurf._kernels import runtime
from stepsurf._kernels.expansion.items import expand_items
from stepsurf._kernels.expansion.ledger import DEFERRED_STOP
from stepsurf._kernels.runtime import Deferral
from stepsurf.algorithms.products import ALGORITHMS
from stepsurf.ensembles.member_recipes import Members
from support import ROOT, TRIBONACCI

S, DUAL = ss.Surfaces.from_planes, ss.DualMap(TRIBONACCI)
N = np.array([(9, 4, 1), (3, 5, 7), (2, 2, 1)])
F = np.array([(0.1234567890123456, 0.7, 0.31), (0.9, 0.5, 0.1 * 10**0.5), (0.25, 0.5, 0.3)])
LONG = F * (1e-5, 1, 1) + 1e-9 / 7  # in a common unit, their decimals have over 60 bits
CELL, ORIGIN = ss.Plane((9, 4, 1)).periodic(2), [(0, 0, 0)]
WORDS = [ss.Plane(normal).word((4, 4)) for normal in N]
HEIGHTS = [ss.Plane(normal).heights((4, 4)) for normal in N]


def slab(make):
    return ss.Ensemble(make(ss.Plane((9, 4, 1))), make(ss.Plane((9, 4, 1), 2)))


NORMALS = {
    "int64": N,
    "uint8": N.astype("u1"),
    "lists": N.tolist(),
    "whole floats": N * 1.0,
    "float32": N.astype("f4") / 10,
    "mixed": [(1, 2.5, 0.5)] * 3,
}
INTERCEPTS = [0, 5, 0.5, np.float32(-0.1), [0, 0.25, -3]]
PLANES = {
    f"{name} at {level}": S(normals, level)
    for name, normals in NORMALS.items()
    for level in INTERCEPTS
}
PLANES |= {"a fraction": S(N, Fraction(1, 3)), "fractions": S([(Fraction(1, 2), "1/3", 1)] * 3)}
PLANES |= {"objects": ss.Surfaces(map(ss.Plane, N))}
SURFACES = PLANES | {f"cells of {name}": each.periodic(2) for name, each in PLANES.items()}
SURFACES |= {f"flipped {name}": S(x).flipped(ORIGIN) for name, x in (NORMALS | {"F": F}).items()}
SURFACES |= {
    "floats": S(F),
    "floats with intercepts": S(F, F[:, 0]),
    "long floats": S(LONG, [0, 7, 0.1]),
    "flipped objects": ss.Surfaces(ss.Plane(normal).flipped(ORIGIN) for normal in N),
    "flipped cells": S(N).periodic(2).flipped(ORIGIN),
    "flipped twice": S(N).flipped(ORIGIN).flipped(ORIGIN).flipped(ORIGIN),
    "shuffles": CELL.shuffled(3, 1, size=3),
    "shuffles of cells": S(N).periodic(2).shuffled(3, 1),
    "joined": ss.Surfaces([CELL, S(N)[:2]]),
    "samples": ss.Ensemble.tilings(CELL).sample(3, 1),
    "samples that share": ss.Ensemble.tilings(CELL).sharing(2).sample(3, 1),
    "members": slab(lambda plane: plane.periodic(2)).members()[:3],
    "flipped members": ss.Ensemble(ss.Plane(N[0]), ss.Plane(N[0]).flipped(ORIGIN)).sample(3, 1),
}
OPERATIONS = {
    "itself": lambda x: x,
    "image": DUAL,
    "image and inverse": lambda x: DUAL.inverse()(DUAL(x)),
    "remainders": lambda x: ss.expand_many(x, max_steps=1).remainders,
    "windows of remainders": lambda x: ss.expand_many(x, max_steps=1).remainders.windows(2),
    "remainders of windows": lambda x: ss.expand_many(x.windows(4)).remainders,
    "windows": lambda x: x.windows(3, (50, -70, 9)),
    "windows of images": lambda x: DUAL(x).windows(3),
    "images of windows": lambda x: DUAL(x.windows(2)),
}
PATCHES = {
    "stored": ss.Patches.from_faces(S(N).windows(3)),
    "stored as int32": ss.Patches(S(N).windows(3).rows.astype("i4"), S(N).windows(3).offsets),
    "scattered": ss.Patches([[0, 0, 0, 1], [10**6, 0, -(10**6), 2], [5, 5, 5, 3]], [0, 2, 3, 3]),
    "words": ss.Patches.from_words(WORDS),
    "words with holes": ss.Patches.from_words([[[1, None, 1, 2], [2, 3, 3, 1]]] * 3),
    "heights": ss.Patches.from_heights(HEIGHTS),
    "heights in a box": ss.Patches.from_heights([[[2, 1]], [[1]], []], box=(2, 2, 2)),
    "windows of floats": ss.Patches.from_planes(LONG, 3),
    "samples of a box": ss.Ensemble.box((3, 3, 3)).sample(3, 1),
}
VECTORS = [*NORMALS.values(), F, LONG, F.tolist(), N > 1, N * 2**59, [tuple(F[0].astype("f2"))] * 3]

# The manual has this very list.
SLOW = {
    "a normal or vector that is irrational, or has an integer over 2^63": [
        S([(1, "sqrt(2)", 2)] * 3),
        S([(1, 2**64, 2)] * 3),
        [(1, "pi")] * 3,
        [(1, 2**64)] * 3,
    ],
    "a plain vector with a number that is no integer or float of Python or NumPy": [
        [(Fraction(1, 2), 1)] * 3,
        [(sympy.Float(0.1), 1)] * 3,
    ],
    "floats of which one is over 2^63 times another, and `longdouble`": [
        S([(1e-30, 1.0, 0.0)] * 3),
        *([F.astype(np.longdouble)] if np.finfo(np.longdouble).bits > 64 else []),
    ],
    "a `Plane` object made from other floats than doubles, and floats with an intercept that is "
    "no integer or float": [
        list(map(ss.Plane, F.astype("f4"))),
        S(F, Fraction(1, 3)),
    ],
    "a flipped plane with rays, or whose normal in least integers is over 2^60, as for floats "
    "that have all their digits and differ a hundredfold": [
        [ss.Plane((0, 1, 2)).flipped(ORIGIN, rays=[(-1, 0, 0)])] * 3,
        S(LONG).flipped(ORIGIN),
        S(N * 2**59 + 1).flipped(ORIGIN),
    ],
    "windows, words, heights, flips and cells where a level is over 2^60": [
        S(N, 2**62).windows(2),
        S(N).windows(2, (2**61, 0, 0)),
        S(N, 2**62).periodic(2),
    ],
    "a patch under a dual map that makes over 65,536 faces of the d unit faces": [
        ss.DualMap(ss.Morphism.brun(70_000, 1, 2, 3))(ss.Patches([[0, 0, 0, 3]] * 3, range(4)))
    ],
    "the heights of a box with a side of 0": [ss.Patches.from_heights([[]] * 3, box=(0, 2, 2))],
}


@pytest.fixture
def deferred(caplog):
    """Runs a job on three items, and gives the count that it logs."""

    def count(job, *arguments, **options):
        caplog.clear()
        with caplog.at_level(logging.DEBUG, "stepsurf"):
            job(*arguments, **options)
        (record,) = caplog.records
        assert (record.name, record.levelno) == ("stepsurf", logging.DEBUG)
        return int(re.fullmatch(r"(\d) of 3 items were deferred to Python", record.message)[1])

    return count


@pytest.mark.parametrize("name", SURFACES)
def test_surfaces_stay_in_c(name, deferred):
    for operation, apply in OPERATIONS.items():
        assert deferred(ss.expand_many, apply(SURFACES[name])) == 0, operation
    assert deferred(ss.tally, SURFACES[name]) == 0
    assert deferred(SURFACES[name].words, (3, 3)) == deferred(SURFACES[name].heights, (3, 3)) == 0
    assert deferred(ss.recognize_many, SURFACES[name].windows(2)) == 0


@pytest.mark.parametrize("name", PATCHES)
def test_patches_stay_in_c(name, deferred):
    for patches in (PATCHES[name], DUAL(PATCHES[name]), DUAL.inverse()(DUAL(PATCHES[name]))):
        assert deferred(ss.expand_many, patches) == deferred(ss.recognize_many, patches) == 0
    assert deferred(getattr, ss.recognize_many(PATCHES["windows of floats"]), "normals") == 0
    assert deferred(getattr, DUAL(PATCHES[name]), "rows") == 0
    assert deferred(ss.expand_many, list(PATCHES[name])) == 0


@pytest.mark.parametrize("algorithm", ["brun", "jacobi-perron"])
@pytest.mark.parametrize("vectors", VECTORS)
def test_vectors_stay_in_c(vectors, algorithm, deferred):
    assert deferred(ss.expand_many, vectors, algorithm=algorithm) == 0


def test_the_manual_lists_the_slow_items(deferred):
    manual = (ROOT / "docs/large-batches.md").read_text("utf-8")
    section = manual.partition("## Slow items")[2].partition("\n## ")[0]
    assert re.findall(r"^- (.*)[;.]$", section, re.M) == list(SLOW)
    for reason, batches in SLOW.items():
        for k, items in enumerate(batches):
            assert deferred(ss.expand_many, items, max_steps=50) == 3, (reason, k)


def thin_slab():
    return slab(lambda plane: plane.periodic(3))


MANY = 20_000
FROM_CUBES = {
    "a sample": lambda: thin_slab().sample(MANY, 1),
    "a sample with a bias": lambda: thin_slab().sample(MANY, 1, q=0.3),
    "a sample of tilings": lambda: ss.Ensemble.tilings(CELL).sample(MANY, 1),
    "tilings that share": lambda: ss.Ensemble.tilings(CELL).sharing(1).sample(MANY, 1),
    "members": lambda: thin_slab().members(),
    "members backwards": lambda: thin_slab().members()[::-1],
    "a slice": lambda: thin_slab().sample(10**15, 1)[999 : 3 * MANY : 3],
    "a mask": lambda: thin_slab().sample(MANY, 1)[np.arange(MANY) % 7 > 0],
    "indices": lambda: thin_slab().sample(MANY, 1)[np.random.default_rng(0).permutation(MANY)],
    "samples in a list": lambda: [thin_slab().sample(MANY, seed) for seed in (1, 2)],
    "joined samples": lambda: ss.Surfaces([thin_slab().sample(MANY, seed) for seed in (1, 2)]),
    "flipped planes": lambda: SURFACES["flipped members"]._recipe.ensemble.sample(MANY, 1),
    "an irrational slab": lambda: ss.Ensemble.slab(ss.Plane((1, "e", "pi")), 1, radius=4).sample(
        MANY, 1
    ),
    "a few of a large cell": lambda: slab(lambda plane: plane.periodic(30)).sample(2000, 1),
}
FROM_FACES = {
    "ten of a sample": lambda: thin_slab().sample(10, 1),
    "ten members": lambda: thin_slab().members()[:10],
    "images": lambda: DUAL(thin_slab().sample(MANY, 1)),
    "windows": lambda: thin_slab().sample(MANY, 1).windows(1),
    "a box": lambda: ss.Ensemble.box((2, 2, 2)).sample(MANY, 1),
}


@pytest.mark.parametrize("job", [ss.tally, ss.expand_many])
@pytest.mark.parametrize("name", FROM_CUBES | FROM_FACES)
def test_which_members_are_expanded_from_their_cubes(name, job, monkeypatch):
    made, source = [], Members.source
    monkeypatch.setattr(Members, "source", lambda x: made.append(len(x)) or source(x))
    batch = (FROM_CUBES | FROM_FACES)[name]()
    job(batch, threads=1)
    # The last chunk may take the faces, if it is too short to pay for the decision tree.
    assert sum(made) <= 1024 if name in FROM_CUBES else sum(made) == len(batch)


def test_the_count_comes_back_from_an_executor(deferred):
    with ThreadPoolExecutor(2) as pool:
        assert deferred(ss.tally, [(1, "pi"), (1, 2), (2, "e")], executor=pool) == 2


@pytest.mark.parametrize("kind", [ValueError, OverflowError, Deferral])
def test_only_a_deferral_is_caught(kind):
    """A long loop calls back to look for Ctrl-C, which lets a test raise an error inside it."""

    class Raising:
        def is_set(self):
            raise kind("from inside")

    source = CELL.shuffled(300_000, 1, size=2)._recipe.source()
    runtime.worker.cancelled = Raising()
    try:
        if kind is Deferral:
            assert expand_items(source, 2, 0, 9, 9, 10**6)[2].tolist() == [DEFERRED_STOP] * 2
        else:
            with pytest.raises(kind, match="from inside"):
                expand_items(source, 2, 0, 9, 9, 10**6)
    finally:
        del runtime.worker.cancelled


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_every_algorithm_stays_in_c(algorithm, deferred):
    for batch in (S(N).flipped(ORIGIN), CELL.shuffled(3, 1, size=3), S(N).windows(9)):
        left = ss.expand_many(batch, algorithm=algorithm, max_steps=1).remainders
        assert deferred(ss.expand_many, batch, algorithm=algorithm) == 0
        assert deferred(ss.expand_many, left, algorithm=algorithm) == 0
