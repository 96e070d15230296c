"""The counts that have a formula: of boxes, of tori, and of regions of the plane without holes.

docs/mathematics.md derives them.
"""

from __future__ import annotations

from collections.abc import Sequence
from itertools import pairwise
from typing import Any

import numpy as np

from .._base import matrices
from .._base.arrays import Exact, Ints, Site, add, affine, as_exact, lexicographic_order
from .._kernels.runtime import check_interrupt
from ..surfaces.site_table import SiteTable
from .counting import components_of, too_hard

# Past each of these, a count would take over some minutes.
_MOST_COEFFICIENTS = 6000
_MOST_PATHS, _MOST_PATHS_BY_SQUARES = 600, 1 << 28


def _binomial(n: int, k: int) -> Any:
    return matrices.flint().fmpz.bin_uiui(n, k)


def partitions_in_box(sides: Sequence[int]) -> int:
    """MacMahon's product, for up to three positive sides."""
    least, middle, longest = sorted([1, 1, 1, *sides])[-3:]
    count = matrices.flint().fmpz(1)
    for row in range(least):  # after each turn, this is the count for a box with so many rows
        check_interrupt()
        count = count * _binomial(row + middle + longest, middle) // _binomial(row + middle, middle)
    return int(count)


def tilings_of_torus(periods: Sequence[Site], basis: Sequence[Site]) -> int:
    """The number of tilings with these periods, in this basis of dimension 2 or 3."""
    inverse = matrices.unimodular_inverse(basis)
    rows = affine(as_exact(periods), list(zip(*inverse, strict=True))).tolist()
    normal = list(map(abs, matrices.cofactors(rows)))
    if len(normal) == 2 or not all(normal):  # a tiling is then an order of the faces
        return int(_binomial(sum(normal), max(normal)))
    k, j, i = sorted(range(3), key=normal.__getitem__)
    # The walk with b steps along e_k and c along -e_j is closed if (b, c) is in this lattice.
    closed = matrices.hermite_form([[row[k] - row[i], row[i] - row[j]] for row in rows])
    return _kasteleyn_coefficient(closed, normal[j], normal[k], sum(normal))


