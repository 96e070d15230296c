"""`FaceSet`. Other modules reach its rows through `contents_of`, and make one with `face_set`."""

from __future__ import annotations

import numbers
from collections.abc import Iterable, Iterator
from importlib.util import find_spec
from typing import Any

import numpy as np

from .._kernels.faces.dominance import lie_on_surfaces
from .._kernels.faces.rows import checked_copy
from .._kernels.faces.table import fingerprint
from ..arrays import Ints, add, as_int, as_int64, as_site, magnitude, widened
from .contents import Contents, union, weighted_sum
from .covering import covered_radius
from .patterns import occurrences
from .rows import Face, as_face, as_rows, as_weights, check_room_for_faces, check_same_dim
from .runs import Run, run_rows, sorted_runs


def contents_of(faces: FaceSet) -> Contents:
    return faces._contents


def face_set(contents: Contents) -> FaceSet:
    faces = object.__new__(FaceSet)
    faces._contents = contents
    return faces


class FaceSet:
    """An immutable, finite set of faces with non-zero integer weights.

    Without `weights` a repeated row counts once. With them the weights of a face add up.

    >>> faces = FaceSet([[0, 0, 0, 3], [1, 0, 0, 3], [0, 0, 0, 3]])
    >>> faces, faces.run_lengths(1, 3)
    (<FaceSet of 2 faces in dimension 3>, {2})
    >>> (3 * faces)[Face((1, 0, 0), 3)]
    3
    """

    __array_ufunc__ = None  # a NumPy integer times a FaceSet is then ours to answer

    def __init__(self, rows: Any, weights: Any = None, *, dim: int | None = None) -> None:
        dim = None if dim is None else as_int(dim, "dim")
        if isinstance(rows, FaceSet):
            weights = rows.weights if weights is None else weights
            rows = rows.to_array()
        array = as_rows(rows, dim)
        check_room_for_faces("this set", len(array), array.shape[1] - 1)
        own = checked_copy(as_int64(array, "the faces"))
        if weights is None:
            self._contents = Contents(own, distinct=False)
        else:
            self._contents = weighted_sum([own], [as_weights(weights, len(own))])

    def __reduce__(self) -> tuple[Any, ...]:
        return FaceSet, (self._contents.rows, self._contents.weights)

    @property
    def dim(self) -> int:
        return self._contents.dim

    @property
    def is_binary(self) -> bool:
        return self._contents.weights is None

    @property
    def is_patch(self) -> bool:
        rows = self._contents.given
        return self.is_binary and bool(lie_on_surfaces(rows, np.array([0, len(rows)]))[0])

    def to_array(self) -> Ints:
        return self._contents.sorted_rows()

    @property
    def weights(self) -> Ints:
        weights = self._contents.row_weights()
        return weights if self.is_binary else weights[self._contents.order]

    def __len__(self) -> int:
        return len(self._contents.rows)

    def __iter__(self) -> Iterator[Face]:
        rows, order = self._contents.rows, self._contents.order
        for start in range(0, len(rows), 4096):
            for row in rows[order[start : start + 4096]].tolist():
                yield Face(tuple(row[:-1]), row[-1])

    def __getitem__(self, face: Any) -> int:
        return self._contents.table.weight(*as_face(face, self.dim))

    def __contains__(self, face: Any) -> bool:
        return self[face] != 0

    def __repr__(self) -> str:
        noun = f"{'' if self.is_binary else 'weighted '}face{'s' * (len(self) != 1)}"
        return f"<FaceSet of {len(self):,} {noun} in dimension {self.dim}>"

    def _repr_png_(self) -> bytes | None:
        """Jupyter shows small sets as pictures, if matplotlib is there."""
        if self.dim > 3 or not 0 < len(self) <= 5000 or not find_spec("matplotlib"):
            return None
        from ..plot.figures import thumbnail

        return thumbnail(self)

    def _with(self, other: FaceSet) -> tuple[Contents, Contents]:
        check_same_dim(self.dim, other.dim)
        return self._contents, other._contents

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, FaceSet):
            return NotImplemented
        ours, theirs = self._contents, other._contents
        return ours.rows.shape == theirs.rows.shape and bool(
            (theirs.table.weights_at(ours.rows) == ours.row_weights()).all()
        )

    def __hash__(self) -> int:
        return hash((self.dim, fingerprint(self._contents.rows, self._contents.row_weights())))

    def __le__(self, other: FaceSet) -> bool:
        if not isinstance(other, FaceSet):
            return NotImplemented
        ours, theirs = self._with(other)
        if not (ours.row_weights() <= theirs.table.weights_at(ours.rows)).all():
            return False
        holes = theirs.select(theirs.row_weights() < 0)
        return bool((ours.table.weights_at(holes.rows) <= holes.row_weights()).all())

    def __lt__(self, other: FaceSet) -> bool:
        return self <= other and self != other

    def _plus(self, other: FaceSet, sign: int) -> FaceSet:
        ours, theirs = self._with(other)
        first = 1 if ours.weights is None else ours.weights
        second = sign if theirs.weights is None else (other * sign)._contents.row_weights()
        return face_set(weighted_sum([ours.given, theirs.given], [first, second]))

    def __add__(self, other: FaceSet) -> FaceSet:
        return self._plus(other, 1) if isinstance(other, FaceSet) else NotImplemented

    def __radd__(self, other: int) -> FaceSet:
        """Lets `sum` start from 0."""
        return self if isinstance(other, int) and other == 0 else NotImplemented

    def __sub__(self, other: FaceSet) -> FaceSet:
        return self._plus(other, -1) if isinstance(other, FaceSet) else NotImplemented

    def __neg__(self) -> FaceSet:
        return self * -1

    def __mul__(self, factor: int) -> FaceSet:
        if not isinstance(factor, numbers.Integral):
            return NotImplemented
        if factor == 0:
            return FaceSet([], dim=self.dim)
        weights = add(np.zeros(1, np.int64), self._contents.row_weights(), int(factor))
        return face_set(Contents(self._contents.rows, as_int64(weights, "the weights")))

    __rmul__ = __mul__

    def __or__(self, other: FaceSet) -> FaceSet:
        if not isinstance(other, FaceSet):
            return NotImplemented
        return face_set(union([faces.binary("union").given for faces in self._with(other)]))

    def __and__(self, other: FaceSet) -> FaceSet:
        if not isinstance(other, FaceSet):
            return NotImplemented
        ours, theirs = (faces.binary("intersection") for faces in self._with(other))
        rows = ours.given
        return face_set(union([rows.take(np.flatnonzero(theirs.table.weights_at(rows)), axis=0)]))

    def translate(self, vector: Iterable[int]) -> FaceSet:
        rows = add(self._contents.rows, (*as_site(vector, "the translation", self.dim), 0))
        return face_set(Contents(as_int64(rows, "the translated faces"), self._contents.weights))

    def counts(self) -> tuple[int, ...]:
        types, weights = self._contents.rows[:, -1], self._contents.weights
        if weights is None:
            return tuple(np.bincount(types, minlength=self.dim + 1)[1:].tolist())
        exact = widened(weights, magnitude(weights) * len(self))
        return tuple(int(exact[types == kind].sum()) for kind in range(1, self.dim + 1))

    def occurrences(self, pattern: FaceSet) -> Ints:
        pair = self._with(pattern if isinstance(pattern, FaceSet) else FaceSet(pattern))
        if not len(pair[1].given):
            raise ValueError("the pattern is empty, so it occurs everywhere")
        return occurrences(*pair)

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
        return covered_radius(self._contents.binary("covered_radius").rows, site)

    def runs(self, j: int, i: int) -> list[Run]:
        return sorted_runs(self._contents, j, i)

    def run_lengths(self, j: int, i: int) -> set[int]:
        lengths = run_rows(self._contents, j, i, only_lengths=True)[:, 0]
        return set(np.flatnonzero(np.bincount(lengths)).tolist())
