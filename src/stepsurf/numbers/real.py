"""`Real`, and its arithmetic."""

from __future__ import annotations

import math
import numbers
import operator
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any, TypeAlias

from .._base.limits import MAX_BITS
from .._base.notices import brief
from .._base.pickles import State, Value
from .atoms import Atom, Constant, PolynomialRoot
from .balls import enclosure, is_algebraic, precisions
from .exports import to_sage_number, to_sympy
from .formatting import formatted
from .nested import Function, Root
from .signs import floor_ratio, rational_ratio, sign
from .terms import ONE, Monomial, Rational, Sum, Terms, as_rational, plain, terms_of, text_of

MAX_TERMS = 256
MAX_TEXT = 20_000


def _comparison(compare: Callable[[Any, Any], bool]) -> Callable[[Real, Any], bool]:
    """Makes a method for a comparison. It is exact, even against a float."""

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
    """Makes the method for an operator, and its reflection.

    As for a Fraction, a float operand gives a float.
    """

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
    ratio = rational_ratio(exponent, 1)
    return Sum._power(base, exponent if ratio is None else ratio)


class Real(Sum, Value):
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

    __slots__ = ()

    def _saved_fields(self) -> State:
        terms = [
            (coefficient, [(atom.kind, n, *atom.arguments()) for atom, n in monomial])
            for monomial, coefficient in self._terms.items()
        ]
        return {"terms": terms}

    def _restore(self, fields: State) -> None:
        kinds: dict[str, Any] = {c.kind: c for c in (Constant, PolynomialRoot, Root, Function)}
        terms = {
            frozenset((kinds[kind](*arguments), n) for kind, n, *arguments in factors): coefficient
            for coefficient, factors in fields["terms"]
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
        return to_sympy(self)

    def _mpmath_(self, bits: int, rounding: str) -> Any:
        return sys.modules["mpmath"].fdiv(*self._approximation(bits), prec=bits)

    # SageMath's conversions.

    def _mpfr_(self, field: Any) -> Any:
        top, bottom = self._approximation(field.prec())
        return field(top) / bottom  # a power of 2

    def _symbolic_(self, ring: Any) -> Any:
        return to_sage_number(self, ring)

    def _algebraic_(self, field: Any) -> Any:
        if not is_algebraic(self):
            raise TypeError(f"{brief(self)} is not known to be algebraic")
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
        for precision in precisions(4 * MAX_BITS):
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


def from_atom(atom: Atom) -> Real:
    if len(atom.text) > MAX_TEXT:
        raise OverflowError(f"a number takes more than {MAX_TEXT:,} characters to write out")
    return Real({frozenset([(atom, 1)]): 1})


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
