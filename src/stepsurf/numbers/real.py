"""Irrational numbers whose comparisons are proved.

A Real is a polynomial, with rational coefficients, in atoms such as sqrt(2) and pi. Its sign comes
from certified balls of rising precision. No ball proves a tie, so that takes algebra: the parts
that multiply each product of transcendental atoms must all vanish, and an algebraic number of known
degree and height is zero once it is close enough to zero (Liouville's bound).
"""

from __future__ import annotations

import functools
import math
import numbers
import operator
import sys
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from fractions import Fraction
from typing import Any, TypeAlias

from ..limits import MAX_BITS
from ..matrices import flint
from ..pickles import State, fields_of, state_of
from .atoms import Atom, Constant, Height, PolynomialRoot, rounded
from .formatting import formatted

Monomial: TypeAlias = frozenset[tuple[Atom, int]]
Rational: TypeAlias = int | Fraction  # a whole number is an int, which is much faster
Terms: TypeAlias = dict[Monomial, Rational]
ONE: Monomial = frozenset()
MAX_TERMS = 256
_FIRST_BITS = 256
MAX_TEXT = 20_000
# How far we look, beyond the size of a number's own coefficients, when algebra cannot help.
SEARCH_BITS = 2**14


class UndecidedError(ValueError):
    """A comparison that neither balls nor algebra could settle."""


def _comparison(compare: Callable[[Any, Any], bool]) -> Callable[[Real, Any], bool]:
    """Exact, even against a float."""

    def method(self: Real, other: Any) -> Any:
        if isinstance(other, Number):
            return compare(sign(self - other), 0)
        if isinstance(other, numbers.Rational):
            return method(self, as_rational(other))
        if not hasattr(other, "as_integer_ratio"):
            return NotImplemented
        if other != other or abs(other) == math.inf:
            return compare(0.0, float(other))
        return method(self, Fraction(*map(int, other.as_integer_ratio())))

    return method


def _operators(
    exact: Callable[[Any, Any], Any], inexact: Callable[[Any, Any], Any]
) -> tuple[Callable[[Real, Any], Any], Callable[[Real, Any], Any]]:
    """A method and its reflection. As for a Fraction, a float operand gives a float."""

    def forward(self: Real, other: Any, order: int = 1) -> Any:
        if isinstance(other, Number):
            return exact(*(self, other)[::order])
        if isinstance(other, numbers.Rational) and not hasattr(other, "is_Rational"):  # SymPy's own
            return exact(*(self, as_rational(other))[::order])
        if isinstance(other, float | complex):
            return inexact(*(float(self), other)[::order])
        return NotImplemented

    return forward, lambda self, other: forward(self, other, -1)


def _add(first: Number, second: Number) -> Number:
    terms = dict(terms_of(first))
    for monomial, coefficient in terms_of(second).items():
        terms[monomial] = terms.get(monomial, 0) + coefficient
    return _simplest(terms)


def _multiply(first: Number, second: Number) -> Number:
    if not isinstance(first, Real):
        first, second = second, first
    if not isinstance(second, Real):
        return _simplest({monomial: c * second for monomial, c in terms_of(first).items()})
    if len(terms_of(first)) * len(second._terms) > 16 * MAX_TERMS:
        raise OverflowError(f"a product has more than {16 * MAX_TERMS} terms")
    terms: Terms = {}
    for left, a in terms_of(first).items():
        for right, b in second._terms.items():
            for monomial, factor in terms_of(_product(left, right)).items():
                terms[monomial] = terms.get(monomial, 0) + a * b * factor
    return _simplest(terms)


def _divmod(top: Number, bottom: Number) -> tuple[int, Number]:
    if not (side := sign(bottom)):
        raise ZeroDivisionError("division by zero")
    quotient = floor_ratio(top * side, bottom * side)
    return quotient, top - bottom * quotient


def _power(base: Number, exponent: Number) -> Number:
    from .functions import power  # which is built on this module

    ratio = rational_ratio(exponent, 1)
    return power(base, exponent if ratio is None else ratio)


