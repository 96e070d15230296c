import math
import pickle
from itertools import permutations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
import stepsurf as ss
from support import as_set, dims, flipped_planes, periodic_surfaces, planes, sites


@given(st.data(), dims)
def test_toggling_is_allowed_exactly_when_it_leaves_a_surface(data, dim):
    plane = ss.Plane(data.draw(planes(dim, 1, 9)).normal)
    toggled = data.draw(st.sets(sites(dim, 1), max_size=2))

    def is_below(site):
        return (reference.dot(site, plane.normal) < 0) ^ (site in toggled)

    flips = [ss.flip(site) * (1 if is_below(site) else -1) for site in toggled]
    if sum(flips, plane.window(4)).is_binary:
        surface = plane.flipped(toggled)
        expected = reference.window(is_below, 1, (0,) * dim)
        assert as_set(surface.window(1)) == expected
        assert all(face in surface for face in expected)
        assert surface.is_quasi_plane == all(reference.dot(s, plane.normal) == 0 for s in toggled)
    else:
        with pytest.raises(ValueError, match="no stepped surface"):
            plane.flipped(toggled)


def test_a_defect_needs_a_positive_normal():
    with pytest.raises(ValueError, match=r"D ⊂ D \+ e_2"):
        ss.Plane((1, 0, 2)).flipped([(0, 0, 0)])


@pytest.mark.slow
@given(st.one_of(flipped_planes(3, 6), periodic_surfaces(3), periodic_surfaces(2)))
def test_run_lengths_are_those_of_a_large_window(surface):
    window = surface.window(60)
    for j, i in permutations(range(1, surface.dim + 1), 2):
        assert surface.run_lengths(j, i) == {run.length for run in window.runs(j, i) if run.closed}
    assert pickle.loads(pickle.dumps(surface)) == surface


def test_runs_of_any_length():
    bump = ss.Plane((10**30, 1, 7)).flipped([(0, 0, 0)])
    assert bump.run_lengths(2, 1) == {10**30 - 1, 10**30, 10**30 + 1}
    stairs = ss.Plane((2, 0, 1)).periodic()
    assert (stairs.run_lengths(2, 1), stairs.run_lengths(1, 2)) == ({math.inf}, set())


@given(periodic_surfaces(3), st.data())
def test_a_cell_is_any_choice_of_one_face_from_each_class(surface, data):
    (p, q), rows = surface.periods, surface.faces.to_array()
    k = data.draw(st.integers(0, len(rows) - 1))
    rows[k, :3] += p
    assert ss.PeriodicSurface([q, [a + b for a, b in zip(p, q, strict=True)]], rows) == surface
    doubled = surface.faces | surface.faces.translate(p)
    assert {ss.PeriodicSurface([[2 * x for x in p], q], doubled)} == {surface}
    rows[k, :3] += data.draw(st.sampled_from([(1, 1, 1), (1, 0, 0), (0, -1, 0), (10**17, 0, 0)]))
    with pytest.raises(ValueError, match=r"not a stepped surface|faces of each type"):
        ss.PeriodicSurface([p, q], rows)


@pytest.mark.parametrize(
    ("periods", "message"),
    [
        ([(1, 0, 0)], "needs 2 periods"),
        ([(1, 0, 0), (2, 0, 0)], "linearly dependent"),
        ([(1, 1, 0), (0, 0, 1)], "both signs"),
        ([(10**20, 0, 0), (0, 1, 0)], "faces of each type"),
    ],
)
def test_bad_periods(periods, message):
    with pytest.raises(ValueError, match=message):
        ss.PeriodicSurface(periods, [[0, 0, 0, 3]])


def test_shuffling_is_seeded_and_reaches_every_surface():
    cell = ss.Plane((1, 1)).periodic(2)
    assert cell.shuffled(50, 3) == cell.shuffled(50, 3)
    # From the staircase, one flip raises either hollow or lowers either corner.
    assert len({cell.shuffled(1, seed) for seed in range(60)}) == 4
    with pytest.raises(ValueError, match="no flip is possible"):
        ss.Plane((1, 0, 1)).periodic(2).shuffled(1, 0)


@pytest.mark.parametrize("normal", [(991, 617, 233), (1, "sqrt(2)", "pi"), (1, "e", "1 + e")])
def test_many_flips(normal):
    """The sites between a plane and a higher one, in a cone that keeps them supported."""
    plane, box = ss.Plane(normal), np.indices((25, 25, 45)).reshape(3, -1).T
    corner = np.array([6, 4, 2])
    toggled = [s for s in (corner - box).tolist() if reference.dot(s, plane.normal) >= 0]
    surface = plane.flipped(toggled[::-1] + toggled[:9])
    assert len(toggled) > 64
    assert surface == plane.flipped(iter(toggled))  # which are taken one by one
    model = reference.Flipped(plane.normal, 0, set(surface.sites))
    assert surface.run_lengths(1, 3) == model.lengths(1, 3)
    assert ss.expand(surface).stop == "blocked"
    with pytest.raises(ValueError, match=r"\(5, 3, 2\) would have to be below"):
        plane.flipped([s for s in toggled if s != [5, 3, 2]])


def test_tiny_levels_need_no_exact_step(monkeypatch):
    plane = ss.Plane((1, "sqrt(5)", "e"))
    sites = ss.expand(plane, max_steps=900).dual_map.inverse().matrix.T.tolist()
    surface = plane.flipped([(0, 0, 0), *sites[:2]])
    monkeypatch.setattr("stepsurf.algorithms.toggled.FlippedEntries.take_step", None)
    assert ss.expand(surface, max_steps=850).steps == ss.expand(plane, max_steps=850).steps


def test_a_near_miss_is_no_hit():
    steps = ss.expand((1, "sqrt(2)", "pi"), max_steps=1000).steps
    lengths = []
    for intercept in (0, "10^-100", "-10^-100"):
        surface = ss.Plane((1, "sqrt(2)", "pi"), intercept).flipped([(0, 0, 0)])
        found = ss.expand(surface, max_steps=1000)
        model = reference.Flipped(
            found.remainder.plane.normal, surface.plane.intercept, [(0, 0, 0)]
        )
        assert reference.expand_surface(model, 0)[1] == found.stop
        assert found.steps[:-9] == steps[: len(found) - 9]
        lengths.append(len(found))
    assert lengths[0] == 1000 > max(lengths[1:]) >= min(lengths[1:]) > 300
