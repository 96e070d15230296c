"""Quasi-planes with infinite defects, against their definition on a large window."""

import math
import pickle
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import reference
import stepsurf as ss
from support import as_set, automorphisms

ROOTS = ss.Plane((1, "sqrt(2)", "1 + sqrt(2)"))
ORIGIN = [(0, 0, 0)]
EXAMPLES = [
    ((1, 1, 2), ORIGIN, [(1, 1, -1)]),
    ((1, 1, 2), [(0, 0, 0), (1, -1, 0)], [(2, -2, 0), (0, 2, -1)]),
    ((1, 2, 3), [(0, 0, 0), (3, 0, -1)], [(-2, 1, 0)]),
    ((0, 1, 2), [(0, 0, 0), (2, 2, -1)], [(-1, 0, 0)]),
    ((0, 1, 1), ORIGIN, [(-1, 0, 0), (1, 1, -1)]),
    ((0, 2, 3), [(0, 0, 0), (1, 0, 0)], [(-2, 0, 0)]),
    ((0, 0, 1), [(0, 0, 0), (-3, 2, 0), (-4, 3, 0)], [(-1, 0, 0), (0, -1, 0)]),
    ((0, 0, 1), [(0, 0, 0), (-3, 4, 0)], [(-1, 0, 0), (2, -1, 0)]),
    ((0, 0, 1), [(0, 0, 0), (-1, 0, 0), (-2, 0, 0)], [(-3, 1, 0), (0, -1, 0)]),
    ((0, 0, 1), [(0, 0, 0), (-1, 0, 0), (0, -1, 0)], [(-2, 1, 0), (1, -2, 0)]),
    ((0, 1), [(3, 0)], [(-1, 0)]),
]
quasi_planes = st.sampled_from([ss.Plane(n).flipped(sites, rays) for n, sites, rays in EXAMPLES])


@pytest.mark.parametrize(("normal", "sites", "rays"), EXAMPLES)
def test_windows_membership_and_runs_follow_the_definition(normal, sites, rays):
    surface, dim = ss.Plane(normal).flipped(sites, rays), len(normal)
    steps = np.array(list(product(range(45), repeat=len(rays)))) @ rays
    defect = {tuple(x) for site in sites for x in (steps + site).tolist()}

    def is_below(site):
        return reference.dot(site, normal) < 0 or site in defect

    box = [(*x, k) for x in product(range(-7, 8), repeat=dim) for k in range(1, dim + 1)]
    faces = {f for f in box if is_below(f[:-1]) > is_below(reference.moved(f[:-1], f[-1]))}
    assert as_set(ss.FaceSet(box) & surface) == faces
    assert {face for face in box[::7] if face in surface} == faces & set(box[::7])
    assert as_set(surface.window(5)) == {f for f in faces if np.ptp(f[:-1]) <= 5}
    window = surface.window(40)
    assert window.is_patch
    assert window <= surface
    for j, i in permutations(range(1, dim + 1), 2):
        runs = window.runs(j, i)
        endless = {math.inf for run in runs if run.length > 20}
        assert surface.run_lengths(j, i) == {run.length for run in runs if run.closed} | endless


@settings(max_examples=30)
@given(st.data(), quasi_planes)
def test_dual_maps_and_expansions(data, surface):
    dual = ss.DualMap(data.draw(automorphisms(surface.dim, positive=True)))
    image = dual(surface)
    assert image.is_quasi_plane
    assert dual(surface.window(6)) <= image
    assert dual.inverse()(image) == surface
    found = ss.expand(image)
    left = found.remainder
    assert ss.FlippedPlane(left.plane, left.sites, left.rays) == left
    assert found.dual_map(left) == image
    assert ss.expand_many([image])[0] == found


@pytest.mark.parametrize(
    ("rays", "head", "stop"),
    [
        ([], "132", "blocked"),
        ([(1, 1, -1)], "132 132 131" + " 232" * 97, "limit"),
        ([(-1, -1, 1)], "132 131 132" + " 231" * 97, "limit"),
    ],
)
def test_an_infinite_defect_can_expand_for_ever(rays, head, stop):
    found = ss.expand(ROOTS.flipped(ORIGIN, rays))
    assert (["".join(map(str, step)) for step in found.steps], found.stop) == (head.split(), stop)


def test_equal_defects_may_be_written_in_several_ways():
    line = ROOTS.flipped(ORIGIN, [(1, 1, -1)])
    same = ROOTS.flipped([(0, 0, 0), (1, 1, -1), (5, 5, -5)], [(2, 2, -2)])
    assert line == same == pickle.loads(pickle.dumps(line))
    assert hash(line) == hash(same)
    assert eval(repr(line), vars(ss)) == line
    shorter = ROOTS.flipped([(2, 2, -2)], [(1, 1, -1)])
    assert line not in (ROOTS, ROOTS.flipped(ORIGIN), ROOTS.flipped(ORIGIN, [(2, 2, -2)]), shorter)
    assert ROOTS.flipped([], [(1, 1, -1)]) == ROOTS
    assert ss.flips_between(shorter, line) == [((0, 0, 0), 1), ((1, 1, -1), 1)]
    assert ss.distance(shorter, ROOTS, radius=9) == 2**-3


def test_far_sites_cost_no_more():
    far, rays = 10**30, [(-1, 0, 0), (0, -1, 0)]
    stairs = ss.Plane((0, 0, 1)).flipped([(0, 0, 0), (-far, 7, 0)], rays)
    assert (stairs.run_lengths(1, 2), stairs.run_lengths(2, 1)) == ({far, math.inf}, {7, math.inf})
    assert ((-far, 7, 0), 2) in stairs


def test_files_and_pictures(tmp_path):
    surfaces = [ss.Plane(n).flipped(sites, rays) for n, sites, rays in EXAMPLES]
    ss.write_surfaces(tmp_path / "rays.jsonl", surfaces)
    assert list(ss.read_surfaces(tmp_path / "rays.jsonl")) == surfaces
    ss.plot.save(surfaces[0], tmp_path / "a.tex", radius=4)
    assert (tmp_path / "a.tex").read_text().count("filldraw") == len(surfaces[0].window(4))


@pytest.mark.parametrize(
    ("normal", "sites", "rays", "message"),
    [
        ((1, 1, 2), ORIGIN, [(1, 0, 0)], "not orthogonal to the normal"),
        ((1, 1, 2), ORIGIN, [(1, -1, 0), (-2, 2, 0)], "linearly dependent"),
        ((1, 1, 2), ORIGIN, [(0, 0, 0)], "linearly dependent"),
        ((1, 1, 2), [(-1, 0, 0)], [(1, -1, 0)], "not on the real plane"),
        ((1, 1, 2), ORIGIN, [(1, -1)], "ray 0 has 2 coordinates"),
        ((0, 1, 2), ORIGIN, [(1, 0, 0)], r"D ⊂ D \+ e_1"),
        ((0, 1, 2), ORIGIN, [(-2, 0, 0)], r"and not \(-1, 0, 0\)"),
        ((0, 1, 2), ORIGIN, [], "or rays such as"),
    ],
)
def test_an_unsuitable_defect_names_the_condition(normal, sites, rays, message):
    with pytest.raises(ValueError, match=message):
        ss.Plane(normal).flipped(sites, rays)
