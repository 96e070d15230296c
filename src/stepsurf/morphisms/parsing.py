"""Words and morphisms from text, lists, dicts and SageMath."""

import re
from collections.abc import Iterable, Mapping, Sequence, Set
from typing import Any

import numpy as np

from .._base.arrays import as_int, is_sequence
from .._base.limits import check_dim, rough
from .words import Images, Word, reduced

_RULE = re.compile(r"(?<![0-9A-Za-z])([0-9A-Za-z]+)\s*(?:->|→|↦)")
_SEPARATORS = " \t\r\n,;.*·"
_NUMBER = "[0-9]{1,1000}"


def _powers_in_text(text: str, dim: int) -> Iterable[tuple[Any, int]]:
    text = text.replace("−", "-").strip(_SEPARATORS)
    letter = "[0-9]" if dim <= 9 else _NUMBER
    # In 2^-13 the exponent is -1 and 3 is a letter, unless separators show where powers end.
    bare = _NUMBER if dim > 9 or any(mark in text for mark in _SEPARATORS) else "[0-9]"
    exponent = rf"\{{-?{_NUMBER}\}}|\(-?{_NUMBER}\)|-?{bare}"
    power = re.compile(rf"(-?)({letter}|[A-Za-z])(?:\^({exponent}))?[{_SEPARATORS}]*")
    position = 0
    while position < len(text):
        match = power.match(text, position)
        if match is None:
            raise ValueError(f"cannot read {text[position:][:20]!r}, at character {position + 1}")
        if bare == "[0-9]" and (match[3] or "").isdigit() and text[match.end() :][:1].isdigit():
            raise ValueError(f"in {text!r:.40} an exponent's end is unclear; write it as ^{{2}}")
        yield match[2], int((match[3] or "1").strip("{}()")) * (-1 if match[1] else 1)
        position = match.end()


class Numbered(tuple[int, ...]):
    """A word in the letters 1, ..., d, also for a morphism whose own letters are 0, 1, ..."""

    def __reduce__(self) -> tuple[Any, ...]:
        return tuple, (tuple(self),)


def counts_from_zero(names: Sequence[str]) -> bool:
    return "0" in names


def _letter(symbol: Any, names: list[str], takes_numbers: bool = True) -> int:
    if counts_from_zero(names):
        symbol, takes_numbers = (
            str(symbol if isinstance(symbol, str) else as_int(symbol, "a letter")),
            False,
        )
    if not isinstance(symbol, str):
        return as_int(symbol, "a letter")
    if symbol in names:
        return names.index(symbol) + 1
    if not (takes_numbers and re.fullmatch(f"-?{_NUMBER}", symbol)):
        hint = f"; the letters are {', '.join(names) or 'numbered from 1'}"
        raise ValueError(f"the letter {symbol!r:.30} has no image{hint}")
    return int(symbol)


def _check_letter(letter: int, dim: int) -> None:
    if letter == 0:
        raise ValueError("the letter 0 has no image, since the letters run from 1")
    if letter > dim:
        raise ValueError(f"the letter {rough(letter)} has no image; the letters are 1..{dim}")


def as_word(word: Any, dim: int, names: Iterable[str], takes_numbers: bool = True) -> Word:
    if isinstance(word, Mapping | Set) or not (isinstance(word, str | bytes) or is_sequence(word)):
        raise TypeError(f"a word must be a string or a sequence of letters, not {word!r:.60}")
    given = _powers_in_text(word, dim) if isinstance(word, str) else ((x, 1) for x in word)
    powers, alphabet = [], list(names)
    for symbol, exponent in given:
        letter = _letter(symbol, alphabet, takes_numbers)
        _check_letter(abs(letter), dim)
        powers.append((abs(letter), exponent if letter > 0 else -exponent))
    return reduced(powers)


def plain_letters(word: Any, dim: int, names: Sequence[str]) -> bytes | None:
    """A byte for each letter. None for a word with more in it, which `as_word` reads."""
    first = int(not counts_from_zero(names))
    if isinstance(word, str) and word.isascii() and (dim <= 9 or (first and names)):
        given, symbols = word.encode(), [ord(name) if len(name) == 1 else 255 for name in names]
        symbols = symbols or list(b"123456789"[:dim])
    elif isinstance(word, list | tuple | np.ndarray):
        try:
            given = bytes(word.tolist() if isinstance(word, np.ndarray) and word.ndim else [*word])
        except (TypeError, ValueError):
            return None
        symbols = list(range(first, first + dim))
    else:
        return None
    table = bytearray(256)
    for letter, symbol in enumerate(symbols, 1):
        table[symbol if symbol < 128 else 255] = letter * (symbol < 128)
    letters = given.translate(table)
    return None if 0 in letters else letters


def _has_zero(word: Any, dim: int) -> bool:
    if isinstance(word, str):
        return dim <= 9 and word.isdigit() and "0" in word
    return isinstance(word, list | tuple | np.ndarray) and any(str(x) == "0" for x in word)


def _rules(images: Any) -> list[tuple[Any, Any]]:
    if isinstance(images, str):
        before, *parts = _RULE.split(images)
        if before.strip() or not parts:
            raise ValueError(f"a morphism is written like '1->12,2->13,3->1', not {images!r:.60}")
        return list(zip(parts[::2], parts[1::2], strict=True))
    if isinstance(images, Mapping):
        return list(images.items())
    if hasattr(images, "domain") and hasattr(images, "image"):  # SageMath's WordMorphism
        return [(letter, list(images.image(letter))) for letter in images.domain().alphabet()]
    if isinstance(images, Set) or not is_sequence(images):
        raise TypeError(f"a morphism needs a list, a dict or a string, not {images!r:.60}")
    listed = list(images)
    has_zero = any(_has_zero(word, len(listed)) for word in listed)
    return list(enumerate(listed, 0 if has_zero else 1))


def as_images(images: Any) -> tuple[Images, tuple[str, ...]]:
    """The images, and an alphabet such as a, b, c or 0, 1, 2, which is numbered in order."""
    shape: Any = getattr(images, "shape", ())
    if len(shape) == 2 and shape[0] == shape[1] and 0 in images:
        raise ValueError(
            "pass the word of each letter, and not an incidence matrix; words with a letter 0 "
            "go in a list"
        )
    rules = _rules(images)
    named = all(isinstance(key, str) and key.isalpha() for key, _ in rules)
    names = sorted({key for key, _ in rules}) if named else []
    if any(str(key) == "0" for key, _ in rules):
        names = list(map(str, range(len({str(key) for key, _ in rules}))))
    words: dict[int, Any] = {}
    for key, word in rules:
        letter = _letter(key, names)
        _check_letter(letter, letter)
        if letter in words or letter < 0:
            problem = "is an inverse, so it takes no image" if letter < 0 else "has two images"
            raise ValueError(f"the letter {key!s:.30} {problem}")
        words[letter] = word
    result = []
    for letter in range(1, len(words) + 1):
        if letter not in words:
            raise ValueError(f"the letter {letter} has no image")
    for letter in sorted(words):
        try:
            result.append(as_word(words[letter], len(words), names, takes_numbers=not names))
        except (TypeError, ValueError) as error:
            name = names[letter - 1] if names else letter
            raise type(error)(f"in the image of {name}: {error}") from None
    check_dim(len(result))
    return tuple(result), tuple(names)
