"""Row k of any table means what that row means alone, whatever holds it."""

import array
import itertools
import pickle
import random
import tracemalloc
from fractions import Fraction

import dask.array as da
import flint
import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import stepsurf as ss


def objects(rows):
    table = np.empty((len(rows), len(rows[0])), object)
    for r, row in enumerate(rows):
        for k, entry in enumerate(row):
            table[r, k] = entry
    return table


def nullable(table):
    return pd.DataFrame({k: pd.array(column) for k, column in enumerate(table.T)})


# Each takes a 2-D NumPy array.
TABLES = {
    "array": np.array,
    "swapped": lambda x: x.astype(x.dtype.newbyteorder()),
    "rows": list,
    "lists": lambda x: list(map(list, x)),
    "generators": lambda x: (iter(row) for row in x),
    "objects": objects,
    "matrix": lambda x: x.view(np.matrix),
    "unmasked": np.ma.array,
    "unmasked rows": lambda x: list(np.ma.array(x)),
    "records": lambda x: np.rec.fromarrays(x.T),
    "frame": pd.DataFrame,
    "nullable frame": nullable,
    "series": lambda x: list(map(pd.Series, x)),
    "series of rows": lambda x: pd.Series(list(x)),
    "categories": lambda x: pd.DataFrame(x).astype("category"),
    "xarray": xr.DataArray,
    "xarray rows": lambda x: list(xr.DataArray(x)),
    "xarray entries": lambda x: list(map(list, xr.DataArray(x))),
    "dask": da.from_array,
    "array.array": lambda x: [array.array(x.dtype.char, row) for row in x],
    "memoryview": lambda x: memoryview(np.ascontiguousarray(x)),
}
each_table = pytest.mark.parametrize("hold", TABLES.values(), ids=TABLES)


def steps_of(results):
    return [(found.steps, found.certain, found.stop) for found in results]


@each_table
@pytest.mark.parametrize("kind", ["f4", "f8", "i1", "u8"])
@settings(max_examples=4)
@given(st.lists(st.tuples(*[st.integers(1, 99)] * 3), min_size=1, max_size=3))
def test_a_normal_means_the_same_at_every_door(hold, kind, numbers):
    table = (np.array(numbers) / (10 if kind[0] == "f" else 1)).astype(kind)
    planes = list(map(ss.Plane, numbers))
    alone = steps_of(map(ss.expand, table))
    assert list(ss.Surfaces.from_planes(hold(table))) == planes
    assert steps_of(ss.expand_many(hold(table))) == alone
    assert steps_of(ss.expand_many(ss.Surfaces.from_planes(hold(table)))) == alone
    assert list(ss.Patches.from_planes(hold(table), 1)) == [plane.window(1) for plane in planes]


@pytest.mark.parametrize(
    "hold",
    [
        pd.Series,
        pd.Index,
        pd.array,
        xr.DataArray,
        da.from_array,
        lambda x: x.view(np.matrix),
        lambda x: array.array("f", x),
        lambda x: list(map(np.array, x)),
    ],
)
def test_a_vector_keeps_its_precision(hold):
    vector = np.array([0.1, 0.2, 0.3], np.float32)
    assert ss.Plane(hold(vector)) == ss.Plane((1, 2, 3))
    assert steps_of([ss.expand(hold(vector))]) == steps_of([ss.expand(vector)])
    assert steps_of(ss.expand_many([hold(vector)])) == steps_of([ss.expand(vector)])
    planes = ss.Surfaces.from_planes([(10, 20, 31)] * 3, hold(vector * 10))
    assert [plane.intercept for plane in planes] == [1, 2, 3]


def test_each_row_and_column_keeps_its_own_type():
    short, long = np.float32(0.1), np.float64(0.3)
    frame = pd.DataFrame({"x": [short], "y": [long], "z": [2**60 + 1]})
    expected = ss.Plane(("0.1", "0.3", 2**60 + 1))
    assert ss.Surfaces.from_planes(frame)[0] == expected
    assert ss.expand_many(frame)[0].steps == ss.expand(expected).steps
    rows = [np.array([0.1, 0.3], "f2"), np.array([0.1, 0.3], "f4"), (1, 3), (0.1, 0.3)]
    assert set(ss.Surfaces.from_planes(rows)) == {ss.Plane((1, 3))}


