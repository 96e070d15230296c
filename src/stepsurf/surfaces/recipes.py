"""Recipes for many surfaces or vectors. Each is one operation, on the items of another."""

from __future__ import annotations

from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._base import matrices
from .._base.arrays import Exact, Floats, Ints, as_exact
from .._kernels import sources
from .._kernels.runtime import MOST_DIMENSIONS
from .._kernels.sources import Source
from .._kernels.surfaces import cells, shuffle, toggles
from ..batch.joined import Joined
from ..batch.recipes import Recipe, as_indices, entry
from ..faces import FaceSet
from ..morphisms.morphism import Morphism
from .base import Surface
from .flipped import FlippedPlane
from .periodic import PeriodicSurface, most_cell_faces
from .plane import Plane

LEAST_COST = 16
_PLANE_COST = 8.0
EXACT_COST = 1 << 13  # of an item that is likely to need exact arithmetic
_HUGE = 2.0**100  # in place of a larger estimate


class SurfaceRecipe(Recipe):
    makes: ClassVar[type] = Plane

    def types(self) -> dict[type, int]:
        """The classes of its items, each with the index of an item that has it, in that order."""
        return {self.makes: 0}

    def sizes(self) -> Floats:
        """A column: about the faces in a cell, which for a plane is the sum of its normal."""
        return np.ones(1)


class Listed(SurfaceRecipe):
    """Python's values: anything that `expand` takes. `dim` is 0 if they may differ in that.

    Only a list of surfaces has sizes and types that mean anything.
    """

    kind, columns = "listed", ("items",)
    items: list[Any]

    def item(self, k: int) -> Any:
        return entry(self.items, k)

    def source(self) -> Source:
        kinds = {kind for kind in set(map(type, self.items)) if issubclass(kind, Surface | FaceSet)}
        return sources.Packed(self.items, kinds)

    def costs(self) -> Floats:
        works = (getattr(item, "_work", 0) for item in self.items)
        return np.array([LEAST_COST + (work or EXACT_COST) for work in works], float)

    def types(self) -> dict[type, int]:
        kinds = list(map(type, self.items))
        return {kind: kinds.index(kind) for kind in dict.fromkeys(kinds)}

    def sizes(self) -> Floats:
        return np.array(list(map(_size_of, self.items)), float)


def _size_of(surface: Surface) -> float:
    if isinstance(surface, PeriodicSurface):
        return surface._lattice.size
    size = sum(surface.normal) if isinstance(surface, Plane) else 1
    return min(size, _HUGE) if type(size) is int else 1


class JoinedSurfaces(Joined, SurfaceRecipe):
    kind = "joined surfaces"

    def types(self) -> dict[type, int]:
        found: dict[type, int] = {}
        for part, start in zip(self.parts, self.offsets.tolist(), strict=False):
            for kind, k in part.types().items():
                found.setdefault(kind, self.index_of_pick(start + k))
        return dict(sorted(found.items(), key=lambda pair: pair[1]))

    def sizes(self) -> Floats:
        return self.gathered(lambda part: part.sizes())


class Vectors(SurfaceRecipe):
    """The rows of an array. If it holds integers, none is negative and no row is zero."""

    kind = "vectors"
    columns: ClassVar[tuple[str, ...]] = ("rows",)
    rows: NDArray[Any]

    def item(self, k: int) -> Any:
        return entry(self.rows, k)

    def source(self) -> Source:
        kind, bits = self.rows.dtype.kind, 8 * self.rows.itemsize
        if np.can_cast(self.rows.dtype, np.int64):
            return sources.Integers(np.require(self.rows, np.int64, ["C", "A", "E"]))
        if kind == "f" and bits <= 64 and 1 < self.dim <= MOST_DIMENSIONS:
            return sources.Floats(np.ascontiguousarray(self.rows, np.float64), bits)
        # A long float stays what it is, since its type tells how it was rounded.
        rows = self.rows if kind == "f" else self.rows.tolist()
        return sources.Packed(list(map(tuple, rows)))

    def costs(self) -> Floats:
        return np.full(1, _PLANE_COST if self.rows.dtype.kind == "i" else 32.0 * self.dim**2)


class Planes(Vectors):
    """Valid normals and intercepts, as int64 or as floats. A normal may mix the two, as objects."""

    kind, columns = "planes", ("rows", "intercepts")
    intercepts: NDArray[Any]

    def item(self, k: int) -> Plane:
        return Plane(entry(self.rows, k), entry(self.intercepts, k))

    def source(self) -> Source:
        normals, intercepts = super().source(), np.ascontiguousarray(self.intercepts)
        if not intercepts.any():
            return normals
        if intercepts.dtype.kind == "i":
            return sources.Intercepts(normals, intercepts, 0)
        if intercepts.itemsize > 8:  # the kernels cannot read a long float
            return sources.Intercepts(normals, np.full(1, np.nan), 64)
        return sources.Intercepts(normals, intercepts.astype(float), 8 * intercepts.itemsize)

    def sizes(self) -> Floats:
        return np.asarray(sum(column.astype(float) for column in self.rows.T))


