"""The letters of a morphism, and words written in them.

Inside, the letter of axis k is the number k, from 1 to d. The user's own letters are kept as texts,
called names. A morphism whose own letters are 1 to d, in that order, keeps no names.
"""

from __future__ import annotations

import functools
import re
from collections.abc import Iterable, Iterator, Sequence
from itertools import permutations
from typing import Any, TypeAlias

from .._base.arrays import as_int
from .._base.containers import entries_of
from .._base.limits import abridged
from .._base.notices import brief
from ..faces.coded_arrays import is_sage
from ..faces.words import check_sage_word
from .free_group import Powers, reduced

Names: TypeAlias = tuple[str, ...]

_SEPARATORS = " \t\r\n,;.*·"
_NUMBER = "[0-9]{1,1000}"
_INTEGER = re.compile("0|-?[1-9][0-9]{0,999}")  # digits with a zero in front are a name
_INVERSE = "^-1"


def name_of(letter: Any) -> str:
    """The text of an integer or a name. 1, 1.0 and "1" are one letter, and "01" is another."""
    if isinstance(letter, str):
        return str(letter)
    number = as_int(letter, "a letter that is no string")
    if number.bit_length() > 3000:
        raise ValueError(f"the letter {abridged(number)} is too large")
    return str(number)


def letter_of(name: str) -> int | str:
    return int(name) if _INTEGER.fullmatch(name) else name


def sorted_names(names: Iterable[str]) -> Names:
    """The names in order. Integers come first, by their values."""
    return tuple(sorted(names, key=lambda name: (type(letter_of(name)) is str, letter_of(name))))


def usual_names(dim: int) -> Names:
    return tuple(map(str, range(1, dim + 1)))


def has_integers(names: Names) -> bool:
    """Whether some own letter is an integer, which could be mistaken for the number of an axis."""
    return any(map(_INTEGER.fullmatch, names))


def _are_positive(names: Names) -> bool:
    """Whether all are positive integers, so that a minus sign can mark their inverses."""
    return all(_INTEGER.fullmatch(name) and int(name) > 0 for name in names)


# Reading


def as_symbols(word: Any) -> str | bytes | tuple[Any, ...]:
    """A text, or the letters of any other word. They are not checked."""
    if isinstance(word, str | bytes | tuple):
        return word
    if is_sage(word, "words"):
        check_sage_word(word)
    return entries_of(word, "a word", "letters, or a string")


def as_word(word: Any, dim: int, names: Names, takes_numbers: bool) -> Powers:
    """A user's word as reduced powers of the numbers of its letters.

    If it `takes_numbers`, a number that is no name stands for the letter of that axis.
    """
    symbols = as_symbols(word)
    if isinstance(symbols, str):
        given: Iterable[tuple[Any, int]] = _powers_in_text(symbols, dim, names)
    else:
        given = ((symbol, 1) for symbol in symbols)
    axes = {name: k for k, name in enumerate(names or usual_names(dim), 1)}
    meanings = {name + _INVERSE: -k for name, k in axes.items()}
    numbers = {str(k): k for k in range(1, dim + 1)} if takes_numbers else {}
    for name, k in (axes if _are_positive(names) else numbers).items():
        meanings |= {name: k, f"-{name}": -k}
    meanings |= axes
    powers = []
    for symbol, exponent in given:
        if (letter := meanings.get(name := name_of(symbol))) is None:
            raise _no_image(name, dim, names)
        powers.append((abs(letter), exponent if letter > 0 else -exponent))
    return reduced(powers)


def _no_image(name: str, dim: int, names: Names) -> ValueError:
    letter = letter_of(name)
    if names or isinstance(letter, str):
        letters = ", ".join(names) or "numbered from 1"
        is_joined = name.isdigit() and isinstance(letter, str)
        hint = ". If it is several letters, put spaces between them" if is_joined else ""
        return ValueError(f"the letter {brief(name)} has no image; the letters are {letters}{hint}")
    if letter == 0:
        return ValueError("the letter 0 has no image, since the letters run from 1")
    return ValueError(f"the letter {abridged(abs(letter))} has no image; the letters are 1..{dim}")


