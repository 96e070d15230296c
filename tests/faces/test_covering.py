from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
import stepsurf as ss
from support import TOP, as_set, dims, rngs, sites, surfaces


def covers(faces, center, radius):
    """Whether the simplices of the faces include every simplex of the hexagon."""
    dim = len(center)

    def simplex(start, axes):
        corners = np.cumsum([start, *np.eye(dim, dtype=int)[list(axes)]], axis=0)
        return frozenset(map(tuple, (corners - corners.min(axis=1, keepdims=True)).tolist()))

    held = {
        simplex(np.subtract(site, center), axes)
        for *site, kind in faces
        for axes in permutations(range(dim))
        if axes[0] == kind - 1
    }
    starts = [x for x in product(range(radius + 1), repeat=dim) if min(x) == 0]
    wanted = (simplex(x, axes) for x in starts for axes in permutations(range(dim)))
    return all(s in held for s in wanted if max(map(max, s)) <= radius)


@given(dims.flatmap(lambda dim: st.tuples(surfaces(dim), sites(dim, 1))), rngs)
def test_covered_radius(case, rng):
    surface, center = case
    rows = surface.window(12 - 3 * surface.dim + 2).to_array()
    faces = ss.FaceSet(rng.permutation(rows)[rng.integers(3) :])
    radius = faces.covered_radius(center)
    assert covers(as_set(faces), center, radius)
    assert not covers(as_set(faces), center, radius + 1)


def test_far_and_empty_sets_and_many_dimensions():
    far = (TOP - 9, -TOP + 9, 0)
    cap = ss.FaceSet([[0, 0, 0, k] for k in (1, 2, 3)]).translate(far)
    assert (cap.covered_radius(far), cap.covered_radius()) == (1, 0)
    assert ss.FaceSet([], dim=3).covered_radius() == 0
    assert ss.FaceSet([[0] * 8 + [k] for k in range(1, 9)]).covered_radius() == 1
    with pytest.raises(ValueError, match="binary"):
        (2 * cap).covered_radius()


@given(dims.flatmap(lambda dim: st.tuples(surfaces(dim), surfaces(dim))))
def test_faces_on_a_surface(pair):
    surface, faces = pair[0], pair[1].window(3)
    common = faces & surface.window(3)
    assert faces & surface == surface & faces == common
    assert (faces <= surface) == (surface >= faces) == (common == faces)
    assert common - faces <= surface
    assert not 2 * surface.window(1) <= surface


@pytest.mark.parametrize(
    "normal", [(1, "sqrt(2)", "1 + sqrt(2)"), (10**30, 10**30 + 1, 7), (3, 1, 2)]
)
@pytest.mark.parametrize("far", [0, 2**40, 2**61])
def test_near_ties_and_far_faces_on_a_plane(normal, far):
    plane = ss.Plane(normal)
    near, distant = plane.window(4), plane.window(2, (far, far, -far))
    others = (near | distant).translate((0, 0, 1)) | near.translate((1, 0, 0))
    assert near | distant <= plane
    expected = {f for f in as_set(others) if reference.in_plane(f, plane.normal, 0)}
    assert as_set(others & plane) == {f for f in as_set(others) if f in plane} == expected
