"""The cubes that lie between two surfaces, and how a subset of them makes a third.

A cube is named by its site. The sites are numbered so that x - e_k, which is *under* x, comes
before x. The order of an ensemble's members and the meaning of its seeds rest on that numbering, so
it must not change.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from functools import cached_property
from operator import add as plus
from typing import Any, NamedTuple

import numpy as np

from .._base import matrices
from .._base.arrays import Bools, Exact, Ints, add, as_exact, kept, lexicographic_order
from .._base.limits import TooLargeError, memory_budget, rough
from .._kernels.ensembles.members import WithCubes
from .._kernels.ensembles.stacks import Stacks
from .._kernels.runtime import check_interrupt
from .._kernels.sources import Packed, Source, pack_plane
from .._kernels.stores.table import FaceTable
from ..faces import FaceSet
from ..faces.contents import Contents
from ..faces.face_set import face_set
from ..faces.rows import rows_at
from ..surfaces.flipped import FlippedPlane
from ..surfaces.flips import (
    as_flipped,
    between_flipped,
    check_flips_connect,
    lined_up,
    stacks_between_patches,
)
from ..surfaces.periodic import PeriodicSurface
from ..surfaces.plane import Plane
from ..surfaces.site_table import SiteTable
from .decisions import DecisionTree
from .listing import check_listable, diagram_of
from .sampling import Links, Subsets, SubsetSampler

_MOST_SITES = 1 << 24
# In the unit of `Recipe.costs`: to find one vector's implications, beside the work for each cube;
# and to send a chunk down a decision tree, beside the work for each item.
_COST_OF_A_VECTOR, _COST_OF_USING_A_TREE = 5000, 5000


class Numbering(NamedTuple):
    """Two arrays in which row s belongs to the site with the number s."""

    # [s, 0, k] is the number of the site s - e_k, and [s, 1, k] that of s + e_k. One that is not
    # between the ends has the number len(links) if it is under them, and one more if it is over.
    links: Links
    # The kernels hold a member as an array of numbers, and row s has the entries of that array
    # which a cube at site s changes. For a periodic surface there is one: the level of its class.
    entries: Ints


class Cubes(ABC):
    """Each subclass numbers the sites of one kind of ensemble, and makes its members.

    Its constructor only checks the ends and counts the cubes. Numbering them can take seconds and
    gigabytes, so that waits until a member is wanted.
    """

    member_type: type
    count: int
    face_count: int  # of a member or its cell. It serves only to estimate costs

    @abstractmethod
    def member(self, is_added: Bools) -> Any:
        """The lower end with these cubes added, as a Python value with numbers of any size."""

    @abstractmethod
    def source(self, subsets: Subsets) -> Source:
        """The kernels' source of the members that have these subsets of the cubes."""

    @abstractmethod
    def _number_sites(self) -> Numbering: ...

    @cached_property
    def _numbering(self) -> Numbering:
        return self._number_sites()

    @property
    def links(self) -> Links:
        return self._numbering.links

    @cached_property
    def sampler(self) -> SubsetSampler:
        return SubsetSampler(self.links)

    @cached_property
    def diagram(self) -> Ints:
        """The decision diagram of the members. It raises an error if they are too many to list."""
        check_listable(self.count)
        return diagram_of(self.links)


def _links_of(sites: Exact) -> Links:
    """The links of these sites, which are numbered in the order given."""
    count, dim = sites.shape
    table = SiteTable(sites, np.arange(1, count + 1, dtype=np.int64))
    links = np.full((count, 2, dim), count + 1, np.int32)
    for k, unit in enumerate(np.eye(dim, dtype=np.int64)):
        check_interrupt()
        # The table has each number plus 1, and gives 0 for a site that it lacks.
        under = table.at(add(sites, -unit)) - 1
        linked = np.flatnonzero(under >= 0)
        links[:, 0, k] = count
        links[linked, 0, k], links[under[linked], 1, k] = under[linked], linked
    return links


