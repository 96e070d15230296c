"""How two stepped functions differ: their distance, and the flips from one to the other."""

from __future__ import annotations

import math
from fractions import Fraction
from typing import Any, TypeAlias

import numpy as np

from .._base.arrays import (
    Exact,
    Ints,
    Site,
    add,
    as_int,
    dot,
    lexicographic_order,
    magnitude,
    rows_of,
    widened,
)
from .._base.limits import check_memory
from .._base.notices import brief
from ..faces import FaceSet
from ..faces.contents import Contents
from ..faces.face_set import face_set
from ..faces.flip import sum_of_flips
from ..faces.rows import check_same_dim, rows_at
from .base import Surface
from .flipped import FlippedPlane
from .periodic import PeriodicSurface
from .plane import Plane

Flips: TypeAlias = list[tuple[Site, int]]


def check_pair(a: Any, b: Any, kinds: tuple[type, ...]) -> None:
    for x in (a, b):
        if not isinstance(x, kinds):
            wanted = " or a ".join(kind.__name__ for kind in kinds)
            raise TypeError(f"expected a {wanted}, not {brief(x)}")
    check_same_dim(a.dim, b.dim)


def _squared_norms(sites: Exact) -> Exact:
    norms: Exact = (widened(sites, sites.shape[1] * magnitude(sites) ** 2) ** 2).sum(axis=1)
    return norms


def _diagonals_near(radius: int, dim: int) -> Ints:
    """A site on each diagonal line that passes within this distance of the origin."""
    sites = np.zeros((1, 1), np.int64)
    for k in range(2, dim + 1):
        # The distance from the diagonal only grows with each coordinate, so prune as they come.
        reach = math.isqrt(2 * radius**2) + 1
        check_memory("the search", len(sites) * (2 * reach + 1), "sites", 64 * dim)
        totals = sites.sum(axis=1, keepdims=True)
        new = totals // (k - 1) + np.arange(-reach, reach + 1)
        squares = (sites**2).sum(axis=1, keepdims=True) + new**2
        kept = k * squares - (totals + new) ** 2 <= k * radius**2
        sites = np.column_stack([sites[np.nonzero(kept)[0]], new[kept]])
    sites -= sites.sum(axis=1, keepdims=True) // dim  # near the line's nearest point
    return sites


def _faces_near(x: FaceSet | Surface, lines: Ints, radius: int) -> FaceSet:
    """Some faces of x, which include all whose location is within the radius."""
    if isinstance(x, FaceSet):
        sites = x._contents.rows[:, :-1]
        near = np.asarray(((sites >= -radius) & (sites <= radius)).all(axis=1))
        return face_set(x._contents.select(near))
    crossing = lines[np.abs(x._depths(lines)) <= radius + 1]
    return face_set(Contents(x._faces_on_diagonals(crossing)))


def as_flipped(x: Any) -> Any:
    return x.flipped([]) if isinstance(x, Plane) else x


def _finite_difference(a: Any, b: Any, radius: int) -> FaceSet | None:
    """The faces of b - a within the radius, if they can be listed without a search. Else None."""
    if isinstance(a, FaceSet) and isinstance(b, FaceSet):
        return b - a
    a, b = as_flipped(a), as_flipped(b)
    if all(isinstance(x, FlippedPlane) and not x.rays for x in (a, b)) and a.plane == b.plane:
        sites, signs = between_flipped(a, b)
        near = np.asarray(np.abs(sites).max(axis=1) <= min(radius + 1, 2**62), bool)
        return sum_of_flips(sites[near], signs[near])
    return None


def _least_norm(faces: FaceSet, most: int) -> int:
    sites = faces._contents.rows[:, :-1]
    return min(math.isqrt(int(_squared_norms(sites).min())), most) if faces else most


