"""Morphisms from text, lists, dicts and SageMath."""

import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from .._base.containers import is_ordered, unwrapped
from .._base.limits import check_dim
from .._base.notices import brief, plural
from ..faces.words import as_alphabet
from .alphabets import Names, as_symbols, as_word, name_of, sorted_names, usual_names
from .free_group import Images

_RULE = re.compile(r"(?<!\w)(-?\w+)\s*(?:->|→|↦)")


def as_names(alphabet: Any) -> Names | None:
    """The names of a user's letters, in the same order."""
    letters = as_alphabet(alphabet)
    if letters is None:
        return None
    names = tuple(map(name_of, letters))
    if len(set(names)) < len(names) or "" in names:
        raise ValueError(f"the alphabet must list different letters, not {brief(letters, 80)}")
    return names


def check_same_letters(alphabet: Names, letters: Names) -> None:
    if set(alphabet) != set(letters):
        raise ValueError(
            f"the alphabet is {', '.join(alphabet):.80}, but the letters that have an image are "
            f"{', '.join(letters):.80}"
        )


def as_images(images: Any, order: Names | None) -> tuple[Images, Names]:
    """The image of each letter, and their names. The letters are sorted if no order is given."""
    if hasattr(images, "domain") and hasattr(images, "image"):  # SageMath's WordMorphism
        images = {letter: list(images.image(letter)) for letter in images.domain().alphabet()}
        order = order or tuple(map(name_of, images))  # which a word over that alphabet has too
    words: dict[str, Any] = {}
    for letter, word in _rules(images, order):
        if (name := name_of(letter)) in words:
            raise ValueError(f"the letter {name:.30} has two images")
        if not name:
            raise ValueError("a letter must not be the empty string")
        words[name] = word
    if len(words) > 1:  # with one letter, a missing image says more than the dimension does
        check_dim(len(words))
    order = sorted_names(words) if order is None else order
    check_same_letters(order, tuple(words))
    names, result = () if order == usual_names(len(order)) else order, []
    for name in order:
        try:
            result.append(as_word(words[name], len(order), names, takes_numbers=False))
        except (TypeError, ValueError) as error:
            raise type(error)(f"in the image of {name}: {error}") from None
    check_dim(len(result))
    return tuple(result), names


def _rules(images: Any, order: Names | None) -> list[tuple[Any, Any]]:
    """Each letter with its word."""
    if isinstance(images, str):
        before, *parts = _RULE.split(images)
        if before.strip() or not parts:
            raise ValueError(f"a morphism is written like '1->12,2->13,3->1', not {brief(images)}")
        for word, letter in zip(parts[1::2], parts[2::2], strict=False):
            # With nothing between two arrows but a name, that may be an image and the next letter.
            is_a_letter = (
                len(letter) == 1
                or letter in usual_names(len(parts) // 2)
                or letter in "".join(parts[1::2])
            )
            if not word.strip(" \t") and not (word and is_a_letter):
                raise ValueError(
                    f"{brief(letter)} stands between two arrows; put a comma after each image, "
                    "even an empty one"
                )
        return list(zip(parts[::2], parts[1::2], strict=True))
    if isinstance(images, Mapping):
        return list(images.items())
    if not is_ordered(images):
        raise TypeError(f"a morphism needs a list, a dict or a string, not {brief(images)}")
    rows = unwrapped(images)
    words = [as_symbols(word) if is_ordered(word) else word for word in rows]
    if order is not None:
        if len(order) != len(words):
            sizes = f"{plural(len(order), 'letter')}, for {plural(len(words), 'word')}"
            raise ValueError(f"the alphabet has {sizes}")
        return list(zip(order, words, strict=True))
    has_zero = any(_has_zero(word, len(words)) for word in words)
    is_matrix = (
        getattr(rows, "ndim", 0) == 2 if isinstance(rows, np.ndarray) else rows is not images
    )
    if has_zero and is_matrix and all(len(word) == len(words) for word in words):
        raise ValueError(
            "pass the word of each letter, and not an incidence matrix; words with a letter 0 "
            "go in a list"
        )
    return list(enumerate(words, 0 if has_zero else 1))


def _has_zero(word: Any, dim: int) -> bool:
    if isinstance(word, str):
        return dim <= 9 and word.isdigit() and "0" in word
    return isinstance(word, tuple) and any(
        letter in (0, "0") for letter in word if not is_ordered(letter)
    )
