"""`Patches`."""

from __future__ import annotations

import contextlib
import operator
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np

from .._base.aliases import FacesLike, HeightsLike, IntsLike, LettersLike, NumberLike, VectorLike
from .._base.arrays import Ints, SignedInts, as_int64
from .._base.caching import computed_once
from .._base.containers import is_sequence, least_bytes, unwrapped
from .._base.limits import check_memory
from .._base.mapped import MappedFile
from .._base.notices import brief, plural
from .._base.pickles import State
from .._base.selections import offsets_of
from ..faces import FaceSet
from ..faces.coded_arrays import Codings, Masked
from ..faces.heights import as_box, as_heights
from ..faces.named_columns import frame_by_names
from ..faces.rows import as_rows
from ..faces.words import (
    Spelling,
    as_alphabet,
    numbered,
    numbered_together,
    own_alphabet,
    symbols_of,
)
from ..morphisms import Morphism
from ..surfaces.base import window_arguments
from ..workers.chunks import CHUNK_WEIGHT
from ..workers.fingerprints import are_same
from ..workers.recipes import Batch, Recipe, naming_item
from .normals import far_planes, planes_of
from .patch_recipes import (
    Borrowed,
    FromHeights,
    FromWords,
    PatchImages,
    PatchRecipe,
    Stored,
    SurfaceWindows,
)
from .stacked_arrays import heights_of_patches


def patches_of(recipe: PatchRecipe, names: tuple[str, ...] | None = None) -> Patches:
    patches = object.__new__(Patches)
    patches._recipe, patches._names = recipe, names
    return patches


def own_patches(rows: Any, offsets: Any, names: Any = None) -> Patches:
    """As the constructor, for rows that nobody else holds. Only a mapped file's can change."""
    patches = object.__new__(Patches)
    is_mapped = isinstance(rows, np.ndarray) and MappedFile.behind(rows)
    patches._fill(rows, offsets, names, are_ours=not is_mapped)
    return patches


