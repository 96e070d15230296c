"""Users' numbers. Each is known by its class, and any other is refused."""

from __future__ import annotations

import functools
import numbers
import sys
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from .._base.containers import is_masked, is_sequence, loaded_class, unwrapped
from .._base.notices import brief
from .._base.pickles import Value
from .floating import Reading, dyadic, not_finite, read_binary, read_float, read_interval
from .foreign import NotRealError, from_sage, read_expression, sage_parts, sympy_parts
from .parsing import parse_number
from .real import Number, Real
from .signs import sign
from .terms import as_rational, plain


def read_number(value: Any) -> Reading:
    if isinstance(value, Real) or type(value) is int:
        return Reading(value)
    kind: Any = type(value)
    return _reader_of(kind)(value)


def as_number(value: Any) -> Number:
    """One number. A ball or an interval stands for one only if it is as tight as a float."""
    number, ends = read_number(value)
    kind: Any = type(value)
    is_range = ends is not None and _reader_of(kind) in (_mpmath_interval, _ball, _sage_interval)
    if is_range and ends and (ends[1] - ends[0]) * 2**40 > abs(ends[0] + ends[1]):
        raise ValueError(f"{value!s:.60} is a whole range of numbers; pass one of them")
    return number


class TakenNumber(Value):
    """What a user's number meant when a batch took it.

    Some numbers can be changed in place, and some mean more or less as their library's precision
    does, which another process or a later time need not share.
    """

    _pickled = ("number", "ends")

    def __init__(self, reading: Reading) -> None:
        self._number, self._ends = reading


def snapshot(value: Any) -> Any:
    """A snapshot of a number, which later changes cannot alter. Anything else is unchanged."""
    if type(value) in (int, float, str, Fraction) or isinstance(value, np.generic | Real):
        return value
    try:
        reading = read_number(value)
    except (TypeError, ValueError, OverflowError):
        return value
    return reading.number if reading.ends is None else TakenNumber(reading)


def as_length(value: Any, what: str) -> Number:
    """A number that is not negative."""
    try:
        if isinstance(value, bool | np.bool_):
            raise TypeError(f"{value} is not a number")
        length = as_number(value)
    except (TypeError, ValueError, OverflowError) as error:
        raise type(error)(f"{what} must be a number, such as 2 or 1/2: {error}") from None
    if sign(length) < 0:
        raise ValueError(f"{what} must be at least 0, not {value}")
    return length


def _decimal(value: Any) -> Reading:
    if not value.is_finite():
        raise not_finite(value)
    return Reading(parse_number(f"{value:e}"))


def _complex(value: Any) -> Reading:
    """Reads a complex number with no imaginary part, such as NumPy's eigenvectors have."""
    real, imaginary = (x() if callable(x) else x for x in (value.real, value.imag))
    if not imaginary == 0:  # a ball may be neither equal nor unequal
        raise NotRealError(
            f"{brief(value)} is not a real number; if its imaginary part is only a rounding error, "
            "pass its real part"
        )
    return read_number(real)


def _mpf_parts(parts: tuple[Any, ...], value: Any) -> tuple[int, int]:
    is_negative, mantissa, exponent, _ = map(int, parts)
    if exponent and not mantissa:
        raise not_finite(value)
    return -mantissa if is_negative else mantissa, exponent


def _mpmath_float(value: Any) -> Reading:
    """Reads a float of mpmath.

    It does not record its precision or rounding, so we take the present.
    """
    bits, rounding = value.context._prec_rounding
    mantissa, exponent = _mpf_parts(value._mpf_, value)
    return read_binary(mantissa, exponent, max(bits, mantissa.bit_length()), rounding == "n")


def _mpmath_interval(value: Any) -> Reading:
    return read_interval(*(dyadic(*_mpf_parts(end, value)) for end in value._mpi_))


def _gmpy_float(value: Any) -> Reading:
    gmpy2 = sys.modules["gmpy2"]
    if not value.is_finite():
        raise not_finite(value)
    mantissa, exponent = value.as_mantissa_exp()
    is_nearest = gmpy2.get_context().round == gmpy2.RoundToNearest
    return read_binary(mantissa, exponent, value.precision, is_nearest)