def test_matrices_of_other_libraries():
    with mpmath.workdps(50):
        rows = [
            [mpmath.sqrt(2), mpmath.pi, mpmath.mpf(1)],
            [mpmath.e, mpmath.mpf(1), mpmath.phi + 0],
        ]
        rows = [[+x for x in row] for row in rows]
        alone = steps_of(map(ss.expand, rows))
        assert alone[0][1] > 60
        assert steps_of(ss.expand_many(ss.Surfaces.from_planes(mpmath.matrix(rows)))) == alone
        assert steps_of(ss.expand_many(mpmath.matrix(rows))) == alone
        assert steps_of(ss.expand_many(list(map(mpmath.matrix, rows)))) == alone
    thirds = sympy.Matrix([[sympy.Rational(1, 3), sympy.Rational(1, 7), 1]])
    for table in (
        thirds,
        [thirds],
        [thirds.T],
        flint.fmpq_mat([[flint.fmpq(1, 3), flint.fmpq(1, 7), 1]]),
    ):
        assert list(ss.Surfaces.from_planes(table)) == [ss.Plane((7, 3, 21))]
    with pytest.raises(TypeError, match="table"):
        ss.expand(sympy.Matrix([[1, 2], [3, 4]]))


@each_table
def test_integers_mean_the_same_at_every_door(hold):
    plane = ss.Plane((3, 1, 2))
    cell, sites = plane.periodic(2), np.array([(0, 0, 0), (0, 1, 0)])
    rows, heights, word = cell.faces.to_array(), plane.heights((3, 4)), plane.word((3, 4))
    assert ss.FaceSet(hold(rows)) == ss.Patches(hold(rows), [0, len(rows)])[0] == cell.faces
    assert ss.PeriodicSurface(hold(np.array(cell.periods)), hold(rows)) == cell
    assert plane.flipped(hold(sites)) == plane.flipped(sites)
    assert ss.Surfaces([plane]).flipped(hold(sites))[0] == plane.flipped(sites)
    assert ss.recognize_points(hold(rows)).planar == ss.recognize_points(rows).planar
    assert ss.FaceSet.from_heights(hold(heights)) == ss.FaceSet.from_heights(heights)
    assert ss.FaceSet.from_word(hold(word)) == ss.FaceSet.from_word(word)
    assert ss.Patches.from_heights(hold(heights)) == ss.Patches.from_heights(heights)
    assert ss.Patches.from_words([hold(word)])[0] == ss.FaceSet.from_word(word)
    assert ss.Morphism(hold(np.array([[1, 2], [2, 2]]))) == ss.Morphism("1->12,2->22")


MASKED = np.ma.masked_equal([[3, 2, 2], [2, 9, 1], [1, 1, 1]], 9)
WITH_HOLES = [
    MASKED,
    list(MASKED),
    list(map(list, MASKED)),
    da.from_array(MASKED),
    pd.DataFrame(MASKED).astype("Int64"),
    [[3, 2, 2], [2, pd.NA, 1], [1, 1, 1]],
    pd.DataFrame([[3, 2, 2], [2, pd.NA, 1], [1, 1, 1]]),
]


@pytest.mark.parametrize("table", WITH_HOLES)
def test_a_mask_is_a_hole_or_an_error(table):
    assert ss.FaceSet.from_heights(table) == ss.FaceSet.from_heights(MASKED)
    assert ss.FaceSet.from_heights(table) != ss.FaceSet.from_heights(MASKED.filled(1))
    assert ss.Patches.from_heights([table])[0] == ss.FaceSet.from_heights(MASKED)
    plane = ss.Plane((3, 1, 2))
    doors = [ss.Surfaces.from_planes, ss.expand_many, ss.recognize_points, ss.FaceSet]
    for door in (*doors, plane.flipped, ss.Surfaces([plane]).flipped):
        with pytest.raises((TypeError, ValueError), match=r"masked|<NA>"):
            door(table)


def test_letters_in_any_container():
    word = np.ma.masked_equal([[1, 0, 1, 2], [2, 3, 3, 1]], 0)
    for given_word in ([[1, pd.NA, 1, 2], [2, 3, 3.0, "1"]], pd.DataFrame(word).astype("Int8")):
        assert ss.FaceSet.from_word(given_word) == ss.FaceSet.from_word(word)
    kinds = ["U", object, *([np.dtypes.StringDType()] if hasattr(np.dtypes, "StringDType") else [])]
    for kind in kinds:
        assert ss.FaceSet.from_word(np.array([*"abaab"], kind)) == ss.FaceSet.from_word("abaab")
        rows = ["1112", "2331"]
        assert ss.FaceSet.from_word(np.array(rows, kind)) == ss.FaceSet.from_word(rows)
    assert ss.FaceSet.from_word(pd.Series([*"abaab"])) == ss.FaceSet.from_word("abaab")
    assert len(set(ss.Patches.from_words(["121", [1.0, 2.0, 1.0], (1, 2, 1)]))) == 1


