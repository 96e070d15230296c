"""What an editor must know. `make lint` checks this with mypy, and the tests run it."""

from fractions import Fraction
from typing import assert_type

import numpy as np

import stepsurf as ss
from stepsurf.typing import AnyStep, Ints, Vector

plane = ss.Plane((1, Fraction(1, 19), "25/76"), 0.5)
patch, cell = plane.window(3, np.array([0, 0, 0])), plane.periodic()
dual = ss.DualMap({"a": "ab", "b": "ac", "c": "a"})

assert_type(dual(patch), ss.FaceSet)
assert_type(dual(plane, iterations=2), ss.Plane)
assert_type(dual(cell.shuffled(1, np.random.default_rng(0))), ss.PeriodicSurface)

bumpy = cell.shuffled(1, size=2)
assert_type(dual(bumpy[:1]), ss.Surfaces)
assert_type(dual(bumpy.windows(2))[0], ss.FaceSet)

assert_type(ss.expand(patch).remainder, ss.FaceSet)
assert_type(ss.expand(plane).remainder, ss.Plane)
assert_type(ss.expand(cell).remainder, ss.PeriodicSurface)
assert_type(ss.expand([1, 0.5, "pi"]).remainder, Vector)
assert_type(ss.expand(patch).steps[0], ss.Step)
assert_type(ss.expand(plane, algorithm="selmer", max_steps=1).steps[0], AnyStep)

assert_type(ss.expand_many([patch, plane, (3, 2)]).lengths, Ints)
assert_type(ss.expand_many(np.array([[3, 2]]))[0], ss.Expansion)
assert_type(ss.recognize([[0, 0, 1], ss.Face((0, 0), 2), ((1, 0), 2)]).plane, ss.Plane | None)
assert_type(ss.Boundary(np.ones((2, 2, 2), bool)).windows("3/2")[0], ss.FaceSet)

assert_type(ss.Ensemble(cell, cell).sample(1, q=Fraction(1, 2)), ss.Surfaces)
assert_type(ss.Ensemble.box((1, 1)).members(), ss.Patches)
assert_type(ss.Ensemble.tilings(cell).sharing(1).members(), ss.Surfaces)
assert_type(ss.Ensemble.tilings(cell.faces).members(), ss.Patches)
assert_type(ss.Ensemble.box((1, 1)).lower, ss.FaceSet)
assert_type(ss.tally(bumpy).expansions.common_lengths(ss.expand(plane)), Ints)
