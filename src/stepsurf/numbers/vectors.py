"""Normal vectors, as exact values."""

from __future__ import annotations

import functools
import math
from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple, TypeAlias, overload

import numpy as np

from .._base.arrays import Exact
from .._base.containers import entries_of
from .._base.limits import check_dim
from .._base.matrices import flint
from .reading import read_number
from .real import Number, Real
from .signs import rational_ratio, sign

Vector: TypeAlias = tuple[Number, ...]


class Box(NamedTuple):
    """The vectors that some floats stand for: forms @ v, with each entry of v between its ends."""

    ends: tuple[tuple[Number, Number], ...]
    forms: Exact


def as_normal(values: Any, what: str) -> tuple[Vector, Box | None]:
    """Reads and checks a normal, which must be non-negative and not zero.

    Returns its exact numbers; and, if it has floats, the box of the vectors that round to it.
    """
    given = entries_of(values, what, "numbers")
    check_dim(len(given))
    if set(map(type, given)) == {int} and min(given) >= 0 < max(given):
        return given, None
    readings = []
    for k, value in enumerate(given, 1):
        try:
            readings.append(read_number(value))
        except (TypeError, ValueError, OverflowError) as error:
            raise type(error)(f"entry {k} of {what}: {error}") from None
        if sign(readings[-1].number) < 0:
            raise ValueError(f"entry {k} of {what} is negative; to mirror that axis, take its abs")
    vector = tuple(reading.number for reading in readings)
    if not any(vector):
        raise ValueError(f"{what} is all zero")
    if not any(reading.ends for reading in readings):
        return vector, None
    ends: Any = tuple((max(ends[0], 0), ends[1]) if ends else (x, x) for x, ends in readings)
    return vector, Box(ends, np.eye(len(ends), dtype=int).astype(object))


def primitive(vector: Vector) -> tuple[int, ...] | None:
    """The least integer vector in the same direction, if there is one."""
    whole: Any = vector if set(map(type, vector)) == {int} else _whole_multiple(vector)
    if whole is None:
        return None
    # Python's own gcd would not answer Ctrl-C
    if max(whole).bit_length() > 1 << 14:
        large = list(map(flint().fmpz, whole))
        divisor = functools.reduce(flint().fmpz.gcd, large)
        return tuple(int(entry // divisor) for entry in large)
    divisor = math.gcd(*whole)
    return tuple(entry // divisor for entry in whole)


def _whole_multiple(vector: Vector) -> list[int] | None:
    """Some integer vector in the same direction, if there is one."""
    ratios = [x for x in vector if not isinstance(x, Real)]
    if len(ratios) < len(vector):
        unit, ratios = next(filter(None, vector)), []
        for entry in vector:
            if (ratio := 1 if entry is unit else rational_ratio(entry, unit)) is None:
                return None
            ratios.append(ratio)
    common = math.lcm(*(ratio.denominator for ratio in ratios))
    return [ratio.numerator * (common // ratio.denominator) for ratio in ratios]


@overload
def scalar_product(integers: Iterable[int], vector: Sequence[int]) -> int: ...
@overload
def scalar_product(integers: Iterable[int], vector: Sequence[Number]) -> Number: ...
def scalar_product(integers: Iterable[int], vector: Sequence[Number]) -> Number:
    first, *others = [
        x if k == 1 else x * int(k) for k, x in zip(integers, vector, strict=True) if k
    ] or [0]
    return sum(others, start=first)


def proportional(first: Vector, second: Vector) -> bool:
    """Whether one vector is a multiple of the other. Both start with a normal."""
    k = next(k for k, entry in enumerate(first) if entry)
    return all(x * second[k] == y * first[k] for x, y in zip(first, second, strict=True))
