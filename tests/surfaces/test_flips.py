import math
from fractions import Fraction

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss
from stepsurf.faces.face_set import face_set
from stepsurf.surfaces.lattice import folded
from support import dims, flipped_planes, periodic_surfaces, rngs, surfaces


@given(surfaces(3), surfaces(3))
def test_distance_follows_the_definition(a, b):
    differing = set(a.window(5)) ^ set(b.window(5))
    norms = [math.isqrt(sum(x * x for x in face.location)) for face in differing]
    expected = 0 if a == b else Fraction(1, 2 ** min([*norms, 3]))
    assert ss.distance(a, b, radius=3) == expected


def test_a_difference_beyond_the_radius_gives_a_bound_and_not_zero():
    plane = ss.Plane((1, 1, 1))
    far = plane.flipped([(30, -30, 0)])
    assert ss.distance(plane, far, radius=5) == Fraction(1, 2**5)
    assert ss.distance(plane, far, radius=99) == Fraction(1, 2**41)
    assert ss.distance(plane.window(4), plane, radius=99) == Fraction(1, 2**3)


@given(surfaces(3), surfaces(3))
def test_any_two_surfaces_are_joined_by_pseudo_flips(a, b):
    flips = ss.pseudo_flips(a, b, radius=4)
    total = sum((side * ss.flip(site) for site, side in flips), a.window(8) - b.window(8))
    assert all(sum(x * x for x in face.location) > 9 for face in total)
    norms = [sum(x * x for x in site) for site, _ in flips]
    assert norms == sorted(norms)
    assert max(norms, default=0) <= 16


@given(st.data(), dims)
def test_flips_between_flipped_planes_and_between_their_windows(data, dim):
    a = data.draw(flipped_planes(dim))
    for start, end in ((a, a.plane), (a.plane, a)):
        flips, patch = ss.flips_between(start, end), start.window(7)
        assert ss.flips_between(patch, end.window(7)) == flips
        assert len(flips) == len(a.sites)
        for site, side in flips:
            patch += side * ss.flip(site)
            assert patch.is_patch
        assert patch == end.window(7)


@given(periodic_surfaces(3), rngs)
def test_flips_between_periodic_surfaces(surface, rng):
    end = surface.shuffled(9, rng)
    flips, cell = ss.flips_between(surface, end), surface.faces
    assert len(flips) in (1, 3, 5, 7, 9)
    for site, side in flips:
        cell = face_set(folded((cell + side * ss.flip(site))._contents, surface.periods))
        stage = ss.PeriodicSurface(surface.periods, cell)
    assert stage == end


def test_where_no_flips_lead():
    plane = ss.Plane((3, 1, 2))
    flat = ss.Plane((0, 0, 1)).periodic()
    for a, b, message in (
        (plane.window(3), plane.window(4), "borders differ"),
        (plane.window(3), plane.window(3).translate((10**12, 0, 0)), "borders differ"),
        (plane, ss.Plane((3, 1, 2), 1), "no finite list"),
        (plane.periodic(), plane.periodic(2), "different lattices"),
        (flat, ss.Plane((0, 0, 1), 1).periodic(), "type of face is missing"),
        (plane, plane.window(3), "not a Plane and a FaceSet"),
    ):
        with pytest.raises(ValueError, match=message):
            ss.flips_between(a, b)


def test_the_cost_of_a_distance_follows_the_answer():
    for dim in (8, 16):
        assert ss.distance(ss.Plane((1,) * dim), ss.Plane((1,) * dim, 1), radius=10) == 1
    plane, far = ss.Plane((3, 1, 2)), 10**6
    bumped = plane.flipped([(0, 2 * far, -far)])
    assert ss.distance(plane, bumped, radius=10**30) == Fraction(
        1, 2 ** math.isqrt(5 * far**2 - 4 * far + 1)
    )
