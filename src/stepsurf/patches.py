"""Many patches in one array."""

from __future__ import annotations

import operator
from collections.abc import Iterable, Sequence
from typing import Any, overload

import numpy as np

from .aliases import FacesLike, IntsLike, NumberLike, Selection, VectorLike
from .arrays import Ints, SignedInts, as_int64, frozen
from .faces import FaceSet
from .faces.face_set import contents_of
from .faces.rows import as_rows
from .limits import check_memory
from .pickles import State, fields_of, state_of
from .selections import is_selection, position, positions
from .surfaces.windows import windows_of_planes


class Patches(Sequence[FaceSet]):
    """Many patches in one array, which is the fastest input for `expand_many`.

    It is a sequence: an index gives a `FaceSet`. A slice, a mask or a list of indices gives another
    `Patches`. Two are equal if their patches and names are.

    Rows of signed integers are not copied, so leave them unchanged while the patches or their
    results are in use. They may be memory-mapped: each is read and checked only when its patch is.

    Parameters
    ----------
    rows
        The rows [x1, ..., xd, type] of all the patches. int32 is the fastest type.
    offsets
        One more than there are patches: patch k is `rows[offsets[k] : offsets[k + 1]]`.
    names
        One for each patch. They are kept in files.

    Raises
    ------
    ValueError
        If the offsets do not rise from 0 to the number of rows, or the names are too few or many.

    Examples
    --------
    >>> patches = ss.Patches([[0, 0, 1], [0, 0, 2], [5, 5, 1]], [0, 2, 3])
    >>> len(patches), patches[0]
    (2, <FaceSet of 2 faces in dimension 2>)
    >>> patches[ss.recognize_many(patches).planar]
    <Patches: 2 patches, 3 faces in dimension 2>
    """

    def __init__(
        self, rows: FacesLike, offsets: IntsLike, *, names: Iterable[str] | None = None
    ) -> None:
        array = as_rows(rows)
        self._rows = frozen(array if array.dtype.kind == "i" else as_int64(array, "the faces"))
        self._offsets = frozen(_checked_offsets(offsets, len(array)))
        self._names = None if names is None else tuple(map(str, names))
        if self._names is not None and len(self._names) != len(self):
            raise ValueError(f"{len(self)} patches need as many names, not {len(self._names)}")

    @staticmethod
    def from_faces(items: Iterable[FaceSet], *, names: Iterable[str] | None = None) -> Patches:
        """Join sets of faces into one array.

        Parameters
        ----------
        items
            One or more binary sets of one dimension.
        names
            One for each.

        Raises
        ------
        TypeError, ValueError
            For an item that is no such set, with its index; or if there is none.

        Examples
        --------
        >>> ss.Patches.from_faces(ss.Plane((3, 1, 2)).window(radius) for radius in (1, 2))
        <Patches: 2 patches, 26 faces in dimension 3>
        """
        parts = []
        for k, faces in enumerate(items):
            if not isinstance(faces, FaceSet):
                raise TypeError(f"patch {k} must be a FaceSet, not {faces!r:.60}")
            parts.append(contents_of(faces).binary(f"patch {k}").rows)
            if parts[k].shape[1] != parts[0].shape[1]:
                raise ValueError(
                    f"mixed dimensions: patch {k} has {faces.dim}, "
                    f"and patch 0 has {parts[0].shape[1] - 1}"
                )
        if not parts:
            raise ValueError("there are no patches to join, so their dimension is unknown")
        return Patches(np.concatenate(parts), np.cumsum([0, *map(len, parts)]), names=names)

    @staticmethod
    def from_planes(
        normals: Iterable[VectorLike], radius: int, intercepts: NumberLike | VectorLike = 0
    ) -> Patches:
        """The window of each plane, as `Plane(normal, intercept).window(radius)` gives it.

        Parameters
        ----------
        normals
            A 2-D array with a non-negative, non-zero row for each plane. Integers up to
            2^56 are done in C. Any other numbers that `Plane` takes are slower.
        radius
            Of every window, round the origin.
        intercepts
            One number for all planes, or one for each.

        Raises
        ------
        TypeError, ValueError, OverflowError
            For a bad plane, with its index; or if the windows are too large for memory.

        Examples
        --------
        >>> ss.Patches.from_planes([[76, 4, 25], [3, 1, 2]], 6)
        <Patches: 2 patches, 248 faces in dimension 3>
        """
        return Patches(*windows_of_planes(normals, radius, intercepts))

    @property
    def rows(self) -> SignedInts:
        """The rows of all the patches, as a read-only view.

        Examples
        --------
        >>> ss.Patches.from_planes([(3, 1, 2)], 2).rows.shape
        (19, 4)
        """
        return self._rows

    @property
    def offsets(self) -> Ints:
        """Where each patch starts in `rows`, and where the last ends.

        Examples
        --------
        >>> ss.Patches.from_planes([(3, 1, 2), (0, 0, 1)], 2).offsets.tolist()
        [0, 19, 38]
        """
        return self._offsets

    @property
    def names(self) -> tuple[str, ...] | None:
        """The name of each patch, or None if they have none.

        Examples
        --------
        >>> ss.Patches([[0, 0, 1]], [0, 1], names=["wall"]).names
        ('wall',)
        """
        return self._names

    @property
    def dim(self) -> int:
        """The dimension d of the space.

        Examples
        --------
        >>> ss.Patches.from_planes([(3, 1, 2)], 2).dim
        3
        """
        return int(self._rows.shape[1]) - 1

    def __len__(self) -> int:
        return len(self._offsets) - 1

    @overload
    def __getitem__(self, index: int) -> FaceSet: ...
    @overload
    def __getitem__(self, index: Selection) -> Patches: ...
    def __getitem__(self, index: int | Selection) -> FaceSet | Patches:
        if is_selection(index):
            return self._select(index)
        k = position(index, len(self))
        try:
            return FaceSet(self._rows[self._offsets[k] : self._offsets[k + 1]])
        except ValueError as error:
            raise ValueError(f"patch {k}: {error}") from None

    def _select(self, index: Any) -> Patches:
        if isinstance(index, slice) and (span := range(len(self))[index]).step == 1:
            names = None if self._names is None else self._names[index]
            offsets = self._offsets[span.start : span.start + len(span) + 1]
            return Patches(self._rows[offsets[0] : offsets[-1]], offsets - offsets[0], names=names)
        chosen = positions(index, len(self))
        names = None if self._names is None else tuple(self._names[k] for k in chosen.tolist())
        sizes = self._offsets[chosen + 1] - self._offsets[chosen]
        check_memory("this selection", int(sizes.sum()), "faces", 8 * (self.dim + 3))
        offsets = np.concatenate([[0], np.cumsum(sizes)])
        shifts = np.repeat(self._offsets[chosen] - offsets[:-1], sizes)
        return Patches(self._rows[np.arange(offsets[-1]) + shifts], offsets, names=names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Patches):
            return NotImplemented
        if (len(self), self.dim, self._names) != (len(other), other.dim, other._names):
            return False
        is_copy = all(map(np.array_equal, (self._offsets, self._rows), (other.offsets, other.rows)))
        return is_copy or all(map(operator.eq, self, other))

    def __hash__(self) -> int:
        return hash((len(self), self.dim))

    def _fields(self) -> State:
        return {"rows": self._rows, "offsets": self._offsets, "names": self._names}

    def __getstate__(self) -> State:
        return state_of(self, **self._fields())

    def __setstate__(self, state: State) -> None:
        for name, field in fields_of(self, state).items():
            setattr(self, f"_{name}", frozen(field) if isinstance(field, np.ndarray) else field)

    def __repr__(self) -> str:
        sizes = f"{len(self):,} patches, {len(self._rows):,} faces"
        return f"<{type(self).__name__}: {sizes} in dimension {self.dim}>"


def _checked_offsets(given: Any, rows: int) -> Ints:
    offsets = as_int64(given, "the offsets", copy=True)
    if offsets.ndim != 1 or not len(offsets):
        raise ValueError("the offsets must be a flat list, one longer than the number of patches")
    if offsets[0] != 0:
        raise ValueError(f"the offsets must start at 0, but patch 0 starts at {offsets[0]}")
    if (falling := offsets[1:] < offsets[:-1]).any():
        k = int(np.argmax(falling))
        raise ValueError(
            f"the offsets must not decrease, but patch {k} runs from {offsets[k]} "
            f"to {offsets[k + 1]}"
        )
    if offsets[-1] != rows:
        raise ValueError(
            f"the offsets must end at the number of rows, {rows}, but the last patch ends at "
            f"{offsets[-1]}"
        )
    return offsets
