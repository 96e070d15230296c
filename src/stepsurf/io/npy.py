"""NumPy's .npy and .npz. Nothing is ever unpickled."""

from __future__ import annotations

import io
import math
import struct
import zlib
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from .binary import DEFLATE_RATIO, check_claim, gathered, pieces_of
from .files import BadFileError, bytes_left, foreign_errors

MAPPED_FROM = 256 << 20  # bytes
_TRANSIENT_MAPPED_FROM = 1 << 20


def _read_array(
    stream: IO[bytes], capacity: int, file: IO[bytes] | None, start: int, transient: bool
) -> NDArray[Any]:
    """A large array is mapped from `file`, which holds the same bytes from `start` on."""
    readers = {1: np.lib.format.read_array_header_1_0, 2: np.lib.format.read_array_header_2_0}
    shape, fortran, dtype = readers[min(np.lib.format.read_magic(stream)[0], 2)](stream)
    if dtype.kind not in "biufU" or not dtype.itemsize:
        raise BadFileError(
            f"it holds values of type {dtype}, not numbers; pickles are never loaded"
        )
    order: Any = "F" if fortran else "C"
    size, capacity = math.prod(shape) * dtype.itemsize, capacity - stream.tell()
    least = _TRANSIENT_MAPPED_FROM if transient else MAPPED_FROM
    if isinstance(file, io.BufferedReader) and least <= size <= capacity:
        return np.memmap(file, dtype, "r", start + stream.tell(), shape, order)
    check_claim(shape, dtype.itemsize, capacity)
    return gathered(pieces_of(stream), size, dtype).reshape(shape, order=order)


def read_npy(stream: IO[bytes], transient: bool = False) -> NDArray[Any]:
    with foreign_errors(".npy"):
        return _read_array(stream, bytes_left(stream), stream, 0, transient)


def read_npz(stream: IO[bytes], transient: bool = False) -> dict[str, NDArray[Any]]:
    """Mapping is faster than reading, so it is used for all arrays that will not be kept long."""
    import zipfile

    arrays, total = {}, bytes_left(stream)
    with foreign_errors(".npz"), zipfile.ZipFile(stream) as archive:
        members = archive.infolist()
        unpacked = sum(m.file_size for m in members if m.compress_type != zipfile.ZIP_STORED)
        check_claim((unpacked,), 1, total * DEFLATE_RATIO)
        for member in members:
            if member.compress_type not in (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED):
                raise BadFileError(
                    f"{member.filename!r} is compressed in a way that NumPy never uses"
                )
            stream.seek(member.header_offset + 26)  # the lengths of the name and the extra field
            start = member.header_offset + 30 + sum(struct.unpack("<HH", stream.read(4)))
            stored = member.compress_type == zipfile.ZIP_STORED
            capacity = min(member.file_size, total - start) if stored else member.file_size
            with archive.open(member) as data:
                array = _read_array(data, capacity, stream if stored else None, start, transient)
            if isinstance(array, np.memmap) and array.nbytes < MAPPED_FROM:
                checksum = zlib.crc32(np.memmap(stream, np.uint8, "r", start, capacity).data)
                if checksum != member.CRC:
                    raise BadFileError(f"it is damaged: {member.filename!r} fails its checksum")
            arrays[member.filename.removesuffix(".npy")] = array
    return arrays
