"""Planes with some sites toggled: finitely many, or an infinite defect."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Mapping, Sequence
from functools import cached_property
from typing import Any

import numpy as np

from .. import matrices
from .._kernels.runtime import check_interrupt
from .._kernels.sources import pack_plane
from ..algorithms import AnyStep, matrix_of
from ..aliases import PointsLike
from ..arrays import Bools, Exact, Ints, Site, add, affine, as_exact, as_site, is_sequence
from ..faces import FaceSet
from ..faces.face_set import contents_of, face_set
from ..faces.flip import sum_of_flips
from ..limits import is_printable
from ..morphisms import Morphism
from ..morphisms.morphism import matrix_rows
from ..numbers.real import Number, floor_ratio, sign
from ..numbers.vectors import scalar_product
from ..pickles import State, fields_of, state_of
from .base import Surface, after, diagonals, image_of, not_binary
from .defects import Defect
from .plane import Plane, half_space_of
from .site_table import SiteTable


class FlippedPlane(Surface):
    """A plane in which some sites have changed between below and above.

    Parameters
    ----------
    plane
        A `Plane`.
    sites
        The sites to toggle. Without rays, the normal must be positive.
    rays
        Independent integer vectors along the plane. Every site that whole steps along them reach
        from `sites` is toggled too, which makes the infinite defect of a quasi-plane. The sites
        must then lie on the real plane.

    Raises
    ------
    ValueError
        If the result is no stepped surface, or the rays break one of those conditions.

    Examples
    --------
    >>> bump = ss.Plane((3, 1, 2)).flipped([(0, 0, 0)])
    >>> bump.is_quasi_plane, bump.run_lengths(2, 1)
    (True, {2, 3, 4})
    >>> ledge = ss.FlippedPlane(ss.Plane((0, 1, 2)), [(0, 0, 0)], rays=[(-1, 0, 0)])
    >>> ledge.window(5).counts()[0]
    1
    """

    _defect: Defect | None = None  # None without rays

    def __init__(self, plane: Plane, sites: PointsLike, rays: PointsLike = ()) -> None:
        if not isinstance(plane, Plane):
            raise TypeError(f"a FlippedPlane is built on a Plane, not on {plane!r:.60}")
        given = sorted(set(_as_sites(sites, "site", plane.dim)))
        self._plane, self._below = plane, half_space_of(plane)
        # +1 where a flip is added, which moves a site from above to below.
        self._signs = {site: -1 if sign(self._below.level(site)) < 0 else 1 for site in given}
        if directions := _as_sites(rays, "ray", plane.dim):
            self._check_rays(directions)
            self._defect = Defect(given, directions) if given else None
        for k in (k for k, entry in enumerate(plane.normal, 1) if not entry):
            for site in given:
                if self._defect is None or _moved(site, k, -1) not in self._defect:
                    raise ValueError(
                        f"entry {k} of the normal is zero, so a suitable defect D must have "
                        f"D ⊂ D + e_{k}, but it holds {site} and not {_moved(site, k, -1)}. Flips "
                        f"need a positive normal, or rays such as {_moved((0,) * plane.dim, k, -1)}"
                    )
        if self._defect is None:
            self._check_supports()

    def _fill(self, plane: Plane, signs: dict[Site, int], rays: Sequence[Site]) -> None:
        """With values that are known to make a surface."""
        self._plane, self._below, self._signs = plane, half_space_of(plane), signs
        self._defect = Defect(list(signs), list(rays)) if rays else None

    def __getstate__(self) -> State:
        return state_of(self, plane=self._plane, signs=self._signs, rays=self.rays)

    def __setstate__(self, state: State) -> None:
        fields = fields_of(self, state)
        self._fill(fields["plane"], fields["signs"], fields.get("rays", ()))

    def _check_rays(self, rays: list[Site]) -> None:
        for ray in rays:
            if scalar_product(ray, self._plane.normal):
                raise ValueError(f"the ray {ray} is not orthogonal to the normal")
        if matrices.to_flint(rays).rank() < len(rays):
            raise ValueError("the rays are linearly dependent; they must be independent")
        for site in self._signs:
            if self._below.level(site):
                raise ValueError(
                    f"the site {site} is not on the real plane: with rays, every site must have "
                    "<site|normal> = intercept"
                )

    def _check_supports(self) -> None:
        given = self._signs
        for site, side in self._signs.items():
            for k in range(1, self.dim + 1):
                support = _moved(site, k, -side)
                if (sign(self._below.level(support)) < 0) ^ (support in given) != (side > 0):
                    raise ValueError(
                        f"toggling {site} leaves no stepped surface: the site {support} would "
                        f"have to be {'below' if side > 0 else 'above'} it too"
                    )

    @property
    def dim(self) -> int:
        return self._plane.dim

    @property
    def plane(self) -> Plane:
        """The plane before any site was toggled.

        Examples
        --------
        >>> ss.Plane((3, 1, 2)).flipped([(0, 0, 0)]).plane
        Plane((3, 1, 2), 0)
        """
        return self._plane

    @property
    def sites(self) -> tuple[Site, ...]:
        """The toggled sites, sorted. With rays, those that the defect starts from.

        Examples
        --------
        >>> ss.Plane((3, 1, 2)).flipped([(0, 1, 0), (0, 0, 0)]).sites
        ((0, 0, 0), (0, 1, 0))
        """
        return tuple(self._signs)

    @property
    def rays(self) -> tuple[Site, ...]:
        """The vectors along which the defect goes on for ever. A finite one has none.

        Examples
        --------
        >>> ss.Plane((0, 1, 2)).flipped([(0, 0, 0)], rays=[(-1, 0, 0)]).rays
        ((-1, 0, 0),)
        """
        return self._defect.rays if self._defect else ()

    @property
    def is_quasi_plane(self) -> bool:
        """Whether every toggled site x has <x|normal> = intercept.

        Examples
        --------
        >>> ss.Plane((3, 1, 2)).flipped([(0, 0, 0), (0, 1, 0)]).is_quasi_plane
        False
        """
        return not any(self._below.level(site) for site in self._signs)

    def __repr__(self) -> str:
        plane, numbers = repr(self._plane), (x for row in self.sites + self.rays for x in row)
        if len(self._signs) > 4 or plane.startswith("<") or not all(map(is_printable, numbers)):
            rays = f" and along {len(self.rays)} rays" * bool(self.rays)
            return f"<FlippedPlane of {plane} at {len(self._signs):,} sites{rays}>"
        rays = f", rays={list(self.rays)}" * bool(self.rays)
        return f"FlippedPlane({plane}, {list(self._signs)}{rays})"

    def __eq__(self, other: object) -> bool:
        if isinstance(other, FlippedPlane):
            ours, theirs = self._defect, other._defect
            if self.dim != other.dim or (ours is None) != (theirs is None):
                return False
            is_same = ours <= theirs <= ours if ours and theirs else self.sites == other.sites
            return is_same and self._plane == other._plane
        if isinstance(other, Surface):
            return not self._signs and self._plane == other
        return NotImplemented

    def __hash__(self) -> int:
        if self._defect:
            return hash((self._plane, self._defect.directions))
        return hash((self._plane, self.sites) if self._signs else self._plane)

    @cached_property
    def _site_array(self) -> Exact:
        return as_exact(self.sites).reshape(-1, self.dim)

    @cached_property
    def _toggles(self) -> SiteTable:
        return SiteTable(self._signs, self.dim)

    @cached_property
    def _lifts(self) -> SiteTable:
        """How far the surface has risen on each diagonal."""
        lifts: Counter[Site] = Counter()
        for site, side in self._signs.items():
            lifts[tuple(x - site[-1] for x in site)] += side
        return SiteTable(lifts, self.dim)

    def _has_below(self, site: Site) -> bool:
        return self._below.has_below(site) != (site in (self._defect or self._signs))

    def _is_below(self, sites: Exact) -> Bools:
        is_toggled = self._defect.holds(sites) if self._defect else self._toggles.at(sites) != 0
        return np.asarray((self._below.depths(sites) > 0) ^ is_toggled)

    def _depths(self, sites: Exact) -> Exact:
        depths = self._below.depths(sites)
        if self._defect:
            return add(depths, self._defect.holds(add(sites, depths[:, None])).astype(np.int64))
        return add(depths, self._lifts.at(add(sites, sites[:, -1:], -1)))

    def _flips_near(self, radius: int, center: Site) -> tuple[Exact, Ints]:
        if self._defect:
            # Each is the lowest site above the plane on its diagonal.
            sites = add(diagonals(radius + 1, self.dim), center)
            sites = add(sites, self._below.depths(sites)[:, None])
            sites = sites[self._defect.holds(sites)]
            return sites, np.ones(len(sites), np.int64)
        near = _are_within(self._site_array, radius + 1, center)
        return self._site_array[near], np.fromiter(self._signs.values(), np.int64)[near]

    def _window(self, radius: int, center: Site) -> FaceSet:
        change = contents_of(sum_of_flips(*self._flips_near(radius, center)))
        inside = _are_within(change.rows[:, :-1], radius, center)
        return self._plane.window(radius, center) + face_set(change.select(inside))

    @cached_property
    def _levels(self) -> dict[Site, Number]:
        return {site: self._below.level(site) for site in self._signs}

    def _run_lengths(self, j: int, i: int) -> set[int | float]:
        """As _kernels/expansion/flipped.pxd explains, in exact numbers."""
        across, along = self._plane.normal[i - 1], self._plane.normal[j - 1]
        if self._defect:
            return (self._plane.run_lengths(j, i) | self._new_lengths(self._defect, j, i)) - {0}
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
        return (self._plane.run_lengths(j, i) | lengths) - {0}

    def _new_lengths(self, defect: Defect, j: int, i: int) -> set[int | float]:
        """A line gains a face if it meets the defect D, and loses one if it meets D - e_i."""
        across, along = self._plane.normal[i - 1], self._plane.normal[j - 1]
        origin = (0,) * self.dim
        if not along:
            if across:
                return {math.inf}
            return defect.ledge_lengths(_moved(origin, j, 1), _moved(origin, i, 1))
        n = floor_ratio(across, along)
        if across != along * n:  # no line meets both
            return {n + 1, n}
        shifts = {side: _moved(_moved(origin, i, side), j, -side * n) for side in (1, -1)}
        return {n + side for side, shift in shifts.items() if not defect.absorbs(shift)}

    @property
    def _work(self) -> int:
        return 128 * (len(self._signs) + 1) * self._below.is_rational

    def _packed(self) -> bytes | None:
        if self._defect or not self._below.is_rational:
            return None
        return pack_plane(self._below.normal, self._below.intercept, self._signs)

    def _after(self, steps: Sequence[AnyStep]) -> FlippedPlane:
        """Such steps leave a surface, so nothing is checked again. Sites keep their levels."""
        columns = list(zip(*matrix_of(steps, self.dim), strict=True))

        def moved(vector: Site) -> Site:
            return tuple(scalar_product(vector, column) for column in columns)

        pairs = sorted((moved(site), site) for site in self._signs)
        image = object.__new__(FlippedPlane)
        signs = {new: self._signs[old] for new, old in pairs}
        image._fill(after(self._plane, steps), signs, list(map(moved, self.rays)))
        image._levels = {new: self._levels[old] for new, old in pairs}
        return image

    def _image(self, morphism: Morphism) -> FlippedPlane:
        plane = image_of(self._plane, morphism)
        inverse = matrices.unimodular_inverse(matrix_rows(morphism))
        rays = as_exact(self.rays).reshape(-1, self.dim)
        moved = [affine(x, inverse, [0] * self.dim).tolist() for x in (self._site_array, rays)]
        try:
            return FlippedPlane(plane, *moved)
        except ValueError as error:
            raise not_binary(str(error)) from None


# What other modules may ask of a FlippedPlane.


def signs_of(surface: FlippedPlane) -> Mapping[Site, int]:
    """For each of its `sites`: 1 if it has moved below, and -1 if above."""
    return surface._signs


def defect_of(surface: FlippedPlane) -> Defect | None:
    """None without rays."""
    return surface._defect


def flips_near(surface: FlippedPlane, radius: int, center: Site) -> tuple[Exact, Ints]:
    """The toggled sites that change a face of this window, a few more, and their signs."""
    return surface._flips_near(radius, center)


def _as_sites(given: Any, noun: str, dim: int) -> list[Site]:
    if not is_sequence(given):
        raise TypeError(f"the {noun}s must be a list of vectors, not {given!r:.60}")
    return [as_site(site, f"{noun} {k}", dim) for k, site in enumerate(given)]


def _are_within(sites: Exact, radius: int, center: Site) -> Bools:
    apart = add(sites, center, -1)
    return np.asarray(add(apart.max(axis=1), apart.min(axis=1), -1) <= radius, bool)


def _moved(site: Site, axis: int, distance: int) -> Site:
    return (*site[: axis - 1], site[axis - 1] + distance, *site[axis:])
