"""TIFF: which pages make a volume, what its axes are, and how large its voxels."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ...extras import require
from ..files import BadFileError, foreign_errors, warn
from .series import SPACE, Series, unnamed_axes
from .tiff_pages import damage_as_errors, read_pages

_NOUNS = {"S": "colours", "C": "channels", "T": "time points"}
_STACKING = "ZIQ"  # tifffile's letters for depth, for a sequence of pages, and for an unknown axis
_METRES = {"pm": 1e-12, "Å": 1e-10, "nm": 1e-9, "µm": 1e-6, "mm": 1e-3, "cm": 1e-2, "m": 1}


@contextlib.contextmanager
def opened(stream: IO[bytes]) -> Iterator[Any]:
    tifffile = require("tifffile", "volumes")
    with foreign_errors("TIFF"), damage_as_errors(), tifffile.TiffFile(stream) as file:
        yield file


def read_tiff(file: Any, stream: IO[bytes], wants_layer: bool) -> list[Series]:
    pages = full_pages(file, stream)
    numbers = {page.offset for page in pages}
    kept = [s for s in file.series if s.kind == "ome" or s.keyframe.offset in numbers]
    first = pages[0]
    if first.photometric == 0:
        warn(stream, WHITE_IS_ZERO)
    # A stack that was written a page at a time has many series.
    is_paged = len(kept) > 1 and all(
        s.kind == "generic" or (s.kind != "ome" and s.size == first.size and s.axes[0] != "S")
        for s in kept
    )
    if is_paged and len({(page.shape, page.dtype) for page in pages}) == 1:
        load = partial(read_pages, stream, pages)
        return [Series((len(pages), *first.shape), named_axes("I" + first.axes), load)]
    found = []
    for number, series in enumerate(kept):
        shape, axes = series.shape, named_axes(series.axes)
        if (
            series.kind == "shaped"
            and "axes" not in file.shaped_metadata[file.series.index(series)]
        ):
            axes = _guessed_axes(shape, series.axes, stream, wants_layer and len(kept) == 1)
        load = partial(read_pages, stream, list(series.pages), series)
        found.append(Series(shape, axes, load, (0, 0, 0), _affine(file, number), series.name))
    return found


WHITE_IS_ZERO = (
    "it is marked white-is-zero, and its values are read as stored, so what a viewer shows as dark "
    "is solid; --label 0 takes the white voxels instead"
)


def full_pages(file: Any, stream: IO[bytes]) -> list[Any]:
    """Without thumbnails. Some writers do not mark theirs."""
    pages = [page.aspage() for page in file.pages]
    pages = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages
    if not pages:
        raise BadFileError("it is truncated: it has no page")
    width, height = max((page.imagewidth, page.imagelength) for page in pages)
    small = [p for p in pages if p.imagewidth < width and p.imagelength < height]
    if len(small) == 1 and len(pages) > 2 and small[0] in (pages[0], pages[-1]) and not file.is_ome:
        warn(
            stream, f"page {small[0].index} is smaller than the rest, and is taken for a thumbnail"
        )
        pages.remove(small[0])
    return pages


def named_axes(letters: str) -> tuple[str, ...]:
    names = {"X": "x", "Y": "y", **_NOUNS}
    depth = letters.find("Z") if "Z" in letters else max(map(letters.rfind, _STACKING))
    return tuple(
        "z" if k == depth else names.get(letter, f"entries along axis {letter}")
        for k, letter in enumerate(letters)
    )


def _guessed_axes(
    shape: tuple[int, ...], letters: str, stream: IO[bytes], wants_layer: bool
) -> tuple[str, ...]:
    """For an array that tifffile saved with only its shape. It calls any 3 or 4 a colour axis."""
    axes = unnamed_axes(shape[::-1])[::-1]
    if "S" in letters and shape[letters.index("S")] > 1:
        others = [axis for n, axis in zip(shape, axes, strict=True) if axis not in SPACE and n > 1]
        if others or wants_layer:
            return named_axes(letters)
        warn(
            stream,
            f"it is marked as colour, as any stack that is {shape[letters.index('S')]} wide or "
            "deep may be, and is read as one volume; for one colour, give layer= or --layer",
        )
    return tuple(axis if axis in SPACE else "stacks" for axis in axes)


def _affine(file: Any, number: int) -> NDArray[np.float64] | None:
    """From OME's or ImageJ's notes. A plain TIFF has only a size for printing, and no depth."""
    sizes, starts = [1.0] * 3, [0.0] * 3
    with contextlib.suppress(ArithmeticError, LookupError, TypeError, ValueError):
        if file.is_ome:
            from xml.etree import ElementTree

            pixels = ElementTree.fromstring(file.ome_metadata).findall("{*}Image/{*}Pixels")[number]
            units = [_METRES[pixels.get(f"PhysicalSize{k}Unit", "µm")] for k in "XYZ"]
            given = [float(pixels.get(f"PhysicalSize{k}", "nan")) for k in "XYZ"]
            sizes = [
                1 if math.isnan(x) else x * (u / units[0])
                for x, u in zip(given, units, strict=True)
            ]
        elif file.is_imagej:
            notes, tags = file.imagej_metadata, file.pages[0].tags
            resolutions = [tags.valueof(f"{k}Resolution", (1, 1)) for k in "XY"]
            sizes = [
                *(length / dots for dots, length in resolutions),
                float(notes.get("spacing", 1)),
            ]
            starts = [-float(notes.get(f"{k}origin", 0)) for k in SPACE]
    affine = np.diag([*sizes, 1])
    affine[:3, 3] = np.multiply(sizes, starts)
    return affine if np.isfinite(affine).all() and all(sizes) else None
