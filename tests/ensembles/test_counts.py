"""Counts without listing, the members that share steps, and the tilings of a patch."""

import pickle
from itertools import permutations

import numpy as np
import pytest
from hypothesis import assume, given, settings
from hypothesis import strategies as st

import reference
import stepsurf as ss
from stepsurf.ensembles import counting, finite_cubes, listing
from support import TOP, as_set, cases, periodic_ensembles, planes, rngs, slab, surfaces

TILINGS = ss.Ensemble.tilings(ss.Plane((274, 230, 149)).periodic(2))
ensembles = st.integers(2, 5).flatmap(lambda dim: periodic_ensembles(dim, most_faces=36))


def test_the_shared_counts():
    for case in cases("counts"):
        if case["thickness"] is None:
            ensemble = ss.Ensemble.tilings(ss.Plane(case["normal"]).periodic(case["repeat"]))
        else:
            ensemble = slab(case["normal"], case["repeat"], case["thickness"])
        counts = [ensemble.sharing(steps).count() for steps in range(len(case["counts"]))]
        assert list(map(str, counts)) == case["counts"]


@pytest.mark.slow
@settings(max_examples=250)
@given(ensembles)
def test_sharing_has_the_members_with_those_steps_in_the_same_order(ensemble):
    assume(ensemble.count() < 300_000)
    members, steps = ensemble.members(), ss.expand(ensemble.lower.faces.counts())
    shared = ss.expand_many(members).common_lengths(steps)
    for k in range(len(steps) + 1):
        ranks = np.flatnonzero(shared >= k)
        if not len(ranks):
            with pytest.raises(ValueError, match=f"no member of the ensemble shares {k} step"):
                ensemble.sharing(k)
            continue
        narrowed, chosen = ensemble.sharing(k), slice(None, None, len(ranks) // 20 + 1)
        assert narrowed.count() == len(narrowed.members()) == len(ranks)
        assert list(narrowed.members()[chosen]) == list(members[ranks[chosen]])
        assert (narrowed.lower, narrowed.upper) == (members[ranks[0]], members[ranks[-1]])
        assert narrowed.upper.periods == ensemble.lower.periods or not k
        assert narrowed == ensemble.sharing(k // 2).sharing(k) == narrowed.sharing(0)
        for member in narrowed.sample(3, 1):
            assert ss.expand(member).steps[:k] == steps.steps[:k]
            assert ss.Ensemble(narrowed.lower, member) and ss.Ensemble(member, narrowed.upper)


@given(ensembles)
def test_each_method_of_cases_counts_the_members(ensemble):
    assume(0 < ensemble._cubes.count <= 70)
    for method in (counting._by_diagram, counting._by_splitting):

        def counted(method=method):
            yield (yield from method(ensemble._cubes.links))

        assert list(counted())[-1] == ensemble.count()


def test_the_rarest_members_are_counted_and_sampled():
    deep = TILINGS.sharing(7)
    assert [len(str(x.count())) for x in (TILINGS, TILINGS.sharing(1), deep)] == [346, 124, 13]
    assert type(deep.count()) is int and TILINGS.sharing(13).count() == 653
    sample, steps = deep.sample(2000, 7), ss.expand((274, 230, 149))
    assert ss.tally(sample) == ss.tally(list(sample))
    assert ss.tally(sample).expansions.common_lengths(steps).min() == 7
    assert len(pickle.dumps(sample)) < 1000
    assert repr(deep).startswith("<Ensemble of periodic surfaces in dimension 3 that share 7 steps")


def test_equality_needs_the_steps_and_equal_ensembles_have_equal_samples():
    thin = slab((274, 230, 149), 2, 3)
    assert (thin.sharing(2).lower, thin.sharing(2).upper) == (thin.lower, thin.upper)
    assert len({thin, thin.sharing(0), thin.sharing(1), thin.sharing(2)}) == 3
    assert pickle.loads(pickle.dumps(thin.sharing(2))) == thin.sharing(2)
    ours, theirs = TILINGS.sharing(7), ss.Ensemble(TILINGS.lower, TILINGS.upper).sharing(7)
    assert ours == theirs and list(ours.sample(5, 1)) == list(theirs.sample(5, 1))


def test_bad_sharing():
    with pytest.raises(ValueError, match="only 13 steps"):
        TILINGS.sharing(14)
    with pytest.raises(ValueError, match="only 13 steps"):
        TILINGS.sharing(10**100)
    with pytest.raises(ValueError, match="steps must be at least 0, not -1"):
        TILINGS.sharing(-1)
    with pytest.raises(TypeError, match="steps must be an integer"):
        TILINGS.sharing("2")
    with pytest.raises(TypeError, match="infinite surfaces, and this one has patches"):
        ss.Ensemble.box((2, 2)).sharing(0)
    with pytest.raises(ValueError, match="only 2 steps"):
        ss.Ensemble(*[ss.Plane((3, 2))] * 2).sharing(3)
    with pytest.raises(ValueError, match="400 cubes go in and out together"):
        slab((1, 1, 1), 20, 2).sharing(1).sample(1, q=10**4000)


@st.composite
def patches(draw, dim):
    """A window of any surface, perhaps with holes, and perhaps in several pieces."""
    window = draw(surfaces(dim) | planes(dim, 1, 3)).window({2: 9, 3: 3}.get(dim, 1))
    rows, share = window.to_array(), draw(st.sampled_from([0, 0.03, 0.15]))
    return ss.FaceSet(rows[draw(rngs).random(len(rows)) >= share], dim=dim)


@pytest.mark.slow
@settings(max_examples=150)
@given(st.sampled_from([2, 3, 3, 3, 4, 5]).flatmap(patches))
def test_the_tilings_of_a_patch_are_those_that_flips_reach(patch):
    tilings = ss.Ensemble.tilings(patch)
    members = tilings.members()
    assert tilings.count() == len(members)
    assert ss.Ensemble.tilings(members[len(members) // 2]) == tilings
    if len(members) < 300:
        expected = reference.reached_by_flips(as_set(patch), patch.dim)
        assert {frozenset(as_set(member)) for member in members} == expected


@given(st.integers(2, 4).flatmap(patches), rngs)
def test_counts_between_other_ends(patch, rng):
    tilings = ss.Ensemble.tilings(patch)
    middle = tilings.sample(1, rng)[0]
    for ensemble in (ss.Ensemble(tilings.lower, middle), ss.Ensemble(middle, tilings.upper)):
        assert ensemble.count() == len(ensemble.members())


def test_a_hole_keeps_flips_from_reaching_every_tiling():
    """Round a missing lozenge the paths of other tilings pass on another side."""
    box = ss.Ensemble.box((3, 3, 3)).sample(1, 3)[0]
    counts = [ss.Ensemble.tilings(box - ss.FaceSet([row])) for row in box.to_array()]
    assert [x.count() for x in counts] == [len(x.members()) for x in counts]


def test_flipped_planes_are_counted():
    plane = ss.Plane((1, "sqrt(2)", "pi"))
    assert ss.Ensemble(plane, plane.flipped([(0, 0, 0), (-1, 1, 0), (1, 0, 0)])).count() == 6


@pytest.mark.parametrize("sides", [(3, 5), (2, 3, 4), (2, 2, 3, 2), (1, 2, 1, 2, 2), (0, 2, 2)])
def test_the_tilings_of_a_member_of_a_box_are_that_box(sides):
    box = ss.Ensemble.box(sides)
    assert all(ss.Ensemble.tilings(member) == box for member in box.sample(3, 1))


def test_large_regions_take_the_determinant(monkeypatch):
    monkeypatch.delattr(finite_cubes, "count_ideals")
    window = ss.Plane((1, "sqrt(2)", "pi")).window(25)
    assert len(str(ss.Ensemble.tilings(window).count())) == 212
    hexagon = ss.Ensemble.box((9, 11, 10))
    two = hexagon.lower | hexagon.upper.translate((2**62, -(2**62), 0))
    assert ss.Ensemble.tilings(two).count() == hexagon.count() ** 2


def test_the_order_of_the_sides_does_not_matter():
    boxes = [ss.Ensemble.box(sides) for sides in set(permutations((2, 2, 2, 40)))]
    assert len({box.count() for box in boxes}) == 1
    assert ss.Ensemble.box((2, 2, 2, 9)).count() == len(ss.Ensemble.box((9, 2, 2, 2)).members())
    assert ss.Ensemble.box((2, 3000)).count() == 3002 * 3001 // 2


def test_independent_cubes_multiply():
    assert slab((9, 4, 1), 60, 2).count() == 3**3600


def test_bad_patches(monkeypatch):
    monkeypatch.setattr("stepsurf.ensembles.cubes._MOST_SITES", 1 << 18)
    with pytest.raises(ValueError, match="lie on no stepped surface, so they have no tilings"):
        ss.Ensemble.tilings(ss.FaceSet([[0, 0, 2], [0, 1, 2]]))
    with pytest.raises(ValueError, match="tilings needs a binary set"):
        ss.Ensemble.tilings(ss.flip((0, 0)))
    with pytest.raises(ValueError, match="too many cubes"):
        ss.Ensemble.tilings(ss.FaceSet.from_heights([], box=(5000, 5000)))
    with pytest.raises(OverflowError, match="beyond int64"):
        ss.Ensemble.tilings(ss.FaceSet([[-TOP - 1, 0, 1], [-TOP - 1, 0, 2]]))
    assert ss.Ensemble.tilings(ss.FaceSet([[TOP, TOP, 1], [TOP, TOP, 2]])).count() == 2


def test_counts_that_are_too_hard(monkeypatch):
    monkeypatch.setattr(counting, "_MOST_WORK", 1e5)
    large = [ss.Ensemble.box((side,) * 4) for side in (9, 12, 40)]
    for ensemble in [*large, ss.Ensemble.tilings(ss.Plane((1, 1, 1)).periodic(140))]:
        with pytest.raises(ValueError, match=r"too hard to count.*use sample"):
            ensemble.count()


def test_too_many_cases_for_memory(monkeypatch):
    monkeypatch.setattr(listing, "_MOST_BYTES", 1 << 18)
    with pytest.raises(
        ValueError, match=r"diagram has over 856 cases; use sample\(size\), or --size"
    ):
        ss.Ensemble.box((2, 200)).members()
    with pytest.raises(ValueError, match="too many cases"):
        ss.Ensemble.box((3, 3, 3, 3)).count()
