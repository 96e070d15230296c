"""`FaceSet`. Other modules read its `_contents`, and make one with `face_set`."""

from __future__ import annotations

import numbers
from collections.abc import Callable, Iterable, Iterator
from typing import TYPE_CHECKING, Any, ClassVar

import numpy as np

from .._base.aliases import FaceLike, FacesLike, HeightsLike, IntsLike, LettersLike
from .._base.arrays import Ints, add, as_int, as_int64, as_site, magnitude, widened
from .._base.notices import plural
from .._base.pickles import as_call
from .._kernels.stores.rows import checked_copy
from .._kernels.stores.table import fingerprint
from .coded_arrays import Masked, check_is_no_coding, is_patch, with_hint
from .contents import Contents, union, weighted_sum
from .covering import covered_radius
from .heights import as_box, as_heights, heights_of, rows_of_heights
from .named_columns import frame_by_names
from .patterns import occurrences
from .rows import Face, as_face, as_rows, as_weights, check_room_for_faces, check_same_dim
from .runs import Run, run_rows, sorted_runs
from .words import rows_of_word, word_of

if TYPE_CHECKING:
    from ..batches.patches import Patches


def face_set(contents: Contents) -> FaceSet:
    faces = object.__new__(FaceSet)
    faces._contents = contents
    return faces


