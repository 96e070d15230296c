"""The cubes of an ensemble of patches, each of which is one site."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np

from .._base.arrays import Bools, Exact, Ints, Site, add, lexicographic_order, magnitude
from .._base.caching import computed_once
from .._base.limits import check_dim
from .._kernels.ensembles.ends import flip_all
from .._kernels.ensembles.members import WithCubes
from .._kernels.runtime import check_interrupt
from .._kernels.sources import Packed, Source
from .._kernels.stores.table import FaceTable
from ..algorithms.conditions import first_basis
from ..faces import FaceSet
from ..faces.contents import Contents
from ..faces.face_set import face_set
from ..faces.heights import as_box
from ..faces.rows import rows_at
from ..surfaces.flips import lined_up, stacks_between_patches
from .counting import count_ideals
from .cubes import (
    Cubes,
    Links,
    Numbering,
    Subsets,
    check_direction,
    check_site_count,
    links_of,
    most_sites,
)
from .formulas import has_hole, partitions_in_box, tilings_of_region
from .regions import extreme_tilings

_MOST_ORDER = 4095  # of the Aztec diamond for domino shuffling


class PatchCubes(Cubes):
    """The cubes between two patches, numbered in lexicographic order.

    The caller has checked that both lie on a surface. Where a line along e_k passes through the
    cubes, every member has one face of type k on it. So a member has the rows of the lower end,
    each moved along its axis by the cubes on its line.
    """

    member_type = FaceSet

    def __init__(self, lower: FaceSet, upper: FaceSet) -> None:
        self._stack_starts, self._stack_sizes, signs = stacks_between_patches(lower, upper)
        check_direction(signs)
        self.count = sum(self._stack_sizes.tolist())
        self.ends, self.dim, self.face_count = (lower, upper), lower.dim, len(lower)

    @staticmethod
    def of_tilings(patch: FaceSet) -> PatchCubes:
        rows = patch._contents.rows
        if patch.dim == 3 and 0 < magnitude(rows) < 2**61:
            return PatchCubes(*(face_set(Contents(end)) for end in extreme_tilings(rows)))
        most, ends = most_sites(patch.dim), []
        for sign in (-1, 1):
            end, flips = _with_all_flips(rows, sign, most)
            check_site_count(flips, patch.dim)
            ends.append(face_set(Contents(end)))
        return PatchCubes(*ends)

    def check_size(self) -> None:
        """Too many cubes to number are no fault in a region, whose tilings are drawn as faces."""
        if self.count <= most_sites(self.dim) or not self.why_no_region:
            return
        check_site_count(self.count, self.dim, f", since {self.why_no_region}" * (self.dim == 3))

    @property
    def lower_rows(self) -> Ints:
        rows: Ints = self.ends[0]._contents.rows
        return rows

    @computed_once
    def _travels(self) -> Ints:
        """How far each face of the lower end moves along its line, to its place in the upper."""
        lower, upper = self.lower_rows, self.ends[1]._contents.rows
        partners = upper[_table_of_lines(upper).weights_at(_lines_of(lower)) - 1]
        travels: Ints = (partners - lower).sum(axis=1)
        return travels

    @computed_once
    def moving(self) -> Ints:
        """The indices of the lower end's rows that the upper end lacks. They cover the *region*."""
        return np.flatnonzero(self._travels).astype(np.int64, copy=False)

    @property
    def thickness(self) -> int:
        """The most cubes in a line."""
        return int(self._travels.max(initial=0))

    @computed_once
    def bounding_box(self) -> tuple[Site, Site]:
        """The least corner and the sides of the box round the cubes."""
        if not self.count:
            return (0,) * self.dim, (1,) * self.dim
        tops = add(self._stack_starts[:, 0], self._stack_sizes) - 1
        highest = [int(tops.max()), *self._stack_starts.max(axis=0).tolist()[1:]]
        lowest = self._stack_starts.min(axis=0).tolist()
        return tuple(lowest), tuple(
            high - low + 1 for low, high in zip(lowest, highest, strict=True)
        )

    @property
    def order(self) -> int:
        """That of the Aztec diamond which holds its region."""
        return sum(self.bounding_box[1]) - 1

    @computed_once
    def why_no_region(self) -> str:
        """Empty if its members are all the tilings of a region, that domino shuffling can take."""
        if self.dim != 3:
            return f"it has dimension {self.dim}, and not 3"
        if self.order > _MOST_ORDER:
            return f"the sides of the box round its cubes add up to over {_MOST_ORDER + 1:,}"
        if not self.count or math.prod(self.bounding_box[1]) == self.count:
            return ""
        if not self._has_all_tilings:
            return "its members are only some of the tilings of their region, as in a slab"
        return "its region has a hole" if has_hole(self.lower_rows[self.moving]) else ""

    def member_count(self) -> int:
        if not self.count:
            return 1
        if math.prod(sides := self.bounding_box[1]) == self.count:
            return _count_of_box(sides)
        is_region = self.dim == 3 and self._has_all_tilings
        count = tilings_of_region(self.lower_rows[self.moving]) if is_region else None
        return count or count_ideals(self.count, lambda: self.links)

    @computed_once
    def _has_all_tilings(self) -> bool:
        """Whether no flip inside the region leads under the lower end or over the upper one."""
        lower = self.lower_rows[self.moving]
        upper = lower.copy()
        upper[np.arange(len(upper)), upper[:, -1] - 1] += self._travels[self.moving]
        return not (_with_all_flips(lower, -1, 0)[1] or _with_all_flips(upper, 1, 0)[1])

    def _sites(self) -> Exact:
        sites = lined_up(self._stack_starts, self._stack_sizes)
        return sites[lexicographic_order(sites)]

    def _number_sites(self) -> Numbering:
        links, dim = links_of(sites := self._sites(), first_basis(self.dim)), self.dim
        numbers = np.arange(len(self.lower_rows), dtype=np.int64)
        row_numbers = FaceTable(dim, [self.lower_rows], [numbers + 1])
        # For each site and axis, the position in the flat rows of the coordinate that it moves.
        entries = np.empty((self.count, dim), np.int64)
        for k, unit in enumerate(np.eye(dim, dtype=np.int64)):
            faces = rows_at(add(sites[_lowest_on_lines(links, k)], -unit), k + 1)
            entries[:, k] = (row_numbers.weights_at(faces) - 1) * (dim + 1) + k
        return Numbering(links, entries)

    def member(self, is_added: Bools) -> FaceSet:
        moves = np.bincount(
            self._numbering.entries[is_added].ravel(), minlength=self.lower_rows.size
        )
        return face_set(Contents(self.lower_rows + moves.reshape(self.lower_rows.shape)))

    def source(self, subsets: Subsets) -> Source:
        lower = Packed([self.ends[0]], [type(self.ends[0])])
        return WithCubes(lower, self.lower_rows.ravel(), self._numbering.entries, 1, subsets)


