"""What an irrational number holds: a polynomial, with rational coefficients, in atoms."""

from __future__ import annotations

from collections.abc import Callable
from fractions import Fraction
from typing import TYPE_CHECKING, Any, ClassVar, TypeAlias

from .._base.matrices import flint
from .atoms import Atom

if TYPE_CHECKING:
    from .real import Number

Monomial: TypeAlias = frozenset[tuple[Atom, int]]
Rational: TypeAlias = int | Fraction  # a whole number is an int, which is much faster
Terms: TypeAlias = dict[Monomial, Rational]
ONE: Monomial = frozenset()


class Sum:
    """The data of a `Real`, for the modules that it is built on."""

    __slots__ = ("_enclosure", "_terms")

    # Finding a sign may need these two functions, which need signs themselves. To avoid a circle of
    # imports, the package's `__init__` fills them in.
    _power: ClassVar[Callable[[Number, Number], Number]]
    _cancelled: ClassVar[Callable[[Number], Number]]

    def __init__(self, terms: Terms) -> None:
        if type(terms) is not dict:
            raise TypeError('a Real is not made directly: take it from Plane((1, "pi")).normal')
        self._terms = terms
        # The precision and the bounds of the last enclosure that was asked for.
        self._enclosure = (0, (0, 0))


def text_of(number: Number) -> str:
    """Unlike str, this prints more than 4,300 digits."""
    if isinstance(number, Sum):
        return repr(number)
    return str(flint().fmpq(number.numerator, number.denominator))


def terms_of(number: Number | Sum) -> Terms:
    return number._terms if isinstance(number, Sum) else {ONE: number}


def plain(number: Rational) -> Rational:
    return number.numerator if number.denominator == 1 else number


def as_rational(value: Any) -> Rational:
    """SageMath's rationals have methods where Python's have attributes, and mpmath's a pair."""
    parts = getattr(value, "_mpq_", None) or (value.numerator, value.denominator)
    return plain(Fraction(*(int(part() if callable(part) else part) for part in parts)))


def coefficient_bits(number: Number | Sum) -> int:
    if isinstance(number, int):
        return number.bit_length() + 1
    return max(
        c.numerator.bit_length() + c.denominator.bit_length() for c in terms_of(number).values()
    )
