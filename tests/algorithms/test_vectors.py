import math
from fractions import Fraction
from itertools import product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import reference
import stepsurf as ss
from stepsurf.algorithms.entries import ExactEntries
from stepsurf.algorithms.products import ALGORITHMS
from stepsurf.numbers.vectors import as_normal
from support import algorithms_in, as_lists, cases, dims, normals


def powers_of_root(polynomial):
    root = f"CRootOf({polynomial}, 0)"
    return f"{root}^2", root, 1


def test_shared_cases():
    for case in cases("vectors"):
        for x in (case["vector"], ss.Plane(case["vector"])):
            assert as_lists(ss.expand(x).steps) == case["steps"]


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@given(data=st.data(), limit=st.sampled_from([None, 0, 2]))
def test_a_plane_expands_like_its_normal(algorithm, data, limit):
    normal = data.draw(dims.filter(lambda d: algorithm in algorithms_in(d)).flatmap(normals))
    plane = ss.Plane(normal, 5)
    vector, surface = (ss.expand(x, algorithm=algorithm, max_steps=limit) for x in (normal, plane))
    assert vector == surface
    assert tuple(vector.matrix @ vector.remainder) == normal
    assert surface.remainder == ss.Plane(vector.remainder, 5)
    assert surface.dual_map(surface.remainder) == plane
    assert (vector.stop == "flat") == (sum(map(bool, vector.remainder)) == 1)
    if vector.stop == ss.Stop.flat and vector.steps:
        assert vector.convergents()[-1] == plane.normal
    if algorithm == "brun":
        assert list(vector.steps) == reference.expand_vector(normal)[:limit]


@pytest.mark.parametrize(
    ("algorithm", "vector", "step", "remainder"),
    [
        ("brun", (5, 5, 5), (1, 1, 2), (5, 0, 5)),
        ("jacobi-perron", (3, 7, 11), ((2, 3),), (1, 2, 3)),
        ("jacobi-perron", (0, 7, 11), ((0, 0),), (7, 11, 0)),
        ("selmer", (2, 7, 0, 7, 2), (2, 1), (2, 5, 0, 7, 2)),
        ("poincare", (3, 7, 0, 7), ((2, 4, 1),), (3, 0, 0, 4)),
        ("arnoux-rauzy-poincare", (2, 6, 3), ((2,),), (2, 1, 3)),
        ("arnoux-rauzy-poincare", (2, 5, 3), ((2, 3, 1),), (2, 2, 1)),
        ("cassaigne", (4, 7, 4), (1,), (0, 4, 7)),
        ("cassaigne", (0, 7, 4), (2,), (7, 0, 4)),
        ("fully-subtractive", (5, 2, 0, 2), ((2, 1, 4),), (3, 2, 0, 0)),
    ],
)
def test_conventions_for_ties_and_zeros(algorithm, vector, step, remainder):
    found = ss.expand(vector, algorithm=algorithm, max_steps=1)
    assert (found.steps, found.remainder) == ((step,), remainder)


@pytest.mark.parametrize(
    ("vector", "head", "period"),
    [
        (powers_of_root("x^3-x^2-1"), "112 113 112 113", (0, 2)),
        (powers_of_root("x^3-x^2-x-1"), "112 112 113 113 113 112 112", (0, 6)),
        ((1, "sqrt(2)", "1+sqrt(2)"), "132 131 123 221 221", (3, 1)),
        ((1, "sqrt(2)", "sqrt(3)"), "132 131 231 132 131 131", None),
        (("pi", 1), "312 712", None),
    ],
)
def test_irrational_normals(vector, head, period):
    found, head = ss.expand(ss.Plane(vector)), [tuple(map(int, step)) for step in head.split()]
    assert (list(found.steps[: len(head)]), found.period) == (head, period)
    assert (len(found), found.certain, found.stop) == (100, 100, "limit")
    assert ss.expand(vector) == found
    if period:
        fixed = ss.expand(ss.Plane(vector), max_steps=period[0]).remainder
        assert ss.expand(fixed, max_steps=period[1]).dual_map(fixed) == fixed


def test_the_jacobi_perron_periods_in_the_literature():
    for c, m in product((2, 3), (1, 2, 3)):
        p, q = c**m + c - 1, c**m
        x = f"CRootOf(x^3 - {p} * x^2 - {q - 1} * x - {q}, 0)"
        found = ss.expand((1, f"{x}^2 - {p} * {x}", x), algorithm="jacobi-perron")
        assert found.period[1] == 4 * m + 1
        assert found.period is found.period


def test_long_expansions_go_through_many_enclosures():
    rounded = [math.isqrt(k << 50_000) for k in (1, 2, 3)]
    found = ss.expand((1, "sqrt(2)", "sqrt(3)"), max_steps=10_000)
    assert list(found.steps) == reference.expand_vector(rounded, max_steps=10_000)
    assert list(ss.expand(rounded).steps) == reference.expand_vector(rounded)
    assert tuple(found.matrix @ found.remainder) == as_normal((1, "sqrt(2)", "sqrt(3)"), "")[0]


def test_exact_reals_are_consulted_only_at_a_tie(monkeypatch):
    taken, take_step = [], ExactEntries.take_step
    monkeypatch.setattr(ExactEntries, "take_step", lambda self: taken.append(1) or take_step(self))
    ss.expand((1, "e", "pi"), max_steps=3000)
    assert not taken
    ss.expand((1, "sqrt(2)", "1 + sqrt(2)"), max_steps=3000)
    assert 0 < len(taken) < 4


