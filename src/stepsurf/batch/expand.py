"""`expand_many`. Each item goes to the first kernel that can take it, or else to `expand`."""

from __future__ import annotations

from collections.abc import Iterable
from functools import partial
from typing import TYPE_CHECKING, Any

import numpy as np

from .._kernels.expansion.patches import expand_patches
from .._kernels.expansion.surfaces import expand_packed
from .._kernels.expansion.vectors import expand_array, expand_tuples
from .._kernels.runtime import check_interrupt
from ..algorithms import ALGORITHMS, check_algorithm_dim
from ..arrays import as_int64, as_kernel_rows
from ..expansion.expand import Item, check_algorithm, expand, step_cap, step_limit
from ..expansion.result import STOPS, Stop
from ..faces import FaceSet
from ..limits import check_dim
from ..numbers.vectors import Vector
from ..patches import Patches
from ..surfaces.base import Surface, packed
from ..surfaces.plane import Plane, half_space_of
from .chunks import Chunk, as_tuples
from .columns import Columns, filled_in, from_expansion, from_kernel, joined
from .expansions import Expansions
from .runner import run_batch

if TYPE_CHECKING:
    from concurrent.futures import Executor


def expand_many(
    items: Patches | Iterable[Item | Patches],
    *,
    max_steps: int | None = None,
    algorithm: str = "brun",
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Expansions:
    """The expansion of every item, on all cores or on an executor.

    Parameters
    ----------
    items
        A `Patches`, a 2-D array of vectors, or an iterable of `Patches` and of what `expand`
        takes. An array may hold floats.
    max_steps, algorithm
        As in `expand`, for each item.
    threads
        By default, one for each core. With an executor, the number of chunks in flight.
    executor
        A `concurrent.futures.Executor` to do the work on.
    progress
        Whether to show a bar on standard error.

    Returns
    -------
    Expansions
        A sequence of `Expansion`, with arrays over all of them.

    Raises
    ------
    TypeError, ValueError, OverflowError
        What `expand` raises for the first bad item, with that item's index.

    Examples
    --------
    >>> results = ss.expand_many(np.array([[76, 4, 25], [5, 3, 0]]))
    >>> results.lengths.tolist(), results.steps[results.offsets[1] :].tolist()
    ([4, 3], [[1, 1, 2], [1, 1, 2], [2, 1, 2]])
    """
    step_limit(max_steps)
    check_algorithm(algorithm)
    if isinstance(items, np.ndarray) and not isinstance(items, np.memmap):
        items = items.copy()  # remainders are computed later, from these values
    work = partial(expand_chunk, max_steps=max_steps, algorithm=algorithm)
    return Expansions(items, run_batch(work, items, threads, executor, progress), algorithm)


def expand_chunk(chunk: Chunk, max_steps: int | None, algorithm: str = "brun") -> Columns:
    first, items = chunk
    if isinstance(items, Patches):
        return _of_patches(items, first, max_steps, algorithm)
    code, cap = ALGORITHMS.index(algorithm), step_cap(max_steps)
    if isinstance(items, np.ndarray) and np.can_cast(items.dtype, np.int64):
        check_algorithm_dim(algorithm, items.shape[1])
        columns = from_kernel(expand_array, _checked_vectors(items, first), code, cap)
    else:
        items = as_tuples(items) if isinstance(items, np.ndarray) else items
        vectors = [_exact_normal(x) if type(x) is Plane else x for x in items]
        columns = from_kernel(expand_tuples, vectors, code, cap)
        if algorithm == "brun" and (places := columns.deferred()):
            kept = [items[k] for k in places]
            surfaces = [packed(x) if isinstance(x, Surface) else None for x in kept]
            columns = filled_in(columns, places, from_kernel(expand_packed, surfaces, cap))
    if cap != max_steps:  # `expand` then has the error for an item that is too long
        for k in np.flatnonzero(columns.stops == STOPS.index(Stop.LIMIT))[:1]:
            _of_item(items[k], first + k, max_steps, algorithm)
    if places := columns.deferred():
        found = [_of_item(items[k], first + k, max_steps, algorithm) for k in places]
        columns = filled_in(columns, places, joined(found))
    return columns


def _exact_normal(plane: Plane) -> Vector | None:
    """None if the plane stands for all that round to some floats."""
    below = half_space_of(plane)
    return below.normal if below.box is None else None


def _of_patches(patches: Patches, first: int, max_steps: int | None, algorithm: str) -> Columns:
    try:
        check_algorithm(algorithm, FaceSet)
    except ValueError as error:
        raise ValueError(f"item {first}: {error}") from None
    rows = as_kernel_rows(patches.rows)
    steps, *counts, stops = expand_patches(rows, patches.offsets, first, step_limit(max_steps))
    return Columns(
        counts[0], counts[1], stops, np.full(len(stops), patches.dim, np.uint8), steps, {}
    )


def _checked_vectors(array: Any, first: int) -> Any:
    vectors = as_int64(array, "the vectors")
    check_dim(vectors.shape[1])
    if vectors.min() <= 0:
        for row in np.flatnonzero((vectors < 0).any(axis=1) | ~vectors.any(axis=1)):
            problem = "has a negative entry" if vectors[row].any() else "is all zero"
            raise ValueError(f"the vector in row {first + row} {problem}")
    return vectors


def _of_item(item: Any, index: int, max_steps: int | None, algorithm: str) -> Columns:
    check_interrupt()
    try:
        return from_expansion(expand(item, max_steps=max_steps, algorithm=algorithm))
    except (TypeError, ValueError, OverflowError) as error:
        raise type(error)(f"item {index}: {error}") from None
