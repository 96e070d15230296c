"""`expand_many`."""

from __future__ import annotations

from functools import cached_property, partial
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from .._kernels.expansion import expand_patches
from .._kernels.vectors import expand_vectors
from ..algorithms import Step
from ..arrays import Ints, as_int64, frozen
from ..expansion.expand import expand, step_limit
from ..expansion.result import STOPS, Expansion
from ..limits import check_dim
from ..patches import Patches
from .chunks import Chunk
from .results import Results
from .runner import run_batch

if TYPE_CHECKING:
    from concurrent.futures import Executor


def expand_chunk(chunk: Chunk, max_steps: int | None) -> tuple[Any, ...]:
    """The columns lengths, certain and stops; then the steps with their ends, or the expansions."""
    first, items = chunk
    columns: list[Any]
    if isinstance(items, Patches):
        rows = as_int64(items.rows, "the faces")
        steps, *columns = expand_patches(rows, items.offsets, first, step_limit(max_steps))
    elif isinstance(items, np.ndarray):
        vectors = as_int64(items, "the vectors")
        check_dim(vectors.shape[1])
        for row in np.flatnonzero((vectors < 0).any(axis=1) | ~vectors.any(axis=1)):
            problem = "has a negative entry" if vectors[row].any() else "is all zero"
            raise ValueError(f"the vector in row {first + row} {problem}")
        steps, *columns = expand_vectors(vectors, step_limit(max_steps))
    else:
        found = []
        for k, item in enumerate(items, first):
            try:
                found.append(expand(item, max_steps=max_steps))
            except (TypeError, ValueError, OverflowError) as error:
                raise type(error)(f"item {k}: {error}") from None
        table = np.array([(len(e), e.certain, STOPS.index(e.stop)) for e in found], np.int64)
        return (*table.T, found, None)
    return (*columns, steps, np.cumsum(columns[0]))


class Expansions(Results[Expansion]):
    """The results of `expand_many`: a sequence of Expansion, and arrays over all of them."""

    def _build(self, number: int, place: int) -> Expansion:
        lengths, certain, stops, steps, ends = self._parts[number]
        if ends is None:
            expansion: Expansion = steps[place]
            return expansion
        own = steps[ends[place] - lengths[place] : ends[place]].tolist()
        source = self._archive.chunk(number).items[place]
        if isinstance(source, np.ndarray):
            source = tuple(source.tolist())
        return Expansion(
            source, tuple(map(Step._make, own)), int(certain[place]), STOPS[stops[place]]
        )

    @cached_property
    def lengths(self) -> Ints:
        return self._column(0, np.int64)

    @cached_property
    def certain(self) -> Ints:
        return self._column(1, np.int64)

    @cached_property
    def stops(self) -> NDArray[np.str_]:
        """The stops as strings, so that `stops == Stop.FLAT` is a mask."""
        return frozen(np.array([stop.value for stop in STOPS])[self._column(2, np.uint8)])

    def __repr__(self) -> str:
        counts = np.bincount(self._column(2, np.uint8)).tolist()
        stops = [f"{count:,} {stop}" for count, stop in zip(counts, STOPS, strict=False) if count]
        return f"<{len(self):,} expansions: {', '.join(stops) or 'none'}>"


def expand_many(
    items: Any,
    *,
    max_steps: int | None = None,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Expansions:
    """The Brun expansion of every item, on all cores or on an executor.

    `items` is a Patches, a 2-D array of vectors, or an iterable of Patches and of what `expand`
    takes. With an executor, `threads` is the number of chunks in flight.

    >>> expand_many(np.array([[76, 4, 25], [5, 3, 0]])).lengths.tolist()
    [4, 3]
    """
    step_limit(max_steps)
    if isinstance(items, np.ndarray) and not isinstance(items, np.memmap):
        items = items.copy()  # remainders are computed later, from these values
    work = partial(expand_chunk, max_steps=max_steps)
    return Expansions(items, run_batch(work, items, threads, executor, progress))
