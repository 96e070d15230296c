"""Converts the items that users give `expand_many`, `tally` and `recognize_many` to recipes."""

from __future__ import annotations

from collections.abc import Generator, Iterable, Iterator, Sized
from typing import Any, TypeVar

import numpy as np

from .._base.arrays import MACHINE_NUMBERS
from .._base.containers import is_masked, is_ordered, is_sequence, unwrapped, unwrapped_vector
from .._base.limits import check_dim
from .._base.notices import brief
from ..faces import FaceSet
from ..faces.coded_arrays import is_sage_coding
from ..numbers.reading import snapshot
from ..surfaces.base import Surface
from ..workers import chunks
from ..workers.chunks import Chunk
from ..workers.recipes import Batch, Recipe
from ..workers.runner import Runner
from .normals import bad_normals
from .patches import Patches
from .surface_recipes import OBJECT_WEIGHT, Listed, Vectors

T = TypeVar("T")


def whole_recipe(items: Any, of_any_numbers: bool = False) -> Recipe | None:
    """The recipe of a `Surfaces`, a `Patches` or a 2-D array, and otherwise None.

    An array of Python's objects or of text is better read row by row, unless one recipe is needed.
    """
    is_mapped = isinstance(items, np.memmap)
    if isinstance(items, FaceSet) or not is_sequence(items := unwrapped(items)):
        # Ensembles are built on batches, so their class cannot be imported here.
        if hasattr(items, "sample") and hasattr(items, "members"):
            raise TypeError("an Ensemble is no batch; pass its .sample(size) or its .members()")
        raise TypeError(
            f"a batch must be a Surfaces, a Patches or an iterable of items, not {brief(items)}"
        )
    if isinstance(items, Batch):
        recipe: Recipe = items._recipe
        return recipe
    is_matrix = isinstance(items, np.ndarray) and items.ndim == 2
    is_matrix = is_matrix and items.dtype.kind in ("biufOU" if of_any_numbers else "biuf")
    return _checked_vectors(items, is_mapped) if is_matrix and not is_masked(items) else None


def run_batch(items: Any, runner: Runner[T]) -> Generator[tuple[Chunk, T], None, None]:
    """Each chunk of the items, and the answer for it, in order."""
    if isinstance(items, np.ndarray) and items.ndim == 2:  # before it is copied
        runner.check_room_for_answers(len(items))
    if (recipe := whole_recipe(items)) is not None:
        return runner.run_whole(recipe)
    items = unwrapped(items)
    # Sets of faces travel best in one array, to an executor or to the file of a generator's items.
    joins = runner.executor is not None or not isinstance(items, Sized)
    total = len(items) if isinstance(items, Sized) else None
    are_batches = isinstance(items, list | tuple) and bool(items) and isinstance(items[0], Batch)
    if are_batches:
        total = sum(len(item) if isinstance(item, Batch) else 1 for item in items)
    runner.check_room_for_answers(total or 0)
    return runner.run(_chunks_of(items, runner, joins), total, are_slices=are_batches)


def _checked_vectors(array: Any, is_mapped: bool) -> Vectors:
    """The recipe for the rows of an array. Rows of integers are checked here, and floats later."""
    # The array is copied, since remainders are computed from it later. A mapped file may be too
    # large for that, so results keep their own copy of it chunk by chunk.
    rows = array if is_mapped else np.array(array)
    if rows.dtype == object:
        rows = np.frompyfunc(snapshot, 1, 1)(rows)
    if len(rows) and np.can_cast(rows.dtype, np.int64):
        check_dim(rows.shape[1])
        if len(bad := bad_normals(rows)):
            k = bad[0]
            problem = "has a negative entry" if rows[k].any() else "is all zero"
            raise ValueError(f"the vector in row {k} {problem}")
    return Vectors(len(rows), rows.shape[1], rows)


def _chunks_of(items: Iterable[Any], runner: Runner[Any], joins: bool) -> Iterator[Chunk]:
    """Groups the items of an iterable into chunks.

    Sets of faces go only with others of their dimension. If `joins` is true, they are copied
    into one array. A batch among the items gives slices of its own recipe.
    """

    def chunk() -> Chunk:
        if joins and group_dim:
            return Chunk(first, Patches.from_faces(group)._recipe, weight)
        return Chunk(first, Listed(len(group), group_dim, group), weight)

    group: list[Any] = []
    weight, group_dim, first, kind, most = 0, 0, 0, None, 0.0
    for item in items:
        if type(item) is not kind:  # a test against an abstract class is slow
            kind = type(item)
            is_faces, is_batch = issubclass(kind, FaceSet), issubclass(kind, Batch)
            is_ours = is_faces or issubclass(kind, Surface)
        dim = item.dim if is_faces else 0
        if group and (dim != group_dim or weight >= most or is_batch):
            yield chunk()
            first, group, weight = first + len(group), [], 0
        if is_ours:
            weight += item._weight
            if is_faces and not item.is_binary:
                item._contents.binary(f"patch {first + len(group)}")
        elif is_batch:
            runner.check_room_for_answers(first + len(item))
            for part in runner.cut(item._recipe, first):
                # A generator may fill the same array again, while workers still read this batch.
                if not (isinstance(items, list | tuple) or part.items.has_constant_size):
                    every = np.arange(len(part.items), dtype=np.int64)
                    part = part._replace(items=part.items.take(every))
                yield part
            first += len(item)
            continue
        else:
            item = item if kind is tuple else _snapshot_of_vector(item)
            if type(item) is tuple and not MACHINE_NUMBERS.issuperset(map(type, item)):
                item = tuple(map(snapshot, item))
        if not group:
            most, group_dim = runner.next_weight(chunks.CHUNK_WEIGHT / 4), dim
        group.append(item)
        weight += OBJECT_WEIGHT
    if group:
        yield chunk()


def _snapshot_of_vector(vector: Any) -> Any:
    """A copy of a vector as a tuple, since its remainder is computed from it later.

    Anything that is no vector stays as it is, so that `expand` can say what is wrong with it.
    """
    if type(vector) is list:
        return tuple(vector)
    entries = unwrapped_vector(vector)
    return tuple(entries) if is_ordered(entries) and not is_sage_coding(entries) else vector
