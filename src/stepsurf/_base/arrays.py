"""Integers and integer arrays: exact conversion from users' values, and exact arithmetic."""

import functools
import numbers
import operator
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._kernels.faces.sorting import Packer
from .._kernels.runtime import check_interrupt
from .limits import INT64_MAX, rough
from .notices import counted

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Strings: TypeAlias = NDArray[np.str_]
SignedInts: TypeAlias = NDArray[np.signedinteger[Any]]
Letters: TypeAlias = NDArray[np.uint8]
Voxels: TypeAlias = NDArray[Any]
Rows: TypeAlias = NDArray[np.int64] | NDArray[np.int32]  # what the batch kernels read
Bools: TypeAlias = NDArray[np.bool_]
# int64 where that is safe, and Python ints otherwise.
Exact: TypeAlias = NDArray[Any]
Site: TypeAlias = tuple[int, ...]


def as_int(value: Any, what: str, least: int | None = None) -> int:
    """An integer, or a number that is whole."""
    try:
        result = operator.index(value)
    except TypeError:
        if not isinstance(value, numbers.Real):
            raise TypeError(f"{what} must be an integer, not {value!r:.60}") from None
        if value != value or abs(value) == float("inf") or value % 1:
            name = "NaN" if value != value else value
            raise ValueError(f"{what} is {name}, which is not a whole number") from None
        result = int(value)  # type: ignore[call-overload]
    if least is not None and result < least:
        raise ValueError(f"{what} must be at least {least}, not {rough(result)}")
    return result


def is_sequence(values: Any) -> bool:
    """Whether it can be iterated and is no text. SageMath's vectors have only `__getitem__`."""
    if type(values) is tuple:
        return True
    is_indexed = hasattr(values, "__getitem__") and hasattr(values, "__len__")
    return (is_indexed or isinstance(values, Iterable)) and not isinstance(values, str | bytes)


def as_site(values: Any, what: str, dim: int | None = None) -> Site:
    if not is_sequence(values) and not isinstance(values, bytes):
        raise TypeError(f"{what} must be a sequence of integers, not {values!r:.60}")
    site = tuple(values)
    try:
        site = tuple(map(operator.index, site))
    except TypeError:
        site = tuple(as_int(value, f"a coordinate of {what}") for value in site)
    if dim is not None and len(site) != dim:
        raise ValueError(
            f"{what} has {counted(len(site), 'coordinate')}, but the dimension is {dim}"
        )
    return site


def as_array(values: Any, what: str) -> NDArray[Any]:
    """An array of the values, in which none has been rounded."""
    if hasattr(values, "_mask") and np.ma.is_masked(values):
        raise ValueError(f"there are masked values in {what}; fill or drop them first")
    if hasattr(values, "__array__"):
        return np.asarray(values)
    if not is_sequence(values):
        raise TypeError(f"{what} must be an array of integers, not {values!r:.60}")
    values = list(values)
    try:
        array = np.array(values)
    except ValueError:
        sizes = [len(row) if hasattr(row, "__len__") else 1 for row in values]
        odd = next((r for r, size in enumerate(sizes) if size != sizes[0]), None)
        if odd is None:
            raise ValueError(f"{what} must hold plain integers, not nested sequences") from None
        raise ValueError(
            f"a row of {what} is ragged or mixes dimensions: row {odd} has "
            f"{counted(sizes[odd], 'entry')}, and row 0 has {sizes[0]}"
        ) from None
    # NumPy turns a mix of large integers, or of integers and floats, into rounded floats.
    rounded = array.dtype.kind == "f" and (np.abs(array) >= 2.0**53).any()
    return np.array(values, dtype=object) if rounded else array


