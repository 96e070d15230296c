import operator
import pickle
from collections import Counter
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import given

import stepsurf as ss
from support import TOP, as_dict, functions, weighted

ROWS = [[0, 0, 0, 1], [0, 1, 0, 1], [2, 0, 5, 3]]


@pytest.mark.parametrize("dtype", ["i1", "u1", ">i2", ">u4", "<u8", ">i8", "f2", ">f8", object])
@pytest.mark.parametrize(
    "layout", [np.asarray, np.asfortranarray, lambda a: a.repeat(2, 1)[:, ::2]]
)
def test_any_array_is_taken_as_it_is(dtype, layout):
    array = layout(np.array(ROWS[::-1], dtype))
    array.flags.writeable = False
    assert ss.FaceSet(array).to_array().tolist() == ROWS
    assert ss.expand_many(ss.Patches(array, [0, 3]))[0].remainder == ss.FaceSet(ROWS)


def test_a_face_set_shares_nothing_with_its_caller():
    rows, weights = np.array(ROWS + ROWS), np.arange(1, 7)
    faces = ss.FaceSet(rows, weights)
    assert (rows.tolist(), weights.tolist()) == (ROWS + ROWS, [1, 2, 3, 4, 5, 6])
    rows[:], weights[:], faces.to_array()[:], faces.weights[:] = 1, 1, 1, 1
    assert (faces.to_array().tolist(), faces.weights.tolist()) == (ROWS, [5, 7, 9])


@pytest.mark.parametrize(
    ("rows", "error", "message"),
    [
        (
            [[0, 0, 1], [0, 0, 3]],
            ValueError,
            r"row 1 has type 3, outside 1\.\.2; if these rows are points",
        ),
        ([[0, 0, 1], [0, 0, 0]], ValueError, "row 1 .* 0-based"),
        ([[0, 0, 1], [0, 0, 0, 1]], ValueError, "ragged.*row 1"),
        ([ss.Face((0, 0), 1), ss.Face((0, 0, 0), 1)], ValueError, "mixes dimensions: row 1"),
        ([[0, 0, 1], [np.nan, 0, 1]], ValueError, "row 1 .* NaN"),
        ([[0, 0, 1], [0.5, 0, 1]], ValueError, "row 1 .* not a whole"),
        ([[0, 0, 1], [Fraction(1, 2), 0, 1]], ValueError, "row 1 .* not a whole"),
        ([[0, 0, 1], [2**63, 0, 1]], OverflowError, "row 1 .* int64"),
        (np.array([[2**63, 0, 1]], np.uint64), OverflowError, "row 0 .* int64"),
        (np.array([[1e19, 0, 1]]), OverflowError, "int64"),
        (np.ma.masked_equal([[9, 0, 1]], 9), ValueError, "masked"),
        ([[0, None, 1]], TypeError, "row 0"),
        ([["0", "0", "1"]], TypeError, "integers"),
        ([0, 0, 1], ValueError, "rows"),
        ([], ValueError, "dim="),
        ({((0, 0), 1): 2}, TypeError, "values as the weights"),
        (ss.Plane((1, 2)), TypeError, "window"),
        (7, TypeError, "array"),
    ],
)
@pytest.mark.filterwarnings("error")
def test_bad_rows_are_named(rows, error, message):
    with pytest.raises(error, match=message):
        ss.FaceSet(rows)


def test_large_integers_beside_floats_are_not_rounded():
    assert ss.FaceSet([[2**60 + 1, 2.0, 1]]).to_array().tolist() == [[2**60 + 1, 2, 1]]


@given(functions(3), functions(3))
def test_the_algebra_is_that_of_functions(first, second):
    a, b = weighted(first, 3), weighted(second, 3)
    keys, f, g = {*first, *second}, Counter(first), Counter(second)
    assert as_dict(a + np.int64(2) * b) == {k: w for k in keys if (w := f[k] + 2 * g[k])}
    assert (a <= b, a == b) == (all(f[k] <= g[k] for k in keys), first == second)
    assert a - a == 0 * a == ss.FaceSet([], dim=3)
    assert hash(sum([a, b])) == hash(b + a)
    assert [a[k] for k in keys] == [f[k] for k in keys]
    assert a.counts() == tuple(sum(w for k, w in first.items() if k[-1] == t) for t in (1, 2, 3))
    assert list(a) == sorted(ss.Face(k[:-1], k[-1]) for k in first)
    assert pickle.loads(pickle.dumps(a)) == a == ss.FaceSet(a)


def test_union_and_intersection_need_binary_sets():
    a, b = ss.FaceSet(ROWS[:2]), ss.FaceSet(ROWS[1:])
    assert (a | b, a & b) == (ss.FaceSet(ROWS), ss.FaceSet(ROWS[1:2]))
    assert a & b < a < a | b >= b
    for combine in (operator.or_, operator.and_):
        with pytest.raises(ValueError, match="weight 2"):
            combine(a, a + b)


@pytest.mark.parametrize("combine", [operator.add, operator.sub, operator.or_, operator.le])
def test_dimensions_do_not_mix(combine):
    with pytest.raises(ValueError, match="mixed dimensions: 3 and 2"):
        combine(ss.FaceSet(ROWS), ss.FaceSet([[0, 0, 1]]))


def test_nothing_wraps_at_the_ends_of_int64():
    ends = ss.FaceSet([[TOP, 0, 2], [-TOP - 1, 0, 2]])
    assert ends.run_lengths(1, 2) == {1}
    assert ((2**64 + TOP, 0), 2) not in ends
    assert ends.occurrences(ss.FaceSet([[0, 0, 2], [1, 0, 2]])).shape == (0, 2)
    assert (TOP * ends).counts() == (0, 2 * TOP)
    for overflowing in (
        lambda: ends.translate((1, 0)),
        lambda: TOP * ends + ends,
        lambda: 2**63 * ends,
        lambda: ss.flip((-TOP - 1, 0)),
    ):
        with pytest.raises(OverflowError, match="int64"):
            overflowing()


def test_occurrences_are_where_a_flip_fits():
    window = ss.Plane((5, 3, 2)).window(5)
    hollow = ss.FaceSet([[-1, 0, 0, 1], [0, -1, 0, 2], [0, 0, -1, 3]])
    found = window.occurrences(hollow).tolist()
    box = np.indices((13, 13, 13)).reshape(3, -1).T - 6
    assert found == [v for v in box.tolist() if hollow.translate(v) <= window] != []
    assert all((window + ss.flip(site)).is_patch for site in found)


def test_the_largest_dimension():
    assert ss.flip([0] * 16).counts() == (0,) * 16
    window = ss.Plane(range(1, 17)).window(1)
    assert ss.expand(window).stop == "undecided"
    assert ss.recognize(window).planar
