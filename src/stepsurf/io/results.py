"""The results of `stepsurf expand` and `stepsurf recognize`, as a table or as arrays."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from typing import IO, Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.writing import writing
from .delimited import quoted
from .files import suffix_of
from .text import protect_name

SUFFIXES = (".csv", ".tsv", ".npz")
VERSION = 1


class Rows(NamedTuple):
    """The results for some items of one file. Each form is made only if it is written."""

    file: str
    names: list[str]
    cells: Callable[[], dict[str, list[Any]]]  # by heading, a number or a text for each item
    arrays: Callable[[], dict[str, NDArray[Any]]]


class _TextWriter:
    def __init__(self, stream: IO[bytes], separator: str) -> None:
        self._stream, self._separator = stream, separator
        self._headings: list[str] = []

    def add(self, rows: Rows) -> None:
        cells = rows.cells()
        if not self._headings:
            self._headings = list(cells)
            self._write([["file", "name", *cells]])
        if list(cells) != self._headings:
            raise ValueError(f"{rows.file}: its dimension differs, so it needs a table of its own")
        columns = [
            list(map(quoted if column and isinstance(column[0], str) else str, column))
            for column in cells.values()
        ]
        files = [quoted(protect_name(rows.file))] * len(rows.names)
        names = [name and quoted(protect_name(name)) for name in rows.names]
        self._write(zip(files, names, *columns, strict=True))

    def _write(self, lines: Any) -> None:
        text = "".join([self._separator.join(line) + "\n" for line in lines])
        self._stream.write(text.encode(errors="backslashreplace"))


class _Arrays:
    def __init__(self) -> None:
        self._files: list[str] = []
        self._ends: list[int] = []
        self._names: list[str] = []
        self._parts: list[dict[str, NDArray[Any]]] = []

    def add(self, rows: Rows) -> None:
        arrays = rows.arrays()
        for name, array in arrays.items():
            # Only steps are padded.
            if (
                self._parts
                and name != "steps"
                and array.shape[1:] != self._parts[0][name].shape[1:]
            ):
                raise ValueError(
                    f"{rows.file}: its dimension differs, so it needs a file of its own"
                )
        if self._files[-1:] != [rows.file]:
            self._files.append(rows.file)
            self._ends.append(0)
        self._names += rows.names
        self._ends[-1] = len(self._names)
        self._parts.append(arrays)

    def joined(self) -> dict[str, Any]:
        fields = {"files": np.array(self._files, str), "names": np.array(self._names, str)}
        fields["file_offsets"] = np.array([0, *self._ends], np.int64)
        for name in self._parts[0]:
            parts = [part[name] for part in self._parts]
            if name == "steps":
                width = max(part.shape[1] for part in parts)
                parts = [np.pad(part, ((0, 0), (0, width - part.shape[1]))) for part in parts]
            fields[name] = np.concatenate(parts)
            if name.endswith("offsets"):  # the parts hold the counts
                fields[name] = np.concatenate([[0], np.cumsum(fields[name])], dtype=np.int64)
        return fields


def write_results(path: str, parts: Iterable[Rows], **fields: Any) -> None:
    """Writes one or more parts as they come. `fields` go into an .npz beside the arrays."""
    suffix = suffix_of(path)
    with writing(path) as stream:
        separator = "\t" if suffix == ".tsv" else ","
        writer = _Arrays() if suffix == ".npz" else _TextWriter(stream, separator)
        for rows in parts:
            writer.add(rows)
        if isinstance(writer, _Arrays):
            np.savez(stream, version=VERSION, **fields, **writer.joined())
