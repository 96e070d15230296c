"""The one reader of users' vectors and tables, whatever holds them.

Row k of a table must mean what that row means alone. Neither `np.asarray` nor plain iteration
keeps that rule. The first rounds fractions, widens short floats and drops masks. The second widens
pandas' short floats, and gives the labels of a DataFrame. Here every number keeps its own type,
since the type of a float tells how it was rounded.

No library is imported for this: one that is not loaded has made no value.
"""

from __future__ import annotations

import functools
import math
import numbers
import operator
import sys
from collections.abc import Callable, Iterable, Mapping, Sequence, Set
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._kernels.runtime import MOST_DIMENSIONS, check_interrupt
from .limits import check_memory
from .notices import brief, plural


def loaded_class(path: str) -> Any:
    """The class with this full name, for `issubclass`. It matches nothing if it is not loaded."""
    module, _, name = path.rpartition(".")
    return getattr(sys.modules.get(module), name, ())


@functools.lru_cache(maxsize=256)
def _is_container(kind: type) -> bool:
    # Some numbers of SageMath can be iterated, and give their coefficients.
    if issubclass(kind, (str, bytes, loaded_class("sage.structure.element.RingElement"))):
        return False
    if issubclass(kind, np.generic):
        return issubclass(kind, np.void)  # a row of a structured array
    if hasattr(kind, "__index__") and not hasattr(kind, "__array__"):  # gmpy2 can index their bits
        return False
    is_indexed = hasattr(kind, "__getitem__") and hasattr(kind, "__len__")
    return is_indexed or issubclass(kind, Iterable) or hasattr(kind, "__array__")


def is_sequence(values: Any) -> bool:
    """Whether it holds other values, and is no text. A generator and a set count too."""
    kind: Any = type(values)
    return kind is tuple or _is_container(kind)


def is_ordered(values: Any) -> bool:
    """Whether it is a sequence in which each entry has a place, unlike a set or a mapping."""
    return is_sequence(values) and not _is_unordered(type(values))


def _is_unordered(kind: type) -> bool:
    # The sets of SageMath and SymPy are not registered as such.
    return issubclass(kind, Mapping | Set) or hasattr(kind, "issubset")


def is_masked(values: Any) -> bool:
    """As `np.ma.is_masked`, without the time that importing `np.ma` takes."""
    return isinstance(values, np.ndarray) and hasattr(values, "_mask") and np.ma.is_masked(values)


# Libraries' containers


def unwrapped(values: Any) -> Any:
    """A library's container as a list or a NumPy array, which may be masked.

    Iterating the result gives the rows, with each number in its own type. An array with no axes
    gives its one entry. Any other value is returned as it is.
    """
    kind: Any = type(values)
    if kind is tuple or kind is list:
        return values
    values = _unwrapper_of(kind)(values)
    return values[()] if isinstance(values, np.ndarray) and not values.ndim else values


def unwrapped_vector(values: Any) -> Any:
    """As `unwrapped`, where a vector is wanted. So a matrix with one row or column is flat."""
    kind: Any = type(values)
    if _unwrapper_of(kind) not in (_matrix_rows, _numpy_matrix):
        return unwrapped(values)
    rows = unwrapped(values)
    return list(chain.from_iterable(rows)) if len(rows) == 1 or {*map(len, rows)} == {1} else rows


def _numpy_array(array: NDArray[Any]) -> Any:
    if array.dtype.names and array.ndim == 1:
        return side_by_side([array[name] for name in array.dtype.names])
    if array.dtype.kind == "T":  # strings of any length
        array = array.astype(object)
    # A copy of a mapped array has its class too, but no file and so no mode.
    is_mapped = isinstance(array, np.memmap) and array.mode is not None
    return array if is_masked(array) or is_mapped else np.asarray(array)


def _numpy_matrix(matrix: Any) -> Any:
    return np.asarray(matrix)


def _matrix_rows(matrix: Any) -> list[list[Any]]:
    """Iterating a matrix gives its rows in SageMath, but its entries in the other libraries."""
    return list(map(list, matrix.tolist() if hasattr(matrix, "tolist") else matrix))


def _attribute(value: Any, *names: str) -> Any:
    """The first of these attributes that the value has. Libraries of tables name them variously."""
    return next((getattr(value, name) for name in names if hasattr(value, name)), None)


