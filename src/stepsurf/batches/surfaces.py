"""`Surfaces`."""

from __future__ import annotations

import operator
from collections.abc import Iterable
from itertools import groupby
from typing import Any

from .._base.aliases import IntsLike, NumberLike, PointsLike, SeedLike, VectorLike
from .._base.arrays import Exact, Ints, Letters, as_exact, as_int, as_int64
from .._base.containers import as_array, is_sequence, unwrapped, unwrapped_vector
from .._base.notices import brief, plural
from .._base.seeds import key_from
from ..morphisms import Morphism
from ..surfaces.base import Surface, window_arguments
from ..surfaces.periodic import PeriodicSurface, cell_size, check_flips, most_cell_faces
from ..surfaces.plane import Plane
from ..workers.chunks import MOST_ITEMS
from ..workers.fingerprints import are_same
from ..workers.recipes import Batch, naming_item
from .normals import planes_of
from .patch_recipes import SurfaceWindows
from .patches import Patches, patches_of
from .stacked_arrays import codings_of
from .surface_recipes import (
    Cells,
    Flipping,
    JoinedSurfaces,
    Listed,
    Shuffles,
    SurfaceImages,
    SurfaceRecipe,
)


def surfaces_of(recipe: SurfaceRecipe) -> Surfaces:
    surfaces = object.__new__(Surfaces)
    surfaces._recipe = recipe
    return surfaces


