"""Whether two products of morphisms are equal, without writing out their words.

A hash of the words proves most differences. For equality, one product is divided by the other a
factor at a time, so that what is left stays short.
"""

from __future__ import annotations

import contextlib
from collections.abc import Sequence
from itertools import pairwise

from .._base.limits import TooLargeError
from .._base.matrices import flint
from .._kernels.runtime import check_interrupt
from .free_group import Images, Powers, composed, identity_images, length, reduced, spelled
from .nielsen import inverse_images

_PRIME = 2**61 - 1
_MOST_PARSED = 100_000  # letters


def are_equal(first: Sequence[Images], second: Sequence[Images]) -> bool:
    """Whether two lists of factors have the same product. In each, the last factor acts first."""
    if _fingerprint(first) != _fingerprint(second):
        return False
    with contextlib.suppress(TooLargeError):
        inverses = [inverse_images(images) for images in reversed(second)]
        if None not in inverses:
            return _product([*filter(None, inverses), *first]) == identity_images(len(first[0]))
    return _divides_evenly(first, second) or _product(first) == _product(second)


def _fingerprint(factors: Sequence[Images]) -> list[object]:
    """The images of the letters in a group of 2 x 2 matrices. Equal products have the same."""
    seeds = [pow(3, 1000 * k + 99, _PRIME) for k in range(len(factors[0]) + 1)]
    pairs = pairwise(seeds)
    letters = [flint().nmod_mat([[1, a], [b, 1 + a * b]], _PRIME) for a, b in pairs]
    unit, order = letters[0] ** 0, _PRIME * (_PRIME**2 - 1)
    for images in factors:
        check_interrupt()
        before, letters = letters, [unit] * len(letters)
        for k, word in enumerate(images):
            for letter, exponent in word:
                base = before[letter - 1] if exponent > 0 else before[letter - 1].inv()
                power = unit
                for digit in bin(abs(exponent) % order)[2:]:
                    power = power * power * base if digit == "1" else power * power
                letters[k] = letters[k] * power
    return list(letters)


def _size(images: Images) -> int:
    return sum(map(length, images))


def _product(factors: Sequence[Images]) -> Images:
    """The product of the factors. Neighbours that cancel are multiplied first."""
    stack: list[Images] = []
    for top in factors:
        check_interrupt()
        while stack and _size(merged := composed(stack[-1], top)) <= _size(stack[-1]) + _size(top):
            top = merged
            stack.pop()
        stack.append(top)
    product = stack.pop()
    while stack:
        product = composed(stack.pop(), product)
    return product


def _divides_evenly(first: Sequence[Images], second: Sequence[Images]) -> bool:
    """A quick proof that two products are equal, which needs no inverses. False proves nothing."""
    left, waiting = identity_images(len(first[0])), list(reversed(first))
    for divisor in second:
        while None in (parsed := [_parsed(word, divisor) for word in left]):
            if not waiting or _size(left) > _MOST_PARSED:
                return False
            left = composed(left, waiting.pop())
        left = tuple(word or () for word in parsed)
    return _product([left, *reversed(waiting)]) == identity_images(len(left))


def _parsed(word: Powers, images: Images) -> Powers | None:
    """A word whose image is this one, if joining whole images gives it."""
    check_interrupt()
    if max(length(word), _size(images)) > _MOST_PARSED:
        return None
    letters, pieces = spelled(word), list(map(spelled, images))
    firsts = {len(letters): 0}  # for each tail that can be parsed, the letter that it starts with
    for start in reversed(range(len(letters))):
        for letter, piece in enumerate(pieces, 1):
            end = start + len(piece)
            if piece and end in firsts and letters[start:end] == piece:
                firsts[start] = letter
    found, start = [], 0
    while letter := firsts.get(start, 0):
        found.append((letter, 1))
        start += len(pieces[letter - 1])
    return reduced(found) if 0 in firsts else None
