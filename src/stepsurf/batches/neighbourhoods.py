"""The window round each face of a finite set."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Exact, Floats, Ints, add, lexicographic_order, magnitude
from .._base.caching import cached_property
from .._kernels.faces.neighbourhoods import Neighbourhoods
from .._kernels.sources import Source
from ..faces import FaceSet
from ..surfaces.base import window_bound
from ..workers.recipes import as_indices, entry
from .patch_recipes import PatchRecipe
from .patches import Patches, patches_of


class _Index:
    """The rows of a set by their diagonals, which all the slices of its windows share."""

    def __init__(self, faces: FaceSet) -> None:
        self.rows = faces.to_array()
        self.diagonals: Exact = add(self.rows[:, :-2], self.rows[:, -2:-1], -1)
        self.fits = magnitude(self.diagonals) < 2**59

    @cached_property
    def in_order(self) -> tuple[Ints, Ints]:
        order = lexicographic_order(self.diagonals)
        return self.rows[order], np.ascontiguousarray(self.diagonals[order].T, np.int64)


class FaceWindows(PatchRecipe):
    kind, saved, columns = "face windows", ("faces", "radius", "centers"), ("centers",)
    faces: FaceSet
    radius: int
    centers: range | Ints  # indices of the rows of `to_array`

    @property
    def _index(self) -> _Index:
        known = vars(self.faces._contents)
        index: _Index = known.get("index") or known.setdefault("index", _Index(self.faces))
        return index

    def item(self, k: int) -> FaceSet:
        index = self._index
        if index.fits:
            return self.take(slice(k, k + 1)).stored().item(0)
        offsets = add(index.diagonals, index.diagonals[entry(self.centers, k)], -1).astype(object)
        spans = offsets.max(axis=1, initial=0) - offsets.min(axis=1, initial=0)
        return FaceSet(index.rows[spans <= self.radius])

    def source(self) -> Source:
        if not (index := self._index).fits:
            return Source(self.dim)
        centers = np.ascontiguousarray(index.diagonals[as_indices(self.centers)], np.int64)
        return Neighbourhoods(
            *index.in_order, centers, min(self.radius, 2**61), self.faces.is_patch
        )

    def sizes(self) -> Floats:
        return np.full(
            1, min(window_bound(min(self.radius, 2**31), self.dim), len(self.faces)), float
        )


def windows_of(faces: FaceSet, radius: int) -> Patches:
    faces._contents.binary("a set whose windows are taken")
    return patches_of(FaceWindows(len(faces), faces.dim, faces, radius, range(len(faces))))
