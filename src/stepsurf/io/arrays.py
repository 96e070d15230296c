"""Reading one word or one array of heights: .npy, or text with a row on each line."""

from __future__ import annotations

import contextlib
import csv
import re
from collections.abc import Callable, Iterator
from typing import IO, Any, NamedTuple

import numpy as np

from ..faces import FaceSet
from .faces import named_array
from .files import warn
from .layout import is_comment, split_lines
from .text import decode, is_number, thousands_mark, whole_number

_HOLES = ("", "nan", "na", "n/a", "<na>", "--")


class _Line(NamedTuple):
    number: int
    cells: list[str]  # up to the last that is not empty
    empty_cells: int  # that follow those


def parse_heights(stream: IO[bytes], suffix: str, encoding: str | None) -> FaceSet:
    """Reads a file of heights. Short rows are filled up with zeros."""
    heights = named_array(stream, suffix, encoding, "heights")
    if heights is not None:
        return FaceSet.from_heights(heights)
    lines = _data_lines(stream, encoding, _is_title_of_heights, least_count=2)
    width = max(len(line.cells) for line in lines)
    if short := next((x for x in lines if x.empty_cells and 0 < len(x.cells) < width), None):
        warn(
            stream,
            f"line {short.number} ends with an empty cell, which is read as the height 0, since a "
            "spreadsheet writes a short row so. pandas writes a hole so: for one, write nan",
        )
    rows = []
    for line in lines:
        with _naming(line.number):
            rows.append(list(map(_height, line.cells)) or [np.nan] * width)
    return FaceSet.from_heights(_with_fewest_axes(rows))


def parse_word(stream: IO[bytes], suffix: str, encoding: str | None) -> FaceSet:
    word = named_array(stream, suffix, encoding, "word")
    if word is not None:
        return FaceSet.from_word(word)
    lines = _without_short_title(_data_lines(stream, encoding, _is_title_of_word, least_count=4))
    are_groups = _holds_groups_of_letters(stream, lines)
    rows = []
    for line in lines:
        with _naming(line.number):
            rows.append("".join(line.cells) if are_groups else _letters(line.cells))
    width = max(map(len, rows))
    # A word has no short rows, so empty cells at the end of one can only be holes.
    for k, line in enumerate(lines):
        if not line.cells or len(rows[k]) + line.empty_cells >= width:
            rows[k] = rows[k].ljust(width, "?")
    word = "".join(rows) if width == 1 else "\n".join(rows)
    if "?" in word and len(set(map(len, rows))) == 1:
        word = np.ma.masked_equal(_with_fewest_axes(list(map(list, rows))), "?")
    return FaceSet.from_word(word)


def _with_fewest_axes(rows: list[list[Any]]) -> list[Any]:
    """The rows as nested lists.

    One row has one axis, and so has one column, as NumPy saves a vector.
    """
    if len(rows) == 1:
        return rows[0]
    return [row[0] for row in rows] if set(map(len, rows)) == {1} else rows


@contextlib.contextmanager
def _naming(line_number: int) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError, csv.Error) as error:
        raise ValueError(f"line {line_number}: {error}") from None


# Finding the table


def _data_lines(
    stream: IO[bytes], encoding: str | None, is_title: Callable[[list[str]], bool], least_count: int
) -> list[_Line]:
    """The lines of data, without titles, comments, blank lines and pandas' labels.

    A row or column that counts 0, 1, 2, ... for `least_count` entries cannot be data, so it is
    taken for labels.
    """
    is_indexed = False
    lines: list[_Line] = []
    for number, text in enumerate(re.split("\r\n|\r|\n", decode(stream.read(), encoding)[0]), 1):
        text = "" if is_comment(text) else text.split(" #")[0].strip(" ")
        with _naming(number):
            line = _line_of(number, text)
        # A line of separators alone is a row of holes, but only inside the table.
        is_holes = bool(lines) and line.empty_cells > 0
        if (lines or not is_title(line.cells)) if line.cells else is_holes:
            lines.append(line)
        elif line.cells:  # pandas leaves the cell above its index empty
            is_indexed = not line.cells[0]
    while lines and not lines[-1].cells:
        lines.pop()
    if not lines:
        raise ValueError("it has no row of values")
    return _without_labels(stream, lines, is_indexed, least_count)


def _line_of(number: int, text: str) -> _Line:
    if text.isalnum():  # a word may be longer than the csv module allows a cell to be
        return _Line(number, [text], 0)
    separator = next((mark for mark in ";\t,|" if mark in text), " ")
    cells = [cell.strip() for cell in next(split_lines(iter([text]), separator), [])]
    count = len(cells)
    while cells and not cells[-1]:
        cells.pop()
    return _Line(number, cells, count - len(cells))


