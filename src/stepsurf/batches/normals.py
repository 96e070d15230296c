"""Arrays of normals and intercepts from users, checked and copied."""

import functools
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import MACHINE_NUMBERS, Ints, magnitude
from .._base.containers import RaggedError, as_array, is_ordered, is_sequence, unwrapped_vector
from .._base.limits import INT64_MAX, check_dim
from .._base.notices import brief, plural
from ..numbers.reading import as_number
from ..numbers.signs import floor_ratio
from ..surfaces.plane import Plane
from ..workers.recipes import entry, naming_item
from .surface_recipes import Listed, Planes, SurfaceRecipe


def planes_of(normals: Any, intercepts: Any, keeps_floats: bool = True) -> SurfaceRecipe:
    """The recipe for a user's normals and intercepts, which are checked and copied.

    Unless it `keeps_floats`, floats that are whole become integers. That gives the same faces, but
    forgets that they were rounded.
    """
    try:
        rows = _as_numbers(normals, "the normals", keeps_floats)
    except RaggedError as error:
        raise ValueError(f"the normals must be a table with a row each, but {error}") from None
    if is_sequence(intercepts) and not is_ordered(intercepts):
        raise TypeError(f"the intercepts must be a number or a list, not {brief(intercepts)}")
    levels = _as_numbers(unwrapped_vector(intercepts), "the intercepts", False)
    if rows.ndim != 2:
        raise ValueError(f"the normals must be a table with a row each, not of shape {rows.shape}")
    count, dim = len(rows), check_dim(rows.shape[1])
    if levels.shape not in ((), (count,)):
        raise ValueError(
            f"for {plural(count, 'normal')}, give one intercept or as many, "
            f"not the shape {levels.shape}"
        )
    levels = levels.reshape(-1)

    def plane(k: int) -> Plane:
        with naming_item("plane", k):
            return Plane(rows[k], entry(levels, k))

    machine_levels = _machine_intercepts(levels, rows.dtype.kind == "i")
    checked = rows if rows.dtype.kind in "if" else _mixed_as_floats(rows)
    if machine_levels is None or checked is None:
        return Listed(count, dim, list(map(plane, range(count))))
    bad_levels = np.flatnonzero(~np.isfinite(machine_levels[:count]))
    if bad := [*bad_normals(checked)[:1], *bad_levels[:1]]:
        plane(min(bad))  # making that plane raises the error that explains it
    return Planes(count, dim, rows.copy() if rows.dtype == object else rows, machine_levels)


def _mixed_as_floats(rows: NDArray[Any]) -> NDArray[Any] | None:
    """Floats with the same signs, if every entry is an integer or a float that the kernels read."""
    if rows.dtype != object or not set(map(type, rows.flat)) <= MACHINE_NUMBERS:
        return None
    try:
        return rows.astype(float)
    except OverflowError:
        return None


def _machine_intercepts(levels: NDArray[Any], are_whole: bool) -> NDArray[Any] | None:
    """Intercepts for the same planes, as int64 or as floats; or None if there are none such.

    If the normals `are_whole`, rounding an intercept up does not change its plane.
    """
    if levels.dtype.kind in "if":
        return levels
    if levels.dtype != object:
        return None
    try:
        if set(map(type, levels)) <= {int, float} and all(abs(x) <= 2**53 for x in levels):
            return levels.astype(float)
        if are_whole:
            return np.array([-floor_ratio(-as_number(level), 1) for level in levels], np.int64)
    except (TypeError, ValueError, OverflowError):  # `Plane` takes it, or says what is wrong
        pass
    return None


def far_planes(planes: SurfaceRecipe) -> list[int]:
    """The indices of the planes that may meet the line through (1, ..., 1) beyond 2^61."""
    if isinstance(planes, Planes):
        if planes.rows.dtype.kind == "i" and magnitude(planes.intercepts) < 2**61:
            return []
        with np.errstate(all="ignore"):
            heights = np.abs(planes.intercepts.astype(float)) / planes.sizes()
        return np.flatnonzero(~(heights < 2**60)).tolist()
    found = map(planes.item, range(len(planes)))
    return [k for k, plane in enumerate(found) if abs(plane.intercept) > sum(plane.normal) * 2**61]


def bad_normals(rows: NDArray[Any]) -> Ints:
    """The indices of the rows that are zero, or have an entry that is negative or not finite."""
    if not rows.size or (rows.min() > 0 and (rows.dtype.kind != "f" or np.isfinite(rows.max()))):
        return np.empty(0, np.int64)
    least, most = (functools.reduce(extreme, rows.T) for extreme in (np.minimum, np.maximum))
    return np.flatnonzero(~((least >= 0) & (most > 0) & np.isfinite(most)))


def _as_numbers(values: Any, what: str, keeps_floats: bool) -> NDArray[Any]:
    """A new array in which nothing is rounded, of int64 if all are integers that fit."""
    array = as_array(values, what)
    if array.dtype.kind not in "biuf":
        return array.astype(object) if array.dtype.kind in "SU" else array
    if array.dtype.kind == "f":
        with np.errstate(invalid="ignore"):
            most = 2 ** np.finfo(array.dtype).nmant
            if keeps_floats or not ((array % 1 == 0) & (np.abs(array) <= min(most, 2**62))).all():
                return np.array(array, array.dtype.newbyteorder("="), order="C")
    elif not np.can_cast(array.dtype, np.int64) and magnitude(array) > INT64_MAX:
        return array.astype(object)
    return np.array(array, np.int64, order="C")
