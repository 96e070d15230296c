"""`sum_over`: the sum of any statistic over a batch of any size."""

from __future__ import annotations

import contextlib
from collections import Counter
from collections.abc import Hashable, Iterator
from dataclasses import dataclass
from itertools import chain
from typing import TYPE_CHECKING, Any, Generic, Self, TypeVar

import numpy as np

from .._base.aliases import Statistic
from .._base.arrays import Floats, Ints
from .._base.containers import is_masked, loaded_class
from .._base.notices import brief
from .._kernels.sources import Source
from ..batches.patches import Patches
from ..batches.surfaces import Surfaces
from ..workers.chunks import Chunk, held_parts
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
        or a `collections.Counter` for a histogram. An entry that a part masks, or lacks in a
        `Counter` or in pandas' index, counts as 0 there. It runs on several threads at once, and
        must be picklable for a process pool. Where the parts are cut depends on the workers, so a
        sum of floats may differ in its last digits. NumPy's integers wrap past 2^63, and Python's
        do not.
    items
        A `Surfaces` or a `Patches`. An empty one is one empty part.
    threads, executor, progress
        As in `expand_many`.

    Raises
    ------
    TypeError
        If the items are no such batch. An error of the statistic's own is raised as it is, for the
        first part that has one, with a note of where that part starts.
    ValueError
        If the arrays of two parts have different shapes.

    Examples
    --------
    >>> boxes = ss.Ensemble.box((2, 2, 2)).members()
    >>> ss.sum_over(lambda part: part.heights().sum(axis=0), boxes).tolist()
    [[33, 20], [20, 7]]
    """
    if not callable(statistic):
        raise TypeError(
            f"the statistic comes first, and must be a function, not {brief(statistic)}"
        )
    if not isinstance(items, Surfaces | Patches):
        raise TypeError(f"sum_over takes a Surfaces or a Patches, not {brief(items)}")
    summing = _Summing(statistic)
    runner, total = Runner(summing, threads, executor, progress, answer_bytes=0), _Sum[T]()
    if not len(items):
        return statistic(items)
    with contextlib.closing(runner.run_whole(_Slices(len(items), items.dim, items))) as values:
        for _, value in values:
            total.add(value)
    return total.summary()


class _Sum(Generic[T]):
    """Adds the values of consecutive parts, so that the total does not depend on the cuts.

    It starts from the first value, since 0 cannot be added to a `Counter` or a list.
    """

    def __init__(self) -> None:
        self._values: list[Any] = []  # the total; or lists or tuples, which are joined at the end
        self._owns_total = False

    def add(self, summary: T) -> None:
        total = self._values[0] if self._values else None
        if not self._values or (type(total) is type(summary) and type(total) in (list, tuple)):
            self._values.append(summary)
        elif isinstance(total, Counter) and isinstance(summary, Counter):
            # Its own `+` copies the total each time, and drops the counts that are not positive.
            if not self._owns_total:
                self._values, self._owns_total = [total := total.copy()], True
            sums = {key: total[key] + summary[key] for key in total.keys() & summary.keys()}
            dict.update(total, summary)
            dict.update(total, sums)
        else:
            self._values, self._owns_total = [_added(self.summary(), summary)], False

    def summary(self) -> T:
        first = self._values[0]
        value: T = type(first)(chain.from_iterable(self._values)) if self._values[1:] else first
        return value


def _added(total: Any, value: Any) -> Any:
    """total + value, where an entry that only one of them has counts as 0 in the other."""
    if type(total) is type(value) in map(loaded_class, ("pandas.Series", "pandas.DataFrame")):
        # Asked to fill the gaps itself, `align` would turn integers into floats.
        axes = dict(zip(("index", "columns"), total.align(value)[0].axes, strict=False))
        total, value = (each.reindex(**axes, fill_value=0) for each in (total, value))
    shapes = {x.shape for x in (total, value) if isinstance(x, np.ndarray)} - {()}
    if len(shapes) > 1:  # NumPy would stretch an axis of length 1
        raise ValueError(
            f"the statistic gave arrays of the shapes {total.shape} and {value.shape} for two "
            "parts; it must give one shape for all, as np.bincount does with minlength="
        )
    if not (is_masked(total) or is_masked(value)):
        return total + value
    # The constant `masked` is a float, and would turn an exact total into one.
    if total is np.ma.masked or value is np.ma.masked:
        return value if total is np.ma.masked else total
    both = np.ma.getmaskarray(total) & np.ma.getmaskarray(value)
    return np.ma.MaskedArray(np.ma.filled(total, 0) + np.ma.filled(value, 0), both)


@dataclass
class _Summing(Reducer[T]):
    statistic: Statistic[T]
    is_remote: bool = False

    def __reduce__(self) -> tuple[Any, ...]:
        return _Summing, (self.statistic, True)

    def new_total(self) -> _Sum[T]:
        return _Sum()

    def summaries_of(self, chunk: Chunk) -> Iterator[T]:
        for part in held_parts(chunk):
            try:
                value = self.statistic(part.items.batch)
            except Exception as error:
                error.add_note(f"The statistic's part of the batch starts at item {part.first}.")
                raise
            yield value

    def __call__(self, chunk: Chunk) -> T:
        value = super().__call__(chunk)
        if self.is_remote:  # Dask would wait for ever for a value that cannot be sent back
            import cloudpickle

            cloudpickle.dumps(value)
        return value


class _Slices(Recipe):
    """A batch that is cut as its own recipe is, but into batches, which keep their names."""

    kind, saved = "slices", ("batch",)
    batch: Any

    def take(self, chosen: slice | Ints) -> Self:
        part = self.batch._select(chosen)
        return type(self)(len(part), self.dim, part)

    def item(self, k: int) -> Any:
        return self._inner.item(k)

    def source(self) -> Source:
        return self._inner.source()

    def weights(self) -> Floats:
        # A statistic may make the faces that an expansion does without.
        weights = self._inner.weights()
        return weights if len(weights) > 1 else np.maximum(weights, self._inner.faces_at_once())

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
