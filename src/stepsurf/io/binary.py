"""Arrays from bytes, checked against what the file can hold before memory is taken."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.limits import abridged, check_memory
from .files import BadFileError

DEFLATE_RATIO = 1032  # the most that zlib can shrink anything
PIECE = 1 << 22


def check_claim(shape: tuple[int, ...], item_size: int, capacity: int | None) -> int:
    """The bytes that a header claims. Raises an error if the file or memory cannot hold them."""
    if min(shape, default=0) < 0:
        raise BadFileError(f"the header has a negative size: {shape}")
    size = math.prod(shape) * item_size
    if capacity is not None and size > capacity:
        raise BadFileError(
            f"it is truncated, or its header is wrong: the shape {shape} takes {abridged(size)} "
            f"bytes, and the data holds {capacity:,} at most"
        )
    check_memory("the array", math.prod(max(n, 1) for n in shape), "values", item_size)
    return size


def pieces_of(stream: Any) -> Iterator[bytes]:
    return iter(lambda: stream.read(PIECE), b"")


def decompressed(pieces: Iterable[bytes], decompressor: Any, size: int) -> Iterator[bytes]:
    """Yields the inflated bytes, but never more than one past the declared size."""
    for piece in pieces:
        while not decompressor.eof:
            data = decompressor.decompress(piece, min(PIECE, size + 1))
            piece, size = getattr(decompressor, "unconsumed_tail", b""), size - len(data)
            if size < 0:
                raise BadFileError("the compressed data is longer than the header declares")
            yield data
            if not data:
                break
        if decompressor.eof:
            return
    raise BadFileError("the compressed data is truncated")


def sliced(pieces: Iterable[bytes], start: int, size: int | None) -> Iterator[bytes]:
    """Yields `size` bytes from `start` on. A few more are read, to reach their checksum."""
    check_memory("what comes before the data", start, "bytes", 1)
    for piece in pieces:
        end = None if size is None else max(start + size, 0)
        yield piece[max(start, 0) : end]
        start -= len(piece)
        if size is not None and start + size < -PIECE:
            raise BadFileError("the data is much longer than the header declares")


def gathered(pieces: Iterable[bytes], size: int, dtype: Any) -> NDArray[Any]:
    """Joins the pieces into an array of exactly `size` bytes. A line end may follow them."""
    data, filled, extra = np.empty(size, np.uint8), 0, b""
    for piece in pieces:
        used = min(len(piece), size - filled)
        data[filled : filled + used] = np.frombuffer(piece, np.uint8, used)
        filled, extra = filled + used, extra + piece[used:]
        if extra not in (b"", b"\n", b"\r", b"\r\n"):
            raise BadFileError(
                f"the data is longer than the {size:,} bytes that the header declares"
            )
    if filled < size:
        raise BadFileError(f"it is truncated: {filled:,} of the {size:,} bytes declared are there")
    return np.asarray(data.view(dtype))
