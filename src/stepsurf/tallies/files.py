"""Tallies in files: JSON, which reads back, and tables. docs/formats.md describes them."""

from __future__ import annotations

import gc
import json
import os
from collections.abc import Iterator
from itertools import chain
from typing import IO, Any

import numpy as np

from .._base.aliases import PathLike
from .._base.arrays import Ints
from .._base.limits import INT64_MAX, check_dim, check_memory, show
from .._base.selections import offsets_of
from .._base.version import __version__
from .._base.writing import check_path_is_first, writing
from .._kernels.runtime import check_interrupt
from ..algorithms.products import check_algorithm_dim, row_width, steps_of
from ..algorithms.steps import step_numbers
from ..expansion.columns import Columns
from ..expansion.expand import check_algorithm
from ..expansion.result import STOPS
from ..expansion.step_texts import step_texts
from ..io.delimited import quoted
from ..io.files import bytes_left, reading, suffix_of
from ..io.text import decode, parse_json
from .batch_fields import batch_of_fields, fields_of_batch
from .counter import Counting, Counts
from .fields import SAFE_INTEGER, checked, integer, integers, written
from .result import Tally, tally_of

FORMAT, VERSION = "stepsurf-tally", 1
SUFFIXES = (".json", ".csv", ".tsv")
_KEYS = ("format", "version", "stepsurf", "algorithm", "max_steps", "items", "batch", "expansions")
_ROW_KEYS = ("count", "first", "dim", "certain", "stop", "steps")
_STOP_NAMES = [stop.value for stop in STOPS]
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
        If it is no `Tally`, or the extension is none of those.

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
        raise TypeError(f"write_tally takes the result of tally, not {found!r:.60}")
    if (suffix := ".csv" if os.fspath(path) == "-" else suffix_of(path)) not in SUFFIXES:
        raise ValueError(f"{os.fspath(path)}: the extension must be one of {', '.join(SUFFIXES)}")
    with writing(path) as stream:
        if suffix == ".json":
            write_json(stream, found)
            return
        separator = "," if suffix == ".csv" else "\t"
        stream.write(f"{separator.join(_ROW_KEYS)}\n".encode())
        for rows in _rows_of(found):
            cells = ([*map(str, row), quoted(f"[{steps}]")] for *row, steps in rows)
            stream.write("".join(f"{separator.join(row)}\n" for row in cells).encode())


def _rows_of(found: Tally) -> Iterator[Iterator[tuple[Any, ...]]]:
    """The values of _ROW_KEYS for each result, some thousands at a time. The steps are text."""
    columns, counts, firsts = found._summary
    offsets = offsets_of(columns.lengths)
    for start in range(0, len(counts), _ROWS_AT_ONCE):
        check_interrupt()
        part = slice(start, stop := min(start + _ROWS_AT_ONCE, len(counts)))
        wide = {k - start: rows for k, rows in columns.wide.items() if start <= k < stop}
        own = Columns._make(
            [*(x[part] for x in columns[:4]), columns.steps[offsets[start] : offsets[stop]], wide]
        )
        texts = step_texts(own, found._counting.algorithm, True, _json_number)
        numbers = (x.tolist() for x in (counts[part], firsts[part], own.dims, own.certain))
        yield zip(*numbers, map(_STOP_NAMES.__getitem__, own.stops.tolist()), texts, strict=True)


def _json_number(number: int) -> str:
    return str(number) if number <= SAFE_INTEGER else f'"{written(number)}"'


def write_json(stream: IO[bytes], found: Tally, fingerprint: str | None = None) -> None:
    max_steps, members = found._counting.max_steps, found._members
    head = {
        "format": FORMAT,
        "version": VERSION,
        "stepsurf": __version__,
        "algorithm": found._counting.algorithm,
        "max_steps": None if max_steps is None else written(max_steps),
        "items": written(int(found.counts.sum())),
        "batch": None if members is None else fields_of_batch(members),
    } | ({"fingerprint": fingerprint} if fingerprint else {})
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


def read_tally(path: PathLike) -> Tally:
    """The tally in a .json file from `write_tally`, or in a checkpoint.

    If the file records its `batch`, the remainders are made from that. If not, asking for one is an
    error, and `firsts` tells which item to expand.

    Parameters
    ----------
    path
        The file. `-` is standard input.

    Raises
    ------
    ValueError
        If it is damaged, holds no tally, or is from a newer release. The error names the file.

    Examples
    --------
    >>> found = ss.tally(ss.Ensemble.box((3, 3, 3)).sample(500, rng=7))
    >>> ss.write_tally("boxes.json", found)
    >>> saved = ss.read_tally("boxes.json")
    >>> saved == found == ss.tally(saved.batch)
    True
    """
    return read_with_fingerprint(path)[0]


def read_with_fingerprint(path: PathLike) -> tuple[Tally, str | None]:
    with reading(path) as stream:
        if suffix_of(path) in SUFFIXES[1:]:
            raise ValueError("a table of a tally is only written; to read one back, write .json")
        check_memory("reading it", bytes_left(stream), "bytes", 12)
        # The collector would search the millions of new lists again and again, for seconds.
        was_collecting = gc.isenabled()
        try:
            gc.disable()
            return parse_tally(stream)
        finally:
            if was_collecting:
                gc.enable()


