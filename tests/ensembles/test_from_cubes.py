"""Expansions that are read from a member's cubes equal those that are read from its faces."""

import contextlib
import pickle
import sys
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import stepsurf as ss
from stepsurf.algorithms import conditions
from stepsurf.ensembles import decisions, member_recipes
from stepsurf.expansion import from_cubes
from support import algorithms_in, limit_chunks, periodic_ensembles, slab


@pytest.fixture(autouse=True, scope="module")
def always_from_cubes():
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(member_recipes, "_LEAST_FACES_FOR_A_TREE", 1)
        limit_chunks(patch, 3000)
        yield


def columns(results):
    return [x.tolist() for x in (results.lengths, results.certain, results.stops, results.steps)]


def assert_same_as_stored(batch, **options):
    stored = list(batch)
    found, expected = (ss.expand_many(x, **options) for x in (batch, stored))
    assert columns(found) == columns(expected)
    counted, expected = (ss.tally(x, **options) for x in (batch, stored))
    assert counted == expected
    for ours, theirs in zip(counted.expansions[:3], expected.expansions, strict=False):
        assert ours.remainder == theirs.remainder
        if "algorithm" not in options:
            assert ours.obstruction == theirs.obstruction


selections = st.one_of(
    st.builds(slice, st.integers(0, 300), st.integers(0, 600)),
    st.builds(slice, st.none(), st.none(), st.sampled_from([-1, 3, -7, 300])),
    st.lists(st.integers(0, 599), max_size=40),
)


@settings(max_examples=150)
@given(
    st.integers(2, 6).flatmap(periodic_ensembles),
    st.sampled_from([1, 1, Fraction(1, 9), 30]),
    selections,
    st.none() | st.integers(0, 4),
    st.integers(1, 2),
)
def test_samples_and_members_equal_their_stored_surfaces(ensemble, q, chosen, max_steps, threads):
    batches = [ensemble.sample(600, 1, q=q)[chosen]]
    if ensemble._cubes.count <= 30:
        members = ensemble.members()
        batches += [members[-300:], members[:: -(len(members) // 50 + 1)]]
    for batch in batches:
        assert_same_as_stored(batch, max_steps=max_steps, threads=threads)


@pytest.mark.parametrize(
    "make",
    [
        lambda: slab((1003, 2, 1), 2, 9),
        lambda: slab((3, 2000, 7), 2, 20),
        lambda: ss.Ensemble.tilings(ss.Plane((40, 1)).periodic(3)),
        lambda: slab((274, 230, 149), 2, 70),
        lambda: ss.Ensemble(*[ss.Plane((5, 0, 3), 10**17).periodic(2)] * 2),
        lambda: ss.Ensemble(*[ss.Plane((0, 0, 1)).periodic(2)] * 2),
        lambda: ss.Ensemble(*[ss.PeriodicSurface([(2, -2)], STEEP_STAIRS)] * 2),
    ],
)
def test_long_quotients_many_cubes_and_missing_types(make, each_path):
    assert_same_as_stored(make().sample(300, 1)[30:])


STEEP_STAIRS = ss.FaceSet.from_word("1122").to_array()


@pytest.mark.parametrize("left_out", [0, 1])
def test_that_comparison_fails_if_one_condition_is_left_out(left_out, monkeypatch):
    batch = ss.Ensemble.tilings(ss.Plane((3, 2, 1)).periodic(2)).members
    assert_same_as_stored(batch())
    of_pair = conditions.Conditions.of_pair
    monkeypatch.setattr(conditions.Conditions, "of_pair", lambda x: [of_pair(x)[1 - left_out]])
    with pytest.raises(AssertionError):
        assert_same_as_stored(ss.Ensemble.tilings(ss.Plane((3, 2, 1)).periodic(2)).members())


@given(st.integers(2, 5).flatmap(periodic_ensembles), st.integers(1, 4), st.sampled_from([1, 2]))
def test_members_that_share_steps(ensemble, steps, q):
    with contextlib.suppress(ValueError):
        ensemble = ensemble.sharing(steps)
    assert_same_as_stored(ensemble.sample(300, 1, q=q)[200:])


def test_joined_batches_and_repeated_items():
    a, b = slab((9, 4, 1), 2, 3).sample(300, 1), slab((7, 3, 2), 2, 2).members()
    joined = ss.Surfaces([a, ss.Plane((1, "pi", 2)), b])
    for batch in (joined, joined[::-3], joined[[350, 2, 300, 2]], a[5:6][[0, 0, 0]], b[:0]):
        assert_same_as_stored(batch, max_steps=9)


def test_the_end_of_the_longest_sample():
    assert_same_as_stored(slab((9, 4, 1), 2, 3).sample(2**62 - 1, 1)[-300:])


def test_a_tree_that_outgrows_its_memory_leaves_the_rest_to_the_faces(monkeypatch):
    monkeypatch.setattr(decisions, "_MOST_FOR_A_CUBE", 2)
    monkeypatch.setattr(decisions, "_MOST_IN_SMALL_TREES", 0)
    ensemble = ss.Ensemble.tilings(ss.Plane((90, 1)).periodic(2))
    assert_same_as_stored(ensemble.members())
    assert ensemble._cubes.decision_tree("brun", 1024, 101) is None


def test_a_question_is_prepared_once(monkeypatch):
    asked, implications = [], decisions.DecisionTree._implications
    monkeypatch.setattr(
        decisions.DecisionTree, "_implications", lambda *x: asked.append(x[1]) or implications(*x)
    )
    task = pickle.dumps(slab((1000003, 2, 1), 1, 2).sample(10**5, 1))
    assert ss.tally(pickle.loads(task), threads=1) == ss.tally(pickle.loads(task), threads=1)
    assert 0 < len(asked) < 30


@pytest.mark.slow
@given(
    st.integers(2, 5).flatmap(periodic_ensembles), st.integers(0, 2), st.none() | st.integers(0, 4)
)
def test_every_algorithm_reads_the_cubes(ensemble, shared_steps, max_steps):
    with contextlib.suppress(ValueError):
        ensemble = ensemble.sharing(shared_steps)
    batch = ensemble.sample(300, 1)[200:]
    for algorithm in algorithms_in(batch.dim):
        assert from_cubes.by_shortcut(batch._recipe, 10, algorithm, False) is not None
        assert_same_as_stored(batch, algorithm=algorithm, max_steps=max_steps)


def test_a_member_with_too_many_steps_is_refused_as_its_faces_are(monkeypatch):
    for module in (from_cubes, sys.modules["stepsurf.expansion.expand"]):
        monkeypatch.setattr(module, "MAX_STEPS", 50)
    batch = slab((200, 1), 1, 1).members()
    assert_same_as_stored(batch, algorithm="selmer", max_steps=5000)
    with pytest.raises(ValueError, match=r"item 0.*more than 50 steps"):
        ss.tally(batch, algorithm="selmer")


def test_counts_beyond_32_bits_of_items():
    found = ss.tally(slab((1, 1), 1, 0).sample(2**40, 1)[2**33 : 2**33 + 1000])
    assert np.array_equal([found.counts, found.firsts], [[1000], [0]])


@given(st.integers(2, 4).flatmap(periodic_ensembles), st.data())
def test_whether_a_vector_leads_from_under_both_ends_to_over_both(ensemble, data):
    vector = data.draw(st.tuples(*[st.integers(-2, 2)] * ensemble.lower.dim))
    highest_below = ensemble.lower.faces.to_array()[:, :-1]
    expected = not ensemble.upper._is_below(highest_below + vector).all()
    assert ensemble._cubes._stacks.crosses_ends(vector) == expected
