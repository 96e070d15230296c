"""DGtal's formats: .vol, .longvol, and PGM in two or three dimensions. In all, x runs fastest."""

from __future__ import annotations

import math
import re
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Site
from ..._base.notices import brief, plural
from ..binary import DEFLATE_RATIO, check_claim, decompressed, gathered, pieces_of
from ..files import bytes_left, foreign_errors

_HEADER_LINES = 1000
_PGM = re.compile(rb"P([25])" + rb"(?:\s|#[^\n]*\n)+([0-9]{1,18})" * 3 + rb"\s")


def _header_lines(stream: IO[bytes]) -> Iterator[tuple[int, str]]:
    for number in range(1, _HEADER_LINES + 1):
        if not (line := stream.readline(10_000)):
            raise ValueError("it is truncated: it ends inside its header")
        yield number, line.removeprefix(b"\xef\xbb\xbf").decode("latin-1").partition("#")[0].strip()
    raise ValueError(f"its header has more than {_HEADER_LINES} lines")


def _integer(text: str | None, what: str) -> int:
    if text is None:
        raise ValueError(f"the header has no {what}")
    if not re.fullmatch("[-+]?[0-9]{1,30}", text):
        raise ValueError(f"the header's {what} is {brief(text)}, not an integer")
    return int(text)


def read_vol(stream: IO[bytes], dtype: str) -> tuple[NDArray[Any], Site]:
    fields: dict[str, str] = {}
    for number, line in _header_lines(stream):
        if line == ".":
            break
        key, colon, value = (part.strip() for part in line.partition(":"))
        if line and not colon:
            raise ValueError(f"line {number}: expected 'Key: value' or '.', not {brief(line)}")
        if fields.setdefault(key.upper(), value) != value:
            raise ValueError(f"line {number}: the header has two values for {brief(key)}")
    shape = tuple(_integer(fields.get(axis), axis) for axis in "XYZ")
    origin = tuple(
        _integer(fields[key], key.title()) - (n - 1) // 2 if key in fields else 0
        for key, n in zip(("CENTER-X", "CENTER-Y", "CENTER-Z"), shape, strict=True)
    )
    version = _integer(fields.get("VERSION", "2"), "Version")
    if version not in (2, 3):
        raise ValueError(f"it has version {version}; we read versions 2 and 3")
    capacity = bytes_left(stream) * (DEFLATE_RATIO if version == 3 else 1)
    size, pieces = check_claim(shape, np.dtype(dtype).itemsize, capacity), pieces_of(stream)
    if version == 3:
        pieces = decompressed(pieces, zlib.decompressobj(), size)
    with foreign_errors(".vol"):
        return gathered(pieces, size, dtype).reshape(shape, order="F"), origin


def read_pgm3d(stream: IO[bytes]) -> NDArray[Any]:
    lines = _header_lines(stream)
    _, magic = next(lines)
    if not magic.startswith(("P2", "P3", "P5")):
        raise ValueError(f"line 1: expected P2, P3 or P5, such as P5-3D, not {brief(magic)}")
    words: list[str] = []
    while len(words) < 4:
        words += next(lines)[1].split()
    if len(words) > 4:
        raise ValueError("the header must hold three sizes and a maximum, and nothing else")
    *sizes, _ = map(_integer, words, ("X", "Y", "Z", "maximum"))
    return _read_levels(stream, sizes, "text" if magic.startswith("P2") else "u1")


def is_flat_pgm(stream: IO[bytes]) -> bool:
    """Whether a .pgm file is a picture. A volume has three sizes on a line of their own."""
    lines = (line.split() for _, line in _header_lines(stream) if line)
    magic = next(lines)
    is_flat = magic[0] in ("P2", "P5") and (len(magic) > 1 or len(next(lines)) < 3)
    stream.seek(0)
    return is_flat


def read_pgm(stream: IO[bytes]) -> NDArray[Any]:
    """A picture, indexed [y, x]."""
    header = _PGM.match(stream.read(10_000))
    if header is None:
        raise ValueError("expected P2 or P5, and then a width, a height and a maximum")
    stream.seek(header.end())
    kind = "text" if header[1] == b"2" else ">u2" if int(header[4]) > 255 else "u1"
    values = _read_levels(stream, [int(header[2]), int(header[3])], kind).T
    return values.astype(np.uint16 if int(header[4]) > 255 else values.dtype)


def _read_levels(stream: IO[bytes], sizes: list[int], kind: str) -> NDArray[Any]:
    count = check_claim(tuple(sizes), 2 if kind == ">u2" else 1, bytes_left(stream))
    if kind != "text":
        return gathered(pieces_of(stream), count, kind).reshape(sizes, order="F")
    check_claim(tuple(sizes), 16, None)
    text = re.sub(rb"#[^\r\n]*", b"", stream.read())
    if bad := re.search(rb"[^0-9\s]\S{0,20}|[0-9]{19}", text):
        raise ValueError(f"the voxel {bad[0].decode('latin-1')!r} is not a grey level")
    values = np.fromstring(text, np.int64, sep=" ") if text.strip() else np.empty(0, np.int64)
    if len(values) != math.prod(sizes):
        problem = "it is truncated" if len(values) < count else "the data is too long"
        raise ValueError(
            f"{problem}: the header declares {plural(count, 'voxel')}, and {len(values):,} follow"
        )
    return values.astype(np.min_scalar_type(values.max(initial=0))).reshape(sizes, order="F")
