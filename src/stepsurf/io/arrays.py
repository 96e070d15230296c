"""Reading one word or one array of heights: .npy, or text with a row on each line."""

from __future__ import annotations

import re
from collections.abc import Callable
from functools import partial
from itertools import zip_longest
from typing import IO, Any

import numpy as np

from ..faces import FaceSet
from .array_lines import HOLES, Line, data_lines, naming_line, without_header_of_series
from .faces import named_array
from .files import warn
from .text import is_number, thousands_mark, whole_number


def parse_heights(stream: IO[bytes], suffix: str, encoding: str | None) -> FaceSet:
    """Reads a file of heights. As in a plane partition, short rows end with zeros."""
    heights = named_array(stream, suffix, encoding, "heights")
    if heights is not None:
        return FaceSet.from_heights(heights)
    lines = data_lines(stream, encoding, partial(_leading, _is_title_of_heights), least_count=2)
    lines = without_header_of_series(stream, lines, _heights_may_follow_zero)
    width = max(len(line.cells) for line in lines)
    for line, under in zip_longest(filled := [x for x in lines if x.cells], filled[1:]):
        if line.empty_cells and len(line.cells) < width:
            cause = "ends with an empty cell, as pandas writes a hole; for a hole, write nan"
        elif under and len(line.cells) < len(under.cells):
            cause = "is shorter than the next; if it gives the size of the array, delete it"
        else:
            continue
        warn(stream, f"line {line.number} {cause}. It is filled up with the height 0")
        break
    rows = []
    for line in lines:
        with naming_line(line.number):
            rows.append(list(map(_height, line.cells)) or [np.nan] * width)
    return FaceSet.from_heights(_with_fewest_axes(rows))


def parse_word(
    stream: IO[bytes], suffix: str, encoding: str | None, alphabet: list[str] | None = None
) -> FaceSet:
    """Reads a file with one word. With an alphabet of two letters, all its lines are one row."""
    word = named_array(stream, suffix, encoding, "word")
    if word is not None:
        return FaceSet.from_word(word, alphabet=alphabet)
    lines = data_lines(stream, encoding, partial(_titles_of_word, alphabet or []), least_count=4)
    lines = without_header_of_series(stream, lines, _letters_may_follow_zero)
    are_groups = alphabet is None and _holds_groups_of_letters(stream, lines)
    # Rows are held as text, so letters with longer names are written a, b, c and so on.
    is_short = all(len(name) == 1 for name in alphabet or ())
    letters = {name: name if is_short else chr(97 + k) for k, name in enumerate(alphabet or ())}
    rows = []
    for line in lines:
        with naming_line(line.number):
            rows.append("".join(line.cells) if are_groups else _letters(line.cells, letters))
    width, used = max(map(len, rows)), set().union(*rows)
    # A word has no short rows, so empty cells at the end of one can only be holes.
    for k, line in enumerate(lines if len(letters) != 2 else ()):
        if not line.cells or len(rows[k]) + line.empty_cells >= width:
            rows[k] = rows[k].ljust(width, "?")
    word = ("" if width == 1 or len(letters) == 2 else "\n").join(rows)
    if "\n" in word and not letters and len(used) < 3 and "?" not in word:
        advice = f"if they are one long word, pass --alphabet {','.join(sorted(used))}"
        warn(stream, f"the lines from line {lines[0].number} on are rows with two axes; {advice}")
    if "?" in word and len(set(map(len, word.split()))) == 1:
        word = np.ma.masked_equal(_with_fewest_axes(list(map(list, word.split()))), "?")
    return FaceSet.from_word(word, alphabet=list(letters.values()) or None)


def _leading(is_title: Callable[[list[str]], bool], lines: list[Line]) -> int:
    return next((k for k, line in enumerate(lines) if not is_title(line.cells)), len(lines))


def _with_fewest_axes(rows: list[list[Any]]) -> list[Any]:
    """One row has one axis, and so has one column, as NumPy saves a vector."""
    if len(rows) == 1:
        return rows[0]
    return [row[0] for row in rows] if set(map(len, rows)) == {1} else rows


# Heights


def _is_title_of_heights(cells: list[str]) -> bool:
    """A line with more numbers than other cells is no title, but a damaged row."""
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
    """A word in text has at most three letters, and a title mostly others."""
    given = [cell for cell in cells[:1000] if cell.lower() not in HOLES]
    if not given or all(map(is_number, given)):
        return False
    # A short title such as "Top" has few letters too, but it mixes cases.
    letters = "".join(set("".join(given)) - {"?"})
    if len(letters) <= 3 and letters.isalpha() and (letters.islower() or letters.isupper()):
        return False
    parts = given if len(cells) > 1 else cells[0][:1000]
    is_letters = [is_number(x) or re.fullmatch("[abc?]+", x) is not None for x in parts]
    return 2 * sum(is_letters) <= len(parts)


def _letters_may_follow_zero(cells: list[str]) -> bool:
    """A word with one axis has two letters, so 0 cannot stand before two others."""
    return "0" in cells or len(set(cells)) != 2 or max(map(len, cells)) > 1


def _titles_of_word(alphabet: list[str], lines: list[Line]) -> int:
    """The last title may be one such as "fib", which looks like a word but has other letters."""
    own = set("".join(alphabet))
    count = _leading(lambda cells: own.isdisjoint(cells[0][:1]) and _is_title_of_word(cells), lines)
    if len(lines) < count + 2:
        return count
    first, second, *others = ("".join(line.cells) for line in lines[count:])
    rest = second + "".join(others)
    is_apart = first.isalpha() and not set(first) <= {*"abc", *own} and set(first).isdisjoint(rest)
    return count + (is_apart and not (len(first) == len(second) and rest.isalpha()))


def _holds_groups_of_letters(stream: IO[bytes], lines: list[Line]) -> bool:
    """Whether cells such as 01 are two letters each, and not numbers with a zero in front."""
    cells = {cell: line.number for line in lines if len(line.cells) > 1 for cell in line.cells}
    padded = max((cell for cell in cells if re.fullmatch("0[0-9]+", cell)), default=None)
    if padded is None or not all(map(str.isdigit, cells)):
        return False
    are_numbers = all(re.fullmatch("0+[0-3]", x) for x in cells) and any(x[-1] > "1" for x in cells)
    how = (
        "as one letter" if are_numbers else "with a letter for each digit, and the cells are joined"
    )
    warn(stream, f"line {cells[padded]}: a cell such as {padded:.20} is read {how}")
    return not are_numbers


def _letters(cells: list[str], letters: dict[str, str]) -> str:
    """A row as a text, with ? for a hole. `letters` has the text for each of a given alphabet."""
    if len(cells) == 1 and cells[0].isdigit() and all(map(str.__eq__, letters, letters.values())):
        return cells[0]
    row = ""
    for cell in cells:
        name = (
            str(whole_number(cell))
            if cell[1:] and cell not in letters and is_number(cell)
            else cell
        )
        if name in letters or name.lower() in (*HOLES, "?"):
            row += letters.get(name, "?")
        elif letters and set(cell) <= letters.keys():
            row += "".join(map(letters.__getitem__, cell))
        elif not letters and (len(name) == 1 or (len(cells) == 1 and not is_number(cell))):
            row += name
        else:
            raise ValueError(f"{cell!r:.40} is not a letter")
    return row
