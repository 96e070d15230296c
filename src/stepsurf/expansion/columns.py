"""The expansions of one chunk, in columns."""

from __future__ import annotations

from collections.abc import Sequence
from itertools import chain, takewhile
from operator import eq
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Ints
from .._base.limits import INT64_MAX, TooLargeError, room_for_results
from .._base.selections import offsets_of, select_parts
from .._kernels.expansion import comparing
from .._kernels.expansion.ledger import DEFERRED_STOP
from .._kernels.runtime import check_interrupt
from ..algorithms.products import row_width
from .result import STOPS, Expansion


class Columns(NamedTuple):
    """The results for some items: an entry for each, and the rows of their steps end to end.

    `lengths` and `certain` count each item's steps. `stops` holds indices into STOPS, or
    DEFERRED_STOP for an item that Python has yet to expand, which has no rows.
    """

    lengths: Ints
    certain: Ints
    stops: NDArray[np.uint8]
    dims: NDArray[np.uint8]
    steps: Ints
    # The steps of each item that has a number beyond int64, by its place. `steps` has zeros there.
    wide: dict[int, list[list[int]]]

    def deferred(self) -> list[int]:
        return np.flatnonzero(self.stops == DEFERRED_STOP).tolist()

    def take(self, chosen: Ints) -> Columns:
        """The results of these items."""
        lengths, certain = self.lengths.take(chosen), self.certain.take(chosen)
        steps, _ = select_parts(self.steps, offsets_of(self.lengths), chosen)
        places = np.flatnonzero(np.isin(chosen, list(self.wide))).tolist() if self.wide else []
        wide = {place: self.wide[int(chosen[place])] for place in places}
        stops, dims = self.stops.take(chosen), self.dims.take(chosen)
        return Columns(lengths, certain, stops, dims, steps, wide)

    def rows_of(self, place: int, offsets: Ints) -> list[list[int]]:
        """One item's steps, with numbers of any size and without the zeros at their ends."""
        rows = self.wide.get(place) or self.steps[offsets[place] : offsets[place + 1]].tolist()
        return [row[: max((t + 1 for t, x in enumerate(row) if x), default=0)] for row in rows]

    def narrowed(self) -> Columns:
        """The columns in the narrowest types that hold them, usually a byte a number."""
        return self.with_narrow_counts()._replace(steps=narrowed(self.steps))

    def with_narrow_counts(self) -> Columns:
        """As `narrowed`, for steps that are narrow already."""
        return self._replace(lengths=narrowed(self.lengths), certain=narrowed(self.certain))


class Counts(NamedTuple):
    """The results of some consecutive items: of each in turn, or with how many have each."""

    columns: Columns
    counts: Any = None
    firsts: Any = None  # the first item with each result, counted from the first of all these


def narrowed(column: Ints) -> Ints:
    return column.astype(np.min_scalar_type(-1 - int(column.max(initial=0))), copy=False)


def too_many_steps() -> TooLargeError:
    return TooLargeError(
        f"the steps of this batch are too large for memory: over {room_for_results() >> 20:,} "
        "MiB; lower max_steps, or expand it in parts"
    )


def padded_rows(steps: Sequence[Any], width: int) -> Sequence[Sequence[int]]:
    """The numbers of each step, and zeros up to this width."""
    if steps and type(steps[0][0]) is tuple:  # a step with one field, which holds its numbers
        return [numbers + (0,) * (width - len(numbers)) for (numbers,) in steps]
    return steps


def from_expansion(found: Expansion) -> Columns:
    algorithm, dim = found._algorithm, found._dim
    width = row_width(algorithm, dim)
    rows = padded_rows(found.steps, width)
    try:
        steps, wide = np.fromiter(chain.from_iterable(rows), np.int64).reshape(-1, width), {}
    except OverflowError:
        steps, wide = np.zeros((len(rows), width), np.int64), {0: list(map(list, rows))}
    counts = np.array([[len(rows)], [found.certain]], np.int64)
    codes = np.array([[STOPS.index(found.stop)], [dim]], np.uint8)
    return Columns(counts[0], counts[1], codes[0], codes[1], steps, wide)


