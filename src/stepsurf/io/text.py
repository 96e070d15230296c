"""Text as people save it: its encoding, and the numbers and names in its cells."""

import contextlib
import functools
import io
import json
import re
import unicodedata
from collections.abc import Callable, Iterator
from typing import IO, Any

from .._base.limits import INT64_MAX
from .._base.notices import brief
from .._kernels.runtime import interruptible_int

_DECIMAL = re.compile(r"([-+]?)(?=[.,]?[0-9])([0-9]*)(?:[.,]([0-9]*))?(?:[eE]([-+]?[0-9]{1,4}))?")
_GROUPED = re.compile(r"[-+]?[1-9][0-9]{0,2}[.,][0-9]{3}")
UNDECODED = "some bytes are not valid text; give its code page as encoding= or --encoding"
# A spreadsheet takes these for formulas, numbers, dates or truth values.
_MONTH = "jan|feb|mar|apr|may|jun|jul|aug|sep|oct|nov|dec"
_CONVERTED = re.compile(rf"(?i)(?![^\W\d_])|(true|false)$|({_MONTH})[a-z]*[-./ ]?[0-9]")


@contextlib.contextmanager
def as_text(stream: IO[bytes], encoding: str | None, errors: str) -> Iterator[io.TextIOWrapper]:
    """A stream as text, from its start. Here alone do a file's bytes become text."""
    encoding = encoding or json.detect_encoding(stream.read(4))
    stream.seek(0)
    try:
        text = io.TextIOWrapper(stream, encoding, errors)
    except LookupError:
        raise ValueError(f"unknown encoding {encoding!r}") from None
    try:
        yield text
    finally:
        if not stream.closed:
            text.detach().seek(0)


def decode(stream: IO[bytes], encoding: str | None = None) -> str:
    """The whole text. Bytes that are not valid stay as lone surrogates, for `check_name`."""
    with as_text(stream, encoding, "surrogateescape") as text:
        return text.read().lstrip("\ufeff").rstrip("\x1a")


def check_name(name: str) -> None:
    """Digits are the same in every code page, so only a name needs to be valid text."""
    if re.search("[\udc80-\udcff]", name):
        raise ValueError(f"in the name {brief(name)}, {UNDECODED}")


def _distinct(pairs: list[tuple[str, Any]]) -> dict[str, Any]:
    if len(fields := dict(pairs)) < len(pairs):
        raise ValueError("an object has the same key twice")
    return fields


@functools.cache
def _decoder(parse_float: Callable[[str], Any], is_long: bool) -> json.JSONDecoder:
    parse_int = interruptible_int if is_long else None
    return json.JSONDecoder(
        parse_float=parse_float, parse_int=parse_int, object_pairs_hook=_distinct
    )


def parse_json(text: str, parse_float: Callable[[str], Any]) -> Any:
    try:
        return _decoder(parse_float, len(text) >> 22 > 0).decode(text)
    except RecursionError:
        raise ValueError("the JSON is nested too deeply") from None


def _normalised(cell: str) -> str:
    return cell.strip().replace("−", "-").replace("–", "-")


def is_number(cell: str) -> bool:
    return _DECIMAL.fullmatch(_normalised(cell)) is not None


def whole_number(cell: str) -> int:
    """Reads 3, 3.0, 3,0 and 3.000e+00, all exactly."""
    match = _DECIMAL.fullmatch(_normalised(cell)) if len(cell) < 500 else None
    if match is None:
        raise ValueError(
            f"{brief(cell)} is not a number" if cell.strip() else "the value is missing"
        )
    decimals = match[3] or ""
    digits, shift = int(match[2] + decimals), int(match[4] or 0) - len(decimals)
    if decimals and shift > 0:
        raise ValueError(f"{brief(cell)} has lost its last digits; save the numbers in full")
    value, rest = (digits * 10**shift, 0) if shift >= 0 else divmod(digits, 10**-shift)
    if rest:
        raise ValueError(f"{brief(cell)} is not a whole number")
    if value > INT64_MAX + (match[1] == "-"):
        raise OverflowError(f"{brief(cell)} does not fit in int64")
    return -value if match[1] == "-" else int(value)


class WholeNumbers(dict[str, int]):
    """The number in each cell. A table repeats few cells, so each is read only once."""

    def __missing__(self, cell: str) -> int:
        self[cell] = number = whole_number(cell)
        return number

    def doubtful(self) -> str | None:
        """A cell such as 1.000, if the other cells do not show that its mark is decimal."""
        for mark in ".,":
            marked = [_normalised(cell) for cell in self if mark in cell]
            if 0 < len(marked) < len(self) and all(map(_GROUPED.fullmatch, marked)):
                return next(cell for cell in self if mark in cell).strip()
        return None


def look_of(name: str) -> str:
    """A name as it looks: with plain spaces, no invisible marks, and its accents composed."""
    if name.isascii():
        return name.strip()
    spaced = re.sub("[\xa0\u2000-\u200a\u202f\u205f\u3000]", " ", name)
    return unicodedata.normalize("NFC", re.sub("[\xad\u200b\u2060\ufeff]", "", spaced)).strip()


def protect_name(name: str) -> str:
    """The name, with an apostrophe in front if a spreadsheet would compute or convert it."""
    if re.fullmatch("0|[1-9][0-9]{0,10}", name):
        return name
    return "'" + name if _CONVERTED.match(name) or name != look_of(name) else name


def restore_name(cell: str) -> str:
    return cell[1:] if cell.startswith("'") else cell.strip()