class PeriodicCubes(Cubes):
    """The cubes between two periodic surfaces, where the translates of a cube count as one.

    They are numbered by their level, and then by the number of the class of their diagonal line.
    """

    member_type = PeriodicSurface
    _face_cost_so_far = 0.0

    def __init__(self, lower: PeriodicSurface, upper: PeriodicSurface) -> None:
        check_flips_connect(lower, upper)
        # Adding (1, ..., 1) to a site raises its level by the sum of the normal. That sum is also
        # the number of faces in a cell.
        self._lower, self.face_count, self._rise = lower, lower._lattice.size, lower._lattice.size
        # On the diagonal line of each class, a stack of cubes lies between the ends.
        gaps = add(upper._levels - lower._levels, [upper._base - lower._base]) // self._rise
        _check_direction(gaps)
        self.count = check_site_count(sum(gaps.tolist()), lower.dim)
        self._stack_sizes = gaps.astype(np.int64)

    @kept
    def _stacks(self) -> Stacks:
        return Stacks(self._lower._lattice.for_kernels, self._lower._levels, self._stack_sizes)

    def _number_sites(self) -> Numbering:
        links = np.empty((self.count, 2, self._lower.dim), np.int32)
        for k, unit in enumerate(matrices.identity(self._lower.dim)):
            links[:, 0, k] = self._stacks.neighbours([-x for x in unit])
            links[:, 1, k] = self._stacks.neighbours(unit)
        return Numbering(links, self._stacks.classes[:, None])

    @kept
    def _tree(self) -> DecisionTree:
        return DecisionTree(self._stacks, self._lower._lattice.normal, self._holds_plane)

    @kept
    def _holds_plane(self) -> bool:
        """Whether some plane lies between the ends."""
        lowest = self._lower._levels
        return bool(lowest.max() - self._rise < (lowest + self._rise * self._stack_sizes).min())

    def tree_pays(self, face_cost: float) -> bool:
        """Whether the decision tree is the quicker way for items whose faces cost so much.

        It is once the faces of all the items so far would have cost more than to make the tree. So
        neither a few items nor many small batches cost over twice as much as they need to.
        """
        vectors = self._lower.dim * self.face_count.bit_length()
        if self._face_cost_so_far + face_cost < vectors * (_COST_OF_A_VECTOR + 4 * self.count):
            return False
        if not self._holds_plane and self._face_cost_so_far + face_cost < 2 * vectors * self._rise:
            return False
        return face_cost >= _COST_OF_USING_A_TREE and not self._tree.is_full

    def tree_instead_of(self, face_cost: float) -> DecisionTree | None:
        """The tree, if it pays for some items that are about to be expanded."""
        tree = self._tree if self.tree_pays(face_cost) else None
        self._face_cost_so_far += face_cost
        return tree

    def member(self, is_added: Bools) -> PeriodicSurface:
        levels, classes = self._lower._levels, self._numbering.entries[is_added, 0]
        added = np.bincount(classes, minlength=len(levels)).astype(np.int64)
        return self._lower._with_levels(levels + self._rise * added)

    def source(self, subsets: Subsets) -> Source:
        lower = Packed([self._lower], [type(self._lower)])
        return WithCubes(lower, self._lower._levels, self._numbering.entries, self._rise, subsets)


class PatchCubes(Cubes):
    """The cubes between two patches, numbered in lexicographic order.

    The caller has checked that both lie on a surface. Where a line along e_k passes through the
    cubes, every member has one face of type k on it. So a member has the rows of the lower end,
    each moved along its axis by the cubes on its line.
    """

    member_type = FaceSet

    def __init__(self, lower: FaceSet, upper: FaceSet) -> None:
        self._stack_starts, self._stack_sizes, signs = stacks_between_patches(lower, upper)
        _check_direction(signs)
        self.count = check_site_count(sum(self._stack_sizes.tolist()), lower.dim)
        self._lower, self._rows, self.face_count = lower, lower._contents.rows, len(lower)

    def _number_sites(self) -> Numbering:
        sites, dim = lined_up(self._stack_starts, self._stack_sizes), self._lower.dim
        sites = sites[lexicographic_order(sites)]
        links = _links_of(sites)
        numbers = np.arange(len(self._rows), dtype=np.int64)
        row_numbers = FaceTable(dim, [self._rows], [numbers + 1])
        # For each site and axis, the position in the flat rows of the coordinate that it moves.
        entries = np.empty((self.count, dim), np.int64)
        for k, unit in enumerate(np.eye(dim, dtype=np.int64)):
            faces = rows_at(add(sites[_lowest_on_lines(links, k)], -unit), k + 1)
            entries[:, k] = (row_numbers.weights_at(faces) - 1) * (dim + 1) + k
        return Numbering(links, entries)

    def member(self, is_added: Bools) -> FaceSet:
        moves = np.bincount(self._numbering.entries[is_added].ravel(), minlength=self._rows.size)
        return face_set(Contents(self._rows + moves.reshape(self._rows.shape)))

    def source(self, subsets: Subsets) -> Source:
        lower = Packed([self._lower], [type(self._lower)])
        return WithCubes(lower, self._rows.ravel(), self._numbering.entries, 1, subsets)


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