def _column(column: Any) -> Any:
    """A column that may have missing values, such as pandas, Polars and Arrow have."""
    dtype = getattr(column, "dtype", None)
    if isinstance(dtype, np.dtype):
        return np.asarray(column)
    # Asked for a column with a missing value, a library turns the others into floats or objects.
    try:
        # Arrow may hide a null among the values of a dictionary.
        for simplify in ("combine_chunks", "dictionary_decode"):
            column = getattr(column, simplify)() if hasattr(column, simplify) else column
        missing = np.asarray(_attribute(column, "isna", "is_null")(), bool)
        rest = (
            _attribute(column, "dropna", "drop_nulls", "drop_null")() if missing.any() else column
        )
        plain = _attribute(dtype, "numpy_dtype", "subtype")
        # Asked for integers that are wider than NumPy's, Polars rounds them or panics.
        if (_attribute(dtype, "is_integer") or bool)() and str(dtype).lower() not in np.sctypeDict:
            rest = np.array(rest.to_list(), object)
        present = np.asarray(rest, plain if plain is not None and plain.kind in "biuf" else None)
        if present.shape != (len(missing) - missing.sum(),):
            raise TypeError("NumPy has no such type")
    except MemoryError:
        raise
    except Exception as error:  # each library has errors of its own
        kind = _attribute(column, "dtype", "type")
        raise TypeError(f"a column of the type {kind} cannot be read: {error}") from None
    if not missing.any():
        return present
    values = np.zeros(len(missing), present.dtype)
    values[~missing] = present
    return np.ma.MaskedArray(values, missing)


def column_names(table: Any) -> list[Any]:
    """The names of the columns of a data frame or a structured array. Other values have none."""
    if isinstance(table, np.ndarray):
        return list(table.dtype.names or ())
    kind: Any = type(table)
    names = _attribute(table, "column_names", "columns") if _unwrapper_of(kind) is _table else ()
    return list(names) if isinstance(names, Iterable) else []


def _table(table: Any) -> Any:
    """A table, column by column. Asked for one array, a library would round them to one type."""
    try:
        # Its `columns` are either the columns themselves or their names.
        named = (
            [column for _, column in table.items()] if hasattr(table, "items") else table.columns
        )
        columns = [unwrapped(table[x] if isinstance(x, str) else x) for x in named]
    except (TypeError, LookupError, AttributeError) as error:
        raise TypeError(
            f"a {type(table).__name__} cannot be read column by column: {error}"
        ) from None
    if not all(isinstance(column, np.ndarray) and column.ndim == 1 for column in columns):
        raise TypeError(f"a {type(table).__name__} cannot be read column by column")
    return side_by_side(columns) if columns else np.empty((len(table), 0))


def side_by_side(columns: Sequence[NDArray[Any]]) -> Any:
    if len({x.dtype for x in columns}) == 1 or all(x.dtype.kind == "i" for x in columns):
        values = np.column_stack(list(map(np.asarray, columns)))
    else:
        values = np.column_stack([_objects(np.asarray(column)) for column in columns])
    if any(map(is_masked, columns)):
        return np.ma.MaskedArray(values, np.column_stack(list(map(np.ma.getmaskarray, columns))))
    return values


def _dask_collection(lazy: Any) -> Any:
    """`np.asarray` would compute it too, but drop its mask."""
    if isinstance(size := getattr(lazy, "nbytes", None), int):
        check_memory("the Dask array", size, "bytes", 1)
    return unwrapped(lazy.compute())


# The first class that fits decides.
_UNWRAPPERS: dict[str, Callable[[Any], Any]] = {
    "numpy.matrix": _numpy_matrix,
    "numpy.ndarray": _numpy_array,
    "array.array": np.asarray,
    "builtins.memoryview": np.asarray,
    "pandas.MultiIndex": lambda index: _table(index.to_frame(False, allow_duplicates=True)),
    "xarray.DataArray": lambda labelled: unwrapped(labelled.data),
    "xarray.Variable": lambda labelled: unwrapped(labelled.data),
    "dask.base.DaskMethodsMixin": _dask_collection,
    "sage.structure.element.Matrix": _matrix_rows,
    "sage.structure.element.Vector": list,
    "sympy.MatrixBase": _matrix_rows,
    "sympy.NDimArray": operator.methodcaller("tolist"),
    "mpmath.matrices.matrices._matrix": _matrix_rows,
    "flint.fmpz_mat": _matrix_rows,
    "flint.fmpq_mat": _matrix_rows,
    "flint.arb_mat": _matrix_rows,
}


