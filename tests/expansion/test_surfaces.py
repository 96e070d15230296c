import pickle

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import reference
import stepsurf as ss
from support import algorithms_in, as_lists, as_set, cases, dims, planes, rngs, sites, surfaces


def test_shared_patches(each_path):
    for case in cases("patches"):
        found = ss.expand(ss.FaceSet(case["faces"]))
        assert (as_lists(found.steps), found.certain) == (case["steps"], case["certain"])
        assert (found.stop, found.remainder.to_array().tolist()) == (
            case["stop"],
            case["remainder"],
        )


def test_shared_surfaces():
    flipped = [
        (ss.Plane(c["normal"], c["intercept"]).flipped(c["flips"]), c) for c in cases("surfaces")
    ]
    periodic = [(ss.PeriodicSurface(c["periods"], c["faces"]), c) for c in cases("periodic")]
    for surface, case in flipped + periodic:
        found = ss.expand(surface)
        assert (as_lists(found.steps), found.stop) == (case["steps"], case["stop"])
        assert found.dual_map(found.remainder) == surface


@given(st.data(), dims, st.sampled_from([1, 0.9, 0.6]), rngs)
def test_certain_steps_begin_the_expansion_of_the_normal(data, dim, share, rng):
    plane = data.draw(planes(dim, 0, 999))
    rows = plane.window({2: 300, 3: 20, 4: 6}[dim]).to_array()
    rows = rows[rng.random(len(rows)) < share]
    found = ss.expand(ss.FaceSet(rows))
    assert found.steps[: found.certain] == ss.expand(plane).steps[: found.certain]
    far = ss.FaceSet(rng.permutation(rows)).translate(data.draw(sites(dim, 10**15)))
    assert ss.expand(far) == found


@given(dims.flatmap(surfaces))
def test_the_dual_map_undoes_the_expansion_of_a_surface(surface):
    found = pickle.loads(pickle.dumps(ss.expand(surface)))
    assert found.dual_map(found.remainder) == surface
    assert ss.expand(found.remainder).steps == ()
    assert found.stop in ("flat", "blocked")


@given(planes(3, 1, 30))
def test_a_periodic_plane_expands_like_the_plane(plane):
    assert ss.expand(plane.periodic(2)) == ss.expand(plane)


def test_a_flip_nearer_the_real_plane_survives_more_steps():
    plane = ss.Plane((1, "2^(1/3)", "4^(1/3)"))
    steps, survived = ss.expand(plane).steps, []
    for site in [(-1, 1, 0), (1, -2, 1), (-1, -3, 3), (-7, -2, 6), (0, 0, 0)]:
        found = ss.expand(plane.flipped([site]))
        survived.append(sum(a == b for a, b in zip(found.steps, steps, strict=False)))
    assert survived == sorted(set(survived))
    assert survived[-1] == 100


def test_a_large_shuffled_patch_matches_its_sorted_and_its_hashed_twin(each_path):
    rows = ss.Plane((9973, 6007, 2311)).window(220).to_array()
    found = ss.expand(ss.FaceSet(rows))
    shuffled = ss.expand(ss.FaceSet(np.random.default_rng(0).permutation(rows)))
    assert (shuffled, shuffled.remainder) == (found, found.remainder)
    twins = ss.expand(ss.FaceSet(np.vstack([rows, np.add(rows, [10**9, -(10**9), 0, 0])])))
    assert (twins.steps, twins.certain) == (found.steps, found.certain)


def test_offsets_that_leave_the_grid_do_not_come_back_in():
    # Seen along the diagonal, the second face is where the first one's neighbour would wrap to.
    for width in range(2, 9):
        for height in range(-2, 3):
            faces = {(0, width, 0, 1), (1 + height, height, height, 1), (0, 0, 0, 2), (0, 0, 0, 3)}
            found = ss.expand(ss.FaceSet(faces))
            assert (found.stop, as_set(found.remainder)) == reference.expand_patch(faces, 3)[2:]


