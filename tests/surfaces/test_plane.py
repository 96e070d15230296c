import math
import pickle
from fractions import Fraction
from itertools import permutations

import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
import stepsurf as ss
from stepsurf.numbers.reading import as_number
from support import as_set, dims, normals, planes, sites


@given(st.data(), dims, st.fractions(-9, 9))
def test_faces_follow_the_definition(data, dim, intercept):
    normal = [Fraction(x, k) for k, x in enumerate(data.draw(normals(dim)), 1)]
    plane, center = ss.Plane(normal, intercept), data.draw(sites(dim))
    expected = reference.window(lambda x: reference.dot(x, normal) < intercept, 2, center)
    assert as_set(plane.window(2, center)) == expected
    assert all(face in plane and reference.moved(face, face[-1]) not in plane for face in expected)


@pytest.mark.parametrize(
    ("normal", "intercept"),
    [
        ((1, "sqrt(2)", "sqrt(3)"), 0),
        ((1, "sqrt(2)", "1 + sqrt(2)"), "sqrt(2)"),
        (("sqrt(8)", "sqrt(2)", 1), 0),
        (("pi", "10^-30 * e", 0), "10^-40"),
        ((1, "1 + sqrt(2) * 10^-70"), "1/2"),
    ],
)
def test_irrational_windows_are_exact(normal, intercept):
    values, level = [as_number(x) for x in normal], as_number(intercept)
    for center in ((0,) * len(normal), (10**15,) * len(normal)):
        expected = reference.window(
            lambda x: reference.dot(x, values) < level, 4, (0,) * len(normal)
        )
        assert as_set(ss.Plane(normal, intercept).window(4, center)) == expected


@given(st.data(), st.integers(2, 3))
def test_run_lengths_are_those_of_the_proposition(data, dim):
    normal = data.draw(normals(dim, 0, 7))
    plane = ss.Plane(normal)
    window = plane.window(30)
    for j, i in permutations(range(1, dim + 1), 2):
        if normal[i - 1] and normal[j - 1]:
            ratio = Fraction(normal[i - 1], normal[j - 1])
            expected = {max(math.floor(ratio), 1), math.ceil(ratio)}
            assert {run.length for run in window.runs(j, i) if run.closed} == expected
        else:
            expected = {math.inf} if normal[i - 1] else set()
        assert plane.run_lengths(j, i) == expected


def test_planes_are_equal_when_their_faces_are():
    groups = [
        [ss.Plane((2, 4), 1), ss.Plane((1, 2), 1), ss.Plane(("sqrt(2)", "sqrt(8)"), "pi/3")],
        [ss.Plane((1, "sqrt(2)"), 1), ss.Plane(("sqrt(2)", 2), "sqrt(2)")],
        [ss.Plane((1, "sqrt(2)"), "1 + 10^-50")],
        [ss.Plane((1, 2), 0), ss.Plane(("1 + pi", "2 + 2*pi"), -1), ss.Plane((1, 2)).periodic(2)],
        [ss.Plane((1, 2, 0)), ss.Plane((1, 2, 0)).flipped([])],
    ]
    for group in groups:
        assert len({*group, pickle.loads(pickle.dumps(group[-1]))}) == 1
    assert all(a[0] != b[0] for a, b in permutations(groups, 2))


@given(dims.flatmap(planes))
def test_a_rational_plane_is_one_cell_and_its_periods(plane):
    periodic = plane.periodic()
    assert periodic.faces.counts() == plane.normal
    assert periodic.window(4) == plane.window(4) == plane.periodic(2).window(4)


@pytest.mark.parametrize(
    ("normal", "error", "message"),
    [
        ((1, -1, 2), ValueError, "entry 2 of the normal is negative"),
        ((1, "1 - sqrt(2)"), ValueError, "entry 2 of the normal is negative"),
        ((0, 0.0, "sqrt(8) - 2*sqrt(2)"), ValueError, "all zero"),
        ((1, math.nan), ValueError, "entry 2 .* NaN"),
        ((1, 1j), TypeError, "entry 2"),
        ("123", TypeError, "sequence"),
    ],
)
def test_bad_normals(normal, error, message):
    with pytest.raises(error, match=message):
        ss.Plane(normal)


def test_windows_that_cannot_be_held():
    with pytest.raises(OverflowError, match="int64"):
        ss.Plane((1, 1, 1), 10**30).window(1)
    with pytest.raises(ValueError, match="not periodic"):
        ss.Plane((1, "pi")).periodic()
