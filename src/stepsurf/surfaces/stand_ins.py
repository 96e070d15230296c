"""Integer planes that provably have an irrational plane's faces on some diagonal lines.

The kernels make windows and words only from integers. So an irrational plane is rounded, and every
site that the rounding might put on the wrong side is found and decided exactly.
"""

from __future__ import annotations

import math
from functools import lru_cache
from operator import mul
from typing import Any

from .._kernels.surfaces.doubts import doubtful_sites
from ..numbers.balls import FIRST_BITS, enclosure
from ..numbers.diagonals import Diagonals
from ..numbers.float_ties import check_float_ties
from ..numbers.half_space import HalfSpace
from ..numbers.terms import ONE, Monomial, Sum, terms_of
from .flipped import FlippedPlane
from .plane import Plane, plane_of

_MOST_DIAGONALS = 1 << 26


def stand_in(surface: Any, diagonals: Diagonals) -> Any:
    """A surface in integers with the same sites below, on these lines; or else the same surface."""
    if not isinstance(surface, Plane | FlippedPlane) or getattr(surface, "_floats", None):
        return surface
    below = surface._below
    if (below.is_rational and not below.is_rounded) or getattr(surface, "_defect", None):
        return surface
    try:
        check_float_ties(below, *diagonals)
    except ValueError:  # Python raises it for the item, if one of its faces is in doubt
        return surface
    exact = HalfSpace(below.normal, below.intercept, True)
    if (rounded := exact if below.is_rational else _rounded(below, diagonals)) is None:
        return surface
    if isinstance(surface, Plane):
        return plane_of(rounded)
    flipped = object.__new__(FlippedPlane)
    flipped._fill(plane_of(rounded), surface._signs, ())
    return flipped


def _rounded(below: HalfSpace, diagonals: Diagonals) -> HalfSpace | None:
    start, shape = diagonals
    reach = max(map(abs, start)) + max(shape)
    if reach >> 20 or math.prod(shape) > _MOST_DIAGONALS:
        return None
    # Each monomial is rounded once, so a level whose terms cancel is exactly 0 here too.
    entries = [terms_of(number) for number in (*below.normal, below.intercept)]
    common = math.lcm(*[c.denominator for terms in entries for c in terms.values()])
    parts = [[(int(c * common), *_bounds(m)) for m, c in terms.items()] for terms in entries]
    size = sum([abs(c) * (abs(low) + width) for terms in parts for c, low, width in terms])
    shift = max(size.bit_length() + reach.bit_length() - 54, 0)
    unit, values, errors = 1 << shift, [], []
    for terms in parts:
        values.append(sum([c * (low >> shift) for c, low, _ in terms]))
        errors.append(sum([abs(c) * -(-(low % unit + width) >> shift) for c, low, width in terms]))
    *normal, intercept = values
    # The surface meets those lines within this distance of the origin, on every axis.
    extent = 2 * reach + abs(intercept) // max(sum(normal), 1) + 2
    if min(normal) < 0 or 1024 * sum(errors) * extent >= sum(normal):
        return None
    for site in doubtful_sites(values, errors, sum(errors) * extent, start, shape):
        if below.has_below(site) != (sum(map(mul, site, normal)) < intercept):
            return None
    return HalfSpace(tuple(normal), intercept, True)


@lru_cache(maxsize=4096)
def _bounds(monomial: Monomial) -> tuple[int, int]:
    """A lower bound on 2^FIRST_BITS times its value, and the most by which that falls short."""
    low, high = (
        (1 << FIRST_BITS,) * 2 if monomial == ONE else enclosure(Sum({monomial: 1}), FIRST_BITS)
    )
    return low, high - low
