"""What the results of all batches share."""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Iterable, Sequence, Sized
from typing import Any, TypeVar, overload

import numpy as np
from numpy.typing import DTypeLike, NDArray

from ..arrays import frozen
from ..patches import Patches, position
from .archive import Archive
from .chunks import Chunk

T = TypeVar("T")


class Results(Sequence[T]):
    """Holds a tuple of columns for each chunk, and builds an item's result on access."""

    def __init__(self, items: Any, answers: Iterable[tuple[Chunk, tuple[Any, ...]]]) -> None:
        self._archive = Archive(spill=not isinstance(items, Sized))
        self._parts: list[Any] = []
        self._count = 0
        # The shape of an array of no results still shows the dimension, if that is known.
        self._empty_dim = items.dim if isinstance(items, Patches) else 0
        if isinstance(items, np.ndarray) and items.ndim == 2:
            self._empty_dim = items.shape[1]
        for chunk, columns in answers:
            self._archive.add(chunk)
            self._parts.append(columns)
            self._count += len(chunk.items)

    def __getstate__(self) -> dict[str, Any]:
        """Without the arrays that were made on first use. Version 1 has no `version`."""
        state = {name: getattr(self, name) for name in ("_archive", "_count", "_empty_dim")}
        return state | {"version": 2, "_parts": list(map(tuple, self._parts))}

    def __setstate__(self, state: dict[str, Any]) -> None:
        if state.get("version", 1) > 2:
            raise ValueError("these results were pickled by a newer stepsurf")
        self._archive, self._parts = state["_archive"], state["_parts"]
        self._count, self._empty_dim = state["_count"], state.get("_empty_dim", 0)

    @abstractmethod
    def _build(self, number: int, place: int) -> T: ...

    def _column(self, index: int, dtype: DTypeLike) -> NDArray[Any]:
        return frozen(np.concatenate([np.empty(0, dtype), *(part[index] for part in self._parts)]))

    def __len__(self) -> int:
        return self._count

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: slice) -> list[T]: ...
    def __getitem__(self, index: int | slice) -> T | list[T]:
        if isinstance(index, slice):
            return [self[k] for k in range(self._count)[index]]
        return self._build(*self._archive.locate(position(index, self._count)))
