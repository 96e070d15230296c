"""Faces as rows [x1, ..., xd, type]: making them from users' values, and checking them."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Exact, Ints, Site, as_int64, as_site
from .._base.containers import as_array, entries_of, is_sequence, unwrapped
from .._base.limits import check_dim, check_memory
from .._base.notices import brief, plural
from .._kernels.stores.rows import is_plain_face
from .._kernels.stores.table import MAX_FACES


class Face(NamedTuple):
    """The unit facet between the site `location` and the next site along the axis `type`.

    The first site lies below any surface that has the face, and the second above it. Wherever a
    face is asked for, the row [x1, ..., xd, type] will do too.

    Parameters
    ----------
    location
        The site below, as a tuple of d integers.
    type
        The axis that the face lies across, from 1 to d.

    Examples
    --------
    >>> ss.Face((0, 0, -1), 3) in ss.Plane((1, 1, 1))
    True
    """

    location: Site
    type: int


def _is_pair(face: Any) -> bool:
    return isinstance(face, (tuple, list)) and len(face) == 2 and is_sequence(face[0])


def _row_of_pair(pair: Any) -> tuple[Any, ...]:
    return (*entries_of(pair[0], "the location of a face", "integers"), pair[1])


def as_face(face: Any, dim: int) -> tuple[Site, int]:
    """The checked location and type of a `Face`, a pair (location, type), or a row."""
    if is_plain_face(face, dim):
        return face  # type: ignore[no-any-return]
    row = as_site(_row_of_pair(face) if _is_pair(face) else face, "the face")
    if len(row) != dim + 1:
        raise ValueError(f"the face has dimension {len(row) - 1}, not {dim}")
    if not 1 <= row[-1] <= dim:
        raise ValueError(f"the face has type {row[-1]}, outside 1..{dim}")
    return row[:-1], row[-1]


def as_rows(rows: Any, dim: int | None = None) -> NDArray[Any]:
    """An array with a row [x1, ..., xd, type] for each face. Only its shape is checked."""
    array = rows if type(rows) is np.ndarray else _as_array_of_rows(rows)
    if array.shape == (0,):
        if dim is None:
            raise ValueError("an empty set of faces has no dimension of its own; pass dim=")
        array = array.reshape(0, check_dim(dim) + 1)
    if array.ndim != 2:
        raise ValueError(f"faces must be rows [x1, ..., xd, type], not of shape {array.shape}")
    if dim is not None and array.shape[1] != dim + 1:
        raise ValueError(f"the rows have dimension {array.shape[1] - 1}, but dim is {dim}")
    check_dim(array.shape[1] - 1)
    return array


def _as_array_of_rows(rows: Any) -> NDArray[Any]:
    if isinstance(rows, Mapping):
        raise TypeError("for a mapping, pass its keys as the faces and its values as the weights")
    if hasattr(rows, "window"):
        raise TypeError("a surface is infinite; pass its .window(radius)")
    if hasattr(type(rows), "windows") and hasattr(rows, "shuffled"):
        raise TypeError("these are many infinite surfaces; use expand_many, or take their .windows")
    if hasattr(type(rows), "offsets") and hasattr(type(rows), "rows"):
        raise TypeError("these are many patches; use recognize_many, expand_many or write_patches")
    if hasattr(rows, "unit_normals"):
        raise TypeError("a Segmentation is no set of faces; write_segmentation saves it")
    if not is_sequence(rows):
        raise TypeError(f"the array of faces must be an array of integers, not {brief(rows)}")
    rows = unwrapped(rows)
    if not isinstance(rows, np.ndarray):
        rows = list(rows)
        if set(map(type, rows)) != {list} or 2 in set(map(len, rows)):
            rows = [_row_of_pair(row) if _is_pair(row) else row for row in rows]
    return as_array(rows, "the array of faces")


def as_weights(given: Any, count: int) -> Ints:
    weights = as_int64(given, "the weights", copy=True)
    if weights.shape != (count,):
        raise ValueError(f"the weights have the shape {weights.shape}, for {plural(count, 'row')}")
    return weights


def check_same_dim(first: int, second: int) -> None:
    if first != second:
        raise ValueError(f"mixed dimensions: {first} and {second}")


def check_room_for_faces(what: str, count: int, dim: int) -> None:
    check_memory(what, count, "faces", 8 * (dim + 1))
    if count > MAX_FACES:
        raise OverflowError(f"{what} has about {count:,} faces; the limit is {MAX_FACES:,}")


def crossed_units(rows: Exact) -> Ints:
    """For each face (x, i), the vector e_i from its below-site to its above-site."""
    return np.eye(rows.shape[1] - 1, dtype=np.int64)[rows[:, -1].astype(np.intp) - 1]


def rows_at(sites: Exact, types: Ints | int) -> Ints:
    """Rows for faces at these sites, or OverflowError if one has left int64."""
    rows = np.empty((len(sites), sites.shape[1] + 1), np.int64)
    rows[:, :-1], rows[:, -1] = as_int64(sites, "the result"), types
    return rows
