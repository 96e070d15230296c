"""Reduced words of the free group, held as powers of letters so that 1^(10^30) is short."""

from collections.abc import Iterable, Sequence
from typing import TypeAlias

from .._base.limits import TooLargeError, abridged

Powers: TypeAlias = tuple[tuple[int, int], ...]  # (letter, non-zero exponent)
Images: TypeAlias = tuple[Powers, ...]  # of the letters 1, ..., d

MAX_LETTERS = 10**7
_MARKED = bytes(k | 128 for k in range(256))  # a letter that is yet to be replaced


def check_length(count: int) -> None:
    if count > MAX_LETTERS:
        raise TooLargeError(
            f"a word of about {abridged(count)} letters is too long to write out; "
            f"the limit is {MAX_LETTERS:,}"
        )


def reduced(powers: Iterable[tuple[int, int]]) -> Powers:
    word: list[tuple[int, int]] = []
    for letter, exponent in powers:
        if word and word[-1][0] == letter:
            exponent += word.pop()[1]
        if exponent:
            word.append((letter, exponent))
    return tuple(word)


def inverted(word: Powers) -> Powers:
    return tuple((letter, -exponent) for letter, exponent in reversed(word))


def length(word: Powers) -> int:
    return sum(abs(exponent) for _, exponent in word)


def power(word: Powers, exponent: int) -> Powers:
    if exponent < 0:
        return power(inverted(word), -exponent)
    if exponent < 2:
        return word * exponent
    half = power(word, exponent // 2)
    check_length(2 * len(half))
    return reduced(half + half + word * (exponent % 2))


def substitute(images: Images, word: Powers) -> Powers:
    powers: list[tuple[int, int]] = []
    for letter, exponent in word:
        image = images[letter - 1]
        if len(image) <= 1:
            powers += [(base, times * exponent) for base, times in image]
        else:
            check_length(len(powers) + abs(exponent))
            powers += power(image, exponent)
    return reduced(powers)


def composed(outer: Images, inner: Images) -> Images:
    return tuple(substitute(outer, word) for word in inner)


def spelled(word: Powers) -> tuple[int, ...]:
    check_length(length(word))
    return tuple(letter if n > 0 else -letter for letter, n in word for _ in range(abs(n)))


def spelled_image(factors: Sequence[Images], letters: bytes) -> bytes | None:
    """The image of a word of plain letters, with a byte for each.

    It is None if an inverse letter turns up on the way.

    The caller has checked that the image is not too long.
    """
    needed = [{k for k in range(1, len(factors[0]) + 1) if k in letters}]
    for images in reversed(factors):
        if any(n < 0 for k in needed[-1] for _, n in images[k - 1]):
            return None
        needed.append({letter for k in needed[-1] for letter, _ in images[k - 1]})
    # Each of these words is a piece of the result, so none is too long.
    lookup = {k: bytes([k]) for k in needed.pop()}
    for images in factors:
        lookup = {
            k: b"".join(lookup[letter] * n for letter, n in images[k - 1] if lookup[letter])
            for k in needed.pop()
        }
    image = letters.translate(_MARKED)
    for k, word in lookup.items():
        image = image.replace(_MARKED[k : k + 1], word)
    return image


def incidence_matrix(images: Images) -> list[list[int]]:
    matrix = [[0] * len(images) for _ in images]
    for column, word in enumerate(images):
        for letter, exponent in word:
            matrix[letter - 1][column] += exponent
    return matrix


def identity_images(dim: int) -> Images:
    return tuple(((letter, 1),) for letter in range(1, dim + 1))


def renumbered(images: Images, places: Sequence[int]) -> Images:
    """The same morphism, in which letter k has the number `places[k - 1]`."""
    moved = [tuple((places[letter - 1], n) for letter, n in word) for word in images]
    return tuple(word for _, word in sorted(zip(places, moved, strict=True)))
