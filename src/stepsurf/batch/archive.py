"""The items of a batch, kept for the results that are computed on first use."""

from __future__ import annotations

import bisect
import pickle
import threading
import weakref
from collections.abc import Iterator
from typing import Any

from .chunks import Chunk

_IN_MEMORY = 16 << 20  # bytes


class Archive:
    """A generator's items cannot be read twice, so they go to a private temporary file."""

    def __init__(self, spill: bool) -> None:
        self.firsts: list[int] = []
        self._kept: list[Any] = []  # each chunk, or its position in the file
        self._file: Any = None
        self._loaded: Chunk | None = None
        self._lock = threading.Lock()
        if spill:
            import tempfile

            self._file = tempfile.SpooledTemporaryFile(_IN_MEMORY)  # noqa: SIM115
            weakref.finalize(self, self._file.close)

    def add(self, chunk: Chunk) -> None:
        self.firsts.append(chunk.first)
        self._kept.append(chunk if self._file is None else self._file.tell())
        if self._file is not None:
            pickle.dump(chunk, self._file, pickle.HIGHEST_PROTOCOL)

    def locate(self, index: int) -> tuple[int, int]:
        """The number of an item's chunk, and its place there."""
        number = bisect.bisect_right(self.firsts, index) - 1
        return number, index - self.firsts[number]

    def chunk(self, number: int) -> Chunk:
        chunk: Chunk = self._kept[number]
        if self._file is None:
            return chunk
        with self._lock:
            if self._loaded is None or self._loaded.first != self.firsts[number]:
                self._file.seek(self._kept[number])
                self._loaded = pickle.load(self._file)
            assert self._loaded is not None
            return self._loaded

    def __iter__(self) -> Iterator[Chunk]:
        return map(self.chunk, range(len(self._kept)))

    def __setstate__(self, state: dict[str, Any]) -> None:
        """For the first release's pickles."""
        self.firsts, self._kept = state["_firsts"], state["_kept"]
