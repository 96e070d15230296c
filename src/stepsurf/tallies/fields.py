"""The keys, objects and integers in a tally's JSON. Integers beyond 2^53 are strings."""

from __future__ import annotations

import re
from typing import Any

from .._base import matrices
from .._base.notices import brief
from ..expansion.result import STOPS

FORMAT, VERSION = "stepsurf-tally", 2
ROW_KEYS = ("count", "first", "dim", "certain", "stop", "steps")
STOP_NAMES = [stop.value for stop in STOPS]
SAFE_INTEGER = 2**53  # beyond it, many readers of JSON round


def for_json(number: int) -> int | str:
    # Python's own `str` refuses a long integer, and takes quadratic time.
    return number if abs(number) <= SAFE_INTEGER else str(matrices.flint().fmpz(number))


def integer(value: Any, name: str, signed: bool = False) -> int:
    if isinstance(value, str) and re.fullmatch("-?[0-9]+", value):
        value = int(matrices.flint().fmpz(value))
    if type(value) is float and value.is_integer() and abs(value) < SAFE_INTEGER:
        value = int(value)
    if type(value) is not int:
        raise ValueError(f"{name} must be a whole number, not {brief(value)}")
    if value < 0 and not signed:
        raise ValueError(f"{name} must not be negative")
    return value


def integers(values: Any, name: str, signed: bool = False) -> list[int]:
    if not isinstance(values, list):
        raise ValueError(f"{name} must be a list of whole numbers, not {brief(values)}")
    return [integer(value, f"each number of {name}", signed) for value in values]


def checked(fields: Any, name: str, *keys: str) -> dict[str, Any]:
    """An object, which must have exactly these keys if any are given."""
    if not isinstance(fields, dict):
        raise ValueError(f"{name} must be an object, not {brief(fields)}")
    if keys and fields.keys() != set(keys):
        for key in keys:
            if key not in fields:
                raise ValueError(f"{name} lacks the key {key!r}")
        raise ValueError(f"{name} has the unknown key {brief(min(fields.keys() - keys))}")
    return fields
