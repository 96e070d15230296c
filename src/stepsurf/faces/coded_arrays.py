"""What words and heights share: arrays with d - 1 axes, in which an entry may be a hole."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Bools, Exact, Ints, add, as_int, as_site
from .._base.containers import array_and_holes, as_array, is_ordered, is_sequence, unwrapped_vector
from .._base.limits import check_memory
from .._base.notices import brief
from .._kernels.faces.dominance import lie_on_surfaces
from .._kernels.runtime import MOST_DIMENSIONS

Masked: TypeAlias = "np.ma.MaskedArray[Any, Any]"  # in quotes, since importing it takes time


class Codings(NamedTuple):
    """Many words, or many arrays of heights, laid end to end in one flat array."""

    values: NDArray[Any]
    offsets: Ints
    shapes: Ints  # a row for each array, or one that they all share

    @staticmethod
    def stacked(array: NDArray[Any]) -> Codings:
        """The arrays that lie along the first axis of this one."""
        check_axes(array.ndim - 1)
        offsets = np.arange(len(array) + 1, dtype=np.int64) * np.prod(array.shape[1:], dtype="i8")
        return Codings(array.ravel(), offsets, np.array([array.shape[1:]], np.int64))

    @staticmethod
    def joined(arrays: Sequence[NDArray[Any]]) -> Codings:
        if not arrays:
            raise ValueError("there are no patches, so their dimension is unknown")
        # An empty list does not show how many axes it has, so it takes those of the others.
        first = next((k for k, array in enumerate(arrays) if array.shape != (0,)), 0)
        axes = arrays[first].ndim
        arrays = [x.reshape((0,) * axes) if x.shape == (0,) else x for x in arrays]
        for k, array in enumerate(arrays):
            if array.ndim != axes:
                raise ValueError(
                    f"mixed dimensions: patch {k} has {array.ndim + 1}, "
                    f"and patch {first} has {axes + 1}"
                )
        check_axes(axes)
        filled = [array.ravel() for array in arrays if array.size] or [arrays[0].ravel()]
        offsets = np.cumsum([0, *(array.size for array in arrays)], dtype=np.int64)
        shapes = np.array([array.shape for array in arrays], np.int64)
        return Codings(np.concatenate(filled), offsets, shapes)

    def at(self, k: int) -> NDArray[Any]:
        shape = self.shapes[k if len(self.shapes) > 1 else 0]
        return self.values[self.offsets[k] : self.offsets[k + 1]].reshape(shape)

    def locate(self, position: int) -> tuple[int, str]:
        """Which array holds this value, and where."""
        k = int(np.searchsorted(self.offsets, position, "right")) - 1
        return k, place_of(position - int(self.offsets[k]), self.at(k).shape)


def place_of(position: int, shape: Sequence[int]) -> str:
    """The index of a flat position in an array of this shape, as text such as "[2, 0]"."""
    return str([int(x) for x in np.unravel_index(position, shape)])


def check_axes(count: int) -> None:
    if not 1 <= count < MOST_DIMENSIONS:
        raise ValueError(f"the array must have from 1 to {MOST_DIMENSIONS - 1} axes, not {count}")


def as_index(given: Any, what: str) -> tuple[int, ...]:
    """An integer for each axis. One number will do for one axis."""
    given = unwrapped_vector(given)
    return as_site(given, what) if is_sequence(given) else (as_int(given, what),)


def as_shape(shape: Any, dim: int) -> tuple[int, ...]:
    sides = as_index(shape, "the shape")
    if len(sides) != dim - 1:
        raise ValueError(f"in dimension {dim} the shape has length {dim - 1}, not {len(sides)}")
    if min(sides) < 0:
        raise ValueError(f"axis {sides.index(min(sides))} of the shape has a negative length")
    return sides


def is_sage(value: Any, module: str) -> bool:
    return type(value).__module__.startswith(f"sage.combinat.{module}")


def is_sage_coding(value: Any) -> bool:
    """Whether it is SageMath's word or plane partition."""
    return is_sage(value, "words") or is_sage(value, "plane_partition")


