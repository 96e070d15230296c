"""What the steps of a batch leave, as a lazy batch.

A recipe here holds only how many steps each item took. It takes them again when the item is made,
which costs little beside moving the item.
"""

from __future__ import annotations

import dataclasses
from collections.abc import Sequence
from typing import Any

import numpy as np

from .._base.arrays import Ints
from .._kernels.expansion import remainders
from .._kernels.sources import Source
from ..algorithms.products import ALGORITHMS
from ..batches.patch_recipes import JoinedPatches, PatchRecipe, Stored
from ..batches.patches import Patches, patches_of
from ..batches.surface_recipes import (
    JoinedSurfaces,
    Listed,
    Planes,
    SurfaceOperation,
    SurfaceRecipe,
    Vectors,
)
from ..batches.surfaces import Surfaces, surfaces_of
from ..faces import FaceSet
from ..surfaces.base import Surface
from ..surfaces.periodic import most_cell_faces
from ..workers.archive import Archived
from ..workers.joined import Joined
from ..workers.operations import Operation
from ..workers.recipes import Recipe, entry
from .expand import expand


class SurfaceRemainders(SurfaceOperation):
    kind, acts_on, saved, columns = "remainders", "surfaces", ("lengths", "algorithm"), ("lengths",)
    surfaces: SurfaceRecipe
    lengths: Ints
    algorithm: str

    def applied(self, item: Surface, k: int) -> Any:
        steps = int(entry(self.lengths, k))
        return expand(item, max_steps=steps, algorithm=self.algorithm).remainder

    def source_on(self, parent: Source) -> Source:
        lengths = np.ascontiguousarray(self.lengths, np.int64)
        code = ALGORITHMS.index(self.algorithm)
        return remainders.SurfaceRemainders(parent, most_cell_faces(self.dim), lengths, code)


class PatchRemainders(Operation, PatchRecipe):
    kind, acts_on = "patch remainders", "patches"
    saved, columns = ("lengths", "algorithm"), ("lengths",)
    patches: PatchRecipe
    lengths: Ints
    algorithm: str = "brun"  # which older pickles do not name

    def applied(self, item: FaceSet, k: int) -> FaceSet:
        steps = int(entry(self.lengths, k))
        return expand(item, max_steps=steps, algorithm=self.algorithm).remainder

    def source_on(self, parent: Source) -> Source:
        lengths = np.ascontiguousarray(self.lengths, np.int64)
        return remainders.PatchRemainders(parent, lengths, ALGORITHMS.index(self.algorithm))


def remainders_of(
    parts: Sequence[Recipe], lengths: Ints, dim: int, algorithm: str, names: tuple[str, ...] | None
) -> Surfaces | Patches:
    """The remainders of these recipes' items, which share a dimension and took `lengths` steps."""
    kinds = set().union(*map(kinds_in, parts))
    if tuple in kinds:
        raise TypeError(
            "the remainders of vectors form no batch; expand Surfaces.from_planes(vectors) instead"
        )
    if len(kinds) > 1:
        raise TypeError("the remainders form no batch, since the items mix surfaces and patches")
    if len(lengths) and (lengths == lengths[0]).all():
        lengths = lengths[:1].copy()  # one entry that all items share
    if FaceSet in kinds:
        patches = JoinedPatches.of([_as_patches(part, dim) for part in parts], dim)
        return patches_of(PatchRemainders(len(patches), dim, patches, lengths, algorithm), names)
    surfaces = JoinedSurfaces.of(
        [_as_surfaces(part, dim) for part in parts] or [Listed(0, 0, [])], dim
    )
    return surfaces_of(SurfaceRemainders(len(surfaces), dim, surfaces, lengths, algorithm))


def is_joined_from_chunks(recipe: Recipe) -> bool:
    """Whether it may come from the remainders of an iterable, which is cut by the clock."""
    while isinstance(recipe, Operation):
        # One chunk gives a list or stored faces, and several give a join.
        if "remainders" in recipe.kind and isinstance(recipe.parent, Joined | Listed | Stored):
            return True
        recipe = recipe.parent
    return isinstance(recipe, Joined) and any(map(is_joined_from_chunks, recipe.parts))


def kinds_in(recipe: Recipe) -> set[type]:
    """Which of `FaceSet`, `Surface` and, for a vector, `tuple` it holds."""
    if isinstance(recipe, Archived):
        return kinds_in(recipe.loaded())
    if isinstance(recipe, PatchRecipe):
        return {FaceSet}
    if type(recipe) is Joined:
        return set().union(*map(kinds_in, recipe.parts))
    if isinstance(recipe, Listed):
        bases = FaceSet, Surface
        return {next((x for x in bases if issubclass(kind, x)), tuple) for kind in recipe.types()}
    return {tuple if isinstance(recipe, Vectors) and not isinstance(recipe, Planes) else Surface}


def _as_patches(recipe: Recipe, dim: int) -> Recipe:
    """What `expand_many` made of a list, as a recipe that a `Patches` can hold."""
    if isinstance(recipe, Archived):
        return _as_patches(recipe.loaded(), dim)
    if type(recipe) is Joined:
        parts = [_as_patches(part, dim) for part in recipe.parts]
        return JoinedPatches(len(recipe), dim, parts, recipe.picks)
    if isinstance(recipe, Listed):
        return Patches.from_faces(map(recipe.item, range(len(recipe))))._recipe
    return recipe


def _as_surfaces(recipe: Recipe, dim: int) -> Recipe:
    if type(recipe) is Joined:
        parts = [_as_surfaces(part, dim) for part in recipe.parts]
        return JoinedSurfaces(len(recipe), dim, parts, recipe.picks)
    return dataclasses.replace(recipe, dim=dim) if isinstance(recipe, Listed) else recipe
