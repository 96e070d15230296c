"""CSV and TSV files of faces or points."""

from __future__ import annotations

import re
from array import array
from collections.abc import Callable, Iterator
from functools import partial
from itertools import islice
from typing import IO, Any, NamedTuple

import numpy as np

from .._base.arrays import Ints
from .._base.notices import plural
from .._kernels.stores.rows import hint_for_types
from ..faces.named_columns import (
    NamedColumns,
    bare_columns,
    is_our_name,
    named_columns,
    pointing_up,
)
from .cells import (
    COMMENT,
    SEPARATORS,
    Rows,
    naming_line,
    separator_of,
    split,
    trimmed,
    without_comment,
)
from .face_file import FaceFile
from .readings import (
    Reading,
    has_distinct_labels,
    head_of,
    is_serial,
    only_valid,
    readings_of,
    rows_from,
)
from .text import WholeNumbers, check_name, is_number, look_of, protect_name, restore_name

_RISKY = re.compile('["\n\r;,\t]')


class _Header(NamedTuple):
    """A line with our names. Of several, the greatest counts."""

    is_exact: bool  # whether it has nothing but a name for each column
    is_bare: bool  # whether it is in no comment
    number: int
    names: list[str]
    separator: str  # of the rows


def read_table(text: str, is_typed: bool, most_columns: int | None = None) -> FaceFile:
    """Reads faces, which are `is_typed`, or points. With no header, it takes `most_columns`."""
    if (header := max(_headers_in(text), default=None)) is not None:
        rows = rows_from(text, header.number + 1, header.separator)
        first = next((cells for _, cells in rows.cells(range(999)) if any(cells)), [])
        with naming_line(header.number):
            columns = named_columns(
                header.names, is_typed, lambda k: is_number("".join(first[k : k + 1]))
            )
        return _content(rows, columns, len(header.names))
    build = partial(_without_names, is_typed=is_typed, most_columns=most_columns)
    readings = readings_of(text)
    if not is_typed:  # three bare columns are always x, y and z
        readings = [each for each in readings if each.labels or not each.has_index]
    edit = f"start with a header such as x,y,z{',type' * is_typed}, and drop any labels"
    return only_valid(((each.meaning, partial(build, each)) for each in readings), edit)


def _headers_in(text: str) -> Iterator[_Header]:
    head = head_of(text)
    bare = [(number, line[:10_000]) for number, line in head if not COMMENT.match(line)]
    for number, line in (each for each in head if re.search("(?i)[xy]", each[1][:10_000])):
        is_bare = not COMMENT.match(line)
        line = re.sub(r"^\s*[#%/]+|\s*[(\[][^,;\t)\]]*[)\]]", "", line[:10_000])  # also drops units
        line = line.replace('"', "") if line.count('"') % 2 else line
        splits = {mark: without_comment(split(line, mark)) for mark in SEPARATORS}
        mark = max(splits, key=lambda mark: sum(map(is_our_name, splits[mark])))
        names, ours = trimmed(splits[mark]), list(filter(is_our_name, splits[mark]))
        if len(ours) < max(sum(map(is_number, names)) + 1, 2):
            continue
        below = [each for each in bare if each[0] > number][:5]
        is_own_mark = is_bare and mark != " " and all(mark in line for _, line in below[:1])
        separator = mark if is_own_mark else separator_of(below)
        width = len(trimmed(without_comment(split(below[0][1], separator)))) if below else len(ours)
        above = (trimmed(split(line, separator)) for n, line in bare if n < number)
        rows = rows_from(text, number + 1, separator)
        least = max(len(ours) - 1, 2)  # one of our columns may hold names
        if any(len(cells) == width and sum(map(is_number, cells)) >= least for cells in above):
            if is_bare:
                raise ValueError(f"line {number}: rows stand above this header; keep one, on top")
        elif width == len(names) + 1 and is_bare and has_distinct_labels(rows):
            yield _Header(True, is_bare, number, ["", *names], separator)
        elif width == len(names) or is_own_mark:
            yield _Header(True, is_bare, number, names, separator)
        elif width == len(ours) or len(names) - len(ours) <= (len(ours) if is_bare else 0):
            yield _Header(False, is_bare, number, ours if width == len(ours) else names, separator)


def _without_names(reading: Reading, is_typed: bool, most_columns: int | None) -> FaceFile:
    rows = reading.rows
    number, cells = next((n, trimmed(cells)) for n, cells in rows.cells() if any(cells))
    names, at = reading.labels or [], rows.start - 1
    if reading.title:
        at, words = reading.title[0], trimmed(split(reading.title[1], rows.separator))
        is_prose = rows.separator == " " and max(map(len, words)) > 2
        names = words if not is_prose and (len(words) == len(cells) or "type" in words) else []
    if names and not is_serial(names):
        with naming_line(at):
            named_columns(names, is_typed, bool)  # which says what names it needs
    with naming_line(number):
        places = range(reading.has_index, len(cells))[:most_columns]
        if not is_typed and len(places) > 3:
            raise ValueError(
                f"its {len(places)} columns may all be coordinates, or some may be colours or "
                "labels; add a header, such as x1,x2,x3,x4 or x,y,z,red"
            )
        columns = bare_columns(places, is_typed)
    return _content(rows, columns, len(cells))