class FlippedCubes(Cubes):
    """The cubes between two planes or flipped planes, numbered in lexicographic order."""

    member_type = FlippedPlane

    def __init__(self, lower: FlippedPlane, upper: FlippedPlane) -> None:
        if lower.plane != upper.plane:
            raise ValueError(
                f"infinitely many cubes lie between {lower.plane} and {upper.plane}; for the slab "
                "between two planes with one positive, rational normal, call .periodic(2) on both"
            )
        sites, signs = between_flipped(lower, upper)
        _check_direction(signs)
        self.count = check_site_count(len(sites), lower.dim)
        self._lower, self._sites = lower, sorted(map(tuple, sites.tolist()))
        self._check_rays()
        self._toggled = self._sites + sorted(set(lower.sites).difference(self._sites))
        # A member toggles about half of the sites, and each costs as much as 128 faces of a patch.
        self.face_count = 128 * (len(self._toggled) // 2 + 1)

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

    def _number_sites(self) -> Numbering:
        links = _links_of(as_exact(self._sites).reshape(-1, self._lower.dim))
        return Numbering(links, np.arange(self.count, dtype=np.int64)[:, None])

    def member(self, is_added: Bools) -> FlippedPlane:
        added = {self._sites[s] for s in np.flatnonzero(is_added).tolist()}
        sites = added.symmetric_difference(self._lower.sites)
        return FlippedPlane(self._lower.plane, sorted(sites), self._lower.rays)

    def _packed(self) -> bytes | None:
        """The bytes for `Packed`: the plane, with every site that some member toggles."""
        plane = self._lower.plane
        if self._lower.rays or not plane._below.is_rational:
            return None
        return pack_plane(plane.normal, plane.intercept, self._toggled)

    def source(self, subsets: Subsets) -> Source:
        start = np.array([site in self._lower._signs for site in self._toggled], np.int64)
        return WithCubes(Packed([self], [type(self)]), start, self._numbering.entries, 1, subsets)


def cubes_between(lower: Any, upper: Any) -> Cubes:
    """The cubes between two surfaces, or two patches, of one dimension.

    Raises an error if they are not the ends of an ensemble.
    """
    if isinstance(lower, FaceSet) and isinstance(upper, FaceSet):
        return PatchCubes(lower, upper)
    if isinstance(lower, PeriodicSurface) and isinstance(upper, PeriodicSurface):
        return PeriodicCubes(lower, upper)
    if isinstance(lower, Plane | FlippedPlane) and isinstance(upper, Plane | FlippedPlane):
        return FlippedCubes(as_flipped(lower), as_flipped(upper))
    raise ValueError(
        "an Ensemble lies between two patches, two flipped planes or two periodic surfaces, not "
        f"between a {type(lower).__name__} and a {type(upper).__name__}"
    )


def _check_direction(changes: Exact) -> None:
    """Raises an error unless the upper end only adds cubes to the lower one.

    A positive change stands for cubes that are added, and a negative one for cubes removed.
    """
    if (changes < 0).any():
        if (changes > 0).any():
            raise ValueError("the ends cross: each has a cube that the other lacks")
        raise ValueError("the ends are in the wrong order: `lower` lies above `upper`; swap them")


def check_site_count(count: int, dim: int) -> int:
    most = min(_MOST_SITES, memory_budget() // (64 * (dim + 2)))
    if count > most:
        raise TooLargeError(
            f"too many cubes lie between the ends, even to sample: at least {rough(count)}, and "
            f"the limit is {most:,}; take a smaller cell or box, or ends that are closer"
        )
    return count
