"""Expanding and recognising the window round every surfel, in bounded memory."""

from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Bools, Ints
from ..expansion.many import expand_many
from ..recognition.many import recognize_many
from ..workers.chunks import CHUNK_COST
from ..workers.runner import progress_bar, thread_count
from ..workers.scheduling import core_count, on_threads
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

    def work(seeds: Ints) -> None:
        windows = boundary.windows(radius, seeds)
        expansions, kept = expand_many(windows, threads=1), windows.seeds
        found.folded[kept], found.planar[kept] = False, recognize_many(windows, threads=1).planar
        found.length[kept], found.certain[kept] = expansions.lengths, expansions.certain
        found.stop[kept] = expansions.stops

    # A window has about as many faces as its squared diameter.
    size = CHUNK_COST // 2 // (min(squared_diameter(radius), count) + 16) + 1
    chunks = (np.arange(start, min(start + size, count)) for start in range(0, count, size))
    with progress_bar(progress, count, "surfels") as advance:
        for seeds, _ in on_threads(work, chunks, thread_count(threads, core_count())):
            advance(len(seeds))
    return found