class Surfaces(Batch[Surface]):
    """Many infinite surfaces of one dimension, which is the fastest input for `expand_many`.

    It is an immutable sequence: an index gives a `Surface`. A slice, a mask or a list of indices
    gives another `Surfaces`. Two are equal if their surfaces are.

    It holds only how to make its items, and so does a pickle of it. They are made in C, by the
    worker that uses them. So a bad item may raise its error only then, with its index.

    Parameters
    ----------
    items
        Surfaces of any kinds, or a `Surfaces`. `from_planes` and `PeriodicSurface.shuffled` are
        much faster ways to get a large batch.

    Raises
    ------
    TypeError, ValueError
        For an item that is no surface or has another dimension, with its index.

    Examples
    --------
    >>> bumpy = ss.Plane((9, 4, 1)).periodic(3).shuffled(2, rng=7, size=1000)
    >>> bumpy
    <Surfaces: 1,000 surfaces in dimension 3>
    >>> planes = bumpy[ss.expand_many(bumpy).stops == "flat"]
    >>> bool(ss.recognize_many(planes.windows(6)).planar.all())
    True
    >>> ss.Surfaces([ss.Plane((3, 1, 2)), bumpy[0]])[0]
    Plane((3, 1, 2), 0)
    """

    _recipe: SurfaceRecipe

    def __init__(self, items: Iterable[Surface]) -> None:
        if isinstance(items, Surfaces):
            self._recipe = items._recipe
            return
        if not is_sequence(items):
            raise TypeError(f"the items must be a list of surfaces, not {brief(items)}")
        self._recipe = _joined(list(unwrapped(items)))

    @staticmethod
    def from_planes(
        normals: Iterable[VectorLike], intercepts: NumberLike | VectorLike = 0
    ) -> Surfaces:
        """A `Plane` for each row. The arrays are copied.

        Parameters
        ----------
        normals
            A 2-D array with a non-negative, non-zero row for each plane: integers, floats, or any
            numbers that `Plane` takes.
        intercepts
            One number for all planes, or one for each.

        Raises
        ------
        TypeError, ValueError, OverflowError
            For a bad plane, with its index.

        Examples
        --------
        >>> list(ss.Surfaces.from_planes([(3, 1, 2), (1, "pi", 0)], [5, 0]))
        [Plane((3, 1, 2), 5), Plane((1, 'pi', 0), 0)]
        """
        return surfaces_of(planes_of(normals, intercepts))

    def flipped(self, sites: PointsLike | Iterable[PointsLike]) -> Surfaces:
        """The method `flipped` of each surface, whatever its kind.

        Parameters
        ----------
        sites
            An array of shape (m, d) for all the surfaces, or of shape (count, m, d).

        Raises
        ------
        TypeError, ValueError
            If the sites have another shape. A flip that is not possible raises its error when that
            item is made, with the item's index and the site.

        Examples
        --------
        >>> ss.Surfaces.from_planes([(3, 1, 2), (9, 4, 1)]).flipped([(0, 0, 0)])[1]
        FlippedPlane(Plane((9, 4, 1), 0), [(0, 0, 0)])
        """
        if not self.dim:  # an empty batch has no dimension to check the sites by
            return self
        array = _as_sites(sites, len(self), self.dim)
        return surfaces_of(Flipping(len(self), self.dim, self._recipe, array))

    def periodic(self, repeat: int = 1) -> Surfaces:
        """`Plane.periodic` on each.

        Parameters
        ----------
        repeat
            Multiplies every period.

        Raises
        ------
        TypeError, ValueError
            If an item is no `Plane`, has no rational direction, or has a cell too large for memory.
            The last two may show only when that item is made.

        Examples
        --------
        >>> ss.Surfaces.from_planes([(3, 1, 2), (9, 4, 1)]).periodic(2)[1].faces
        <FaceSet of 56 faces in dimension 3>
        """
        self._check_all(Plane, "periodic")
        cells = Cells(len(self), self.dim, self._recipe, as_int(repeat, "repeat", 1))
        # An item that is too large also raises its error when it is made. Looking at the first
        # ones now tells most users at once, and costs little however long the batch is.
        sizes = cells.take(slice(MOST_ITEMS)).sizes()
        if len(self) and (is_large := sizes > most_cell_faces(self.dim)).any():
            k = int(is_large.argmax())
            with naming_item("item", k):
                cell_size(self._recipe.item(k), cells.repeat)
        return surfaces_of(cells)

    def shuffled(self, flips: int | IntsLike, rng: SeedLike | None = None) -> Surfaces:
        """`PeriodicSurface.shuffled` on each, independently.

        Each is a Markov chain that may have period 2, and two calls with one seed reuse their
        draws. For statistics, use `Ensemble`, whose samples have a known law.

        Parameters
        ----------
        flips
            One number for all, or one for each.
        rng
            A seed or a generator, from which the call takes one key. Item k then depends only on
            that key, on k, and on its own surface and flips.

        Raises
        ------
        TypeError, ValueError
            If an item is no `PeriodicSurface`, or a number of flips is negative. A cell that lacks
            a type of face has no flip, and raises its error when that item is made.

        Examples
        --------
        >>> cells = ss.Surfaces.from_planes([(9, 4, 1)] * 3).periodic(3)
        >>> ss.expand_many(cells.shuffled([0, 1, 300], rng=0)).stops.tolist()
        ['flat', 'blocked', 'blocked']
        """
        self._check_all(PeriodicSurface, "shuffled")
        counts = _as_flips(flips, len(self))
        key, streams = key_from(rng), range(len(self))
        return surfaces_of(Shuffles(len(self), self.dim, self._recipe, counts, key, streams))

    def windows(self, radius: int, center: IntsLike | None = None) -> Patches:
        """`Surface.window` on each. Their faces are made only when they are used.

        Parameters
        ----------
        radius, center
            As in `Surface.window`, for all.

        Raises
        ------
        ValueError
            If the radius is negative, or one window is too large for memory.

        Examples
        --------
        >>> ss.Surfaces.from_planes([(76, 4, 25), (3, 1, 2)]).windows(6)
        <Patches: 2 patches, 248 faces in dimension 3>
        """
        radius, site = window_arguments(radius, center if self.dim else None, self.dim)
        return patches_of(SurfaceWindows(len(self), self.dim, self._recipe, radius, site))

    def words(self, shape: int | IntsLike, start: int | IntsLike | None = None) -> Letters:
        """`Surface.word` of each, as one array of uint8 with a leading axis.

        Parameters
        ----------
        shape, start
            As in `Surface.word`, for all.

        Raises
        ------
        ValueError
            If the array is too large for memory; or for a bad item, with its index.

        Examples
        --------
        >>> ss.Surfaces.from_planes([(3, 2), (1, 2)]).words(5).tolist()
        [[1, 2, 1, 2, 1], [1, 2, 2, 1, 2]]
        """
        return codings_of(self._recipe, start, shape, are_words=True)

    def heights(self, shape: int | IntsLike, start: int | IntsLike | None = None) -> Ints:
        """`Surface.heights` of each, as one array of int64 with a leading axis.

        Parameters
        ----------
        shape, start
            As in `Surface.heights`, for all.

        Raises
        ------
        ValueError, OverflowError
            If the array is too large for memory; or for an item that has no heights, or heights
            that leave int64, with its index.

        Examples
        --------
        >>> ss.Surfaces.from_planes([(3, 2), (1, 2)], 6).heights(4).tolist()
        [[3, 2, 0, -1], [3, 3, 2, 2]]
        """
        return codings_of(self._recipe, start, shape, are_words=False)

    def _check_all(self, wanted: type, method: str) -> None:
        if not len(self):
            return
        for found, k in self._recipe.types().items():
            if not issubclass(found, wanted):
                hint = "; call .periodic(2) first" if found is Plane else ""
                raise TypeError(
                    f"item {k} is a {found.__name__}, and only a {wanted.__name__} can be "
                    f"{'made ' if method == 'periodic' else ''}{method}{hint}"
                )

    def _image(self, morphism: Morphism) -> Surfaces:
        return surfaces_of(SurfaceImages(len(self), morphism.dim, self._recipe, morphism))

    def _select(self, chosen: slice | Ints) -> Surfaces:
        return surfaces_of(self._recipe.take(chosen))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Surfaces):
            return NotImplemented
        is_alike = (len(self), self.dim) == (len(other), other.dim)
        return is_alike and (
            are_same(self._recipe, other._recipe) or all(map(operator.eq, self, other))
        )

    def __hash__(self) -> int:
        return hash((len(self), self.dim))

    def __repr__(self) -> str:
        space = f" in dimension {self.dim}" if self.dim else ""
        return f"<Surfaces: {plural(len(self), 'surface')}{space}{self._recipe.provenance}>"


