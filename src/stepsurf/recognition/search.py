"""The smallest integer normal, where the kernel's cuts do not reach it.

Faces that lie far apart leave a needle of normals, and its first integer point may be far along.
Branching on coordinates would creep along it. So, as in Lenstra's algorithm, we branch on integer
directions in which the region is thin, which lattice reduction finds. A needle has much the same
shape all along, so one reduction serves until a branch grows long.
"""

from __future__ import annotations

import math
from heapq import heappop, heappush
from itertools import count
from typing import NamedTuple

from .._base import matrices
from .._base.limits import check_memory
from .._kernels.recognition.big_corner import Corner
from ..numbers.vectors import scalar_product
from .wide import Constraint, Program


class _Basis(NamedTuple):
    """Integer directions, thinnest first; and the size and depth at which they were found."""

    directions: list[list[int]]
    size: int
    depth: int


class _Region(NamedTuple):
    """A part of the search. Regions are ordered by a lower bound on their least (sum, normal)."""

    bound: list[int]
    ticket: int
    corner: Corner
    branches: list[Constraint]
    basis: _Basis | None
    is_solved: bool


def _bound(corner: Corner) -> list[int]:
    """A lower bound on (sum, normal) for the integer points of a region, from its optimal vertex.

    Rounding down keeps the vertex's order against every integer point.
    """
    return [(x << 32) // corner.denominator for x in (sum(corner.vertex), *corner.vertex)]


def smallest_normal(program: Program) -> list[int]:
    """The integer normal with the least sum, for faces that some plane is known to hold."""
    tickets = count(1)
    regions = [_Region([], 0, Corner(program.dim), [], None, False)]
    while True:
        _, _, corner, branches, basis, is_solved = region = heappop(regions)
        if not is_solved:
            if program.solve(corner, branches):
                heappush(regions, region._replace(bound=_bound(corner), is_solved=True))
            continue
        unit, size = corner.denominator, sum(corner.vertex) // corner.denominator
        if not any(x % unit for x in corner.vertex):
            return [x // unit for x in corner.vertex]
        if basis is None or len(branches) > basis.depth + 3 * program.dim:
            most = size + 2 + (2 * (size - basis.size) if basis else size)
            basis = _Basis(_thin_directions(program, branches, most), size, len(branches))
        direction = next(c for c in basis.directions if corner.level(c) % unit)
        floor = corner.level(direction) // unit
        for side in (direction, floor + 1), ([-x for x in direction], -floor):
            # One pivot gives a bound, and many regions are never needed after that.
            if (child := corner.copy()).require(*side):
                fields = next(tickets), child, [*branches, side], basis, False
                heappush(regions, _Region(_bound(child), *fields))
        check_memory("the search for the smallest plane", len(regions), "regions", 20_000)


def _thin_directions(program: Program, branches: list[Constraint], most: int) -> list[list[int]]:
    """A reduced basis, for the normals of a region that sum to at most `most`."""
    dim, bounded = program.dim, [*branches, ([-1] * program.dim, -most)]
    # Chords, each the longest across those before it, give the region's shape.
    spanned: list[list[int]] = []
    chords = []
    while len(spanned) < dim:
        kernel = matrices.to_flint(spanned or [[0] * dim]).nullspace()[0]
        across = [row[0] for row in matrices.from_flint(kernel)]
        low, high = (Corner(dim, cost, most) for cost in (across, [-x for x in across]))
        program.solve(low, bounded)
        program.solve(high, bounded)
        pairs = zip(low.vertex, high.vertex, strict=True)
        chord = [q * low.denominator - p * high.denominator for p, q in pairs]
        if scalar_product(chord, across):
            chords.append((chord, low.denominator * high.denominator))
            spanned.append([x // math.gcd(*chord) for x in chord])
        else:
            spanned.append(across)
    scale = (most + 2) ** dim << 32
    rows = [
        [*unit, *(chord[k] * scale // size for chord, size in chords)]
        for k, unit in enumerate(matrices.identity(dim))
    ]
    return [row[:dim] for row in matrices.from_flint(matrices.to_flint(rows).lll())]