def padded(steps: Ints, width: int) -> Ints:
    extra = width - steps.shape[1]
    return np.pad(steps, ((0, 0), (0, extra))) if extra else steps


def joined(parts: list[Columns]) -> Columns:
    """The columns of one or more parts, end to end."""
    if len(parts) == 1:
        return parts[0]
    width, wide, first = max(part.steps.shape[1] for part in parts), {}, 0
    for part in parts:
        wide.update({first + place: rows for place, rows in part.wide.items()})
        first += len(part.lengths)
    lengths, certain, stops, dims = (np.concatenate([p[k] for p in parts]) for k in range(4))
    steps = np.concatenate([padded(part.steps, width) for part in parts])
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
    steps[is_new], steps[~is_new] = padded(found.steps, width), padded(columns.steps, width)
    wide = {places[k]: rows for k, rows in found.wide.items()}
    return columns._replace(steps=steps, wide=columns.wide | wide)


def dimension_tags(columns: Columns, algorithm: str) -> NDArray[np.uint8]:
    """A code for each item. Items with equal rows have equal steps only if their codes agree.

    A step of Jacobi-Perron has d - 1 quotients, which may be zeros, so its row does not show d.
    """
    if algorithm == "jacobi-perron":
        return np.asarray(columns.dims * (columns.lengths > 0))
    return np.zeros(len(columns.dims), np.uint8)


def are_equal(ours: Columns, theirs: Columns, algorithm: str) -> bool:
    """Whether each of our items has the same result as that of theirs."""
    width = max(ours.steps.shape[1], theirs.steps.shape[1])

    def arrays(columns: Columns) -> list[Any]:
        return [*columns[:3], dimension_tags(columns, algorithm), padded(columns.steps, width)]

    def wide_rows(columns: Columns) -> dict[int, list[list[int]]]:
        offsets = offsets_of(columns.lengths if columns.wide else [])
        return {place: columns.rows_of(place, offsets) for place in columns.wide}

    are_arrays_equal = all(map(np.array_equal, arrays(ours), arrays(theirs)))
    return are_arrays_equal and wide_rows(ours) == wide_rows(theirs)


def _with_wide_steps_marked(columns: Columns) -> Columns:
    """The columns with all the steps in their array, where -1 is for a number beyond int64."""
    if not columns.wide:
        return columns
    steps, offsets = columns.steps.astype(np.int64), offsets_of(columns.lengths)
    for place, rows in columns.wide.items():
        marked = [[x if x <= INT64_MAX else -1 for x in row] for row in rows]
        steps[offsets[place] : offsets[place + 1], : len(rows[0])] = marked
    return columns._replace(steps=narrowed(steps))


def common_lengths(ours: Columns, theirs: Columns, algorithm: str) -> Ints:
    """How many first steps each of our items shares with the same of theirs, or their only one."""
    ours, theirs = _with_wide_steps_marked(ours), _with_wide_steps_marked(theirs)
    width = max(ours.steps.shape[1], theirs.steps.shape[1])
    kind = np.result_type(ours.steps, theirs.steps)
    steps, other_steps = (
        np.ascontiguousarray(padded(x.steps, width), kind) for x in (ours, theirs)
    )
    offsets, other_offsets = offsets_of(ours.lengths), offsets_of(theirs.lengths)
    shared = comparing.common_lengths(steps, offsets, other_steps, other_offsets)
    is_one = len(theirs.lengths) == 1
    # Only where both have a number beyond int64 can the marks agree while the numbers do not.
    for place in (k for k in ours.wide if (0 if is_one else k) in theirs.wide):
        check_interrupt()
        other = theirs.rows_of(0 if is_one else place, other_offsets)
        shared[place] = sum(takewhile(bool, map(eq, ours.rows_of(place, offsets), other)))
    return np.where(dimension_tags(ours, algorithm) == dimension_tags(theirs, algorithm), shared, 0)
