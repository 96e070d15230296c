"""Recipes for the members of an ensemble: all of them in order, or a random sample."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import Floats, Ints
from .._kernels.ensembles.coupling import ITEMS_OF_BLOCK
from .._kernels.ensembles.members import subsets_at
from .._kernels.sources import Source
from ..batches.patch_recipes import PatchRecipe
from ..batches.surface_recipes import LEAST_COST, SurfaceRecipe
from ..surfaces.periodic import PeriodicSurface
from ..workers.recipes import Recipe, as_indices, entry
from .sampling import Coins, Subsets

if TYPE_CHECKING:
    from .ensemble import Ensemble


class Members(Recipe):
    """Members of an ensemble.

    With coins, item k is item `picks[k]` of that sample. Without, it is the member whose rank in
    the list of all is `picks[k]`.
    """

    columns = ("picks",)
    ensemble: Ensemble[Any]
    coins: Coins | None
    picks: range | Ints

    def _subsets(self, picks: Ints) -> Subsets:
        cubes = self.ensemble._cubes
        if self.coins is not None:
            return cubes.sampler.subsets(self.coins, picks)
        return subsets_at(cubes.diagram, picks, cubes.count)

    def item(self, k: int) -> Any:
        cubes, pick = self.ensemble._cubes, int(entry(self.picks, k))
        if self.coins is None:
            subset = self._subsets(np.array([pick], np.int64))[0]
        else:
            subset = cubes.sampler.subset(self.coins, pick)
        packed = subset.astype("<u8").view(np.uint8)
        is_added = np.unpackbits(packed, count=cubes.count, bitorder="little")
        return cubes.member(is_added.view(bool))

    def source(self) -> Source:
        # The subsets of all the items are drawn here, before the kernels make the first of them.
        return self.ensemble._cubes.source(self._subsets(as_indices(self.picks)))

    def sizes(self) -> Floats:
        return np.full(1, self.ensemble._cubes.face_count, float)

    def costs(self) -> Floats:
        cubes = self.ensemble._cubes
        # The two Markov chains of coupling from the past meet after about this many sweeps.
        sweeps = 0 if self.coins is None else cubes.sampler.longest_descent**2
        # To update one cube in a whole block of items costs as much as to expand one face of a
        # patch, and to move it in one member costs an eighth of that.
        drawing = cubes.count * (1 / 8 + sweeps / ITEMS_OF_BLOCK)
        # A cell's faces are quicker to expand than a stored patch's, and the others must be made.
        face_cost = 1 / 2 if cubes.member_type is PeriodicSurface else 2
        return LEAST_COST + drawing + face_cost * self.sizes()

    def block_of(self, k: int) -> Hashable | None:
        if self.coins is None or len(self.picks) == 1:
            return None
        return self.coins, int(self.picks[k]) // ITEMS_OF_BLOCK


class SurfaceMembers(Members, SurfaceRecipe):
    kind = "surface members"

    def types(self) -> dict[type, int]:
        return {self.ensemble._cubes.member_type: 0}


class PatchMembers(Members, PatchRecipe):
    kind = "patch members"
