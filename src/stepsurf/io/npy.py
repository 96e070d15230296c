"""NumPy's .npy and .npz. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
import struct
import zlib
from collections.abc import Collection, Iterator, Mapping
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .._base.limits import memory_budget
from .binary import DEFLATE_RATIO, PIECE, check_claim, gathered, pieces_of
from .files import BadFileError, bytes_left, foreign_errors

_STORED, _DEFLATED = 0, 8


def _read_header(stream: IO[bytes]) -> tuple[tuple[int, ...], bool, np.dtype[Any]]:
    readers = {1: np.lib.format.read_array_header_1_0, 2: np.lib.format.read_array_header_2_0}
    return readers[min(np.lib.format.read_magic(stream)[0], 2)](stream)


def _read_array(
    stream: IO[bytes], capacity: int, file: IO[bytes], start: int, may_map: bool
) -> NDArray[Any]:
    """Reads one array.

    If it `may_map`, then `file` holds the same bytes from `start` on, and an array that does not
    fit in memory is mapped from there.
    """
    shape, fortran, dtype = _read_header(stream)
    if dtype.kind not in "biufU" or not dtype.itemsize:
        raise BadFileError(
            f"it holds values of type {dtype}, not numbers; pickles are never loaded"
        )
    order: Any = "F" if fortran else "C"
    size, capacity = math.prod(shape) * dtype.itemsize, capacity - stream.tell()
    if may_map and isinstance(file, io.BufferedReader) and memory_budget() < size <= capacity:
        return np.memmap(file, dtype, "r", start + stream.tell(), shape, order)
    check_claim(shape, dtype.itemsize, capacity)
    return gathered(pieces_of(stream), size, dtype).reshape(shape, order=order)


def read_npy(stream: IO[bytes], may_map: bool = False) -> NDArray[Any]:
    with foreign_errors(".npy"):
        return _read_array(stream, bytes_left(stream), stream, 0, may_map)


class NpzArrays(Mapping[str, NDArray[Any]]):
    """The arrays of an .npz file. Each is read when it is asked for, so the others do no harm.

    Those that are named in `mapped` are memory-mapped if they do not fit in memory.
    """

    def __init__(self, stream: IO[bytes], mapped: Collection[str] = ()) -> None:
        import zipfile

        self._stream, self._mapped, self._size = stream, mapped, bytes_left(stream)
        with foreign_errors(".npz"):
            self._zip = zipfile.ZipFile(stream)
        self._members = {m.filename.removesuffix(".npy"): m for m in self._zip.infolist()}
        self._arrays: dict[str, NDArray[Any]] = {}

    def __iter__(self) -> Iterator[str]:
        return iter(self._members)

    def __len__(self) -> int:
        return len(self._members)

    def __contains__(self, name: object) -> bool:
        return name in self._members

    def shape_of(self, name: str) -> tuple[int, ...]:
        """The shape of an entry, or () if it is no array of numbers."""
        if not self._members[name].filename.endswith(".npy"):
            return ()
        with foreign_errors(".npz"), self._zip.open(self._members[name]) as data:
            shape, _, dtype = _read_header(data)
        return shape if dtype.kind in "biuf" else ()

    def __getitem__(self, name: str) -> NDArray[Any]:
        if name not in self._arrays:
            member = self._members[name]
            with foreign_errors(".npz"):
                self._arrays[name] = self._read(member, name in self._mapped)
        return self._arrays[name]

    def _read(self, member: Any, may_map: bool) -> NDArray[Any]:
        stream, is_stored = self._stream, member.compress_type == _STORED
        if member.compress_type not in (_STORED, _DEFLATED) or member.flag_bits & 1:
            raise BadFileError(f"{member.filename!r} is packed in a way that NumPy never uses")
        stream.seek(member.header_offset + 26)  # the lengths of the name and the extra field
        start = member.header_offset + 30 + sum(struct.unpack("<HH", stream.read(4)))
        capacity = min(member.file_size, (self._size - start) * (1 if is_stored else DEFLATE_RATIO))
        with self._zip.open(member) as data:
            array = _read_array(data, capacity, stream, start, may_map and is_stored)
        if isinstance(array, np.memmap):
            data_bytes, checksum = np.memmap(stream, np.uint8, "r", start, capacity).data, 0
            for done in range(0, capacity, PIECE):
                checksum = zlib.crc32(data_bytes[done : done + PIECE], checksum)
            if checksum != member.CRC:
                raise BadFileError(f"it is damaged: {member.filename!r} fails its checksum")
        return array