@functools.lru_cache(maxsize=64)
def _letter_pattern(dim: int, names: Names) -> str:
    """A regular expression for one letter in a text, known or not."""
    long = sorted((name for name in names if len(name) > 1), key=len, reverse=True)
    choices = [re.escape(name) for name in long]
    # If one name begins another, a long one counts only where it stands apart.
    is_joinable = not any(first.startswith(second) for first, second in permutations(names, 2))
    if not is_joinable:
        choices = [rf"(?<!\w){choice}(?!\w)" for choice in choices]
    if long and len(long) == len(names):
        return "|".join([*choices, r"\w+"])
    has_long_numbers = any(map(str.isdigit, long)) and not is_joinable
    is_apart = has_long_numbers or (dim > 9 and not has_integers(names))
    short = [re.escape(name) for name in names if len(name) == 1]
    return "|".join([*choices, _NUMBER if is_apart else "[0-9]", r"[^\W\d]", *short])


def _powers_in_text(text: str, dim: int, names: Names) -> Iterator[tuple[str, int]]:
    separators = "".join(mark for mark in _SEPARATORS if mark not in names)
    text = text.replace("−", "-").strip(separators)
    # In 2^-13 the exponent is -1 and 3 is a letter, unless separators show where powers end.
    bare = _NUMBER if dim > 9 or any(mark in text for mark in separators) else "[0-9]"
    exponent = rf"\{{-?{_NUMBER}\}}|\(-?{_NUMBER}\)|-?{bare}"
    minus = "" if any(name.startswith("-") for name in names) else "-?"
    letter = _letter_pattern(dim, names)
    power = re.compile(rf"({minus})({letter})(?:\^({exponent}))?[{separators}]*")
    position = 0
    while position < len(text):
        match = power.match(text, position)
        if match is None:
            raise ValueError(f"cannot read {text[position:][:20]!r}, at character {position + 1}")
        if bare == "[0-9]" and (match[3] or "").isdigit() and text[match.end() :][:1].isdigit():
            raise ValueError(f"in {brief(text)} an exponent's end is unclear; write it as ^{{2}}")
        yield match[2], int((match[3] or "1").strip("{}()")) * (-1 if match[1] else 1)
        position = match.end()


def plain_letters(symbols: str | bytes | tuple[Any, ...], dim: int, names: Names) -> bytes | None:
    """The number of each letter, as a byte. None if the word needs `as_word` to read it."""
    names = names or usual_names(dim)
    if isinstance(symbols, str):
        if not symbols.isascii() or max(map(len, names)) > 1:
            return None
        given, codes = symbols.encode(), [ord(name) for name in names]
    else:
        try:
            given = bytes(symbols)
        except (TypeError, ValueError):
            return None
        codes = [int(name) if _INTEGER.fullmatch(name) else -1 for name in names]
    lookup = bytearray(256)
    for number, code in enumerate(codes, 1):
        if 0 <= code < 256:
            lookup[code] = number
    letters = given.translate(lookup)
    return None if 0 in letters else letters


# Writing


def in_own_letters(numbers: Sequence[int], names: Names) -> tuple[int | str, ...]:
    """A word as a tuple of own letters.

    The inverse of x is -x if all letters are positive integers, and otherwise "x^-1".
    """
    letters = list(map(letter_of, names))
    is_signed = _are_positive(names)
    inverses = [-int(name) if is_signed else name + _INVERSE for name in reversed(names)]
    return tuple(map([0, *letters, *inverses].__getitem__, numbers))


def as_text(numbers: Sequence[int], names: Names) -> str:
    """A word as text, with spaces between the letters unless each is one character."""
    is_plain = max(map(len, names)) == 1 and min(numbers, default=1) > 0
    lookup = ["", *names, *(name + _INVERSE for name in reversed(names))]
    return ("" if is_plain else " ").join(map(lookup.__getitem__, numbers))
