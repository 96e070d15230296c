"""Planes with some sites toggled: finitely many, or an infinite defect."""

from __future__ import annotations

from collections.abc import Sequence, Sized
from typing import Any

import numpy as np

from .._base import matrices
from .._base.aliases import PointsLike
from .._base.arrays import (
    Bools,
    Exact,
    Ints,
    Letters,
    Site,
    add,
    affine,
    as_exact,
    as_int64,
    lexicographic_order,
)
from .._base.caching import cached_property
from .._base.containers import is_sequence, unwrapped
from .._base.limits import is_printable
from .._base.notices import brief, plural
from .._base.pickles import State
from .._kernels.sources import pack_plane
from ..algorithms.products import matrix_of
from ..algorithms.steps import AnyStep
from ..algorithms.toggled import FlippedEntries
from ..faces import FaceSet
from ..faces.defects import Defect
from ..faces.face_set import face_set
from ..faces.flip import sum_of_flips
from ..morphisms import Morphism
from ..numbers.vectors import scalar_product
from .base import Surface, diagonals, impossible_flip, not_binary, sites_of
from .plane import Plane
from .site_table import SiteTable
from .words_and_heights import letters_at, plane_heights, plane_word, positions_within

# From so many sites on, arrays are faster than Python's integers.
_MANY = 64

WEIGHT_OF_A_SITE = 32  # to expand a toggled site, the kernels look at about so many faces round it


