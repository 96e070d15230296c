"""Sites whose side of a plane depends on how a double was rounded.

1/19 as a double is 0.05263157894736842. A plane with that entry has other faces than one with 1/19
wherever that has a tie. A short decimal was most likely meant as it is, so only doubles with 16 or
17 digits count here.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from fractions import Fraction
from typing import Any

import numpy as np

from .._base.arrays import Site
from .._kernels.surfaces.doubts import possible_ties
from .diagonals import Diagonals
from .half_space import HalfSpace
from .signs import sign


def _long_doubles(below: HalfSpace) -> dict[int, float]:
    """The entries that were given as such doubles, by their axes. A moved plane has none."""
    if below.box is None or not np.array_equal(below.box.forms, np.eye(below.dim)):
        return {}
    found = {}
    ends: Any = below.box.ends
    for k, (low, high) in enumerate(ends):
        if low != high and 1e-300 < (middle := (low + high) / 2) < 1e300:
            digits = repr(double := float(middle)).partition("e")[0].replace(".", "").strip("0")
            if len(digits) >= 16 and 0.7 < float(high - low) / math.ulp(double) < 1.1:
                found[k] = double
    return found


def check_float_ties(
    below: HalfSpace,
    start: Site,
    shape: Site,
    matters: Callable[[Site], bool] = lambda _: True,
    is_vertical: bool = False,
) -> None:
    """Raises an error for such a site that `matters`, on the lines through some sites (x, 0).

    x runs from `start` on through a box of this shape. The lines are diagonal, or else go along the
    last axis.
    """
    if not (doubles := _long_doubles(below)) or not all(shape):
        return
    *normal, intercept = below.fine
    if abs(intercept) >> 64 > sum(normal):  # its faces leave int64, which is an error of its own
        return
    # How far each entry may be under and over its decimal, in the units of the plane's normal.
    ends: Any = below.box and below.box.ends
    offsets = {
        k: [below.normal[k] * (end / Fraction(repr(x)) - 1) for end in ends[k]]
        for k, x in doubles.items()
    }
    values, mask = [x / sum(normal) for x in below.fine], sum(1 << k for k in doubles)
    for place in possible_ties(values, mask, start, shape, is_vertical):
        rise = normal[-1] if is_vertical else sum(normal)
        height = round(
            Fraction(intercept - sum(map(math.prod, zip(place, normal, strict=False))), rise)
        )
        site = (*(x + height * (not is_vertical) for x in place), height)
        level = below.level(site)
        least, most = (
            level + sum(site[k] * pair[(site[k] < 0) ^ side] for k, pair in offsets.items())
            for side in (0, 1)
        )
        # A tie that the decimals keep, as between two equal entries, was not broken by rounding.
        if sign(least) < 0 <= sign(most) and sign(level) and matters(site):
            k = next(k for k in doubles if site[k])
            raise ValueError(
                f"whether the site {site} is below the plane depends on how the float {doubles[k]} "
                'was rounded; give exact numbers, such as "1/19" for 1/19 or "sqrt(2)"'
            )


def check_window_for_ties(below: HalfSpace, center: Site, radius: int) -> None:
    """As `check_float_ties`, for the sites on either side of a window's faces."""

    def matters(site: Site) -> bool:
        offset = np.array(site, object) - center
        lowered = offset - np.eye(below.dim + 1, below.dim, dtype=int)
        return bool((np.ptp(lowered, axis=1) <= radius).any())

    if below.box is not None:
        check_float_ties(below, *Diagonals.of_window(center, radius), matters)


def check_word_for_ties(below: HalfSpace, start: Site, shape: Site) -> None:
    """As `check_float_ties`, for the sites that decide a word's letters."""

    def matters(site: Site) -> bool:
        corners = np.tri(below.dim, below.dim - 1, -1, int)
        places = np.array(site[:-1], object) - site[-1] - start + corners
        return bool(((places >= 0) & (places < shape)).all(axis=1).any())

    check_float_ties(below, *Diagonals.of_word(start, shape), matters)
