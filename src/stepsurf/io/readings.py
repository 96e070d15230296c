"""The ways to read a text as a table. The result is that of the only valid one.

A reading says where the rows start, and whether the first column is an index. The reader of each
kind of value builds that with its ordinary constructor, which refuses what is not valid.
"""

from __future__ import annotations

import contextlib
import re
from collections.abc import Callable, Iterable, Iterator, Sequence
from itertools import islice
from typing import NamedTuple, TypeVar

from .._base.notices import brief
from ..faces.named_columns import INDEX_NAMES, plain_name
from .cells import (
    COMMENT,
    HOLES,
    SEPARATORS,
    Line,
    Rows,
    lines_of,
    separator_of,
    split,
    without_comment,
)
from .text import WholeNumbers, is_number

T = TypeVar("T")
_HEAD_LINES = 200  # in which titles and a header are looked for
_LEAST_COUNT = 3  # so many numbers in turn are a sign of labels


class AmbiguousError(ValueError):
    """A text with two valid readings."""


class Reading(NamedTuple):
    rows: Rows
    meaning: str  # for the error if another one is valid too
    has_index: bool = False
    labels: list[str] | None = None  # of the columns, if they have a header
    title: Line | None = None  # if they have none


def only_valid(ways: Iterable[tuple[str, Callable[[], T]]], edit: str) -> T:
    """Builds each of some (meaning, builder). If none is valid, it raises the first one's error."""
    valid, errors = [], []
    for meaning, build in ways:
        try:
            valid.append((meaning, build()))
        except (AmbiguousError, MemoryError):
            raise
        except (ValueError, OverflowError) as error:
            errors.append(error)
    if len(valid) > 1:
        raise AmbiguousError(f"either {valid[0][0]}, or {valid[1][0]}; {edit}")
    if not valid:
        raise errors[0]
    return valid[0][1]


def head_of(text: str) -> list[Line]:
    """The first lines that hold more than separators."""
    return list(islice((line for line in lines_of(text) if line[1].strip(SEPARATORS)), _HEAD_LINES))


def rows_from(text: str, number: int, separator: str) -> Rows:
    return Rows("".join(text.split("\n", number - 1)[number - 1 :]), number, separator)


def is_value(cell: str) -> bool:
    return is_number(cell) or cell.lower() in HOLES


def are_values(cells: list[str]) -> bool:
    return all(map(is_value, cells))


def readings_of(text: str, is_row: Callable[[list[str]], bool] = are_values) -> list[Reading]:
    """The readings of a text whose columns have no names of ours. The likeliest comes first."""
    lines = [line for line in head_of(text) if not COMMENT.match(line[1])]
    if not lines:
        raise ValueError("it is empty")
    separator, titles = separator_of(lines[-5:]), []
    for number, line in lines:
        cells = [cell.strip() for cell in without_comment(split(line, separator))]
        if is_row(cells) or _are_labels(cells):
            break
        titles.append((number, line))
    else:
        raise _title_error(titles, separator, 0) or ValueError(f"line {number}: no row follows it")
    rows, below = (rows_from(text, n, separator) for n in (number, number + 1))
    width_below = next((len(each) for _, each in below.cells() if any(each)), 0)
    readings = _with_header(cells, below, width_below, is_row(cells))
    if readings and not is_row(cells):
        return readings
    if error := _title_error(titles, separator, len(cells)):
        if not readings:  # above a header, any text may stand
            raise error
        return readings
    title = titles[0] if titles else None
    readings.append(Reading(rows, f"every cell from line {number} on is a value", title=title))
    if len(cells) > 1 and any(_counts(rows, start, _LEAST_COUNT) for start in (0, 1)):
        readings.append(Reading(rows, "the first column is an index", True, title=title))
    if len(cells) < min(width_below, 3):
        sizes = [str(sum(any(each) for _, each in below.cells())), str(width_below)]
        if cells in (sizes[:1], sizes, sizes[::-1]):
            readings.append(Reading(below, f"line {number} gives the size", title=title))
    return readings


def _with_header(cells: list[str], below: Rows, width: int, may_be_row: bool) -> list[Reading]:
    """The reading in which these cells are a header, if they may be one."""
    if width - len(cells) not in (0, 1) or not _are_labels(cells):
        return []
    labels = cells if is_serial(cells) else cells[1:]
    has_index = labels is not cells or width == len(cells) + 1  # R leaves the first name out
    if may_be_row and len(labels) < _LEAST_COUNT and not (has_index and _counts(below, 0, 1)):
        return []
    meaning = f"line {below.start - 1} is a header{' and the first column an index' * has_index}"
    is_valid = not has_index or has_distinct_labels(below)
    return [Reading(below, meaning, has_index, labels)] * is_valid


def is_serial(cells: Sequence[str]) -> bool:
    """Whether they count the columns, as pandas' 0, 1, 2 and R's V1, V2, V3 do."""
    first = re.fullmatch(r"(|[A-Za-z\[]\D*)([01])(\.0|\]|)", cells[0]) if cells else None
    if first is None or first.group(1, 2) == ("", "1"):
        return False
    labels = [f"{first[1]}{int(first[2]) + k}{first[3]}" for k in range(len(cells))]
    return list(cells) == labels and (len(cells) > 1 or first[1] in ("", "V"))


def _are_labels(cells: list[str]) -> bool:
    """Whether a line may name the columns: it counts them, or it starts by naming an index."""
    corner, *others = cells or ["?"]
    if plain_name(corner) in INDEX_NAMES:
        return bool(others) and all(others) and len(set(others)) == len(others)
    is_name = len(corner) > 1 and corner.isalpha() and not is_value(corner)
    return is_serial(others if is_name and len(others) > 1 else cells)


def _first_cells(rows: Rows) -> Iterator[str]:
    return (cells[0].strip() for _, cells in rows.cells() if any(cells))


def has_distinct_labels(rows: Rows) -> bool:
    firsts = list(islice(_first_cells(rows), _HEAD_LINES))
    return all(firsts) and len(set(firsts)) == len(firsts)


def _counts(rows: Rows, start: int, least: int) -> bool:
    """Whether the first column counts up from `start`, through at least so many rows."""
    numbers, count = WholeNumbers(), 0
    with contextlib.suppress(ValueError, OverflowError):
        for count, cell in enumerate(_first_cells(rows), 1):
            if numbers[cell] != start + count - 1:
                return False
        return count >= least
    return False


def _title_error(titles: list[Line], separator: str, width: int) -> ValueError | None:
    """Above bare rows there may be one title, which starts with a letter and could be no row."""
    for count, (number, line) in enumerate(titles):
        lettered = re.sub("[\udc80-\udcff]", "é", line)  # as any code page would have it
        cells = list(filter(None, map(str.strip, split(lettered, separator))))
        others = [cell for cell in cells if not is_value(cell)] or [""]
        has_word = any(re.search(r"[^\W\d_]{3}|[^\W\0-\x7f]", cell) for cell in others)
        is_prose = "".join(cells)[:1].isalpha() and (has_word or not re.search("[0-9]", line))
        is_prose &= not re.fullmatch(r"[A-Z]*OFF\s*", line)  # whose counts would pass for a point
        if not is_prose or 2 * len(others) <= len(cells) == width:
            return ValueError(
                f"line {number}: {brief(others[0])} is not a value, and the line is no title; "
                "correct it, or put # in front"
            )
        if count:
            return ValueError(
                f"line {number}: {brief(line.strip())} is no row, and a table with no header has "
                "one title at most; correct it, or put # in front"
            )
    return None
