"""Indices into a batch."""

import operator
from typing import Any

import numpy as np

from .arrays import Ints, as_int64
from .notices import counted


def is_selection(index: Any) -> bool:
    return isinstance(index, slice | list | range) or getattr(index, "ndim", 0) > 0


def position(index: Any, count: int) -> int:
    k = operator.index(index)
    if not -count <= k < count:
        raise IndexError(f"index {k} is out of range for {counted(count, 'item')}")
    return k % count


def positions(index: Any, count: int) -> Ints:
    """Those that a slice, a mask or a list of indices chooses."""
    if isinstance(index, slice):
        span = range(count)[index]
        return np.fromiter(span, np.int64, len(span))
    array = np.asarray(index)
    if array.ndim != 1:
        raise IndexError(f"a mask or a list of indices must be flat, not of shape {array.shape}")
    if array.dtype == bool:
        if len(array) != count:
            raise IndexError(
                f"the mask has {counted(len(array), 'entry')}, for {counted(count, 'item')}"
            )
        return np.flatnonzero(array)
    chosen = as_int64(index, "the indices")
    for k in chosen[(chosen < -count) | (chosen >= count)][:1]:
        position(k, count)  # raises the error
    return chosen % max(count, 1)