@functools.lru_cache(maxsize=256)
def _unwrapper_of(kind: type) -> Callable[[Any], Any]:
    for path, unwrapper in _UNWRAPPERS.items():
        if issubclass(kind, loaded_class(path)):
            return unwrapper
    if _is_container(kind) and hasattr(kind, "columns"):
        return _table
    if hasattr(kind, "__array__") and _attribute(kind, "dropna", "drop_nulls", "drop_null"):
        return _column
    if hasattr(kind, "__array__") and _is_container(kind) and not issubclass(kind, np.generic):
        return lambda values: _numpy_array(np.asanyarray(values))
    return lambda value: value


# Vectors and tables


def entries_of(vector: Any, what: str, wanted: str) -> tuple[Any, ...]:
    """The entries of one vector. They are not checked, and `wanted` names them for the error."""
    if type(vector) is tuple or type(vector) is list:
        return tuple(vector)
    entries = unwrapped_vector(vector)
    if not is_ordered(entries):
        raise TypeError(f"{what} must be a sequence of {wanted}, not {brief(vector)}")
    if is_masked(entries):
        raise masked_error(what)
    is_whole = isinstance(entries, np.ndarray) and entries.ndim == 1 and entries.dtype.kind in "iu"
    return tuple(entries.tolist() if is_whole else entries)


def masked_error(what: str) -> ValueError:
    return ValueError(f"there are masked or missing values in {what}; fill or drop them first")


def as_array(values: Any, what: str) -> NDArray[Any]:
    """As `array_and_holes`, where a hole is an error."""
    array, holes = array_and_holes(values, what)
    if holes is not None:
        place = f"row {np.argwhere(holes)[0, 0]} of " if holes.ndim else ""
        raise masked_error(f"{place}{what}")
    return array


class RaggedError(ValueError):
    """Nested lists that do not form an array."""


def array_and_holes(
    values: Any, what: str, *, pads: bool = False
) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    """An array in which nothing is rounded, and which entries are masked or missing, if any are.

    Entries of different types stay as they are, in an array of objects. One number gives an array
    with no axes. If it `pads`, short rows are filled up with zeros. The result may be the user's
    own array, and the entry at a hole means nothing.
    """
    values = unwrapped(values)
    if isinstance(values, np.ndarray) and values.dtype != object:
        return np.asarray(values), np.ma.getmaskarray(values) if is_masked(values) else None
    # Each turn of the loop goes one axis deeper. `parts` lists all that lies at that depth.
    parts: list[Any] = [list(values) if _is_unordered(type(values)) else values]
    shape: list[int] = []
    if isinstance(values, np.ndarray):
        check_memory(what, values.size, "entries", 24)
        parts, shape = list(values.ravel()), list(values.shape)
    check_memory(what, least_bytes(values), "bytes", 1)
    while True:
        check_interrupt()
        kinds = set(map(type, parts))
        if not kinds <= {list, tuple} and any(map(_may_be_row, kinds)):
            parts = list(map(_as_row, parts))
            kinds = set(map(type, parts))
        if not any(map(_may_be_row, kinds - {_Padding} - _kinds_of_hole())):
            return _array_of_entries(parts, kinds, shape)
        if kinds == {np.ndarray} and len({(x.shape, x.dtype) for x in parts}) == 1:
            check_memory(what, len(parts) * parts[0].size, "entries", parts[0].itemsize)
            if parts[0].dtype != object:
                return np.array(parts).reshape(*shape, *parts[0].shape), None
        shape.append(_row_length(parts, kinds, shape, what, pads))
        if len(shape) > MOST_DIMENSIONS:
            raise ValueError(f"{what} must have at most {MOST_DIMENSIONS} axes")
        check_memory(what, math.prod(shape), "entries", 24)
        if pads:
            parts = [[*row, *[_Padding()] * (shape[-1] - len(row))] for row in parts]
        parts = list(chain.from_iterable(parts))


