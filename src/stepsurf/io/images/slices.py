"""A folder of numbered images, one for each z."""

from __future__ import annotations

import re
from fractions import Fraction
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ..._base.extras import require
from ..._base.limits import check_memory
from ..files import BadFileError, foreign_errors, naming
from . import tiff
from .dgtal import read_pgm
from .series import Series
from .tiff_pages import ORIENTATION, TURNED, read_pages

_PILLOW = {".png": "PNG", ".bmp": "BMP", ".jpg": "JPEG", ".jpeg": "JPEG"}
_NUMBER = re.compile(r"(-?)([0-9]+(?:[.,][0-9]+)*)")
SUFFIXES = (".tif", ".tiff", ".pgm", *_PILLOW)


def read_folder(folder: Path) -> list[Series]:
    """Reads a folder of slices. Files whose names differ only in their numbers form a series."""
    groups: dict[str, list[Path]] = {}
    images = [x for x in sorted(folder.iterdir()) if x.suffix.lower() in SUFFIXES and x.is_file()]
    images = [path for path in images if not path.name.startswith(".")]
    for path in (path for path in images if _NUMBER.search(path.stem)):
        groups.setdefault((_NUMBER.sub("#", path.stem) + path.suffix).lower(), []).append(path)
    if not groups:
        raise BadFileError(f"the folder has no numbered slices, as {', '.join(SUFFIXES)} files")
    stacks = {name: paths for name, paths in groups.items() if len(paths) > 1} or groups
    found = [_series(_in_order(paths), name) for name, paths in stacks.items()]
    for path in sorted(set(images).difference(*stacks.values())):
        if _NUMBER.search(path.stem) or _has_size_of_slice(path, found):
            raise BadFileError(
                f"{path.name} is not named like the slices; rename it if it is one, and otherwise "
                "move it out of the folder"
            )
    return found


def _has_size_of_slice(path: Path, found: list[Series]) -> bool:
    try:
        return any(_read_slice(path)[0].shape[:2] == series.shape[1:3] for series in found)
    except ValueError:  # so it is no slice
        return False


def _in_order(paths: list[Path]) -> list[Path]:
    """Sorts the paths by the number that differs from each name to the next."""
    columns = zip(*(_NUMBER.findall(path.stem) for path in paths), strict=True)
    counters = [counter for column in columns for counter in _counters(column)]
    orders = {tuple(path for _, path in sorted(zip(c, paths, strict=True))) for c in counters}
    if len(orders) != 1:
        raise BadFileError(
            f"no one number orders {paths[0].name}, {paths[1].name} and the rest; keep the slices "
            "of one channel or time in the folder, and give their numbers the same length"
        )
    ordered, steps = list(orders.pop()), _steps(counters[0])
    are_whole = all(step.denominator == 1 for step in steps)  # decimals may have been rounded
    if len(set(steps)) > 1 and (are_whole or 2 * max(steps) >= 3 * min(steps)):
        k = steps.index(max(steps))
        raise BadFileError(
            f"after {ordered[k].name} comes {ordered[k + 1].name}, so slices are missing; add "
            "them, or number the slices in even steps"
        )
    return ordered


def _counters(column: tuple[tuple[str, str], ...]) -> list[list[Fraction]]:
    """The ways to read one number of each name, in which no two are equal."""
    has_signs = len({sign for sign, _ in column}) > 1  # in every name, a hyphen only separates
    signs = [-1 if sign and has_signs else 1 for sign, _ in column]
    parts = [re.split("[.,]", digits) for _, digits in column]
    ways = []
    if max(map(len, parts)) <= 2:
        ways.append([sign * Fraction(".".join(x)) for sign, x in zip(signs, parts, strict=True)])
    # The dot of scan1.9 and scan1.10 only separates. Even steps tell that from z0.9 and z0.95.
    is_decimal = ways and len({len(x[-1]) for x in parts}) == 1
    if len(set(map(len, parts))) == 1 and len(parts[0]) > 1 and not is_decimal:
        ways += [list(map(Fraction, numbers)) for numbers in zip(*parts, strict=True)]
    ways = [way for way in ways if len(set(way)) == len(way)]
    return [way for way in ways if len(set(_steps(way))) == 1] or ways


def _steps(numbers: list[Fraction]) -> list[Fraction]:
    return [after - before for before, after in pairwise(sorted(numbers))]


def _series(paths: list[Path], name: str) -> Series:
    first, axes = _read_slice(paths[0])
    return Series(
        (len(paths), *first.shape), ("z", *axes), partial(_stack, paths, first), name=name
    )


def _stack(paths: list[Path], first: NDArray[Any]) -> NDArray[Any]:
    check_memory("the array", len(paths) * first.size, "values", first.itemsize)
    values = np.empty((len(paths), *first.shape), first.dtype)
    for k, path in enumerate(paths):
        image = _read_slice(path)[0] if k else first
        if image.shape != first.shape or image.dtype != first.dtype:
            raise BadFileError(
                f"{path.name} is {image.dtype} in {image.shape}, but {paths[0].name} is "
                f"{first.dtype} in {first.shape}"
            )
        values[k] = image
    return values


def _read_slice(path: Path) -> tuple[NDArray[Any], tuple[str, ...]]:
    suffix = path.suffix.lower()
    with naming(path.name), path.open("rb") as stream:
        if suffix in (".tif", ".tiff"):
            with tiff.opened(stream) as file:
                page, *others = tiff.full_pages(file)
                if others or "Z" in page.axes:
                    raise BadFileError("it is a whole stack, not one slice; name the file itself")
                return read_pages(stream, [page])[0], tiff.named_axes(page.axes)
        image = read_pgm(stream) if suffix == ".pgm" else _read_picture(stream, _PILLOW[suffix])
        return image, ("y", "x", "colours")[: image.ndim]


def _read_picture(stream: IO[bytes], kind: str) -> NDArray[Any]:
    """Reads one slice. If it has a palette, the indices are its values, as in a label image."""
    pillow = require("PIL.Image", "volumes")
    with foreign_errors(kind):
        pillow.open(stream, formats=list(_PILLOW.values())).verify()  # decoding skips the checksums
        picture = pillow.open(stream, formats=list(_PILLOW.values()))
        if picture.getexif().get(ORIENTATION, 1) in range(2, 9):
            raise BadFileError(TURNED)
        image = np.asarray(picture)
        if picture.format == "PNG":
            if picture.n_frames > 1:
                raise BadFileError(f"it holds {picture.n_frames} frames, not one slice")
            image = _as_stored(image, stream)
    return image.view(np.uint8) > 0 if image.dtype == bool else image


def _as_stored(image: NDArray[Any], stream: IO[bytes]) -> NDArray[Any]:
    """Undoes what Pillow does to a PNG.

    Pillow cuts colours of 16 bits to 8, and stretches shallow greys.
    """
    stream.seek(0)
    data = stream.read()
    bits, colour_type = data[24:26]
    if bits == 16 and colour_type:
        channels = {2: 3, 4: 2, 6: 4}[colour_type]
        return np.asarray(require("imagecodecs", "volumes").png_decode(data)[..., :channels])
    return image // (255 // (2**bits - 1)) if bits in (2, 4) and not colour_type else image