def as_int64(values: Any, what: str, *, copy: bool = False) -> Ints:
    """A contiguous int64 array of the same values. Errors name the row."""
    array = as_array(values, what)
    kind = array.dtype.kind
    if kind in "uf":
        with np.errstate(all="ignore"):
            fits = array <= INT64_MAX if kind == "u" else np.abs(array) < np.float64(2**63)
            suspects = np.flatnonzero(~(fits & (array % 1 == 0)) if kind == "f" else ~fits)
    elif kind == "O":
        suspects = np.arange(array.size)
    elif kind == "i" or not array.size:
        suspects = np.arange(0)
    else:
        raise TypeError(f"{what} must hold integers, not values of type {array.dtype}")
    for position in suspects:
        value = array.flat[position]
        if type(value) is int and abs(value) <= INT64_MAX:
            continue
        place = f"a value in row {position // (array.size // len(np.atleast_1d(array)))} of {what}"
        number = as_int(value, place)
        if not -INT64_MAX - 1 <= number <= INT64_MAX:
            raise OverflowError(f"{place}, {rough(number)}, does not fit in int64")
    if copy or not array.flags.aligned:
        return np.array(array, dtype=np.int64, order="C")
    return np.asarray(array, dtype=np.int64, order="C")


def as_kernel_rows(rows: NDArray[Any]) -> Rows:
    """Like `as_int64`, but contiguous int32 is left as it is."""
    is_narrow = rows.dtype == np.int32 and rows.flags.c_contiguous and rows.flags.aligned
    return rows if is_narrow else as_int64(rows, "the faces")


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.setflags(write=False)
    return view


if TYPE_CHECKING:
    kept = property
else:

    def kept(compute: Callable[[Any], Any]) -> property:
        """A property that is computed once. Unlike a cached_property, it cannot be set."""
        name = compute.__name__

        def read(owner: Any) -> Any:
            values = vars(owner)
            return values[name] if name in values else values.setdefault(name, compute(owner))

        return property(functools.update_wrapper(read, compute))


def blocks_of(array: Exact) -> Iterator[list[Any]]:
    """`tolist`, in parts: one call on a large array would not answer Ctrl-C."""
    for start in range(0, len(array), 1 << 12):
        check_interrupt()
        yield array[start : start + (1 << 12)].tolist()


def rows_of(array: Exact) -> Iterator[Any]:
    return chain.from_iterable(blocks_of(array))


def magnitude(array: Exact) -> int:
    return max(-int(array.min()), int(array.max())) if array.size else 0


def widened(array: Exact, bound: int) -> Exact:
    """The array, in a type that holds every result up to this bound."""
    return array.astype(np.int64 if bound <= INT64_MAX else object, copy=False)


def as_exact(values: Any) -> Exact:
    """An array of Python's integers, as int64 if they fit."""
    array = np.array(values, object)
    return widened(array, magnitude(array))


def affine(points: Exact, matrix: Sequence[Sequence[int]], shift: Sequence[int] = (0,)) -> Exact:
    """The rows matrix @ point + shift, without wrapping."""
    reach = max(magnitude(points), 1)
    bound = max(sum(map(abs, row)) for row in matrix) * reach + max(map(abs, shift)) + reach
    points = widened(points, bound)
    result: Exact = points @ np.array(matrix, points.dtype).T + np.array(shift, points.dtype)
    return result


def dot(points: Exact, vector: Sequence[int], shift: int = 0) -> Exact:
    """<point|vector> + shift for each point, without wrapping."""
    return affine(points, [vector], [shift])[:, 0]


def add(first: Exact, second: Exact | Sequence[int], times: int = 1) -> Exact:
    """first + times * second, without wrapping."""
    other = second if isinstance(second, np.ndarray) else np.array(second, object)
    bound = magnitude(first) + max(magnitude(other), 1) * max(abs(times), 1)
    result: Exact = widened(first, bound) + times * widened(other, bound)
    return result


def lexicographic_order(rows: Exact) -> NDArray[np.intp]:
    if rows.dtype == object:
        return np.lexsort(rows.T[::-1])
    return Packer(np.ascontiguousarray(rows, np.int64)).order() if len(rows) else np.arange(0)