class FlippedPlane(Surface):
    """A plane in which some sites have changed between below and above.

    Parameters
    ----------
    plane
        A `Plane`. If it was made from floats, only its certain steps can be certain here.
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
    _toggled: Any  # the sites, as `_signs` or as `_site_array`, whichever came first

    def __init__(self, plane: Plane, sites: PointsLike, rays: PointsLike = ()) -> None:
        if not isinstance(plane, Plane):
            raise TypeError(f"a FlippedPlane is built on a Plane, not on {brief(plane)}")
        self._plane, self._below = plane, plane._below
        suspects = self._find_signs(unwrapped(sites))
        if directions := sites_of(unwrapped(rays), "ray", plane.dim):
            self._check_rays(directions)
            self._defect = Defect(self.sites, directions) if self._signs else None
        for k in (k for k, entry in enumerate(plane.normal, 1) if not entry):
            for site in self._signs:
                if self._defect is None or _moved(site, k, -1) not in self._defect:
                    raise ValueError(
                        f"entry {k} of the normal is zero, so a suitable defect D must have "
                        f"D ⊂ D + e_{k}, but it holds {site} and not {_moved(site, k, -1)}. Flips "
                        f"need a positive normal, or rays such as {_moved((0,) * plane.dim, k, -1)}"
                    )
        if self._defect is None:
            self._check_supports(suspects)

    def _find_signs(self, sites: Any) -> list[Site]:
        """Notes each site with its sign: +1 if it moves from above to below, and -1 the other way.

        Returns the sites whose neighbours must still be checked.
        """
        if (array := _as_many_sites(sites, self.dim)) is None:
            given = sorted(set(sites_of(sites, "site", self.dim)))
            self._signs = {site: -1 if self._below.has_below(site) else 1 for site in given}
            self._toggled = self._signs
            return given
        array = array.take(lexicographic_order(array), axis=0)
        self._site_array = array = array[np.append(True, (array[1:] != array[:-1]).any(axis=1))]
        self._sides = sides = np.where(self._below.depths(array) > 0, -1, 1).astype(np.int64)
        self._toggled, lacks = array, np.zeros(len(array), bool)
        for unit in np.eye(self.dim, dtype=np.int64):
            lacks |= self._is_below(add(array, np.outer(sides, unit), -1)) != (sides > 0)
        return list(map(tuple, array[lacks].tolist()))

    def _fill(self, plane: Plane, signs: dict[Site, int], rays: Sequence[Site]) -> None:
        """Sets the surface up from values that are known to make one, without a check."""
        self._plane, self._below, self._signs = plane, plane._below, signs
        self._toggled, self._defect = signs, Defect(list(signs), list(rays)) if rays else None

    def _saved_fields(self) -> State:
        return {"plane": self._plane, "signs": self._signs, "rays": self.rays}

    def _restore(self, fields: State) -> None:
        self._fill(fields["plane"], fields["signs"], fields["rays"])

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

    def _check_supports(self, sites: list[Site]) -> None:
        for site in sites:
            side = self._signs[site]
            for k in range(1, self.dim + 1):
                support = _moved(site, k, -side)
                if self._has_below(support) != (side > 0):
                    raise impossible_flip(site, support, side)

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

    def flipped(self, sites: PointsLike) -> FlippedPlane:
        """The surface with some sites toggled between below and above.

        A site that is toggled already goes back to its side of the plane.

        Parameters
        ----------
        sites
            The sites to toggle. One that is given twice is toggled once.

        Raises
        ------
        ValueError
            If the result is no stepped surface, with a site at fault; or if this one has rays.

        Examples
        --------
        >>> ss.Plane((3, 1, 2)).flipped([(0, 0, 0)]).flipped([(0, 1, 0)])
        FlippedPlane(Plane((3, 1, 2), 0), [(0, 0, 0), (0, 1, 0)])
        """
        given = dict.fromkeys(sites_of(unwrapped(sites), "site", self.dim))
        if not given:
            return self
        if self._defect:
            raise ValueError(
                "a FlippedPlane with rays cannot be flipped again, since every one of its sites "
                "starts those rays"
            )
        try:
            return FlippedPlane(self._plane, list(self._signs.keys() ^ given.keys()))
        except ValueError:
            # The fault is told from the side of a site that the user has just given.
            for site in given:
                side = -1 if self._has_below(site) else 1
                for support in (_moved(site, k, -side) for k in range(1, self.dim + 1)):
                    if (self._has_below(support) != (support in given)) != (side > 0):
                        raise impossible_flip(site, support, side) from None
            raise

    def __repr__(self) -> str:
        plane, numbers = repr(self._plane), (x for row in self.sites + self.rays for x in row)
        if len(self._signs) > 4 or plane.startswith("<") or not all(map(is_printable, numbers)):
            rays = f" and along {plural(len(self.rays), 'ray')}" if self.rays else ""
            return f"<FlippedPlane of {plane} at {plural(len(self._signs), 'site')}{rays}>"
        rays = f", rays={list(self.rays)}" if self.rays else ""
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

    # Few sites start as a dictionary, and many as two arrays. Each form gives the other.

    @cached_property
    def _signs(self) -> dict[Site, int]:
        return dict(zip(map(tuple, self._site_array.tolist()), self._sides.tolist(), strict=True))

    @cached_property
    def _site_array(self) -> Exact:
        return as_exact(self.sites).reshape(-1, self.dim)

    @cached_property
    def _sides(self) -> Ints:
        return np.fromiter(self._signs.values(), np.int64, len(self._signs))

    @cached_property
    def _toggles(self) -> SiteTable:
        return SiteTable(self._site_array, self._sides)

    @cached_property
    def _lifts(self) -> SiteTable:
        """By how many steps the surface has risen on each diagonal line with a toggled site."""
        return SiteTable(add(self._site_array, self._site_array[:, -1:], -1), self._sides)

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

    def _word(self, start: Site, shape: Site) -> Letters:
        word = plane_word(self._below, start, shape, self._depths, bool(self._defect))
        places = add(self._site_array[:, :-1], self._site_array[:, -1:], -1)
        # A site's diagonal holds a vertex of the faces whose letters are at these d indices.
        corners = np.tri(self.dim, self.dim - 1, -1, np.int64)
        indices = add(places[:, None], corners).reshape(-1, self.dim - 1)
        inside, positions = positions_within(indices, start, shape)
        if inside.any():
            word[positions] = letters_at(self._depths, indices[inside])
        return word

    def _heights(self, start: Site, shape: Site) -> Ints:
        if self._defect:
            return plane_heights(self._below, start, shape, self._is_below, True)
        heights = self._plane._heights(start, shape)
        inside, positions = positions_within(self._site_array[:, :-1], start, shape)
        sites, sides = self._site_array[inside, -1], self._sides[inside]
        as_int64(add(sites, (sides > 0).astype(np.int64)), "the heights")
        np.add.at(heights, positions, sides)
        return heights

    def _flips_near(self, radius: int, center: Site) -> tuple[Exact, Ints]:
        """The toggled sites that change a face of this window, a few more, and their signs."""
        if self._defect:
            # Each is the lowest site above the plane on its diagonal.
            sites = add(diagonals(radius + 1, self.dim), center)
            sites = add(sites, self._below.depths(sites)[:, None])
            sites = sites[self._defect.holds(sites)]
            return sites, np.ones(len(sites), np.int64)
        near = _are_within(self._site_array, radius + 1, center)
        return self._site_array[near], self._sides[near]

    def _window(self, radius: int, center: Site) -> FaceSet:
        change = sum_of_flips(*self._flips_near(radius, center))._contents
        inside = _are_within(change.rows[:, :-1], radius, center)
        return self._plane.window(radius, center) + face_set(change.select(inside))

    def _entries(self) -> FlippedEntries:
        return FlippedEntries(self._below, self._site_array, self._sides, self.rays)

    def _respects(self, vector: Site) -> bool:
        """Whether x - vector is below whenever x is, for a vector that the plane respects.

        Only a toggled site can then fail. With rays, the sites that start them stand for all.
        """
        return all(
            self._has_below(tuple(x - side * v for x, v in zip(site, vector, strict=True)))
            == (side > 0)
            for site, side in self._signs.items()
        )

    def _run_lengths(self, j: int, i: int) -> set[int | float]:
        own, origin = self._plane.run_lengths(j, i), (0,) * self.dim
        if self._plane.normal[j - 1] and len(self._toggled):
            return own | self._entries().new_lengths(j - 1, i - 1)
        if self._defect and not own:
            return self._defect.ledge_lengths(_moved(origin, j, 1), _moved(origin, i, 1))
        return own

    @property
    def _weight(self) -> int:
        return WEIGHT_OF_A_SITE * len(self._toggled)

    def _packed(self) -> bytes | None:
        if self._defect or not self._below.is_rational:
            return None
        below = self._below
        return pack_plane(below.normal, below.intercept, self._toggled, below.is_rounded)

    def _after(self, steps: Sequence[AnyStep]) -> FlippedPlane:
        """A surface's own steps always leave a surface, so the result is not checked again."""
        columns = list(zip(*matrix_of(steps, self.dim), strict=True))

        def moved(vector: Site) -> Site:
            return tuple(scalar_product(vector, column) for column in columns)

        pairs = sorted((moved(site), site) for site in self._signs)
        image = object.__new__(FlippedPlane)
        signs = {new: self._signs[old] for new, old in pairs}
        image._fill(self._plane._after(steps), signs, list(map(moved, self.rays)))
        return image

    def _image(self, morphism: Morphism) -> FlippedPlane:
        plane = self._plane._image(morphism)
        inverse = matrices.unimodular_inverse(morphism._matrix)
        rays = as_exact(self.rays).reshape(-1, self.dim)
        moved = [affine(x, inverse).tolist() for x in (self._site_array, rays)]
        try:
            return FlippedPlane(plane, *moved)
        except ValueError as error:
            raise not_binary(str(error)) from None


def _as_many_sites(given: Any, dim: int) -> Ints | None:
    """The sites as an int64 array, if they are many and all fit. Otherwise None."""
    if not isinstance(given, Sized) or not is_sequence(given) or len(given) < _MANY:
        return None
    try:
        array = as_int64(given, "the sites")
    except (TypeError, ValueError, OverflowError):  # `sites_of` takes them, or names the bad one
        return None
    return array if array.shape[1:] == (dim,) else None


def _are_within(sites: Exact, radius: int, center: Site) -> Bools:
    apart = add(sites, center, -1)
    return np.asarray(add(apart.max(axis=1), apart.min(axis=1), -1) <= radius, bool)


def _moved(site: Site, axis: int, distance: int) -> Site:
    return (*site[: axis - 1], site[axis - 1] + distance, *site[axis:])
