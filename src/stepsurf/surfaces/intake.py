"""The door of `expand_many`, `tally` and `recognize_many`: whatever users pass becomes recipes."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Iterator, Mapping, Set, Sized
from typing import Any, TypeVar

import numpy as np

from .._base.arrays import is_sequence
from .._base.limits import check_dim, check_memory
from ..batch import chunks
from ..batch.chunks import Chunk
from ..batch.recipes import Batch, Recipe
from ..batch.runner import Runner
from ..faces import FaceSet
from .base import Surface
from .normals import bad_normals
from .patches import Patches
from .recipes import EXACT_COST, LEAST_COST, Listed, Vectors

T = TypeVar("T")
_MACHINE_NUMBERS = {int, float, np.int32, np.int64, np.uint64, np.float16, np.float32, np.float64}


def run_batch(work: Callable[[Chunk], T], items: Any, runner: Runner) -> Iterator[tuple[Chunk, T]]:
    """Each chunk of the items, and the answer for it, in order."""
    if isinstance(items, FaceSet) or not is_sequence(items):
        raise TypeError(
            f"a batch must be a Surfaces, a Patches or an iterable of items, not {items!r:.60}"
        )
    if isinstance(items, Batch):
        if not runner.summarizes:
            check_memory("the results of this batch", len(items), "items", 4)
        return runner.run_whole(work, items._recipe)
    is_table = isinstance(items, np.ndarray) and items.ndim == 2 and items.dtype.kind in "biuf"
    if is_table and not np.ma.is_masked(items):
        return runner.run_whole(work, _checked_vectors(items))
    # Sets of faces travel best in one array, to an executor or to the file of a generator's items.
    joins = runner.executor is not None or not isinstance(items, Sized)
    total = len(items) if isinstance(items, Sized) else None
    return runner.run(work, _recipes(items, runner, joins), total)


def _checked_vectors(array: Any) -> Vectors:
    # Remainders are computed later, from these values.
    rows = array if isinstance(array, np.memmap) else np.array(array)
    if len(rows) and np.can_cast(rows.dtype, np.int64):
        check_dim(rows.shape[1])
        for k in bad_normals(rows):
            problem = "has a negative entry" if rows[k].any() else "is all zero"
            raise ValueError(f"the vector in row {k} {problem}")
    return Vectors(len(rows), rows.shape[1], rows)


def _recipes(items: Iterable[Any], runner: Runner, joins: bool) -> Iterator[Recipe]:
    """A list holds either sets of faces of one dimension, or no such set."""

    def recipe() -> Recipe:
        if joins and group_dim:
            return Patches.from_faces(group)._recipe
        return Listed(len(group), group_dim, group)

    group: list[Any] = []
    cost, group_dim, first, kind, most = 0, 0, 0, None, chunks.MOST_FACES // 4
    for item in items:
        if type(item) is not kind:  # a test against an abstract class is slow
            kind = type(item)
            is_faces, is_batch = issubclass(kind, FaceSet), issubclass(kind, Batch)
            is_ours = is_faces or issubclass(kind, Surface)
        dim = item.dim if is_faces else 0
        if group and (dim != group_dim or cost >= most or is_batch):
            yield recipe()
            first, group, cost = first + len(group), [], 0
        if is_ours:
            cost += LEAST_COST + (item._work or EXACT_COST)
            if is_faces and not item.is_binary:
                item._contents.binary(f"patch {first + len(group)}")
        elif is_batch:
            yield from runner.cut(item._recipe)
            first += len(item)
            continue
        else:
            item = item if kind is tuple else _snapshot(item)
            is_plain = type(item) is tuple and _MACHINE_NUMBERS.issuperset(map(type, item))
            cost += 4 * LEAST_COST if is_plain else EXACT_COST
        group.append(item)
        group_dim = dim
    if group:
        yield recipe()


def _snapshot(vector: Any) -> Any:
    """As a tuple, since it is read again for the remainder. What is no vector stays as it is."""
    if type(vector) is list:
        return tuple(vector)
    if isinstance(vector, Mapping | Set) or not is_sequence(vector):
        return vector
    return tuple(vector) if getattr(vector, "ndim", 1) else vector
