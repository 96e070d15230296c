"""Floating-point numbers of any precision. Each stands for all that rounds to it."""

from __future__ import annotations

import bisect
from fractions import Fraction
from typing import Any

import numpy as np

from ..limits import MAX_BITS
from .parsing import parse_number
from .real import Number, plain

_MOST_BITS = 1 << 15  # of precision


def is_floating(value: Any) -> bool:
    return isinstance(value, float | np.floating) or _binary_parts(value) is not None


def _binary_parts(value: Any) -> tuple[int, int, int] | None:
    """The mantissa, exponent and precision of a float from mpmath, SymPy or SageMath."""
    if hasattr(value, "sign_mantissa_exponent"):
        if value.is_NaN() or value.is_infinity():
            raise ValueError(f"{value} is not a finite number")
        side, mantissa, exponent = map(int, value.sign_mantissa_exponent())
        return side * mantissa, exponent, int(value.prec())
    if not hasattr(value, "_mpf_"):
        return None
    is_negative, mantissa, exponent, size = map(int, value._mpf_)
    if exponent and not mantissa:
        raise ValueError(f"{value} is not a finite number")
    # mpmath's numbers do not record their precision.
    bits = value._prec if hasattr(value, "_prec") else max(value.context.prec, size)
    return -mantissa if is_negative else mantissa, exponent, bits


def _with_gaps(value: Any) -> tuple[Fraction, Fraction, Fraction]:
    """The size of the float, and its distances from the floats below and above that."""
    if isinstance(value, float | np.floating):
        size = np.abs(value)
        exact = Fraction(*size.as_integer_ratio())
        below = exact - Fraction(*np.nextafter(size, type(size)(0)).as_integer_ratio())
        with np.errstate(over="ignore"):
            spacing = np.spacing(size)
        return (
            exact,
            below,
            Fraction(*spacing.as_integer_ratio()) if np.isfinite(spacing) else below,
        )
    mantissa, exponent, bits = _binary_parts(value) or (0, 0, 0)
    if not mantissa:  # with no least exponent, nothing else rounds to it
        return Fraction(0), Fraction(0), Fraction(0)
    if abs(exponent) > MAX_BITS // 8 or bits > _MOST_BITS:
        raise OverflowError(
            f"a float may have {_MOST_BITS:,} bits, and an exponent of up to {MAX_BITS // 8:,}"
        )
    mantissa, two = abs(mantissa), Fraction(2)
    above = two ** (exponent + mantissa.bit_length() - bits)
    return mantissa * two**exponent, above / 2 if mantissa.bit_count() == 1 else above, above


def rounding_interval(value: Any) -> tuple[Fraction, Fraction]:
    """The non-negative numbers that round to the size of this float."""
    exact, below, above = _with_gaps(value)
    # Halfway points round to the even neighbour, so an odd float's interval is open.
    inset = above / 2**4096 if above and exact / above % 2 else 0
    return exact - below / 2 + inset, exact + above / 2 - inset


def shortest_decimal(value: Any) -> Number:
    """The decimal of fewest digits that rounds to the float, as Python prints its own."""
    if isinstance(value, float | np.floating):
        if not np.isfinite(value):
            raise ValueError(f"{'NaN' if value != value else value} is not a finite number")
        return parse_number(str(value))
    exact, (low, high) = _with_gaps(value)[0], rounding_interval(value)

    def nearest(places: int) -> Fraction | None:
        unit = Fraction(10) ** -places
        least, most = -(-low // unit), high // unit
        return min(max(round(exact / unit), least), most) * unit if least <= most else None

    reach = exact.numerator.bit_length() + exact.denominator.bit_length()
    fewest = bisect.bisect_left(range(-reach, reach), True, key=lambda n: nearest(n) is not None)
    return plain((nearest(fewest - reach) or 0) * (-1 if value < 0 else 1))
