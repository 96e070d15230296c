"""CSV and TSV files of faces or points."""

from __future__ import annotations

import csv
import functools
import io
import re
from array import array
from collections.abc import Callable, Iterator, Sequence
from typing import IO, Any

import numpy as np

from .._base.arrays import Ints, magnitude
from .._base.notices import counted, warn_user
from .._kernels.stores.rows import hint_for_types
from .face_file import FaceFile, pointing_up
from .layout import COMMENT_MARKS, GAP, Layout, find_layout, is_comment, split_lines
from .text import (
    decode,
    is_number,
    look_of,
    protect_name,
    restore_name,
    thousands_mark,
    whole_number,
)

_RISKY = re.compile('["\n\r;,\t]')


def text_and_layout(
    stream: IO[bytes], encoding: str | None, *, typed: bool = True
) -> tuple[str, Layout]:
    """Decodes a table and finds its columns. One of faces is `typed`, and one of points is not."""
    text, guessed = decode(stream, encoding)
    return text, find_layout(text, typed)._replace(is_encoding_guessed=guessed)


def read_delimited(text: str, layout: Layout, warn: Callable[[str], None]) -> FaceFile:
    for note in layout.notes:
        warn(note)
    body = "".join(text.split("\n", layout.skipped)[layout.skipped :])
    dim, offsets, names = layout.dim, None, None
    values, cells = _read_clean(body, layout, dim) or _read_carefully(body, layout, dim, warn)
    if layout.patch is not None:
        patch, names = _numbered_patches(cells, warn)
        if layout.is_encoding_guessed and not all(map(str.isascii, names)):
            message = "patch names were read as Windows-1252; if they look wrong, give the encoding"
            warn_user(message, UnicodeWarning)
        values = values[np.argsort(patch, kind="stable")]
        offsets = np.cumsum([0, *np.bincount(patch)], dtype=np.int64)
    weights = values[:, dim + 1] if "weight" in layout.numbers else None
    content = FaceFile(values[:, : dim + 1], weights, offsets, names)
    return pointing_up(content, values[:, -1], warn) if "sign" in layout.numbers else content


def _numbered_patches(cells: Sequence[str], warn: Callable[[str], None]) -> tuple[Ints, list[str]]:
    """The number of each row's patch, and the names of the patches.

    Names that look the same are one, unless an apostrophe protects them.
    """
    names: list[str] = []
    by_look: dict[str, int] = {}
    numbering, is_warned = {}, False
    for cell in dict.fromkeys(cells):
        name = restore_name(cell)
        look = name if cell.startswith("'") else look_of(name)
        numbering[cell] = number = by_look.setdefault(look, len(names))
        names += [name] * (number == len(names))
        if names[number] != name and not is_warned:
            warn(f"the names {names[number]!a:.60} and {name!a:.60} are taken for one patch")
            is_warned = True
    return np.fromiter(map(numbering.__getitem__, cells), np.int64, len(cells)), names


def _read_clean(body: str, layout: Layout, dim: int) -> tuple[Ints, Sequence[str]] | None:
    """Reads the rows with NumPy's fast reader. None wherever our careful one might differ."""
    if not body or body.isspace() or any(mark in body for mark in ('"', "\0", *COMMENT_MARKS)):
        return None
    if any(mark in body for mark in ".eE") and re.search(r"[0-9][.eE]|\.[0-9]", body):
        return None  # older NumPy truncates decimals
    if re.search(r"\n\s*\n", body.strip()):
        return None  # NumPy skips a blank line in silence
    columns = list(layout.numbers.values())
    kinds = [
        "i8" if k in columns else "O" if k == layout.patch else "U1" for k in range(layout.width)
    ]
    separator = None if layout.separator == " " else layout.separator
    lines = io.StringIO(body)
    try:
        content = np.loadtxt(lines, ",".join(kinds), comments=None, delimiter=separator, ndmin=1)
    except (ValueError, OverflowError):
        return None
    if columns == list(range(layout.width)):
        values = content.view(np.int64).reshape(-1, layout.width)
    else:
        values = np.stack([content[f"f{k}"] for k in columns], axis=1)
    cells = (
        [] if layout.patch is None else [cell.lstrip(" ") for cell in content[f"f{layout.patch}"]]
    )
    types = values[:, dim : dim + 1]
    valid = magnitude(values) < 2**53 and 1 <= types.min(initial=1) <= types.max(initial=1) <= dim
    return (values, cells) if valid and all(map(str.strip, set(cells))) else None


