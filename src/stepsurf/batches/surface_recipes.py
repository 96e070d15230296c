"""Recipes for many surfaces or vectors. Each is one operation, on the items of another."""

from __future__ import annotations

import functools
from collections.abc import Iterable, Sequence
from typing import Any, ClassVar

import numpy as np
from numpy.typing import NDArray

from .._base import matrices
from .._base.arrays import Exact, Floats, Ints, as_exact
from .._kernels import sources
from .._kernels.runtime import MOST_DIMENSIONS
from .._kernels.sources import Source
from .._kernels.surfaces import cells, shuffle, toggles
from ..faces import FaceSet
from ..faces.rows import check_room_for_faces
from ..morphisms.action import counts_after
from ..morphisms.morphism import Morphism
from ..numbers.diagonals import Diagonals
from ..surfaces.base import Surface
from ..surfaces.flipped import WEIGHT_OF_A_SITE, FlippedPlane
from ..surfaces.periodic import ROWS_A_CELL_FACE, PeriodicSurface, most_cell_faces
from ..surfaces.plane import Plane
from ..surfaces.stand_ins import stand_in
from ..workers.joined import Joined
from ..workers.operations import HUGE, Operation
from ..workers.recipes import Recipe, as_indices, entry

OBJECT_WEIGHT = 64  # of a Python value, beside its faces
_MANY_FACES = 1 << 16


class SurfaceRecipe(Recipe):
    makes: ClassVar[type] = Plane

    def types(self) -> dict[type, int]:
        """The classes of its items, each with the index of an item that has it, in that order."""
        return {self.makes: 0}

    def source_on_diagonals(self, diagonals: Diagonals) -> Source:
        """As `source`, for a reader of only these lines. Elsewhere the items may differ."""
        return self.source()


class Listed(SurfaceRecipe):
    """Python's values: anything that `expand` takes. `dim` is 0 if they may differ in that.

    Only a list of surfaces has sizes and types that mean anything.
    """

    kind, saved, columns = "listed", ("items",), ("items",)
    items: list[Any]

    def item(self, k: int) -> Any:
        return entry(self.items, k)

    def source(self) -> Source:
        kinds = {kind for kind in set(map(type, self.items)) if issubclass(kind, Surface | FaceSet)}
        return sources.Packed(self.items, kinds)

    def source_on_diagonals(self, diagonals: Diagonals) -> Source:
        return Listed(self.count, self.dim, [stand_in(x, diagonals) for x in self.items]).source()

    def weights(self) -> Floats:
        return np.array([OBJECT_WEIGHT + getattr(x, "_weight", 0) for x in self.items], float)

    def types(self) -> dict[type, int]:
        kinds = list(map(type, self.items))
        return {kind: kinds.index(kind) for kind in dict.fromkeys(kinds)}

    def sizes(self) -> Floats:
        return np.array(list(map(_size_of, self.items)), float)


def _size_of(surface: Surface) -> float:
    if isinstance(surface, PeriodicSurface):
        return surface._lattice.size
    size = sum(surface.normal) if isinstance(surface, Plane) and not surface._floats else 1
    return min(size, HUGE) if type(size) is int else 1


class JoinedSurfaces(Joined, SurfaceRecipe):
    kind = "joined surfaces"

    def source_on_diagonals(self, diagonals: Diagonals) -> Source:
        return self._source_from([part.source_on_diagonals(diagonals) for part in self.parts])

    def types(self) -> dict[type, int]:
        found: dict[type, int] = {}
        for part, start in zip(self.parts, self.offsets.tolist(), strict=False):
            for kind, k in part.types().items():
                found.setdefault(kind, self.index_of_pick(start + k))
        return dict(sorted(found.items(), key=lambda pair: pair[1]))


class Vectors(SurfaceRecipe):
    """The rows of an array. If it holds integers, none is negative and no row is zero."""

    kind = "vectors"
    saved = columns = ("rows",)
    rows: NDArray[Any]

    def item(self, k: int) -> Any:
        return entry(self.rows, k)

    def source(self) -> Source:
        kind, bits = self.rows.dtype.kind, 8 * self.rows.itemsize
        if np.can_cast(self.rows.dtype, np.int64):
            return sources.IntegerRows(np.require(self.rows, np.int64, ["C", "A", "E"]))
        if kind == "f" and bits <= 64 and 1 < self.dim <= MOST_DIMENSIONS:
            return sources.FloatRows(np.ascontiguousarray(self.rows, np.float64), bits)
        # A long float stays what it is, since its type tells how it was rounded.
        rows = self.rows if kind == "f" else self.rows.tolist()
        return sources.Packed(list(map(tuple, rows)))


class Planes(Vectors):
    """Valid normals and intercepts, as int64 or as floats. A normal may mix the two, as objects."""

    kind = "planes"
    saved = columns = ("rows", "intercepts")  # type: ignore[assignment]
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


class SurfaceOperation(Operation, SurfaceRecipe):
    def __post_init__(self) -> None:
        super().__post_init__()
        self._types = self.types_from(self.parent.types())

    def types_from(self, types: dict[type, int]) -> dict[type, int]:
        """Its `types`, from those of the parent."""
        return types

    def types(self) -> dict[type, int]:
        return self._types

    @property
    def holds_item(self) -> bool:
        return any(issubclass(kind, PeriodicSurface) for kind in self._types)


