"""The words or the heights of a whole batch, as one array."""

from __future__ import annotations

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import as_int64
from .._base.limits import check_memory
from .._kernels.faces.array_faces import stack_heights
from .._kernels.surfaces.doubts import WithoutTies
from .._kernels.surfaces.surface_arrays import fill_codings
from ..faces.coded_arrays import Masked, as_index
from ..numbers.diagonals import Diagonals
from ..surfaces.base import Surface, array_arguments
from ..workers.chunks import Chunk
from ..workers.deferrals import in_python
from ..workers.recipes import Recipe, naming_item
from ..workers.runner import in_turn
from .patch_recipes import PatchRecipe

# From this many entries on, one surface's own method is faster than the kernel. It works on whole
# arrays, and its time in Python no longer counts.
_MANY_ENTRIES = 1 << 13


def codings_of(surfaces: Recipe, start: Any, shape: Any, are_words: bool) -> NDArray[Any]:
    dim = surfaces.dim or len(as_index(shape, "the shape")) + 1  # an empty batch may have none
    start, shape = array_arguments(start, shape, dim)
    kind, entries = np.dtype(np.uint8 if are_words else np.int64), math.prod(shape)
    size = len(surfaces) * math.prod(max(n, 1) for n in shape)
    check_memory("the array of this batch", size, "entries", kind.itemsize)
    out = np.empty((len(surfaces), *shape), kind)
    is_large, is_near = entries >= _MANY_ENTRIES, max(map(abs, start)) < 2**58

    def coding_of(surface: Surface) -> NDArray[Any]:
        return surface.word(shape, start) if are_words else surface.heights(shape, start)

    def fill(chunk: Chunk) -> None:
        rows = out[chunk.first : chunk.first + len(chunk.items)]
        left = list(range(len(rows)))
        if is_near and not is_large:
            arguments = np.array(start, np.int64), np.array(shape, np.int64)
            items, lines = chunk.items, Diagonals.of_word(start, shape)
            source = items.source_on_diagonals(lines) if are_words else items.source()
            source = WithoutTies(
                source, *(lines if are_words else Diagonals(start, shape)), not are_words
            )
            left = fill_codings(source, *arguments, rows.reshape(len(rows), entries))
        for k, coding in in_python(coding_of, chunk, left):
            rows[k] = coding

    list(in_turn(fill, surfaces, 8))
    return out


def heights_of_patches(patches: PatchRecipe) -> Masked:
    shape = (0,) * (patches.dim - 1)
    heights, holes = np.zeros((0, *shape), np.int64), np.ones((0, *shape), bool)
    for first, stored in patches.stored_in_parts():
        span = slice(first, first + len(stored))
        if not first:
            with naming_item(patches.noun, 0):
                shape = stored.item(0).heights().shape
            check_memory("the array of this batch", len(patches) * math.prod(shape), "entries", 9)
            heights = np.zeros((len(patches), *shape), np.int64)
            holes = np.ones(heights.shape, bool)
        flat = len(stored), math.prod(shape)
        outputs = heights[span].reshape(flat), holes[span].view(np.uint8).reshape(flat)
        rows = as_int64(stored.rows, "the faces")
        inputs = rows, stored.offsets, np.array(shape, np.int64)
        if (k := stack_heights(*inputs, *outputs, patches.are_on_surfaces)) >= 0:
            with naming_item(patches.noun, first + k):
                found = stored.item(k).heights().shape  # which raises any error of its own
                raise ValueError(f"its heights have the shape {found}, and patch 0's have {shape}")
    return np.ma.MaskedArray(heights, holes)
