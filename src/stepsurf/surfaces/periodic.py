"""Stepped surfaces with d - 1 periods."""

from __future__ import annotations

from collections.abc import Iterable
from functools import cached_property
from math import gcd, inf
from typing import Any

import numpy as np

from .. import matrices
from .._kernels.shuffle import flip_at_random
from ..algorithms import VectorReader, brun
from ..arrays import Bools, Exact, Ints, Site, add, affine, as_int, as_site, dot, widened
from ..faces import FaceSet, check_room_for_faces, crossed_units
from ..morphisms import Morphism
from ..morphisms.action import factor
from .base import Surface, not_binary
from .lattice import Lattice, folded, near_diagonal
from .plane import Plane

_DRAWS = 1 << 22  # random numbers made at a time


class PeriodicSurface(Surface):
    """The faces of one cell, repeated by d - 1 periods.

    >>> stairs = PeriodicSurface([(2, -1)], [[0, 0, 2], [1, 0, 2], [1, 0, 1]])
    >>> stairs.run_lengths(1, 2), stairs == Plane((1, 2), 2)
    ({2}, True)
    """

    # The surface is also held as a level for each class of diagonals: <x|normal> - base at the
    # lowest site x above it. The base keeps the levels small.
    _lattice: Lattice
    _levels: Ints
    _base: int

    def __init__(self, periods: Iterable[Iterable[int]], faces: Any) -> None:
        cell = faces if isinstance(faces, FaceSet) else FaceSet(faces)
        given = tuple(as_site(p, f"period {k}", cell.dim) for k, p in enumerate(periods, 1))
        if len(given) != cell.dim - 1:
            raise ValueError(f"dimension {cell.dim} needs {cell.dim - 1} periods, not {len(given)}")
        rows = cell._checked_binary("a periodic surface")._rows
        self._lattice = lattice = Lattice(given)
        if cell.counts() != lattice.normal:
            raise ValueError(
                f"a cell with these periods has {lattice.normal} faces of each type, "
                f"but these are {cell.counts()}"
            )
        self._faces = cell
        corners = self._cell_diagonals()
        classes, levels = lattice.classes(corners), dot(corners, lattice.normal)
        self._base = int(levels.min())
        self._levels = np.full(lattice.size, -1, np.int64)
        self._levels[classes] = np.minimum(add(levels, [self._base], -1), lattice.size**2)
        wrong = np.bincount(classes)[classes] > 1
        if not wrong.any():
            steps = self._levels[lattice.neighbours[:, 1]] - self._levels[:, None]
            wrong = (steps > lattice.normal)[classes].any(axis=1) | ~self._holds(rows)
        if wrong.any():
            raise ValueError(
                "the cell and its translates are not a stepped surface: they overlap or leave a "
                f"gap at the face {rows[np.argmax(wrong)].tolist()}"
            )

    @staticmethod
    def _from_plane(plane: Plane, repeat: int) -> PeriodicSurface:
        """Expands the normal, and runs the steps backwards on a cell of the last, flat plane."""
        repeat = as_int(repeat, "repeat", 1)
        if not plane._is_rational:
            raise ValueError(f"{plane} is not periodic: its normal has no rational direction")
        dim, (*normal, intercept) = plane.dim, plane._fine
        check_room_for_faces("the cell", 8 * sum(normal) * repeat ** (dim - 1), dim)
        reader, morphism = VectorReader(plane.normal), Morphism._changing(dim, {})
        while step := brun(reader):
            reader, morphism = reader.after(step), step.morphism(dim) * morphism
        axis = reader.vector.index(1)
        cell = FaceSet([[-(k == axis) for k in range(dim)] + [axis + 1]])
        for images in morphism._factors:
            cell = factor(images)(cell)
        # These columns are a basis of Z^d: the periods, and one of level 1.
        basis = [list(v) for v in zip(*matrices.unimodular_inverse(morphism._matrix), strict=True)]
        rise = basis.pop(axis)
        basis = matrices.from_flint(matrices.to_flint(basis).lll())
        cell = cell.translate(near_diagonal([intercept * x for x in rise], basis))
        for period in basis if repeat > 1 else ():
            shifts = np.outer(np.arange(repeat), [*period, 0])
            cell = FaceSet(add(cell._rows[:, None], shifts).reshape(-1, dim + 1))
        return PeriodicSurface([[repeat * x for x in period] for period in basis], cell)

    @property
    def dim(self) -> int:
        return self._lattice.dim

    @property
    def periods(self) -> tuple[Site, ...]:
        return self._lattice.periods

    @property
    def faces(self) -> FaceSet:
        """One cell."""
        return self._faces

    def __reduce__(self) -> tuple[Any, ...]:
        return PeriodicSurface, (self.periods, self._faces)

    def __repr__(self) -> str:
        return (
            f"<PeriodicSurface with periods {self.periods} and {len(self._faces):,} faces a cell>"
        )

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
        if self._summary != other._summary:
            return False
        # If this surface holds the other's cell and has its periods, it holds all of the other.
        moves = [(*period, 0) for period in other.periods]
        return bool(self._holds(other._faces._rows).all()) and all(
            self._holds(add(self._faces._rows, move)).all() for move in moves
        )

    @cached_property
    def _summary(self) -> tuple[int, ...]:
        """What does not depend on the choice of periods: direction, and least and mean level."""
        unit = gcd(*self._lattice.normal)
        levels = self._levels // unit
        mean = (int(widened(levels, len(levels) ** 3).sum()) << 32) // len(levels)
        return (*(n // unit for n in self._lattice.normal), self._base // unit, mean)

    def __hash__(self) -> int:
        return hash(self._as_plane or self._summary)

    def _depths(self, sites: Exact) -> Exact:
        levels = dot(sites, self._lattice.normal, -self._base)
        return add(self._levels[self._lattice.classes(sites)], levels, -1) // self._lattice.size

    def _holds(self, rows: Exact) -> Bools:
        sites = rows[:, :-1]
        return self._is_below(sites) & ~self._is_below(add(sites, crossed_units(rows)))

    def _run_lengths(self, j: int, i: int) -> set[int | float]:
        normal, rows = self._lattice.normal, self._faces._rows
        if not normal[i - 1] or not normal[j - 1]:
            return {inf} if normal[i - 1] else set()
        # The faces of type i on a line along e_j form one run, so count them by class of line.
        lines = matrices.hermite_form([*self.periods, matrices.identity(self.dim)[j - 1]])
        standard = matrices.residues(rows[rows[:, -1] == i, :-1], lines).astype(np.int64)
        shape = [row[k] for k, row in enumerate(lines)]
        counts = np.bincount(np.ravel_multi_index(tuple(standard.T), shape))
        return set(np.unique(counts).tolist()) - {0}

    def _image(self, morphism: Morphism) -> PeriodicSurface:
        counts = np.array(self._lattice.normal, object) @ morphism.matrix
        if min(counts) < 0:
            raise not_binary(f"a cell would have {tuple(counts)} faces of each type")
        check_room_for_faces("the image", 8 * sum(counts), self.dim)
        periods, cell = [list(period) for period in self.periods], self._faces
        for images in morphism._factors:
            step = factor(images)
            periods = affine(np.array(periods, object), step.inverse, [0] * self.dim).tolist()
            cell = step(cell)
            if not cell.is_binary:  # what is left may cancel against the neighbouring cells
                cell = folded(cell, periods)
        if not cell.is_binary or not folded(cell, periods).is_binary:
            raise not_binary("some faces keep a weight other than 1")
        return PeriodicSurface(periods, cell)

    def shuffled(self, flips: int, rng: Any = None) -> PeriodicSurface:
        """The surface after this many random flips in each cell.

        Each is drawn evenly from those possible. `rng` is a NumPy Generator or a seed. Flips only
        translate a plane's smallest cell, so start from `plane.periodic(repeat)`.
        """
        flips, lattice = as_int(flips, "the number of flips", 0), self._lattice
        if flips and not all(lattice.normal):
            raise ValueError(f"no flip is possible: a cell has {lattice.normal} faces of each type")
        seed = rng.getrandbits(128) if hasattr(rng, "getrandbits") else rng  # random.Random
        generator = np.random.default_rng(seed)
        levels, normal = self._levels.copy(), np.array(lattice.normal, np.int64)
        for done in range(0, flips, _DRAWS):
            draws = generator.integers(2**64, size=min(flips - done, _DRAWS), dtype=np.uint64)
            flip_at_random(levels, lattice.neighbours, normal, draws)
        return self._with_levels(levels)

    def _with_levels(self, levels: Ints) -> PeriodicSurface:
        """Another surface with these periods, whose cell is over the diagonals of this one."""
        other, least = object.__new__(PeriodicSurface), int(levels.min())
        other._lattice, other._levels = self._lattice, levels - least
        other._base = self._base + least
        other._faces = FaceSet._of(other._faces_on_diagonals(self._cell_diagonals()))
        return other

    def _cell_diagonals(self) -> Exact:
        """One corner of each face. It is the lowest site above, on a diagonal of its own class."""
        rows = self._faces._rows
        return add(rows[:, :-1], np.tri(self.dim, dtype=np.int64)[rows[:, -1] - 1])


Plane._periodic_kind = PeriodicSurface