class Real:
    """An exact real number, such as an entry of an irrational normal.

    You get one from a `Plane` or an `Expansion`, and it behaves as a `Fraction` does. Arithmetic
    with ints, Fractions and other Reals is exact, and so are comparisons, `abs`, `round`,
    `math.floor` and formatting. Only arithmetic with a float gives a float. SymPy and mpmath take
    it as it is, and SageMath by `SR(x)` or `AA(x)`.

    A comparison raises `ValueError` if two numbers agree to thousands of digits and no rule proves
    them equal, as with 4*atan(1) and pi.

    Examples
    --------
    >>> root = ss.Plane((1, "sqrt(2)")).normal[1]
    >>> root**2, root > 1.4142, f"{root:.20f}"
    (2, True, '1.41421356237309504880')
    """

    __slots__ = ("_enclosure", "_terms")

    def __init__(self, terms: Terms) -> None:
        if type(terms) is not dict:
            raise TypeError('a Real is not made directly: take it from Plane((1, "pi")).normal')
        self._terms = terms
        self._enclosure = (0, (0, 0))  # the last that was asked for, after its precision

    def __getstate__(self) -> State:
        terms = [
            (coefficient, [(atom.kind, n, *atom.arguments()) for atom, n in monomial])
            for monomial, coefficient in self._terms.items()
        ]
        return state_of(self, terms=terms)

    def __setstate__(self, state: State) -> None:
        kinds: dict[str, Any] = {c.kind: c for c in (Constant, PolynomialRoot, Root, Function)}
        terms = {
            frozenset((kinds[kind](*arguments), n) for kind, n, *arguments in factors): coefficient
            for coefficient, factors in fields_of(self, state)["terms"]
        }
        Real.__init__(self, terms)

    __add__, __radd__ = _operators(_add, operator.add)
    __sub__, __rsub__ = _operators(lambda a, b: _add(a, -b), operator.sub)
    __mul__, __rmul__ = _operators(_multiply, operator.mul)
    __truediv__, __rtruediv__ = _operators(lambda a, b: a * reciprocal(b), operator.truediv)
    __floordiv__, __rfloordiv__ = _operators(lambda a, b: _divmod(a, b)[0], operator.floordiv)
    __mod__, __rmod__ = _operators(lambda a, b: _divmod(a, b)[1], operator.mod)
    __divmod__, __rdivmod__ = _operators(_divmod, divmod)
    __pow__, __rpow__ = _operators(_power, operator.pow)
    __eq__ = _comparison(operator.eq)
    __lt__, __le__ = _comparison(operator.lt), _comparison(operator.le)
    __gt__, __ge__ = _comparison(operator.gt), _comparison(operator.ge)

    def __neg__(self) -> Number:
        return _multiply(self, -1)

    def __pos__(self) -> Real:
        return self

    def __abs__(self) -> Number:
        return _multiply(self, sign(self))

    def __floor__(self) -> int:
        return floor_ratio(self, 1)

    def __ceil__(self) -> int:
        return -floor_ratio(-self, 1)

    def __trunc__(self) -> int:
        return sign(self) * floor_ratio(abs(self), 1)

    __int__ = __trunc__

    def __round__(self, digits: int | None = None) -> Rational:
        """An int, or with digits a Fraction. A half goes to the even neighbour."""
        if digits is not None:
            scale = _power(10, operator.index(digits))
            return Fraction(round(self * scale), scale)  # type: ignore[arg-type]
        nearest, rest = _divmod(2 * self + 1, 2)
        return nearest - (nearest % 2 and not rest)

    def __format__(self, specification: str) -> str:
        return formatted(self, specification)

    def __complex__(self) -> complex:
        return complex(float(self))

    @property
    def real(self) -> Real:
        """The number itself, as for any real number.

        Examples
        --------
        >>> ss.Plane((1, "pi")).normal[1].real
        pi
        """
        return self

    @property
    def imag(self) -> int:
        """Zero, as for any real number.

        Examples
        --------
        >>> ss.Plane((1, "pi")).normal[1].imag
        0
        """
        return 0

    def conjugate(self) -> Real:
        """The number itself: this is the complex conjugate, and not an algebraic one.

        Examples
        --------
        >>> ss.Plane((1, "sqrt(2)")).normal[1].conjugate()
        sqrt(2)
        """
        return self

    def _sympy_(self) -> Any:
        from .foreign import to_sympy

        return to_sympy(self)

    def _mpmath_(self, bits: int, rounding: str) -> Any:
        return sys.modules["mpmath"].fdiv(*self._approximation(bits), prec=bits)

    # SageMath's conversions.

    def _mpfr_(self, field: Any) -> Any:
        top, bottom = self._approximation(field.prec())
        return field(top) / bottom  # a power of 2

    def _symbolic_(self, ring: Any) -> Any:
        from .foreign import to_sage_number

        return to_sage_number(self, ring)

    def _algebraic_(self, field: Any) -> Any:
        if not is_algebraic(self):
            raise TypeError(f"{self!r:.60} is not known to be algebraic")
        return self._symbolic_(field)

    def __bool__(self) -> bool:
        return sign(self) != 0

    def __hash__(self) -> int:
        ratio = rational_ratio(self, 1)
        return hash(floor_ratio(self * 2**32, 1) if ratio is None else ratio)

    def _approximation(self, bits: int) -> tuple[int, int]:
        """A fraction with so many bits right, and some to spare."""
        if not self:
            return 0, 1
        for precision in _precisions(4 * MAX_BITS):
            low, high = enclosure(self, precision)
            if (high - low) << bits + 64 < abs(low):
                return (low + high) // 2, 1 << precision
        raise OverflowError(f"a number needs more than {MAX_BITS:,} bits to evaluate")

    def __float__(self) -> float:
        top, bottom = self._approximation(53)
        return top / bottom

    def __repr__(self) -> str:
        parts = []
        for monomial, coefficient in self._terms.items():
            factors = sorted(atom.text + (f"^{n}" if n != 1 else "") for atom, n in monomial)
            if abs(coefficient) != 1 or not factors:
                factors.insert(0, text_of(max(coefficient, -coefficient)))
            parts.append(f"{'-' if coefficient < 0 else '+'} {'*'.join(factors)}")
        text = " ".join(sorted(parts))
        return text[2:] if text[0] == "+" else "-" + text[2:]


