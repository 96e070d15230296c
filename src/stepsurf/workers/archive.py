"""The items of a batch, kept for the results that are computed on first use."""

from __future__ import annotations

import bisect
import mmap
import pickle
import weakref
from collections.abc import Iterator
from typing import Any

from .._base.arrays import Ints
from .._base.pickles import State
from .._kernels.sources import Source
from .chunks import Chunk
from .recipes import Recipe

_IN_MEMORY = 16 << 20  # bytes


class Archive:
    """Keeps the chunks of a batch, so that an item can be made again.

    A generator's items cannot be read twice, and a mapped file's may change. Both may be many, so
    they `spill` to a private temporary file.
    """

    def __init__(self, spill: bool) -> None:
        self.firsts: list[int] = []
        self._entries: list[Any] = []  # each chunk, its pickle, or the pickle's slice of the file
        self._spills, self._size = spill, 0
        self._file: Any = None
        self._loaded: Chunk | None = None

    def add(self, chunk: Chunk) -> None:
        self.firsts.append(chunk.first)
        if not self._spills:
            self._entries.append(chunk)
            return
        data = pickle.dumps(chunk, pickle.HIGHEST_PROTOCOL)
        self._size += len(data)
        self._entries.append(data if self._size <= _IN_MEMORY else self._write(data))

    def keep(self, recipe: Recipe) -> Recipe:
        """A recipe for the same items, whose faces may be in the file."""
        if not (self._spills and recipe.holds_faces):
            return recipe
        self.add(Chunk(len(self.firsts), recipe))
        return Archived(len(recipe), recipe.dim, self, len(self.firsts) - 1)

    def _write(self, data: bytes) -> slice:
        if self._file is None:
            import tempfile

            self._file = tempfile.TemporaryFile()  # noqa: SIM115
            weakref.finalize(self, self._file.close)
        start = self._file.tell()
        self._file.write(data)
        self._file.flush()
        return slice(start, start + len(data))

    def locate(self, index: int) -> tuple[int, int]:
        """The number of an item's chunk, and its place there."""
        number = bisect.bisect_right(self.firsts, index) - 1
        return number, index - self.firsts[number]

    def item(self, number: int, place: int) -> Any:
        return self.chunk(number).items.item(place)

    def chunk(self, number: int) -> Chunk:
        entry, chunk = self._entries[number], self._loaded
        if isinstance(entry, Chunk):
            return entry
        if chunk is None or chunk.first != self.firsts[number]:
            self._loaded = chunk = pickle.loads(
                self._read(entry) if type(entry) is slice else entry
            )
        assert chunk is not None
        return chunk

    def _read(self, span: slice) -> bytes:
        """Reads through a memory map, since threads and forks all share the file's position."""
        start = span.start - span.start % mmap.ALLOCATIONGRANULARITY
        size = span.stop - start
        with mmap.mmap(self._file.fileno(), size, access=mmap.ACCESS_READ, offset=start) as part:
            return part[span.start - start :]

    def __iter__(self) -> Iterator[Chunk]:
        return map(self.chunk, range(len(self._entries)))


class Archived(Recipe):
    """Stands for a chunk of an archive, which is read only when its items are wanted.

    With no archive, it stands for the items of a tally that was read from a file, which are gone.
    """

    kind, saved = "archived", ("archive", "number")
    archive: Archive | None = None
    number: int = 0

    def loaded(self) -> Any:
        if self.archive is None:
            raise ValueError(
                "this tally was read from a file that does not hold its items, so it has no "
                "remainders; its `firsts` are the indices of the items to expand for those"
            )
        return self.archive.chunk(self.number).items

    def item(self, k: int) -> Any:
        return self.loaded().item(k)

    def source(self) -> Source:
        source: Source = self.loaded().source()
        return source

    def take(self, chosen: slice | Ints) -> Any:
        return super().take(chosen) if self.archive is None else self.loaded().take(chosen)

    def state(self) -> State:
        state: State = super().state() if self.archive is None else self.loaded().state()
        return state
