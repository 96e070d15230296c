"""NIfTI, NRRD and TIFF, through their own libraries and behind our checks on size."""

from __future__ import annotations

import contextlib
import math
import os
import zlib
from collections.abc import Iterable, Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..arrays import Site
from ..extras import require
from .binary import DEFLATE_RATIO, check_claim, decompressed, pieces_of
from .files import BadFileError, PathLike, bytes_left, foreign_errors

_TIFF_DEFLATE, _TIFF_LZMA = (8, 32946), 34925


def _voxel_origin(axes: Any, position: Any) -> Site:
    """The first voxel's position in space, in whole voxels along the columns of `axes`."""
    try:
        return tuple(round(x) for x in np.linalg.solve(axes, position).tolist())
    except (np.linalg.LinAlgError, ValueError, OverflowError):
        raise BadFileError(
            "its header places it nowhere: the axes or the origin are invalid"
        ) from None


def _inflated_size(pieces: Iterable[bytes], decompressor: Any, most: int) -> int:
    """These libraries inflate without a bound, so we first do it with one."""
    return sum(map(len, decompressed(pieces, decompressor, most)))


def read_nifti(path: PathLike, compressed: bool) -> tuple[NDArray[Any], Site]:
    nibabel = require("nibabel", "volumes")
    with foreign_errors("NIfTI"):
        image = nibabel.load(path, mmap=False)
        capacity = os.path.getsize(path) * (DEFLATE_RATIO if compressed else 1)
        check_claim(tuple(map(int, image.shape)), image.get_data_dtype().itemsize, capacity)
        values = np.asarray(image.dataobj)
        if image.header["sform_code"] == 0 and image.header["qform_code"] == 0:
            return values, (0, 0, 0)
        return values, _voxel_origin(image.affine[:3, :3], image.affine[:3, 3])


def read_nrrd(stream: IO[bytes]) -> tuple[NDArray[Any], Site]:
    import bz2

    nrrd = require("nrrd", "volumes")
    with foreign_errors("NRRD"):
        header = nrrd.read_header(stream)
        if "data file" in header or "datafile" in header:
            raise BadFileError("its data is in another file; save it as one .nrrd")
        shape, encoding = tuple(map(int, header["sizes"])), header["encoding"].lower()
        start, left = stream.tell(), bytes_left(stream)
        capacity = {"gz": left * DEFLATE_RATIO, "bz": None}.get(encoding[:2], left)
        most = check_claim(shape, 1, capacity) * 8  # no type is wider
        if encoding[:2] in ("gz", "bz"):
            decompressor = zlib.decompressobj(31) if encoding[0] == "g" else bz2.BZ2Decompressor()
            check_claim((_inflated_size(pieces_of(stream), decompressor, most),), 1, None)
            stream.seek(start)
        values = nrrd.read_data(header, stream, index_order="F")
        if "space origin" not in header or len(shape) != 3:
            return values, (0, 0, 0)
        axes = np.transpose(header.get("space directions", np.eye(3)))
        return values, _voxel_origin(axes, header["space origin"])


@contextlib.contextmanager
def _complaints_as_errors(logger_name: str) -> Iterator[None]:
    """tifffile only logs a broken stack, and then returns the pages that it found."""
    import logging
    import threading

    complaints, thread = [], threading.get_ident()

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING or record.thread != thread:
            return True
        complaints.append(record.getMessage())
        return False

    logger = logging.getLogger(logger_name)
    logger.addFilter(collect)
    try:
        yield
    finally:
        logger.removeFilter(collect)
    if complaints:
        raise ValueError(complaints[0])


def read_tiff(stream: IO[bytes]) -> NDArray[Any]:
    import lzma

    tifffile, total = require("tifffile", "volumes"), bytes_left(stream)
    with (
        foreign_errors("TIFF"),
        _complaints_as_errors("tifffile"),
        tifffile.TiffFile(stream) as file,
    ):
        series, pages = file.series[0], list(file.pages)
        first = series.keyframe
        if "S" in series.axes and series.kind != "shaped":
            raise BadFileError("it is in colour; a volume needs one value a voxel")
        # A stack that was written a page at a time has a series for each.
        shape = (len(pages), *series.shape) if len(file.series) > 1 else series.shape
        ratio = (
            1 if first.compression == 1 else DEFLATE_RATIO * (first.compression in _TIFF_DEFLATE)
        )
        check_claim(shape, series.dtype.itemsize, 8 * total * ratio or None)
        for page in pages:
            for start, size in zip(page.dataoffsets, page.databytecounts, strict=True):
                if not size or start + size > total:
                    raise BadFileError(f"it is truncated: page {page.index} has data missing")
                if page.keyframe.compression in (*_TIFF_DEFLATE, _TIFF_LZMA):
                    stream.seek(start)
                    is_lzma = page.keyframe.compression == _TIFF_LZMA
                    decompressor = lzma.LZMADecompressor() if is_lzma else zlib.decompressobj()
                    most = math.prod(page.keyframe.chunks) * series.dtype.itemsize
                    _inflated_size([stream.read(size)], decompressor, most)
        values = (
            series.asarray() if len(file.series) == 1 else np.stack([p.asarray() for p in pages])
        )
    return np.asarray(values.T[:, :, None] if values.ndim == 2 else values.T)
