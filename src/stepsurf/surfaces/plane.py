"""Stepped planes."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from functools import cached_property
from operator import mul
from typing import TYPE_CHECKING, Any

import numpy as np

from .._kernels.surfaces.window import fill_window, levels_from, reach_from
from ..algorithms import AnyStep, forms_of
from ..arrays import Bools, Exact, Ints, Site, add, dot, magnitude, widened
from ..faces import FaceSet, as_face
from ..limits import INT64_MAX, is_printable
from ..matrices import Matrix
from ..morphisms import Morphism
from ..numbers.real import Number, Real, floor_ratio, sign, terms_of
from ..numbers.vectors import (
    Box,
    Vector,
    as_normal,
    as_number,
    primitive,
    proportional,
    scalar_product,
)
from .base import Surface, filled_rows, not_binary, window_bound

if TYPE_CHECKING:
    from .flipped import FlippedPlane
    from .periodic import PeriodicSurface

KERNEL_BITS = 60  # what the window kernel's normal may sum to
_FINE_BITS = 192
_FEWEST_ROUNDED = 8  # sites. For fewer, Python's integers are faster


class Plane(Surface):
    """The faces (x, i) with <x|normal> < intercept <= <x + e_i|normal>.

    A plane with a rational direction is held in lowest terms, with the same faces.

    >>> Plane((1, "1/19", "25/76"))
    Plane((76, 4, 25), 0)
    >>> Plane((1, "sqrt(2)", "pi")).run_lengths(1, 3)
    {3, 4}
    """

    _normal: Vector
    _intercept: Number
    _is_rational: bool
    _box: Box | None = None  # the normals that it stands for, if it was given floats

    def __init__(self, normal: Iterable[Any], intercept: Any = 0) -> None:
        vector, self._box = as_normal(normal, "the normal")
        try:
            level = as_number(intercept)
        except (TypeError, ValueError, OverflowError) as error:
            raise type(error)(f"the intercept: {error}") from None
        whole = primitive(vector)
        if whole is not None:
            k = whole.index(max(whole))
            vector, level = whole, -floor_ratio(-level * whole[k], vector[k])
        self._normal, self._intercept, self._is_rational = vector, level, whole is not None

    @staticmethod
    def _of(normal: Vector, intercept: Number, is_rational: bool) -> Plane:
        """Takes values that are already valid and in lowest terms."""
        plane = object.__new__(Plane)
        plane._normal, plane._intercept, plane._is_rational = normal, intercept, is_rational
        return plane

    @property
    def dim(self) -> int:
        return len(self._normal)

    @property
    def normal(self) -> Vector:
        return self._normal

    @property
    def intercept(self) -> Number:
        return self._intercept

    def flipped(
        self, sites: Iterable[Iterable[int]], rays: Iterable[Iterable[int]] = ()
    ) -> FlippedPlane:
        """The plane with these sites toggled between below and above. See `FlippedPlane`."""
        return self._flipped_kind(self, sites, rays)

    def periodic(self, repeat: int = 1) -> PeriodicSurface:
        """A rational plane as one cell and its periods. `repeat` multiplies every period.

        >>> Plane((3, 1, 2)).periodic().faces.counts()
        (3, 1, 2)
        """
        return self._periodic_kind._from_plane(self, repeat)

    # The kinds of surface that are built on planes put themselves here.
    _flipped_kind: type[FlippedPlane]
    _periodic_kind: type[PeriodicSurface]

    def __repr__(self) -> str:
        terms = (c for x in (*self._normal, self._intercept) for c in terms_of(x).values())
        if not all(is_printable(part) for c in terms for part in c.as_integer_ratio()):
            return f"<Plane in dimension {self.dim}, with numbers too long to show>"
        return f"Plane(({', '.join(map(_show, self._normal))}), {_show(self._intercept)})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plane):
            return NotImplemented
        return (self.dim, self._is_rational) == (other.dim, other._is_rational) and proportional(
            (*self._normal, self._intercept), (*other._normal, other._intercept)
        )

    def __hash__(self) -> int:
        values, total = (*self._normal, self._intercept), sum(self._normal)
        if self._is_rational:
            return hash(values)
        return hash(tuple(floor_ratio(value * 1_000_003, total) for value in values))

    def _level(self, site: Iterable[int]) -> Number:
        """Negative exactly when the site is below."""
        return scalar_product(site, self._normal) - self._intercept

    @property
    def _work(self) -> int:
        return 32 if self._is_rational and self._box is None else 0

    def _exact_normal(self) -> Vector | None:
        """None if the plane stands for all that round to some floats."""
        return self._normal if self._box is None else None

    def _run_lengths(self, j: int, i: int) -> set[int | float]:
        across, along = self._normal[i - 1], self._normal[j - 1]
        if not across or not along:
            return {math.inf} if across else set()
        return {max(floor_ratio(across, along), 1), -floor_ratio(-across, along)}

    def _image(self, morphism: Morphism) -> Plane:
        image = self._moved(list(zip(*morphism._matrix, strict=True)))
        for k, entry in enumerate(image._normal, 1):
            if sign(entry) < 0:
                raise not_binary(f"entry {k} of the new normal is negative")
        return image

    def _after(self, steps: Sequence[AnyStep]) -> Plane:
        return self._moved(forms_of(steps, self.dim))

    def _moved(self, forms: Matrix) -> Plane:
        normal = tuple(scalar_product(row, self._normal) for row in forms)
        image = Plane._of(normal, self._intercept, self._is_rational)
        if self._box is not None:
            image._box = self._box._replace(forms=np.array(forms, object) @ self._box.forms)
        return image

    def _scaled(self, value: Number, bits: int) -> int:
        """The floor of a value, in units where the normal sums to 2^bits."""
        return floor_ratio(value * (1 << bits), sum(self._normal))

    @cached_property
    def _fine(self) -> list[int]:
        """Integers for the normal and the intercept: exact, or scaled and rounded down."""
        values = (*self._normal, self._intercept)
        if self._is_rational:
            return [floor_ratio(value, 1) for value in values]
        return [self._scaled(value, _FINE_BITS) for value in values]

    def __contains__(self, face: Any) -> bool:
        if not self._is_rational:
            return super().__contains__(face)
        normal: Any = self._normal  # integers
        site, kind = as_face(face, len(normal))
        depth = self._intercept - sum(map(mul, site, normal))
        return bool(0 < depth <= normal[kind - 1])

    def _has_below(self, site: Site) -> bool:
        *normal, intercept = self._fine
        level = sum(map(mul, site, normal)) - intercept
        if self._is_rational or abs(level) > sum(map(abs, site)) + 1:
            return bool(level < 0)
        return sign(self._level(site)) < 0

    def _rounded(self, sites: Exact) -> tuple[Ints, Ints, int, int] | None:
        """The plane in int64, for sites that lie near each other; else None.

        Returns their levels once moved by `shift` along the diagonal, the normal, that shift, and
        more than the error of any level there.
        """
        if sites.dtype != np.int64 or len(sites) < _FEWEST_ROUNDED:
            return None
        origin, (*normal, intercept) = sites[0].copy(), self._fine
        reach, total = reach_from(sites, origin) + 2, sum(normal)
        if reach >> 24:
            return None
        shift, base = divmod(sum(map(mul, origin.tolist(), normal)) - intercept, total)
        extra = max((total * reach).bit_length() - 61, 0)
        coarse = np.array([entry >> extra for entry in normal], np.int64)
        error = 2 * self.dim * reach * bool(extra)
        if not self._is_rational:  # `_fine` is itself rounded
            error += (self.dim * (magnitude(origin) + reach + abs(shift)) >> extra) + 1
        if error > int(coarse.sum()):
            return None
        return levels_from(sites, origin, coarse) + (base >> extra), coarse, -shift, error

    def _depths(self, sites: Exact) -> Exact:
        if (rounded := self._rounded(sites)) is None:
            return self._exact_depths(sites)
        levels, normal, shift, error = rounded
        floors = (levels + error) // normal.sum()
        close = np.flatnonzero(floors != (levels - error) // normal.sum())
        if len(close):
            floors[close] = -add(self._exact_depths(sites[close]), [shift], -1)
        return add(-floors, [shift])

    def _holds(self, rows: Exact) -> Bools:
        rounded = self._rounded(rows[:, :-1])
        if rounded is None or abs(rounded[2]) > 2:
            return super()._holds(rows)
        levels, normal, shift, error = rounded
        levels -= shift * normal.sum()
        raised = levels + normal[rows[:, -1] - 1]
        found: Bools = (levels < 0) & (raised >= 0)
        close = np.flatnonzero((np.abs(levels) < error) | (np.abs(raised) < error))
        found[close] = super()._holds(rows[close])
        return found

    def _exact_depths(self, sites: Exact) -> Exact:
        *normal, intercept = self._fine
        levels = dot(sites, normal, -intercept)
        if self._is_rational:
            levels = widened(levels, sum(normal)) if sum(normal) > INT64_MAX else levels
            return -(levels // sum(normal))
        levels, error = levels.astype(object), np.abs(sites.astype(object)).sum(axis=1) + 1
        depths: Exact = -((levels + error) >> _FINE_BITS)
        close = np.flatnonzero(depths != -((levels - error) >> _FINE_BITS))
        for row in close[~self._on_real_plane(add(sites[close], depths[close, None]))]:
            depths[row] = -floor_ratio(self._level(sites[row]), sum(self._normal))
        return depths

    def _on_real_plane(self, sites: Exact) -> Bools:
        """Marks the sites whose level cancels term by term, which is how most ties arise."""
        values = [terms_of(value) for value in (*self._normal, -self._intercept)]
        on_plane = np.ones(len(sites), bool)
        for monomial in set().union(*values):
            column = [terms.get(monomial, 0) for terms in values]
            common = math.lcm(*(entry.denominator for entry in column))
            *whole, shift = (int(entry * common) for entry in column)
            on_plane &= dot(sites, whole, shift) == 0
        return on_plane

    def _window(self, radius: int, center: Site) -> FaceSet:
        depth = -floor_ratio(self._level(center), sum(self._normal))
        top = tuple(x + depth - 1 for x in center)
        if max(map(abs, top)) + 2 * radius + 2 > INT64_MAX:
            return super()._window(radius, center)
        normal, level, margin = self._fine[:-1], self._level(top), 0
        if self._is_rational and sum(normal) <= 1 << KERNEL_BITS:
            start = floor_ratio(level, 1)
        else:
            # The kernel works on a rounded plane, and we decide what it finds too close to call.
            extra = sum(normal).bit_length() - KERNEL_BITS
            if not self._is_rational:
                level = self._scaled(level, _FINE_BITS)
            normal = [entry >> extra for entry in normal]
            start = max(floor_ratio(level, 1 << extra), -sum(normal))
            margin = 2 * self.dim * (radius + 4)
        rows = np.empty((window_bound(radius, self.dim) + 1, self.dim + 1), np.int64)
        count, doubtful = fill_window(rows, normal, start, top, radius, margin)
        if len(doubtful):
            decided = self._faces_on_diagonals(doubtful)
            rows[count : count + len(decided)] = decided
            count += len(decided)
        return filled_rows(rows, count)


def _show(number: Number) -> str:
    if isinstance(number, Real) or number.denominator != 1:
        return repr(str(number))
    return str(number)
