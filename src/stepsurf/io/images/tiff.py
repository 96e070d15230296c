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
from ..files import BadFileError, foreign_errors
from .series import SPACE, Series, unnamed_axes
from .tiff_pages import damage_as_errors, read_pages
from .units import in_first_unit

_Grid = tuple[list[float], list[float]]  # the sizes of a voxel, and the first one's place in voxels
_NOUNS = {"S": "colours", "C": "channels", "T": "time points"}
_STACKING = "ZIQ"  # tifffile's letters for depth, for a sequence of pages, and for an unknown axis


@contextlib.contextmanager
def opened(stream: IO[bytes]) -> Iterator[Any]:
    tifffile = require("tifffile", "volumes")
    with foreign_errors("TIFF"), damage_as_errors(), tifffile.TiffFile(stream) as file:
        yield file


def read_tiff(file: Any, stream: IO[bytes], wants_layer: bool) -> list[Series]:
    pages = full_pages(file)
    numbers = {page.offset for page in pages}
    kept = [s for s in file.series if s.kind == "ome" or s.keyframe.offset in numbers]
    first = pages[0]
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
            axes = _guessed_axes(series, wants_layer and len(kept) == 1)
        load = partial(read_pages, stream, list(series.pages), series)
        found.append(Series(shape, axes, load, (0, 0, 0), _affine(file, number), series.name))
    return found


def full_pages(file: Any) -> list[Any]:
    """The pages of a file that are no thumbnails. Some writers do not mark their thumbnails."""
    pages = [page.aspage() for page in file.pages]
    pages = [page for page in pages if not (page.is_reduced or page.is_mask)] or pages
    if not pages:
        raise BadFileError("it is truncated: it has no page")
    width, height = max((page.imagewidth, page.imagelength) for page in pages)
    small = [p for p in pages if p.imagewidth < width and p.imagelength < height]
    if len(small) == 1 and len(pages) > 2 and small[0] in (pages[0], pages[-1]) and not file.is_ome:
        pages.remove(small[0])
    return pages


def named_axes(letters: str) -> tuple[str, ...]:
    names = {"X": "x", "Y": "y", **_NOUNS}
    depth = letters.find("Z") if "Z" in letters else max(map(letters.rfind, _STACKING))
    return tuple(
        "z" if k == depth else names.get(letter, f"entries along axis {letter}")
        for k, letter in enumerate(letters)
    )


def _guessed_axes(series: Any, wants_layer: bool) -> tuple[str, ...]:
    """Names for the axes of an array that tifffile saved with only its shape.

    tifffile itself calls any axis of length 3 or 4 a colour axis, so that is no sign of colour.
    """
    shape, letters = series.shape, series.axes
    axes = unnamed_axes(shape[::-1])[::-1]
    if "S" in letters and shape[letters.index("S")] > 1:
        others = [axis for n, axis in zip(shape, axes, strict=True) if axis not in SPACE and n > 1]
        if others or wants_layer:
            return named_axes(letters)
        if letters.endswith("S") and series.dtype in (np.uint8, np.uint16):
            raise BadFileError(
                f"it may be one colour picture, or a stack that is {shape[-1]} wide; choose a "
                'colour with layer= or --layer, or save the stack with photometric="minisblack"'
            )
    return tuple(axis if axis in SPACE else "stacks" for axis in axes)


def _affine(file: Any, number: int) -> NDArray[np.float64] | str | None:
    """The place of the voxels, from OME's or ImageJ's notes.

    None for a plain TIFF, which has only a size for printing, and no depth. A text says what is
    wrong with the notes.
    """
    if not (file.is_ome or file.is_imagej):
        return None
    try:
        grid = _ome_grid(file, number) if file.is_ome else _imagej_grid(file)
        if grid is None:
            return None
        sizes, starts = grid
        if not (all(0 < size < math.inf for size in sizes) and np.isfinite(starts).all()):
            raise ValueError(f"the sizes are {tuple(sizes)}, and the origin is {tuple(starts)}")
    except (ArithmeticError, LookupError, SyntaxError, TypeError, ValueError) as error:
        fields = "PhysicalSizeX, Y and Z" if file.is_ome else "resolution, spacing and unit"
        return f"in its {fields}, {error}"
    affine = np.diag([*sizes, 1.0])
    affine[:3, 3] = np.multiply(sizes, starts)
    return affine


def _ome_grid(file: Any, number: int) -> _Grid | None:
    from xml.etree import ElementTree

    pixels = ElementTree.fromstring(file.ome_metadata).findall("{*}Image/{*}Pixels")[number]
    given = [k for k in "XYZ" if f"PhysicalSize{k}" in pixels.attrib]
    units = [pixels.get(f"PhysicalSize{k}Unit", "µm") for k in given]
    sizes = in_first_unit([float(pixels.attrib[f"PhysicalSize{k}"]) for k in given], units)
    for k in "XYZ" if given else "":
        if k not in given and pixels.get(f"Size{k}") != "1":
            raise ValueError(f"PhysicalSize{k} is missing")
    return (
        ([sizes[given.index(k)] if k in given else 1.0 for k in "XYZ"], [0.0] * 3)
        if given
        else None
    )


def _imagej_grid(file: Any) -> _Grid | None:
    notes, tags = file.imagej_metadata, file.pages[0].tags
    resolutions = [tags.valueof(f"{k}Resolution", (1, 1)) for k in "XY"]
    # ImageJ itself drops the sign of a spacing, and ignores one of 0.
    sizes = [
        *(length / dots for dots, length in resolutions),
        abs(float(notes.get("spacing", 1))) or 1,
    ]
    if sizes == [1, 1, 1] and not notes.keys() & {
        "unit",
        "spacing",
        "xorigin",
        "yorigin",
        "zorigin",
    }:
        return None
    unit = notes.get("unit", "pixel")
    units = [str(notes.get(key, unit)) for key in ("unit", "yunit", "zunit")]
    return in_first_unit(sizes, units), [-float(notes.get(f"{k}origin", 0)) for k in SPACE]