def test_edge_cases():
    assert ss.expand(ss.FaceSet([], dim=3)).stop == "undecided"
    assert ss.expand(ss.FaceSet([[0, 0, 0, 3], [10**18, 0, 0, 3]])).stop == "flat"
    assert ss.expand(ss.FaceSet([[0, 0, 0, 3], [10**18, 0, 1, 3]])).stop == "undecided"
    with pytest.raises(ValueError, match=r"row 0, \[-1, 0, 1\], has weight -1"):
        ss.expand(ss.flip((0, 0)))


@pytest.mark.parametrize(
    ("vector", "radii"),
    [((1, "2^(1/3)", "4^(1/3)"), [0, 12, 211, 745_668]), ((1, "e", "pi"), [0, 7, 103, 22_901])],
)
def test_planar_radii(vector, radii):
    assert [ss.expand(vector, max_steps=n).planar_radius for n in (0, 10, 20, 50)] == radii


@given(st.sampled_from([2, 3]).flatmap(lambda d: st.tuples(surfaces(d), sites(d, 999))), rngs)
def test_every_window_of_the_planar_radius_is_planar(case, rng):
    rough, center = case
    start = ss.expand(rng.integers(10**9, 10**10, rough.dim), max_steps=5 * rough.dim - 6)
    assume(start.matrix.max() < 300)
    surface = start.dual_map(rough)
    for found in (start, ss.expand(surface, max_steps=len(start) + 2)):
        normal, radius = found.matrix.sum(axis=1).astype(np.int64), found.planar_radius
        for window in (surface.window(min(radius, 100), c) for c in (center, None)):
            rows = window.to_array()
            levels = rows[:, :-1] @ normal
            assert not window or levels.max() < (levels + normal[rows[:, -1] - 1]).min()
            assert ss.recognize(window)


def test_the_quotient_of_a_cell_is_found_on_both_sides_of_each_power_of_two(each_path):
    """A flip at the origin takes one face from a run, so the first quotient is one less."""
    quotients = [2**n + k for n in range(1, 10) for k in (-1, 0, 1, 2)]
    for normals in ([(a, 1) for a in quotients], [(1, 3 * a + 1, 3) for a in quotients]):
        cells = ss.Surfaces.from_planes(normals).periodic(2)
        assert list(ss.expand_many(cells)) == list(ss.expand_many(normals))
    bumpy = ss.Surfaces.from_planes([(a + 1, 1) for a in quotients]).periodic(2).flipped([(0, 0)])
    assert [found.steps[0].a for found in ss.expand_many(bumpy)] == quotients


def test_a_flipped_plane_of_floats_has_no_false_certain_step():
    rounded, exact = ss.Plane((1, 2**0.5, 3**0.5)), ss.Plane((1, "sqrt(2)", "sqrt(3)"))
    found = ss.expand(rounded.flipped([(0, 0, 0)]))
    assert found.certain == ss.expand(rounded).certain == 39 < len(found)
    assert found.steps[:39] == ss.expand(exact.flipped([(0, 0, 0)]), max_steps=39).steps
    assert ss.expand(rounded.flipped([])).certain == 39


@pytest.mark.parametrize("dtype", [np.float32, np.float64])
@pytest.mark.parametrize("algorithm", algorithms_in(3))
@pytest.mark.parametrize("sites", [[], [(0, 0, 0)], [(0, 0, 0), (1, 0, 0)]])
def test_flipped_planes_keep_their_uncertainty_in_every_batch(sites, algorithm, dtype):
    normals = (np.random.default_rng(0).random((6, 3)) + np.array([0.2, 1.2, 1.2])).astype(dtype)
    planes, dual = ss.Surfaces.from_planes(normals), ss.DualMap("1->12,2->13,3->1")
    options = {"algorithm": algorithm, "max_steps": 300}
    ends = planes[0], planes[0].flipped(sites)
    for batch in (
        planes.flipped(sites),
        dual(planes.flipped(sites)),
        dual(ss.Surfaces(list(planes.flipped(sites)))),
        ss.expand_many(planes.flipped(sites), max_steps=2).remainders.flipped([]),
        ss.Ensemble(*ends).members(),
    ):
        alone = [ss.expand(item, **options) for item in batch]
        assert list(ss.expand_many(batch, **options)) == alone
        for item, found in zip(batch, alone, strict=True):
            assert found.certain == min(len(found), ss.expand(item.plane, **options).certain)