class _PatchNumbers(dict[str, int]):
    """The number of each cell's patch. Names that look alike are one, unless they are protected."""

    def __init__(self) -> None:
        self.names: dict[str, tuple[int, str]] = {}  # by how it looks, each number and name

    def __missing__(self, cell: str) -> int:
        if not cell.strip():
            raise ValueError("the patch's name is missing")
        check_name(name := restore_name(cell.lstrip(" ")))
        look = name if cell.lstrip(" ").startswith("'") else look_of(name)
        self[cell] = number = self.names.setdefault(look, (len(self.names), name))[0]
        return number


def _content(rows: Rows, columns: NamedColumns, width: int) -> FaceFile:
    numbers, patches, dim = WholeNumbers(), _PatchNumbers(), columns.dim
    readers: dict[int, Callable[[str], int]] = dict.fromkeys(
        columns.numbers.values(), numbers.__getitem__
    )
    if columns.patch is not None:
        readers[columns.patch] = patches.__getitem__
    others = {k: readers.get(k, len) for k in range(width) if k not in columns.numbers.values()}
    if (values := rows.loaded(numbers, others, width)) is None:
        values = _read_by_cell(rows, columns, readers, width)
    elif list(readers) != list(range(width)):
        values = values[:, list(readers)]
    rows.check_marks(numbers)
    offsets = names = mirrors = None
    if (
        "type" in columns.numbers
        and (is_bad := (values[:, dim] < 1) | (values[:, dim] > dim)).any()
    ):
        types, row = values[:, dim], int(is_bad.argmax())
        number = next(islice(_filled(rows, columns, width), row, None))[0]
        hint = hint_for_types(int(types.min()), int(types.max()), dim)
        raise ValueError(f"line {number}: the type {types[row]} is outside 1..{dim}{hint}")
    if columns.patch is not None:
        names = [name for _, name in patches.names.values()]
        offsets = np.cumsum([0, *np.bincount(values[:, -1])], dtype=np.int64)
        if (np.diff(values[:, -1]) < 0).any():
            values = values[np.argsort(values[:, -1], kind="stable")]
    own = dict(zip(columns.numbers, values.T, strict=False))
    faces = values[:, : dim + ("type" in own)]
    if "sign" in own:
        ends = [0, len(faces)] if offsets is None else offsets
        faces, mirrors = pointing_up(faces, own["sign"], ends, names)
    return FaceFile(faces, own.get("weight"), offsets, names, mirrors)


def _filled(rows: Rows, columns: NamedColumns, width: int) -> Iterator[tuple[int, list[str]]]:
    is_text = set(range(width)).difference(columns.numbers.values())
    return (line for line in rows.cells(is_text) if any(map(str.strip, line[1])))


def _read_by_cell(
    rows: Rows, columns: NamedColumns, readers: dict[int, Callable[[str], int]], width: int
) -> Ints:
    """Reads what NumPy has refused, or names the line that is at fault."""
    values, names = array("q"), {k: name for name, k in columns.numbers.items()}
    least = width if rows.separator == " " else max(readers) + 1  # spaces show no empty cell
    for number, cells in _filled(rows, columns, width):
        place = None
        try:
            if len(cells) < least or any(map(str.strip, cells[width:])):
                sizes = (
                    f"{plural(len(cells), 'value')}, but the table has {plural(width, 'column')}"
                )
                raise ValueError(f"it has {sizes}")
            for place, reader in readers.items():
                values.append(reader(cells[place]))
        except (ValueError, OverflowError) as error:
            with naming_line(number):
                raise type(error)(
                    f"column {names[place]}: {error}" if place in names else error
                ) from None
    return np.array(values, np.int64).reshape(-1, len(readers))


def quoted(cell: str) -> str:
    risky = _RISKY.search(cell)
    return '"' + cell.replace('"', '""') + '"' if risky else cell


def write_rows(stream: IO[bytes], rows: Any, separator: str, suffix: str = "") -> None:
    line = separator.join(["%s"] * rows.shape[1]) + suffix.replace("%", "%%") + "\n"
    for start in range(0, len(rows), 1 << 16):
        block = rows[start : start + (1 << 16)]
        stream.write((line * len(block) % tuple(block.ravel().tolist())).encode())


def write_delimited(stream: IO[bytes], content: FaceFile, separator: str) -> None:
    header = [*(f"x{k}" for k in range(1, content.faces.shape[1])), "type"]
    header += ["weight"] * (content.weights is not None) + ["patch"] * (content.offsets is not None)
    if content.offsets is None:
        rows = content.faces if content.weights is None else np.column_stack(content[:2])
        stream.write(f"{separator.join(header)}\n".encode())
        write_rows(stream, rows, separator)
        return
    names = content.names or [str(k) for k in range(len(content.offsets) - 1)]
    if len(set(names)) < len(names) or not np.diff(content.offsets).all() or "\r" in "".join(names):
        raise ValueError(
            "a text table cannot hold an empty patch, two of one name, or a name with a carriage "
            "return; write .json or .npz"
        )
    stream.write(f"{separator.join(header)}\n".encode())
    for name, start, end in zip(names, content.offsets, content.offsets[1:], strict=False):
        write_rows(
            stream, content.faces[start:end], separator, separator + quoted(protect_name(name))
        )
