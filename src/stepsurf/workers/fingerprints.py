"""Telling that two recipes are the same, with no item made.

Recipes that are not the same may still make equal items.
"""

from __future__ import annotations

import hashlib
import pickle
from collections.abc import Iterator
from itertools import zip_longest
from typing import Any

import numpy as np

from .._base.pickles import Value
from .._kernels.runtime import check_interrupt
from .recipes import Recipe

_ENTRIES_AT_ONCE = 1 << 20


def are_same(first: Recipe, second: Recipe) -> bool:
    """Whether two recipes have the same kind and fields, down to their data."""
    pairs = zip_longest(_pieces(first, True), _pieces(second, True))
    return first is second or all(ours == theirs for ours, theirs in pairs)


def fingerprint(recipe: Recipe) -> str:
    """The SHA-256 of a recipe's kind and fields, which is the same in every process.

    A recipe that stores nothing for each item has the same fingerprint at any length.
    """
    return digest_of(recipe, not recipe.has_constant_size)


def digest_of(value: Any, with_counts: bool) -> str:
    """The SHA-256 of plain data, values and recipes; with or without the recipes' lengths."""
    digest = hashlib.sha256()
    for piece in _pieces(value, with_counts):
        digest.update(len(piece).to_bytes(8))
        digest.update(piece)
    return digest.hexdigest()


def _pieces(value: Any, with_counts: bool) -> Iterator[bytes]:
    """A value as bytes of its content alone. A pickle would also show which parts are shared."""
    inner: Any = ()
    if isinstance(value, Recipe):
        inner = [value.state()]
    elif isinstance(value, dict):
        inner = [[pair for pair in value.items() if with_counts or pair[0] != "count"]]
    elif isinstance(value, list | tuple):
        yield b"[%d" % len(value)
        inner = value
    elif isinstance(value, range):
        inner = [("range", value.start, value.step)]
    elif isinstance(value, np.ndarray):
        yield from _pieces_of_array(value)
    elif isinstance(value, Value):
        # Equality would not do: equal periodic surfaces with other periods have other shuffles.
        inner = [type(value).__name__, value._content()]
    elif isinstance(value, type):
        inner = [value.__name__]
    elif type(value) is int:
        yield b"%#x" % value
    elif type(value) is bytes:
        yield b"'" + value
    elif type(value) in (str, float, bool, type(None)):
        yield ascii(value).encode()
    else:
        function, *inner = value.__reduce_ex__(pickle.DEFAULT_PROTOCOL)
        yield ascii(getattr(function, "__name__", function)).encode()
    for each in inner:
        yield from _pieces(each, with_counts)


def _pieces_of_array(array: Any) -> Iterator[bytes]:
    # The width of an integer changes no item, but that of a float says how it was rounded.
    kind = np.dtype("<i8") if np.can_cast(array.dtype, np.int64) else array.dtype.newbyteorder("<")
    yield f"{kind.str}{array.shape}".encode()
    rows = max(_ENTRIES_AT_ONCE * len(array) // max(array.size, 1), 1)
    for start in range(0, len(array), rows):
        check_interrupt()
        part = array[start : start + rows]
        if kind.hasobject:
            yield from _pieces(part.tolist(), True)
        elif kind.kind == "f" and kind.itemsize > 8:  # a long float has padding, with any bytes
            yield part.astype("S48").tobytes()
        else:
            yield part.astype(kind, copy=False).tobytes()
