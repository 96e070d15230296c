"""Cutting a batch into chunks of bounded size."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from typing import Any, NamedTuple

import numpy as np

from ..faces import FaceSet
from ..patches import Patches

MOST_FACES = 1 << 19  # in a chunk, unless one patch has more
LEAST_FACES = 1 << 14
MOST_ITEMS = 1 << 16
_OTHER_COST = MOST_FACES // 64  # what an item that is expanded in Python counts for


class Chunk(NamedTuple):
    first: int  # the index of its first item in the batch
    items: Any  # a Patches, an integer array of vectors, or a list

    def packed(self) -> Chunk:
        """With a list of face sets joined into arrays."""
        if isinstance(self.items, list) and isinstance(self.items[0], FaceSet):
            return Chunk(self.first, Patches.from_faces(self.items))
        return self


def chunks_of(items: Any, workers: int) -> Iterator[Chunk]:
    if isinstance(items, FaceSet | str | bytes) or not isinstance(items, Iterable):
        raise TypeError(f"a batch must be a Patches or an iterable of items, not {items!r:.60}")
    if isinstance(items, np.ndarray) and items.ndim == 2 and np.can_cast(items.dtype, np.int64):
        pieces: Iterable[Any] = (items[k : k + 8192] for k in range(0, len(items), 8192))
    else:
        pieces = _pieces([items] if isinstance(items, Patches) else items, workers)
    first = 0
    for piece in pieces:
        if isinstance(piece, list) and isinstance(piece[0], FaceSet):
            for k, faces in enumerate(piece, first):
                faces._checked_binary(f"patch {k}")
        yield Chunk(first, piece)
        first += len(piece)


def _pieces(items: Iterable[Any], workers: int) -> Iterator[Patches | list[Any]]:
    """A list holds either face sets of one dimension, or no face set."""
    group: list[Any] = []
    cost, kind = 0, None
    for item in items:
        dim = item.dim if isinstance(item, FaceSet) else None
        if group and (dim != kind or cost >= MOST_FACES // 4 or isinstance(item, Patches)):
            yield group
            group, cost = [], 0
        if isinstance(item, Patches):
            yield from _slices(item, workers)
        else:
            group.append(item)
            cost, kind = cost + (len(item) + 16 if dim else _OTHER_COST), dim
    if group:
        yield group


def _slices(patches: Patches, workers: int) -> Iterator[Patches]:
    offsets, start = patches.offsets, 0
    while start < len(patches):
        # Chunks shrink toward the end, so that the workers finish together.
        share = (offsets[-1] - offsets[start]) // (2 * workers - 1)
        end = offsets[start] + min(max(share, LEAST_FACES), MOST_FACES)
        stop = int(np.searchsorted(offsets, end, "right")) - 1
        stop = min(max(stop, start + 1), start + MOST_ITEMS)
        yield patches[start:stop]
        start = stop