def distance(a: FaceSet | Surface, b: FaceSet | Surface, *, radius: int) -> Fraction:
    """The paper's metric: 2^-n for the largest n where a and b agree at sites of norm under n.

    Parameters
    ----------
    a, b
        Surfaces, or sets of faces, of one dimension.
    radius
        How far from the origin to look.

    Returns
    -------
    Fraction
        0 only if they are equal. If they first differ beyond the radius, the upper bound 2^-radius.

    Raises
    ------
    ValueError
        If their dimensions differ, or the search is too large for memory.

    Examples
    --------
    >>> plane = ss.Plane((3, 1, 2))
    >>> ss.distance(plane, plane.flipped([(2, 0, -3)]), radius=10)
    Fraction(1, 8)
    """
    check_pair(a, b, (FaceSet, Surface))
    radius = as_int(radius, "the radius", 0)
    if a == b:
        return Fraction(0)
    if (change := _finite_difference(a, b, radius)) is not None:
        nearest = _least_norm(change, radius)
    else:
        nearest = searched = 0
        while nearest == searched < radius:  # each stage costs about twice the last
            searched = min(searched + searched // (a.dim - 1) + 1, radius)
            lines = _diagonals_near(searched, a.dim)
            change = _faces_near(a, lines, searched) - _faces_near(b, lines, searched)
            nearest = _least_norm(change, searched)
    check_memory("the distance", nearest, "bits", 1)
    return Fraction(1, 1 << nearest)


def lined_up(starts: Exact, counts: Exact, direction: list[int] | None = None) -> Exact:
    """counts[r] sites from each starts[r] on, along the direction, which by default is e_1."""
    direction = direction or [1] + [0] * (starts.shape[1] - 1)
    total = int(counts.astype(object).sum())
    check_memory("the list of flips", total, "flips", 200)
    counts = counts.astype(np.int64)
    along = np.arange(total, dtype=np.int64) - np.repeat(np.cumsum(counts) - counts, counts)
    return add(np.repeat(starts, counts, axis=0), np.outer(along, direction))


def _sites_between(sites: Exact, first: Exact, second: Exact) -> tuple[Exact, Ints]:
    """The sites between two depths on each diagonal, and the signs of their flips."""
    counts = np.abs(add(second, first, -1))
    between = lined_up(add(sites, np.minimum(first, second)[:, None]), counts, [1] * sites.shape[1])
    return between, np.repeat(np.where(second > first, 1, -1), counts.astype(np.int64))


def _listed(sites: Exact, signs: Ints, keys: Exact) -> Flips:
    rows = np.column_stack([keys, sites, signs])
    ordered = rows_of(rows[lexicographic_order(rows[:, :-1])])
    return [(tuple(site), side) for _, *site, side in ordered]


def pseudo_flips(a: Surface, b: Surface, *, radius: int) -> Flips:
    """The flips near the origin in the endless sum that leads from one surface to another.

    Any two surfaces have such a sum, but the stages on the way need not be surfaces.

    Parameters
    ----------
    a, b
        Infinite surfaces of one dimension.
    radius
        Of the Euclidean ball that the sites are taken from.

    Returns
    -------
    Flips
        Pairs (site, sign), nearest first. In that ball, b - a is the sum of sign * flip(site).

    Raises
    ------
    ValueError
        If their dimensions differ, or the list is too large for memory.

    Examples
    --------
    >>> ss.pseudo_flips(ss.Plane((1, 2)), ss.Plane((2, 1)), radius=2)
    [((-1, 1), 1), ((1, -1), -1)]
    """
    check_pair(a, b, (Surface,))
    radius = as_int(radius, "the radius", 0)
    lines, reach = _diagonals_near(radius, a.dim), radius + 1
    first, second = (np.clip(x._depths(lines), -reach, reach).astype(np.int64) for x in (a, b))
    sites, signs = _sites_between(lines, first, second)
    inside = _squared_norms(sites) <= radius**2
    return _listed(sites[inside], signs[inside], _squared_norms(sites[inside]))


def flips_between(a: FaceSet | Surface, b: FaceSet | Surface) -> Flips:
    """A shortest list of flips from a to b, with a surface or a patch at every stage.

    Parameters
    ----------
    a, b
        Two patches with one border; two flipped planes over one plane; or two periodic surfaces
        with the same periods, where each flip is repeated in every cell.

    Returns
    -------
    Flips
        Pairs (site, sign), in the order in which to add sign * flip(site).

    Raises
    ------
    ValueError
        If no finite list leads from one to the other. `pseudo_flips` takes any two surfaces.

    Examples
    --------
    >>> plane = ss.Plane((3, 1, 2))
    >>> ss.flips_between(plane, plane.flipped([(0, 1, 0), (0, 0, 0)]))
    [((0, 0, 0), 1), ((0, 1, 0), 1)]
    """
    check_pair(a, b, (FaceSet, Surface))
    rising = (1,) * a.dim
    if isinstance(a, FaceSet) and isinstance(b, FaceSet):
        check_on_surfaces(a, b)
        starts, counts, sides = stacks_between_patches(a, b)
        sites, signs = lined_up(starts, counts), np.repeat(sides, counts.astype(np.int64))
    elif isinstance(a, Plane | FlippedPlane) and isinstance(b, Plane | FlippedPlane):
        sites, signs = between_flipped(as_flipped(a), as_flipped(b))
    elif isinstance(a, PeriodicSurface) and isinstance(b, PeriodicSurface):
        sites, signs = _between_periodic(a, b)
        rising = a._lattice.normal
    else:
        raise ValueError(
            "flips_between takes two patches, two flipped planes or two periodic surfaces, not a "
            f"{type(a).__name__} and a {type(b).__name__}"
        )
    # Add from the bottom up, then remove from the top down.
    levels, up = dot(sites, rising), signs > 0
    return _listed(sites[up], signs[up], levels[up]) + _listed(sites[~up], signs[~up], -levels[~up])


def check_on_surfaces(a: FaceSet | Surface, b: FaceSet | Surface) -> None:
    for name, faces in (("first", a), ("second", b)):
        if isinstance(faces, FaceSet) and not faces.is_patch:
            raise ValueError(f"the {name} set of faces lies on no stepped surface")


def stacks_between_patches(a: FaceSet, b: FaceSet) -> tuple[Exact, Exact, Ints]:
    """The flips from a to b, in stacks along e_1: the first site, length and sign of each.

    Call `check_on_surfaces` first, unless both are known to be patches.
    """
    change, units = (b - a)._contents, np.eye(a.dim, dtype=np.int64)
    crossings = change.select(change.rows[:, -1] == 1)
    first = face_set(crossings)
    for k in range(1, a.dim):
        # In a sum of flips, the ridges of the faces of type 1 cancel those of each other type.
        chosen = change.select(change.rows[:, -1] == k + 1)
        others = face_set(Contents(rows_at(chosen.rows[:, :-1], 1), chosen.weights))
        if first - first.translate(-units[k]) != others - others.translate(-units[0]):
            raise ValueError("no flips lead from one patch to the other: their borders differ")
    # A line along e_1 crosses each patch once at most, and the flips lie between the crossings.
    order = lexicographic_order(np.roll(crossings.rows[:, :-1], -1, axis=1))
    ends, weights = crossings.rows[order, :-1], crossings.row_weights()[order]
    counts = add(ends[1::2, 0], ends[::2, 0], -1)
    return add(ends[::2], units[0]), counts, weights[1::2]


def between_flipped(a: FlippedPlane, b: FlippedPlane) -> tuple[Exact, Ints]:
    if a.plane != b.plane:
        raise ValueError(
            f"no finite list of flips leads from {a.plane} to {b.plane}; see pseudo_flips"
        )
    if a.rays or b.rays:
        return _between_defects(a, b)
    first, second = a._signs, b._signs
    signs = {site: -side for site, side in first.items() if site not in second}
    signs |= {site: side for site, side in second.items() if site not in first}
    return np.array(list(signs), object).reshape(-1, a.dim), np.array([*signs.values()], np.int64)


def _between_defects(a: FlippedPlane, b: FlippedPlane) -> tuple[Exact, Ints]:
    removed: set[Site] | None = set()
    added = removed
    if a != b:
        first, second = a._defect, b._defect
        if not (first and second and set(a.rays) == set(b.rays)):
            raise ValueError("flips_between needs two defects with the same rays; see pseudo_flips")
        removed, added = first.sites_outside(second), second.sites_outside(first)
    if removed is None or added is None:
        raise ValueError("the defects differ at infinitely many sites; see pseudo_flips")
    sites = np.array([*removed, *added], object).reshape(-1, a.dim)
    return sites, np.repeat([-1, 1], [len(removed), len(added)])


def check_flips_connect(a: PeriodicSurface, b: PeriodicSurface) -> None:
    if a._lattice.hermite != b._lattice.hermite:
        raise ValueError(
            f"the periods {a.periods} and {b.periods} span different lattices; the cells of two "
            "planes need the same normal and the same repeat"
        )
    if not all(a._lattice.normal) and a != b:
        raise ValueError(
            "no flips lead from one surface to the other: a type of face is missing, since entry "
            f"{a._lattice.normal.index(0) + 1} of their normal is zero"
        )


def _between_periodic(a: PeriodicSurface, b: PeriodicSurface) -> tuple[Exact, Ints]:
    check_flips_connect(a, b)
    lines = a._cell_diagonals
    return _sites_between(lines, a._depths(lines), b._depths(lines))
