"""No value changes on its way in, whatever holds it and whenever it is read."""

import pickle
import warnings
from concurrent.futures import ProcessPoolExecutor
from fractions import Fraction
from multiprocessing import get_context

import flint
import gmpy2
import mpmath
import numpy as np
import pandas as pd
import pytest
import sympy

import stepsurf as ss

B = 2**53 + 1
PLANES = ss.Surfaces.from_planes([(3, 1), (2, 5), (7, 2)])


@pytest.fixture(params=["pyarrow", "polars", "pandas"])
def table(request):
    """Makes a table of that library from an Arrow one."""
    arrow = pytest.importorskip("pyarrow")
    convert = {
        "pyarrow": lambda x: x,
        "polars": lambda x: pytest.importorskip("polars").from_arrow(x),
        "pandas": lambda x: x.to_pandas(types_mapper=pd.ArrowDtype),
    }[request.param]

    def make(**columns):
        arrays = {name: arrow.array(*given) for name, given in columns.items()}
        return convert(arrow.table(arrays))

    return make


def test_columns_of_different_types_stay_exact(table):
    rows = table(a=([B, 3], "uint64"), b=([2, B], "int64"))
    assert list(ss.expand_many(rows)) == [ss.expand((B, 2)), ss.expand((3, B))]
    assert ss.Surfaces.from_planes(rows)[0] == ss.Plane((B, 2))
    floats = table(a=([0.1], "float32"), b=([B], "int64"))
    assert ss.Surfaces.from_planes(floats)[0] == ss.Plane((np.float32(0.1), B))


def test_a_null_is_a_hole_or_an_error(table):
    heights = table(a=([B, None], "int64"), b=([B - 1, B - 3], "int64"))
    assert ss.FaceSet.from_heights(heights) == ss.FaceSet.from_heights([[B, B - 1], [None, B - 3]])
    assert ss.FaceSet.from_heights(heights["a"]) == ss.FaceSet.from_heights([B, None])
    with pytest.raises(ValueError, match="missing values in row 1"):
        ss.Surfaces.from_planes(heights)


def test_a_column_is_a_mask_or_some_indices(table):
    assert PLANES[table(a=([True, False, True],))["a"]] == PLANES[::2]
    assert PLANES[table(a=([2, 0],))["a"]] == PLANES[::-2]
    with pytest.raises(ValueError, match="missing"):
        PLANES[table(a=([True, None, True],))["a"]]


def test_a_null_in_a_dictionary_column():
    arrow = pytest.importorskip("pyarrow")
    for nulls in ("mask", "encode"):
        coded = arrow.array([B, None, B - 1]).dictionary_encode(nulls)
        for column in (coded, arrow.chunked_array([coded])):
            assert ss.FaceSet.from_heights(column) == ss.FaceSet.from_heights([B, None, B - 1])
        with pytest.raises(ValueError, match="missing values in row 1"):
            ss.Surfaces.from_planes(arrow.table({"a": coded, "b": [1, 2, 3]}))


def test_wide_integers_and_tables_with_no_columns_to_read():
    polars = pytest.importorskip("polars")
    wide = polars.Series([2**70 + 1, 3], dtype=polars.Int128)
    assert ss.Plane(wide).normal == (2**70 + 1, 3)
    rows = polars.DataFrame({"a": wide, "b": [5, 7]})
    assert list(ss.expand_many(rows)) == [ss.expand((2**70 + 1, 5)), ss.expand((3, 7))]
    with pytest.raises(ValueError, match="missing"):
        ss.Plane(polars.Series([2**70 + 1, None, 3], dtype=polars.Int128))
    nested = polars.DataFrame(
        {"a": [[1, 2]], "b": [[3, 4]]}, {"a": polars.Array(int, 2), "b": polars.Array(int, 2)}
    )
    with warnings.catch_warnings(action="ignore"):
        for frame in (polars.LazyFrame({"a": [1], "b": [2]}), nested):
            with pytest.raises(TypeError, match=r"column by column|not <LazyFrame"):
                ss.expand_many(frame)


def test_a_sparse_frame_is_as_the_dense_one():
    dense = pd.DataFrame(np.array([[0.1, 0.7], [0, 0.3]], "f4"))
    for fill in (0, np.nan):
        assert ss.expand_many(dense.astype(pd.SparseDtype("f4", fill))) == ss.expand_many(dense)


def test_a_mutable_integer_is_taken_once():
    rows = [(gmpy2.xmpz(7), gmpy2.xmpz(2))]
    assert ss.expand(rows[0]) == ss.expand((7, 2)) and ss.Surfaces.from_planes(rows) == PLANES[2:]
    assert ss.FaceSet([[gmpy2.xmpz(5), 0, 1]]) == ss.FaceSet([[5, 0, 1]])
    results, entry = ss.expand_many(rows, max_steps=0), rows[0][0]
    entry += 1
    assert results[0].remainder == (7, 2)


def test_the_set_of_sympy_is_no_normal():
    with pytest.raises(TypeError, match="must be a sequence"):
        ss.Plane(sympy.FiniteSet(3, 1, 2))


def test_the_set_of_sagemath_is_no_normal():
    sage = pytest.importorskip("sage.all__sagemath_modules")
    with pytest.raises(TypeError, match="must be a sequence"):
        ss.Plane(sage.Set([3, 1, 2]))


@pytest.mark.parametrize("container", [list, iter, np.array])
def test_a_batch_takes_its_numbers_at_the_precision_of_the_call(container):
    with mpmath.workdps(50), ProcessPoolExecutor(1, get_context("spawn")) as pool:
        rows = [(mpmath.mpf(1), mpmath.mpf("0.375"), +mpmath.pi), [mpmath.e, mpmath.mpf(0.1), 1]]
        expected = [ss.expand(row, max_steps=80) for row in rows]
        results = ss.expand_many(container(rows), max_steps=80, executor=pool)
    assert list(results) == expected
    assert b"stepsurf." not in (pickled := pickle.dumps(results))
    assert [x.remainder for x in pickle.loads(pickled)] == [x.remainder for x in expected]


def test_a_copy_of_a_mapped_file_is_copied_too(tmp_path):
    np.save(tmp_path / "a.npy", [[7, 2]])
    rows = np.load(tmp_path / "a.npy", mmap_mode="r").astype(np.int32)
    results = ss.expand_many(rows, max_steps=0)
    rows += 1
    assert results[0].remainder == (7, 2)


@pytest.mark.parametrize("wide", [mpmath.iv.mpf([1, 3]), flint.arb(2, 1)])
def test_an_interval_is_not_its_midpoint(wide):
    box = ss.Ensemble.box((2, 2))
    for call in (
        lambda: box.sample(1, q=wide),
        lambda: ss.recognize_points([(0, 0)], width=wide),
        lambda: ss.Plane((1, 2), wide),
    ):
        with pytest.raises(ValueError, match="whole range of numbers"):
            call()
    assert box.sample(9, 1, q=flint.arb("0.3")) == box.sample(9, 1, q=Fraction(3, 10))


@pytest.mark.parametrize("voxels", [1, 3, 8])
def test_the_result_of_nonzero_is_no_list_of_points(voxels):
    mask = np.arange(8).reshape(2, 2, 2) < voxels
    with pytest.raises(ValueError, match=f"3 points in dimension {voxels}.*np.transpose"):
        ss.recognize_points(np.nonzero(mask))
    assert ss.recognize_points(np.transpose(np.nonzero(mask))).planar == (voxels < 8)
    assert ss.recognize_points([(0, 0, 0, 0), (1, 2, 3, 4)]).planar
