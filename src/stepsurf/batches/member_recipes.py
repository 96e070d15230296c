"""Recipes for the members of an ensemble: all of them in order, or a random sample."""

from __future__ import annotations

from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import Floats, Ints
from .._kernels.ensembles.coupling import ITEMS_OF_BLOCK, Sampler
from .._kernels.ensembles.members import subsets_at
from .._kernels.sources import Source
from ..surfaces.periodic import PeriodicSurface
from ..workers.recipes import Recipe, as_indices, entry
from .cubes import Cubes, Subsets
from .listing import diagram_of
from .patch_recipes import PatchRecipe
from .surface_recipes import LEAST_COST, SurfaceRecipe

if TYPE_CHECKING:
    from .ensemble import Ensemble

Law = tuple[int, int, int, int]  # the two numbers of a key, and q's numerator and denominator


class Drawer:
    """Draws the samples of one ensemble, and remembers what makes the next draw quicker.

    Threads may share it. Each thing that it remembers is replaced whole, and changes no result.
    """

    def __init__(self, cubes: Cubes) -> None:
        self._cubes = cubes
        self._sweeps: tuple[Any, int] = None, 0  # a q, and how many sweeps it has needed
        self._block: tuple[Any, Any] = None, None  # a law with a block's number, and its subsets

    def subsets(self, law: Law, indices: Ints) -> Subsets:
        """The subsets of cubes that are these items of a sample."""
        first, second, top, bottom = law
        q, sweeps = self._sweeps
        sweeps = sweeps if q == (top, bottom) else self._cubes.depth
        sampler = Sampler(self._cubes.links, (first, second), top, top + bottom, sweeps)
        if (indices[1:] >= indices[:-1]).all():
            subsets = sampler.subsets(indices)
        else:  # so that each block is drawn once
            distinct, places = np.unique(indices, return_inverse=True)
            subsets = sampler.subsets(distinct)[places]
        self._sweeps = (top, bottom), sampler.sweeps
        return subsets

    def subset(self, law: Law, index: int) -> Subsets:
        """The subset of one item. It costs as much as its whole block, so the block is kept."""
        number, place = divmod(index, ITEMS_OF_BLOCK)
        name, block = self._block
        if name != (law, number):
            block = self.subsets(law, index - place + np.arange(ITEMS_OF_BLOCK, dtype=np.int64))
            self._block = (law, number), block
        subset: Subsets = block[place]
        return subset


class Members(Recipe):
    """Members of an ensemble.

    With a law, item k is item `picks[k]` of that sample. Without one, it is the member whose rank
    in the list of all is `picks[k]`.
    """

    columns = ("picks",)
    ensemble: Ensemble[Any]
    law: Law | None
    picks: range | Ints

    def _subsets(self, picks: Ints) -> Subsets:
        if self.law is not None:
            return self.ensemble._drawer.subsets(self.law, picks)
        links = self.ensemble._cubes.links
        return subsets_at(diagram_of(links), picks, len(links))

    def item(self, k: int) -> Any:
        cubes, pick = self.ensemble._cubes, int(entry(self.picks, k))
        if self.law is None:
            subset = self._subsets(np.array([pick], np.int64))[0]
        else:
            subset = self.ensemble._drawer.subset(self.law, pick)
        packed = subset.astype("<u8").view(np.uint8)
        is_added = np.unpackbits(packed, count=len(cubes.links), bitorder="little")
        return cubes.member(is_added.view(bool))

    def source(self) -> Source:
        return self.ensemble._cubes.source(self._subsets(as_indices(self.picks)))

    def sizes(self) -> Floats:
        return np.full(1, self.ensemble._cubes.size, float)

    def costs(self) -> Floats:
        cubes = self.ensemble._cubes
        # The chains meet after about depth^2 sweeps, and an update of a whole block costs a face.
        sweeps = 0 if self.law is None else cubes.depth**2
        drawing = len(cubes.links) * (1 / 8 + sweeps / ITEMS_OF_BLOCK)
        face_cost = 1 / 2 if cubes.member_type is PeriodicSurface else 2
        return LEAST_COST + drawing + face_cost * self.sizes()

    def next_cut(self, k: int) -> int:
        if self.law is None or len(self.picks) == 1 or not 0 < k < self.count:
            return k
        blocks = as_indices(self.picks[k - 1 : k + ITEMS_OF_BLOCK]) // ITEMS_OF_BLOCK
        return k + int(np.append(blocks[1:] != blocks[0], True).argmax())


class SurfaceMembers(Members, SurfaceRecipe):
    kind = "surface members"

    def types(self) -> dict[type, int]:
        return {self.ensemble._cubes.member_type: 0}


class PatchMembers(Members, PatchRecipe):
    kind = "patch members"
