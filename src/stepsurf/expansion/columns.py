"""The expansions of one chunk, in columns."""

from __future__ import annotations

from itertools import chain
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Ints
from .._base.limits import TooLargeError, memory_budget
from .._kernels.expansion.ledger import DEFERRED_STOP
from ..morphisms.algorithms import row_width
from .result import STOPS, Expansion


class Columns(NamedTuple):
    """An entry for each item, and a row for each step. A deferred item has no rows."""

    lengths: Ints
    certain: Ints
    stops: NDArray[np.uint8]
    dims: NDArray[np.uint8]
    steps: Ints
    wide: dict[int, list[list[int]]]  # by place, the rows that leave int64. `steps` has zeros there

    def deferred(self) -> list[int]:
        return np.flatnonzero(self.stops == DEFERRED_STOP).tolist()

    def narrowed(self) -> Columns:
        """In the least types that hold them, which is usually a byte for each number."""
        lengths, certain, steps = (
            column.astype(np.min_scalar_type(-1 - int(column.max(initial=0))))
            for column in (self.lengths, self.certain, self.steps)
        )
        return self._replace(lengths=lengths, certain=certain, steps=steps)


def room_for_steps() -> int:
    """In bytes. Steps are copied twice on their way into one array."""
    return memory_budget() // 3


def too_many_steps() -> TooLargeError:
    return TooLargeError(
        f"the steps of this batch are too large for memory: over {room_for_steps() >> 20:,} MiB; "
        "lower max_steps, or expand it in parts"
    )


def from_expansion(found: Expansion) -> Columns:
    algorithm, dim = found._algorithm, found._dim
    width = row_width(algorithm, dim)
    rows: Any = found.steps
    if rows and type(rows[0][0]) is tuple:  # a step with one field, which holds its numbers
        rows = [numbers + (0,) * (width - len(numbers)) for (numbers,) in rows]
    try:
        steps, wide = np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, width), {}
    except OverflowError:
        steps, wide = np.zeros((len(rows), width), np.int64), {0: list(map(list, rows))}
    counts = np.array([[len(rows)], [found.certain]], np.int64)
    codes = np.array([[STOPS.index(found.stop)], [dim]], np.uint8)
    return Columns(counts[0], counts[1], codes[0], codes[1], steps, wide)


def _padded(steps: Ints, width: int) -> Ints:
    extra = width - steps.shape[1]
    return np.pad(steps, ((0, 0), (0, extra))) if extra else steps


def joined(parts: list[Columns]) -> Columns:
    """Of one or more parts."""
    width, wide, first = max(part.steps.shape[1] for part in parts), {}, 0
    for part in parts:
        wide.update({first + place: rows for place, rows in part.wide.items()})
        first += len(part.lengths)
    lengths, certain, stops, dims = (np.concatenate([p[k] for p in parts]) for k in range(4))
    steps = np.concatenate([_padded(part.steps, width) for part in parts])
    return Columns(lengths, certain, stops, dims, steps, wide)


def filled_in(columns: Columns, places: list[int], found: Columns) -> Columns:
    """The columns, with the results for some of their deferred items put in."""
    if len(places) == len(columns.lengths):
        return found
    for k in range(4):
        target: Any = columns[k]
        target[places] = found[k]
    is_new = np.zeros(len(columns.lengths), bool)
    is_new[places] = True
    is_new = np.repeat(is_new, columns.lengths)
    width = max(columns.steps.shape[1], found.steps.shape[1])
    steps = np.empty((len(is_new), width), np.int64)
    steps[is_new], steps[~is_new] = _padded(found.steps, width), _padded(columns.steps, width)
    wide = {places[k]: rows for k, rows in found.wide.items()}
    return columns._replace(steps=steps, wide=columns.wide | wide)
