"""Indices into a batch."""

import operator
from typing import Any

import numpy as np

from .._kernels.stores.rows import gather_parts
from .arrays import Exact, Ints, as_int64
from .containers import as_array, unwrapped
from .limits import check_memory
from .notices import plural


def is_selection(index: Any) -> bool:
    return isinstance(index, slice | list | range) or getattr(unwrapped(index), "ndim", 0) > 0


def position(index: Any, count: int) -> int:
    k = operator.index(index)
    if not -count <= k < count:
        raise IndexError(f"index {k} is out of range for {plural(count, 'item')}")
    return k % count


def positions(index: Any, count: int) -> Ints:
    """The indices that a slice, a mask or a list of indices chooses, checked and counted from 0."""
    if isinstance(index, slice):
        span = range(count)[index]
        return np.fromiter(span, np.int64, len(span))
    array = as_array(index, "the indices")
    if array.ndim != 1:
        raise IndexError(f"a mask or a list of indices must be flat, not of shape {array.shape}")
    if array.dtype == bool:
        if len(array) != count:
            raise IndexError(
                f"the mask has {plural(len(array), 'entry')}, for {plural(count, 'item')}"
            )
        return np.flatnonzero(array)
    chosen = as_int64(array, "the indices")
    if (is_bad := (chosen < -count) | (chosen >= count)).any():
        k = chosen[is_bad.argmax()]
        position(k, count)  # this raises the IndexError
    return chosen % max(count, 1)


def select_parts(values: Exact, offsets: Ints, chosen: slice | Ints) -> tuple[Exact, Ints]:
    """The chosen parts of an array that `offsets` divides, and their new offsets."""
    if isinstance(chosen, slice):
        span = range(len(offsets) - 1)[chosen]
        if span.step == 1:
            offsets = offsets[span.start : span.start + len(span) + 1]
            return values[offsets[0] : offsets[-1]], offsets - offsets[0]
        chosen = positions(chosen, len(offsets) - 1)
    ends, row = offsets_of(offsets[1:].take(chosen) - offsets.take(chosen)), values[:1]
    check_memory("this selection", int(ends[-1]), "rows", row.nbytes)
    if not values.flags.c_contiguous or values.dtype.hasobject:
        shifts = np.repeat(offsets[chosen] - ends[:-1], np.diff(ends))
        return values.take(np.arange(ends[-1], dtype=np.int64) + shifts, axis=0), ends
    taken = np.empty((ends[-1], *values.shape[1:]), values.dtype)
    source, out = (x.reshape(-1).view(np.uint8) for x in (values, taken))
    gather_parts(source, offsets, np.ascontiguousarray(chosen, np.int64), row.nbytes, out)
    return taken, ends


def offsets_of(sizes: Any) -> Ints:
    """Where each part of these sizes starts when they lie end to end, and where the last ends."""
    offsets = np.zeros(len(sizes) + 1, np.int64)
    np.cumsum(sizes, dtype=np.int64, out=offsets[1:])
    return offsets