def _joined(items: list[Any]) -> SurfaceRecipe:
    """Surfaces and batches of them, end to end. No item of a batch is made."""
    parts: list[SurfaceRecipe] = []
    count = dim = 0
    for is_batch, run in groupby(items, lambda item: isinstance(item, Surfaces)):
        group = list(run)
        for item in group:
            if not is_batch and not isinstance(item, Surface):
                hint = "; for normals, use Surfaces.from_planes" if is_sequence(item) else ""
                raise TypeError(
                    f"item {count} must be an infinite surface, not {brief(item)}{hint}"
                )
            size = len(item) if is_batch else 1
            if size and count and item.dim != dim:
                raise ValueError(
                    f"mixed dimensions: item {count} has {item.dim}, and item 0 has {dim}"
                )
            dim, count = item.dim if size else dim, count + size
        if is_batch:
            parts += [batch._recipe for batch in group if len(batch)]
        else:
            parts.append(Listed(len(group), dim, group))
    as_batch_size(count)
    return JoinedSurfaces.of(parts, dim) if parts else Listed(0, 0, [])


def as_batch_size(size: Any) -> int:
    count = as_int(size, "size", 0)
    if count >> 62:
        raise OverflowError("size must be under 2^62")
    return count


def copies_shuffled(cell: PeriodicSurface, flips: Any, rng: Any, size: Any) -> Surfaces:
    count = as_batch_size(size)
    check_flips(cell, int(_as_flips(flips, count).max(initial=0)))
    return surfaces_of(Listed(count, cell.dim, [cell])).shuffled(flips, rng)


def _as_flips(flips: Any, count: int) -> Ints:
    flips = unwrapped_vector(flips)
    if not is_sequence(flips):
        return as_int64([as_int(flips, "the number of flips", 0)], "the number of flips")
    counts = as_int64(flips, "the numbers of flips", copy=True)
    if counts.shape != (count,):
        raise ValueError(
            f"for {plural(count, 'surface')}, give one number of flips or as many, "
            f"not the shape {counts.shape}"
        )
    if (counts < 0).any():
        k = (counts < 0).argmax()
        raise ValueError(f"item {k}: the number of flips must be at least 0, not {counts[k]}")
    return counts


def _as_sites(sites: Any, count: int, dim: int) -> Exact:
    """The sites as an array of shape (count, m, d), or (1, m, d) if all items share them."""
    if not is_sequence(sites):
        raise TypeError(f"the sites must be an array of integers, not {brief(sites)}")
    array = as_array(sites, "the array of sites")
    array = array.reshape(0, dim) if array.shape == (0,) else array
    if array.shape[-1:] != (dim,) or array.ndim < 2 or array.shape[:-2] not in ((), (count,)):
        raise ValueError(
            f"the sites must have the shape (m, {dim}) or ({count}, m, {dim}), not {array.shape}"
        )
    try:
        whole = as_int64(array, "the sites", copy=True)
    except OverflowError:
        whole = as_exact([as_int(x, "a coordinate") for x in array.flat]).reshape(array.shape)
    return whole if whole.ndim == 3 else whole[None]