class FaceSet:
    """An immutable, finite set of faces with non-zero integer weights.

    A set whose weights are all 1 is *binary*. `len` counts the faces, and iteration gives each as a
    `Face`, in order. `face in faces` tests one, and `faces[face]` is its weight, or 0.

    `+`, `-`, multiplication by an integer, `<=` and `==` treat sets as functions from faces to
    integers. `|` and `&` are the union and intersection of binary sets. For an infinite `Surface`,
    `faces <= surface` tells whether the faces lie on it, and `faces & surface` gives those that do.

    Parameters
    ----------
    rows
        Rows [x1, ..., xd, type], in a list or any array of whole numbers; or `Face` values. Types
        count from 1. The rows are copied.
    weights
        An integer for each row. The weights of a repeated face add up. Without weights, it counts
        once.
    dim
        The dimension d, from 2 to 16. Only an empty list needs it.

    Raises
    ------
    TypeError, ValueError
        For a row that is no face, with its index.
    OverflowError
        If a coordinate or a weight leaves int64.

    Examples
    --------
    >>> faces = ss.FaceSet([[0, 0, 0, 3], [1, 0, 0, 3], [0, 0, 0, 3]])
    >>> faces
    <FaceSet of 2 faces in dimension 3>
    >>> (3 * faces)[ss.Face((1, 0, 0), 3)]
    3
    >>> faces <= ss.Plane((0, 0, 1), 1)
    True
    """

    # With this, NumPy leaves the product of one of its integers and a FaceSet to `__rmul__`.
    __array_ufunc__ = None
    _thumbnail: ClassVar[Callable[[FaceSet], bytes | None]]  # `plot` fills this in

    def __init__(
        self, rows: FacesLike, weights: IntsLike | None = None, *, dim: int | None = None
    ) -> None:
        dim = None if dim is None else as_int(dim, "dim")
        if isinstance(rows, FaceSet):
            weights = rows.weights if weights is None else weights
            rows = rows.to_array()
        check_is_no_coding(rows, "faces must be rows [x1, ..., xd, type]")
        rows, own_weights = frame_by_names(rows, is_typed=True)
        if weights is not None and own_weights is not None:
            raise ValueError("the weights are given twice: as a column, and as an argument")
        weights = own_weights if weights is None else weights
        try:
            array = as_rows(rows, dim)
            check_room_for_faces("this set", len(array), array.shape[1] - 1)
            own = checked_copy(as_int64(array, "the faces"))
        except (TypeError, ValueError) as error:
            raise with_hint(error, rows) from None
        if weights is None:
            self._contents = Contents(own, distinct=False)
        else:
            self._contents = weighted_sum([own], [as_weights(weights, len(own))])

    @staticmethod
    def from_heights(heights: HeightsLike, *, box: IntsLike | None = None) -> FaceSet:
        """The faces of stacks of cubes: the site (x, z) is below exactly when z < heights[x].

        They are the top of each stack, and the walls between neighbouring stacks.

        Parameters
        ----------
        heights
            Whole numbers that do not rise along any axis: an array with d - 1 axes, ragged rows,
            which are filled up with zeros, or SageMath's `PlanePartition`. Masked entries, NaN and
            None are holes.
        box
            The d sides of a box that holds the stacks. Its floor and its walls are then faces too,
            which gives the hexagon of a plane partition.

        Raises
        ------
        TypeError, ValueError, OverflowError
            For a height that rises, is not whole or is outside the box, with its place; or if the
            faces are too many for memory.

        Examples
        --------
        >>> ss.FaceSet.from_heights([[2, 1], [1]])
        <FaceSet of 8 faces in dimension 3>
        >>> ss.FaceSet.from_heights([[2, 1], [1]], box=(2, 3, 2)).counts()
        (6, 4, 6)
        """
        sides = as_box(box)
        rows = rows_of_heights(as_heights(heights, sides), sides[-1] if sides else -1, heights)
        return face_set(Contents(rows))

    @staticmethod
    def from_word(word: LettersLike, *, alphabet: Iterable[object] | None = None) -> FaceSet:
        """The faces of a word, one for each letter.

        For d = 2 a word lists the types of the faces along a line. For d = 3 it is Berthé and
        Vuillon's coding: the face (x, i) has its letter at the index (v1 - v3, v2 - v3), where
        v = x + e_1 + ... + e_i. The first letter's v has 0 as its last coordinate.

        Parameters
        ----------
        word
            An array of letters with d - 1 axes, in which masked entries are holes; a string with a
            row on each line, where one line means d = 2; or SageMath's `Word`.
        alphabet
            The d letters, in the order of the types. By default it is that of a SageMath word, or
            that word's two letters, sorted; or 0, 1, ... if a 0 occurs; or a, b, ... or x, y, z, in
            either case; or any other d alphabetic letters that all occur, sorted; or else 1 to d.

        Raises
        ------
        TypeError, ValueError
            For a letter outside the alphabet, letters that clash, or letters that holes cut apart;
            with their places.

        Examples
        --------
        >>> ss.recognize(ss.FaceSet.from_word("0100101001001")).plane.normal
        (5, 3)
        >>> ss.FaceSet.from_word([[1, 2], [3, 1]]).counts()
        (2, 1, 1)
        """
        return face_set(Contents(rows_of_word(word, alphabet)))

    def __reduce__(self) -> tuple[Any, ...]:
        return as_call("FaceSet", self._contents.rows, self._contents.weights)

    @property
    def dim(self) -> int:
        """The dimension d of the space.

        Examples
        --------
        >>> ss.FaceSet([[0, 0, 0, 1]]).dim
        3
        """
        return self._contents.dim

    @property
    def is_binary(self) -> bool:
        """Whether every weight is 1.

        Examples
        --------
        >>> ss.flip((0, 0, 0)).is_binary
        False
        """
        return self._contents.weights is None

    @property
    def is_patch(self) -> bool:
        """Whether the set is binary, and its faces lie together on some stepped surface.

        Examples
        --------
        >>> ss.FaceSet([[0, 0, 2], [0, 1, 2]]).is_patch  # one face over another
        False
        """
        return self.is_binary and is_patch(self._contents.given)

    def _patch_rows(self, what: str) -> Ints:
        if not is_patch(self._contents.binary(what).given):
            raise ValueError(f"the faces lie on no stepped surface, so they have no {what}")
        return self._contents.given

    def heights(self) -> Masked:
        """The height over each face of the last type, as `from_heights` takes them.

        Returns
        -------
        Masked
            Of int64, over the least box that holds those faces. It is masked where there is none.

        Raises
        ------
        ValueError
            If the set is no patch, or the box is too large for memory.

        Examples
        --------
        >>> ss.FaceSet([[0, 4, 2], [2, 1, 2]]).heights().tolist()
        [5, None, 2]
        """
        return heights_of(self._patch_rows("heights"))

    def word(self) -> Masked:
        """The letter of each face, as `from_word` takes them.

        Returns
        -------
        Masked
            Of uint8, from 1 to d, over the least box that holds them. It is masked at holes.

        Raises
        ------
        ValueError
            If the set is no patch, or the box is too large for memory.

        Examples
        --------
        >>> ss.Plane((2, 3)).window(3).word().tolist()
        [2, 1, 2, 1, 2, 2, 1]
        """
        return word_of(self._patch_rows("word"))

    def to_array(self) -> Ints:
        """The faces as a new int64 array of rows [x1, ..., xd, type], in lexicographic order.

        Examples
        --------
        >>> ss.FaceSet([ss.Face((1, 0), 2), ss.Face((0, 0), 2)]).to_array().tolist()
        [[0, 0, 2], [1, 0, 2]]
        """
        return self._contents.sorted_rows()

    @property
    def weights(self) -> Ints:
        """A new int64 array with the weight of each row of `to_array`.

        Examples
        --------
        >>> ss.flip((0, 0)).weights.tolist()
        [-1, -1, 1, 1]
        """
        weights = self._contents.row_weights()
        return weights if self.is_binary else weights[self._contents.order]

    def windows(self, radius: int) -> Patches:
        """The window round each face, as a lazy batch with an item for each row of `to_array`.

        Parameters
        ----------
        radius
            An item has the faces of this set that `Surface.window` would take, with that row's site
            as the centre.

        Raises
        ------
        TypeError, ValueError
            If the radius is negative, or the set is not binary.

        Examples
        --------
        >>> ss.FaceSet.from_word("1121122").windows(2)
        <Patches: 7 patches, 23 faces in dimension 2>
        """
        from ..batches.neighbourhoods import windows_of  # the batches are built on sets of faces

        return windows_of(self, as_int(radius, "the radius", 0))

    def __len__(self) -> int:
        return len(self._contents.rows)

    def __iter__(self) -> Iterator[Face]:
        rows, order = self._contents.rows, self._contents.order
        for start in range(0, len(rows), 4096):
            for row in rows[order[start : start + 4096]].tolist():
                yield Face(tuple(row[:-1]), row[-1])

    def __getitem__(self, face: FaceLike) -> int:
        return self._contents.table.weight(*as_face(face, self.dim))

    def __contains__(self, face: FaceLike) -> bool:
        return self[face] != 0

    def __repr__(self) -> str:
        noun = "face" if self.is_binary else "weighted face"
        return f"<FaceSet of {plural(len(self), noun)} in dimension {self.dim}>"

    def _repr_png_(self) -> bytes | None:
        """Jupyter's picture."""
        return FaceSet._thumbnail(self)

    @property
    def _weight(self) -> int:
        return len(self._contents.given)

    def _packed(self) -> Ints:
        return self._contents.given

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

    def translate(self, vector: IntsLike) -> FaceSet:
        """The same faces and weights, moved by a vector.

        Parameters
        ----------
        vector
            d integers.

        Raises
        ------
        ValueError
            If the vector has another dimension.
        OverflowError
            If a coordinate leaves int64.

        Examples
        --------
        >>> list(ss.FaceSet([[0, 0, 1]]).translate((5, -1)))
        [Face(location=(5, -1), type=1)]
        """
        rows = add(self._contents.rows, (*as_site(vector, "the translation", self.dim), 0))
        return face_set(Contents(as_int64(rows, "the translated faces"), self._contents.weights))

    def counts(self) -> tuple[int, ...]:
        """The total weight of each type. In a large window of a plane, they follow the normal.

        Examples
        --------
        >>> ss.Plane((3, 1, 2)).window(20).counts()
        (627, 210, 427)
        """
        types, weights = self._contents.rows[:, -1], self._contents.weights
        if weights is None:
            return tuple(np.bincount(types, minlength=self.dim + 1)[1:].tolist())
        exact = widened(weights, magnitude(weights) * len(self))
        return tuple(int(exact[types == kind].sum()) for kind in range(1, self.dim + 1))

    def occurrences(self, pattern: FacesLike) -> Ints:
        """The translations that put every face of a pattern on a face of the same weight.

        Parameters
        ----------
        pattern
            One or more faces.

        Returns
        -------
        Ints
            A row for each translation, in lexicographic order.

        Raises
        ------
        ValueError
            If the pattern is empty, or has another dimension.

        Examples
        --------
        >>> row = ss.FaceSet([[0, 0, 2], [1, 0, 2], [2, 0, 2]])
        >>> row.occurrences([[0, 0, 2], [1, 0, 2]]).tolist()
        [[0, 0], [1, 0]]
        """
        pair = self._with(pattern if isinstance(pattern, FaceSet) else FaceSet(pattern))
        if not len(pair[1].given):
            raise ValueError("the pattern is empty, so it occurs everywhere")
        return occurrences(*pair)

    def covered_radius(self, center: IntsLike | None = None) -> int:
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
        >>> ss.FaceSet([[-1, 0, 0, 1], [0, -1, 0, 2], [0, 0, -1, 3]]).covered_radius()
        1
        """
        site = (0,) * self.dim if center is None else as_site(center, "the center", self.dim)
        return covered_radius(self._contents.binary("covered_radius").rows, site)

    def runs(self, j: int, i: int) -> list[Run]:
        """The (e_j, i)-runs: the longest lines of faces of type i along axis j.

        Parameters
        ----------
        j
            The axis that they run along, from 1.
        i
            The type of their faces.

        Returns
        -------
        list of Run
            Sorted by their first sites.

        Raises
        ------
        ValueError
            If the set is not binary, or j and i are not two different axes.

        Examples
        --------
        >>> runs = ss.Plane((3, 10)).window(9).runs(1, 2)
        >>> [(run.length, run.closed) for run in runs]
        [(1, False), (3, True), (3, True), (4, True), (3, True)]
        """
        return sorted_runs(self._contents, j, i)

    def run_lengths(self, j: int, i: int) -> set[int]:
        """The lengths of the (e_j, i)-runs, including those that the border cuts short.

        Parameters
        ----------
        j, i
            As in `runs`.

        Raises
        ------
        ValueError
            If the set is not binary, or j and i are not two different axes.

        Examples
        --------
        >>> sorted(ss.Plane((3, 10)).window(9).run_lengths(1, 2))
        [1, 3, 4]
        """
        lengths = run_rows(self._contents, j, i, only_lengths=True)[:, 0]
        return set(np.flatnonzero(np.bincount(lengths)).tolist())
