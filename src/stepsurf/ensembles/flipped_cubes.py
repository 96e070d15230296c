"""The cubes of an ensemble of flipped planes, each of which is one site."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache
from operator import add as plus

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Bools, Exact, Ints, add, as_exact, dot, magnitude
from .._base.caching import computed_once
from .._base.limits import TooLargeError
from .._base.notices import plural
from .._kernels.ensembles.members import WithCubes
from .._kernels.runtime import check_interrupt
from .._kernels.sources import Packed, Source, pack_plane
from ..algorithms.conditions import ConditionsOfSteps, first_basis
from ..algorithms.walk import shared_steps, vector_steps
from ..numbers.diagonals import Diagonals
from ..numbers.float_ties import check_window_for_ties
from ..numbers.half_space import HalfSpace
from ..numbers.real import Number
from ..numbers.signs import sign
from ..numbers.vectors import scalar_product
from ..surfaces.base import diagonals
from ..surfaces.flipped import WEIGHT_OF_A_SITE, FlippedPlane
from ..surfaces.flips import as_flipped, between_flipped, lined_up
from ..surfaces.plane import Plane, plane_of
from ..surfaces.site_table import SiteTable
from ..surfaces.stand_ins import stand_in
from .counting import count_ideals
from .cubes import Cubes, Links, Numbering, Subsets, check_direction, check_site_count, links_of
from .decisions import DecisionTree

_MOST_SHARED_STEPS = 10_000  # the vectors of the conditions grow with every step


class _Neighbours:
    """Finds x + v for each cube x over a lower end with no rays, as `Stacks` does for a cell.

    The numbers `count` and `count + 1` stand for sites that every member has, and that none has.
    """

    def __init__(self, lower: FlippedPlane, sites: Exact) -> None:
        self._below, self._sites, self.count = lower._below, sites, len(sites)
        cubes = set(map(tuple, sites.tolist())) if lower._signs else set()
        # The sites that both ends have toggled.
        self._fixed = {site: side for site, side in lower._signs.items() if site not in cubes}
        listed = np.concatenate([sites, as_exact(list(self._fixed)).reshape(-1, lower.dim)])
        numbers = [*range(self.count), *(self.count + (side < 0) for side in self._fixed.values())]
        self._table = SiteTable(listed, np.array(numbers, np.int64) + 1)
        self._reach, self._lower = 2 * magnitude(listed), lower
        # Each cube's level, in units so coarse that it fits in int64 and is off by less than 2.
        *normal, intercept = self._below.fine
        self.fine_levels = dot(sites, normal, -intercept)
        error = 0 if self._below.is_rational else lower.dim * magnitude(sites) + 1
        self._shift = max(magnitude(self.fine_levels).bit_length() - 60, error.bit_length())
        self._levels = (self.fine_levels.astype(object) >> self._shift).astype(np.int64)
        self.level = lru_cache(64)(lambda vector: scalar_product(vector, lower._below.normal))
        self._level_of_cube = lru_cache(None)(lambda k: lower._below.level(sites[k].tolist()))

    def neighbours(self, vector: Sequence[int]) -> NDArray[np.int32]:
        """For each cube x, the number of x + vector."""
        rise = self.level(tuple(vector))
        coarse = self._below.in_fine_units(rise) >> self._shift
        levels = self._levels + max(min(coarse, 2**61), -(2**61))
        is_above = levels >= 0
        for k in np.flatnonzero(np.abs(levels) < 4).tolist() if self._shift else ():
            is_above[k] = sign(self._level_of_cube(k) + rise) >= 0
        numbers: NDArray[np.int32] = (self.count + is_above).astype(np.int32)
        if max(map(abs, vector)) <= self._reach:
            listed = self._table.at(add(self._sites, vector))
            numbers[listed > 0] = listed[listed > 0] - 1
        return numbers

    def crosses_ends(self, vector: Sequence[int]) -> bool:
        """Whether some site x is in every member, and x + vector in none.

        The plane must respect -vector, so one of the two sites is toggled in both ends.
        """
        for site, side in self._fixed.items():
            other = tuple(x + side * v for x, v in zip(site, vector, strict=True))
            is_cube = 0 < self._table.at(as_exact([other]))[0] <= self.count
            if not is_cube and self._lower._has_below(other) != (side > 0):
                return True
        return False

    def links(self, vectors: Sequence[Sequence[int]]) -> Links:
        """As in `Numbering`, if x - v is under x for each of these vectors."""
        both = [[self.neighbours([side * x for x in v]) for v in vectors] for side in (-1, 1)]
        return np.ascontiguousarray(np.array(both).transpose(2, 0, 1))


def _closure(links: Links, side: int) -> Bools:
    """With side 0, the cubes that every order ideal must have. With 1, those that none can have."""
    count = len(links)
    # Over a cube that is forced in lies a site of every member; and likewise the other way.
    found = np.append((links[:, 1 - side] == count + side).any(axis=1), [True, True])
    newest = np.flatnonzero(found[:count])
    while len(newest):
        check_interrupt()
        reached = links[newest, side]
        found[newest := np.unique(reached[~found[reached]])] = True
    return found[:count]


class FlippedCubes(Cubes):
    """The cubes between two planes or flipped planes, numbered in lexicographic order.

    If the members share `steps`, they respect some `directions`, and the cubes go by their levels.
    """

    member_type = FlippedPlane

    def __init__(self, *ends: Plane | FlippedPlane) -> None:
        self.ends, (lower, upper) = (ends[0], ends[1]), map(as_flipped, ends)
        if lower.plane != upper.plane:
            raise ValueError(
                f"infinitely many cubes lie between {lower.plane} and {upper.plane}; for the "
                "surfaces between two parallel planes, use Ensemble.slab"
            )
        sites, signs = between_flipped(lower, upper)
        check_direction(signs)
        self.dim, self.count = lower.dim, check_site_count(len(sites), lower.dim)
        self._lower, self._sites = lower, sorted(map(tuple, sites.tolist()))
        self._steps, self._directions = 0, list(first_basis(self.dim))
        self._check_rays()
        self._others = sorted(set(lower.sites).difference(self._sites))  # that members toggle
        # A member toggles about half of the sites.
        self.face_count = WEIGHT_OF_A_SITE * ((self.count + len(self._others)) // 2 + 1)
        self.has_decision_trees = not lower.rays and all(lower.plane.normal)

    @staticmethod
    def of_slab(plane: Plane, thickness: Number, radius: int) -> FlippedCubes:
        """The sites of a window with levels from 0 up to `thickness`, if they can be cubes."""
        lines, top = diagonals(radius, plane.dim), Plane(plane.normal, plane.intercept + thickness)
        for end in (plane, top):
            below = HalfSpace(end.normal, end.intercept, end._below.is_rational, plane._below.box)
            check_window_for_ties(below, (0,) * plane.dim, radius)
        depths = plane._depths(lines)
        sizes = add(top._depths(lines), depths, -1)
        check_site_count(
            int(sizes.sum(dtype=object if magnitude(sizes) >> 31 else None)), plane.dim
        )
        occupied = np.flatnonzero(sizes)
        starts = add(lines[occupied], depths[occupied, None])
        sites = lined_up(starts, sizes[occupied], [1] * plane.dim)
        links = _Neighbours(as_flipped(plane), sites).links(first_basis(plane.dim))
        return FlippedCubes(plane, FlippedPlane(plane, sites[~_closure(links, 1)]))

    def sharing(self, steps: int) -> FlippedCubes:
        """The cubes of the members that share more steps."""
        if self._lower.rays:
            raise ValueError("sharing cannot take flipped planes that have rays")
        if steps > _MOST_SHARED_STEPS:
            raise TooLargeError(f"flipped planes can share up to {_MOST_SHARED_STEPS:,} steps")
        normal = self._lower.plane.normal
        if len(taken := vector_steps(normal, "brun", steps)) < steps:
            raise ValueError(
                f"no member can share so many steps: the normal {normal} has only "
                f"{plural(len(taken), 'step')}"
            )
        # A tie stays among the conditions of all later steps, so the last step's are enough.
        directions = ConditionsOfSteps(taken, self.dim)[steps - 1].generators()
        links = self._neighbours.links(directions)
        forced, forbidden = _closure(links, 0), _closure(links, 1)
        backwards = ([-x for x in vector] for vector in directions)
        if (forced & forbidden).any() or any(map(self._neighbours.crosses_ends, backwards)):
            raise ValueError(
                f"no member of the ensemble shares {plural(steps, 'step')} with its normal"
            )
        cubes = FlippedCubes(self.member(forced), self.member(~forbidden))
        cubes._steps, cubes._directions = steps, directions
        cubes._sort_by_level()
        return cubes

    def _sort_by_level(self) -> None:
        """Puts each site after those under it. Rounded levels nearly always do."""
        levels = _Neighbours(self._lower, self._site_array()).fine_levels.tolist()
        self._sites = [site for _, site in sorted(zip(levels, self._sites, strict=True))]
        under = _Neighbours(self._lower, self._site_array()).links(self._directions)[:, 0]
        if ((under > np.arange(self.count)[:, None]) & (under < self.count)).any():
            self._sites.sort(key=self._lower._below.level)

    def _check_rays(self) -> None:
        """Refuses ends between which some surface is no `FlippedPlane`.

        With rays, toggling a site also toggles all that the rays reach from it. So each member that
        has a cube must have those too.
        """
        rising = [ray for ray in self._lower.rays if max(ray) > 0]
        for ray in rising:
            for site in self._sites:
                further = tuple(map(plus, site, ray))
                if not self._lower._has_below(further):
                    raise ValueError(
                        f"a surface between these ends has a cube at {site} and none at {further}, "
                        f"which a FlippedPlane with the ray {ray} cannot hold"
                    )

    def _site_array(self) -> Exact:
        return as_exact(self._sites).reshape(-1, self.dim)

    @computed_once
    def _neighbours(self) -> _Neighbours:
        return _Neighbours(self._lower, self._site_array())

    def _number_sites(self) -> Numbering:
        links = links_of(self._site_array(), self._directions)
        return Numbering(links, np.arange(self.count, dtype=np.int64)[:, None])

    def member(self, is_added: Bools) -> FlippedPlane:
        added = {self._sites[s] for s in np.flatnonzero(is_added).tolist()}
        sites = added.symmetric_difference(self._lower.sites)
        return FlippedPlane(self._lower.plane, sorted(sites), self._lower.rays)

    def member_count(self) -> int:
        return count_ideals(self.count, lambda: self.links)

    def decision_tree(
        self, algorithm: str, most_steps: int, most_endless: int
    ) -> DecisionTree | None:
        if not self.has_decision_trees:
            return None
        most = most_steps if self._lower._below.is_rational else most_endless
        tree = self.prepared(FlippedCubes._new_tree, algorithm, most)
        return None if tree.is_full else tree

    def _new_tree(self, algorithm: str, most: int) -> DecisionTree:
        below, neighbours = self._lower._below, self._neighbours
        steps = vector_steps(below.normal, algorithm, most)
        tree = DecisionTree(neighbours, steps, self.dim, neighbours.level, self._steps, False)
        tree.is_cut, tree.is_endless = len(steps) == most, not below.is_rational
        if below.box is not None:
            tree.certain = shared_steps(below.normal, below.box, algorithm, len(steps))
        return tree

    def source(self, subsets: Subsets, diagonals: Diagonals | None = None) -> Source:
        """If `diagonals` are given, the members need to be right only on those."""
        start, every = self._for_kernels(diagonals)
        return WithCubes(Packed([every], [type(every)]), start, self._numbering.entries, 1, subsets)

    @computed_once
    def _for_kernels(self) -> Callable[[Diagonals | None], tuple[Ints, _Toggled]]:
        """Gives how often the lower end toggles each site that any member does, and those sites."""
        lower, sites = self._lower, self._sites + self._others
        start = np.array([site in lower._signs for site in sites], np.int64)

        @lru_cache(maxsize=4)
        def packed(diagonals: Diagonals | None) -> tuple[Ints, _Toggled]:
            plane = plane_of(lower._below)  # which has no `_floats` to leave to the kernels
            below = (stand_in(plane, diagonals) if diagonals else plane)._below
            if lower.rays or not below.is_rational:
                return start, _Toggled(None)
            return start, _Toggled(
                pack_plane(below.normal, below.intercept, sites, below.is_rounded)
            )

        return packed


@dataclass
class _Toggled:
    """A plane with every site that some member toggles, as `Packed` takes it."""

    packed: bytes | None

    def _packed(self) -> bytes | None:
        return self.packed
