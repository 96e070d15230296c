"""Powers, roots and elementary functions of exact numbers, within the limits on their size."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from .._base.limits import MAX_BITS, abridged
from .._base.matrices import flint
from .._base.notices import plural
from .atoms import Constant, PolynomialRoot, rounded
from .balls import enclosure
from .nested import Function, Root
from .real import MAX_TERMS, Number, Real, from_atom, reciprocal
from .signs import rational_ratio, sign
from .terms import Rational, as_rational, coefficient_bits, plain, terms_of

MAX_DEGREE = 64
MAX_EXPONENT = 4096  # the largest power of an irrational number that we take
_MOST_GAMMA = 500  # the largest argument of gamma or zeta


def constant(name: str) -> Number:
    """The constant of this name: phi, or one of CONSTANTS."""
    return (root(5, 2) + 1) * Fraction(1, 2) if name == "phi" else from_atom(Constant(name))


def check_size(number: Number, spare: int = 0) -> Number:
    """Refuses a number that would make later arithmetic slow. It may have `spare` bits more."""
    terms = terms_of(number)
    if len(terms) > MAX_TERMS:
        raise OverflowError(f"a number has more than {MAX_TERMS} terms")
    if any(abs(exponent) > MAX_EXPONENT for monomial in terms for _, exponent in monomial):
        raise OverflowError(f"an irrational number has an exponent over {MAX_EXPONENT}")
    if coefficient_bits(number) > _bit_limit(number) + spare:
        raise OverflowError(f"a number is too large: over {_bit_limit(number):,} bits")
    return number


def _bit_limit(number: Number) -> int:
    # Comparing irrational numbers takes several times as many bits as their coefficients have.
    return 8192 if isinstance(number, Real) else MAX_BITS


def root(radicand: Number, degree: int) -> Number:
    """The real root."""
    if degree > MAX_DEGREE:
        raise OverflowError(f"a root has degree {abridged(degree)}; the limit is {MAX_DEGREE}")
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


def evaluate(name: str, operands: Sequence[Number]) -> Number:
    """A sum, a product, a power, or one of FUNCTIONS. A logarithm may have a base."""
    if name in ("+", "*"):
        return sum(operands) if name == "+" else math.prod(operands)
    if name == "^":
        return power(*operands)
    if name == "log" and len(operands) == 2:
        return _log_to_base(*operands)
    if len(operands) != 1:
        raise ValueError(f"{name} takes one number{' or two' if name == 'log' else ''}")
    return FUNCTIONS[name](operands[0])


def _atom(name: str, argument: Number, is_defined: bool = True, needs: str = "") -> Number:
    if not is_defined:
        raise ValueError(f"{name} needs {needs}")
    return from_atom(Function(name, _operand(argument)))


def _exp(x: Number) -> Number:
    if abs(enclosure(x, 256)[0]) >> 256 > MAX_EXPONENT:
        raise OverflowError(f"the argument of exp is too large: over {MAX_EXPONENT}")
    return power(constant("e"), x) if _is_whole(x) else _atom("exp", x)


def _log(x: Number) -> Number:
    if sign(x) <= 0:
        raise ValueError("the logarithm needs a positive number")
    if (times := _exponent_of_e(x)) is not None:
        return times
    return 0 if _is_whole(x) and x == 1 else _atom("log", x)


def _log_to_base(x: Number, base: Number) -> Number:
    top, bottom = _log(x), _log(base)
    if not (side := sign(bottom)):
        raise ValueError("the base of a logarithm must not be 1")
    ratio = rational_ratio(top * side, bottom * side)
    return top * reciprocal(bottom) if ratio is None else plain(ratio)


def _wave(name: str, x: Number) -> Number:
    """sin or cos, as an algebraic number where it is known to be one."""
    turns = x * reciprocal(constant("pi") * 2) - Fraction(name == "sin", 4)
    if isinstance(turns, Real):
        found = _divided_angle(turns * constant("pi") * 2, _atom(name, x))
    else:
        found = _cosine(Fraction(turns))
    return _atom(name, x) if found is None else found


def _divided_angle(angle: Number, cosine: Number) -> Number | None:
    """The cosine of (acos(a) + k pi / 2) / n, for a rational a^2, as in the roots of a cubic."""
    terms = dict(terms_of(angle))
    half_turns = terms.pop(frozenset([(Constant("pi"), 1)]), 0)
    match [(list(monomial), share) for monomial, share in terms.items()]:
        case [([(Function("acos", a), 1)], share)] if abs(share.numerator) == 1:
            n, square = 2 * share.denominator, a * a
            if n > MAX_DEGREE or isinstance(square, Real) or n * half_turns % 1:
                return None
            # cos(n angle) = ±cos(2 acos(a)), and Chebyshev's polynomial gives that from cos(angle).
            value = Fraction(2 * square - 1) * (-1 if n * half_turns % 2 else 1)
            polynomial = flint().fmpz_poly.chebyshev_t(n) * value.denominator - value.numerator
            roots = [x for factor, _ in polynomial.factor()[1] for x in real_roots(factor)]
            near = [x for x in roots if abs(enclosure(x - cosine, 512)[0]) < 1 << 256]
            return near[0] if len(near) == 1 else None
    return None


def _acos(x: Number) -> Number:
    sixths = {1: 0, Fraction(1, 2): 2, 0: 3, Fraction(-1, 2): 4, -1: 6}
    if abs(x) == 1 or (not isinstance(x, Real) and x in sixths):
        return constant("pi") * Fraction(sixths[sign(x) if isinstance(x, Real) else x], 6)
    return _atom("acos", x, abs(x) < 1, "a number from -1 to 1")


def _gamma(x: Number) -> Number:
    if _is_whole(x) and 0 < x <= _MOST_GAMMA:
        return math.factorial(math.floor(x) - 1)
    is_pole = x <= 0 and x == math.floor(x)
    needs = f"a number within ±{_MOST_GAMMA} that is no pole"
    return _atom("gamma", x, abs(x) <= _MOST_GAMMA and not is_pole, needs)


def _is_whole(x: Number) -> bool:
    return not isinstance(x, Real) and x.denominator == 1


def _over(top: str, bottom: str) -> Callable[[Number], Number]:
    """The quotient of two functions. "" is the constant 1."""
    return lambda x: (apply(top, x) if top else 1) * reciprocal(apply(bottom, x))


def _of_reciprocal(name: str) -> Callable[[Number], Number]:
    return lambda x: apply(name, reciprocal(x))


_HALF = Fraction(1, 2)
# Wherever possible a function is written in terms of the others, so that more ties cancel.
FUNCTIONS: dict[str, Callable[[Number], Number]] = {
    "abs": lambda x: x * sign(x),
    "sqrt": lambda x: root(x, 2),
    "cbrt": lambda x: root(x, 3),
    "exp": _exp,
    "log": _log,
    "sin": lambda x: _wave("sin", x),
    "cos": lambda x: _wave("cos", x),
    "tan": _over("sin", "cos"),
    "cot": _over("cos", "sin"),
    "sec": _over("", "cos"),
    "csc": _over("", "sin"),
    "acos": _acos,
    "asin": lambda x: constant("pi") * _HALF - _acos(x),
    "atan": lambda x: _atom("atan", x) if sign(x) else 0,
    "acot": lambda x: _atom("atan", reciprocal(x)) if sign(x) else constant("pi") * _HALF,
    "asec": _of_reciprocal("acos"),
    "acsc": _of_reciprocal("asin"),
    "sinh": lambda x: (_exp(x) - _exp(-x)) * _HALF,
    "cosh": lambda x: (_exp(x) + _exp(-x)) * _HALF,
    "tanh": _over("sinh", "cosh"),
    "coth": _over("cosh", "sinh"),
    "sech": _over("", "cosh"),
    "csch": _over("", "sinh"),
    "asinh": lambda x: _log(x + root(x * x + 1, 2)),
    "acosh": lambda x: _log(x + root(x * x - 1, 2)),
    "atanh": lambda x: _log((1 + x) * reciprocal(1 - x)) * _HALF,
    "acoth": _of_reciprocal("atanh"),
    "erf": lambda x: _atom("erf", x) if sign(x) else 0,
    "erfc": lambda x: 1 - apply("erf", x),
    "gamma": _gamma,
    "zeta": lambda x: _atom("zeta", x, 1 < x <= _MOST_GAMMA, f"a number in (1, {_MOST_GAMMA}]"),
    "lambertw": lambda x: _atom("lambertw", x, x > -_exp(-1), "a number over -1/e") if x else 0,
}


def apply(name: str, argument: Number) -> Number:
    return FUNCTIONS[name](argument)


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
        raise ValueError(
            f"the polynomial has {plural(len(roots), 'real root')}, so none has index {index}"
        )
    roots.sort()
    return roots[index]


def real_roots(irreducible: Any) -> list[Number]:
    """The real roots of an irreducible polynomial of flint's, from the smallest."""
    terms = tuple(map(int, irreducible.coeffs()))
    if len(terms) == 2:
        return [plain(Fraction(-terms[0], terms[1]))]
    _operand(max(map(abs, terms)))
    real = sum(ball.imag.is_zero() for ball, _ in rounded(64, irreducible.complex_roots))
    return [from_atom(PolynomialRoot(terms, k)) for k in range(real)]


def value_at(coefficients: Sequence[Any], point: Number) -> Number:
    """The value of a polynomial at a point. Its rational coefficients go from the constant up."""
    value: Number = 0
    for coefficient in reversed(coefficients):
        value = value * point + as_rational(coefficient)
    return value