def test_an_empty_list_takes_the_dimension_of_the_others():
    patches = ss.Patches.from_heights([[], [[1]], [[2]]])
    assert (patches.dim, [len(patch) for patch in patches]) == (3, [0, 1, 1])


@pytest.mark.parametrize(
    "heights", [[[1], [2, 1], [3, 2, 1]], [[[1]], [[2, 1], [1]]], [[0, 1], [1, 2]]]
)
def test_the_advice_for_rising_heights_works(heights):
    for door in (ss.FaceSet.from_heights, lambda x: ss.Patches.from_heights([x])[0]):
        with pytest.raises(ValueError, match="so take") as error:
            door(heights)
        assert door(eval(str(error.value).partition("so take ")[2])).is_patch


def test_hostile_lists_are_refused():
    loop = []
    loop.append(loop)
    doors = [ss.FaceSet.from_heights, ss.FaceSet.from_word, ss.Surfaces.from_planes]
    doors += [ss.Patches.from_heights, ss.Patches.from_words]
    rows = [0] * 10**4, range(10**4), np.zeros(10**4, "u1")
    tables = [(loop, "axes"), *(([[row] * 10**4] * 10**4, "too large") for row in rows)]
    tracemalloc.start()
    try:
        for door, (table, message) in itertools.product(doors, tables):
            with pytest.raises(ValueError, match=message):
                door(table)
        assert tracemalloc.get_traced_memory()[1] < 10**7
    finally:
        tracemalloc.stop()
    with pytest.raises(TypeError, match="intercepts"):
        ss.Surfaces.from_planes([(1, 2), (3, 4)], {0, 1})


def test_seeds():
    cell = ss.Plane((9, 4, 1)).periodic(2)
    for seed in (sympy.Integer(7), np.array(7), np.uint8(7), flint.fmpz(7)):
        assert cell.shuffled(9, seed) == cell.shuffled(9, 7)
    legacy, bits = np.random.RandomState(7), np.random.RandomState(7)._bit_generator
    assert cell.shuffled(9, legacy) == cell.shuffled(9, np.random.Generator(bits))
    assert cell.shuffled(9, random.Random(7)) == cell.shuffled(9, random.Random(7))
    with pytest.raises(TypeError, match="rng must be"):
        cell.shuffled(9, Fraction(1, 2))


@pytest.mark.slow
def test_sage_containers():
    sage = pytest.importorskip("sage.all__sagemath_modules")
    third = sage.QQ((1, 3))
    table = sage.matrix(sage.QQ, [[third, sage.QQ((1, 7)), 1]])
    for rows in (table, table.rows(), list(map(list, table))):
        assert list(ss.Surfaces.from_planes(rows)) == [ss.Plane((7, 3, 21))]
        assert ss.expand_many(rows)[0].steps == ss.expand((7, 3, 21)).steps
    assert ss.Surfaces.from_planes([(third, 2 * third, 1)], 5 * third)[0].intercept == 5
    cell = ss.Plane((9, 4, 1)).periodic(2)
    assert cell.shuffled(9, sage.Integer(7), size=3) == cell.shuffled(9, 7, size=3)
    with pytest.raises(ValueError, match="incidence matrix"):
        ss.Morphism(sage.matrix([[1, 1], [1, 0]]))


def test_batches_are_joined_without_making_their_items():
    cell = ss.Plane((9, 4, 1)).periodic(2)
    huge, plane = cell.shuffled(3, 1, size=10**15), ss.Plane((3, 1, 2))
    joined = pickle.loads(pickle.dumps(ss.Surfaces([huge, plane, ss.Surfaces([huge, cell])])))
    assert len(joined) == 2 * 10**15 + 2
    assert list(joined[10**15 - 1 : 10**15 + 2]) == [huge[-1], plane, huge[0]]
    assert list(joined[::-2][:2]) == [cell, huge[-2]]
    some = joined[[0, 10**15, -1, 0]]
    assert steps_of(ss.expand_many(some)) == steps_of(map(ss.expand, some))
    with pytest.raises(TypeError, match=f"item {10**15} is a Plane"):
        joined.shuffled(1)
    with pytest.raises(ValueError, match="item 1 has 2"):
        ss.Surfaces([plane, ss.Surfaces.from_planes([(1, 2)])])
    for items in (huge[: 25 * 10**10], [huge[:9], huge]):
        with pytest.raises(ValueError, match="results of this batch are too large"):
            ss.expand_many(items)


def test_a_multi_index_is_read_as_its_data_frame():
    frame = pd.DataFrame(np.float32([[0.1, 0.7, 2**0.5], [0.3, 1, 3**0.5]]))
    assert ss.expand_many(pd.MultiIndex.from_frame(frame)) == ss.expand_many(frame)
