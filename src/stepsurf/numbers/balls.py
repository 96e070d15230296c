"""Certified enclosures of a number, and bounds on how small an algebraic one can be."""

from __future__ import annotations

import functools
import math
import operator
from collections.abc import Iterator
from typing import TYPE_CHECKING, Any

from .._base.limits import MAX_BITS
from .._base.matrices import flint
from .atoms import Atom, Height, rounded
from .terms import Monomial, Sum, coefficient_bits, terms_of

if TYPE_CHECKING:
    from .real import Number

FIRST_BITS = 256


def _monomial_ball(monomial: Monomial, bits: int) -> Any:
    product = None
    for atom, exponent in monomial:
        ball = atom.ball(bits)
        ball = ball if exponent == 1 else rounded(bits, operator.pow, ball, exponent)
        product = ball if product is None else rounded(bits, operator.mul, product, ball)
    return flint().arb(1) if product is None else product


def ball_of(number: Number, bits: int) -> Any:
    if isinstance(number, int):
        return flint().arb(number)
    total = 0
    for monomial, coefficient in terms_of(number).items():
        term = rounded(bits, operator.mul, _monomial_ball(monomial, bits), coefficient.numerator)
        term = rounded(bits, operator.truediv, term, coefficient.denominator)
        total = rounded(bits, operator.add, term, total)
    return total


@functools.lru_cache(maxsize=1024)
def _fixed_point(monomial: Monomial, bits: int) -> int:
    """An integer within 2 of monomial * 2^bits."""
    precision = bits + 64
    while precision <= 4 * MAX_BITS:
        ball = rounded(precision, operator.mul, _monomial_ball(monomial, precision), 1 << bits)
        if rounded(precision, abs, ball) > flint().arb((1, bits + MAX_BITS)):
            break
        if ball.is_finite() and ball.rad() < 1:
            mantissa, exponent = map(int, ball.mid().man_exp())
            return mantissa << exponent if exponent >= 0 else mantissa >> -exponent
        precision *= 2
    raise OverflowError(f"a number needs more than {MAX_BITS:,} bits to evaluate")


def enclosure(number: Number | Sum, bits: int) -> tuple[int, int]:
    """Integers low <= number * 2^bits <= high."""
    if isinstance(number, Sum) and (known := number._enclosure)[0] == bits > 0:
        return known[1]
    middle = error = 0
    for monomial, coefficient in terms_of(number).items():
        value = _fixed_point(monomial, bits) if monomial else 1 << bits
        middle += value * coefficient.numerator // coefficient.denominator
        error += 2 * (abs(coefficient.numerator) // coefficient.denominator) + 3
    if isinstance(number, Sum):
        number._enclosure = bits, (middle - error, middle + error)
    return middle - error, middle + error


def precisions(most: int) -> Iterator[int]:
    bits = FIRST_BITS
    while bits < 2 * most:
        yield bits
        bits *= 2


def height_of(number: Number | Sum) -> Height | None:
    terms = terms_of(number)
    common = math.lcm(*(c.denominator for c in terms.values()))
    denominator, excess = common.bit_length(), 0
    for monomial, coefficient in terms.items():
        top, bottom = int(coefficient * common).bit_length(), 0
        for atom, exponent in monomial:
            if atom.height is None:
                return None
            above, below = atom.height if exponent > 0 else atom.height[::-1]
            top, bottom = top + abs(exponent) * above, bottom + abs(exponent) * below
        denominator, excess = denominator + bottom, max(excess, top - bottom)
    return Height(denominator + excess + len(terms).bit_length(), denominator)


def extensions_of(number: Number | Sum) -> dict[Atom, int]:
    atoms = {atom for monomial in terms_of(number) for atom, _ in monomial}
    return {inner: degree for atom in atoms for inner, degree in atom.extensions().items()}


def is_algebraic(number: Number) -> bool:
    return height_of(number) is not None


def ball_sign(number: Number | Sum, most: int) -> int:
    """The sign, or 0 if the number is within 2^-most of zero."""
    for bits in precisions(most + coefficient_bits(number) + 256):
        low, high = enclosure(number, bits)
        if low > 0 or high < 0:
            return 1 if low > 0 else -1
    return 0
