"""Recipes for many patches."""

from __future__ import annotations

from abc import abstractmethod
from dataclasses import dataclass

import numpy as np

from .._kernels import sources
from .._kernels.faces import dual
from .._kernels.sources import Source
from .._kernels.surfaces import window
from ..arrays import Floats, Ints, SignedInts, Site, as_kernel_rows, frozen
from ..batch.recipes import Recipe, naming_item
from ..faces import FaceSet
from ..faces.face_set import contents_of
from ..limits import check_memory
from ..morphisms.action import factor, image_of_faces
from ..morphisms.morphism import Morphism, factors_of
from .base import window_bound
from .recipes import LEAST_COST, SurfaceRecipe, growth_of

_NEAR = 1 << 59  # the kernel for windows takes centres and radii up to this
_MOST_PIECES = 1 << 16  # in the table of one factor, for the kernel for images
_MOST_IMAGE_FACES = 1 << 24  # of one patch, likewise


@dataclass(eq=False)
class PatchRecipe(Recipe):
    noun = "patch"

    @abstractmethod
    def sizes(self) -> Floats:
        """A column: about the number of faces."""

    def total(self) -> int:
        sizes = self.sizes()
        return int(sizes.sum() if len(sizes) > 1 else sizes.sum() * self.count)

    def stored(self, first: int = 0) -> Stored:
        """Makes all the faces. Errors count the patches from `first`."""
        rows = self._room_for(self.total() if len(self) else 0)
        offsets, source, k = np.zeros(len(self) + 1, np.int64), self.source(), 0
        while (k := sources.copy_patches(source, k, rows, offsets)) < len(self):
            with naming_item(self.noun, first + k):
                made = contents_of(self.item(k)).rows
            start, offsets[k + 1] = offsets[k], offsets[k] + len(made)
            if offsets[k + 1] > len(rows):
                rows, full = self._room_for(int(offsets[k + 1]) * 3 // 2), rows
                rows[:start] = full[:start]
            rows[start : offsets[k + 1]], k = made, k + 1
        # The rest of the rows were never touched, so they take no memory.
        return Stored(len(self), self.dim, rows[: offsets[-1]], offsets)

    def _room_for(self, faces: int) -> Ints:
        check_memory("this batch of patches", faces, "faces", 8 * (self.dim + 1))
        return np.empty((faces, self.dim + 1), np.int64)


@dataclass(eq=False)
class Stored(PatchRecipe):
    """Rows of signed integers, whose types are checked when they are read."""

    kind = "stored"
    rows: SignedInts
    offsets: Ints

    def __post_init__(self) -> None:
        self.rows, self.offsets = frozen(self.rows), frozen(self.offsets)

    def item(self, k: int) -> FaceSet:
        return FaceSet(self.rows[self.offsets[k] : self.offsets[k + 1]])

    def source(self) -> Source:
        return sources.Faces(as_kernel_rows(self.rows), self.offsets)

    def sizes(self) -> Floats:
        return np.diff(self.offsets).astype(float)

    def costs(self) -> Floats:
        return self.sizes() + LEAST_COST

    @property
    def holds_faces(self) -> bool:
        return True

    def stored(self, first: int = 0) -> Stored:
        return self

    def take(self, chosen: slice | Ints) -> Stored:
        if isinstance(chosen, slice):
            span = range(len(self))[chosen]
            if span.step == 1:
                offsets = self.offsets[span.start : span.start + len(span) + 1]
                rows = self.rows[offsets[0] : offsets[-1]]
                return Stored(len(span), self.dim, rows, offsets - offsets[0])
            chosen = np.arange(span.start, span.stop, span.step)
        sizes = self.offsets[chosen + 1] - self.offsets[chosen]
        check_memory("this selection", int(sizes.sum()), "faces", 8 * (self.dim + 3))
        offsets = np.concatenate([[0], np.cumsum(sizes)], dtype=np.int64)
        shifts = np.repeat(self.offsets[chosen] - offsets[:-1], sizes)
        return Stored(
            len(chosen),
            self.dim,
            self.rows[np.arange(offsets[-1], dtype=np.int64) + shifts],
            offsets,
        )


@dataclass(eq=False)
class SurfaceWindows(PatchRecipe):
    kind, columns = "windows", ("surfaces",)
    surfaces: SurfaceRecipe
    radius: int
    center: Site

    def item(self, k: int) -> FaceSet:
        faces: FaceSet = self.surfaces.item(k).window(self.radius, self.center)
        return faces

    def source(self) -> Source:
        if max(map(abs, self.center), default=_NEAR) + self.radius >= _NEAR:
            return Source(self.dim)
        center, most = np.array(self.center, np.int64), window_bound(self.radius, self.dim)
        return window.Windows(self.surfaces.source(), self.radius, center, most)

    def sizes(self) -> Floats:
        return np.full(1, window_bound(self.radius, self.dim), float)

    def costs(self) -> Floats:
        return self.surfaces.costs() / 2 + self.sizes()


@dataclass(eq=False)
class PatchImages(PatchRecipe):
    kind, columns = "patch images", ("patches",)
    patches: PatchRecipe
    morphism: Morphism

    def item(self, k: int) -> FaceSet:
        image = image_of_faces(self.morphism, self.patches.item(k))
        contents_of(image).binary("the image of a patch in a batch")
        return image

    def source(self) -> Source:
        factors = list(map(factor, factors_of(self.morphism)))
        if max(sum(each.sizes) for each in factors) > _MOST_PIECES:
            return Source(self.dim)
        tables = [each.for_every_type() for each in factors]
        return dual.PatchImages(self.patches.source(), tables, _MOST_IMAGE_FACES)

    def sizes(self) -> Floats:
        return self.patches.sizes() * growth_of(self.morphism)

    def costs(self) -> Floats:
        return self.patches.costs() + 2 * self.sizes()

    @property
    def holds_faces(self) -> bool:
        return self.patches.holds_faces