def _without_labels(
    stream: IO[bytes], lines: list[_Line], is_indexed: bool, least_count: int
) -> list[_Line]:
    """Drops the labels 0, 1, 2, ... that pandas writes above columns and before rows."""

    def counts(cells: list[str], least: int) -> bool:
        return len(cells) >= least and all(cell == str(k) for k, cell in enumerate(cells))

    def has_index(rows: list[_Line], least: int) -> bool:
        is_wide = any(len(row.cells) > 1 for row in rows)
        return is_wide and counts([row.cells[0] if row.cells else "" for row in rows], least)

    (first, *others), head = lines, lines[0].cells
    if is_indexed and has_index(lines, 1):
        return [line._replace(cells=line.cells[1:]) for line in lines]
    has_labels = counts(head[1:], 1) or not any(map(is_number, head))
    if not head[0] and has_labels and has_index(others, 1):
        return [line._replace(cells=line.cells[1:]) for line in others]
    if others and counts(head, least_count):
        warn(stream, f"line {first.number} counts from 0, so it is read as a header")
        return others
    if has_index(lines, least_count):
        warn(stream, "the first column counts from 0, so it is read as an index")
        return [line._replace(cells=line.cells[1:]) for line in lines]
    return lines


# Heights


def _is_title_of_heights(cells: list[str]) -> bool:
    """Whether a line is a title.

    One with more numbers than other cells is a damaged row instead.
    """
    given = [cell for cell in cells if cell.lower() not in _HOLES]
    return bool(given) and not is_number(given[0]) and 2 * sum(map(is_number, given)) <= len(given)


def _height(cell: str) -> float:
    if cell.lower() in _HOLES:
        return np.nan
    if thousands_mark(cell):
        raise ValueError(f"the mark in {cell!r} may be a decimal point or not; write it plainly")
    return whole_number(cell)


# Words


def _is_title_of_word(cells: list[str]) -> bool:
    """Whether a line is a title.

    A word in text has at most three letters, and a title mostly others.
    """
    given = [cell for cell in cells[:1000] if cell.lower() not in _HOLES]
    if not given or all(map(is_number, given)):
        return False
    letters = set("".join(given)) - {"?"}
    if len(letters) <= 3 and all(map(str.isalpha, letters)):
        # A short title such as "Top" has few letters too, but it mixes cases.
        text = "".join(sorted(letters))
        if text.islower() or text.isupper():
            return False
    parts = given if len(cells) > 1 else cells[0][:1000]
    is_letters = [is_number(x) or re.fullmatch("[abc?]+", x) is not None for x in parts]
    return 2 * sum(is_letters) <= len(parts)


def _without_short_title(lines: list[_Line]) -> list[_Line]:
    """Drops a title such as "fib", which looks like a word but has other letters."""
    title, rest = set("".join(lines[0].cells)), {x for line in lines[1:] for x in line.cells}
    is_row = len(lines[0].cells) > 1 or len(lines[0].cells[0]) == 1
    if not rest or not all(map(str.isalpha, title)) or title <= set("abc"):
        return lines
    is_apart = all(map(is_number, rest - {""})) if is_row else title.isdisjoint("".join(rest))
    is_as_long = len("".join(lines[0].cells)) == len("".join(lines[1].cells))
    return lines[1:] if is_apart and not (is_as_long and "".join(rest).isalpha()) else lines


def _holds_groups_of_letters(stream: IO[bytes], lines: list[_Line]) -> bool:
    """Whether cells such as 01 are two letters each, and not numbers with a zero in front."""
    cells = {cell for line in lines if len(line.cells) > 1 for cell in line.cells}
    padded = sorted(cell for cell in cells if re.fullmatch("0[0-9]+", cell))
    if not padded:
        return False
    may_be_numbers = all(re.fullmatch("0+[0-3]", cell) for cell in cells)
    if may_be_numbers and any(cell[-1] in "23" for cell in cells):
        warn(
            stream,
            f"a cell such as {padded[-1]:.20} is read as one letter, with zeros in front. If each "
            "digit is a letter, write the rows without separators",
        )
        return False
    if may_be_numbers:
        warn(
            stream,
            f"each digit in a cell such as {padded[-1]:.20} is read as a letter. If a cell is one "
            "letter, write it without zeros in front",
        )
    return all(map(str.isdigit, cells))


def _letters(cells: list[str]) -> str:
    """A row as a text, with ? for a hole."""
    if len(cells) == 1 and cells[0].isdigit():
        return cells[0]
    letters = [str(whole_number(x)) if len(x) > 1 and is_number(x) else x for x in cells]
    letters = ["?" if letter.lower() in _HOLES else letter for letter in letters]
    for cell, letter in zip(cells, letters, strict=True):
        if len(letter) > 1 and (len(cells) > 1 or is_number(cell)):
            raise ValueError(f"{cell!r:.40} is not a letter")
    return "".join(letters)
