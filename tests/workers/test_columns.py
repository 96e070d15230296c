import pickle
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss
import stored
from stepsurf._base import limits
from stepsurf.algorithms.products import ALGORITHMS
from stepsurf.algorithms.steps import step_numbers
from support import TOP, algorithms_in, dims, limit_chunks, normals, surfaces

VECTORS = [
    (76, 4, 25),
    [5, 3],
    np.array([9, 0, 4, 7], np.uint8),
    (0.3, 0.71, 1),
    (0.0, 0.3, 1e-3),
    (1, "sqrt(2)", "pi"),
    (Fraction(1, 3), "2/7", 1),
    (3**50, 5**34, 7**28),
    ss.Plane((31, 2, 10), 7),
    ss.Plane((1, 2**0.5)),
]


def assert_columns_match(results, expected):
    assert results[:] == expected
    for k, found in enumerate(expected):
        rows = results.steps[results.offsets[k] : results.offsets[k + 1]].tolist()
        numbers = [list(step_numbers(step)) for step in found.steps]
        assert rows == [row + [0] * (results.steps.shape[1] - len(row)) for row in numbers]
        assert results[k].remainder == found.remainder
    assert results.steps.dtype == results.offsets.dtype == np.int64
    assert results.offsets[-1] == len(results.steps)


@pytest.mark.parametrize("algorithm", ALGORITHMS)
@pytest.mark.parametrize("most_faces", [200, 2**19])
def test_vectors_of_every_kind_in_one_batch(algorithm, most_faces, monkeypatch):
    limit_chunks(monkeypatch, most_faces)
    options = {"algorithm": algorithm, "max_steps": 60}
    items = [x for x in VECTORS if algorithm in algorithms_in(len(getattr(x, "normal", x)))]
    results = ss.expand_many(iter(items), threads=2, **options)
    expected = [ss.expand(item, **options) for item in items]
    assert_columns_match(results, expected)
    assert_columns_match(pickle.loads(pickle.dumps(results)), expected)


@pytest.mark.slow
@given(st.lists(dims.flatmap(surfaces), max_size=6), st.sampled_from([None, 0, 2]))
def test_surfaces_of_every_kind_in_one_batch(items, limit):
    items += [surface.window(3) for surface in items[:2]]
    items.insert(1, ss.Plane((10**30, 10**30 + 1, 3**60)).flipped([(0, 0, 0)]))
    items = [x for x in items if all(step.a <= TOP for step in ss.expand(x).steps)]
    expected = [ss.expand(item, max_steps=limit) for item in items]
    assert_columns_match(ss.expand_many(iter(items), max_steps=limit), expected)


@given(st.lists(normals(3), min_size=1, max_size=5), st.sampled_from(ALGORITHMS))
def test_matrices(vectors, algorithm):
    results = ss.expand_many(np.array(vectors), algorithm=algorithm)
    assert results.matrices.dtype == np.int64
    assert results.matrices.tolist() == [found.matrix.tolist() for found in results]


@pytest.mark.parametrize("dtype", [np.float16, np.float32, np.float64, np.longdouble, ">f8"])
def test_an_array_of_floats_keeps_their_width(dtype):
    vectors = np.random.default_rng(0).random((30, 3)).astype(dtype)
    assert_columns_match(ss.expand_many(vectors), [ss.expand(row) for row in vectors])


def test_columns_that_cannot_be_arrays_name_the_item():
    results = ss.expand_many([(1, 2), (TOP, 1), (TOP + 1, 1), (3, 2)])
    for name in ("steps", "matrices"):
        with pytest.raises(OverflowError, match="item 2 has a step"):
            getattr(results, name)
    assert [found.steps[0].a for found in results] == [2, TOP, TOP + 1, 1]
    assert ss.expand_many([(TOP, TOP - 1)]).matrices[0, 0, 0] == TOP
    with pytest.raises(OverflowError, match="matrix of item 1"):
        _ = ss.expand_many([(1, 2), (TOP + 1, TOP), (1, "pi")]).matrices
    with pytest.raises(ValueError, match="item 1 has dimension 3"):
        _ = ss.expand_many([(1, 2), (1, 2, 3)]).matrices


def test_no_items():
    results = ss.expand_many(np.empty((0, 4)), algorithm="poincare")
    assert (results.steps.shape, results.matrices.shape) == ((0, 4), (0, 4, 4))
    assert results.offsets.tolist() == [0]


@pytest.mark.parametrize(
    ("item", "options", "error", "message"),
    [
        ((1, -2), {}, ValueError, "negative"),
        ((0.0, 0), {}, ValueError, "all zero"),
        ((1, float("nan")), {}, ValueError, "NaN"),
        ([1], {}, ValueError, "from 2 to 16"),
        ([[0, 0, 1]], {}, TypeError, "a table"),
        ("1,2", {}, TypeError, "sequence of numbers"),
        ((10**6, 1), {"algorithm": "selmer"}, ValueError, "set max_steps"),
    ],
)
def test_a_bad_item_is_named(item, options, error, message):
    with pytest.raises(error, match=f"item 3000: .*{message}"):
        ss.expand_many([(3, 2)] * 3000 + [item, (1, 1)], **options)


def test_a_bad_row_of_floats_is_named():
    vectors = np.ones((3000, 2))
    vectors[2500, 1] = np.inf
    with pytest.raises(ValueError, match=r"item 2500: entry 2 .* inf"):
        ss.expand_many(vectors)


def test_items_may_change_after_the_call():
    vector = [7, 3]
    results = ss.expand_many([vector, iter([5, 2])], max_steps=1)
    vector[0] = 100
    assert [found.remainder for found in results] == [(3, 1), (2, 1)]


@pytest.mark.parametrize("count", [1, 9000])
def test_too_many_steps_for_memory(count, monkeypatch):
    monkeypatch.setattr(limits, "memory_budget", lambda: 300_000)
    limit_chunks(monkeypatch, 8000)
    with pytest.raises(limits.TooLargeError, match="steps of this batch"):
        ss.expand_many([(90_000 // count, 1)] * count, algorithm="selmer")


def test_no_result_can_be_changed():
    for value in stored.values().values():
        names = [n for n in dir(value) if n[0] != "_" and not callable(getattr(type(value), n, 0))]
        if isinstance(value, str):
            continue
        for copy in (value, pickle.loads(pickle.dumps(value))):
            for name in names:
                with pytest.raises(AttributeError):
                    setattr(copy, name, 7)
        for name in names:
            try:
                first = getattr(value, name)
            except (OverflowError, TypeError, ValueError):
                continue
            for copy in (value, pickle.loads(pickle.dumps(value))) * isinstance(first, np.ndarray):
                array = getattr(copy, name)
                # An array may be changed only if it is the caller's own copy.
                is_own = not np.shares_memory(array, getattr(copy, name)) and array.size
                assert not array.flags.writeable or is_own or name == "values", name
