"""Planes with finitely many sites toggled."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterable, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .. import matrices
from .._kernels.runtime import check_interrupt
from .._kernels.surfaces import pack_flipped
from ..algorithms import AnyStep, matrix_of
from ..arrays import Exact, Site, add, affine, as_site
from ..faces import FaceSet, sum_of_flips
from ..morphisms import Morphism
from ..numbers.real import Number, floor_ratio, sign
from ..numbers.vectors import inner
from .base import Surface, not_binary
from .plane import Plane


class FlippedPlane(Surface):
    """A plane in which finitely many sites have changed between below and above.

    >>> bump = Plane((3, 1, 2)).flipped([(0, 0, 0)])
    >>> bump.is_quasi_plane, bump.run_lengths(2, 1)
    (True, {2, 3, 4})
    """

    def __init__(self, plane: Plane, sites: Iterable[Iterable[int]]) -> None:
        if not isinstance(plane, Plane):
            raise TypeError(f"a FlippedPlane is built on a Plane, not on {plane!r:.60}")
        given = {as_site(site, f"site {k}", plane.dim) for k, site in enumerate(sites)}
        self._plane = plane
        # +1 where a flip is added, which moves a site from above to below.
        self._signs = {site: -1 if sign(plane._level(site)) < 0 else 1 for site in sorted(given)}
        if given and not all(plane.normal):
            k = list(map(bool, plane.normal)).index(False) + 1
            raise ValueError(
                f"entry {k} of the normal is zero, and flips need a positive normal: a suitable "
                f"defect D must then have D ⊂ D + e_{k}, which no finite set has"
            )
        for site, side in self._signs.items():
            for k in range(1, self.dim + 1):
                support = _moved(site, k, -side)
                if (sign(plane._level(support)) < 0) ^ (support in given) != (side > 0):
                    raise ValueError(
                        f"toggling {site} leaves no stepped surface: the site {support} would "
                        f"have to be {'below' if side > 0 else 'above'} it too"
                    )

    @property
    def dim(self) -> int:
        return self._plane.dim

    @property
    def plane(self) -> Plane:
        return self._plane

    @property
    def sites(self) -> tuple[Site, ...]:
        """The toggled sites, sorted."""
        return tuple(self._signs)

    @property
    def is_quasi_plane(self) -> bool:
        """Whether every toggled site lies on the real plane."""
        return not any(self._plane._level(site) for site in self._signs)

    def __repr__(self) -> str:
        if len(self._signs) > 4:
            return f"<FlippedPlane of {self._plane} at {len(self._signs):,} sites>"
        return f"FlippedPlane({self._plane}, {list(self._signs)})"

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FlippedPlane):
            return self.sites == other.sites and self._plane == other._plane
        if isinstance(other, Surface):
            return not self._signs and self._plane == other
        return NotImplemented

    def __hash__(self) -> int:
        return hash((self._plane, self.sites) if self._signs else self._plane)

    @cached_property
    def _site_array(self) -> Exact:
        return np.array(self.sites, object).reshape(-1, self.dim)

    def _depths(self, sites: Exact) -> Exact:
        lifts: Counter[Site] = Counter()
        for site, side in self._signs.items():
            lifts[tuple(x - site[-1] for x in site)] += side
        places = add(sites, sites[:, -1:], -1)
        suspects = np.flatnonzero(np.isin(places[:, 0], np.array([p[0] for p in lifts], object)))
        extra = np.zeros(len(sites), np.int64)
        extra[suspects] = [lifts[tuple(place)] for place in places[suspects].tolist()]
        return add(self._plane._depths(sites), extra)

    def _window(self, radius: int, center: Site) -> FaceSet:
        def spread(sites: Exact) -> Exact:
            return np.asarray(np.ptp(add(sites, center, -1).astype(object), axis=1))

        near = np.asarray(spread(self._site_array) <= radius + 1, bool)
        signs = np.array(list(self._signs.values()), np.int64)
        change = sum_of_flips(self._site_array[near], signs[near])
        inside = np.asarray(spread(change._rows[:, :-1]) <= radius, bool)
        return self._plane._window(radius, center) + change._select(inside)

    @cached_property
    def _levels(self) -> dict[Site, Number]:
        return {site: self._plane._level(site) for site in self._signs}

    def _run_lengths(self, j: int, i: int) -> set[int | float]:
        """As _kernels/flipped.pxd explains, in exact numbers."""
        across, along = self._plane.normal[i - 1], self._plane.normal[j - 1]
        changes: Counter[Site] = Counter()
        levels = {}
        for site, side in self._signs.items():
            line = _moved(site, j, -site[j - 1])
            lower = _moved(line, i, -1)
            changes[line] += side
            changes[lower] -= side
            levels[line], levels[lower] = self._levels[site], self._levels[site] - across
        lengths: set[int | float] = set()
        for line, level in levels.items():
            if change := changes[line]:
                check_interrupt()
                lengths.add(floor_ratio(level + across, along) - floor_ratio(level, along) + change)
        return (self._plane._run_lengths(j, i) | lengths) - {0}

    @property
    def _work(self) -> int:
        return 128 * (len(self._signs) + 1) * self._plane._is_rational

    def _packed(self) -> bytes | None:
        plane = self._plane
        if not (plane._is_rational and self._signs):
            return None
        return pack_flipped(plane._normal, plane._intercept, self._signs)

    def _after(self, steps: Sequence[AnyStep]) -> FlippedPlane:
        """Such steps leave a surface, so nothing is checked again. Sites keep their levels."""
        columns: Any = list(zip(*matrix_of(steps, self.dim), strict=True))
        moved: list[Any] = sorted((tuple(inner(s, c) for c in columns), s) for s in self._signs)
        image = object.__new__(FlippedPlane)
        image._plane = self._plane._after(steps)
        image._signs = {new: self._signs[old] for new, old in moved}
        image._levels = {new: self._levels[old] for new, old in moved}
        return image

    def _image(self, morphism: Morphism) -> FlippedPlane:
        plane = self._plane._image(morphism)
        inverse = matrices.unimodular_inverse(morphism._matrix)
        try:
            return FlippedPlane(plane, affine(self._site_array, inverse, [0] * self.dim).tolist())
        except ValueError as error:
            raise not_binary(str(error)) from None


def _moved(site: Site, axis: int, distance: int) -> Site:
    return (*site[: axis - 1], site[axis - 1] + distance, *site[axis:])


Plane._flipped_kind = FlippedPlane