def least_bytes(values: Any) -> int:
    """A lower bound on the array that nested lists stand for, from their first rows alone.

    A list may repeat one row, and so stand for an array that is far larger than itself.
    """
    rows = 1
    for _ in range(MOST_DIMENSIONS):
        if isinstance(values, np.ndarray) and values.dtype == object and values.size:
            rows, values = rows * values.size, values.flat[0]
        if not isinstance(values, list | tuple | range) or not values:
            break
        rows, values = rows * len(values), values[0]
    return rows * (values.nbytes if isinstance(values, np.ndarray) else 8)


class _Padding(tuple[()]):
    """What fills up a short row. It is an empty row among rows, and 0 among numbers."""


def _may_be_row(kind: type) -> bool:
    return _is_container(kind) and not _is_unordered(kind)


def _as_row(part: Any) -> Any:
    """A row as a list, a tuple or an array. An entry stays as it is."""
    row = unwrapped_vector(part)
    return row if isinstance(row, list | tuple | np.ndarray) or not is_ordered(row) else list(row)


def _row_length(rows: list[Any], kinds: set[type], shape: list[int], what: str, pads: bool) -> int:
    """The length that all the rows have, or the longest if it `pads`."""

    def is_row(part: Any) -> bool:
        return isinstance(part, list | tuple) or getattr(part, "ndim", 0) > 0

    def name(k: int) -> str:
        return "row " + ", ".join(map(str, np.unravel_index(k, shape)))

    if not kinds <= {list, tuple} and not all(map(is_row, rows)):
        odd = next(k for k, part in enumerate(rows) if not is_row(part))
        raise RaggedError(
            f"{what} must not mix numbers and lists, or have ragged rows: "
            f"{name(odd)} is {brief(rows[odd])}"
        )
    lengths = set(map(len, rows))
    if len(lengths) > 1 and not pads:
        odd = next(k for k, row in enumerate(rows) if len(row) != len(rows[0]))
        raise RaggedError(
            f"a row of {what} is ragged or mixes dimensions: {name(odd)} has "
            f"{plural(len(rows[odd]), 'entry')}, and {name(0)} has {len(rows[0])}"
        )
    return max(lengths)


def _array_of_entries(
    entries: list[Any], kinds: set[type], shape: list[int]
) -> tuple[NDArray[Any], NDArray[np.bool_] | None]:
    if _Padding in kinds:
        entries = [0 if type(entry) is _Padding else entry for entry in entries]
        kinds = kinds - {_Padding} | {int}
    holes = None
    if missing := kinds & _kinds_of_hole():
        holes = np.array([type(entry) in missing for entry in entries]).reshape(shape)
        filler = next((entry for entry in entries if type(entry) not in missing), 0)
        entries = [filler if type(entry) in missing else entry for entry in entries]
        kinds = kinds - missing | {type(filler)}
    return _narrowest_array(entries, kinds).reshape(shape), holes


def _kinds_of_hole() -> set[type]:
    return {
        loaded_class("numpy.ma.core.MaskedConstant"),
        loaded_class("pandas._libs.missing.NAType"),
    }


def _narrowest_array(entries: list[Any], kinds: set[type]) -> NDArray[Any]:
    """In a type of NumPy's if that changes no entry's meaning, and otherwise as objects."""
    if kinds and kinds <= {bool, np.bool_}:
        return np.array(entries, bool)
    # NumPy counts its spans of time among the integers.
    if all(issubclass(kind, numbers.Integral) for kind in kinds) and np.timedelta64 not in kinds:
        entries = entries if kinds <= {int} else list(map(int, entries))
        try:
            return np.fromiter(entries, np.int64, len(entries))
        except OverflowError:
            return _objects(entries)
    if kinds <= {float, np.float64} or (len(kinds) == 1 and isinstance(entries[0], np.floating)):
        return np.array(entries)
    return _objects(entries)


def _objects(entries: list[Any] | NDArray[Any]) -> NDArray[Any]:
    """Unlike `astype(object)`, this keeps NumPy's numbers in their own types."""
    return np.fromiter(entries, object, len(entries))
