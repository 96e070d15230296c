"""Reading one word or one array of heights: .npy, or text with a row on each line."""

from __future__ import annotations

import re
from typing import IO, Any

import numpy as np

from ..faces import FaceSet
from .array_lines import HOLES, Line, data_lines, naming_line, without_header_of_series
from .faces import named_array
from .files import warn
from .text import is_number, thousands_mark, whole_number


def parse_heights(stream: IO[bytes], suffix: str, encoding: str | None) -> FaceSet:
    """Reads a file of heights. Short rows are filled up with zeros."""
    heights = named_array(stream, suffix, encoding, "heights")
    if heights is not None:
        return FaceSet.from_heights(heights)
    lines = data_lines(stream, encoding, _is_title_of_heights, least_count=2)
    lines = without_header_of_series(stream, lines, _heights_may_follow_zero)
    width = max(len(line.cells) for line in lines)
    if short := next((x for x in lines if x.empty_cells and 0 < len(x.cells) < width), None):
        warn(
            stream,
            f"line {short.number} ends with an empty cell, which is read as the height 0, since a "
            "spreadsheet writes a short row so. pandas writes a hole so: for one, write nan",
        )
    rows = []
    for line in lines:
        with naming_line(line.number):
            rows.append(list(map(_height, line.cells)) or [np.nan] * width)
    return FaceSet.from_heights(_with_fewest_axes(rows))


def parse_word(stream: IO[bytes], suffix: str, encoding: str | None) -> FaceSet:
    word = named_array(stream, suffix, encoding, "word")
    if word is not None:
        return FaceSet.from_word(word)
    lines = _without_short_title(data_lines(stream, encoding, _is_title_of_word, least_count=4))
    lines = without_header_of_series(stream, lines, _letters_may_follow_zero)
    are_groups = _holds_groups_of_letters(stream, lines)
    rows = []
    for line in lines:
        with naming_line(line.number):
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


# Heights


def _is_title_of_heights(cells: list[str]) -> bool:
    """Whether a line is a title.

    One with more numbers than other cells is a damaged row instead.
    """
    given = [cell for cell in cells if cell.lower() not in HOLES]
    return bool(given) and not is_number(given[0]) and 2 * sum(map(is_number, given)) <= len(given)


def _heights_may_follow_zero(cells: list[str]) -> bool:
    """Heights cannot rise, so 0 cannot stand before a positive one."""
    return re.fullmatch(r"[1-9][0-9]*(\.0)?", cells[0]) is None


def _height(cell: str) -> float:
    if cell.lower() in HOLES:
        return np.nan
    if thousands_mark(cell):
        raise ValueError(f"the mark in {cell!r} may be a decimal point or not; write it plainly")
    return whole_number(cell)


# Words


def _is_title_of_word(cells: list[str]) -> bool:
    """Whether a line is a title.

    A word in text has at most three letters, and a title mostly others.
    """
    given = [cell for cell in cells[:1000] if cell.lower() not in HOLES]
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


def _letters_may_follow_zero(cells: list[str]) -> bool:
    """A word with one axis has two letters, so 0 cannot stand before two others."""
    return "0" in cells or len(set(cells)) != 2 or max(map(len, cells)) > 1


def _without_short_title(lines: list[Line]) -> list[Line]:
    """Drops a title such as "fib", which looks like a word but has other letters."""
    title, rest = set("".join(lines[0].cells)), {x for line in lines[1:] for x in line.cells}
    is_row = len(lines[0].cells) > 1 or len(lines[0].cells[0]) == 1
    if not rest or not all(map(str.isalpha, title)) or title <= set("abc"):
        return lines
    is_apart = all(map(is_number, rest - {""})) if is_row else title.isdisjoint("".join(rest))
    is_as_long = len("".join(lines[0].cells)) == len("".join(lines[1].cells))
    return lines[1:] if is_apart and not (is_as_long and "".join(rest).isalpha()) else lines


def _holds_groups_of_letters(stream: IO[bytes], lines: list[Line]) -> bool:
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
    letters = ["?" if letter.lower() in HOLES else letter for letter in letters]
    for cell, letter in zip(cells, letters, strict=True):
        if len(letter) > 1 and (len(cells) > 1 or is_number(cell)):
            raise ValueError(f"{cell!r:.40} is not a letter")
    return "".join(letters)
