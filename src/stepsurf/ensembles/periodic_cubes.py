"""The cubes of an ensemble of periodic surfaces, where the translates of a cube count as one."""

from __future__ import annotations

import numpy as np

from .._base.arrays import Bools, Ints, add
from .._base.caching import computed_once
from .._base.notices import plural
from .._kernels.ensembles.members import WithCubes
from .._kernels.ensembles.stacks import Stacks
from .._kernels.runtime import check_interrupt
from .._kernels.sources import Packed, Source
from ..algorithms.products import small_steps
from ..surfaces.flips import check_flips_connect
from ..surfaces.periodic import PeriodicSurface
from .cones import Cone
from .counting import count_ideals
from .cubes import Cubes, Numbering, Subsets, check_direction, check_site_count
from .decisions import DecisionTree
from .formulas import tilings_of_torus


class PeriodicCubes(Cubes):
    """The cubes between two surfaces that respect a cone, and are given by their levels in it.

    They are numbered by their level, and then by the number of the class of their diagonal line.
    Members have the periods of `anchor`, and the levels are counted from its base.
    """

    member_type, has_decision_trees = PeriodicSurface, True

    def __init__(self, anchor: PeriodicSurface, cone: Cone, lowest: Ints, highest: Ints) -> None:
        self._anchor, self._cone, self._lowest, self._highest = anchor, cone, lowest, highest
        self.dim, self.face_count, self.copies = anchor.dim, anchor._lattice.size, cone.copies
        # Adding (1, ..., 1) to a site raises its level by the sum of the normal, which is also the
        # number of classes. On each class, a stack of cubes lies between the ends.
        self._stack_sizes = (highest - lowest) // cone.lattice.size
        self.count = check_site_count(int(self._stack_sizes.sum()), anchor.dim)

    @staticmethod
    def between(lower: PeriodicSurface, upper: PeriodicSurface) -> PeriodicCubes:
        check_flips_connect(lower, upper)
        lattice = lower._lattice
        gaps = add(upper._levels - lower._levels, [upper._base - lower._base]) // lattice.size
        check_direction(gaps)
        check_site_count(int(gaps.sum(dtype=object if gaps.max() >> 31 else None)), lower.dim)
        highest = lower._levels + lattice.size * gaps.astype(np.int64)
        cubes = PeriodicCubes(lower, Cone(lattice, 0), lower._levels, highest)
        cubes.ends = lower, upper
        return cubes

    @staticmethod
    def of_tilings(cell: PeriodicSurface) -> PeriodicCubes:
        if not all(normal := cell._lattice.normal):
            raise ValueError(
                f"tilings needs faces of every type, but the cell has none of type "
                f"{normal.index(0) + 1}, so no flip leads from one tiling to another"
            )
        check_site_count(cell._lattice.size - 1, cell.dim)  # every other diagonal has a cube
        cone = Cone(cell._lattice, 0)
        lowest, highest = (end + cell._levels[0] for end in cone.pinned((1,) * cell.dim))
        return PeriodicCubes(cell, cone, lowest, highest)._with_ends()

    def sharing(self, steps: int) -> PeriodicCubes:
        """The cubes of the members that share more steps."""
        cone, unfolded = Cone(self._anchor._lattice, steps), self._cone.unfolded
        lowest = cone.least_over(cone.folded(unfolded(self._lowest), np.maximum))
        highest = cone.greatest_under(cone.folded(unfolded(self._highest), np.minimum))
        if (lowest > highest).any():
            raise ValueError(
                f"no member of the ensemble shares {plural(steps, 'step')} with its normal"
            )
        return PeriodicCubes(self._anchor, cone, lowest, highest)._with_ends()

    def _with_ends(self) -> PeriodicCubes:
        self.ends = self._surface(self._lowest), self._surface(self._highest)
        return self

    def _surface(self, levels: Ints) -> PeriodicSurface:
        return self._anchor._with_levels(self._cone.unfolded(levels))

    @computed_once
    def _stacks(self) -> Stacks:
        levels = self._lowest - self._lowest.min()
        return Stacks(self._cone.lattice.for_kernels, levels, self._stack_sizes)

    def _number_sites(self) -> Numbering:
        cone, classes = self._cone, self._stacks.classes
        links = np.empty((self.count, 2, len(cone.directions)), np.int32)
        for k, vector in enumerate(cone.directions):
            under, over = map(self._stacks.neighbours, ([-x for x in vector], vector))
            for start in range(0, self.count, 1 << 20):
                check_interrupt()
                part = slice(start, start + (1 << 20))
                links[part, 0, k], links[part, 1, k] = under[part], over[part]
        return Numbering(
            links, classes[:, None] if self.copies == 1 else cone.given_classes[classes]
        )

    def member(self, is_added: Bools) -> PeriodicSurface:
        added = np.bincount(self._stacks.classes[is_added], minlength=len(self._lowest))
        return self._surface(self._lowest + len(self._lowest) * added.astype(np.int64))

    def source(self, subsets: Subsets) -> Source:
        lower = self.ends[0]
        packed = Packed([lower], [type(lower)])
        return WithCubes(packed, lower._levels, self._numbering.entries, self.face_count, subsets)

    @computed_once
    def _has_all_tilings(self) -> bool:
        """Whether the members are all that respect the cone and cross one diagonal at one site."""
        if self._stack_sizes[0] or not self.count:
            return False
        ends = self._cone.pinned((1,) * self._anchor.dim)
        return np.array_equal(ends, np.array([self._lowest, self._highest]) - self._lowest[0])

    @computed_once
    def _pinned(self) -> PeriodicCubes:
        """One surface for each class of translates by the direction of least level.

        Up to translation these are the same surfaces as the tilings, and each occurs less often by
        the same factor. Their ends may be far closer, so their samples are far quicker.
        """
        shortest = min(self._cone.directions, key=self._cone.level)
        return PeriodicCubes(self._anchor, self._cone, *self._cone.pinned(shortest))

    def member_count(self) -> int:
        cone = self._cone
        if not self._has_all_tilings:
            return count_ideals(self.count, lambda: self.links)
        if len(cone.generators) > 3:
            least_level = min(map(cone.level, cone.directions))
            count = count_ideals(self._pinned.count, lambda: self._pinned.links)
            return count * cone.lattice.size // least_level
        # In the basis of the generators, the members are all the surfaces of a smaller torus.
        count = tilings_of_torus(cone.lattice.periods, cone.generators)
        return count * cone.lattice.size // sum(map(cone.level, cone.generators))

    @property
    def up_to_translation(self) -> PeriodicCubes:
        return self._pinned if self._cone.steps and self._has_all_tilings else self

    def translates(self, subsets: Subsets, key: tuple[int, int], indices: Ints) -> Subsets:
        return self._stacks.translates(self._pinned._stacks, subsets, key, indices)

    def decision_tree(
        self, algorithm: str, most_steps: int, most_endless: int
    ) -> DecisionTree | None:
        tree = self.prepared(PeriodicCubes._new_tree, algorithm, most_steps)
        return None if tree.is_full else tree

    def _new_tree(self, algorithm: str, most_steps: int) -> DecisionTree:
        holds_plane = bool(self._lowest.max() - len(self._lowest) < self._highest.min())
        cone, steps = self._cone, small_steps(self._cone.lattice.normal, algorithm, most_steps)
        return DecisionTree(self._stacks, steps, self.dim, cone.level, cone.steps, holds_plane)
