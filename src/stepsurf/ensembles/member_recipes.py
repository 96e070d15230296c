"""Recipes for the members of an ensemble: all of them in order, or a random sample."""

from __future__ import annotations

from collections.abc import Callable, Hashable
from typing import TYPE_CHECKING, Any, TypeVar

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.limits import show
from .._kernels.ensembles.blocks import ITEMS_OF_BLOCK, Blocks, StoredBlocks
from .._kernels.ensembles.members import sizes_of, subsets_at
from .._kernels.runtime import check_interrupt
from .._kernels.sources import Source
from ..batches.patch_recipes import PatchRecipe
from ..batches.surface_recipes import LEAST_COST, SurfaceRecipe
from ..workers.chunks import cut, numbered
from ..workers.recipes import Recipe, as_indices, entry
from .cubes import Cubes
from .decisions import DecisionTree
from .periodic_cubes import PeriodicCubes
from .sampling import Coins, Subsets

if TYPE_CHECKING:
    from .ensemble import Ensemble

T = TypeVar("T")


class Members(Recipe):
    """Members of an ensemble.

    With coins, item k is item `picks[k]` of that sample. Without, it is the member whose rank in
    the list of all is `picks[k]`.
    """

    columns, numbering = ("picks",), "picks"
    ensemble: Ensemble[Any]
    coins: Coins | None
    picks: range | Ints

    @property
    def _drawn_cubes(self) -> Cubes:
        """The cubes of which each item's subset is drawn or listed."""
        return self.ensemble._cubes.drawn_for(self.coins)

    def _subsets(self, picks: Ints) -> Subsets:
        cubes = self.ensemble._cubes
        if self.coins is not None:
            return cubes.sampled(self.coins, picks)
        return subsets_at(cubes.diagram, picks, cubes.count)

    def item(self, k: int) -> Any:
        cubes, subset = (
            self.ensemble._cubes,
            self._subsets(np.array([entry(self.picks, k)], np.int64))[0],
        )
        packed = subset.astype("<u8").view(np.uint8)
        is_added = np.unpackbits(packed, count=cubes.count, bitorder="little")
        return cubes.member(is_added.view(bool))

    def source(self) -> Source:
        # The subsets of all the items are drawn here, before the kernels make the first of them.
        return self.ensemble._cubes.source(self._subsets(as_indices(self.picks)))

    def cube_counts(self) -> Ints:
        """How many cubes each item has above the lower end."""
        counts, copies = np.empty(len(self), np.int64), self.ensemble._cubes.copies
        for first, part in numbered(cut(self), 0):
            check_interrupt()
            subsets = part._subsets(as_indices(part.picks))
            counts[first : first + len(part)] = copies * sizes_of(subsets)
        return counts

    def sizes(self) -> Floats:
        return np.full(1, self.ensemble._cubes.face_count, float)

    def costs(self) -> Floats:
        return np.full(1, self._subset_cost() + self._face_cost())

    def _subset_cost(self) -> float:
        """The cost of finding which cubes one item has."""
        cubes = self._drawn_cubes
        if self.coins is None:
            return 2 + cubes.count / 32
        return cubes.sampler.block_cost(self.coins) * self._blocks_for_an_item()

    def _blocks_for_an_item(self) -> float:
        """How many blocks are drawn for each item. That is 1 in a sparse selection."""
        if isinstance(self.picks, range):
            return min(abs(self.picks.step) / ITEMS_OF_BLOCK, 1)
        changes = np.count_nonzero(np.diff(self.picks // ITEMS_OF_BLOCK))
        return float(changes + 1) / max(len(self.picks), 1)

    def _face_cost(self) -> float:
        """The cost of making one item from its cubes, and of expanding its faces."""
        cubes = self.ensemble._cubes
        # A cell's faces are quicker to expand than a stored patch's, and the others must be made.
        for_a_face = 1 / 2 if isinstance(cubes, PeriodicCubes) else 2
        return LEAST_COST + cubes.count * cubes.copies / 8 + for_a_face * cubes.face_count

    @property
    def provenance(self) -> str:
        if self.coins is None:
            return ""
        numerator, denominator = map(show, self.coins[2:])
        q = numerator if denominator == "1" else f"{numerator}/{denominator}"
        return f", sampled with q = {q} from {self.ensemble}"

    def block_of(self, k: int) -> Hashable | None:
        if self.coins is None or len(self.picks) == 1:
            return None
        return self.coins, int(self.picks[k]) // ITEMS_OF_BLOCK


class SurfaceMembers(Members, SurfaceRecipe):
    """Periodic members can be expanded with no face made, by the ensemble's decision tree."""

    kind = "surface members"

    def types(self) -> dict[type, int]:
        return {self.ensemble._cubes.member_type: 0}

    @property
    def is_stretch(self) -> bool:
        """Whether its items are consecutive ones of a sample."""
        return self.coins is not None and isinstance(self.picks, range) and self.picks.step == 1

    def expansion_costs(self) -> Floats:
        cubes = self._drawn_cubes
        if not isinstance(cubes, PeriodicCubes) or not cubes.tree_pays(self._cost_saved_by_tree()):
            return self.costs()
        blocks = 1 / ITEMS_OF_BLOCK if self.coins is None else self._blocks_for_an_item()
        tests = blocks * (32 + cubes.count / 8)
        return np.full(1, self._subset_cost() + tests + (0 if self.is_stretch else 1))

    def _cost_saved_by_tree(self) -> float:
        return len(self.picks) * self._face_cost()

    def decision_tree(self, algorithm: str, most_steps: int) -> DecisionTree | None:
        """The tree by which to expand these items now. None if their faces are the quicker way."""
        cubes = self._drawn_cubes
        if not isinstance(cubes, PeriodicCubes) or len(self.picks) != len(self):
            return None
        return cubes.tree_instead_of(self._cost_saved_by_tree(), algorithm, most_steps)

    def with_blocks(self, use: Callable[[Blocks, range | Ints], T]) -> T:
        """What `use` returns for some bit-sliced members, and the indices of its items in those.

        The members may be translates of its items, which have the same expansions.
        """
        cubes = self._drawn_cubes
        if self.coins is not None:
            return cubes.sampler.drawing(self.coins, lambda sampler: use(sampler, self.picks))
        subsets = self._subsets(as_indices(self.picks))
        return use(StoredBlocks(subsets, cubes.count), range(len(self)))


class PatchMembers(Members, PatchRecipe):
    kind = "patch members"
