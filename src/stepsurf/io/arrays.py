"""Reading one word or one array of heights: .npy, or text with a row on each line."""

from __future__ import annotations

import csv
import re
from collections.abc import Callable, Iterator
from typing import IO, Any

import numpy as np

from ..faces import FaceSet
from .faces import named_array
from .layout import cells_of, is_comment
from .text import decode, is_number, thousands_mark, whole_number

_HOLES = ("", "nan", "na", "n/a", "--")


def parse_heights(stream: IO[bytes], suffix: str, encoding: str | None) -> FaceSet:
    """Short rows are filled up with zeros. One row is an array with one axis."""
    heights = named_array(stream, suffix, encoding, "heights")
    if heights is None:
        rows = list(_rows(decode(stream.read(), encoding)[0], _height_row))
        heights = rows[0] if len(rows) == 1 else rows
    return FaceSet.from_heights(heights)


def parse_word(stream: IO[bytes], suffix: str, encoding: str | None) -> FaceSet:
    word = named_array(stream, suffix, encoding, "word")
    if word is None:
        rows = list(_rows(decode(stream.read(), encoding)[0], _letter_row))
        word = "\n".join(rows)
        if "?" in word and len(set(map(len, rows))) == 1:
            word = np.ma.masked_equal([*word] if len(rows) == 1 else list(map(list, rows)), "?")
    return FaceSet.from_word(word)


def _rows(text: str, read_row: Callable[[list[str], bool], Any]) -> Iterator[Any]:
    """`read_row` may return None for a title, if it is told that no row came before."""
    is_first = True
    for number, line in enumerate(re.split("\r\n|\r|\n", text), 1):
        line = "" if is_comment(line) else line.split(" #")[0].strip(" ")
        try:
            cells = _cells(line)
            row = read_row(cells, is_first) if any(cells) else None
        except (ValueError, OverflowError, csv.Error) as error:
            raise ValueError(f"line {number}: {error}") from None
        if row is not None:
            is_first = False
            yield row
    if is_first:
        raise ValueError("it has no row of values")


def _cells(line: str) -> list[str]:
    if line.isalnum():  # a word may be longer than the csv module allows a cell to be
        return [line]
    separator = next((mark for mark in ";\t,|" if mark in line), " ")
    return cells_of(line, separator)


def _height_row(cells: list[str], may_be_title: bool) -> list[float] | None:
    given = [cell for cell in cells if cell.lower() not in _HOLES]
    has_words = given and not is_number(given[0])
    if may_be_title and has_words and 2 * sum(map(is_number, given)) <= len(given):
        return None  # with more numbers, it is a damaged row
    for cell in filter(thousands_mark, given):
        raise ValueError(f"the mark in {cell!r} may be a decimal point or not; write it plainly")
    return [np.nan if cell.lower() in _HOLES else whole_number(cell) for cell in cells]


def _letter_row(cells: list[str], may_be_title: bool) -> str | None:
    """With ? for a hole."""
    if len(cells) > 1:
        cells = [str(whole_number(x)) if len(x) > 1 and is_number(x) else x for x in cells]
        cells = ["?" if cell.lower() in _HOLES else cell for cell in cells]
    row = "".join(cells)
    # Text holds words with at most three letters, so a line that is mostly others is a title.
    parts = (cells if len(cells) > 1 else row)[:1000]
    if may_be_title and 2 * sum(bool(re.fullmatch("[0-9abc?]+", x)) for x in parts) <= len(parts):
        return None
    if len(row) > len(cells) > 1:
        raise ValueError(f"{max(cells, key=len)!r:.40} is not a letter")
    return row
