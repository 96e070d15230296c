"""Writing tallies: as JSON, which reads back, or as tables. docs/formats.md describes them."""

from __future__ import annotations

import json
import os
from collections.abc import Iterator
from pathlib import Path
from typing import IO, Any

from .._base.aliases import PathLike
from .._base.notices import brief
from .._base.selections import offsets_of
from .._base.version import __version__
from .._base.writing import check_path_is_first, writing
from .._kernels.runtime import check_interrupt
from ..expansion.columns import Columns
from ..expansion.step_texts import step_texts
from ..io.delimited import quoted
from ..io.files import reading, suffix_of
from .batch_fields import fields_of_batch, fields_of_slices
from .fields import FORMAT, ROW_KEYS, SAFE_INTEGER, STOP_NAMES, VERSION, for_json
from .reading import read_head
from .result import Tally

SUFFIXES = (".json", ".csv", ".tsv")
_ROWS_AT_ONCE = 1 << 14


def write_tally(path: PathLike, found: Tally) -> None:
    """Write a tally: the whole file, or nothing.

    Parameters
    ----------
    path
        A .json file, which `read_tally` reads back equal. It also records the algorithm,
        `max_steps`, the version of stepsurf and `Tally.batch`. A .csv or .tsv file gets only a row
        for each expansion. `-` is standard output, as CSV.
    found
        The result of `tally`.

    Raises
    ------
    TypeError, ValueError
        If it is no `Tally`, if the extension is none of those, or if the file is the checkpoint of
        an unfinished job.

    Examples
    --------
    >>> from pathlib import Path
    >>> ss.write_tally("counts.csv", ss.tally([(7, 2), (14, 4), (1, 0)]))
    >>> print(Path("counts.csv").read_text(), end="")
    count,first,dim,certain,stop,steps
    2,0,2,2,flat,"[[3, 1, 2], [2, 1, 2]]"
    1,2,2,0,flat,[]
    """
    check_path_is_first(path)
    if not isinstance(found, Tally):
        raise TypeError(f"write_tally takes the result of tally, not {brief(found)}")
    if (suffix := ".csv" if os.fspath(path) == "-" else suffix_of(path)) not in SUFFIXES:
        raise ValueError(f"{os.fspath(path)}: the extension must be one of {', '.join(SUFFIXES)}")
    check_is_no_checkpoint(path)
    with writing(path) as stream:
        if suffix == ".json":
            write_json(stream, found)
            return
        separator = "," if suffix == ".csv" else "\t"
        stream.write(f"{separator.join(ROW_KEYS)}\n".encode())
        for rows in _rows_of(found):
            cells = ([*map(str, row), quoted(f"[{steps}]")] for *row, steps in rows)
            stream.write("".join(f"{separator.join(row)}\n" for row in cells).encode())


def _rows_of(found: Tally) -> Iterator[Iterator[tuple[Any, ...]]]:
    """The values of ROW_KEYS for each result, some thousands at a time. The steps are text."""
    columns, counts, firsts = found._summary
    offsets = offsets_of(columns.lengths)
    for start in range(0, len(counts), _ROWS_AT_ONCE):
        check_interrupt()
        part = slice(start, stop := min(start + _ROWS_AT_ONCE, len(counts)))
        wide = {k - start: rows for k, rows in columns.wide.items() if start <= k < stop}
        own = Columns._make(
            [*(x[part] for x in columns[:4]), columns.steps[offsets[start] : offsets[stop]], wide]
        )
        texts = step_texts(own, found.algorithm, True, _json_number)
        numbers = (x.tolist() for x in (counts[part], firsts[part], own.dims, own.certain))
        yield zip(*numbers, map(STOP_NAMES.__getitem__, own.stops.tolist()), texts, strict=True)


def _json_number(number: int) -> str:
    return str(number) if number <= SAFE_INTEGER else f'"{for_json(number)}"'


def write_json(
    stream: IO[bytes], found: Tally, size: int | None = None, fingerprint: str | None = None
) -> None:
    """Only a checkpoint gives the `size` of its whole job, and the `fingerprint` of its batch."""
    head: dict[str, Any] = {
        "format": FORMAT,
        "version": VERSION,
        "stepsurf": __version__,
        "algorithm": found.algorithm,
        "max_steps": None if found.max_steps is None else for_json(found.max_steps),
        "items": for_json(found._items),
        "size": for_json(found._items if size is None else size),
        "batch": None if found._members is None else fields_of_batch(found._members),
    }
    if fingerprint:
        head["fingerprint"] = fingerprint
    if found._members is None and (slices := fields_of_slices(found._slices.listed())):
        head["slices"] = slices
    lines = "".join(f'  "{key}": {json.dumps(value)},\n' for key, value in head.items())
    stream.write(f'{{\n{lines}  "expansions": ['.encode())
    for number, rows in enumerate(_rows_of(found)):
        texts = [
            f'\n    {{"count": {_json_number(count)}, "first": {_json_number(first)}, '
            f'"dim": {dim}, "certain": {certain}, "stop": "{stop}", "steps": [{steps}]}}'
            for count, first, dim, certain, stop, steps in rows
        ]
        stream.write(f"{',' if number else ''}{','.join(texts)}".encode())
    stream.write(b"\n  ]\n}\n")


def check_is_no_checkpoint(path: PathLike) -> None:
    """Refuses a file to write if it holds the only record of an unfinished job."""
    if suffix_of(path) != ".json" or not Path(path).is_file():
        return
    try:
        with reading(path) as stream:
            if FORMAT.encode() not in stream.read(4096):
                return
            head = read_head(stream)
    except (ValueError, PermissionError):  # no job could go on from it
        return
    if head.items < head.size:
        raise ValueError(
            f"{os.fspath(path)}: it is {head.unfinished()}, which writing here would lose. Name "
            "another file, or delete this one; to go on with that job, give it as the checkpoint"
        )
