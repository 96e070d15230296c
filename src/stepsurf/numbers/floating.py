"""Floats of any precision, balls and intervals. Each stands for a range of numbers."""

from __future__ import annotations

import bisect
from fractions import Fraction
from typing import Any, NamedTuple

import numpy as np

from .._base.limits import MAX_BITS
from .parsing import parse_number
from .real import Number
from .terms import plain

_MOST_BITS = 1 << 15  # the most bits of precision that a float may have
OPEN_END_BITS = 4096  # an open interval is held as a closed one, shorter by 2^-4096 of its width


class Reading(NamedTuple):
    """What a user's number means."""

    number: Number
    # The ends of the range of numbers that it stands for, or None if it is exact.
    ends: tuple[Fraction, Fraction] | None = None


def not_finite(value: Any) -> ValueError:
    return ValueError(f"{'NaN' if value != value else value} is not a finite number")


def dyadic(mantissa: Any, exponent: Any) -> Fraction:
    if abs(exponent) > MAX_BITS // 8 or int(mantissa).bit_length() > _MOST_BITS:
        raise _too_large()
    return int(mantissa) * Fraction(2) ** int(exponent)


def _too_large() -> OverflowError:
    return OverflowError(
        f"a float may have {_MOST_BITS:,} bits, and an exponent of up to {MAX_BITS // 8:,}"
    )


def read_float(value: Any) -> Reading:
    """Reads a float of Python or NumPy. Its number is the shortest decimal that rounds to it."""
    if not np.isfinite(value):
        raise not_finite(value)
    size = np.abs(value)
    exact = Fraction(*size.as_integer_ratio())
    # Not np.spacing, which NumPy 1.26 for Windows can get wrong under the least normal float.
    info, twos = np.finfo(size.dtype), exact.numerator.bit_length() - exact.denominator.bit_length()
    twos = max(twos, info.minexp) if exact else info.minexp
    above = Fraction(2) ** (twos - info.nmant)
    is_lopsided = exact.numerator.bit_count() == 1 and twos > info.minexp
    below = above / 2 if is_lopsided else min(above, exact)
    # Unlike str, this does not follow NumPy's options for printing.
    number = parse_number(np.format_float_scientific(size, unique=True))
    return _with_sign(Reading(number, _nearest(exact, below, above)), value < 0)


def read_binary(mantissa: Any, exponent: Any, bits: int, is_nearest: bool = True) -> Reading:
    """A float of so many bits. If it was not rounded to the nearest, it may be a whole gap off."""
    # These floats have no least exponent, so no other number rounds to 0.
    if not mantissa:
        return Reading(0, (Fraction(0), Fraction(0)))
    if bits > _MOST_BITS:
        raise _too_large()
    exact, size = abs(dyadic(mantissa, exponent)), abs(int(mantissa))
    above = Fraction(2) ** (int(exponent) + size.bit_length() - bits)
    below = above / 2 if size.bit_count() == 1 else above
    ends = _nearest(exact, below, above)
    number = _shortest_decimal(exact, *ends)
    reading = Reading(number, ends if is_nearest else (exact - below, exact + above))
    return _with_sign(reading, mantissa < 0)


def read_interval(low: Fraction, high: Fraction) -> Reading:
    if low == high:
        return Reading(plain(low))
    middle, reach = (low + high) / 2, (high - low) / 4
    return Reading(_shortest_decimal(middle, middle - reach, middle + reach), (low, high))


def _with_sign(size: Reading, is_negative: bool) -> Reading:
    assert size.ends is not None
    return Reading(-size.number, (-size.ends[1], -size.ends[0])) if is_negative else size


def _nearest(exact: Fraction, below: Fraction, above: Fraction) -> tuple[Fraction, Fraction]:
    """The numbers that round to a float, from its distances to its neighbours."""
    # Halfway points round to the even neighbour, so an odd float's interval is open.
    inset = above / 2**OPEN_END_BITS if exact / above % 2 else 0
    return exact - below / 2 + inset, exact + above / 2 - inset


def _shortest_decimal(exact: Fraction, low: Fraction, high: Fraction) -> Number:
    """Of the decimals with fewest digits in an interval, the nearest to a number there."""

    def nearest(places: int) -> Fraction | None:
        unit = Fraction(10) ** -places
        least, most = -(-low // unit), high // unit
        return min(max(round(exact / unit), least), most) * unit if least <= most else None

    reach = exact.numerator.bit_length() + exact.denominator.bit_length()
    fewest = bisect.bisect_left(range(-reach, reach), True, key=lambda n: nearest(n) is not None)
    return plain(nearest(fewest - reach) or 0)
