"""What the results of all batches share."""

from __future__ import annotations

import operator
from abc import abstractmethod
from collections.abc import Iterable, Sequence, Sized
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from .._base.aliases import Selection
from .._base.arrays import frozen
from .._base.pickles import State, Value
from .._base.selections import is_selection, position, positions
from .archive import Archive
from .chunks import Chunk
from .recipes import Batch, Recipe

T = TypeVar("T")


class Results(Sequence[T], Value):
    """Holds a tuple of columns for each chunk, and builds an item's result on access."""

    def __init__(self, answers: Iterable[tuple[Chunk, tuple[Any, ...]]], items: Any) -> None:
        self._archive = Archive(spill=isinstance(items, np.memmap) or not isinstance(items, Sized))
        self._parts: list[Any] = []
        self._count = 0
        # Even with no results, the arrays must have the width of the dimension, if that is known.
        is_batch, is_matrix = isinstance(items, Batch), getattr(items, "ndim", 0) == 2
        self._empty_dim = items.shape[1] if is_matrix else items.dim if is_batch else 0
        for chunk, columns in answers:
            self._archive.add(chunk)
            self._parts.append(columns)
            self._count += len(chunk.items)

    def _saved_fields(self) -> State:
        """What a pickle holds. It leaves out the arrays that are computed on first use."""
        chunks = [(chunk.first, chunk.items.state()) for chunk in self._archive]
        parts = list(map(tuple, self._parts))
        return {"chunks": chunks, "parts": parts, "empty_dim": self._empty_dim}

    def _restore(self, fields: State) -> None:
        self._archive, self._parts, self._count = Archive(spill=False), fields["parts"], 0
        self._empty_dim = fields["empty_dim"]
        for first, stored in fields["chunks"]:
            self._archive.add(Chunk(first, items := Recipe.from_state(stored)))
            self._count += len(items)

    @abstractmethod
    def _build(self, number: int, place: int) -> T: ...

    def _column(self, index: int, dtype: DTypeLike) -> NDArray[Any]:
        parts = [np.empty(0, dtype), *(part[index] for part in self._parts)]
        return frozen(np.concatenate(parts, dtype=dtype))

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: Selection) -> list[T]: ...
    def __getitem__(self, index: int | Selection) -> T | list[T]:
        if is_selection(index):
            return [self[k] for k in positions(index, self._count).tolist()]
        return self._build(*self._archive.locate(position(index, self._count)))

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, type(self)):
            return NotImplemented
        return self is other or (len(self) == len(other) and all(map(operator.eq, self, other)))

    def __hash__(self) -> int:
        return hash(self._count)
