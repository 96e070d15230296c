"""Users' numbers and normal vectors, as exact values."""

from __future__ import annotations

import functools
import math
import numbers
from collections.abc import Iterable, Mapping, Sequence, Set
from decimal import Decimal
from typing import Any, NamedTuple, TypeAlias, overload

import numpy as np

from ..arrays import Exact, is_sequence
from ..limits import check_dim
from ..matrices import flint
from .floating import is_floating, rounding_interval, shortest_decimal
from .foreign import from_sage, from_sympy
from .parsing import parse_number
from .real import Number, Real, as_rational, rational_ratio, sign

Vector: TypeAlias = tuple[Number, ...]


class Box(NamedTuple):
    """The vectors that some floats stand for: forms @ v, with each entry of v between its ends."""

    ends: tuple[tuple[Number, Number], ...]
    forms: Exact


def as_number(value: Any) -> Number:
    if isinstance(value, Real) or type(value) is int:
        return value
    if isinstance(value, str):
        return parse_number(value)
    if isinstance(value, Decimal):
        if not value.is_finite():
            raise ValueError(f"{value} is not a finite number")
        return parse_number(str(value))
    if is_floating(value):
        return shortest_decimal(value)
    if type(value).__module__.startswith("sympy."):
        return from_sympy(value)
    if isinstance(value, numbers.Integral):
        return int(value)
    if isinstance(value, numbers.Rational):
        return as_rational(value)
    if type(value).__module__.startswith("sage."):
        return from_sage(value)
    raise TypeError(f"{value!r:.60} is not a real number")


def as_length(value: Any, what: str) -> Number:
    """A number that is not negative."""
    try:
        if isinstance(value, bool):
            raise TypeError(f"{value} is not a number")
        length = as_number(value)
    except (TypeError, ValueError, OverflowError) as error:
        raise type(error)(f"{what} must be a number, such as 2 or 1/2: {error}") from None
    if sign(length) < 0:
        raise ValueError(f"{what} must be at least 0, not {value}")
    return length


def as_normal(values: Any, what: str) -> tuple[Vector, Box | None]:
    """A non-negative, non-zero vector; and, if it has floats, the vectors that round to it."""
    if type(values) is np.ndarray and values.ndim == 1 and values.dtype.kind in "iu":
        values = tuple(values.tolist())
    if type(values) is not tuple and (isinstance(values, Mapping | Set) or not is_sequence(values)):
        raise TypeError(f"{what} must be a sequence of numbers, not {values!r:.60}")
    given = tuple(values)
    check_dim(len(given))
    if set(map(type, given)) == {int} and min(given) >= 0 < max(given):
        return given, None
    vector = []
    for k, value in enumerate(given, 1):
        try:
            vector.append(as_number(value))
        except (TypeError, ValueError, OverflowError) as error:
            raise type(error)(f"entry {k} of {what}: {error}") from None
        if sign(vector[-1]) < 0:
            raise ValueError(f"entry {k} of {what} is negative; to mirror that axis, take its abs")
    if not any(vector):
        raise ValueError(f"{what} is all zero")
    floats = list(map(is_floating, given))
    if not any(floats):
        return tuple(vector), None
    entries = zip(given, vector, floats, strict=True)
    ends = tuple(rounding_interval(v) if f else (x, x) for v, x, f in entries)
    return tuple(vector), Box(ends, np.eye(len(ends), dtype=int).astype(object))


def primitive(vector: Vector) -> tuple[int, ...] | None:
    """The least integer vector in the same direction, if there is one."""
    ratios = [x for x in vector if not isinstance(x, Real)]
    if len(ratios) < len(vector):
        unit, ratios = next(filter(None, vector)), []
        for entry in vector:
            if (ratio := 1 if entry is unit else rational_ratio(entry, unit)) is None:
                return None
            ratios.append(ratio)
    common = math.lcm(*(ratio.denominator for ratio in ratios))
    whole = [ratio.numerator * (common // ratio.denominator) for ratio in ratios]
    if max(whole).bit_length() > 1 << 14:  # Python's own gcd is one long call
        large = list(map(flint().fmpz, whole))
        divisor = functools.reduce(flint().fmpz.gcd, large)
        return tuple(int(entry // divisor) for entry in large)
    divisor = math.gcd(*whole)
    return tuple(entry // divisor for entry in whole)


@overload
def scalar_product(integers: Iterable[int], vector: Sequence[int]) -> int: ...
@overload
def scalar_product(integers: Iterable[int], vector: Sequence[Number]) -> Number: ...
def scalar_product(integers: Iterable[int], vector: Sequence[Number]) -> Number:
    return sum((x * int(k) for k, x in zip(integers, vector, strict=True) if k), start=0)


def proportional(first: Vector, second: Vector) -> bool:
    """Whether one vector is a multiple of the other. Both start with a normal."""
    k = next(k for k, entry in enumerate(first) if entry)
    return all(x * second[k] == y * first[k] for x, y in zip(first, second, strict=True))
