"""`tally`: how often each expansion occurs in a batch. Only the distinct ones are kept."""

from __future__ import annotations

from collections.abc import Iterable, Sized
from functools import partial
from typing import TYPE_CHECKING, Any, NamedTuple

import numpy as np

from .._base.arrays import Ints, frozen
from .._base.limits import TooLargeError, room_for_results
from .._base.notices import counted
from .._base.pickles import Value
from .._kernels.runtime import check_interrupt
from ..batches.intake import run_batch
from ..batches.patches import Patches
from ..batches.surfaces import Surfaces
from ..workers.chunks import Chunk, cut
from ..workers.joined import Joined
from ..workers.recipes import Recipe
from ..workers.runner import Runner
from .columns import Columns, count_equal, joined
from .expand import Item, check_algorithm, step_limit
from .expansions import Expansions
from .from_cubes import count_from_cubes
from .many import expand_chunk
from .result import format_steps

if TYPE_CHECKING:
    from concurrent.futures import Executor

_SHOWN = 10  # rows of the table in a repr
# A worker cuts its task into chunks that may cost this many times CHUNK_COST. That is also what the
# runner allows a whole task to cost on threads.
_CHUNK_SCALE = 8
_MOST_WAITING = 256  # counts that are not merged yet


class Tally(Value):
    """The result of `tally`: the distinct expansions of a batch, and how often each occurs.

    Its `repr` is a table of the most frequent. Two are equal if their three fields are.

    Examples
    --------
    >>> ss.tally(ss.Ensemble.tilings(ss.Plane((2, 1, 1)).periodic(2)).members())
    <Tally of 148 items, with 3 distinct expansions>
    count   share  certain  stop     steps
      136  91.89%   0 of 0  blocked  no step
        8   5.41%   1 of 1  blocked  (1,1,2)
        4   2.70%   2 of 2  flat     (2,1,2) (1,1,3)
    """

    _pickled = ("expansions", "counts", "firsts")

    def __init__(self, expansions: Expansions, counts: Ints, firsts: Ints) -> None:
        self._expansions, self._counts, self._firsts = expansions, counts, firsts

    @property
    def expansions(self) -> Expansions:
        """The distinct results, the most frequent first, and ties in the order of the items.

        Each is the result of the first item that has it, with that item's remainder.

        Examples
        --------
        >>> ss.tally([(7, 2), (8, 5), (16, 10)]).expansions[0].remainder
        (1, 0)
        """
        return self._expansions

    @property
    def counts(self) -> Ints:
        """How many items have each of the `expansions`, as int64.

        Examples
        --------
        >>> ss.tally([(7, 2), (8, 5), (16, 10)]).counts.tolist()
        [2, 1]
        """
        return frozen(self._counts)

    @property
    def firsts(self) -> Ints:
        """The index of the first item that has each of the `expansions`, as int64.

        Examples
        --------
        >>> ss.tally([(7, 2), (8, 5), (16, 10)]).firsts.tolist()
        [1, 0]
        """
        return frozen(self._firsts)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Tally):
            return NotImplemented
        return (
            np.array_equal(self._counts, other._counts)
            and np.array_equal(self._firsts, other._firsts)
            and self._expansions == other._expansions
        )

    def __hash__(self) -> int:
        return hash((self._counts.tobytes(), self._firsts.tobytes()))

    def __repr__(self) -> str:
        total, distinct = int(self._counts.sum()), len(self._counts)
        lines = [
            f"<Tally of {counted(total, 'item')}, with {counted(distinct, 'distinct expansion')}>"
        ]
        shown = [("count", "share", "certain", "stop", "steps")]
        for count, found in zip(self._counts[:_SHOWN].tolist(), self._expansions, strict=False):
            figures = f"{count:,}", f"{count / total:.2%}", f"{found.certain} of {len(found)}"
            shown.append((*figures, found.stop, format_steps(found.steps)))
        widths = [max(len(row[k]) for row in shown) for k in range(4)]
        if distinct:
            for row in shown:
                numbers = map(str.rjust, row[:3], widths)
                lines.append("  ".join([*numbers, row[3].ljust(widths[3]), row[4]]))
        if distinct > _SHOWN:
            lines.append(f"and {distinct - _SHOWN:,} more")
        return "\n".join(lines)


