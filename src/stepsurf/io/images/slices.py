"""A folder of numbered images, one for each z."""

from __future__ import annotations

import re
from functools import partial
from itertools import pairwise
from pathlib import Path
from typing import IO, Any

import numpy as np
from numpy.typing import NDArray

from ...extras import require
from ...limits import check_memory
from ...notices import warn_user
from ..files import BadFileError, foreign_errors, naming
from . import tiff
from .dgtal import read_pgm
from .series import Series
from .tiff_pages import read_pages

_PILLOW = {".png": "PNG", ".bmp": "BMP", ".jpg": "JPEG", ".jpeg": "JPEG"}
SUFFIXES = (".tif", ".tiff", ".pgm", *_PILLOW)


def read_folder(folder: Path) -> list[Series]:
    """Files whose names differ only in their numbers form a series."""
    groups: dict[str, list[Path]] = {}
    for path in sorted(folder.iterdir()):
        suffix = path.suffix.lower()
        if suffix in SUFFIXES and re.match(r"(?!\.).*[0-9]", path.stem) and not path.is_dir():
            groups.setdefault(re.sub("[0-9]+", "#", path.stem) + suffix, []).append(path)
    if not groups:
        raise BadFileError(f"the folder has no numbered slices, as {', '.join(SUFFIXES)} files")
    stacks = {name: paths for name, paths in groups.items() if len(paths) > 1} or groups
    for name in sorted(groups.keys() - stacks.keys())[:1]:
        message = f"{groups[name][0]}: it is not named like the slices, and is left out"
        warn_user(message)
    return [_series(_in_order(paths), name) for name, paths in stacks.items()]


def _in_order(paths: list[Path]) -> list[Path]:
    """By the number that differs from each name to the next."""
    columns = zip(*([int(n) for n in re.findall("[0-9]+", p.stem)] for p in paths), strict=True)
    counters = [column for column in columns if len(set(column)) == len(paths)]
    orders = {tuple(path for _, path in sorted(zip(c, paths, strict=True))) for c in counters}
    if len(orders) != 1:
        raise BadFileError(
            f"no one number orders {paths[0].name}, {paths[1].name} and the rest; keep the slices "
            "of one channel or time in the folder"
        )
    numbers = sorted(counters[0])
    steps = [after - before for before, after in pairwise(numbers)]
    ordered = list(orders.pop())
    if len(set(steps)) > 1:
        k = steps.index(max(steps))
        warn_user(f"{ordered[k]}: the next slice is {ordered[k + 1].name}, so some may be missing")
    return ordered


def _series(paths: list[Path], name: str) -> Series:
    first, axes = _read_slice(paths[0], is_first=True)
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


def _read_slice(path: Path, is_first: bool = False) -> tuple[NDArray[Any], tuple[str, ...]]:
    suffix = path.suffix.lower()
    with naming(path.name), path.open("rb") as stream:
        if suffix in (".tif", ".tiff"):
            with tiff.opened(stream) as file:
                page, *others = tiff.full_pages(file, stream)
                if others or "Z" in page.axes:
                    raise BadFileError("it is a whole stack, not one slice; name the file itself")
                if is_first and page.photometric == 0:
                    warn_user(f"{path}: {tiff.WHITE_IS_ZERO}")
                return read_pages(stream, [page])[0], tiff.named_axes(page.axes)
        image = read_pgm(stream) if suffix == ".pgm" else _read_picture(stream, _PILLOW[suffix])
        return image, ("y", "x", "colours")[: image.ndim]


def _read_picture(stream: IO[bytes], kind: str) -> NDArray[Any]:
    """A palette's indices are the values, as in a label image."""
    pillow = require("PIL.Image", "volumes")
    with foreign_errors(kind):
        pillow.open(stream, formats=list(_PILLOW.values())).verify()  # decoding skips the checksums
        image = np.asarray(pillow.open(stream, formats=list(_PILLOW.values())))
    return image.view(np.uint8) > 0 if image.dtype == bool else image
