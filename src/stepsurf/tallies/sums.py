"""`sum_over`: the sum of any statistic over a batch of any size."""

from __future__ import annotations

import contextlib
from collections.abc import Hashable
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

from .._base.aliases import Statistic
from .._base.arrays import Floats, Ints
from .._kernels.sources import Source
from ..batches.patches import Patches
from ..batches.surfaces import Surfaces
from ..workers.chunks import Chunk
from ..workers.recipes import Recipe
from ..workers.reducers import Reducer
from ..workers.runner import Runner

if TYPE_CHECKING:
    from concurrent.futures import Executor

T = TypeVar("T")


def sum_over(
    statistic: Statistic[T],
    items: Surfaces | Patches,
    *,
    threads: int | None = None,
    executor: Executor | None = None,
    progress: bool = False,
) -> T:
    """The sum of a statistic over consecutive parts of a batch, in order and in flat memory.

    Parameters
    ----------
    statistic
        A function of a slice of the items, which returns anything that has `+`: a number, an array,
        or a `collections.Counter` for a histogram. It runs on several threads at once, and must be
        picklable for a process pool. Where the parts are cut depends on the workers, so a sum of
        floats may differ in its last digits. NumPy's integers wrap past 2^63, and Python's do not.
    items
        A `Surfaces` or a `Patches`. An empty one is one empty part.
    threads, executor, progress
        As in `expand_many`.

    Raises
    ------
    TypeError
        If the items are no such batch. An error of the statistic's own is raised as it is, for the
        first part that has one, with a note of where that part starts.

    Examples
    --------
    >>> boxes = ss.Ensemble.box((2, 2, 2)).members()
    >>> ss.sum_over(lambda part: part.heights().sum(axis=0), boxes).tolist()
    [[33, 20], [20, 7]]
    """
    if not callable(statistic):
        raise TypeError(f"the statistic comes first, and must be a function, not {statistic!r:.60}")
    if not isinstance(items, Surfaces | Patches):
        raise TypeError(f"sum_over takes a Surfaces or a Patches, not {items!r:.60}")
    summing = _Summing(statistic)
    runner, total = Runner(summing, threads, executor, progress), summing.new_total()
    if not len(items):
        return statistic(items)
    with contextlib.closing(runner.run_whole(_Slices(len(items), items.dim, items))) as values:
        for _, value in values:
            total.add(value)
    return total.summary()


class _Sum(Generic[T]):
    """It starts from the first value, since 0 cannot be added to a `Counter` or a list."""

    def __init__(self) -> None:
        self._values: list[Any] = []

    def add(self, summary: T) -> None:
        self._values = [self._values[0] + summary if self._values else summary]

    def summary(self) -> T:
        value: T = self._values[0]
        return value


@dataclass(frozen=True)
class _Summing(Reducer[T]):
    statistic: Statistic[T]

    def new_total(self) -> _Sum[T]:
        return _Sum()

    def summary_of(self, chunk: Chunk) -> T:
        try:
            return self.statistic(chunk.items.batch)
        except Exception as error:
            error.add_note(f"The statistic's part of the batch starts at item {chunk.first}.")
            raise


class _Slices(Recipe):
    """A batch that is cut as its own recipe is, but into batches, which keep their names."""

    kind = "slices"
    batch: Any

    def take(self, chosen: slice | Ints) -> Self:
        part = self.batch._select(chosen)
        return type(self)(len(part), self.dim, part)

    def item(self, k: int) -> Any:
        return self._inner.item(k)

    def source(self) -> Source:
        return self._inner.source()

    def costs(self) -> Floats:
        return self._inner.costs()

    def block_of(self, k: int) -> Hashable | None:
        return self._inner.block_of(k)

    @property
    def _inner(self) -> Recipe:
        recipe: Recipe = self.batch._recipe
        return recipe

    @property
    def holds_faces(self) -> bool:
        return self._inner.holds_faces

    @property
    def has_constant_size(self) -> bool:
        return self._inner.has_constant_size

    @property
    def depth(self) -> int:
        return self._inner.depth