def _ball(value: Any) -> Reading:
    if not value.is_finite():
        raise ValueError(f"{value} is not a finite number")
    middle, radius = dyadic(*value.mid().man_exp()), dyadic(*value.rad().man_exp())
    return read_interval(middle - radius, middle + radius)


def _sage_parts(value: Any) -> tuple[int, int]:
    if value.is_NaN() or value.is_infinity():
        raise ValueError(f"{value} is not a finite number")
    side, mantissa, exponent = map(int, value.sign_mantissa_exponent())
    return side * mantissa, exponent if mantissa else 0


def _sage_float(value: Any) -> Reading:
    is_nearest = value.parent().rounding_mode() in ("RNDN", "RNDNA")
    return read_binary(*_sage_parts(value), int(value.prec()), is_nearest)


def _sage_interval(value: Any) -> Reading:
    return read_interval(*(dyadic(*_sage_parts(end)) for end in value.endpoints()))


# The first class that fits decides. A library that is not loaded has made no value.
_READERS: dict[str, Callable[[Any], Reading]] = {
    "builtins.str": lambda text: Reading(parse_number(text)),
    "stepsurf.numbers.reading.TakenNumber": lambda value: Reading(value._number, value._ends),
    "builtins.float": lambda value: read_float(float(value)),
    "numpy.floating": read_float,
    "numpy.bool_": lambda value: Reading(int(value)),
    "decimal.Decimal": _decimal,
    "flint.fmpz": lambda value: Reading(int(value)),
    "flint.fmpq": lambda value: Reading(as_rational(value)),
    "flint.arb": _ball,
    "flint.acb": _complex,
    "gmpy2.xmpz": lambda value: Reading(int(value)),
    "gmpy2.mpfr": _gmpy_float,
    "mpmath.ctx_mp_python._mpf": _mpmath_float,
    "mpmath.ctx_iv.ivmpf": _mpmath_interval,
    "sympy.Float": lambda value: read_binary(*_mpf_parts(value._mpf_, value), value._prec),
    "sympy.Rational": lambda value: Reading(plain(Fraction(value.p, value.q))),
    "sympy.Basic": lambda value: read_expression(value, sympy_parts, read_number),
    "sage.rings.real_mpfr.RealNumber": _sage_float,
    "sage.rings.real_double.RealDoubleElement": lambda value: read_float(float(value)),
    "sage.rings.real_mpfi.RealIntervalFieldElement": _sage_interval,
    "sage.rings.real_arb.RealBall": _sage_interval,
    "sage.rings.complex_mpfr.ComplexNumber": _complex,
    "sage.rings.complex_double.ComplexDoubleElement": _complex,
    "sage.symbolic.expression.Expression": lambda x: read_expression(x, sage_parts, read_number),
    "numbers.Integral": lambda value: Reading(int(value)),
    "numbers.Rational": lambda value: Reading(as_rational(value)),
    "sage.structure.element.Element": lambda value: Reading(from_sage(value)),
}


@functools.lru_cache(maxsize=256)
def _reader_of(kind: type) -> Callable[[Any], Reading]:
    # NumPy counts its spans of time among the integers.
    if kind is np.timedelta64:
        return _other
    for path, reader in _READERS.items():
        if issubclass(kind, loaded_class(path)):
            return reader
    is_complex = issubclass(kind, numbers.Complex) and not issubclass(kind, numbers.Real)
    return _complex if is_complex else _other


def _other(value: Any) -> Reading:
    """An array with no axes stands for its one entry. Anything else is refused."""
    if not is_sequence(entry := unwrapped(value)) and entry is not value:
        return read_number(entry)
    if is_masked(entry):
        raise ValueError("it is masked; fill or drop such values first")
    raise TypeError(
        f"{brief(value)} is not a real number that we know: pass an int, a Fraction, a float, a "
        "string such as 'sqrt(2)', or a number of NumPy, SymPy, mpmath, gmpy2, flint or SageMath"
    )