def tally(
    items: Surfaces | Patches | Iterable[Item | Surfaces | Patches],
    *,
    max_steps: int | None = None,
    algorithm: str = "brun",
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> Tally:
    """How often each expansion occurs among the items.

    It equals a `Counter` of `expand_many`, but keeps only the distinct results. So a lazy batch
    may be of any size, and each task at an executor sends back only a summary.

    Parameters
    ----------
    items, max_steps, algorithm, threads, executor, progress
        As in `expand_many`.

    Returns
    -------
    Tally
        The distinct `expansions`, their `counts`, and in `firsts` the first item that has each.

    Raises
    ------
    TypeError, ValueError, OverflowError
        What `expand` raises for the first bad item, with that item's index; or if the distinct
        results are too many for memory.

    Examples
    --------
    >>> lower, upper = ss.Plane((9, 4, 1)).periodic(2), ss.Plane((9, 4, 1), 2).periodic(2)
    >>> found = ss.tally(ss.Ensemble(lower, upper).members())
    >>> shared = found.expansions.common_lengths(ss.expand((9, 4, 1)))
    >>> shared.tolist(), found.counts.tolist()
    ([1, 0, 1, 3, 1], [40, 32, 4, 3, 2])
    """
    step_limit(max_steps)
    check_algorithm(algorithm)
    work = partial(tally_task, max_steps=max_steps, algorithm=algorithm)
    counter = _Counter(algorithm)
    for task, found in run_batch(work, items, Runner(threads, executor, progress, answer_bytes=0)):
        counter.add(found, task.items.take(found.firsts - task.first))
    return _finished(counter, items if isinstance(items, Sized) else ())


class Counts(NamedTuple):
    """Distinct results, in the order of the first item that has each."""

    columns: Columns
    counts: Ints
    firsts: Ints  # indices into the whole batch


def tally_task(task: Chunk, max_steps: int | None, algorithm: str) -> Counts:
    """What a worker does: it expands the items of a task, and counts the distinct results.

    A recipe that stores no data per item may be very long, so it is taken chunk by chunk.
    """
    counter, (first, recipe) = _Counter(algorithm), task
    if (found := count_from_cubes(recipe, step_limit(max_steps), algorithm)) is not None:
        columns, weights, firsts = found
        places, counts = count_equal(columns, weights, algorithm)
        return Counts(columns.take(places), counts, first + firsts[places])
    for part in cut(recipe, scale=_CHUNK_SCALE) if recipe.has_constant_size else [recipe]:
        check_interrupt()
        columns = expand_chunk(Chunk(first, part), max_steps, algorithm)
        places, counts = count_equal(columns, np.ones(len(part), np.int64), algorithm)
        counter.add(Counts(columns.take(places), counts, first + places))
        first += len(part)
    return counter.merge()


class _Counter:
    """Adds up counts that arrive in the order of their items.

    Merging reads all the results so far, so new counts wait until they are about as many.
    """

    def __init__(self, algorithm: str) -> None:
        self.algorithm = algorithm
        self.parts: list[Counts] = []  # the merged counts, and then those that wait
        # The first item of each merged result, from which its remainder can be made later.
        self.items: list[Recipe] = []
        self._waiting_items: list[Recipe] = []
        self._merged_count = self._waiting_count = 0

    def add(self, counts: Counts, items: Recipe | None = None) -> None:
        """Adds the counts of later items.

        `items` has the first item of each result, if those are kept.
        """
        self.parts.append(counts)
        self._waiting_count += len(counts.firsts)
        if items is not None:
            self._waiting_items.append(items)
        if self._waiting_count > max(self._merged_count, 4096) or len(self.parts) > _MOST_WAITING:
            self.merge()

    def merge(self) -> Counts:
        """Merges all the counts that wait into the others, and returns the total."""
        kept = np.arange(self._merged_count + self._waiting_count, dtype=np.int64)
        if len(self.parts) > 1:
            _check_room(self.parts)
            columns = joined([part.columns for part in self.parts])
            weights = np.concatenate([part.counts for part in self.parts])
            firsts = np.concatenate([part.firsts for part in self.parts])
            kept, counts = count_equal(columns, weights, self.algorithm)
            self.parts = [Counts(columns.take(kept), counts, firsts[kept])]
        # The results that were merged before all stay, and come first. So the rest of `kept` tells
        # which of the waiting results are new.
        new_places = kept[self._merged_count :] - self._merged_count
        waiting = _picked_from(self._waiting_items, range(self._waiting_count))
        if waiting.parts:
            self.items += waiting.take(new_places).parts
        self._merged_count, self._waiting_count, self._waiting_items = len(kept), 0, []
        return self.parts[0]


def _picked_from(parts: list[Recipe], picks: range | Ints) -> Joined:
    """The items at these places of the parts, end to end. They need not share a dimension."""
    return Joined(count=len(picks), dim=0, parts=parts, picks=picks)


def _check_room(parts: list[Counts]) -> None:
    """Raises an error if there is no memory to merge these counts, which takes a hash table too."""
    results = sum(len(part.firsts) for part in parts)
    size = sum(part.columns.steps.nbytes + 16 * len(part.columns.steps) for part in parts)
    if size + 128 * results > room_for_results():
        raise TooLargeError(
            f"the distinct results of this batch are too large for memory: about {results:,} so "
            f"far, in over {room_for_results() >> 20:,} MiB; set a lower max_steps, so that more "
            "items agree"
        )


def _finished(counter: _Counter, items: Any) -> Tally:
    if not counter.parts:
        return Tally(Expansions([], items, counter.algorithm), *np.zeros((2, 0), np.int64))
    columns, counts, firsts = counter.merge()
    order = np.argsort(-counts, kind="stable").astype(np.int64)
    answer = Chunk(0, _picked_from(counter.items, order)), columns.take(order)
    found = Expansions([answer], (), counter.algorithm)
    if isinstance(items, Patches) and items.names is not None:
        found._names = tuple(items.names[k] for k in firsts[order].tolist())
    return Tally(found, counts[order], firsts[order])