numbers.Real.register(Real)
Number: TypeAlias = int | Real | Fraction  # a test for a Fraction is slow, so it comes last


@dataclass(frozen=True, eq=False)
class Root(Atom):
    """The positive root of a positive number. Degree 1 makes a sum an atom, to divide by it."""

    kind = "root"
    radicand: Number
    degree: int

    def __str__(self) -> str:
        forms = {1: "({})", 2: "sqrt({})"}
        return forms.get(self.degree, f"(({{}})^(1/{self.degree}))").format(text_of(self.radicand))

    def ball(self, bits: int) -> Any:
        return rounded(bits, ball_of(self.radicand, bits).root, self.degree)

    @functools.cached_property
    def height(self) -> Height | None:
        inner = _height(self.radicand)
        if inner is None:
            return None
        # (A / B)^(1/n) = (A B^(n-1))^(1/n) / B
        bits = inner.numerator + (self.degree - 1) * inner.denominator
        return Height(-(-bits // self.degree), inner.denominator)

    def extensions(self) -> dict[Atom, int]:
        return _extensions(self.radicand) | {self: self.degree}


@dataclass(frozen=True, eq=False)
class Function(Atom):
    """A function of a number, under the name that flint's balls give it."""

    kind = "function"
    name: str
    argument: Number

    def __str__(self) -> str:
        return f"{self.name}({text_of(self.argument)})"

    def ball(self, bits: int) -> Any:
        return rounded(bits, getattr(ball_of(self.argument, bits), self.name))


def text_of(number: Number) -> str:
    """Unlike str, this prints more than 4,300 digits."""
    if isinstance(number, Real):
        return repr(number)
    return str(flint().fmpq(number.numerator, number.denominator))


def from_atom(atom: Atom) -> Real:
    if len(atom.text) > MAX_TEXT:
        raise OverflowError(f"a number takes more than {MAX_TEXT:,} characters to write out")
    return Real({frozenset([(atom, 1)]): 1})


def terms_of(number: Number) -> Terms:
    return number._terms if isinstance(number, Real) else {ONE: number}


def plain(number: Rational) -> Rational:
    return number.numerator if number.denominator == 1 else number


def as_rational(value: Any) -> Rational:
    """SageMath's rationals have methods where Python's have attributes, and mpmath's a pair."""
    parts = getattr(value, "_mpq_", None) or (value.numerator, value.denominator)
    return plain(Fraction(*(int(part() if callable(part) else part) for part in parts)))


def _simplest(terms: Terms) -> Number:
    terms = {monomial: plain(coefficient) for monomial, coefficient in terms.items() if coefficient}
    return Real(terms) if len(terms) > (ONE in terms) else terms.get(ONE, 0)


def _product(left: Monomial, right: Monomial) -> Number:
    powers = dict(left)
    for atom, exponent in right:
        powers[atom] = powers.get(atom, 0) + exponent
    factor: Number = 1
    for atom in powers:
        while isinstance(atom, Root) and powers[atom] >= atom.degree:
            powers[atom] -= atom.degree
            factor = factor * atom.radicand
    return _simplest({frozenset(item for item in powers.items() if item[1]): 1}) * factor


def reciprocal(number: Number) -> Number:
    side = sign(number)
    if not side:
        raise ZeroDivisionError("division by zero")
    if len(terms_of(number)) > 1:
        number = from_atom(Root(number * side, 1)) * side
    ((monomial, coefficient),) = terms_of(number).items()
    return _product(ONE, frozenset((atom, -n) for atom, n in monomial)) * plain(
        1 / Fraction(coefficient)
    )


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


def enclosure(number: Number, bits: int) -> tuple[int, int]:
    """Integers low <= number * 2^bits <= high."""
    if isinstance(number, Real) and (known := number._enclosure)[0] == bits > 0:
        return known[1]
    middle = error = 0
    for monomial, coefficient in terms_of(number).items():
        value = _fixed_point(monomial, bits) if monomial else 1 << bits
        middle += value * coefficient.numerator // coefficient.denominator
        error += 2 * (abs(coefficient.numerator) // coefficient.denominator) + 3
    if isinstance(number, Real):
        number._enclosure = bits, (middle - error, middle + error)
    return middle - error, middle + error


def _precisions(most: int) -> Iterator[int]:
    bits = _FIRST_BITS
    while bits < 2 * most:
        yield bits
        bits *= 2


def coefficient_bits(number: Number) -> int:
    if isinstance(number, int):
        return number.bit_length() + 1
    return max(
        c.numerator.bit_length() + c.denominator.bit_length() for c in terms_of(number).values()
    )


def _height(number: Number) -> Height | None:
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


def _extensions(number: Number) -> dict[Atom, int]:
    atoms = {atom for monomial in terms_of(number) for atom, _ in monomial}
    return {inner: degree for atom in atoms for inner, degree in atom.extensions().items()}


def is_algebraic(number: Number) -> bool:
    return _height(number) is not None


def _ball_sign(number: Number, most: int) -> int:
    """The sign, or 0 if the number is within 2^-most of zero."""
    for bits in _precisions(most + coefficient_bits(number) + 256):
        low, high = enclosure(number, bits)
        if low > 0 or high < 0:
            return 1 if low > 0 else -1
    return 0


def _vanishes(number: Real) -> bool:
    """True if algebra proves that the number is zero."""
    from .cancellation import cancelled  # which is built on this module

    if _parts_vanish(number):
        return True
    try:
        return not is_algebraic(number) and _parts_vanish(cancelled(number))
    except OverflowError:
        return False


def _parts_vanish(number: Number) -> bool:
    parts: dict[Monomial, Terms] = {}
    for monomial, coefficient in terms_of(number).items():
        transcendental = frozenset(item for item in monomial if item[0].height is None)
        parts.setdefault(transcendental, {})[monomial - transcendental] = coefficient
    for part in map(_simplest, parts.values()):
        height = _height(part)
        assert height is not None
        degree = math.prod(_extensions(part).values())
        gap = (degree - 1) * height.numerator + height.denominator
        if gap > MAX_BITS or _ball_sign(part, gap):
            return False
    return True


def sign(number: Number) -> int:
    if not isinstance(number, Real):
        return (number > 0) - (number < 0)
    low, high = enclosure(number, _FIRST_BITS)
    if low > 0 or high < 0:
        return 1 if low > 0 else -1
    side = _ball_sign(number, 0)
    if side or _vanishes(number):
        return side
    # An entry of a late remainder is about as small as its coefficients are large, for each term.
    reach = min(SEARCH_BITS + len(number._terms) * coefficient_bits(number), 2 * MAX_BITS)
    side = _ball_sign(number, MAX_BITS if is_algebraic(number) else reach)
    if side:
        return side
    raise UndecidedError(
        f"cannot decide whether {number!r:.200} is zero: it is zero to thousands of digits, but no "
        "exact rule proves it. Write equal quantities in the same way"
    )


def _ratio_bounds(top: Number, bottom: Number, bits: int) -> tuple[tuple[int, int], ...]:
    """Two fractions round top / bottom, less than 2^-bits apart. The bottom is positive."""
    for precision in _precisions(4 * MAX_BITS):
        if precision < bits:
            continue
        (low, high), (least, most) = enclosure(top, precision), enclosure(bottom, precision)
        if least > 0 and ((high - low) * most + abs(high) * (most - least)) << bits + 1 < least**2:
            return (low, most if low > 0 else least), (high, least if high > 0 else most)
    raise OverflowError(f"a quotient needs more than {MAX_BITS:,} bits to evaluate")


def floor_ratio(top: Number, bottom: Number) -> int:
    """The floor of top / bottom, for a positive bottom."""
    if not isinstance(top, Real) and not isinstance(bottom, Real):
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
    above, below = _height(top), _height(bottom)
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
