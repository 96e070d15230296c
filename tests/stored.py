"""One value of each kind that users can pickle.

To keep those of a new release: python tests/stored.py tests/fixtures/pickles/NUMBER.pickle
"""

import pickle
import sys
from functools import reduce
from pathlib import Path

import numpy as np

import stepsurf as ss


def used(value, *names):
    """What is computed on first use may be in a pickle too."""
    for name in names:
        getattr(value, name)
    return value


def values():
    plane, root = ss.Plane((76, 4, 25), 3), "CRootOf(x^3 - x^2 - 1, 0)"
    window, solid = plane.window(4), np.indices((6, 6, 6)).sum(axis=0) < 8
    bumpy = ss.Plane((76, 4, 25)).flipped([(0, 0, 0), (0, 1, 0)]).window(4)
    patches = ss.Patches.from_faces([window, bumpy], names=["a", "b"])
    inputs = {
        "vector": (76, 4, 25),
        "wide vector": (10**40, 3, 7),
        "fractions": (1, "1/19", "25/76"),
        "floats": (0.3, 2**0.5, 1),
        "plane": plane,
        "float plane": ss.Plane((1, 2**0.5, 3**0.5)),
        "algebraic plane": ss.Plane((f"{root}^2", root, 1)),
        "transcendental plane": ss.Plane(("log(3)", "sqrt(2)", "pi"), "1/e"),
        "flipped": ss.Plane((76, 4, 25)).flipped([(0, 0, 0)]),
        "irrational flipped": ss.Plane((1, "sqrt(2)", "pi")).flipped([(-1, 1, 0)]),
        "periodic": ss.Plane((9, 4, 1), 5).periodic(2),
        "shuffled": ss.Plane((9, 4, 1)).periodic(3).shuffled(40, 1),
        "patch": window,
    }
    expansions = {f"expansion of {name}": ss.expand(x, max_steps=9) for name, x in inputs.items()}
    for name in ("jacobi-perron", "selmer", "poincare"):
        expansions[name] = ss.expand((76, 4, 25), algorithm=name)
    for name in ("arnoux-rauzy-poincare", "cassaigne", "fully-subtractive"):
        expansions[name] = ss.expand((76, 4, 25), algorithm=name)
    planes = ss.Surfaces.from_planes([(3, 1, 2), (9, 4, 1)])
    dual = ss.DualMap("1->12,2->13,3->1")
    columns = ("lengths", "certain", "stops")
    return {
        **inputs,
        **expansions,
        **{
            f"used {name}": used(ss.expand(x, max_steps=3), "remainder", "matrix", "period")
            for name, x in inputs.items()
        },
        "rays": ss.Plane((0, 1, 2)).flipped([(0, 0, 0)], [(-1, 0, 0)]),
        "face": next(iter(window)),
        "run": window.runs(2, 1)[0],
        "weighted": 3 * ss.flip((1, 2)),
        "real": inputs["transcendental plane"].normal[0] + 1,
        "step": ss.Step(3, 1, 2),
        "stop": ss.Stop.BLOCKED,
        "morphism": ss.Morphism("1->12,2->13,3->1") ** 9,
        "dual map": ss.DualMap("1->12,2->13,3->1").inverse(),
        "patches": patches,
        "surfaces": ss.Surfaces([plane, inputs["shuffled"]]),
        "lazy flips": dual(planes.flipped([(0, 0, 0)]))[::-1],
        "lazy shuffles": planes.periodic(2).shuffled([3, 40], 1)[[1, 0, 1]],
        "lazy windows": dual(inputs["periodic"].shuffled(3, 1, size=3).windows(2), 2),
        "lazy words": ss.Patches.from_words(["0100", "11"]),
        "lazy heights": ss.Patches.from_heights([[[2, 1], [1]], []], box=(2, 3, 2)),
        "slab": (slab := ss.Ensemble(inputs["periodic"], ss.Plane((9, 4, 1), 7).periodic(2))),
        "box": (box := ss.Ensemble.box((2, 3, 2))),
        "flipped ensemble": ss.Ensemble(ss.Plane((76, 4, 25)), inputs["flipped"]),
        "tilings": (tilings := ss.Ensemble.tilings(inputs["periodic"])),
        "tilings of a patch": ss.Ensemble.tilings(window),
        "sharing": slab.sharing(1),
        "sample of shared steps": tilings.sharing(1).sample(10**12, 1)[[0, 10**11, 3]],
        "members": slab.members()[::9],
        "sample": slab.sample(10**12, 1, q=0.5)[[0, 10**11, 3]],
        "sample of patches": box.sample(3, 1),
        "tally": ss.tally(slab.sample(300, 1)),
        "sum of tallies": ss.tally([(3, 2)], max_steps=1) + ss.tally([window], max_steps=1),
        "tally of all kinds": ss.tally(iter([plane, window, (3, 2), plane])),
        "remainders": ss.expand_many(slab.sample(4, 1), max_steps=1).remainders,
        "remainders of patches": ss.expand_many(patches, max_steps=1).remainders,
        "joined surfaces": ss.Surfaces([planes, plane, slab.members()[:2]]),
        "joined patches": ss.expand_many(iter([patches, box.members()[:2]])).remainders,
        "lazy flips of cells": planes.periodic(2).flipped([(0, 0, 0)]),
        "long chain": reduce(
            lambda cells, seed: cells.shuffled(1, seed), range(20), slab.sample(2, 1)
        ),
        "named letters": ss.Morphism({"S": "SL", "L": "S"}, alphabet="SL"),
        "morphism from zero": ss.Morphism("0->01,1->0"),
        "batch of surfaces": ss.expand_many(inputs["periodic"].shuffled(3, 1, size=3)),
        "recognition": used(ss.recognize(window), "plane"),
        "witness": used(ss.recognize(bumpy), "witness"),
        "batch of patches": ss.expand_many(patches),
        "used batch": used(ss.expand_many([window, bumpy]), *columns),
        "batch of vectors": ss.expand_many(np.array([[76, 4, 25], [5, 3, 0]])),
        "batch of floats": ss.expand_many(np.array([[0.3, 0.7, 0.11], [0.5, 2**0.5, 1]])),
        "batch of all kinds": used(ss.expand_many(list(inputs.values()), max_steps=9), *columns),
        "batch from a generator": ss.expand_many(iter([plane, window, (3, 2)])),
        "empty batch": ss.expand_many([]),
        "recognitions": ss.recognize_many(iter([window, bumpy])),
        "used recognitions": used(ss.recognize_many(patches), "planar", "normals", "intercepts"),
        "volume": ss.read_volume(Path(__file__).parent / "fixtures" / "v1" / "solid.npy"),
        "boundary": ss.Boundary(solid, origin=(1, 2, 3)),
        "windows": ss.Boundary(solid).windows(1, [0, 70]),
        "loose segmentation": ss.Boundary(solid).segment("1/2"),
        "points": ss.recognize_points([(0, 0), (1, 2), (2, 0)], kind="standard", width="3/2"),
        "segmentation": used(ss.Boundary(np.ones((2, 3, 4))).segment(), "sizes"),
    }


if __name__ == "__main__":
    Path(sys.argv[1]).write_bytes(pickle.dumps(values(), 4))
