"""Decoding a TIFF file's pages, behind our checks on their size and their checksums."""

from __future__ import annotations

import contextlib
import math
import re
import zlib
from collections.abc import Iterator
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._base.extras import require
from ..._kernels.runtime import check_interrupt
from ..binary import DEFLATE_RATIO, check_claim, decompressed
from ..files import BadFileError

ORIENTATION = 274  # the number of the tag, in Exif too. Viewers differ on whether they follow it
TURNED = "its tag Orientation marks it as turned or mirrored; save it again without that tag"
_FAX, _DEFLATE, _LZMA = (2, 3, 4), (8, 32946), 34925
# The most that each compression can shrink anything: none, LZW, PackBits and Deflate.
_RATIOS = {1: 1, 5: 4096, 32773: 64, **dict.fromkeys(_DEFLATE, DEFLATE_RATIO)}
# The tags that say where the samples are, and what they mean.
_VITAL = "256|257|258|259|266|270|273|277|278|279|284|317|322|323|324|325|339|347"
_HARMLESS = re.compile(
    rf"TiffTag (?!({_VITAL}) )[0-9]+|word boundary|invalid ASCII|subfiletype|GDAL_|GeoKey"
    r"|read_(uic|lsm|utf8|json|colormap|micromanager)|(_metadata|_tags|_resolution)> raised"
)


@contextlib.contextmanager
def damage_as_errors() -> Iterator[None]:
    """Raises an error for a broken stack.

    tifffile would only log that, and return the pages that it found.
    """
    import logging
    import threading

    complaints, thread = [], threading.get_ident()

    def collect(record: logging.LogRecord) -> bool:
        if record.levelno < logging.WARNING or record.thread != thread:
            return True
        if not _HARMLESS.search(message := record.getMessage()):
            complaints.append(message)
        return False

    logger = logging.getLogger("tifffile")
    level, is_disabled = logger.level, logger.disabled
    # A program may have silenced it.
    logger.setLevel(min(logger.getEffectiveLevel(), logging.WARNING))
    logger.disabled = False
    logger.addFilter(collect)
    try:
        yield
    except BadFileError:
        if not complaints:
            raise
    finally:
        logger.removeFilter(collect)
        logger.setLevel(level)
        logger.disabled = is_disabled
    if complaints and "OME series" in complaints[0]:
        raise BadFileError(f"its OME notes name pages that are not there ({complaints[0]})")
    if complaints:
        raise ValueError(complaints[0])


def read_pages(stream: IO[bytes], pages: list[Any], series: Any = None) -> NDArray[Any]:
    """The pages one after another. They are all of the series, if one is given."""
    if None in pages:
        raise BadFileError("some of its pages are missing")
    first, files = pages[0].keyframe, {page.parent.filehandle for page in pages}
    if first.dtype is None:
        raise BadFileError(f"we cannot read its kind of {first.bitspersample}-bit samples")
    shape = (len(pages), *first.shape) if series is None else series.shape
    ratios = [_RATIOS.get(page.keyframe.compression, 0) for page in pages]
    capacity = 8 * sum(file.size for file in files) * max(ratios) if all(ratios) else None
    check_claim(shape, first.dtype.itemsize, capacity)
    for page in pages:
        _check_page(page, stream if page.parent is first.parent and len(files) == 1 else None)
    if series is not None and first.compression not in _FAX:
        return _as_shown(np.asarray(series.asarray()), first)
    values = np.empty((len(pages), *first.shape), first.dtype)
    for k, page in enumerate(pages):
        check_interrupt()
        values[k] = _fax(stream, page) if page.keyframe.compression in _FAX else page.asarray()
    return _as_shown(values, first)


def _as_shown(stored: NDArray[Any], page: Any) -> NDArray[Any]:
    """The values with white as the greatest, as a viewer shows them."""
    # tifffile marks every Boolean array as white-is-zero, though it stores True as 1.
    if page.photometric != 0 or (stored.dtype == bool and page.software.startswith("tifffile")):
        return stored
    if stored.dtype.kind not in "bu":
        raise BadFileError(f"it is marked white-is-zero, but {stored.dtype} has no value for black")
    return ~stored if stored.dtype == bool else (2**page.bitspersample - 1) - stored


def _check_page(page: Any, stream: IO[bytes] | None) -> None:
    """Raises an error for a damaged page.

    The stream is None for a page in another file of an OME set.
    """
    import lzma

    if page.keyframe.tags.valueof(ORIENTATION, 1) in range(2, 9):
        raise BadFileError(TURNED)
    compression = page.keyframe.compression
    if (
        compression not in _FAX
        and compression not in require("tifffile", "volumes").TIFF.DECOMPRESSORS
    ):
        require("imagecodecs", "volumes")
        raise BadFileError(
            f"we cannot read its compression, {getattr(compression, 'name', compression)}"
        )
    for start, size in zip(page.dataoffsets, page.databytecounts, strict=True):
        if not size or start + size > page.parent.filehandle.size:
            raise BadFileError(f"it is truncated: page {page.index} has data missing")
        if stream and compression in (*_DEFLATE, _LZMA):
            # tifffile would inflate without a bound, and may stop before the checksum.
            stream.seek(start)
            decompressor = lzma.LZMADecompressor() if compression == _LZMA else zlib.decompressobj()
            most = math.prod(page.keyframe.chunks) * page.keyframe.dtype.itemsize
            for _ in decompressed([stream.read(size)], decompressor, most):
                check_interrupt()


def _fax(stream: IO[bytes], page: Any) -> NDArray[Any]:
    """The stored bits of a page with fax compression. Pillow decodes it, but gives the shades."""
    stream.seek(0)
    image = require("PIL.TiffImagePlugin", "volumes").TiffImageFile(stream)
    image.seek(page.index)
    return np.asarray((np.asarray(image).view(np.uint8) > 0) ^ (page.keyframe.photometric == 0))
