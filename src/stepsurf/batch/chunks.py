"""Cutting a batch into chunks of bounded size."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping, Set
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from ..arrays import is_sequence
from ..faces import FaceSet
from ..faces.face_set import contents_of
from ..patches import Patches
from ..surfaces.base import Surface, work_of

MOST_FACES = 1 << 19  # in a chunk, unless one patch has more
LEAST_FACES = 1 << 14
MOST_ITEMS = 1 << 16
# An item's cost is counted in faces of a patch.
_LEAST_COST = 16
_EXACT_COST = 1 << 13  # of one that is likely to need exact arithmetic
_MACHINE_NUMBERS = {int, float, np.int32, np.int64, np.uint64, np.float32, np.float64}


class Chunk(NamedTuple):
    first: int  # the index of its first item in the batch
    items: Any  # a Patches, a 2-D array of vectors, or a list

    def packed(self) -> Chunk:
        """With a list of face sets joined into arrays."""
        if isinstance(self.items, list) and isinstance(self.items[0], FaceSet):
            return Chunk(self.first, Patches.from_faces(self.items))
        return self


def chunks_of(items: Any, workers: int) -> Iterator[Chunk]:
    if isinstance(items, FaceSet) or not is_sequence(items):
        raise TypeError(f"a batch must be a Patches or an iterable of items, not {items!r:.60}")
    if isinstance(items, np.ndarray) and items.ndim == 2 and items.dtype.kind in "biuf":
        size = 1 << 13 if np.can_cast(items.dtype, np.int64) else 1 << 10
        pieces: Iterable[Any] = (items[k : k + size] for k in range(0, len(items), size))
    else:
        pieces = _pieces([items] if isinstance(items, Patches) else items, workers)
    first = 0
    for piece in pieces:
        if isinstance(piece, list) and isinstance(piece[0], FaceSet):
            for k, faces in enumerate(piece, first):
                contents_of(faces).binary(f"patch {k}")
        yield Chunk(first, piece)
        first += len(piece)


def as_tuples(vectors: NDArray[Any]) -> list[tuple[Any, ...]]:
    """A narrow or long float stays what it is, since its type tells how it was rounded."""
    is_plain = vectors.dtype.kind != "f" or vectors.dtype == np.float64
    return list(
        map(tuple, vectors.tolist() if is_plain and not np.ma.is_masked(vectors) else vectors)
    )


def _pieces(items: Iterable[Any], workers: int) -> Iterator[Patches | list[Any]]:
    """A list holds either face sets of one dimension, or no face set."""
    group: list[Any] = []
    cost, group_dim, kind = 0, None, None
    for item in items:
        if type(item) is not kind:  # a test against an abstract class is slow
            kind = type(item)
            is_surface, is_faces, is_patches = (
                issubclass(kind, c) for c in (Surface, FaceSet, Patches)
            )
        dim = item.dim if is_faces else None
        if group and (dim != group_dim or cost >= MOST_FACES // 4 or is_patches):
            yield group
            group, cost = [], 0
        if is_surface:
            cost += _LEAST_COST + (work_of(item) or _EXACT_COST)
        elif is_faces:
            cost += _LEAST_COST + len(item)
        elif is_patches:
            yield from slices(item, workers, MOST_FACES)
            continue
        else:
            item = item if kind is tuple else _snapshot(item)
            is_plain = type(item) is tuple and _MACHINE_NUMBERS.issuperset(map(type, item))
            cost += 4 * _LEAST_COST if is_plain else _EXACT_COST
        group.append(item)
        group_dim = dim
    if group:
        yield group


def _snapshot(vector: Any) -> Any:
    """As a tuple, since it is read again for the remainder. What is no vector stays as it is."""
    if type(vector) is list:
        return tuple(vector)
    if isinstance(vector, Mapping | Set) or not is_sequence(vector):
        return vector
    return tuple(vector) if getattr(vector, "ndim", 1) else vector


def slices(patches: Patches, workers: int, most: int) -> Iterator[Patches]:
    offsets, start = patches.offsets, 0
    while start < len(patches):
        # Chunks shrink toward the end, so that the workers finish together.
        share = (offsets[-1] - offsets[start]) // (2 * workers - 1)
        end = offsets[start] + min(max(share, LEAST_FACES), most)
        stop = int(np.searchsorted(offsets, end, "right")) - 1
        stop = min(max(stop, start + 1), start + MOST_ITEMS)
        yield patches[start:stop]
        start = stop
