"""Counting the distinct results of a batch, chunk by chunk."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._base.arrays import Ints
from .._base.limits import INT64_MAX, TooLargeError, room_for_results
from .._base.selections import offsets_of
from .._kernels.expansion.comparing import ResultTable
from ..expansion.columns import Columns, Counts, dimension_tags, padded
from ..expansion.many import expand_in_parts
from ..workers.chunks import Chunk
from ..workers.reducers import Reducer


class ResultCounter:
    """Adds up the counts of consecutive items. Each call costs in proportion to what it adds."""

    def __init__(self, algorithm: str) -> None:
        self._algorithm = algorithm
        # The table, and an array with no rows that has the type and the width of its steps.
        self._state: tuple[ResultTable, Any] = ResultTable(), np.empty((0, 1), np.int8)
        # The `certain` and the rows of each distinct result that has a number beyond int64.
        self._wide: list[tuple[int, list[list[int]]]] = []
        self._wide_numbers: dict[Any, int] = {}

    @property
    def items(self) -> int:
        return self._state[0].items

    def add(self, summary: Counts) -> Ints:
        """Adds the counts of the next items, and returns the places of the results that are new."""
        (table, model), steps = self._state, summary.columns.steps
        if steps.itemsize > model.itemsize or steps.shape[1] > model.shape[1]:
            table, width = ResultTable(), max(steps.shape[1], model.shape[1])
            model = np.empty((0, width), np.result_type(steps, model))
            if self.items:
                self._add_to(table, model, self.summary())
            self._state = table, model
        return self._add_to(table, model, summary)

    def _add_to(self, table: ResultTable, model: Any, summary: Counts) -> Ints:
        columns, counts, firsts = summary
        steps = np.ascontiguousarray(padded(columns.steps, model.shape[1]), model.dtype)
        _check_room(table.distinct + len(counts), table.step_bytes + steps.nbytes)
        if table.items + int(counts.sum()) > INT64_MAX:
            raise OverflowError("a tally can count at most 2^63 - 1 items")
        offsets = offsets_of(columns.lengths)
        # From the lowest byte up, a tag has the dimension, the stop, the dimension again where it
        # must agree, and `certain`. A wide result's rows are zeros, so its number takes that place.
        tags = columns.certain.astype(np.int64)
        for place in columns.wide:
            tags[place] = -1 - self._number_of_wide(int(tags[place]), columns, place, offsets)
        for column in (dimension_tags(columns, self._algorithm), columns.stops, columns.dims):
            tags <<= 8
            tags |= column
        offsets *= model.shape[1] * model.itemsize
        return table.add(steps.reshape(-1).view(np.uint8), offsets, tags, counts, firsts)

    def _number_of_wide(self, certain: int, columns: Columns, place: int, offsets: Ints) -> int:
        key = certain, *map(tuple, columns.rows_of(place, offsets))
        if key not in self._wide_numbers:
            self._wide.append((certain, columns.wide[place]))
            self._wide_numbers[key] = len(self._wide) - 1
        return self._wide_numbers[key]

    def summary(self) -> Counts:
        """The distinct results in the order of arrival. Its steps last until the next `add`."""
        table, model = self._state
        steps, records = table.contents()
        ends, tags, counts, firsts = records.T.copy()
        lengths, certain = np.diff(ends, prepend=0) // (model.shape[1] * model.itemsize), tags >> 24
        wide = {}
        for place in np.flatnonzero(certain < 0).tolist() if self._wide else ():
            certain[place], wide[place] = self._wide[-1 - certain[place]]
        stops, dims = (tags >> 8).astype(np.uint8), tags.astype(np.uint8)
        rows: Any = steps.view(model.dtype).reshape(-1, model.shape[1])
        columns = Columns(lengths, certain, stops, dims, rows, wide)
        return Counts(columns.with_narrow_counts(), counts, firsts)


def _check_room(results: int, step_bytes: int) -> None:
    if 2 * step_bytes + 128 * results > room_for_results() or results >> 31:
        raise TooLargeError(
            f"the distinct results of this batch are too large for memory: about {results:,} so "
            f"far, in over {room_for_results() >> 20:,} MiB; set a lower max_steps, so that more "
            "items agree"
        )


@dataclass(frozen=True)
class Counting(Reducer[Counts]):
    """The reduction that `tally` is."""

    max_steps: int | None
    algorithm: str

    def new_total(self) -> ResultCounter:
        return ResultCounter(self.algorithm)

    def summaries_of(self, chunk: Chunk) -> Iterator[Counts]:
        for part in expand_in_parts(chunk, self.max_steps, self.algorithm, is_counted=True):
            yield self._of_each(part.columns) if part.counts is None else part

    def _of_each(self, columns: Columns) -> Counts:
        """The summary of items that each have a result in these columns."""
        count = len(columns.lengths)
        each = Counts(columns, np.ones(count, np.int64), np.arange(count, dtype=np.int64))
        # If the first results nearly all differ, merging the chunk's own would hardly shorten it.
        if count > 8 * len(trial := np.arange(2048, dtype=np.int64)):
            first_few = Counts(columns.take(trial), each.counts[trial], trial)
            if len(self._distinct(first_few).counts) > 0.99 * len(trial):
                return each
        return each if count <= 64 else self._distinct(each)

    def _distinct(self, counts: Counts) -> Counts:
        total = self.new_total()
        total.add(counts)
        return total.summary()
