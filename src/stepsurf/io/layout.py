"""Finding where a text table starts, how it is separated, and what its columns are."""

from __future__ import annotations

import csv
import io
import re
from collections.abc import Iterator
from typing import NamedTuple

from .._base.limits import check_dim
from .text import is_number

COMMENT_MARKS = ("#", "%", "//")
# A spreadsheet's error value in the first column is a broken face, not a comment.
_ERROR_VALUE = re.compile(r"#(N/A|[A-Z/0]+[!?]|#+(?=[,;\t]\s*-?[0-9]))")
_COLUMN = re.compile("x_?[0-9]+|[xyz]|type|weight|sign|patch")
_SEPARATORS = (";", "\t", ",", "|", " ")
GAP = "line {} is empty and is skipped, so the rows above and under it are joined"


class Layout(NamedTuple):
    skipped: int  # lines before the data
    separator: str
    width: int
    numbers: dict[str, int]  # the columns of the coordinates, the type, and any weight and sign
    patch: int | None = None
    notes: tuple[str, ...] = ()  # what the reader must be told of these columns
    is_encoding_guessed: bool = False

    @property
    def is_typed(self) -> bool:
        """Whether the rows are faces, and not points."""
        return "type" in self.numbers

    @property
    def dim(self) -> int:
        return list(self.numbers).index("type") if self.is_typed else len(self.numbers)


def is_comment(line: str) -> bool:
    return line.lstrip().startswith(COMMENT_MARKS) and not _ERROR_VALUE.match(line.lstrip())


def split_lines(lines: Iterator[str], separator: str) -> Iterator[list[str]]:
    if separator == " ":
        lines = (line.replace("\t", " ").replace("\xa0", " ").strip() for line in lines)
    return csv.reader(lines, delimiter=separator, skipinitialspace=True)


def cells_of(line: str, separator: str) -> list[str]:
    cells = [cell.strip() for cell in next(split_lines(iter([line]), separator), [])]
    while cells and not cells[-1]:
        cells.pop()
    return cells


def _plain_layout(skipped: int, separator: str, width: int, typed: bool, start: int = 0) -> Layout:
    names = [*(f"x{k}" for k in range(1, check_dim(width - start - typed) + 1)), *["type"] * typed]
    return Layout(skipped, separator, width, {name: k for k, name in enumerate(names, start)})


def _header_layout(cells: list[str], skipped: int, separator: str, typed: bool) -> Layout | None:
    names = [
        re.sub(r"[\s_]|[(\[].*", "", cell.lower()).replace("weights", "weight") for cell in cells
    ]
    pandas_labels = ["", *map(str, range(len(names) - 1))]
    if len(names) > 2 + typed and names == pandas_labels:
        return _plain_layout(skipped, separator, len(names), typed, 1)
    numbered = [name for name in names if re.fullmatch("x[0-9]+", name)]
    lettered = [name for name in names if name in ("x", "y", "z")]
    if ("type" not in names if typed else len(numbered + lettered) < 2) or not numbered + lettered:
        return None
    if numbered and lettered:
        raise ValueError(f"the header has both {lettered[0]} and {numbered[0]}; keep one kind")
    if lettered and "w" in names:
        raise ValueError("the column w may be a coordinate or a weight; use x1, x2, ... or weight")
    if "x0" in names:
        raise ValueError("the header has x0, but coordinates count from x1")
    axes = [f"x{k}" for k in range(1, len(numbered) + 1)] or list("xyz"[: len(lettered)])
    wanted = [*axes, *["type"] * typed, *(x for x in ("weight", "sign") if typed and x in names)]
    for name in [*numbered, *lettered, "type", "weight", "sign", "patch"]:
        if names.count(name) > 1:
            raise ValueError(f"the header has the column {name} twice")
    for name in wanted:
        if name not in names:
            raise ValueError(f"the header has no column {name}")
    check_dim(len(axes))
    groups = [name for name in ("patch", *["piece"] * ("sign" in wanted)) if name in names]
    patch = names.index(groups[0]) if groups else None
    others = [
        cell for cell, name in zip(cells, names, strict=True) if name not in (*wanted, *groups[:1])
    ]
    notes = [f"line {skipped}: the column {cell!r:.40} is skipped" for cell in others if cell]
    numbers = {name: names.index(name) for name in wanted}
    return Layout(skipped, separator, len(names), numbers, patch, tuple(notes))


def _named_layout(line: str, number: int, typed: bool) -> Layout | None:
    layouts = (
        _header_layout(cells_of(line.split(" # ")[0], s), number, s, typed) for s in _SEPARATORS
    )
    return next(filter(None, layouts), None)


