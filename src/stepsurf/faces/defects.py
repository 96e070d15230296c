"""Infinite defects: some sites, and all that whole steps along some rays reach from them."""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import mul

import numpy as np

from .._base import matrices
from .._base.arrays import Bools, Exact, Site, add, affine, as_exact, magnitude
from .._base.caching import cached_property
from .._base.limits import check_memory
from .._kernels.runtime import check_interrupt


class Defect:
    """The set of all s + n_1 r_1 + ... + n_m r_m, for one or more sites s and every n >= 0."""

    def __init__(self, sites: Sequence[Site], rays: Sequence[Site]) -> None:
        self.sites, self.rays, self._dim = tuple(sites), tuple(rays), len(rays[0])
        # In these coordinates ray k is `_unit` times e_k.
        echelon = matrices.hermite_form(rays)
        led = {next(k for k, entry in enumerate(row) if entry) for row in echelon}
        others = [unit for k, unit in enumerate(matrices.identity(self._dim)) if k not in led]
        forms, unit = matrices.to_flint([*rays, *others]).transpose().inv().numer_denom()
        self._forms, self._unit = matrices.from_flint(forms), int(unit)

    def _place(self, site: Sequence[int]) -> list[int]:
        return [sum(map(mul, form, site)) for form in self._forms]

    def _class_of(self, place: list[int]) -> Site:
        """Two sites have one class if they differ by whole steps along the rays."""
        count = len(self.rays)
        return (*(x % self._unit for x in place[:count]), *place[count:])

    @cached_property
    def _corners(self) -> dict[Site, list[list[int]]]:
        """The sites' coordinates along the rays, by class."""
        corners: dict[Site, list[list[int]]] = {}
        for place in map(self._place, self.sites):
            corners.setdefault(self._class_of(place), []).append(place[: len(self.rays)])
        return corners

    def __contains__(self, site: Sequence[int]) -> bool:
        place = self._place(site)
        corners = self._corners.get(self._class_of(place), ())
        return any(all(map(int.__le__, corner, place)) for corner in corners)

    def holds(self, sites: Exact) -> Bools:
        count, found = len(self.rays), np.zeros(len(sites), bool)
        places = affine(sites, self._forms)
        places = places.astype(object) if self._unit >> 62 else places
        suspects = np.flatnonzero(
            np.isin(places[:, -1], as_exact([key[-1] for key in self._corners]))
        )
        along = places[suspects, :count]
        classes = np.hstack([along % self._unit, places[suspects, count:]])
        for key, corners in self._corners.items():
            check_interrupt()
            members = np.flatnonzero((add(classes, key, -1) == 0).all(axis=1))
            for corner in corners:
                found[suspects[members]] |= (add(along[members], corner, -1) >= 0).all(axis=1)
        return found

    def absorbs(self, shift: Sequence[int]) -> bool:
        """Whether the set, moved by this vector, lies in itself."""
        return all(_sum(site, shift) in self for site in self.sites)

    def __le__(self, other: Defect) -> bool:
        """A sufficient test for inclusion. Two sets are equal exactly when it holds both ways."""
        return all(site in other for site in self.sites) and all(map(other.absorbs, self.rays))

    @property
    def directions(self) -> frozenset[Site]:
        """The directions of the rays, which equal sets share, for a hash."""
        return frozenset(tuple(x // math.gcd(*ray) for x in ray) for ray in self.rays)

    def sites_outside(self, other: Defect) -> set[Site] | None:
        """Its sites that another set with the same rays lacks. None if infinitely many."""
        far = 2 * max(abs(x) for s in self.sites + other.sites for x in self._place(s))
        if not all(_sum(site, ray, far) in other for site in self.sites for ray in self.rays):
            return None
        found, fresh = set[Site](), set(self.sites)
        while fresh := {site for site in fresh - found if site not in other}:
            found |= fresh
            check_memory("the list of flips", len(found), "flips or more", 4096)
            fresh = {_sum(site, ray) for site in fresh for ray in self.rays}
        return found

    def ledge_lengths(self, along: Site, across: Site) -> set[int | float]:
        """How much sooner a line along the first axis leaves the set, if moved up the second.

        The set must be closed downward along both axes.
        """
        ends = self._typical_sites(along, across)
        ends = add(ends[~self.holds(add(ends, along))], across)
        # Further down the line than this, nothing changes.
        most = 2 * magnitude(affine(np.vstack([ends, np.array(self.sites, object)]), self._forms))
        low, high = np.zeros(len(ends), object), np.full(len(ends), most + self._unit + 1, object)
        while (is_open := low < high).any():
            middle = (low + high) // 2
            is_inside = self.holds(add(ends, np.outer(middle, along), -1)) | ~is_open
            low, high = np.where(is_inside, low, middle + 1), np.where(is_inside, middle, high)
        return {n if n <= most + self._unit else math.inf for n in low.tolist()} - {0}

    def _typical_sites(self, along: Site, across: Site) -> Exact:
        """Finitely many sites that show every neighbourhood which a site of the set can have.

        A coordinate matters only near that of a corner, unless the line moves both it and another.
        """
        count, unit = len(self.rays), self._unit
        places, moves = list(map(self._place, self.sites)), self._place(along)
        margins = [
            (abs(a) + abs(b)) // unit + 1 for a, b in zip(moves, self._place(across), strict=True)
        ]
        parts, total = [], 0
        for site, place in zip(self.sites, places, strict=True):
            check_interrupt()
            grid = np.array([site], object)
            for k in range(count):
                marks = {max(other[k] - place[k], 0) // unit for other in places}
                spans = [(max(mark - margins[k], 0), mark + margins[k] + 1) for mark in marks]
                if moves[k] and sum(map(bool, moves)) > 1:
                    spans = [(0, max(marks) + margins[k] + 1)]
                size = total + len(grid) * sum(end - start for start, end in spans)
                check_memory("the search for these runs", size, "sites", 256 * self._dim)
                steps = np.array(list({n for span in spans for n in range(*span)}), object)
                grid = add(grid[:, None], np.outer(steps, np.array(self.rays[k], object)))
                grid = grid.reshape(-1, self._dim)
            parts.append(grid)
            total += len(grid)
        return np.concatenate(parts)


def _sum(site: Sequence[int], shift: Sequence[int], times: int = 1) -> Site:
    return tuple(x + times * step for x, step in zip(site, shift, strict=True))
