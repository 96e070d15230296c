"""Recipes for many patches."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from typing import Any, ClassVar, Self

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import (
    Exact,
    Floats,
    Ints,
    SignedInts,
    Site,
    as_int64,
    as_kernel_rows,
    frozen,
    is_narrow_for_kernels,
)
from .._base.caching import cached_property
from .._base.limits import check_memory
from .._base.mapped import MappedFile
from .._base.pickles import State
from .._base.selections import select_parts
from .._kernels import sources
from .._kernels.faces import array_faces, dual
from .._kernels.sources import Source
from .._kernels.surfaces import window
from .._kernels.surfaces.doubts import WithoutTies
from ..faces import FaceSet
from ..faces.coded_arrays import Codings
from ..faces.contents import Contents
from ..faces.face_set import face_set
from ..faces.heights import HOLE, rows_of_heights
from ..faces.words import rows_of_letters
from ..morphisms.action import counts_after, factor, image_of_faces
from ..morphisms.morphism import Morphism
from ..numbers.diagonals import Diagonals
from ..surfaces.base import window_bound
from ..workers.chunks import Chunk, held_parts
from ..workers.deferrals import in_python
from ..workers.joined import Joined
from ..workers.operations import Operation
from ..workers.recipes import ITEM_WEIGHT, Recipe
from ..workers.runner import in_turn
from .surface_recipes import SurfaceRecipe, check_growth, shares_after

_FIRST_ROWS = 1 << 12  # of a user's array, whose checksums are noted at once
_NEAR = 1 << 59  # the kernel for windows takes centres and radii up to this
# The kernel for dual maps takes a factor under which the d unit faces have this many in all.
_MOST_PIECES = 1 << 16
_MOST_IMAGE_FACES = 1 << 24  # the limit on one image in that kernel


class PatchRecipe(Recipe):
    noun = "patch"
    are_on_surfaces: ClassVar[bool] = False  # whether that is known of its items without a test

    def weights(self) -> Floats:
        return self.sizes() + ITEM_WEIGHT

    def stored(self, first: int = 0) -> Stored:
        """Makes all the faces. Errors count the patches from `first`."""
        sizes = self.sizes()
        is_shared = len(sizes) == 1
        rows = self._room_for(int(sizes[0]) * len(self) if is_shared else int(sizes.sum()))
        offsets = np.zeros(len(self) + 1, np.int64)

        def fill(chunk: Chunk) -> None:
            nonlocal rows
            ends = offsets[chunk.first : chunk.first + len(chunk.items) + 1]
            source, k, named = chunk.items.source(), 0, Chunk(first + chunk.first, chunk.items)
            while k < len(chunk.items):
                k, wanted = sources.copy_patches(source, k, rows, ends)
                if wanted:
                    rows = self._with_room(rows, int(ends[k]), wanted)
                elif k < len(chunk.items):
                    ((_, made),) = in_python(lambda faces: faces._contents.rows, named, [k])
                    rows = self._with_room(rows, int(ends[k]), len(made))
                    ends[k + 1] = ends[k] + len(made)
                    rows[ends[k] : ends[k + 1]] = made
                    k += 1

        # A source may hold something for each of its items, so each serves only one chunk.
        list(in_turn(fill, self))
        # The rest of the rows were never touched, so they take no memory.
        return Stored(len(self), self.dim, rows[: offsets[-1]], offsets)

    def stored_in_parts(self) -> Iterator[tuple[int, Stored]]:
        """Makes the faces a chunk at a time. Each comes with the index of its first patch."""
        return in_turn(lambda chunk: (chunk.first, chunk.items.stored(chunk.first)), self)

    def _with_room(self, rows: Ints, used: int, wanted: int) -> Ints:
        """The rows, moved to a larger array if `wanted` more would not fit after the used ones."""
        if used + wanted <= len(rows):
            return rows
        larger = self._room_for((used + wanted) * 3 // 2)
        larger[:used] = rows[:used]
        return larger

    def _room_for(self, faces: int) -> Ints:
        check_memory("this batch of patches", faces, "faces", 8 * (self.dim + 1))
        return np.empty((faces, self.dim + 1), np.int64)


class Stored(PatchRecipe):
    """Rows of signed integers, whose types are checked when they are read."""

    kind, saved = "stored", ("rows", "offsets")
    rows: SignedInts
    offsets: Ints

    def __post_init__(self) -> None:
        self.rows, self.offsets = frozen(self.rows), frozen(self.offsets)

    def readable_rows(self) -> SignedInts:
        return self.rows

    def item(self, k: int) -> FaceSet:
        return FaceSet(self.rows[self.offsets[k] : self.offsets[k + 1]])

    def source(self) -> Source:
        return sources.Faces(as_kernel_rows(self.rows), self.offsets)

    def sizes(self) -> Floats:
        return np.diff(self.offsets).astype(float)

    @property
    def holds_faces(self) -> bool:
        return True

    @property
    def has_constant_size(self) -> bool:
        return False

    def stored(self, first: int = 0) -> Stored:
        return self

    def take(self, chosen: slice | Ints) -> Stored:
        rows, offsets = select_parts(self.rows, self.offsets, chosen)
        return Stored(len(offsets) - 1, self.dim, rows, offsets)


class Borrowed(Stored):
    """Rows in a user's own array or in a mapped file, which may change under us.

    Copying them would take as long as expanding them. So the first use of a patch notes its
    checksum, and every later use compares that. Slices share the array of checksums.
    """

    checksums: NDArray[np.uint64]
    is_narrow: bool  # whether the kernels read int32, which a slice alone may not show
    file: MappedFile | None

    @staticmethod
    def of(rows: SignedInts, offsets: Ints) -> Borrowed:
        count, is_narrow = len(offsets) - 1, is_narrow_for_kernels(rows)
        fields = np.zeros(count, np.uint64), is_narrow, MappedFile.behind(rows)
        borrowed = Borrowed(count, rows.shape[1] - 1, rows, offsets, *fields)
        # An array that is filled again before any use is found out by its first patches.
        borrowed._check(0, int(offsets.searchsorted(_FIRST_ROWS, "right")) - 1)
        return borrowed

    def readable_rows(self) -> SignedInts:
        if self.file is not None:
            self.file.check()
        return self.rows

    @cached_property
    def _source_in_place(self) -> sources.Faces | None:
        """None if the kernels need a converted copy of the rows."""
        rows = self.rows
        is_wide = rows.dtype == np.int64 and rows.flags.c_contiguous and rows.flags.aligned
        return (
            sources.Faces(rows, self.offsets, self.checksums) if is_wide or self.is_narrow else None
        )

    def source(self) -> sources.Faces:
        rows = self.readable_rows()
        return self._source_in_place or sources.Faces(
            as_int64(rows, "the faces"), self.offsets, self.checksums
        )

    def _check(self, start: int, stop: int) -> None:
        """Raises an error if one of these patches has changed since its first use."""
        if self._source_in_place is not None:
            are_unchanged = self.source().are_unchanged(start, stop)
        else:
            parts = held_parts(Chunk(0, self.take(slice(start, stop)), math.inf))
            are_unchanged = all(x.items.source().are_unchanged(0, len(x.items)) for x in parts)
        if not are_unchanged:
            raise ValueError(
                "the array of rows has changed since the Patches was made from it, which does not "
                "copy it; give Patches a copy, or read the results before you change the array"
            )

    def item(self, k: int) -> FaceSet:
        self._check(k, k + 1)
        return super().item(k)

    def stored(self, first: int = 0) -> Stored:
        self._check(0, len(self))
        return Stored(len(self), self.dim, self.rows, self.offsets)

    def state(self) -> State:
        return self.stored().state()

    def take(self, chosen: slice | Ints) -> Any:
        is_view = isinstance(chosen, slice) and chosen.step in (None, 1)
        rows, offsets = select_parts(self.readable_rows(), self.offsets, chosen)
        checksums = self.checksums[chosen] if is_view else self.checksums[chosen].copy()
        fields = rows, offsets, checksums, self.is_narrow, self.file
        part = Borrowed(len(offsets) - 1, self.dim, *fields)
        return part if is_view else part.stored()  # a copy is checked once, and is then ours


class FromCodings(PatchRecipe):
    """Words or heights, with the fields of `Codings`."""

    columns = ("shapes",)
    values: Exact
    offsets: Ints
    shapes: Ints

    @property
    def has_constant_size(self) -> bool:
        return False

    def coding(self, k: int) -> Exact:
        return Codings(self.values, self.offsets, self.shapes).at(k)

    def take(self, chosen: slice | Ints) -> Self:
        part = super().take(chosen)
        part.values, part.offsets = select_parts(self.values, self.offsets, chosen)
        return part


class FromWords(FromCodings):
    kind, saved = "words", ("values", "offsets", "shapes", "alphabet")
    alphabet: tuple[str, ...]  # for errors

    def item(self, k: int) -> FaceSet:
        return face_set(Contents(rows_of_letters(self.coding(k), self.alphabet)))

    def source(self) -> Source:
        return array_faces.Words(self.values, self.offsets, np.ascontiguousarray(self.shapes))

    def sizes(self) -> Floats:
        return np.diff(self.offsets).astype(float)


class FromHeights(FromCodings):
    kind, saved = "heights", ("values", "offsets", "shapes", "lid")
    lid: int  # the height of the box, or -1

    def item(self, k: int) -> FaceSet:
        return face_set(Contents(rows_of_heights(self.coding(k), self.lid)))

    def source(self) -> Source:
        heights, shapes = as_int64(self.values, "the heights"), np.ascontiguousarray(self.shapes)
        return array_faces.Heights(heights, self.offsets, shapes, self.lid)

    def sizes(self) -> Floats:
        """Estimates the faces of each patch.

        Without a box, each array is taken to fall evenly from its first height to its last.
        """
        entries, falls = np.diff(self.offsets).astype(float), np.full(len(self), float(self.lid))
        if self.lid < 0 and len(self.values):
            ends = np.array([self.offsets[:-1], self.offsets[1:] - 1])
            first, last = self.values.take(ends, mode="clip").astype(np.int64)
            falls = (first.astype(float) - last) * (np.minimum(first, last) > HOLE) / (self.dim - 1)
        lines = (entries[:, None] / np.maximum(self.shapes, 1)).sum(axis=1)
        return np.asarray(entries + lines * np.maximum(falls, 0))


class JoinedPatches(Joined, PatchRecipe):
    kind = "joined patches"


class SurfaceWindows(Operation, PatchRecipe):
    kind, acts_on, saved = "windows", "surfaces", ("radius", "center")
    surfaces: SurfaceRecipe
    radius: int
    center: Site

    def applied(self, item: Any, k: int) -> Any:
        return item.window(self.radius, self.center)

    def source_of_start(self, start: SurfaceRecipe) -> Source:
        return start.source_on_diagonals(Diagonals.of_window(self.center, self.radius))

    def source_on(self, parent: Source) -> Source:
        if max(map(abs, self.center), default=_NEAR) + self.radius >= _NEAR:
            return Source(self.dim)
        center, most = np.array(self.center, np.int64), window_bound(self.radius, self.dim)
        parent = WithoutTies(parent, *Diagonals.of_window(self.center, self.radius), False)
        return window.SurfaceWindows(parent, self.radius, center, most)

    def sizes_from(self, sizes: Floats) -> Floats:
        return np.full(1, window_bound(self.radius, self.dim), float)


class PatchImages(Operation, PatchRecipe):
    kind, acts_on, saved = "patch images", "patches", ("morphism",)
    patches: PatchRecipe
    morphism: Morphism

    def applied(self, item: Any, k: int) -> Any:
        image = image_of_faces(self.morphism, item)
        image._contents.binary("the image of a patch in a batch")
        return image

    def source_on(self, parent: Source) -> Source:
        factors = list(map(factor, self.morphism._factors))
        if max(sum(each.sizes) for each in factors) > _MOST_PIECES:
            return Source(self.dim)
        pieces = [each.for_every_type() for each in factors]
        return dual.PatchImages(parent, pieces, _MOST_IMAGE_FACES)

    def moved_shares(self, shares: list[float]) -> list[float]:
        return shares_after(self.morphism, shares)

    def moved_counts(self, counts: list[int]) -> list[int]:
        return counts_after(self.morphism, counts)

    def check_ahead(self, item: Any, links: Iterable[Operation]) -> None:
        check_growth(item.counts(), links)
