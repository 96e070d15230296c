"""Splitting the rows of a text into cells, and reading the numbers in those."""

from __future__ import annotations

import contextlib
import csv
import io
import re
from collections.abc import Collection, Iterator, Sequence
from itertools import chain
from operator import itemgetter
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Ints, as_int64
from .text import UNDECODED, WholeNumbers, is_number

SEPARATORS = ";\t,| "  # a space stands for any white space
HOLES = ("", "nan", "na", "n/a", "<na>", "--")
# A spreadsheet's error value, such as #N/A or ####, is a broken cell and starts no comment.
_HASH = r"#(?!N/A|[A-Z/0]+[!?]|#+\s*[,;\t]\s*-?[0-9])"
COMMENT, _LATE_COMMENT = re.compile(rf"\s*({_HASH}|%|//)"), re.compile(rf"\s{_HASH}")

# Whole numbers as numpy.savetxt writes them. With so few digits, a double hides no fraction.
_AS_SAVETXT = re.compile(r"(?:-?[0-9]\.[0-9]{13}00000e\+0[0-9][\s,;]*+)*+")
# Older versions take a decimal for an integer, and cut its fraction off.
_NUMPY_IS_STRICT = np.lib.NumpyVersion(np.__version__) >= "2.3.0"
Line = tuple[int, str]  # its number, and its text


def lines_of(text: str, start: int = 1) -> Iterator[Line]:
    return enumerate(map(itemgetter(0), re.finditer("(?m)^.*", text)), start)


def split(line: str, separator: str, later_lines: Iterator[Line] | None = None) -> list[str]:
    """The cells of a line. A quoted cell may go on over the `later_lines`, if they are given."""
    if separator != ";":  # a mark that only ends a line, as MATLAB's semicolon does, is no cell
        line = line.rstrip(";,| \t" if separator == " " else ";")
    if '"' not in line:
        if separator == " " and "#" in line:  # a comment keeps the space that marks it
            return re.findall(r"\s#.*|\S+", line)
        return line.split(None if separator == " " else separator)
    line = " ".join(line.split()) if separator == " " else line
    lines = chain([f"{line}\n"], (f"{text}\n" for _, text in later_lines or ()))
    strict = later_lines is not None
    try:
        return next(csv.reader(lines, delimiter=separator, skipinitialspace=True, strict=strict))
    except csv.Error as error:
        raise ValueError(f"a quoted cell has no proper end ({error})") from None


def without_comment(cells: list[str], text_columns: Collection[int] = ()) -> list[str]:
    """The cells before a comment that follows a row. In a column of text, a # is only text."""
    for k, cell in enumerate(cells):
        if "#" in cell and k not in text_columns and (found := _LATE_COMMENT.search(cell)):
            return [*cells[:k], *filter(str.strip, [cell[: found.start()]])]
    return cells


def trimmed(cells: list[str]) -> list[str]:
    """The cells without white space round them, up to the last that is not empty."""
    cells = [cell.strip() for cell in cells]
    return cells[: max((k + 1 for k, cell in enumerate(cells) if cell), default=0)]


def separator_of(lines: Sequence[Line]) -> str:
    """The separator that cuts these rows into the most values, and the fewest other cells."""

    def score(separator: str) -> int:
        rows = (without_comment(split(text[:400], separator)) for _, text in lines)
        cells = filter(None, map(str.strip, chain.from_iterable(rows)))
        return sum(1 if cell.isalnum() or is_number(cell) else -1 for cell in cells)

    return max(SEPARATORS, key=score)


@contextlib.contextmanager
def naming_line(number: int) -> Iterator[None]:
    try:
        yield
    except (ValueError, OverflowError) as error:
        hint = f"; {UNDECODED}" if "\\udc" in str(error) and UNDECODED not in str(error) else ""
        raise type(error)(f"line {number}: {error}{hint}") from None


class Rows(NamedTuple):
    """The lines of a text from its first row on."""

    text: str
    start: int  # the number of the first
    separator: str

    def cells(self, text_columns: Collection[int] = ()) -> Iterator[tuple[int, list[str]]]:
        """The number and the cells of each line that is no comment. A blank one has no cells."""
        lines = lines_of(self.text, self.start)
        for number, line in lines:
            if '"' in line or "#" in line or "%" in line or "//" in line or not line.isascii():
                with naming_line(number):
                    if COMMENT.match(line):
                        self._check_is_no_row(line, text_columns)
                        continue
                    if self.separator == " " and re.search("[0-9][\xa0\u202f][0-9]{3}\\b", line):
                        raise ValueError("a space may group digits here; write the numbers plainly")
                    cells = without_comment(split(line, self.separator, lines), text_columns)
                yield number, cells
            else:
                yield number, split(line, self.separator) if line.strip(" ") else []

    def _check_is_no_row(self, comment: str, text_columns: Collection[int]) -> None:
        if 0 in text_columns and sum(map(is_number, split(comment, self.separator)[1:])) > 1:
            raise ValueError("this may be a comment or a row; quote its first cell, or delete it")

    def loaded(self, numbers: WholeNumbers, others: dict[int, Any], width: int) -> Ints | None:
        """All the rows at once, or None if they need a closer look.

        `others` has a function for each column that holds no numbers, to give one for each cell.
        """
        text, separator = self.text, None if self.separator == " " else self.separator
        has_odd_quotes = '"' in text and (text.count('"') % 2 or ', "' in text)
        if has_odd_quotes or any(x in text for x in ("#", "%", "//", "\0")) or not text.strip():
            return None
        if separator is None and not text.isascii():
            return None
        # NumPy's own numbers are quicker than `numbers`, so they are tried where they are exact.
        ways: list[Any] = [(np.int64, dict.fromkeys(range(width), numbers.__getitem__) | others)]
        if not others and _AS_SAVETXT.fullmatch(text):
            ways.insert(0, (np.float64, None))
        elif _NUMPY_IS_STRICT or not re.search("[.eEnN]|[0-9]{16}", text):
            ways.insert(0, (np.int64, others))
        options: Any = {"delimiter": separator, "quotechar": '"', "ndmin": 2, "encoding": None}
        for kind, converters in ways:
            with contextlib.suppress(ValueError, OverflowError):
                rows = np.loadtxt(io.StringIO(text), kind, None, converters=converters, **options)
                return as_int64(rows, "the rows") if rows.shape[1] == width else None
        return None

    def check_marks(self, numbers: WholeNumbers) -> None:
        """Refuses a number such as 1.000, unless the others show that its mark is decimal."""
        if (doubtful := numbers.doubtful()) is not None:
            number = next(n for n, cells in self.cells() if doubtful in map(str.strip, cells))
            value = numbers[doubtful]
            raise ValueError(
                f"line {number}: {doubtful!r} may be {value} or {value * 1000}; write it plainly"
            )
