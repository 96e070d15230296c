"""Recipes for the members of an ensemble: all of them in order, or a random sample."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import Floats, Ints
from .._kernels.ensembles.coupling import ITEMS_OF_BLOCK, Sampler
from .._kernels.ensembles.members import subsets_at
from .._kernels.sources import Source
from ..batches.patch_recipes import PatchRecipe
from ..batches.surface_recipes import LEAST_COST, SurfaceRecipe
from ..surfaces.periodic import PeriodicSurface
from ..workers.recipes import Recipe, as_indices, entry
from .cubes import Cubes, Subsets
from .listing import diagram_of

if TYPE_CHECKING:
    from .ensemble import Ensemble

# What fixes every toss of a sample: the two halves of its random key, and then the numerator and
# the denominator of q, which sets the bias.
Coins = tuple[int, int, int, int]


class SubsetSampler:
    """Draws the samples of one ensemble, and remembers what makes the next draw quicker.

    Threads may share it. Each thing that it remembers is replaced whole, and changes no result.
    """

    def __init__(self, cubes: Cubes) -> None:
        self._cubes = cubes
        self._sweeps: tuple[Any, int] = None, 0  # a q, and how many sweeps it has needed
        # The last block that was drawn for one item: ((coins, block number), its subsets).
        self._block: tuple[Any, Any] = None, None

    def subsets(self, coins: Coins, indices: Ints) -> Subsets:
        """The subsets of cubes that are these items of a sample."""
        key, q = coins[:2], coins[2:]
        last_q, sweeps = self._sweeps
        sweeps = sweeps if q == last_q else self._cubes.longest_descent
        numerator, denominator = q
        sampler = Sampler(self._cubes.links, key, numerator, numerator + denominator, sweeps)
        if (indices[1:] >= indices[:-1]).all():
            subsets = sampler.subsets(indices)
        else:  # so that each block is drawn once
            distinct, places = np.unique(indices, return_inverse=True)
            subsets = sampler.subsets(distinct)[places]
        self._sweeps = q, sampler.sweeps
        return subsets

    def subset(self, coins: Coins, index: int) -> Subsets:
        """The subset of one item. It costs as much as its whole block, so the block is kept."""
        number, place = divmod(index, ITEMS_OF_BLOCK)
        name, block = self._block
        if name != (coins, number):
            block = self.subsets(coins, index - place + np.arange(ITEMS_OF_BLOCK, dtype=np.int64))
            self._block = (coins, number), block
        subset: Subsets = block[place]
        return subset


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
        if self.coins is not None:
            return self.ensemble._sampler.subsets(self.coins, picks)
        cubes = self.ensemble._cubes
        return subsets_at(diagram_of(cubes), picks, cubes.count)

    def item(self, k: int) -> Any:
        cubes, pick = self.ensemble._cubes, int(entry(self.picks, k))
        if self.coins is None:
            subset = self._subsets(np.array([pick], np.int64))[0]
        else:
            subset = self.ensemble._sampler.subset(self.coins, pick)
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
        sweeps = 0 if self.coins is None else cubes.longest_descent**2
        # To update one cube in a whole block of items costs as much as to expand one face of a
        # patch, and to move it in one member costs an eighth of that.
        drawing = cubes.count * (1 / 8 + sweeps / ITEMS_OF_BLOCK)
        # A cell's faces are quicker to expand than a stored patch's, and the others must be made.
        face_cost = 1 / 2 if cubes.member_type is PeriodicSurface else 2
        return LEAST_COST + drawing + face_cost * self.sizes()

    def next_cut(self, k: int) -> int:
        """The first place from k on at which a new block starts, so that none is drawn twice."""
        if self.coins is None or len(self.picks) == 1 or not 0 < k < self.count:
            return k
        blocks = as_indices(self.picks[k - 1 : k + ITEMS_OF_BLOCK]) // ITEMS_OF_BLOCK
        in_other_blocks = np.flatnonzero(blocks[1:] != blocks[0])
        return k + (int(in_other_blocks[0]) if len(in_other_blocks) else len(blocks) - 1)


class SurfaceMembers(Members, SurfaceRecipe):
    kind = "surface members"

    def types(self) -> dict[type, int]:
        return {self.ensemble._cubes.member_type: 0}


class PatchMembers(Members, PatchRecipe):
    kind = "patch members"
