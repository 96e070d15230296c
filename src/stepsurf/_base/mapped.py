"""Arrays that are memory-mapped from a file, which another program may change."""

from __future__ import annotations

import mmap
import os
from typing import Any

import numpy as np


def file_identity(status: os.stat_result) -> tuple[int, int, int]:
    """Numbers that change when a file is written or replaced."""
    return status.st_ino, status.st_size, status.st_mtime_ns


class MappedFile:
    """The state of the file behind an array, when the array was taken.

    Reading a map past the end of a file that has been cut short kills the process with SIGBUS.
    """

    def __init__(self, mapped: np.memmap[Any, Any]) -> None:
        self._map: Any = mapped.base
        self._name, self._least_size = mapped.filename, mapped.offset + mapped.nbytes
        # Flushing a map that was itself written to may change the file's time, and nothing else.
        self._identity = self._current_identity() if mapped.mode in ("r", "c") else None

    @staticmethod
    def behind(array: Any) -> MappedFile | None:
        """The file behind any view of a `np.memmap`. None for an array in memory."""
        while isinstance(base := array.base, np.ndarray):
            array = base
        is_mapped = isinstance(array, np.memmap) and isinstance(base, mmap.mmap)
        return MappedFile(array) if is_mapped else None

    def _current_identity(self) -> tuple[int, int, int] | None:
        try:
            return None if self._name is None else file_identity(os.stat(self._name))
        except FileNotFoundError:
            return None

    def check(self) -> None:
        """Raises an error if the file has been written to. Call it before each use of the array."""
        before, now = self._identity, self._current_identity()
        # A map keeps its own file if that is deleted, or if another one takes its name.
        is_written = (
            before is not None and now is not None and before[0] == now[0] and before != now
        )
        if is_written or self._map.size() < self._least_size:
            raise ValueError(
                f"{self._name or 'a mapped file'} has changed since it was opened, and its array "
                "is memory-mapped; open it again"
            )
