"""The windows of many planes, in one array."""

from typing import Any

import numpy as np

from .._kernels.surfaces.window import fill_windows
from ..arrays import Ints, as_int
from ..faces.face_set import contents_of
from ..faces.rows import check_room_for_faces
from ..limits import check_dim, check_memory
from .base import window_bound
from .half_space import KERNEL_BITS
from .plane import Plane


def windows_of_planes(normals: Any, radius: int, intercepts: Any) -> tuple[Ints, Ints]:
    """The rows and the offsets."""
    radius = as_int(radius, "the radius", 0)
    normals, levels = _as_numbers(normals, "the normals"), _as_numbers(intercepts, "the intercepts")
    if normals.ndim != 2:
        raise ValueError(
            f"the normals must be a table with a row each, not of shape {normals.shape}"
        )
    count, dim = len(normals), check_dim(normals.shape[1])
    if levels.shape not in ((), (count,)):
        raise ValueError(
            f"{count:,} normals need one intercept or as many, not the shape {levels.shape}"
        )
    levels, most = np.broadcast_to(levels, count), window_bound(radius, dim)
    check_room_for_faces("the window", most, dim)
    check_memory("this batch of windows", count * most, "faces", 8 * (dim + 1))
    rows = np.empty((count * most + 1, dim + 1), np.int64)
    if _suit_the_kernel(normals, levels):
        normals, levels = (np.ascontiguousarray(x, np.int64) for x in (normals, levels))
        offsets = fill_windows(rows, normals, levels, radius)
    else:
        offsets = np.zeros(count + 1, np.int64)
        for k, (normal, level) in enumerate(zip(normals, levels, strict=True)):
            try:
                window = contents_of(Plane(normal, level).window(radius)).rows
            except (TypeError, ValueError, OverflowError) as error:
                raise type(error)(f"plane {k}: {error}") from None
            offsets[k + 1] = offsets[k] + len(window)
            rows[offsets[k] : offsets[k + 1]] = window
    # The rest of the rows were never touched, so they take no memory.
    return rows[: offsets[-1]], offsets


def _as_numbers(values: Any, what: str) -> Any:
    """An array in which nothing is rounded, of integers if all are."""
    if np.ma.is_masked(values):
        raise ValueError(f"{what} have masked values; fill or drop them first")
    array = np.asarray(values) if hasattr(values, "__array__") else np.array(values, object)
    if array.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            is_whole = (array % 1 == 0) & (np.abs(array) <= 2 ** np.finfo(array.dtype).nmant)
        return array.astype(np.int64) if is_whole.all() else array
    if array.dtype == object and all(isinstance(x, int | np.integer) for x in array.flat):
        return array.astype(np.int64) if all(abs(int(x)) < 2**63 for x in array.flat) else array
    return array


def _suit_the_kernel(normals: Any, levels: Any) -> bool:
    if not {normals.dtype.kind, levels.dtype.kind} <= {"i", "u"}:
        return False
    most = 1 << KERNEL_BITS
    return not len(normals) or bool(
        int(normals.min()) >= 0
        and int(normals.max()) * normals.shape[1] <= most
        and normals.any(axis=1).all()
        and -most <= int(levels.min()) <= int(levels.max()) <= most
    )