class BoxCubes(PatchCubes):
    """The cubes of a box. Its sides give its counts, so its ends are made only on first use."""

    def __init__(self, sides: Site) -> None:
        self._sides, self.dim = sides, check_dim(len(sides))
        self.count = math.prod(max(side, 0) for side in sides)
        self.check_size()
        as_box(sides)
        self.face_count = sum(math.prod(sides[:k] + sides[k + 1 :]) for k in range(self.dim))

    @computed_once
    def _lower(self) -> FaceSet:
        return FaceSet.from_heights([], box=self._sides)

    @computed_once
    def ends(self) -> tuple[FaceSet, FaceSet]:  # type: ignore[override]
        full = np.full(self._sides[:-1], self._sides[-1], np.int64)
        return self._lower, FaceSet.from_heights(full, box=self._sides)

    @property
    def lower_rows(self) -> Ints:
        return self._lower._contents.rows

    @property
    def moving(self) -> Ints:
        return np.arange(self.face_count if self.count else 0, dtype=np.int64)

    @property
    def thickness(self) -> int:
        return max(self._sides)

    @property
    def bounding_box(self) -> tuple[Site, Site]:
        return (0,) * self.dim, self._sides if self.count else (1,) * self.dim

    def _sites(self) -> Exact:
        return _sites_of_box(self._sides) if self.count else np.empty((0, self.dim), np.int64)


def _lines_of(rows: Ints) -> Ints:
    """Each face with 0 for the coordinate that flips change."""
    lines = rows.copy()
    lines[np.arange(len(rows)), rows[:, -1] - 1] = 0
    return lines


def _table_of_lines(rows: Ints) -> FaceTable:
    """For each face's line, the index of its row plus 1."""
    numbers = np.arange(1, len(rows) + 1, dtype=np.int64)
    return FaceTable(rows.shape[1] - 1, [_lines_of(rows)], [numbers])


def _with_all_flips(rows: Ints, sign: int, most: int) -> tuple[Ints, int]:
    """The rows of the greatest patch that flips inside this one reach, and the number of flips.

    With the sign -1 it is the least. It stops early after more than `most` flips.
    """
    flipped = rows.copy()
    return flipped, flip_all(flipped, _table_of_lines(rows), sign, most)


def _count_of_box(sides: Sequence[int]) -> int:
    # Neither a side of 1 nor the order of the sides changes the count. With the longest side first,
    # the fewest cubes are open at a time while the cases are gone through.
    sides = sorted((side for side in sides if side > 1), reverse=True)
    if len(sides) <= 3:
        return partitions_in_box(sides)
    return count_ideals(
        math.prod(sides), lambda: links_of(_sites_of_box(sides), first_basis(len(sides)))
    )


def _sites_of_box(sides: Sequence[int]) -> Ints:
    return np.stack(np.unravel_index(np.arange(math.prod(sides)), sides), axis=1, dtype=np.int64)


def _lowest_on_lines(links: Links, axis: int) -> Ints:
    """For each site, the number of the lowest site on its line along this axis.

    Every round of the search follows twice as many links as the one before.
    """
    under, own = links[:, 0, axis], np.arange(len(links), dtype=np.int64)
    lowest = np.where(under < len(own), under, own)
    while not np.array_equal(further := lowest[lowest], lowest):
        check_interrupt()
        lowest = further
    return lowest
