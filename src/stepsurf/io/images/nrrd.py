"""NRRD. pynrrd reads the header and text; we read binary data, within what the header claims."""

from __future__ import annotations

import io
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._base.extras import require
from ..._base.notices import brief
from ..binary import DEFLATE_RATIO, check_claim, decompressed, gathered, pieces_of, sliced
from ..files import BadFileError, bytes_left, foreign_errors
from .series import SPACE, Series, placed, unnamed_axes
from .units import in_first_unit

_PACKINGS = {"gz": "gzip", "gzip": "gzip", "bz2": "bzip2", "bzip2": "bzip2"}
_TEXT = ("txt", "text", "ascii")
_OPEN_KINDS = ("domain", "space", "???", "none")
# The standard's fields. Teem reads them in any letter case, and without their spaces.
_NAMES = """content, number, type, block size, dimension, space, space dimension, sizes, spacings,
    thicknesses, axis mins, axis maxs, space directions, centerings, kinds, labels, units, min, max,
    old min, old max, endian, encoding, line skip, byte skip, sample units, space units,
    space origin, measurement frame, data file"""
_FIELDS = {"".join(name.split()): name.strip() for name in _NAMES.split(",")}
_FIELDS["centers"] = "centerings"


def _header_lines(stream: IO[bytes], unknown: list[str]) -> Iterator[bytes]:
    """The header's lines, with each field spelled as pynrrd knows it.

    Notes (key:=value) are dropped, and the names of other fields go into `unknown`.
    """
    yield stream.readline()
    while (line := stream.readline()).strip():
        name, _, value = line.decode("latin-1").partition(":")
        if line.startswith(b"#") or value.startswith("="):
            continue
        if field := _FIELDS.get(name.lower().replace(" ", "")):
            yield f"{field}:{value}".encode("latin-1")
        else:
            unknown.append(name.strip())


def read_nrrd(stream: IO[bytes]) -> list[Series]:
    nrrd, unknown = require("nrrd", "volumes"), list[str]()
    with foreign_errors("NRRD"):
        header = dict(nrrd.read_header(list(_header_lines(stream, unknown))))
        if "data file" in header:
            raise BadFileError("its data is in another file; save it as one .nrrd")
        shape = tuple(map(int, header["sizes"]))
        values = _read_data(nrrd, header, shape, stream)
        directions = _directions(header, len(shape))
        axes = _axes(header, shape, directions)
        origin, affine = _placement(
            header, [k for k, a in enumerate(axes) if a in SPACE], directions
        )
    if unknown:  # it may be a slip for one that sizes or places the voxels
        affine = f"its header has the field {brief(unknown[0])}, which we do not know"
    return [Series(shape[::-1], axes[::-1], lambda: values, origin, affine)]


def _read_data(nrrd: Any, header: dict[str, Any], shape: tuple[int, ...], stream: IO[bytes]) -> Any:
    encoding, skip = header["encoding"].lower(), header.pop("byte skip", 0)
    if encoding not in (*_PACKINGS, *_TEXT, "raw", "hex"):
        raise BadFileError(f"it has the encoding {brief(encoding)}, which we cannot read")
    lines = header.pop("line skip", 0)
    if lines < 0 or skip < -1 or not all(stream.readline() for _ in range(lines)):
        raise ValueError("its line skip or byte skip is out of range")
    if encoding in _TEXT:
        check_claim(shape, 1, bytes_left(stream))
        check_claim(shape, 8, None)
        stream.seek(max(skip, 0), io.SEEK_CUR)
        return nrrd.read_data(header | {"encoding": "text"}, stream, index_order="C")
    # pynrrd has no public name for the type, so it is asked to read one value.
    one_zero = {"dimension": 1, "sizes": np.ones(1, int), "encoding": "raw"}
    dtype = nrrd.read_data(header | one_zero, io.BytesIO(bytes(8))).dtype
    if encoding in _PACKINGS:
        packing, start = _PACKINGS[encoding], stream.tell()
        capacity = bytes_left(stream) * DEFLATE_RATIO if packing == "gzip" else None
        size = check_claim(shape, dtype.itemsize, capacity)
        if skip < 0:  # the data is at the end
            whole = _inflated(stream, packing, 2 * size + (1 << 24))
            skip = max(sum(map(len, whole)) - size, 0)
            stream.seek(start)
        return gathered(
            sliced(_inflated(stream, packing, skip + size + 2), skip, None), size, dtype
        )
    size = check_claim(shape, dtype.itemsize, bytes_left(stream))
    stream.seek(skip if skip >= 0 else bytes_left(stream) - size, io.SEEK_CUR)
    pieces = pieces_of(stream) if encoding == "raw" else [bytes.fromhex(stream.read().decode())]
    return gathered(pieces, size, dtype)


