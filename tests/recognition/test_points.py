from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from scipy.optimize import linprog

import stepsurf as ss

KINDS = ("naive", "standard")


def least_width(points, kind):
    """By linear programs in floats, over the normal and the two bounds on the levels."""
    count, dim = points.shape
    ones, zeros = np.ones((count, 1)), np.zeros((count, 1))
    levels = np.block([[-points, ones, zeros], [points, zeros, -ones]])
    if kind == "naive":
        cases = [(norm, [(-1, 1)] * dim) for norm in np.eye(dim)]
    else:
        cases = [(s, [sorted((0, x)) for x in s]) for s in product((1, -1), repeat=dim)]
    cost, free = [0] * dim + [-1, 1], [(None, None)] * 2
    return min(
        linprog(cost, levels, np.zeros(2 * count), [[*norm, 0, 0]], [1], bounds + free).fun
        for norm, bounds in cases
    )


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(("dim", "count"), [(2, 30), (3, 9), (3, 700), (5, 40)])
def test_agrees_with_a_linear_program_at_the_least_width(kind, dim, count):
    rng = np.random.default_rng(dim + count)
    for _ in range(3):
        points = rng.integers(-5, 6, (count, dim))
        points[:, 0] = points[:, 1:] @ rng.normal(size=dim - 1) + 2 * rng.random(count)
        points = rng.permutation(points, axis=1)
        least = Fraction(least_width(points, kind)).limit_denominator(10**5)
        far = points + 10**15
        assert ss.recognize_points(far, kind=kind, width=least + Fraction(1, 10**9))
        witness = ss.recognize_points(far, kind=kind, width=least).witness - 10**15
        assert least_width(witness, kind) == pytest.approx(float(least))


@pytest.mark.parametrize("kind", KINDS)
@pytest.mark.parametrize(
    "points",
    [np.empty((0, 3), int), [(4, 5, 6)], [(4, 5, 6)] * 3, [(k, -7 * k, 10**15) for k in range(9)]],
)
def test_a_point_or_a_line_fits_any_width(points, kind):
    found = ss.recognize_points(points, kind=kind, width="1/1000000")
    assert any(found.normal)
    assert {int(np.dot(point, found.normal)) for point in points} <= {found.intercept}
    assert found.witness is None


@pytest.mark.parametrize("dtype", ["i1", ">i2", "u8", "f8", object])
def test_any_array_of_whole_numbers(dtype):
    points = [(x, y, (3 * x + 5 * y) // 7) for x in range(12) for y in range(12)]
    found = ss.recognize_points(np.asfortranarray(points, dtype))
    assert found.normal in ((-3, -5, 7), (3, 5, -7))


def test_coordinates_past_int64():
    points = np.array([(2**64 - 1, 0), (2**64 - 2, 1), (2**64 - 1, 2)], np.uint64)
    assert ss.recognize_points(points).witness.tolist() == points.tolist()
    assert ss.recognize_points(points, width=1.5).normal == (1, 0)


def test_later_changes_to_the_array_change_no_answer():
    points = np.array([(0, 0), (1, 0), (2, 0)])
    found = ss.recognize_points(points)
    points[1] = 50
    assert (found.normal, found.intercept) == ((0, 1), 0)


@pytest.mark.parametrize(
    ("points", "options", "message"),
    [
        ([(0, 0)], {"width": -1}, "the width"),
        ([(0, 0)], {"width": 0}, "the width must be more than 0"),
        ([(0, 0)], {"width": "thick"}, "the width"),
        ([(0, 0)], {"width": "pi"}, "the width must be rational"),
        ([(0, 0)], {"kind": "thin"}, "'naive' or 'standard'"),
        ([(0, 0), (0.5, 1)], {}, "row 1"),
        ([1, 2, 3], {}, "must be rows"),
        ([[1]], {}, "dimension"),
    ],
)
def test_bad_input(points, options, message):
    with pytest.raises((ValueError, TypeError), match=message):
        ss.recognize_points(points, **options)
