"""Stepped surfaces with d - 1 periods."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from math import gcd, inf
from operator import mul
from typing import TYPE_CHECKING, Any, overload

import numpy as np

from .._base import matrices
from .._base.aliases import FacesLike, IntsLike, PointsLike, SeedLike
from .._base.arrays import (
    Exact,
    Ints,
    Letters,
    Site,
    add,
    affine,
    as_exact,
    as_int,
    as_int64,
    as_site,
    dot,
)
from .._base.caching import cached_property
from .._base.containers import unwrapped
from .._base.limits import INT64_MAX, memory_budget
from .._base.notices import plural
from .._base.pickles import State
from .._base.seeds import generator_of
from .._kernels.sources import pack_periodic
from .._kernels.stores.classes import cell_levels, fingerprint, heights_of, plane_levels
from .._kernels.stores.table import MAX_FACES
from .._kernels.surfaces.shuffle import ROUND_OF_FLIPS, flip_at_random
from .._kernels.surfaces.window import fill_periodic_window
from ..faces import FaceSet
from ..faces.contents import Contents
from ..faces.face_set import face_set
from ..faces.rows import check_room_for_faces, rows_at
from ..morphisms import Morphism
from ..morphisms.action import counts_after, factor
from .base import Surface, filled_rows, impossible_flip, not_binary, sites_of, window_bound
from .cells import plane_cell, plane_periods
from .lattice import Lattice, folded, lattice_of
from .plane import Plane
from .site_table import SiteTable
from .words_and_heights import Repeating, check_has_heights, linear_array

if TYPE_CHECKING:
    from ..batches.surfaces import Surfaces

# To make a cell takes the memory of so many rows for each of its faces.
ROWS_A_CELL_FACE = 8


class PeriodicSurface(Surface):
    """The faces of one cell, repeated by d - 1 periods.

    `Plane.periodic` and `shuffled` are the usual ways to get one.

    Parameters
    ----------
    periods
        d - 1 independent integer vectors.
    faces
        One face for each class of translates, as `FaceSet` takes them.

    Raises
    ------
    ValueError
        If the cell and its translates overlap or leave a gap, or the periods suit no surface.

    Examples
    --------
    >>> stairs = ss.PeriodicSurface([(2, -1)], [[0, 0, 2], [1, 0, 2], [1, 0, 1]])
    >>> stairs.run_lengths(1, 2), stairs == ss.Plane((1, 2), 2)
    ({2}, True)
    """

    # The surface is also held as a level for each class of diagonals: <x|normal> - base at the
    # lowest site x above it. The base keeps the levels small.
    _lattice: Lattice
    _packing: bytes  # for the kernel, with the levels at its end
    _base: int
    # What the faces are made from, on first use: a plane and its `repeat`, or a surface with the
    # same periods. None if they were given.
    _origin: tuple[Plane, int] | PeriodicSurface | None = None

    def __init__(self, periods: Iterable[IntsLike], faces: FacesLike) -> None:
        cell = faces if isinstance(faces, FaceSet) else FaceSet(faces)
        numbered = enumerate(unwrapped(periods), 1)
        given = tuple(as_site(period, f"period {k}", cell.dim) for k, period in numbered)
        if len(given) != cell.dim - 1:
            raise ValueError(
                f"dimension {cell.dim} needs {plural(cell.dim - 1, 'period')}, not {len(given)}"
            )
        contents = cell._contents.binary("a periodic surface")
        self._lattice = lattice = lattice_of(given, len(contents.given))
        # A cell that passes the test below has no repeats, and the right counts.
        rows = contents.given if len(contents.given) == lattice.size else contents.rows
        if len(rows) != lattice.size:
            raise _not_a_cell(cell, lattice, None)
        heights, least = heights_of(lattice.for_kernels, rows) or _exact_heights(lattice, rows)
        levels, lowest, wrong = cell_levels(lattice.for_kernels, lattice.neighbours, rows, heights)
        if wrong >= 0:
            raise _not_a_cell(cell, lattice, rows[wrong].tolist())
        self._faces, contents.rows = cell, rows
        self._base = least + lowest
        self._packing = pack_periodic(lattice.for_kernels, levels, self._base)

    def _fill(
        self, lattice: Lattice, levels: Ints, base: int, origin: tuple[Plane, int] | PeriodicSurface
    ) -> PeriodicSurface:
        """Sets the surface up without a check.

        The levels must be valid, and their least must be 0.
        """
        self._lattice, self._packing = lattice, pack_periodic(lattice.for_kernels, levels, base)
        self._base, self._origin = base, origin
        return self

    def _fill_from_plane(self, plane: Plane, repeat: int) -> PeriodicSurface:
        size, (*normal, intercept) = cell_size(plane, repeat), plane._below.fine
        base = intercept * repeat ** (plane.dim - 1)
        periods = tuple(tuple(repeat * x for x in p) for p in plane_periods(tuple(normal)))
        lattice = lattice_of(periods, size)
        levels = plane_levels(lattice.for_kernels, base % size)
        return self._fill(lattice, levels, base, (plane, repeat))

    @property
    def dim(self) -> int:
        return self._lattice.dim

    @property
    def periods(self) -> tuple[Site, ...]:
        """The d - 1 translations that repeat the cell.

        Examples
        --------
        >>> ss.Plane((1, 2)).periodic(3).periods
        ((-6, 3),)
        """
        return self._lattice.periods

    @property
    def faces(self) -> FaceSet:
        """One cell.

        Examples
        --------
        >>> ss.Plane((3, 1, 2)).periodic(2).faces
        <FaceSet of 24 faces in dimension 3>
        """
        return self._faces

    @cached_property
    def _faces(self) -> FaceSet:
        if isinstance(self._origin, PeriodicSurface):
            return face_set(Contents(self._faces_on_diagonals(self._origin._cell_diagonals)))
        assert self._origin is not None
        return plane_cell(*self._origin)

    def _saved_fields(self) -> State:
        if self._origin is None:
            return {"periods": self.periods, "faces": self._faces}
        if isinstance(self._origin, tuple):
            return {"origin": self._origin}
        # The classes are in the order of classes.h, so a new order would need a new version.
        levels = self._levels.astype("<i8").tobytes()
        return {"origin": self._origin, "levels": levels, "base": self._base}

    def _restore(self, fields: State) -> None:
        if "faces" in fields:
            PeriodicSurface.__init__(self, fields["periods"], fields["faces"])
        elif "levels" in fields:
            levels = np.frombuffer(fields["levels"], "<i8").astype(np.int64)
            self._fill(fields["origin"]._lattice, levels, fields["base"], fields["origin"])
        else:
            self._fill_from_plane(*fields["origin"])

    def __repr__(self) -> str:
        size = self._lattice.size
        return f"<PeriodicSurface with periods {self.periods} and {plural(size, 'face')} a cell>"

    @property
    def _weight(self) -> int:
        return self._lattice.size

    def _packed(self) -> bytes:
        return self._packing

    @property
    def _levels(self) -> Ints:
        return np.frombuffer(self._packing, np.int64)[-self._lattice.size :]

    @cached_property
    def _as_plane(self) -> Plane | None:
        normal = self._lattice.normal
        if np.ptp(self._levels) >= self._lattice.size:
            return None
        return Plane(normal, self._base)

    def __eq__(self, other: object) -> bool:
        if isinstance(other, Plane):
            return self._as_plane == other
        if not isinstance(other, PeriodicSurface):
            return NotImplemented
        if self.periods == other.periods:
            return self._base == other._base and bool((self._levels == other._levels).all())
        if self._summary != other._summary:
            return False
        # If this surface holds the other's cell and has its periods, it holds all of the other.
        moves = [(*period, 0) for period in other.periods]
        own = self._exact_rows()
        return bool(self._holds(other._exact_rows()).all()) and all(
            self._holds(add(own, move)).all() for move in moves
        )

    def _exact_rows(self) -> Exact:
        """The faces of a cell, however far from the origin they are."""
        lift = (self._base - self._lowered._base) // self._lattice.size
        return add(self._lowered._faces._contents.rows, (*[lift] * self.dim, 0))

    def _respects(self, vector: Site) -> bool:
        """Whether x - vector is below whenever x is."""
        return bool(self._is_below(add(self._exact_rows()[:, :-1], vector, -1)).all())

    @cached_property
    def _summary(self) -> tuple[int, ...]:
        """What does not depend on the choice of periods: direction, least level and fingerprint."""
        unit = gcd(*self._lattice.normal)
        mark = fingerprint(self._levels // unit, self._lattice.neighbours)
        return (*(n // unit for n in self._lattice.normal), self._base // unit, mark)

    def __hash__(self) -> int:
        return hash(self._as_plane or self._summary)

    def _depths(self, sites: Exact) -> Exact:
        levels = dot(sites, self._lattice.normal, -self._base)
        return add(self._levels[self._lattice.classes(sites)], levels, -1) // self._lattice.size

    @cached_property
    def _lowered(self) -> PeriodicSurface:
        """The surface moved along (1, ..., 1) until its base is less than the size of a cell.

        It has the same word and runs, and its faces fit in int64 even if this surface's do not.
        """
        size = self._lattice.size
        if self._origin is None or abs(self._base) < size << 32:
            return self
        if isinstance(self._origin, tuple):
            plane, repeat = self._origin
            *normal, intercept = plane._below.fine
            return Plane(normal, intercept % sum(normal)).periodic(repeat)
        origin = self._origin._lowered
        return object.__new__(PeriodicSurface)._fill(
            self._lattice, self._levels, self._base % size, origin
        )

    @cached_property
    def _letters(self) -> Repeating:
        near = self._lowered
        vertices, types = near._cell_diagonals, near._faces._contents.rows[:, -1]
        periods = [[x - period[-1] for x in period[:-1]] for period in self.periods]
        return Repeating(add(vertices[:, :-1], vertices[:, -1:], -1), types.astype("u1"), periods)

    @cached_property
    def _top_levels(self) -> Repeating:
        """The level of the highest site below, on each line along the last axis."""
        rows = self._exact_rows()
        tops = rows[rows[:, -1] == self.dim, :-1]
        levels = as_int64(dot(tops, self._lattice.normal, -self._base), "the levels")
        return Repeating(tops[:, :-1], levels, [period[:-1] for period in self.periods])

    def _word(self, start: Site, shape: Site) -> Letters:
        return self._letters.piece(start, shape)

    def _heights(self, start: Site, shape: Site) -> Ints:
        check_has_heights(self._lattice.normal)
        *slopes, rise = self._lattice.normal
        base, rest = divmod(self._base - sum(map(mul, start, slopes)), rise)
        array = self._top_levels.piece(start, shape)
        if sum(map(mul, slopes, shape)) >> 62:
            raise OverflowError("the heights do not fit in int64")
        array -= linear_array(-rest, slopes, shape).view(np.int64)
        array //= rise
        first = int(array.flat[0])  # which is the largest
        as_int64([base + 1 + first, base + 1 + int(array.flat[-1])], "the heights")
        array += np.uint64((base + 1) % 2**64).view(np.int64)
        return array

    def _window(self, radius: int, center: Site) -> FaceSet:
        lattice = self._lattice
        start_class = int(lattice.classes(np.array([center], object))[0])
        level = sum(map(mul, center, lattice.normal)) - self._base
        top = [x + (int(self._levels[start_class]) - level) // lattice.size - 1 for x in center]
        if max(map(abs, top)) + 2 * radius + 2 > INT64_MAX:
            return super()._window(radius, center)
        rows = np.empty((window_bound(radius, self.dim) + 1, self.dim + 1), np.int64)
        arrays = lattice.normal, self._levels, lattice.neighbours
        return filled_rows(rows, fill_periodic_window(rows, *arrays, start_class, top, radius))

    def _faces_on_diagonals(self, sites: Exact) -> Ints:
        lattice, levels = self._lattice, self._levels
        classes = lattice.classes(sites)
        rises = levels[lattice.neighbours[classes, 1]] - levels[classes, None]
        chosen, axes = np.nonzero(rises < lattice.for_kernels[0])
        return rows_at(add(sites, self._depths(sites)[:, None] - 1)[chosen], axes + 1)

    def _run_lengths(self, j: int, i: int) -> set[int | float]:
        normal, rows = self._lattice.normal, self._lowered._faces._contents.rows
        if not normal[i - 1] or not normal[j - 1]:
            return {inf} if normal[i - 1] else set()
        # The faces of type i on a line along e_j form one run, so count them by class of line.
        lines = matrices.hermite_form([*self.periods, matrices.identity(self.dim)[j - 1]])
        standard = matrices.residues(rows[rows[:, -1] == i, :-1], lines).astype(np.int64)
        shape = [row[k] for k, row in enumerate(lines)]
        counts = np.bincount(np.ravel_multi_index(tuple(standard.T), shape))
        return set(np.unique(counts).tolist()) - {0}

    def _image(self, morphism: Morphism) -> PeriodicSurface:
        counts = counts_after(morphism, self._lattice.normal)
        if min(counts) < 0:
            raise not_binary(f"a cell would have {tuple(counts)} faces of each type")
        check_room_for_faces("the image", ROWS_A_CELL_FACE * sum(counts), self.dim)
        periods, cell = [list(period) for period in self.periods], self._faces._contents
        for images in morphism._factors:
            step = factor(images)
            periods = affine(np.array(periods, object), step.inverse).tolist()
            cell = step(cell)
            if cell.weights is not None:  # what is left may cancel against the neighbouring cells
                cell = folded(cell, periods)
        if cell.weights is not None or folded(cell, periods).weights is not None:
            raise not_binary("some faces keep a weight other than 1")
        return PeriodicSurface(periods, face_set(cell))

    def flipped(self, sites: PointsLike) -> PeriodicSurface:
        """The surface with some sites toggled between below and above, in every cell.

        Parameters
        ----------
        sites
            The sites to toggle. Those that differ by a period count as one.

        Raises
        ------
        ValueError
            If the result is no stepped surface, with a site at fault.

        Examples
        --------
        >>> ss.expand(ss.Plane((9, 4, 1)).periodic(2).flipped([(0, 0, 0)]))
        <Expansion (2,1,2): 1 of 1 certain, blocked>
        """
        given = as_exact(sites_of(unwrapped(sites), "site", self.dim)).reshape(-1, self.dim)
        if not len(given):
            return self

        def places(sites: Exact) -> Exact:
            """The class and the depth of each site, which its translates share and no others."""
            return np.column_stack([self._lattice.classes(sites), self._depths(sites)])

        own = places(given)
        toggled, sides = SiteTable(own, np.ones(len(own), np.int64)), np.where(own[:, 1] > 0, -1, 1)
        for unit in np.eye(self.dim, dtype=np.int64):
            supports = add(given, np.outer(sides, unit), -1)
            found = places(supports)
            is_lacking = ((found[:, 1] > 0) != (toggled.at(found) > 0)) != (sides > 0)
            if is_lacking.any():
                k = int(is_lacking.argmax())
                site, support = tuple(given[k].tolist()), tuple(supports[k].tolist())
                raise impossible_flip(site, support, int(sides[k]))
        classes, depths = np.unique(own.astype(np.int64), axis=0).T
        levels = self._levels.copy()
        np.add.at(levels, classes, np.where(depths > 0, -1, 1) * self._lattice.size)
        return self._with_levels(levels)

    @overload
    def shuffled(
        self, flips: int, rng: SeedLike | None = None, *, size: None = None
    ) -> PeriodicSurface: ...
    @overload
    def shuffled(
        self, flips: int | IntsLike, rng: SeedLike | None = None, *, size: int
    ) -> Surfaces: ...
    def shuffled(
        self, flips: int | IntsLike, rng: SeedLike | None = None, *, size: int | None = None
    ) -> PeriodicSurface | Surfaces:
        """The surface after some random flips, each repeated in every cell.

        This is a walk, and not a sample of a known law. For statistics, use `Ensemble`. Each flip
        is drawn evenly among those that are possible at the time, which favours the tilings that
        allow many. Each also adds or removes one cube, so on a cell with an even number of faces
        the walk keeps the parity of its length for ever.

        Two calls with one seed reuse their draws, so their results are not independent. Pass one
        generator to both instead.

        Flips only translate a plane's smallest cell, so start from `plane.periodic(2)` or larger.

        Parameters
        ----------
        flips
            How many. With a size, it may be one number for each item.
        rng
            A seed or a generator. By default, the result differs on every call.
        size
            If given, the result is a `Surfaces` of so many independent shuffles, none of which is
            made yet. With the same seed, a longer batch begins with the shorter one.

        Raises
        ------
        ValueError
            If a type of face is missing, so that no flip is possible.

        Examples
        --------
        >>> cell = ss.Plane((9, 4, 1)).periodic(3)
        >>> ss.expand(cell.shuffled(300, rng=0))
        <Expansion (1,1,2): 1 of 1 certain, blocked>
        >>> cell.shuffled(300, rng=0, size=10**9)
        <Surfaces: 1,000,000,000 surfaces in dimension 3>
        """
        if size is not None:
            # The batches are built on the surfaces.
            from ..batches.surfaces import copies_shuffled

            return copies_shuffled(self, flips, rng, size)
        count, generator = as_int(flips, "the number of flips", 0), generator_of(rng)
        return self._shuffled(count, lambda _, n: generator.integers(2**64, size=n, dtype="u8"))

    def _shuffled(self, flips: int, draws: Callable[[int, int], Any]) -> PeriodicSurface:
        """The surface after so many random flips.

        `draws(done, n)` gives the next n numbers of 64 bits.
        """
        check_flips(self, flips)
        levels, lattice = self._levels.copy(), self._lattice
        for done in range(0, flips, ROUND_OF_FLIPS):
            drawn = draws(done, min(flips - done, ROUND_OF_FLIPS))
            flip_at_random(levels, lattice.neighbours, lattice.for_kernels[0], drawn)
        return self._with_levels(levels)

    def _with_levels(self, levels: Ints) -> PeriodicSurface:
        """The surface with the same periods and these valid levels, counted from the same base."""
        least = int(levels.min())
        origin = self._origin if isinstance(self._origin, PeriodicSurface) else self
        surface = object.__new__(PeriodicSurface)
        return surface._fill(self._lattice, levels - least, self._base + least, origin)

    @cached_property
    def _cell_diagonals(self) -> Exact:
        """One vertex of each face of the cell.

        Each is the lowest site above on its diagonal line, and no two of those lines are in one
        class.
        """
        rows = self._faces._contents.rows
        return add(rows[:, :-1], np.tri(self.dim, dtype=np.int64)[rows[:, -1] - 1])


def _not_a_cell(cell: FaceSet, lattice: Lattice, face: list[int] | None) -> ValueError:
    if cell.counts() != lattice.normal:
        return ValueError(
            f"a cell with these periods has {lattice.normal} faces of each type, "
            f"but these are {cell.counts()}"
        )
    return ValueError(
        "the cell and its translates are not a stepped surface: they overlap or leave a "
        f"gap at the face {face}"
    )


def _exact_heights(lattice: Lattice, rows: Ints) -> tuple[Ints, int]:
    heights = dot(rows[:, :-1], lattice.normal).astype(object)
    least = heights.min()
    # Clipping to int64 hides no error: no valid cell has a height this large.
    return np.minimum(heights - least, INT64_MAX).astype(np.int64), least


def check_flips(surface: PeriodicSurface, flips: int) -> None:
    if flips and not all(counts := surface._lattice.normal):
        raise ValueError(f"no flip is possible: a cell has {counts} faces of each type")


def most_cell_faces(dim: int) -> int:
    """The most faces that `cell_size` allows in a cell."""
    return min(memory_budget() // (8 * (dim + 1)), MAX_FACES) // ROWS_A_CELL_FACE


def cell_size(plane: Plane, repeat: int) -> int:
    """The number of faces in the cell.

    Raises ValueError if the plane is not periodic, or if the cell is too large for memory.
    """
    below = plane._below
    if not below.is_rational:
        raise ValueError(f"{plane} is not periodic: its normal has no rational direction")
    size: int = sum(below.fine[:-1]) * repeat ** (plane.dim - 1)
    check_room_for_faces("the cell", ROWS_A_CELL_FACE * size, plane.dim)
    return size
