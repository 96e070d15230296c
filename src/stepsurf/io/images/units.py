"""Units of length, as image files spell them."""

import re
from collections.abc import Sequence
from fractions import Fraction

from ..._base.notices import brief

_PREFIXES = {"f": -15, "p": -12, "n": -9, "u": -6, "m": -3, "c": -2, "d": -1, "": 0, "k": 3}
_WORDS = {"femto": "f", "pico": "p", "nano": "n", "micro": "u", "milli": "m", "centi": "c"}
_METRES = {f"{prefix}m": Fraction(10) ** power for prefix, power in _PREFIXES.items()}
_METRES |= dict.fromkeys(("å", "angstrom", "ångström"), Fraction(1, 10**10))
_METRES |= dict.fromkeys(("in", "inch", "inche"), Fraction(254, 10**4))
_METRES["micron"] = _METRES["um"]


def _spelling(unit: str) -> str:
    unit = re.sub(r"\\u([0-9A-Fa-f]{4})", lambda escape: chr(int(escape[1], 16)), unit.strip())
    if unit in ("Mm", "Pm"):  # mega and peta
        return unit
    unit = re.sub("met(er|re)$", "m", re.sub("[µμ]", "u", unit.lower()).removesuffix("s"))
    return next((short + "m" for word, short in _WORDS.items() if unit == word + "m"), unit)


def in_first_unit(sizes: Sequence[float], units: Sequence[str]) -> list[float]:
    """Converts all the sizes to the unit of the first.

    Raises ValueError if one is unknown to us.
    """
    names = list(map(_spelling, units))
    if len(set(names)) == 1:
        return list(sizes)
    for name, unit in zip(names, units, strict=True):
        if name not in _METRES:
            raise ValueError(f"its axes have different units, and we do not know {brief(unit)}")
    scales = [_METRES[name] / _METRES[names[0]] for name in names]
    return [x * scale.numerator / scale.denominator for x, scale in zip(sizes, scales, strict=True)]
