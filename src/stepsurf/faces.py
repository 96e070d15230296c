"""Finite stepped functions: faces with integer weights."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Iterator, Mapping, Sequence
from functools import cached_property
from importlib.util import find_spec
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ._kernels.faces import dominance, table
from ._kernels.faces.rows import are_surely_distinct, checked_copy, is_plain_face
from ._kernels.faces.sorting import Packer
from ._kernels.faces.table import FaceTable
from .arrays import (
    Bools,
    Exact,
    Ints,
    Site,
    add,
    as_array,
    as_int,
    as_int64,
    as_site,
    is_sequence,
    lexicographic_order,
    magnitude,
    rows_of,
    widened,
)
from .covering import covered_radius
from .limits import INT64_MAX, check_dim, check_memory


class Face(NamedTuple):
    """The facet that separates the site `location` from `location + e_type`."""

    location: Site
    type: int


class Run(NamedTuple):
    """A run's first site and its length, which is exact if closed and a lower bound if not."""

    start: Site
    length: int
    closed: bool


def _is_pair(face: Any) -> bool:
    return isinstance(face, (tuple, list)) and len(face) == 2 and is_sequence(face[0])


def as_face(face: Any, dim: int) -> tuple[Site, int]:
    """From a Face, a pair (location, type), or a row."""
    if is_plain_face(face, dim):
        return face  # type: ignore[no-any-return]
    row = as_site((*face[0], face[1]) if _is_pair(face) else face, "the face")
    if len(row) != dim + 1:
        raise ValueError(f"the face has dimension {len(row) - 1}, not {dim}")
    if not 1 <= row[-1] <= dim:
        raise ValueError(f"the face has type {row[-1]}, outside 1..{dim}")
    return row[:-1], row[-1]


def as_rows(rows: Any, dim: int | None = None) -> NDArray[Any]:
    """An array with a row [x1, ..., xd, type] for each face. Only its shape is checked."""
    if isinstance(rows, Mapping):
        raise TypeError("for a mapping, pass its keys as the faces and its values as the weights")
    if hasattr(rows, "window"):
        raise TypeError("a surface is infinite; pass its .window(radius)")
    if is_sequence(rows) and not hasattr(rows, "__array__"):
        rows = list(rows)
        if set(map(type, rows)) != {list} or 2 in set(map(len, rows)):
            rows = [(*row[0], row[1]) if _is_pair(row) else row for row in rows]
    array = as_array(rows, "the array of faces")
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


def as_weights(given: Any, count: int) -> Ints:
    weights = as_int64(given, "the weights", copy=True)
    if weights.shape != (count,):
        raise ValueError(f"{count} rows need as many weights, not the shape {weights.shape}")
    return weights


def check_run_axes(j: int, i: int, dim: int) -> tuple[int, int]:
    j, i = as_int(j, "j"), as_int(i, "i")
    if not (1 <= i <= dim and 1 <= j <= dim and i != j):
        raise ValueError(f"(e_j, i)-runs need two different axes in 1..{dim}, not j={j} and i={i}")
    return j, i


def check_same_dim(first: int, second: int) -> None:
    if first != second:
        raise ValueError(f"mixed dimensions: {first} and {second}")


def check_room_for_faces(what: str, count: int, dim: int) -> None:
    check_memory(what, count, "faces", 8 * (dim + 1))
    if count > table.MAX_FACES:
        raise OverflowError(f"{what} has about {count:,} faces; the limit is {table.MAX_FACES:,}")


def crossed_units(rows: Exact) -> Ints:
    """For each face (x, i), the vector e_i from its below-site to its above-site."""
    return np.eye(rows.shape[1] - 1, dtype=np.int64)[rows[:, -1].astype(np.intp) - 1]


def rows_at(sites: Exact, types: Ints | int) -> Ints:
    """Rows for faces at these sites, or OverflowError if one has left int64."""
    rows = np.empty((len(sites), sites.shape[1] + 1), np.int64)
    rows[:, :-1], rows[:, -1] = as_int64(sites, "the result"), types
    return rows