def _commented_layout(line: str, number: int, width: int | None, typed: bool) -> Layout | None:
    """The layout from a header inside a comment, where numpy.savetxt puts it.

    If the comment has other words too, it counts only if it fits the data.
    """
    line = line.lstrip("#%/ ")
    words = re.split(r"[\s,;|]+", line.lower().strip())
    if len(words) == width or all(map(_COLUMN.fullmatch, words)):
        return _named_layout(line, number, typed)
    return None


def _numeric_layout(
    line: str, number: int, comments: list[tuple[int, str]], typed: bool
) -> Layout | None:
    for separator in _SEPARATORS:
        cells = cells_of(line.partition("#")[0], separator)
        if sum(map(is_number, cells)) < 2 + typed:
            continue
        for at, comment in reversed(comments):
            if layout := _commented_layout(comment, at, len(cells), typed):
                return layout._replace(separator=separator)
        if all(map(is_number, cells)):
            notes = []
            if cells == list(map(str, range(len(cells)))):
                row = "face" if typed else "point"
                notes += [f"line {number} is read as a {row}; if it is pandas' header, delete it"]
            if len(cells) > 3 and not typed:
                advice = "if some columns are colours or labels, add a header such as x,y,z,red"
                notes += [f"line {number}: the points have dimension {len(cells)}; {advice}"]
            return _plain_layout(number - 1, separator, len(cells), typed)._replace(notes=(*notes,))
    return None


def find_layout(text: str, typed: bool) -> Layout:
    """Finds where the data starts and what its columns are, from a header or the first numbers."""
    comments: list[tuple[int, str]] = []
    titles: list[tuple[int, str]] = []
    for number, whole in enumerate(io.StringIO(text[: 1 << 20]), 1):
        line = whole[:10_000]
        if is_comment(line):
            comments.append((number, line))
            continue
        try:
            named = _named_layout(line, number, typed)
            layout = named or _numeric_layout(line, number, comments[-10:], typed)
        except (ValueError, csv.Error) as error:
            raise ValueError(f"line {number}: {error}") from None
        if layout:
            _check_titles([] if named else titles, layout)
            notes = skipped_notes(text, [at for at, _ in titles])
            return layout._replace(notes=(*notes, *layout.notes))
        titles += [(number, line)] * bool(line.strip(" \t\n,;"))
    if (
        comments
        and not titles
        and (bare := _commented_layout(comments[-1][1], len(text), None, typed))
    ):
        return bare
    first = f"line {titles[0][0]} is {titles[0][1].strip()!r:.60}" if titles else "it is empty"
    header = "x1,x2,x3,type" if typed else "x,y,z"
    raise ValueError(f"{first}: expected a header such as {header}, or rows of integers")


def skipped_notes(text: str, titles: list[int]) -> Iterator[str]:
    """What the reader must be told about the titles on these lines, and about doubtful comments."""
    if titles:
        lines = f"lines {titles[0]} to {titles[-1]} are" if titles[1:] else f"line {titles[0]} is"
        yield f"{lines} skipped as a title; if that is right, put # in front"
    if "#" in text and (glued := re.search(r"(?m)^([^#\n]*[\s,;|])?-?[0-9.]+#", text)):
        number = text.count("\n", 0, glued.end()) + 1
        yield f"line {number}: a comment is taken to start right after a number"


def _check_titles(titles: list[tuple[int, str]], layout: Layout) -> None:
    """Raises an error if a line skipped above the data is a damaged row or an unknown header."""
    for number, line in titles:
        cells = list(filter(None, cells_of(line, layout.separator)))
        numbers = sum(map(is_number, cells))
        if cells and 2 * numbers >= len(cells) and (numbers > 1 or len(cells) == 1):
            raise ValueError(f"line {number}: {line.strip()!r:.60} is not {layout.width} integers")
        # Any title has spaces, so there the words must also look like columns or like values.
        telling = [_COLUMN.fullmatch(c) for c in map(str.lower, cells[:-1])]
        telling += [re.fullmatch("(?i)type|nan?|n/a", cell) for cell in cells]
        is_title = (
            layout.separator == " " and not any(telling) and max(map(len, cells), default=3) > 2
        )
        if len(cells) == layout.width and not is_title:
            raise ValueError(
                f"line {number}: the header {line.strip()!r:.60} needs the columns x1, x2, ... "
                f"(or x, y, z){' and type' if layout.is_typed else ''}"
            )
