"""Integers and integer arrays: exact conversion from users' values, and exact arithmetic."""

import contextlib
import numbers
import operator
from collections.abc import Iterator, Sequence
from itertools import chain
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._kernels.faces.sorting import Packer
from .._kernels.runtime import check_interrupt
from .containers import as_array, entries_of, is_masked, is_sequence, unwrapped
from .limits import INT64_MAX, abridged
from .notices import brief, plural

Ints: TypeAlias = NDArray[np.int64]
Floats: TypeAlias = NDArray[np.float64]
Strings: TypeAlias = NDArray[np.str_]
SignedInts: TypeAlias = NDArray[np.signedinteger[Any]]
Letters: TypeAlias = NDArray[np.uint8]
Voxels: TypeAlias = NDArray[Any]
KernelRows: TypeAlias = NDArray[np.int64] | NDArray[np.int32]  # what the batch kernels read
Bools: TypeAlias = NDArray[np.bool_]
# An array of exact integers: int64 where no result can overflow, and Python's ints otherwise.
Exact: TypeAlias = NDArray[Any]
Site: TypeAlias = tuple[int, ...]

# The types of number that the kernels read themselves.
MACHINE_NUMBERS = {int, float, *(np.dtype(code).type for code in "bBhHiIlLqQefd")}
_ONLY_INT = {int}


def as_int(value: Any, what: str, least: int | None = None) -> int:
    """The value as an int. A float or a fraction is taken if it is whole.

    `what` names the value in errors, and `least` is the smallest that is allowed.
    """
    result = value if type(value) is int else _whole_number(unwrapped(value), what)
    if least is not None and result < least:
        raise ValueError(f"{what} must be at least {least}, not {abridged(result)}")
    return result


def _whole_number(value: Any, what: str) -> int:
    if is_masked(value):
        raise ValueError(f"{what} is masked")
    if isinstance(value, np.bool_):
        return int(value)
    try:
        return int(operator.index(value))
    except TypeError:
        if not isinstance(value, numbers.Real) or isinstance(value, np.timedelta64):
            raise TypeError(f"{what} must be an integer, not {brief(value)}") from None
    number: Any = value
    if number != number or abs(number) == float("inf") or number != int(number):
        name = "NaN" if number != number else number
        raise ValueError(f"{what} is {name}, which is not a whole number")
    return int(number)


def as_site(values: Any, what: str, dim: int | None = None) -> Site:
    site = tuple(values) if isinstance(values, bytes) else entries_of(values, what, "integers")
    if not _ONLY_INT.issuperset(map(type, site)):
        site = tuple([as_int(value, f"a coordinate of {what}") for value in site])
    if dim is not None and len(site) != dim:
        raise ValueError(
            f"{what} has {plural(len(site), 'coordinate')}, but the dimension is {dim}"
        )
    return site


def as_int64(values: Any, what: str, *, copy: bool = False) -> Ints:
    """A contiguous int64 array of the same values. Errors name the row."""
    if not is_sequence(values):
        raise TypeError(f"{what} must be an array of integers, not {brief(values)}")
    array = as_array(values, what)
    if array.dtype.kind not in "iufO" and array.size:
        raise TypeError(f"{what} must hold integers, not values of type {array.dtype}")
    if array.dtype == object and array.size and isinstance(array.flat[0], str):
        raise TypeError(f"{what} must hold integers, not text such as {brief(array.flat[0])}")
    for position in doubtful_integers(array):
        place = f"a value in row {position // (array.size // len(np.atleast_1d(array)))} of {what}"
        number = as_int(array.flat[position], place)
        if not -INT64_MAX - 1 <= number <= INT64_MAX:
            raise OverflowError(f"{place}, {abridged(number)}, does not fit in int64")
    if copy or not array.flags.aligned:
        return np.array(array, dtype=np.int64, order="C")
    return np.asarray(array, dtype=np.int64, order="C")


def doubtful_integers(array: NDArray[Any]) -> NDArray[np.intp]:
    """The flat positions of all entries that may not be whole, or may not fit in int64."""
    with np.errstate(all="ignore"):
        if array.dtype.kind == "f":
            return np.flatnonzero(~(np.abs(array) < np.float64(2**63)) | (array != np.rint(array)))
        if array.dtype.kind == "u" and array.itemsize == 8:
            return np.flatnonzero(array > np.uint64(INT64_MAX))
        if array.dtype != object:
            return np.arange(0)
        if set(map(type, array.flat)) <= MACHINE_NUMBERS:
            with contextlib.suppress(ValueError, OverflowError):
                return np.flatnonzero(array != array.astype(np.int64))
    return np.arange(array.size)


def is_narrow_for_kernels(rows: NDArray[Any]) -> bool:
    return bool(rows.dtype == np.int32 and rows.flags.c_contiguous and rows.flags.aligned)


def as_kernel_rows(rows: NDArray[Any]) -> KernelRows:
    """Like `as_int64`, but contiguous int32 is left as it is."""
    return rows if is_narrow_for_kernels(rows) else as_int64(rows, "the faces")


def frozen(array: NDArray[Any]) -> NDArray[Any]:
    view = array.view()
    view.setflags(write=False)
    return view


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
    """The array as int64 if results up to this bound fit in that, and else as Python's integers."""
    return array.astype(np.int64 if bound <= INT64_MAX else object, copy=False)


def as_exact(values: Any) -> Exact:
    """An array of Python's integers, as int64 if they fit."""
    array = np.array(values, object)
    return widened(array, magnitude(array))


def affine(points: Exact, matrix: Sequence[Sequence[int]], shift: Sequence[int] = (0,)) -> Exact:
    """matrix @ point + shift for each point. No integer wraps."""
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
