"""The sites below a plane."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterable
from operator import mul

import numpy as np

from .._base.arrays import Bools, Exact, Ints, Site, add, dot, magnitude, widened
from .._base.caching import cached_property
from .._base.limits import INT64_MAX
from .._base.matrices import Matrix
from .._kernels.surfaces.window import levels_from, margin_of_doubt, reach_from
from .real import Number
from .signs import floor_ratio, sign
from .terms import terms_of
from .vectors import Box, Vector, scalar_product

KERNEL_BITS = 60  # what the window kernel's normal may sum to
_FINE_BITS = 192
_FEWEST_ROUNDED = 8  # sites. For fewer, Python's integers are faster


def rounding_error(dim: int, reach: int) -> int:
    """More than the error of a level when the normal and the first site's level are rounded down.

    Each of those numbers loses less than 1. So at an offset v from the first site, a level is off
    by less than 1 + |v_1| + ... + |v_d|. The sites are within reach - 2 of the first on each axis.
    To find where one meets the plane, it is moved along the diagonal by at most `reach` steps. So
    each |v_k| is at most 2 reach - 2, and the error is less than 2 d reach.
    """
    return 2 * dim * reach


class HalfSpace:
    """The sites x with <x|normal> < intercept. A rational one is in least integers."""

    def __init__(
        self, normal: Vector, intercept: Number, is_rational: bool, box: Box | None = None
    ) -> None:
        self.normal, self.intercept, self.is_rational = normal, intercept, is_rational
        self.box = box  # the normals that it stands for, if it was given floats
        self.dim = len(normal)

    @property
    def is_rounded(self) -> bool:
        """Whether it came from floats, and so stands for all the normals that round to them."""
        return self.box is not None

    def level(self, site: Iterable[int]) -> Number:
        """<site|normal> - intercept, which is negative exactly when the site is below."""
        return scalar_product(site, self.normal) - self.intercept

    def moved(self, forms: Matrix) -> HalfSpace:
        """The half-space with the normal forms @ normal, and the same intercept."""
        normal, box = tuple(scalar_product(row, self.normal) for row in forms), self.box
        if box is not None:
            box = box._replace(forms=np.array(forms, object) @ box.forms)
        return HalfSpace(normal, self.intercept, self.is_rational, box)

    def _scaled(self, value: Number, bits: int) -> int:
        """The floor of a value, in units where the normal sums to 2^bits."""
        return floor_ratio(value * (1 << bits), sum(self.normal))

    def in_fine_units(self, value: Number) -> int:
        """The floor of a level, in the units of `fine`."""
        return floor_ratio(value, 1) if self.is_rational else self._scaled(value, _FINE_BITS)

    @cached_property
    def fine(self) -> list[int]:
        """Integers for the normal and the intercept: exact, or scaled and rounded down."""
        return list(map(self.in_fine_units, (*self.normal, self.intercept)))

    def has_below(self, site: Site) -> bool:
        *normal, intercept = self.fine
        level = sum(map(mul, site, normal)) - intercept
        # Each number of `fine` is rounded down by less than 1, which bounds the error of a level.
        if self.is_rational or abs(level) > sum(map(abs, site)) + 1:
            return bool(level < 0)
        return sign(self.level(site)) < 0

    def _rounded(self, sites: Exact) -> tuple[Ints, Ints, int, int] | None:
        """The levels of some sites under a plane rounded to int64, or None if they lie far apart.

        Returns the levels of the sites after `shift` steps along the diagonal; the rounded normal;
        `shift`; and more than the error of any level.
        """
        if sites.dtype != np.int64 or len(sites) < _FEWEST_ROUNDED:
            return None
        origin, (*normal, intercept) = sites[0].copy(), self.fine
        reach, total = reach_from(sites, origin) + 2, sum(normal)
        if reach >> 24:
            return None
        shift, base = divmod(sum(map(mul, origin.tolist(), normal)) - intercept, total)
        extra = max((total * reach).bit_length() - 61, 0)
        coarse = np.array([entry >> extra for entry in normal], np.int64)
        error = rounding_error(self.dim, reach) if extra else 0
        # An irrational plane's `fine` is rounded too. In its units, the level of a site y is then
        # off by less than 1 + |y_1| + ... + |y_d|, which matters only very far from the origin.
        if not self.is_rational:
            error += (self.dim * (magnitude(origin) + reach + abs(shift)) >> extra) + 1
        if error > int(coarse.sum()):
            return None
        return levels_from(sites, origin, coarse) + (base >> extra), coarse, -shift, error

    def depths(self, sites: Exact) -> Exact:
        """For each site x, the least k such that x + k (1, ..., 1) is not below."""
        if (rounded := self._rounded(sites)) is None:
            return self._exact_depths(sites)
        levels, normal, shift, error = rounded
        floors = (levels + error) // normal.sum()
        close = np.flatnonzero(floors != (levels - error) // normal.sum())
        if len(close):
            floors[close] = -add(self._exact_depths(sites[close]), [shift], -1)
        return add(-floors, [shift])

    def has_faces(self, rows: Exact, exactly: Callable[[Exact], Bools]) -> Bools:
        """Marks the rows that are faces. `exactly` decides those that int64 cannot."""
        rounded = self._rounded(rows[:, :-1])
        if rounded is None or abs(rounded[2]) > 2:
            return exactly(rows)
        levels, normal, shift, error = rounded
        levels -= shift * normal.sum()
        raised = levels + normal[rows[:, -1] - 1]
        found: Bools = (levels < 0) & (raised >= 0)
        close = np.flatnonzero((np.abs(levels) < error) | (np.abs(raised) < error))
        found[close] = exactly(rows[close])
        return found

    def _exact_depths(self, sites: Exact) -> Exact:
        *normal, intercept = self.fine
        levels = dot(sites, normal, -intercept)
        if self.is_rational:
            levels = widened(levels, sum(normal)) if sum(normal) > INT64_MAX else levels
            return -(levels // sum(normal))
        levels, error = levels.astype(object), np.abs(sites.astype(object)).sum(axis=1) + 1
        depths: Exact = -((levels + error) >> _FINE_BITS)
        close = np.flatnonzero(depths != -((levels - error) >> _FINE_BITS))
        for row in close[~self._on_real_plane(add(sites[close], depths[close, None]))]:
            depths[row] = -floor_ratio(self.level(sites[row]), sum(self.normal))
        return depths

    def _on_real_plane(self, sites: Exact) -> Bools:
        """Marks the sites whose level cancels term by term, which is how most ties arise."""
        values = [terms_of(value) for value in (*self.normal, -self.intercept)]
        on_plane = np.ones(len(sites), bool)
        for monomial in set().union(*values):
            column = [terms.get(monomial, 0) for terms in values]
            common = math.lcm(*(entry.denominator for entry in column))
            *whole, shift = (int(entry * common) for entry in column)
            on_plane &= dot(sites, whole, shift) == 0
        return on_plane

    def rounded_near(self, top: Site, radius: int) -> tuple[list[int], int, int]:
        """For the window kernel: a normal in int64, the level of `top`, and the margin of doubt.

        The margin is 0 unless the plane had to be rounded.
        """
        normal, level = self.fine[:-1], self.level(top)
        if self.is_rational and sum(normal) <= 1 << KERNEL_BITS:
            return normal, floor_ratio(level, 1), 0
        extra = sum(normal).bit_length() - KERNEL_BITS
        if not self.is_rational:
            level = self._scaled(level, _FINE_BITS)
        normal = [entry >> extra for entry in normal]
        start = max(floor_ratio(level, 1 << extra), -sum(normal))
        return normal, start, margin_of_doubt(self.dim, radius)
