"""Finding the lines of a word or of heights in a text, among titles, comments and labels."""

from __future__ import annotations

import contextlib
import csv
import re
from collections.abc import Callable, Iterator
from itertools import pairwise
from typing import IO, NamedTuple

from .files import warn
from .layout import GAP, is_comment, skipped_notes, split_lines
from .text import decode, is_number, whole_number

HOLES = ("", "nan", "na", "n/a", "<na>", "--")
_UNSURE_INDEX = (
    "line {} starts with an empty cell, as pandas' header does, but the first column is read as "
    "values. If it is an index, save the table without labels"
)


class Line(NamedTuple):
    number: int
    cells: list[str]  # up to the last that is not empty
    empty_cells: int  # that follow those
    text: str
    separator: str  # between its cells, or none


@contextlib.contextmanager
def naming_line(number: int) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError, csv.Error) as error:
        raise ValueError(f"line {number}: {error}") from None


def data_lines(
    stream: IO[bytes],
    encoding: str | None,
    titles_in: Callable[[list[Line]], int],
    least_count: int,
) -> list[Line]:
    """The lines of data, without titles, comments, blank lines and the labels of a data frame.

    `titles_in` says how many of the first lines are titles. No row or column of the data can rise
    through `least_count` different numbers.
    """
    whole, every = decode(stream, encoding)[0], []
    for number, text in enumerate(whole.split("\n"), 1):
        with naming_line(number):
            every += [] if is_comment(text) else [_line_of(number, text.split(" #")[0].strip(" "))]
    filled = [line for line in every if line.cells]
    if len(titles := filled[: titles_in(filled)]) == len(filled):
        raise ValueError("it has no row of values")
    inside = every[every.index(filled[len(titles)]) : every.index(filled[-1]) + 1]
    # A line of separators alone is a row of holes.
    lines = [line for line in inside if line.cells or line.empty_cells]
    if titles and _labels_an_index(titles[-1], lines, least_count):
        titles, lines = titles[:-1], _without_index(lines)
    else:
        lines = _without_labels(stream, lines, least_count)
        if titles and not titles[-1].cells[0] and len(lines[0].cells) == len(titles[-1].cells):
            warn(stream, _UNSURE_INDEX.format(titles.pop().number))
    notes = [*skipped_notes(whole, [line.number for line in titles])]
    notes += [GAP.format(x.number) for x in inside if not x.cells and not x.empty_cells][:1]
    separated = [line for line in lines if line.separator]
    others = [line.number for line in separated if line.separator != separated[0].separator]
    notes += [f"line {n} has another separator than line {separated[0].number}" for n in others[:1]]
    for note in notes:
        warn(stream, note)
    return lines


def _line_of(number: int, text: str) -> Line:
    if text.isalnum():  # a word may be longer than the csv module allows a cell to be
        return Line(number, [text], 0, text, "")
    # A mark that only ends a line, as MATLAB's semicolon does, separates none of its cells.
    inner = text.rstrip(";\t,| ").replace('"', "'" if text.count('"') % 2 else '"')
    separator = next((mark for mark in ";\t,| " if mark in inner), "")
    ending = text[len(inner) :].replace(" ", "")
    cells = [cell.strip() for cell in next(split_lines(iter([inner]), separator or " "), [])]
    empty_cells = ending.count(separator or ending[:1] or " ") + bool(ending and not inner)
    while cells and not cells[-1]:
        empty_cells += not cells.pop()
    return Line(number, cells, empty_cells, text, separator)


def _labels_an_index(title: Line, lines: list[Line], least_count: int) -> bool:
    """Whether a line that is no data names the columns, with an index before the rows under it."""
    index = _index_of(lines)
    if not title.cells[0]:  # pandas leaves the cell above its index empty
        return _are_labels(index, least_count)
    # R leaves that cell out. A title may have so many words too, so there must be another sign.
    if {len(x.cells) + x.empty_cells for x in lines} != {len(title.cells) + 1}:
        return False
    are_columns = all(re.fullmatch(r"\D+[0-9]+]?", cell) for cell in title.cells)
    are_quoted = title.text.count('"') == 2 * len(title.cells) > 2
    is_no_data = len(index) >= least_count and _are_labels(index, least_count)
    return len(set(index)) == len(index) and (are_columns or are_quoted or is_no_data)


def _without_labels(stream: IO[bytes], lines: list[Line], least_count: int) -> list[Line]:
    """Drops the numbers that pandas writes above the columns, and the index before the rows."""
    first, *others = lines
    index, index_under_first = _index_of(lines), _index_of(others)
    if _are_labels(index_under_first, least_count) and _is_header(first, others[0], least_count):
        return _without_index(others)
    if others and _counts_from_zero(first.cells, least_count):
        warn(stream, f"line {first.number} counts from 0, so it is read as a header")
        return others
    if _counts_from_zero(index, least_count):
        warn(stream, f"from line {first.number}, a column counts from 0, so it is read as an index")
        return _without_index(lines)
    if not first.cells[0] and index_under_first and all(index_under_first):
        warn(stream, _UNSURE_INDEX.format(first.number))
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
