"""Finding the lines of a word or of heights in a text, among titles, comments and labels."""

from __future__ import annotations

import contextlib
import csv
import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import IO, NamedTuple

from .files import warn
from .layout import is_comment, split_lines
from .text import decode, is_number, whole_number

HOLES = ("", "nan", "na", "n/a", "<na>", "--")


class Line(NamedTuple):
    number: int
    cells: list[str]  # up to the last that is not empty
    empty_cells: int  # that follow those


@contextlib.contextmanager
def naming_line(number: int) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError, csv.Error) as error:
        raise ValueError(f"line {number}: {error}") from None


def data_lines(
    stream: IO[bytes], encoding: str | None, is_title: Callable[[list[str]], bool], least_count: int
) -> list[Line]:
    """The lines of data, without titles, comments, blank lines and pandas' labels.

    No row or column of the data can rise through `least_count` different numbers.
    """
    title = None
    lines: list[Line] = []
    for number, text in enumerate(re.split("\r\n|\r|\n", decode(stream.read(), encoding)[0]), 1):
        text = "" if is_comment(text) else text.split(" #")[0].strip(" ")
        with naming_line(number):
            line = _line_of(number, text)
        if not lines and line.cells and is_title(line.cells):
            title = line
        # A line of separators alone is a row of holes, but only inside the table.
        elif line.cells or (lines and line.empty_cells):
            lines.append(line)
    while lines and not lines[-1].cells:
        lines.pop()
    if not lines:
        raise ValueError("it has no row of values")
    return _without_labels(stream, title, lines, least_count)


def _line_of(number: int, text: str) -> Line:
    if text.isalnum():  # a word may be longer than the csv module allows a cell to be
        return Line(number, [text], 0)
    separator = next((mark for mark in ";\t,|" if mark in text), " ")
    cells = [cell.strip() for cell in next(split_lines(iter([text]), separator), [])]
    count = len(cells)
    while cells and not cells[-1]:
        cells.pop()
    return Line(number, cells, count - len(cells))


def _without_labels(
    stream: IO[bytes], title: Line | None, lines: list[Line], least_count: int
) -> list[Line]:
    """Drops the header that pandas writes above the columns, and the index before the rows.

    `title` is the last line before `lines` that could not be data, if there is one.
    """
    first, *others = lines
    index, index_under_first = _index_of(lines), _index_of(others)
    # pandas leaves the cell above its index empty, unless the index has a name.
    if title is not None and not title.cells[0] and _are_labels(index, least_count):
        return _without_index(lines)
    if _are_labels(index_under_first, least_count) and _is_header(first, others[0], least_count):
        return _without_index(others)
    if others and _counts_from_zero(first.cells, least_count):
        warn(stream, f"line {first.number} counts from 0, so it is read as a header")
        return others
    if _counts_from_zero(index, least_count):
        warn(stream, "the first column counts from 0, so it is read as an index")
        return _without_index(lines)
    for top, column in ((title, index), (first, index_under_first)):
        if top is not None and not top.cells[0] and column and all(column):
            warn(
                stream,
                f"line {top.number} starts with an empty cell, as pandas' header does, but the "
                "first column is read as values. If it is an index, save the table without labels",
            )
    return lines


def _index_of(rows: list[Line]) -> list[str]:
    """The first cell of each row, or no cells if there is no second column."""
    if all(len(row.cells) < 2 for row in rows):
        return []
    return [row.cells[0] if row.cells else "" for row in rows]


def _without_index(rows: list[Line]) -> list[Line]:
    return [row._replace(cells=row.cells[1:]) for row in rows]


def _is_header(line: Line, next_line: Line, least_count: int) -> bool:
    """Whether a line that stands over an index labels the columns."""
    corner, *labels = line.cells
    if not corner:
        return _are_labels(labels, least_count) or not any(map(is_number, labels))
    if _is_name(corner):  # of the index
        return _counts_from_zero(labels, 1)
    # Where spaces separate the cells, the empty one above the index cannot be seen.
    is_one_short = not line.empty_cells and len(line.cells) + 1 == len(next_line.cells)
    return is_one_short and _counts_from_zero(line.cells, 2)


def _counts_from_zero(cells: list[str], least: int) -> bool:
    return len(cells) >= least and all(_integer_in(cell) == k for k, cell in enumerate(cells))


def _integer_in(cell: str) -> int | None:
    """The integer that a cell spells, or None. Zeros in front make it a group of letters."""
    if not is_number(cell) or re.match("0[0-9]", cell):
        return None
    try:
        return whole_number(cell)
    except (ValueError, OverflowError):
        return None


def _is_name(cell: str) -> bool:
    return not is_number(cell) and cell.lower() not in HOLES


def _are_labels(cells: list[str], least_count: int) -> bool:
    """Whether cells count from 0, or are so many different names or rising integers."""
    if len(set(cells)) < max(len(cells), least_count):
        return _counts_from_zero(cells, 1)
    numbers = [number for number in map(_integer_in, cells) if number is not None]
    if len(numbers) == len(cells):
        return all(low < high for low, high in pairwise(numbers))
    return all(map(_is_name, cells))


def without_header_of_series(
    stream: IO[bytes], lines: list[Line], may_follow_zero: Callable[[list[str]], bool]
) -> list[Line]:
    """Drops the header 0 that pandas writes over one column, if it cannot be the first value."""
    first, *others = lines
    if first.cells != ["0"] or not others or any(len(line.cells) > 1 for line in others):
        return lines
    if may_follow_zero([cell for line in others for cell in line.cells]):
        return lines
    warn(stream, f"the 0 on line {first.number} fits no value after it, so it is read as a header")
    return others
