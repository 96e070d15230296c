"""Proved signs, floors and ratios.

A sign comes from certified balls of rising precision. No ball proves a tie, so that takes algebra:
the parts that multiply each product of transcendental atoms must all vanish, and an algebraic
number of known degree and height is zero once it is close enough to zero (Liouville's bound).
"""

from __future__ import annotations

import math
from fractions import Fraction
from typing import TYPE_CHECKING

from .._base.limits import MAX_BITS
from .._base.notices import brief
from .balls import (
    FIRST_BITS,
    ball_sign,
    enclosure,
    extensions_of,
    height_of,
    is_algebraic,
    precisions,
)
from .terms import Monomial, Sum, Terms, coefficient_bits, terms_of

if TYPE_CHECKING:
    from .real import Number

# How far we look, beyond the size of a number's own coefficients, when algebra cannot help.
SEARCH_BITS = 2**14


class UndecidedError(ValueError):
    """A comparison that neither balls nor algebra could settle."""


def _vanishes(number: Number) -> bool:
    """True if algebra proves that the number is zero."""
    if _parts_vanish(number):
        return True
    try:
        return not is_algebraic(number) and _parts_vanish(Sum._cancelled(number))
    except OverflowError:
        return False


def _parts_vanish(number: Number) -> bool:
    parts: dict[Monomial, Terms] = {}
    for monomial, coefficient in terms_of(number).items():
        transcendental = frozenset(item for item in monomial if item[0].height is None)
        parts.setdefault(transcendental, {})[monomial - transcendental] = coefficient
    for part in map(Sum, parts.values()):
        height = height_of(part)
        assert height is not None
        degree = math.prod(extensions_of(part).values())
        gap = (degree - 1) * height.numerator + height.denominator
        if gap > MAX_BITS or ball_sign(part, gap):
            return False
    return True


def sign(number: Number) -> int:
    if not isinstance(number, Sum):
        return (number > 0) - (number < 0)
    low, high = enclosure(number, FIRST_BITS)
    if low > 0 or high < 0:
        return 1 if low > 0 else -1
    side = ball_sign(number, 0)
    if side or _vanishes(number):
        return side
    # An entry of a late remainder is about as small as its coefficients are large, for each term.
    reach = min(SEARCH_BITS + len(number._terms) * coefficient_bits(number), 2 * MAX_BITS)
    side = ball_sign(number, MAX_BITS if is_algebraic(number) else reach)
    if side:
        return side
    raise UndecidedError(
        f"cannot decide whether {brief(number, 200)} is zero: it is zero to thousands of digits, "
        "but no exact rule proves it. Write equal quantities in the same way"
    )


def _ratio_bounds(top: Number, bottom: Number, bits: int) -> tuple[tuple[int, int], ...]:
    """Two fractions round top / bottom, less than 2^-bits apart. The bottom is positive."""
    for precision in precisions(4 * MAX_BITS):
        if precision < bits:
            continue
        (low, high), (least, most) = enclosure(top, precision), enclosure(bottom, precision)
        if least > 0 and ((high - low) * most + abs(high) * (most - least)) << bits + 1 < least**2:
            return (low, most if low > 0 else least), (high, least if high > 0 else most)
    raise OverflowError(f"a quotient needs more than {MAX_BITS:,} bits to evaluate")


def floor_ratio(top: Number, bottom: Number) -> int:
    """The floor of top / bottom, for a positive bottom."""
    if not isinstance(top, Sum) and not isinstance(bottom, Sum):
        return top // bottom
    low, high = (p // q for p, q in _ratio_bounds(top, bottom, 8))
    return high if low == high or sign(top - bottom * high) >= 0 else low


def rational_ratio(top: Number, bottom: Number) -> Fraction | None:
    """top / bottom, for a positive bottom, if it is rational.

    For numbers that are not algebraic, None says only that no ratio was found.
    """
    upper, lower = terms_of(top), terms_of(bottom)
    monomial, coefficient = next(iter(lower.items()))
    scale = upper.get(monomial, 0)
    if all(upper.get(m, 0) * coefficient == lower.get(m, 0) * scale for m in upper | lower):
        return Fraction(scale, coefficient)
    above, below = height_of(top), height_of(bottom)
    # A rational A / B has a denominator no larger than the largest conjugate of B.
    bits = above.denominator + below.numerator if above and below else 128
    low, high = _ratio_bounds(top, bottom, 2 * bits + 64)
    ratio = _simplest_between(low, high, 1 << bits)
    return ratio if ratio is not None and sign(top - bottom * ratio) == 0 else None


def _simplest_between(low: tuple[int, int], high: tuple[int, int], most: int) -> Fraction | None:
    """The fraction of least denominator in a closed interval, if that is at most `most`."""
    (a, b), (c, d), (p, q), (p_before, q_before) = low, high, (1, 0), (0, 1)
    while q <= most:
        whole = -(-a // b)
        if whole * d <= c:
            p, q = whole * p + p_before, whole * q + q_before
            return Fraction(p, q) if q <= most else None
        whole -= 1
        p, q, p_before, q_before = whole * p + p_before, whole * q + q_before, p, q
        a, b, c, d = d, c - whole * d, b, a - whole * b
    return None