def check_is_ordered(given: Any, what: str) -> None:
    if not is_ordered(given):
        raise TypeError(f"{what} must be an array or a list, not {brief(given)}")


def with_holes(given: Any, what: str, pads: bool = False) -> tuple[NDArray[Any], Bools | None]:
    """As `array_and_holes`, where NaN and None are holes too."""
    values, masked = array_and_holes(given, what, pads=pads)
    check_memory("the array", values.size, "entries", 1)  # a broadcast view may be huge
    holes: Any = False if masked is None else masked
    if values.dtype.kind in "fO":
        holes = holes | (values != values)
    if values.dtype == object:  # as `tolist` writes a hole
        holes = holes | np.equal(values, np.array(None))
    return values, np.asarray(holes) if np.any(holes) else None


def is_patch(rows: Ints) -> bool:
    return bool(lie_on_surfaces(rows, np.array([0, len(rows)], np.int64))[0])


def masked_coding(indices: Exact, values: NDArray[Any]) -> Masked:
    """A masked array with these values at these indices, over the least box that holds them."""
    if not len(indices):
        return np.ma.MaskedArray(np.zeros((0,) * indices.shape[1], values.dtype))
    columns = [add(column, [int(column.min())], -1) for column in indices.T]
    shape = [int(column.max()) + 1 for column in columns]
    check_memory("the array", int(np.prod(shape, dtype=object)), "entries", values.itemsize + 1)
    array, holes = np.zeros(shape, values.dtype), np.ones(shape, bool)
    places = tuple(column.astype(np.int64, copy=False) for column in columns)
    array[places], holes[places] = values, False
    return np.ma.MaskedArray(array, holes)


_WORD = "; for a word, use FaceSet.from_word"
_HEIGHTS = "; for heights or a plane partition, use FaceSet.from_heights"


def check_is_no_coding(given: Any, wanted: str) -> None:
    """Refuses SageMath's words and plane partitions, and names the constructor for them."""
    if is_sage_coding(given):
        hint = _WORD if is_sage(given, "words") else _HEIGHTS
        raise TypeError(f"{wanted}, not a {type(given).__name__}{hint}")


def with_hint(error: Exception, given: Any) -> Exception:
    """Names the right constructor, if what was given looks like a word or heights."""
    return type(error)(f"{error}{hint}") if (hint := _hint(given)) else error


def _hint(given: Any) -> str:
    if isinstance(given, str):
        return _WORD if len(set("".join(given.split()))) <= 3 and "," not in given else ""
    if isinstance(given, list | tuple) and all(isinstance(row, list | tuple) for row in given):
        width = max(map(len, given), default=0)  # a plane partition is ragged
        if all(len(row) == width or (row and row[-1] != 0) for row in given) and width < 1000:
            given = [[*row, *[0] * (width - len(row))] for row in given[:1000]]
    if not isinstance(given, list | tuple | np.ndarray):
        return ""
    try:
        array = as_array(given, "the array")
    except (TypeError, ValueError, OverflowError):
        return ""
    if array.size < 4 or array.size > 1 << 26:
        return ""
    if array.dtype == object:
        kinds = set(map(type, array.flat))
        array = array.astype(str) if kinds == {str} else array
        if kinds <= {int, float} and all(abs(x) < 2**63 for x in array.flat):
            array = array.astype(float)
    if array.dtype == "U1":
        return _WORD
    if array.dtype.kind not in "biuf":
        return ""
    array = array.astype(float)
    falls = not any((np.diff(array, axis=k) > 0).any() for k in range(array.ndim))
    is_word = np.isin(array, np.arange(array.ndim + 1) + (array.min() > 0)).all()
    return (_WORD if is_word else "") + (_HEIGHTS if falls else "")