class FaceSet:
    """An immutable, finite set of faces with non-zero integer weights.

    Without `weights` a repeated row counts once. With them the weights of a face add up.

    >>> faces = FaceSet([[0, 0, 0, 3], [1, 0, 0, 3], [0, 0, 0, 3]])
    >>> faces, faces.run_lengths(1, 3)
    (<FaceSet of 2 faces in dimension 3>, {2})
    >>> (3 * faces)[Face((1, 0, 0), 3)]
    3
    """

    _given: Ints  # valid rows that never change, and may repeat if there are no weights
    _weights: Ints | None  # None exactly when all are 1
    __array_ufunc__ = None  # a NumPy integer times a FaceSet is then ours to answer

    def __init__(self, rows: Any, weights: Any = None, *, dim: int | None = None) -> None:
        dim = None if dim is None else as_int(dim, "dim")
        if isinstance(rows, FaceSet):
            weights = rows.weights if weights is None else weights
            rows = rows.to_array()
        array = as_rows(rows, dim)
        check_room_for_faces("this set", len(array), array.shape[1] - 1)
        self._given, self._weights = checked_copy(as_int64(array, "the faces")), None
        if weights is not None:
            merged = FaceSet._sum([self._given], [as_weights(weights, len(array))])
            self.__dict__.update(vars(merged))

    @staticmethod
    def _of(rows: Ints, weights: Ints | None = None) -> FaceSet:
        """Takes over valid, distinct rows and non-zero weights."""
        faces = object.__new__(FaceSet)
        faces._given = faces._rows = rows
        faces._weights = None if weights is None or (weights == 1).all() else weights
        return faces

    @staticmethod
    def _sum(parts: Sequence[Ints], weights: Sequence[Ints | int] | None) -> FaceSet:
        """Of arrays of valid rows, which it may take over, and weights as `FaceTable` has them."""
        if len(parts) == 1 and are_surely_distinct(parts[0]):
            given = 1 if weights is None else weights[0]
            if isinstance(given, int) and given == 1:
                return FaceSet._of(parts[0])
            if isinstance(given, np.ndarray) and given.all():
                return FaceSet._of(parts[0], given)
        return FaceSet._of(*FaceTable(parts[0].shape[1] - 1, parts, weights).listed())

    def __reduce__(self) -> tuple[Any, ...]:
        return FaceSet, (self._rows, self._weights)

    @cached_property
    def _rows(self) -> Ints:
        """The distinct rows, in any order. `expand` and `recognize` do without them."""
        self._given = FaceSet._sum([self._given], None)._rows
        return self._given

    @cached_property
    def _table(self) -> FaceTable:
        return FaceTable(self.dim, [self._given], None if self.is_binary else [self._factor])

    @property
    def _factor(self) -> Ints | int:
        """The weights of `_rows`, or 1 for all."""
        return 1 if self._weights is None else self._weights

    @cached_property
    def _order(self) -> NDArray[np.intp]:
        return lexicographic_order(self._rows)

    def _row_weights(self) -> Ints:
        return np.ones(len(self), np.int64) if self._weights is None else self._weights

    def _weights_at(self, rows: Ints) -> Ints:
        return self._table.weights_at(rows)

    def _select(self, chosen: Bools) -> FaceSet:
        kept = np.flatnonzero(chosen)
        weights = None if self._weights is None else self._weights[kept]
        return FaceSet._of(self._rows.take(kept, axis=0), weights)

    def _checked_binary(self, user: str) -> FaceSet:
        if self._weights is not None:
            weights = self.weights
            row = int(np.argmax(weights != 1))
            raise ValueError(
                f"{user} needs a binary set of faces, but row {row}, "
                f"{self.to_array()[row].tolist()}, has weight {weights[row]}"
            )
        return self

    @property
    def dim(self) -> int:
        width: int = self._given.shape[1]
        return width - 1

    @property
    def is_binary(self) -> bool:
        """Whether every weight is 1."""
        return self._weights is None

    @property
    def is_patch(self) -> bool:
        """Whether the faces lie on some stepped surface."""
        rows = self._given
        return self.is_binary and bool(dominance.lie_on_surfaces(rows, np.array([0, len(rows)]))[0])

    def to_array(self) -> Ints:
        """A new array of the rows, in lexicographic order."""
        rows = Packer(self._given).distinct_rows() if len(self._given) else None
        return self._rows.take(self._order, axis=0) if rows is None else rows

    @property
    def weights(self) -> Ints:
        """The weights of the rows of `to_array`."""
        return self._row_weights()[self._order]

    def __len__(self) -> int:
        return len(self._rows)

    def __iter__(self) -> Iterator[Face]:
        for start in range(0, len(self), 4096):
            for row in self._rows[self._order[start : start + 4096]].tolist():
                yield Face(tuple(row[:-1]), row[-1])

    def __getitem__(self, face: Any) -> int:
        return self._table.weight(*as_face(face, self.dim))

    def __contains__(self, face: Any) -> bool:
        return self[face] != 0

    def __repr__(self) -> str:
        noun = f"{'' if self.is_binary else 'weighted '}face{'s' * (len(self) != 1)}"
        return f"<FaceSet of {len(self):,} {noun} in dimension {self.dim}>"

    def _repr_png_(self) -> bytes | None:
        """Jupyter shows small sets as pictures, if matplotlib is there."""
        if self.dim > 3 or not 0 < len(self) <= 5000 or not find_spec("matplotlib"):
            return None
        from .plot.figures import thumbnail

        return thumbnail(self)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FaceSet):
            return NotImplemented
        return self._rows.shape == other._rows.shape and bool(
            (other._weights_at(self._rows) == self._row_weights()).all()
        )

    def __hash__(self) -> int:
        return hash((self.dim, table.fingerprint(self._rows, self._row_weights())))

    def __le__(self, other: FaceSet) -> bool:
        if not isinstance(other, FaceSet):
            return NotImplemented
        check_same_dim(self.dim, other.dim)
        if not (self._row_weights() <= other._weights_at(self._rows)).all():
            return False
        holes = other._select(other._row_weights() < 0)
        return bool((self._weights_at(holes._rows) <= holes._row_weights()).all())

    def __lt__(self, other: FaceSet) -> bool:
        return self <= other and self != other

    def __add__(self, other: FaceSet) -> FaceSet:
        if not isinstance(other, FaceSet):
            return NotImplemented
        check_same_dim(self.dim, other.dim)
        return FaceSet._sum([self._given, other._given], [self._factor, other._factor])

    def __radd__(self, other: int) -> FaceSet:
        """Lets `sum` start from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __sub__(self, other: FaceSet) -> FaceSet:
        if not isinstance(other, FaceSet):
            return NotImplemented
        check_same_dim(self.dim, other.dim)
        negated = -1 if other.is_binary else (-other)._factor
        return FaceSet._sum([self._given, other._given], [self._factor, negated])

    def __neg__(self) -> FaceSet:
        return self * -1

    def __mul__(self, factor: int) -> FaceSet:
        if not isinstance(factor, numbers.Integral):
            return NotImplemented
        if factor == 0:
            return FaceSet([], dim=self.dim)
        weights = add(np.zeros(1, np.int64), self._row_weights(), int(factor))
        return FaceSet._of(self._rows, as_int64(weights, "the weights"))

    __rmul__ = __mul__

    def __or__(self, other: FaceSet) -> FaceSet:
        if not isinstance(other, FaceSet):
            return NotImplemented
        check_same_dim(self.dim, other.dim)
        return FaceSet._sum(
            [faces._checked_binary("union")._given for faces in (self, other)], None
        )

    def __and__(self, other: FaceSet) -> FaceSet:
        if not isinstance(other, FaceSet):
            return NotImplemented
        check_same_dim(self.dim, other.dim)
        first, second = (faces._checked_binary("intersection") for faces in (self, other))
        common = np.flatnonzero(second._weights_at(first._given))
        return FaceSet._sum([first._given.take(common, axis=0)], None)

    def translate(self, vector: Iterable[int]) -> FaceSet:
        rows = add(self._rows, (*as_site(vector, "the translation", self.dim), 0))
        return FaceSet._of(as_int64(rows, "the translated faces"), self._weights)

    def counts(self) -> tuple[int, ...]:
        """The total weight of each type."""
        types = self._rows[:, -1]
        if self._weights is None:
            return tuple(np.bincount(types, minlength=self.dim + 1)[1:].tolist())
        weights = widened(self._weights, magnitude(self._weights) * len(self))
        return tuple(int(weights[types == kind].sum()) for kind in range(1, self.dim + 1))

    def occurrences(self, pattern: FaceSet) -> Ints:
        """The sorted translations that put each face of the pattern on a face of the same weight.

        >>> row = FaceSet([[0, 0, 2], [1, 0, 2], [2, 0, 2]])
        >>> row.occurrences(FaceSet([[0, 0, 2], [1, 0, 2]])).tolist()
        [[0, 0], [1, 0]]
        """
        if not isinstance(pattern, FaceSet):
            pattern = FaceSet(pattern)
        check_same_dim(self.dim, pattern.dim)
        if not pattern:
            raise ValueError("the pattern is empty, so it occurs everywhere")
        anchor = pattern._rows[0]
        shifts = add(self._rows[self._rows[:, -1] == anchor[-1]], anchor, -1)
        for row, weight in zip(pattern._rows, pattern._row_weights(), strict=True):
            moved = add(shifts, row)
            inside = ((moved >= -INT64_MAX - 1) & (moved <= INT64_MAX)).all(axis=1)
            shifts = shifts[inside][self._weights_at(moved[inside].astype(np.int64)) == weight]
        found = as_int64(shifts[:, :-1], "the translations")
        return found[lexicographic_order(found)]

    def covered_radius(self, center: Iterable[int] | None = None) -> int:
        """How far the faces, seen along the diagonal, cover the plane round a point.

        The iterates of a seed under dual maps grow to a whole plane exactly when this grows
        without bound.

        Parameters
        ----------
        center
            A point with integer coordinates. By default, the origin.

        Returns
        -------
        int
            The largest r for which they cover the hexagon max(x) - min(x) <= r round the centre,
            or 0 if they cover none.

        Raises
        ------
        ValueError
            If the set is not binary, or the centre has another dimension.

        Examples
        --------
        >>> FaceSet([[-1, 0, 0, 1], [0, -1, 0, 2], [0, 0, -1, 3]]).covered_radius()
        1
        """
        site = (0,) * self.dim if center is None else as_site(center, "the center", self.dim)
        return covered_radius(self._checked_binary("covered_radius")._rows, site)

    def _runs(self, j: int, i: int, only_lengths: bool = False) -> Ints:
        """Rows (first site, length, closed)."""
        faces = self._checked_binary("finding runs")._table
        return faces.runs(*check_run_axes(j, i, self.dim), only_lengths)

    def runs(self, j: int, i: int) -> list[Run]:
        """The (e_j, i)-runs: the longest lines of faces of type i along e_j, sorted by start."""
        runs = self._runs(j, i)
        ordered = rows_of(runs[lexicographic_order(runs[:, :-2])])
        return [Run(tuple(start), length, bool(closed)) for *start, length, closed in ordered]

    def run_lengths(self, j: int, i: int) -> set[int]:
        """The lengths of the (e_j, i)-runs, closed or not."""
        return set(np.flatnonzero(np.bincount(self._runs(j, i, True)[:, 0])).tolist())


def sum_of_flips(sites: Exact, signs: Ints) -> FaceSet:
    dim = sites.shape[1]
    rows = [rows_at(sites, k + 1) for k in range(dim)]
    rows += [rows_at(add(sites, unit, -1), k + 1) for k, unit in enumerate(np.eye(dim, dtype=int))]
    return FaceSet._sum(rows, [signs] * dim + [-signs] * dim)


def flip(site: Iterable[int]) -> FaceSet:
    """The flip at a site: adding it to a surface moves the site from above to below.

    >>> flip((0, 0)).to_array().tolist(), flip((0, 0)).weights.tolist()
    ([[-1, 0, 1], [0, -1, 2], [0, 0, 1], [0, 0, 2]], [-1, -1, 1, 1])
    """
    site = as_site(site, "the site")
    check_dim(len(site))
    return sum_of_flips(np.array([site], object), np.ones(1, np.int64))
