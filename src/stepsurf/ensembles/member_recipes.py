"""Recipes for the members of an ensemble: all of them in order, or a random sample."""

from __future__ import annotations

from collections.abc import Hashable
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.limits import show
from .._kernels.sources import Source
from ..batches.patch_recipes import PatchRecipe
from ..batches.surface_recipes import SurfaceRecipe
from ..numbers.diagonals import Diagonals
from ..workers.chunks import Chunk, held_parts
from ..workers.recipes import ITEM_WEIGHT, Recipe, as_indices, entry
from .classification import Classification
from .flipped_cubes import FlippedCubes
from .pickers import Picker, Sampling, picker_of

if TYPE_CHECKING:
    from .ensemble import Ensemble

# So many faces are expanded in the time that it takes to send a chunk down a decision tree.
_LEAST_FACES_FOR_A_TREE = 1 << 15


class Members(Recipe):
    """Item k is the member of an ensemble that the picker gives for the index `picks[k]`."""

    saved, columns, numbering = ("ensemble", "coins", "picks"), ("picks",), "picks"
    ensemble: Ensemble[Any]
    picker: Picker
    picks: range | Ints

    @property
    def coins(self) -> tuple[Any, ...] | None:
        return self.picker.coins

    @classmethod
    def restored(cls, fields: dict[str, Any]) -> Recipe:
        return cls(picker=picker_of(fields.pop("coins")), **fields)

    def item(self, k: int) -> Any:
        return self.picker.member(self.ensemble._cubes, int(entry(self.picks, k)))

    def source(self) -> Source:
        return self.picker.source(self.ensemble._cubes, as_indices(self.picks))

    def shortcut(self, algorithm: str, *most_steps: int) -> Classification | None:
        cubes = self.ensemble._cubes
        if len(self.picks) != len(self) or len(self) * cubes.face_count < _LEAST_FACES_FOR_A_TREE:
            return None
        tree = self.picker.cubes_of_blocks(cubes).decision_tree(algorithm, *most_steps)
        return Classification(tree, cubes, self.picker, self.picks) if tree else None

    def cube_counts(self) -> Ints:
        """How many cubes each item has above the lower end."""
        counts, cubes = np.empty(len(self), np.int64), self.ensemble._cubes
        for first, part, _ in held_parts(Chunk(0, self, np.inf)):
            counts[first:][: len(part)] = self.picker.cube_counts(cubes, as_indices(part.picks))
        return counts

    def sizes(self) -> Floats:
        return np.full(1, self.ensemble._cubes.face_count, float)

    def weights(self) -> Floats:
        cubes = self.ensemble._cubes
        faces = 0 if cubes.has_decision_trees else cubes.face_count
        # Each item of a sparse selection takes a whole block.
        gap = abs(int(self.picks[-1]) - int(self.picks[0])) / len(self) if len(self) else 1
        picked = min(max(gap, 1), self.picker.block_length(cubes))
        return np.full(1, ITEM_WEIGHT + faces + picked * self.picker.weight(cubes), float)

    def faces_at_once(self) -> float:
        cubes = self.ensemble._cubes
        return cubes.face_count + self.picker.faces_at_once(cubes)

    @property
    def provenance(self) -> str:
        if not isinstance(self.picker, Sampling):
            return ""
        q = "/".join(map(show, self.picker.q)).removesuffix("/1")
        return f", sampled with q = {q} from {self.ensemble}"

    def block_of(self, k: int) -> Hashable | None:
        length = self.picker.block_length(self.ensemble._cubes)
        if length == 1 or len(self.picks) == 1:
            return None
        return self.picker, int(self.picks[k]) // length


class SurfaceMembers(Members, SurfaceRecipe):
    kind = "surface members"

    def types(self) -> dict[type, int]:
        return {self.ensemble._cubes.member_type: 0}

    def source_on_diagonals(self, diagonals: Diagonals) -> Source:
        if not isinstance(cubes := self.ensemble._cubes, FlippedCubes):
            return self.source()
        return cubes.source(self.picker.subsets(cubes, as_indices(self.picks)), diagonals)


class PatchMembers(Members, PatchRecipe):
    kind, are_on_surfaces = "patch members", True
