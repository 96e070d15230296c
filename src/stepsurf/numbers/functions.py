"""Powers, roots and elementary functions of exact numbers, within the limits on their size."""

from __future__ import annotations

import math
from collections.abc import Sequence
from fractions import Fraction
from typing import Any

from ..limits import MAX_BITS, rough
from ..matrices import flint
from .atoms import Constant, PolynomialRoot, rounded
from .real import (
    MAX_TERMS,
    Function,
    Number,
    Rational,
    Real,
    Root,
    coefficient_bits,
    enclosure,
    from_atom,
    plain,
    reciprocal,
    sign,
    terms_of,
)

MAX_DEGREE = 64
MAX_EXPONENT = 4096  # of an irrational number
FUNCTIONS = ("sqrt", "cbrt", "exp", "log", "sin", "cos", "tan", "atan")


def constant(name: str) -> Number:
    """pi, e or phi."""
    return (root(5, 2) + 1) * Fraction(1, 2) if name == "phi" else from_atom(Constant(name))


def check_size(number: Number) -> Number:
    """Refuses a number that would make later arithmetic slow."""
    terms = terms_of(number)
    if len(terms) > MAX_TERMS:
        raise OverflowError(f"a number has more than {MAX_TERMS} terms")
    if any(abs(exponent) > MAX_EXPONENT for monomial in terms for _, exponent in monomial):
        raise OverflowError(f"an irrational number has an exponent over {MAX_EXPONENT}")
    if coefficient_bits(number) > _bit_limit(number):
        raise OverflowError(f"a number is too large: over {_bit_limit(number):,} bits")
    return number


def _bit_limit(number: Number) -> int:
    # An irrational number is known by its text, and Python prints integers of 4,300 digits at most.
    return 8192 if isinstance(number, Real) else MAX_BITS


def root(radicand: Number, degree: int) -> Number:
    """The real root."""
    if degree > MAX_DEGREE:
        raise OverflowError(f"a root has degree {rough(degree)}; the limit is {MAX_DEGREE}")
    if degree == 1:
        return radicand
    if not (side := sign(radicand)):
        return 0
    if side < 0:
        if degree % 2 == 0:
            raise ValueError("an even root of a negative number is not real")
        return -root(-radicand, degree)
    if not isinstance(radicand, Real):
        ratio = radicand.as_integer_ratio()
        exact = [int(flint().fmpz(part).root(degree)) for part in ratio]
        if (exact[0] ** degree, exact[1] ** degree) == ratio:
            return plain(Fraction(*exact))
    return from_atom(Root(_operand(radicand), degree))


def _operand(number: Number) -> Number:
    if coefficient_bits(number) > 8192:
        raise OverflowError("the argument of a root or function is too large: over 8,192 bits")
    return number


def power(base: Number, exponent: Number) -> Number:
    if isinstance(exponent, Real):
        return apply("exp", exponent * apply("log", base))
    base, times = root(base, exponent.denominator), exponent.numerator
    if times < 0:
        base, times = reciprocal(base), -times
    if not isinstance(base, Real):
        if base in (0, 1, -1):
            times = min(times, 2 + times % 2)
        if (coefficient_bits(base) - 2) * times > MAX_BITS:
            raise OverflowError(f"a power is too large: over {MAX_BITS:,} bits")
        return check_size(plain(base**times))
    if times > MAX_EXPONENT:
        raise OverflowError(f"an irrational number has an exponent over {MAX_EXPONENT}")
    result: Number = 1
    for digit in bin(times)[2:]:
        result = check_size(result * result)
        if digit == "1":
            result = check_size(result * base)
    return result


def apply(name: str, argument: Number) -> Number:
    """One of FUNCTIONS."""
    if name in ("sqrt", "cbrt"):
        return root(argument, 2 if name == "sqrt" else 3)
    if name == "tan":
        return apply("sin", argument) * reciprocal(apply("cos", argument))
    if name == "log" and sign(argument) <= 0:
        raise ValueError("the logarithm needs a positive number")
    if not isinstance(argument, Real):
        if argument == (name == "log"):
            return int(name in ("exp", "cos"))
        if name == "exp" and argument.denominator == 1 and abs(argument.numerator) <= MAX_EXPONENT:
            return power(constant("e"), argument)
    if name == "log" and (times := _exponent_of_e(argument)) is not None:
        return times
    if name in ("sin", "cos"):
        turns = argument * reciprocal(constant("pi") * 2) - Fraction(name == "sin", 4)
        if not isinstance(turns, Real) and (cosine := _cosine(Fraction(turns))) is not None:
            return cosine
    if name == "exp" and abs(enclosure(argument, 256)[0]) >> 256 > MAX_EXPONENT:
        raise OverflowError(f"the argument of exp is too large: over {MAX_EXPONENT}")
    return from_atom(Function(name, _operand(argument)))


def _exponent_of_e(number: Number) -> int | None:
    monomial = next(iter(terms_of(number)))
    times = dict(monomial).get(Constant("e"))
    return times if len(monomial) == 1 and terms_of(number) == {monomial: 1} else None


def _cosine(turns: Fraction) -> Number | None:
    """cos(2 pi turns) as an algebraic number, unless its degree is over the limit."""
    n = turns.denominator
    k = min(turns.numerator % n, -turns.numerator % n)
    conjugates = [m for m in range(min(n, 1000) // 2 + 1) if math.gcd(m, n) == 1]
    if n > 1000 or len(conjugates) > MAX_DEGREE:
        return None
    doubled = [Fraction(int(c)) for c in flint().fmpz_poly.cos_minpoly(n).coeffs()]
    return polynomial_root(doubled, sum(m > k for m in conjugates)) * Fraction(1, 2)


def polynomial_root(coefficients: Sequence[Rational], index: int) -> Number:
    """The real root with this index, counted from 0 at the smallest and with multiplicity."""
    if len(coefficients) > MAX_DEGREE + 1:
        raise OverflowError(f"a polynomial has degree over {MAX_DEGREE}")
    common = math.lcm(*(c.denominator for c in coefficients))
    whole = [int(c * common) for c in coefficients]
    if max(map(abs, whole)).bit_length() > 256:
        raise OverflowError("a polynomial has a coefficient of over 256 bits")
    factors = flint().fmpz_poly(whole).factor()[1]
    roots: list[Number] = [root for factor, times in factors for root in real_roots(factor) * times]
    if not 0 <= index < len(roots):
        raise ValueError(f"the polynomial has {len(roots)} real roots, so none has index {index}")
    roots.sort()
    return roots[index]


def real_roots(irreducible: Any) -> list[Number]:
    """Of one of flint's polynomials, from the smallest."""
    terms = tuple(map(int, irreducible.coeffs()))
    if len(terms) == 2:
        return [plain(Fraction(-terms[0], terms[1]))]
    _operand(max(map(abs, terms)))
    real = sum(ball.imag.is_zero() for ball, _ in rounded(64, irreducible.complex_roots))
    return [from_atom(PolynomialRoot(terms, k)) for k in range(real)]


def value_at(coefficients: Sequence[Any], point: Number) -> Number:
    """Of a polynomial whose rational coefficients, from the constant up, print as p/q."""
    value: Number = 0
    for coefficient in reversed(coefficients):
        value = value * point + plain(Fraction(str(coefficient)))
    return value