class Flipping(SurfaceOperation):
    kind, acts_on, saved, columns = "flips", "planes", ("sites",), ("sites",)
    planes: SurfaceRecipe  # surfaces of any kind. Old pickles have this name
    sites: Exact

    def applied(self, item: Any, k: int) -> Any:
        return item.flipped(entry(self.sites, k))

    def source_on(self, parent: Source) -> Source:
        if self.sites.dtype == object:
            return Source(self.dim)
        return toggles.Flipping(parent, np.ascontiguousarray(self.sites))

    def types_from(self, types: dict[type, int]) -> dict[type, int]:
        flipped: dict[type, int] = {}
        for kind, k in types.items():
            flipped.setdefault(FlippedPlane if issubclass(kind, Plane) else kind, k)
        return flipped

    def moved_counts(self, counts: list[int]) -> list[int]:
        return counts

    def own_weights(self, sizes: Floats) -> Floats | float:
        return super().own_weights(sizes) + WEIGHT_OF_A_SITE * int(self.sites.shape[1])


class Cells(SurfaceOperation):
    kind, acts_on, saved = "cells", "planes", ("repeat",)
    planes: SurfaceRecipe
    repeat: int

    def applied(self, item: Any, k: int) -> Any:
        return item.periodic(self.repeat)

    def source_on(self, parent: Source) -> Source:
        most, copies = most_cell_faces(self.dim), self.repeat ** (self.dim - 1)
        return Source(self.dim) if copies > most else cells.Cells(parent, most, self.repeat, copies)

    def types_from(self, types: dict[type, int]) -> dict[type, int]:
        return {PeriodicSurface: 0}

    def sizes_from(self, sizes: Floats) -> Floats:
        return sizes * min(self.repeat ** (self.dim - 1), HUGE)


class Shuffles(SurfaceOperation):
    """Each cell after some random flips. Item k draws from stream `streams[k]` of the key."""

    kind, acts_on, saved = "shuffles", "cells", ("flips", "key", "streams")
    columns, numbering = ("flips", "streams"), "streams"
    cells: SurfaceRecipe
    flips: Ints
    key: tuple[int, int]
    streams: range | Ints

    def applied(self, item: Any, k: int) -> Any:
        key, stream = np.array(self.key, np.uint64), int(entry(self.streams, k))
        return item._shuffled(
            int(entry(self.flips, k)),
            lambda start, count: shuffle.draws_of(key, stream, start, count),
        )

    def source_on(self, parent: Source) -> Source:
        flips, streams = np.ascontiguousarray(self.flips), as_indices(self.streams)
        return shuffle.Shuffles(parent, flips, np.array(self.key, np.uint64), streams)

    def types_from(self, types: dict[type, int]) -> dict[type, int]:
        return {PeriodicSurface: 0}

    def moved_counts(self, counts: list[int]) -> list[int]:
        return counts

    def own_weights(self, sizes: Floats) -> Floats:
        return sizes + self.flips


class SurfaceImages(SurfaceOperation):
    kind, acts_on, saved = "images", "surfaces", ("morphism",)
    surfaces: SurfaceRecipe
    morphism: Morphism

    def applied(self, item: Any, k: int) -> Any:
        return item._image(self.morphism)

    def source_on(self, parent: Source) -> Source:
        pair = _kernel_matrices(self.morphism)
        return (
            cells.SurfaceImages(parent, most_cell_faces(self.dim), *pair)
            if pair
            else Source(self.dim)
        )

    def moved_shares(self, shares: list[float]) -> list[float]:
        return shares_after(self.morphism, shares)

    def moved_counts(self, counts: list[int]) -> list[int]:
        return counts_after(self.morphism, counts)

    def check_ahead(self, item: Any, links: Iterable[Operation]) -> None:
        if isinstance(item, PeriodicSurface):
            check_growth([ROWS_A_CELL_FACE * count for count in item._lattice.normal], links)


def _kernel_matrices(morphism: Morphism) -> tuple[Ints, Ints] | None:
    """A morphism's matrix and its inverse, or None if they leave int64."""
    return _with_inverse(tuple(map(tuple, morphism._matrix)))


@functools.lru_cache(maxsize=256)
def _with_inverse(rows: tuple[tuple[int, ...], ...]) -> tuple[Ints, Ints] | None:
    matrix, inverse = as_exact(rows), as_exact(matrices.unimodular_inverse(rows))
    return None if object in (matrix.dtype, inverse.dtype) else (matrix, inverse)


def check_growth(counts: Sequence[int], links: Iterable[Operation]) -> None:
    """Refuses an item that these operations make too large. `counts` has its faces of each type.

    Each image is checked when it is made too. But in a chain of dual maps, the images before the
    first that is too large can take minutes and most of the memory.
    """
    if sum(counts) < _MANY_FACES:  # looking ahead would then cost more than the next image
        return
    for link in links:
        moved = link.moved_counts(list(counts))
        if moved is None or min(moved) < 0:  # a negative count leads to an error of its own
            return
        check_room_for_faces("the image", sum(moved), len(moved))
        counts = moved


def shares_after(morphism: Morphism, shares: list[float]) -> list[float]:
    """As `counts_after`, for an estimate in floats that must stay finite."""
    columns = zip(*morphism._matrix, strict=True)
    return [
        sum(
            share * max(min(count, HUGE), -HUGE)
            for share, count in zip(shares, column, strict=True)
        )
        for column in columns
    ]