def _read_carefully(
    body: str, layout: Layout, dim: int, warn: Callable[[str], None]
) -> tuple[Ints, Sequence[str]]:
    read_cell = functools.lru_cache(4096)(lambda cell: (whole_number(cell), thousands_mark(cell)))
    values, names, lines, number = array("q"), [], array("q"), layout.skipped
    first_is_text = 0 not in layout.numbers.values()
    at_start = True  # of a record, which a quoted cell can carry over several lines
    gap = skipped_gap = 0  # the first empty line after a row; and the same, once a row follows it

    def data_lines() -> Iterator[str]:
        nonlocal number, at_start
        for line in io.StringIO(body):
            number += 1
            if at_start and is_comment(line):
                cells = next(split_lines(iter([line]), layout.separator))
                if first_is_text and sum(map(is_number, cells[1:])) >= dim + layout.is_typed:
                    raise ValueError(
                        "this may be a comment or a row; quote its first cell, or delete it"
                    )
            else:
                at_start = False
                yield line
        if not at_start:  # the reader is still inside a cell, which has swallowed these lines
            raise ValueError("the file ends inside a quoted cell")

    try:
        for cells in split_lines(data_lines(), layout.separator):
            at_start = True
            if not any(map(str.strip, cells)):
                gap = gap or number * bool(lines)
                continue
            skipped_gap = gap
            values.extend(_read_row(cells, layout, read_cell))
            lines.append(number)
            if layout.patch is not None:
                names.append(cells[layout.patch])
    except (ValueError, OverflowError, csv.Error) as error:
        kind = OverflowError if isinstance(error, OverflowError) else ValueError
        raise kind(f"line {number}: {error}") from None
    if skipped_gap:
        warn(GAP.format(skipped_gap))
    content = np.array(values, np.int64).reshape(-1, len(layout.numbers))
    types = content[:, dim : dim + 1].ravel()
    if (is_bad := (types < 1) | (types > dim)).any():
        row = is_bad.argmax()
        hint = hint_for_types(int(types.min()), int(types.max()), dim)
        raise ValueError(f"line {lines[row]}: the type {types[row]} is outside 1..{dim}{hint}")
    return content, names


def _read_row(cells: list[str], layout: Layout, read_cell: Any) -> Iterator[int]:
    extra = "".join(cells[layout.width :]).strip()
    needed = max(*layout.numbers.values(), layout.patch or 0) + 1
    if len(cells) < needed or (extra and not extra.startswith("#")):
        raise ValueError(
            f"it has {counted(len(cells), 'value')}, but the table has "
            f"{counted(layout.width, 'column')}"
        )
    if layout.patch is not None and not cells[layout.patch].strip():
        raise ValueError("the patch's name is missing")
    for name, column in layout.numbers.items():
        try:
            value, mark = read_cell(cells[column])
            # No type is in the thousands, so a type with the same mark shows that it is decimal.
            # For points, all coordinates must have it.
            proofs = [layout.numbers["type"]] if layout.is_typed else layout.numbers.values()
            if mark and not all(mark in cells[k] for k in proofs):
                raise ValueError(
                    f"{cells[column]!r} may be {value} or {value * 1000}; write it plainly"
                )
        except (ValueError, OverflowError) as error:
            raise type(error)(f"column {name}: {error}") from None
        yield value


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