def test_max_steps_may_ask_for_more_than_the_default_limit():
    found = ss.expand([150_000, 1, 1], algorithm="selmer", max_steps=10**6)
    assert (len(found), found.stop) == (150_001, "flat")
    results = ss.expand_many(np.array([[150_000, 1, 1]]), algorithm="selmer", max_steps=120_000)
    assert (results.lengths[0], results.stops[0]) == (120_000, "limit")


def test_a_rational_direction_runs_to_the_end():
    a, b = 1, 1
    for _ in range(150):
        a, b = a + b, a
    found = ss.expand((f"{a} * pi", f"{b} * pi"))
    assert (len(found), found.stop, found.period) == (150, "flat", None)


@given(st.lists(st.floats(0.125, 8, width=32), min_size=2, max_size=4), st.data())
def test_floats_are_certain_of_the_steps_that_all_corners_share(values, data):
    algorithm = data.draw(st.sampled_from(algorithms_in(len(values))))
    vector = np.array(values, np.float32)
    found = ss.expand(vector, algorithm=algorithm, max_steps=40)
    exact = [Fraction(str(x)) for x in vector]
    assert found.steps == ss.expand(exact, algorithm=algorithm, max_steps=40).steps
    box = as_normal(vector, "")[1].ends
    corners = [ss.expand(c, algorithm=algorithm, max_steps=40).steps for c in product(*box)]
    assert all(steps[: found.certain] == found.steps[: found.certain] for steps in corners)
    next_steps = {steps[found.certain : found.certain + 1] for steps in (*corners, found.steps)}
    assert found.certain == len(found) or len(next_steps) > 1


def test_a_float_stands_for_all_that_rounds_to_it():
    for value in (0.1, 1.0, 5e-324, 1.7976931348623157e308, 2**0.5):
        low, high = as_normal((value, 1), "")[1].ends[0]
        assert float(low) == float(high) == value
        assert float(low - (high - low) / 1000) < value
    assert ss.expand((1.0, 0.5)).certain == 0
    assert ss.expand(ss.Plane((1, 2**0.5))).certain in range(19, 23)


@pytest.mark.parametrize("algorithm", ["arnoux-rauzy-poincare", "cassaigne"])
def test_two_algorithms_are_for_dimension_3(algorithm):
    for items in (np.ones((1, 4), int), np.ones((1, 2)), [(1, 2, 3), ss.Plane((1, 2))]):
        with pytest.raises(ValueError, match="is for dimension 3"):
            ss.expand_many(items, algorithm=algorithm)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
def test_a_step_has_no_matrix_in_a_dimension_that_it_does_not_fit(algorithm):
    step = ss.expand((7, 5, 6), algorithm=algorithm).steps[0]
    for dim in [2] + [4] * (algorithm == "jacobi-perron" or algorithm not in algorithms_in(4)):
        if algorithm != "selmer":
            with pytest.raises(ValueError, match=rf"(not |1\.\.){dim}"):
                step.matrix(dim)
    with pytest.raises(ValueError, match=r"1\.\.2"):
        ss.expand((7, 6, 5), algorithm="selmer").steps[0].matrix(2)


def test_bad_calls():
    with pytest.raises(ValueError, match="unknown algorithm"):
        ss.expand((1, 2), algorithm="euclid")
    with pytest.raises(ValueError, match="max_steps must be at least 0"):
        ss.expand((1, 2), max_steps=-1)
    with pytest.raises(TypeError, match="FaceSet"):
        ss.expand(np.ones((4, 3), int))


def test_images_and_remainders_of_a_float_plane_keep_its_uncertainty():
    plane = ss.Plane((1, 2**0.5, 3**0.5))
    whole, start = ss.expand(plane), ss.expand(plane, max_steps=10)
    assert 10 < whole.certain < len(whole)
    assert ss.expand(start.remainder).certain == whole.certain - 10
    assert ss.expand(start.dual_map(start.remainder)) == whole
    assert ss.expand(ss.expand(plane, max_steps=whole.certain + 3).remainder).certain == 0


@pytest.mark.slow
@pytest.mark.parametrize("bits", [16, 32, 64])
def test_the_kernel_finds_the_decimals_of_all_floats(bits, monkeypatch):
    """Each float beside one of like size, so that the steps tell its digits."""
    rng, info = np.random.default_rng(bits), np.finfo(f"f{bits // 8}")
    patterns = rng.integers(0, np.array(info.max).view(f"i{bits // 8}"), 500)
    powers = np.arange(0, patterns.max(), 1 << info.nmant)
    patterns = np.concatenate([patterns, powers, powers + 1, powers[1:] - 1, np.arange(30)])
    others = np.maximum(patterns - rng.integers(0, 5 << info.nmant, len(patterns)), 3)
    rows = np.column_stack([patterns, others]).astype(f"i{bits // 8}").view(info.dtype)
    expected = list(map(ss.expand, rows))
    monkeypatch.setattr("stepsurf.expansion.many.expand", None)
    assert list(ss.expand_many(rows)) == expected


def test_floats_far_apart_stay_in_the_kernel(monkeypatch):
    rows = np.random.default_rng(0).random((20, 1, 3)) * [[1, 1, 0], [1, 1e-9, 1], [1, 1, 1e-30]]
    expected = list(map(ss.expand, rows := rows.reshape(-1, 3)))
    monkeypatch.setattr("stepsurf.expansion.many.expand", None)
    assert list(ss.expand_many(rows)) == list(ss.expand_many(rows.tolist())) == expected