class Flips(SurfaceRecipe):
    kind, makes, columns = "flips", FlippedPlane, ("planes", "sites")
    planes: SurfaceRecipe
    sites: Exact

    def item(self, k: int) -> FlippedPlane:
        return FlippedPlane(self.planes.item(k), entry(self.sites, k))

    def source(self) -> Source:
        if self.sites.dtype == object:
            return Source(self.dim)
        return toggles.Flips(self.planes.source(), np.ascontiguousarray(self.sites))

    def costs(self) -> Floats:
        return self.planes.costs() + 128 * int(self.sites.shape[1])


class Cells(SurfaceRecipe):
    kind, makes, columns = "cells", PeriodicSurface, ("planes",)
    planes: SurfaceRecipe
    repeat: int

    def item(self, k: int) -> Any:
        return self.planes.item(k).periodic(self.repeat)

    def source(self) -> Source:
        most, copies = most_cell_faces(self.dim), self.repeat ** (self.dim - 1)
        if copies > most:
            return Source(self.dim)
        return cells.Cells(self.planes.source(), most, self.repeat, copies)

    def sizes(self) -> Floats:
        return self.planes.sizes() * min(self.repeat ** (self.dim - 1), _HUGE)

    def costs(self) -> Floats:
        return self.planes.costs() + 256 + 2 * self.sizes()


class Shuffles(SurfaceRecipe):
    """Each item's draws are its own stream of the key."""

    kind, makes, columns = "shuffles", PeriodicSurface, ("cells", "flips", "streams")
    cells: SurfaceRecipe
    flips: Ints
    key: tuple[int, int]
    streams: range | Ints

    def item(self, k: int) -> PeriodicSurface:
        key, stream = np.array(self.key, np.uint64), int(entry(self.streams, k))
        shuffled: PeriodicSurface = self.cells.item(k)._shuffled(
            int(entry(self.flips, k)),
            lambda start, count: shuffle.draws_of(key, stream, start, count),
        )
        return shuffled

    def source(self) -> Source:
        flips, streams = np.ascontiguousarray(self.flips), as_indices(self.streams)
        key, draws = np.array(self.key, np.uint64), np.empty((0, 0), np.uint64)
        return shuffle.Shuffles(self.cells.source(), flips, key, streams, draws)

    def sizes(self) -> Floats:
        return self.cells.sizes()

    def costs(self) -> Floats:
        # The moves of a cell that all items share are listed only once in a chunk.
        listing = 0 if self.cells.is_weightless else 4 * self.sizes()
        return self.cells.costs() + listing + 6.0 * self.flips


class DrawnShuffles(SurfaceRecipe):
    """Of one cell, with a row of given draws for each item, as `stepsurf generate` needs."""

    kind, makes, columns = "drawn shuffles", PeriodicSurface, ("draws",)
    cell: PeriodicSurface
    draws: NDArray[np.uint64]

    def item(self, k: int) -> PeriodicSurface:
        draws = entry(self.draws, k)
        return self.cell._shuffled(len(draws), lambda start, n: draws[start : start + n])

    def source(self) -> Source:
        cell = Listed(1, self.dim, [self.cell]).source()
        flips = np.array([self.draws.shape[1]], np.int64)
        key, draws = np.empty(0, np.uint64), np.ascontiguousarray(self.draws)
        return shuffle.Shuffles(cell, flips, key, np.zeros(1, np.int64), draws)

    def costs(self) -> Floats:
        return np.full(1, self.cell._work + 6.0 * self.draws.shape[1])


class Images(SurfaceRecipe):
    kind, columns = "images", ("surfaces",)
    surfaces: SurfaceRecipe
    morphism: Morphism

    def item(self, k: int) -> Any:
        return self.surfaces.item(k)._image(self.morphism)

    def source(self) -> Source:
        rows = self.morphism._matrix
        matrix, inverse = as_exact(rows), as_exact(matrices.unimodular_inverse(rows))
        if object in (matrix.dtype, inverse.dtype):
            return Source(self.dim)
        return cells.Images(self.surfaces.source(), most_cell_faces(self.dim), matrix, inverse)

    def types(self) -> dict[type, int]:
        return self.surfaces.types()

    def sizes(self) -> Floats:
        return self.surfaces.sizes() * growth_of(self.morphism)

    def costs(self) -> Floats:
        has_cells = any(issubclass(kind, PeriodicSurface) for kind in self.types())
        return self.surfaces.costs() + 16 + (2 * self.sizes() if has_cells else 0)


def growth_of(morphism: Morphism) -> float:
    """About how many faces its dual map makes of one."""
    total = sum(abs(count) for row in morphism._matrix for count in row)
    return min(total, _HUGE) / morphism.dim