def _directions(header: dict[str, Any], count: int) -> NDArray[np.float64] | None:
    """A row of three for each axis. It is zero where the axis does not move in space."""
    if "space directions" not in header:
        return None
    rows = np.zeros((count, 3))
    for row, given in zip(rows, header["space directions"], strict=True):
        if given is not None and not np.isnan(given).all():
            row[: len(given)] = given[:3]
    return rows


def _axes(header: dict[str, Any], shape: tuple[int, ...], directions: Any) -> tuple[str, ...]:
    kinds = [kind.lower() for kind in header.get("kinds", ["???"] * len(shape))]
    if directions is not None and directions.any():
        in_space = [k for k, row in enumerate(directions) if row.any()]
        # A single slice may have no direction for its thickness.
        in_space += [
            k for k, n in enumerate(shape) if len(shape) == 3 and n == 1 and k not in in_space
        ]
        in_space.sort()
    else:
        in_space = [k for k, kind in enumerate(kinds) if kind in _OPEN_KINDS]
    names = dict(zip(in_space, unnamed_axes([shape[k] for k in in_space]), strict=True))
    nouns = {"time": "time points", "list": "layers"}
    return tuple(
        names.get(k) or ("colours" if "color" in kind else nouns.get(kind, "components"))
        for k, (kind, _) in enumerate(zip(kinds, shape, strict=True))
    )


def _placement(header: dict[str, Any], in_space: list[int], directions: Any) -> tuple[Any, Any]:
    position = np.zeros(3)
    if "space origin" in header:
        position[: len(header["space origin"])] = header["space origin"][:3]
    if directions is not None and directions.any():
        columns, starts = np.zeros((3, 3)), np.full(3, np.nan)
        columns[: len(in_space)] = directions[in_space]
        for k in np.flatnonzero(~columns.any(axis=1)):
            normal = np.cross(columns[k - 2], columns[k - 1])
            columns[k] = normal / np.linalg.norm(normal) if normal.any() else np.eye(3)[k]
        units = header.get("space units", [])[:3]
    else:
        spacings, starts = _axis_grid(header, in_space)
        is_missing = [
            np.isnan(spacings[t]) and header["sizes"][k] > 1 for t, k in enumerate(in_space)
        ]
        if np.isnan(spacings).all() and np.isnan(starts).all():
            return placed(np.eye(3), position)[0], None
        if any(is_missing):
            return placed(np.eye(3), position)[
                0
            ], f"its spacings have no number for {SPACE[is_missing.index(True)]}"
        columns = np.diag(np.nan_to_num(spacings, nan=1))
        units = [header["units"][k] for k in in_space] if "units" in header else []
    origin, affine = placed(columns.T, position)
    if isinstance(affine, str):
        return origin, affine
    affine[:3, 3] = np.where(np.isnan(starts), position, starts)
    try:
        affine[: len(units)] *= np.reshape(in_first_unit([1.0] * len(units), units), (-1, 1))
    except ValueError as error:
        return origin, f"in its field units, {error}"
    return origin, affine


def _axis_grid(header: dict[str, Any], in_space: list[int]) -> tuple[Any, Any]:
    """Each axis's spacing, and the centre of its first sample. What is not given is NaN."""
    spacings, starts = np.full((2, 3), np.nan)
    for place, k in enumerate(in_space):
        spacing, low, high = (
            header[field][k] if field in header else np.nan
            for field in ("spacings", "axis mins", "axis maxs")
        )
        centering = header["centerings"][k].lower() if "centerings" in header else "cell"
        if centering not in ("cell", "node", "???", "none"):
            raise BadFileError(f"it has the centering {brief(centering)}, which we do not know")
        # The ends of an axis are those of its cells, or else its first and last nodes.
        gaps = header["sizes"][k] - (centering == "node")
        if np.isnan(spacing):
            spacing = (high - low) / gaps if gaps else np.nan
        low = high - gaps * spacing if np.isnan(low) else low
        spacings[place], starts[place] = (
            spacing,
            low + (centering != "node") * np.nan_to_num(spacing, nan=1) / 2,
        )
    return spacings, starts


def _inflated(stream: IO[bytes], packing: str, most_bytes: int) -> Iterator[bytes]:
    import bz2
    import zlib

    decompressor = zlib.decompressobj(wbits=31) if packing == "gzip" else bz2.BZ2Decompressor()
    return decompressed(pieces_of(stream), decompressor, most_bytes)