class Patches(Batch[FaceSet]):
    """Many patches of one dimension, which is the fastest way to pass them to `expand_many`.

    It is a sequence: an index gives a `FaceSet`. A slice, a mask or a list of indices gives another
    `Patches`. Two are equal if their patches and names are.

    Windows, words, heights and images under dual maps are lazy: their faces are made in C, by the
    worker that uses them. Only `rows` and `offsets` make them all.

    An array of signed integers is not copied, and may be memory-mapped. Each row is read and
    checked only when its patch is. If a patch changes after its first use, or a mapped file changes
    at all, then using it again raises `ValueError`, and so does a result that needs its faces.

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

    _recipe: PatchRecipe

    def __init__(
        self, rows: FacesLike, offsets: IntsLike, *, names: Iterable[str] | None = None
    ) -> None:
        self._fill(rows, offsets, names, are_ours=isinstance(rows, list | tuple))

    def _fill(self, rows: Any, offsets: Any, names: Any, are_ours: bool) -> None:
        rows, weights = frame_by_names(rows, is_typed=True, has_offsets=True)
        if weights is not None and (as_int64(weights, "the weights") != 1).any():
            raise ValueError("the column weight must hold only 1, since a patch is a binary set")
        given = as_rows(rows)
        array = given if given.dtype.kind == "i" else as_int64(given, "the faces")
        ends = _checked_offsets(offsets, len(array))
        if are_ours or array is not given:
            self._recipe = Stored(len(ends) - 1, array.shape[1] - 1, array, ends)
        else:
            self._recipe = Borrowed.of(array, ends)
        self._names = None if names is None else tuple(map(str, names))
        if self._names is not None and len(self._names) != len(self):
            raise ValueError(
                f"{plural(len(self._names), 'name')} cannot name {plural(len(self), 'patch')}"
            )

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
        if isinstance(items, Patches) and len(items):  # which knows its size before it is made
            stored = items._recipe.stored()
            return own_patches(np.array(stored.readable_rows(), np.int64), stored.offsets, names)
        parts = []
        for k, faces in enumerate(items):
            if not isinstance(faces, FaceSet):
                raise TypeError(f"patch {k} must be a FaceSet, not {brief(faces)}")
            parts.append(faces._contents.binary(f"patch {k}").rows)
            if parts[k].shape[1] != parts[0].shape[1]:
                raise ValueError(
                    f"mixed dimensions: patch {k} has {faces.dim}, "
                    f"and patch 0 has {parts[0].shape[1] - 1}"
                )
        if not parts:
            raise ValueError("there are no patches to join, so their dimension is unknown")
        return own_patches(np.concatenate(parts), offsets_of(list(map(len, parts))), names)

    @staticmethod
    def from_planes(
        normals: Iterable[VectorLike], radius: int, intercepts: NumberLike | VectorLike = 0
    ) -> Patches:
        """The window of each plane, as `Plane(normal, intercept).window(radius)` gives it.

        The faces are made only when they are used.

        Parameters
        ----------
        normals
            A 2-D array with a non-negative, non-zero row for each plane. Integers and floats
            are done in C. Any other numbers that `Plane` takes are slower.
        radius
            Of every window, round the origin.
        intercepts
            One number for all planes, or one for each.

        Raises
        ------
        TypeError, ValueError, OverflowError
            For a bad plane, with its index; or if one window is too large for memory.

        Examples
        --------
        >>> ss.Patches.from_planes([[76, 4, 25], [3, 1, 2]], 6)
        <Patches: 2 patches, 248 faces in dimension 3>
        """
        planes = planes_of(normals, intercepts, keeps_floats=False)
        windows = SurfaceWindows(
            len(planes), planes.dim, planes, *window_arguments(radius, None, planes.dim)
        )
        for k in far_planes(planes):
            with naming_item("plane", k):
                windows.item(k)  # raises an error now if a face leaves int64
        return patches_of(windows)

    @staticmethod
    def from_heights(arrays: Iterable[HeightsLike], *, box: IntsLike | None = None) -> Patches:
        """The faces of each array of heights, as `FaceSet.from_heights` gives them.

        They are made only when they are used, and heights that rise are found then.

        Parameters
        ----------
        arrays
            One array with a leading axis, or one or more arrays with the same number of axes.
        box
            The d sides of a box that holds each of them.

        Raises
        ------
        TypeError, ValueError, OverflowError
            For a height that is not whole or is outside the box, with its patch and place.

        Examples
        --------
        >>> partitions = ss.Patches.from_heights([[], [[1]], [[2, 1], [1]]], box=(2, 2, 2))
        >>> ss.recognize_many(partitions).planar.tolist()
        [False, False, True]
        """
        arrays, sides = unwrapped(arrays), as_box(box)
        if _is_stack(arrays):
            found = _apart_from(arrays, Codings.stacked(as_heights(arrays, sides, is_batch=True)))
        else:
            found = Codings.joined(_each(arrays, lambda heights: as_heights(heights, sides)))
        return patches_of(FromHeights(*_sizes(found), *found, sides[-1] if sides else -1))

    @staticmethod
    def from_words(
        words: Iterable[LettersLike], *, alphabet: Iterable[object] | None = None
    ) -> Patches:
        """The faces of each word, as `FaceSet.from_word` gives them.

        They are made only when they are used, and letters that clash are found then. An array of
        uint8 from 1 to d is the fastest.

        Parameters
        ----------
        words
            One array with a leading axis, or one or more words with the same number of axes.
        alphabet
            The d letters in order. By default it is found from all the words together.

        Raises
        ------
        TypeError, ValueError
            For a letter outside the alphabet, with its patch and place.

        Examples
        --------
        >>> ss.recognize_many(ss.Patches.from_words(["01001", "0011", "11"])).planar.tolist()
        [True, False, True]
        """
        words, order = unwrapped(words), as_alphabet(alphabet)
        if _is_stack(words) and not _may_hold_rows_of_text(words):
            values, holes = symbols_of(words, order)
            found, letters = numbered(Codings.stacked(values), holes, order, is_batch=True)
            found = _apart_from(words, found)
        else:
            parts = _each(
                words, lambda word: Spelling(*symbols_of(word, order), own_alphabet(word))
            )
            found, letters = numbered_together(parts, order)
        return patches_of(FromWords(*_sizes(found), *found, tuple(map(str, letters))))

    @computed_once
    def _made(self) -> Stored:
        return self._recipe if isinstance(self._recipe, Stored) else self._recipe.stored()

    @property
    def rows(self) -> SignedInts:
        """The rows of all the patches, as a read-only view. Lazy patches are made on first use.

        Raises
        ------
        ValueError
            If they are too large for memory.

        Examples
        --------
        >>> ss.Patches.from_planes([(3, 1, 2)], 2).rows.shape
        (19, 4)
        """
        return self._made.readable_rows()

    @property
    def offsets(self) -> Ints:
        """Where each patch starts in `rows`, and where the last ends.

        Examples
        --------
        >>> ss.Patches.from_planes([(3, 1, 2), (0, 0, 1)], 2).offsets.tolist()
        [0, 19, 38]
        """
        return self._made.offsets

    @property
    def names(self) -> tuple[str, ...] | None:
        """The name of each patch, or None if they have none.

        Examples
        --------
        >>> ss.Patches([[0, 0, 1]], [0, 1], names=["wall"]).names
        ('wall',)
        """
        return self._names

    def heights(self) -> Masked:
        """`FaceSet.heights` of each patch, as one masked array of int64 with a leading axis.

        Raises
        ------
        ValueError
            For a patch that lies on no surface, or whose heights have another shape than the first
            one's, with its index; or if the array is too large for memory.

        Examples
        --------
        >>> ss.Ensemble.box((2, 1)).members().heights().tolist()
        [[0, 0], [1, 0], [1, 1]]
        """
        return heights_of_patches(self._recipe)

    def __iter__(self) -> Iterator[FaceSet]:
        for first, stored in self._recipe.stored_in_parts():
            for k in range(len(stored)):
                with naming_item("patch", first + k):
                    faces = stored.item(k)
                yield faces

    def _image(self, morphism: Morphism) -> Patches:
        return patches_of(PatchImages(len(self), self.dim, self._recipe, morphism), self._names)

    def _select(self, chosen: slice | Ints) -> Patches:
        names = self._names
        if names is not None:
            names = names[chosen] if isinstance(chosen, slice) else tuple(names[k] for k in chosen)
        return patches_of(self._recipe.take(chosen), names)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Patches):
            return NotImplemented
        if (len(self), self.dim, self._names) != (len(other), other.dim, other._names):
            return False
        return are_same(self._recipe, other._recipe) or all(map(operator.eq, self, other))

    def __hash__(self) -> int:
        return hash((len(self), self.dim))

    def _saved_fields(self) -> State:
        return super()._saved_fields() | {"names": self._names}

    def _restore(self, fields: State) -> None:
        self._recipe, self._names = Recipe.from_state(fields["recipe"]), fields["names"]

    def __repr__(self) -> str:
        sizes = plural(len(self), "patch")
        if isinstance(self._recipe, Stored) or self._is_quick():
            with contextlib.suppress(ValueError, OverflowError):  # a bad patch has no count
                sizes += f", {plural(int(self.offsets[-1]), 'face')}"
        return f"<{type(self).__name__}: {sizes} in dimension {self.dim}{self._recipe.provenance}>"

    def _is_quick(self) -> bool:
        if len(self) > CHUNK_WEIGHT:
            return False
        return bool(np.broadcast_to(self._recipe.weights(), len(self)).sum() < 2 * CHUNK_WEIGHT)


def _is_stack(given: Any) -> bool:
    return isinstance(given, np.ndarray) and given.ndim > 1


def _apart_from(stack: Any, codings: Codings) -> Codings:
    """The codings in memory of their own, since the user may fill the stack again."""
    if not np.may_share_memory(stack, codings.values):
        return codings
    check_memory("the batch", codings.values.size, "entries", codings.values.itemsize)
    return codings._replace(values=np.array(codings.values))


def _may_hold_rows_of_text(stack: Any) -> bool:
    """Whether a word in it may be a list of strings, each of which is a row of letters."""
    return stack.ndim == 2 and len(stack) > 0 and stack.dtype.kind in "UO" and stack.dtype != "U1"


def _each(items: Any, convert: Callable[[Any], Any]) -> list[Any]:
    if not is_sequence(items) or type(items).__module__ == "sage.combinat.words.word":
        raise TypeError(f"a batch must be an array or a list of items, not {brief(items)}")
    if isinstance(items, list | tuple):
        check_memory("the batch", sum(map(least_bytes, items)), "bytes", 1)
    converted = []
    for k, item in enumerate(items):
        with naming_item("patch", k):
            converted.append(convert(item))
    return converted


def _sizes(codings: Codings) -> tuple[int, int]:
    """The number of arrays, and the dimension of their faces."""
    return len(codings.offsets) - 1, codings.shapes.shape[1] + 1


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
