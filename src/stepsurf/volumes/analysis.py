"""Expanding and recognising the window round every surfel, in bounded memory."""

from collections import deque
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Bools, Ints
from ..expansion.many import expand_many
from ..recognition.many import recognize_many
from ..workers.chunks import CHUNK_WEIGHT, Chunk
from ..workers.runner import Runner
from .boundary import Boundary, squared_diameter


class Analysis(NamedTuple):
    """An entry for each surfel. A folded one is not planar, and has no steps and an empty stop."""

    folded: Bools
    planar: Bools
    length: Ints
    certain: Ints
    stop: Any


def analyze(boundary: Boundary, radius: Any, threads: int | None, progress: bool) -> Analysis:
    count = len(boundary)
    length, certain = np.zeros((2, count), np.int64)
    found = Analysis(
        np.ones(count, bool), np.zeros(count, bool), length, certain, np.zeros(count, "U9")
    )

    def work(chunk: Chunk) -> None:
        windows = boundary.windows(radius, chunk.items)
        expansions, kept = expand_many(windows, threads=1), windows.seeds
        found.folded[kept], found.planar[kept] = False, recognize_many(windows, threads=1).planar
        found.length[kept], found.certain[kept] = expansions.lengths, expansions.certain
        found.stop[kept] = expansions.stops

    # A window has about as many faces as its squared diameter.
    size = CHUNK_WEIGHT // 2 // (min(squared_diameter(radius), count) + 16) + 1
    chunks = (Chunk(k, np.arange(k, min(k + size, count))) for k in range(0, count, size))
    deque(Runner(work, threads, progress=progress).run(chunks, count, unit="surfels"), 0)
    return found