def _kasteleyn_coefficient(closed: list[list[int]], most_b: int, most_c: int, size: int) -> int:
    """One coefficient of Kasteleyn's determinant, whose logarithm counts the closed walks.

    `closed` is the Hermite form of the exponents (b, c) that occur, and the torus has `size` faces.
    """
    if most_b * most_c > _MOST_COEFFICIENTS * size:
        raise too_hard(
            f"its determinant has about {most_b * most_c // size:,} coefficients to find, and the "
            f"limit is {_MOST_COEFFICIENTS:,}"
        )
    (b_step, shear), (_, c_step) = closed
    exponents = [
        (b, c)
        for b in range(0, most_b + 1, b_step)
        for c in range(b // b_step * shear % c_step, most_c + 1, c_step)
    ]
    # The keys of exponents rise in this order, and they subtract as the exponents do.
    all_b, all_c = np.array(exponents, np.int64).T
    keys = all_b * (most_c + 1) + all_c
    walks, coefficients = np.ones((2, len(exponents)), object)
    for m, (b, c) in enumerate(exponents[1:], 1):
        check_interrupt()
        walks[m] = _binomial(b + c, c) * (1 if (b + c) % 2 else -1)
        earlier = np.flatnonzero(all_c[:m] <= c)
        rests = keys.searchsorted(keys[m] - keys[earlier])
        coefficients[m] = size * walks[rests].dot(coefficients[earlier]) // (b + c)
    return abs(int(coefficients[-1]))


def tilings_of_region(rows: Ints) -> int | None:
    """The number of lozenge tilings of the region that a patch of dimension 3 covers.

    None if the region has a hole, or is too large for the determinant.
    """
    # The lozenges of two types form paths. The third type is chosen so that they are fewest.
    regions = [_Region(rows, axis) for axis in range(3)]
    region = min(regions, key=lambda region: len(region.starts))
    paths = len(region.starts)
    if paths > _MOST_PATHS or paths * len(rows) > _MOST_PATHS_BY_SQUARES or region.has_hole():
        return None
    # Each lozenge of a path is a step in one of two directions, which bounds the count.
    return _determinant(region.path_counts(), region.steps) if paths else 1


def has_hole(rows: Ints) -> bool:
    """Whether the region that a patch of dimension 3 covers has a hole."""
    return _Region(rows, 0).has_hole()


class _Region:
    """The triangles that a patch covers, seen along (1, 1, 1).

    The plane is drawn so that a lozenge along the chosen axis is a unit square, with a diagonal
    between its *lower* and its *upper* triangle. Either other lozenge is a step of a path: from the
    lower triangle of the square p to the upper one of p + (1, 0) or of p - (0, 1).
    """

    def __init__(self, rows: Ints, axis: int) -> None:
        first, second = (axis + 1) % 3, (axis + 2) % 3
        points = add(rows[:, [first, second]], rows[:, [axis]], -1)
        kinds = (rows[:, 3] - 2 - axis) % 3
        self._lower = add(points, np.array([(0, 0), (-1, 0), (-1, -1)])[kinds])
        self._upper = add(points, np.array([(0, -1), (0, 0), (-1, -1)])[kinds])
        self.steps = int((kinds < 2).sum())
        self._uppers = SiteTable(self._upper, np.arange(1, len(rows) + 1, dtype=np.int64))
        # Triangles are numbered by their faces. A path starts in a square with no upper triangle.
        self._own = self._upper_beside((0, 0))
        self._right, self._down = self._upper_beside((1, 0)), self._upper_beside((0, -1))
        self.starts = np.flatnonzero(self._own < 0)

    def _upper_beside(self, offset: Site) -> Ints:
        """For each lower triangle, the upper one in the square at this offset, or -1."""
        return self._uppers.at(add(self._lower, offset)) - 1

    def has_hole(self) -> bool:
        """Whether the triangles have more independent cycles than those round inner vertices."""
        count, edges = len(self._lower), []
        for uppers in (self._own, self._right, self._down):
            lowers = np.flatnonzero(uppers >= 0)
            edges.append(np.column_stack([lowers, count + uppers[lowers]]))
        pairs = np.concatenate(edges)
        cycles = len(pairs) - 2 * count + len(np.unique(components_of(2 * count, pairs)))
        # Six triangles lie round the corner p + (1, 0): the lower ones of p, p + (1, 0) and
        # p - (0, 1), and the upper ones of p + (1, 0), p + (1, -1) and p - (0, 1).
        lowers_table = SiteTable(self._lower, np.ones(count, np.int64))
        is_inner = (self._right >= 0) & (self._down >= 0) & (self._upper_beside((1, -1)) >= 0)
        for offset in ((1, 0), (0, -1)):
            is_inner &= lowers_table.at(add(self._lower, offset)) > 0
        return cycles > int(is_inner.sum())

    def path_counts(self) -> Exact:
        """The numbers of paths from each start, in a row for each end."""
        count, paths = len(self._lower), len(self.starts)
        is_end = np.ones(count + 1, bool)
        is_end[self._own] = is_end[-1] = False
        column = np.full(count, -1)
        column[self.starts] = np.arange(paths)
        # Each step leads to the next diagonal of squares, so only one of those is held at a time.
        diagonals = add(self._lower[:, :1], self._lower[:, 1:], -1)
        order = lexicographic_order(diagonals)
        cuts = np.flatnonzero(diagonals[order[1:], 0] != diagonals[order[:-1], 0]) + 1
        reached, counts, found = np.empty(0, np.int64), np.zeros((1, paths), object), []
        for start, stop in pairwise([0, *cuts.tolist(), count]):
            check_interrupt()
            lowers = order[start:stop]
            # The last row of the counts is zeros, for a square that no path enters.
            own = self._own[lowers]
            leaving = counts[np.where(np.isin(own, reached), reached.searchsorted(own), -1)]
            starting = np.flatnonzero(column[lowers] >= 0)
            leaving[starting, column[lowers[starting]]] = 1
            reached = np.setdiff1d([self._right[lowers], self._down[lowers]], -1)
            counts = np.zeros((len(reached) + 1, paths), object)
            for uppers in (self._right[lowers], self._down[lowers]):
                counts[reached.searchsorted(uppers[uppers >= 0])] += leaving[uppers >= 0]
            found.append(counts[:-1][is_end[reached]])
        return np.concatenate(found)


def _determinant(rows: Exact, bits: int) -> int:
    """The absolute value of a determinant, which is at most 2^bits.

    It is taken modulo one prime after another, since Ctrl-C cannot stop one long call of flint's.
    """
    flint = matrices.flint()
    matrix, found, modulus, prime = matrices.to_flint(rows.tolist()), 0, 1, (1 << 62) + 1
    while modulus.bit_length() <= bits + 2:
        check_interrupt()
        prime = next(n for n in range(prime - 2, 0, -2) if flint.fmpz(n).is_prime())
        residue = int(flint.nmod_mat(matrix, prime).det())
        found += modulus * ((residue - found) * pow(modulus, -1, prime) % prime)
        modulus *= prime
    return min(found, modulus - found)
