"""TIFF: which pages make a volume, what its axes are, and how large its voxels."""

from __future__ import annotations

import contextlib
import math
from collections.abc import Iterator
from functools import partial
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._base.extras import require
from ..files import BadFileError, foreign_errors, warn
from .series import SPACE, Series, unnamed_axes
from .tiff_pages import damage_as_errors, read_pages
from .units import in_first_unit

_NOUNS = {"S": "colours", "C": "channels", "T": "time points"}
_STACKING = "ZIQ"  # tifffile's letters for depth, for a sequence of pages, and for an unknown axis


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
    check_reading(first, stream)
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
        found.append(
            Series(shape, axes, load, (0, 0, 0), _affine(file, number, stream), series.name)
        )
    return found


def check_reading(page: Any, stream: IO[bytes]) -> None:
    """Warns where a viewer would show something other than the stored values."""
    if page.photometric == 0:
        warn(
            stream,
            "it is marked white-is-zero, and its values are read as stored, so what a viewer shows "
            "as dark is solid; --label 0 takes the white voxels instead",
        )
    if page.keyframe.tags.valueof("Orientation", 1) in range(2, 9):
        warn(stream, "it is marked as turned or mirrored, and its rows are read as stored")


def full_pages(file: Any, stream: IO[bytes]) -> list[Any]:
    """The pages of a file that are no thumbnails. Some writers do not mark their thumbnails."""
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
    """Names for the axes of an array that tifffile saved with only its shape.

    tifffile itself calls any axis of length 3 or 4 a colour axis.
    """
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


def _affine(file: Any, number: int, stream: IO[bytes]) -> NDArray[np.float64] | None:
    """The place of the voxels, from OME's or ImageJ's notes.

    None for a plain TIFF, which has only a size for printing, and no depth.
    """
    if not (file.is_ome or file.is_imagej):
        return None
    try:
        sizes, starts = _ome_grid(file, number, stream) if file.is_ome else _imagej_grid(file)
        if not (all(0 < size < math.inf for size in sizes) and np.isfinite(starts).all()):
            raise ValueError(f"the sizes are {tuple(sizes)}, and the origin is {tuple(starts)}")
    except (ArithmeticError, LookupError, SyntaxError, TypeError, ValueError) as error:
        warn(stream, f"its notes give no size for a voxel ({error}), so voxels are unit cubes")
        return None
    affine = np.diag([*sizes, 1.0])
    affine[:3, 3] = np.multiply(sizes, starts)
    return affine


def _ome_grid(file: Any, number: int, stream: IO[bytes]) -> tuple[list[float], list[float]]:
    from xml.etree import ElementTree

    pixels = ElementTree.fromstring(file.ome_metadata).findall("{*}Image/{*}Pixels")[number]
    given = [k for k in "XYZ" if f"PhysicalSize{k}" in pixels.attrib]
    units = [pixels.get(f"PhysicalSize{k}Unit", "µm") for k in given]
    sizes = in_first_unit([float(pixels.attrib[f"PhysicalSize{k}"]) for k in given], units)
    for k in "XYZ" if given else "":
        if k not in given and pixels.get(f"Size{k}") != "1":
            warn(stream, f"its notes give no size for a voxel along {k.lower()}, so that is 1")
    return [sizes[given.index(k)] if k in given else 1.0 for k in "XYZ"], [0.0] * 3


def _imagej_grid(file: Any) -> tuple[list[float], list[float]]:
    """The sizes of a voxel, and the place of the first in voxels."""
    notes, tags = file.imagej_metadata, file.pages[0].tags
    resolutions = [tags.valueof(f"{k}Resolution", (1, 1)) for k in "XY"]
    # ImageJ itself drops the sign of a spacing, and ignores one of 0.
    sizes = [
        *(length / dots for dots, length in resolutions),
        abs(float(notes.get("spacing", 1))) or 1,
    ]
    unit = notes.get("unit", "pixel")
    units = [str(notes.get(key, unit)) for key in ("unit", "yunit", "zunit")]
    return in_first_unit(sizes, units), [-float(notes.get(f"{k}origin", 0)) for k in SPACE]