def parse_tally(stream: IO[bytes]) -> tuple[Tally, str | None]:
    """The tally in a file, and the fingerprint of its batch if it has that."""
    try:
        fields = parse_json(decode(stream)[0], float)
    except json.JSONDecodeError as error:
        raise ValueError(f"it is damaged, cut short or no JSON: {error}") from None
    if not isinstance(fields, dict) or fields.get("format") != FORMAT:
        raise ValueError(f"it holds no tally, since its 'format' is not {FORMAT!r}")
    if (version := integer(fields.get("version"), "version")) != VERSION:
        cause = "is from a newer stepsurf" if version > VERSION else "is damaged"
        raise ValueError(f"it {cause}: this one reads version {VERSION} of the format")
    fingerprint = fields.pop("fingerprint", None)
    try:
        return _tally_of_fields(checked(fields, "the tally", *_KEYS)), fingerprint
    except TypeError as error:  # its batch names things that make no ensemble
        raise ValueError(str(error)) from None


def _tally_of_fields(fields: dict[str, Any]) -> Tally:
    check_algorithm(algorithm := fields["algorithm"])
    max_steps, items = fields["max_steps"], integer(fields["items"], "items")
    counting = Counting(None if max_steps is None else integer(max_steps, "max_steps"), algorithm)
    if not isinstance(rows := fields["expansions"], list) or items > INT64_MAX:
        raise ValueError("'expansions' must be a list, and 'items' under 2^63")
    counter, (columns, counts, firsts) = (
        counting.new_total(),
        _counts_of_rows(rows, counting, items),
    )
    if (total := sum(counts.tolist())) != items:
        raise ValueError(f"its counts add up to {total:,}, but it says that it has {items:,} items")
    # The items before a result's first must all have results that come earlier.
    order = np.argsort(firsts)
    if (firsts[order] > offsets_of(counts[order])[:-1]).any() or not np.diff(firsts[order]).all():
        raise ValueError("its first items do not fit its counts")
    if len(counter.add(Counts(columns, counts, firsts))) < len(rows):
        raise ValueError("it lists one expansion twice")
    if fields["batch"] is None:
        return tally_of(counter, counting)
    members = batch_of_fields(fields["batch"], items)
    if (columns.dims != members.dim).any():
        raise ValueError(f"its batch has dimension {members.dim}, and some expansion has another")
    return tally_of(counter, counting, whole=members)


def _counts_of_rows(rows: list[Any], counting: Counting, items: int) -> Counts:
    table = []
    valid_steps: dict[Any, tuple[int, ...]] = {}
    all_steps: list[list[tuple[int, ...]]] = []
    for number, row in enumerate(rows, 1):
        if number % 1024 == 0:
            check_interrupt()
        try:
            checked(row, "it", *_ROW_KEYS)
            count, first, dim, certain = (integer(row[key], key) for key in _ROW_KEYS[:4])
            check_algorithm_dim(counting.algorithm, check_dim(dim))
            if row["stop"] not in _STOP_NAMES:
                raise ValueError(f"its stop {row['stop']!r:.40} is unknown")
            steps = _steps_of_row(row["steps"], counting.algorithm, dim, valid_steps)
            if not 0 < count <= items or first >= items or certain > len(steps):
                raise ValueError("its count, its first or its certain is out of range")
        except ValueError as error:
            raise ValueError(f"expansion {number}: {error}") from None
        table.append((count, first, dim, certain, _STOP_NAMES.index(row["stop"]), len(steps)))
        all_steps.append(steps)
    counts, firsts, dims, certains, stops, lengths = (
        np.array(table, np.int64).reshape(-1, 6).T.copy()
    )
    width = row_width(counting.algorithm, int(dims.max(initial=2)))
    rows_of_steps, wide = _array_of_steps(all_steps, width)
    columns = Columns(lengths, certains, stops.astype("u1"), dims.astype("u1"), rows_of_steps, wide)
    return Counts(columns.narrowed(), counts, firsts)


def _steps_of_row(
    steps: Any, algorithm: str, dim: int, valid: dict[Any, tuple[int, ...]]
) -> list[tuple[int, ...]]:
    """Checks each step against its algorithm. `valid` remembers those that have passed."""
    if not isinstance(steps, list) or not set(map(type, steps)) <= {list}:
        raise ValueError("its steps must be a list of lists")
    if not set(map(type, chain.from_iterable(steps))) <= {int}:
        steps = [integers(step, "a step") for step in steps]
    return [valid.get((dim, *step)) or _valid_step(step, algorithm, dim, valid) for step in steps]


def _valid_step(
    numbers: list[int], algorithm: str, dim: int, valid: dict[Any, tuple[int, ...]]
) -> tuple[int, ...]:
    try:
        (step,) = steps_of([numbers], algorithm, dim)
        is_whole = list(step_numbers(step)) == numbers and 0 < len(numbers) <= row_width(
            algorithm, dim
        )
        is_valid = is_whole and min(numbers) >= 0 and bool(step.morphism(dim))
    except (ValueError, TypeError, LookupError):
        is_valid = False
    if not is_valid:
        shown = ", ".join(map(show, numbers[:20]))
        raise ValueError(f"[{shown}] is no step of {algorithm!r} in dimension {dim}")
    return valid.setdefault((dim, *numbers), tuple(numbers))


def _array_of_steps(
    all_steps: list[list[tuple[int, ...]]], width: int
) -> tuple[Ints, dict[int, list[list[int]]]]:
    """The rows and the wide results, as `Columns` holds them."""
    wide, zeros = {}, (0,) * width
    for place, steps in enumerate(all_steps):
        if place % 1024 == 0:
            check_interrupt()
        if steps and min(map(len, steps)) < width:
            all_steps[place] = steps = [(step + zeros)[:width] for step in steps]
        if steps and max(map(max, steps)) > INT64_MAX:
            wide[place], all_steps[place] = list(map(list, steps)), [zeros] * len(steps)
    numbers = chain.from_iterable(chain.from_iterable(all_steps))
    return np.fromiter(numbers, np.int64).reshape(-1, width), wide
