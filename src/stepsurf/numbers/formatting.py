"""Format specifications for exact numbers, with every digit right."""

import math
import re
from decimal import Decimal
from typing import Any

from .._base.notices import brief

_SPECIFICATION = re.compile(r"(?s)((?:.?[<>=^])?[-+ ]?z?#?[0-9]*[,_]?)(?:\.([0-9]+))?([eEfFgG%]?)")
_MOST_DIGITS = 100_000


def formatted(number: Any, specification: str) -> str:
    """Formats a number as `format` does a float.

    With no precision and no type, it gives exact text.
    """
    match = _SPECIFICATION.fullmatch(specification)
    if match is None:
        raise ValueError(f"invalid format specifier {brief(specification)} for an exact number")
    layout, given, kind = match.groups()
    if given is None and not kind:
        return format(str(number), layout if re.search("[<>^]", layout) else f">{layout}")
    precision = int(given or 6)
    if precision > _MOST_DIGITS:
        raise OverflowError(f"a precision may be at most {_MOST_DIGITS:,}")
    places = precision + 4
    while number and math.floor(abs(number) * 10**places) < 10 ** (precision + 2):
        places *= 2
    scaled = abs(number) * 10**places
    whole = math.floor(scaled)
    # A last digit 1 stands for all that follows, so the one rounding still to come is right.
    digits = Decimal(10 * whole + (scaled != whole)).as_tuple().digits
    value = Decimal((int(number < 0), digits, -places - 1))
    significant = precision + (kind in ("e", "E"))
    if kind not in ("f", "F", "%") and significant <= 15 and abs(value.adjusted()) < 300:
        return format(float(f"{value:.{max(significant - 1, 0)}e}"), specification)
    return format(value, f"{layout.replace('#', '')}.{precision}{kind or 'g'}")
