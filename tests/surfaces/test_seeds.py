"""`DualMap.least_seed`."""

import pytest

import stepsurf as ss
from support import TRIBONACCI, as_set, cases

UNITS = ss.FaceSet([[-1, 0, 0, 1], [0, -1, 0, 2], [0, 0, -1, 3]])
USUAL = [TRIBONACCI, "1->21,2->31,3->1", "1->12,2->31,3->1", "1->2,2->3,3->12"]


def test_known_cases():
    for case in cases("seeds"):
        assert ss.DualMap(case["images"]).least_seed() == ss.FaceSet(case["seed"])


def test_the_usual_substitutions():
    seeds = [ss.DualMap(rules).least_seed() for rules in USUAL]
    assert list(map(len, seeds)) == [3, 1, 5, 7]
    assert [seed <= UNITS for seed in seeds] == [True, True, False, False]


@pytest.mark.parametrize(
    "rules", [*USUAL, "1->12,2->1", "1->12,2->13,3->14,4->1", "1->2,2->3,3->4,4->14"]
)
def test_it_fills_the_plane_and_no_face_can_be_spared(rules):
    dual = ss.DualMap(rules)
    seed, plane = dual.least_seed(), dual.invariant_plane()
    assert seed <= plane and seed <= dual(seed)
    assert (dual**3).least_seed() == seed
    grown = seed
    while len(grown) < 200_000 and not plane.window(1) <= grown:
        grown = dual(grown)
    assert plane.window(1) <= grown
    # A face has one parent, so a face of the seed comes only from another.
    others = ss.FaceSet(sorted(as_set(plane.window(3)) - as_set(seed)))
    assert as_set(seed).isdisjoint(as_set(dual(others)))


@pytest.mark.parametrize(
    ("morphism", "message"),
    [
        ("1->12,2->2", "not primitive"),
        ("1->2,2->3,3->4,4->12", "an eigenvalue of size 1 or more"),
        ([[2, 1, 2, 1, -2], [1]], "inverse letters"),
        (ss.Morphism(TRIBONACCI) ** 40, "letters, and the limit is 100,000"),
        ([[1, k] for k in range(2, 13)] + [[1]], "sites, and the limit is 20,000,000"),
    ],
)
def test_refusals_say_why(morphism, message):
    with pytest.raises(ValueError, match=message):
        ss.DualMap(morphism).least_seed()
