"""Reading one word or one array of heights: .npy, or text with a row on each line."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from itertools import groupby
from typing import IO, Any

import numpy as np

from .._base.notices import brief
from ..faces import FaceSet
from .cells import COMMENT, HOLES, naming_line, trimmed
from .faces import array_or_text
from .readings import (
    AmbiguousError,
    Reading,
    are_values,
    head_of,
    is_serial,
    only_valid,
    readings_of,
)
from .text import WholeNumbers, is_number, whole_number


def _read(
    text: str, is_row: Callable[[list[str]], bool], build: Callable[[Reading], FaceSet]
) -> FaceSet:
    if text.strip().count("\n") == 0:  # SageMath prints a label in front, such as "word: "
        text = re.sub(r"^(\s*)[^\W\d_][\w ]*[:=]", r"\1", text)
    ways = ((each.meaning, partial(build, each)) for each in readings_of(text, is_row))
    return only_valid(ways, "delete the labels, or put the rows in brackets, as [[2, 1], [1, 0]]")


def _rows_of(reading: Reading) -> list[tuple[int, list[str]]]:
    """The number and the cells of each line, from the first row to the last, without an index."""
    rows = [(n, [cell.strip() for cell in cells]) for n, cells in reading.rows.cells()]
    while rows and not any(rows[-1][1]):
        rows.pop()
    for number, cells in rows:
        if cells and not any(cells):
            raise AmbiguousError(
                f"line {number} is empty, or a row of holes; delete it, or write nan"
            )
    return [(number, cells[reading.has_index :]) for number, cells in rows]


def _with_fewest_axes(rows: Any) -> Any:
    """One row has one axis, and so has one column, as NumPy saves a vector."""
    if len(rows) == 1:
        return rows[0]
    return [row[0] for row in rows] if all(len(row) == 1 for row in rows) else rows


def _naming_rows(reading: Reading, build: Callable[[Any], FaceSet], array: Any) -> FaceSet:
    try:
        return build(array)
    except ValueError as error:
        raise type(error)(f"in the rows from line {reading.rows.start}, {error}") from None


# Heights


def parse_heights(stream: IO[bytes], suffix: str, encoding: str | None) -> FaceSet:
    """Reads a file of heights. As in a plane partition, short rows end with zeros."""
    found = array_or_text(stream, suffix, encoding, "heights")
    return (
        _read(found, are_values, _heights) if type(found) is str else FaceSet.from_heights(*found)
    )


def _heights(reading: Reading) -> FaceSet:
    numbers, build = WholeNumbers(), partial(_naming_rows, reading, FaceSet.from_heights)
    width = len(next(cells for _, cells in reading.rows.cells() if cells))
    index = {0: len} if reading.has_index else {}
    has_gap = not all(map(str.strip, reading.rows.text.strip().split("\n")))
    if not has_gap and (array := reading.rows.loaded(numbers, index, width)) is not None:
        reading.rows.check_marks(numbers)
        return build(_with_fewest_axes(array[:, reading.has_index :]))
    lines, zeros, holes = _rows_of(reading), [], []
    width = max(len(trimmed(cells)) for _, cells in lines)
    for number, cells in lines:
        with naming_line(number):
            row = [None if cell.lower() in HOLES else numbers[cell] for cell in cells[:width]]
        zeros.append(row[: len(trimmed(cells))])
        holes.append(row)
    reading.rows.check_marks(numbers)

    def joined(rows: list[list[Any]]) -> Callable[[], FaceSet]:
        return lambda: build(_with_fewest_axes([row for row in rows if row]))

    # pandas leaves a hole empty, but a spreadsheet also pads the short rows of a plane partition.
    if holes != zeros and reading.labels is None:
        number = next(n for (n, _), x, y in zip(lines, holes, zeros, strict=True) if x != y)
        ways = [(f"line {number} ends with holes", joined(holes)), ("with zeros", joined(zeros))]
        return only_valid(ways, "write nan or 0 there")
    gap = next((number for number, cells in lines if not cells), 0)
    blocks = [list(block) for is_filled, block in groupby(holes, bool) if is_filled]
    ways = [(f"line {gap} means nothing", joined(holes))]
    if len(blocks) > 1 and width == 1:
        ways.append(("it is a hole", lambda: build([row[0] if row else None for row in holes])))
    elif len(blocks) > 1 and len(set(map(len, blocks))) == 1 < len(blocks[0]):
        ways.append(("it parts the slices of an array with three axes", lambda: build(blocks)))
    return only_valid(ways, "delete it, or write the array in brackets, with nan for a hole")


# Words


def parse_word(
    stream: IO[bytes], suffix: str, encoding: str | None, alphabet: list[str] | None = None
) -> FaceSet:
    """Reads a file with one word. With an alphabet of two letters, all its lines are one row."""
    if type(found := array_or_text(stream, suffix, encoding, "word")) is not str:
        return FaceSet.from_word(*found, alphabet=alphabet)
    last_lines = [line[:999] for _, line in head_of(found) if not COMMENT.match(line)][-3:]
    letters = set(re.findall(r"\w", "".join(alphabet or last_lines[len(last_lines) > 1 :]).lower()))

    def is_row(cells: list[str]) -> bool:
        """A word in text has at most three letters, and a title mostly others."""
        own = "".join(cell[:999] for cell in cells[:999] if cell.lower() not in HOLES).lower()
        is_like_others = len({*own, *letters}) <= 3 or 2 * sum(x in letters for x in own) > len(own)
        return are_values(cells) or (is_like_others and not is_serial(cells))

    return _read(found, is_row, partial(_word, alphabet=alphabet or []))


def _word(reading: Reading, alphabet: list[str]) -> FaceSet:
    # Rows are held as text, so letters with longer names are written a, b, c and so on.
    is_short = all(len(name) == 1 for name in alphabet)
    letters = {name: name if is_short else chr(97 + k) for k, name in enumerate(alphabet)}
    rows, filled = [], 0
    for number, cells in _rows_of(reading):
        with naming_line(number):
            rows += [_letters(cells, letters)] * bool(cells)
        filled = max(filled, len(rows[-1]) - len(cells) + len(trimmed(cells))) if cells else filled
    rows = [row[:filled] for row in rows]  # a column that is empty throughout is none
    if not letters and (text := "".join(rows))[1:].islower():  # it starts as a sentence does
        rows[0] = text[0].lower() + rows[0][1:]

    used = sorted(set().union(*rows) - {"?"})
    is_two_axes = len(letters or used) > 2 or any("?" in row for row in rows)
    if len(rows) == 1 or filled == 1 or len(letters) == 2:
        rows = ["".join(rows)]
    elif not is_two_axes and len(set(map(len, rows))) == 1:
        pair = ",".join([*used, *(x for x in "01" if x not in used)][:2])
        raise AmbiguousError(
            f"either the lines from line {reading.rows.start} on are one word, or they are the "
            f"rows of a word with two axes; pass --alphabet {pair}, or three letters for two axes"
        )
    word: Any = ("\n" if is_two_axes else "").join(rows)
    if "?" in word and len(set(map(len, rows))) == 1:
        word = np.ma.masked_equal(_with_fewest_axes(list(map(list, rows))), "?")
    build = partial(FaceSet.from_word, alphabet=list(letters.values()) or None)
    return _naming_rows(reading, build, word)


def _letters(cells: list[str], letters: dict[str, str]) -> str:
    """A row as a text, with ? for a hole. `letters` has the text for each of a given alphabet."""
    texts = {cell: _letters_in(cell, letters) for cell in dict.fromkeys(cells)}
    parts = list(map(texts.__getitem__, cells))
    # Letters may stand in groups of one length, of which the last may be shorter.
    sizes = [len(part) for part in parts if part != "?"]
    if not letters and (len(set(sizes[:-1])) > 1 or sizes[-1:] > sizes[:1]):
        raise ValueError(
            f"{brief(max(parts, key=len))} is not a letter, and the cells are no groups of one "
            "length; keep only the letters"
        )
    return "".join(parts)


def _letters_in(cell: str, letters: dict[str, str]) -> str:
    name = (
        cell
        if cell in letters or cell.isdigit() or not is_number(cell)
        else str(whole_number(cell))
    )
    if name in letters or name.lower() in (*HOLES, "?"):
        return letters.get(name, "?")
    if letters and set(cell) <= letters.keys():
        return cell.translate(str.maketrans({x: y for x, y in letters.items() if len(x) == 1}))
    if not letters and (len(name) == 1 or cell.replace("?", "").isalnum()):
        return name
    raise ValueError(f"{brief(cell)} is not a letter")
