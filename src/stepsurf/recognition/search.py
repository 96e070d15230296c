"""The smallest integer normal, where the kernel's cuts do not reach it.

Faces that lie far apart leave a needle of normals, and its first integer point may be far along.
Branching on coordinates would creep along it. So, as in Lenstra's algorithm, we branch on the
integer direction in which the region is thinnest, which lattice reduction finds.
"""

from __future__ import annotations

import math
from collections.abc import Sequence

from .. import matrices
from .wide import Constraint, Corner, Program, inner


def smallest_normal(program: Program) -> list[int]:
    """For faces that some plane contains."""
    corner = Corner(program.dim)
    program.solve(corner)
    most = math.ceil(corner.value([1] * program.dim))
    while (best := _smallest_up_to(program, most)) is None:
        most *= 3
    return best


def _smallest_up_to(program: Program, most: int) -> list[int] | None:
    best: list[int] | None = None
    # Each region has its constraints, and the directions that they fix.
    regions: list[tuple[list[Constraint], list[list[int]]]] = [([], [])]
    while regions:
        branches, fixed = regions.pop()
        bounded = [*branches, Constraint([-1] * program.dim, -most)]
        corner = Corner(program.dim)
        if not program.solve(corner, bounded):
            continue
        vertex, unit = corner.vertex, corner.denominator
        if best and [sum(vertex), *vertex] >= [unit * x for x in (sum(best), *best)]:
            continue
        if not any(x % unit for x in vertex):
            best = [x // unit for x in vertex]
            most = sum(best)
            continue
        region = _Region(program, bounded, most)
        direction = region.thinnest_direction(corner, fixed)
        ends = [end.value(direction) for end in region.ends(direction)]
        low, high = math.ceil(ends[0]), math.floor(ends[1])
        if low > high:
            continue
        middle, opposite = (low + high) // 2, [-x for x in direction]
        sides = [Constraint(direction, middle + 1)] * (middle < high)
        sides += [Constraint(opposite, 1 - middle)] * (middle > low)
        sides.sort(key=corner.deficit, reverse=True)  # the side of the vertex is searched first
        regions += [([*branches, side], fixed) for side in sides]
        level = [Constraint(direction, middle), Constraint(opposite, -middle)]
        regions.append(([*branches, *level], [*fixed, direction]))
    return best


class _Region:
    def __init__(self, program: Program, constraints: list[Constraint], most: int) -> None:
        self.program, self.constraints, self.most = program, constraints, most

    def ends(self, direction: Sequence[int]) -> list[Corner]:
        """The corners where <direction|α> is least and greatest."""
        costs = [direction, [-x for x in direction]]
        corners = [Corner(self.program.dim, cost, self.most) for cost in costs]
        for corner in corners:
            self.program.relax(corner, self.constraints)
        return corners

    def thinnest_direction(self, corner: Corner, fixed: list[list[int]]) -> list[int]:
        """An integer direction in which the region is thin, but not at one integer value."""
        dim = self.program.dim
        # Chords, each the longest across those before it, give the region's shape.
        spanned, chords = list(fixed), []
        while len(spanned) < dim:
            basis = matrices.to_flint(spanned or [[0] * dim]).nullspace()[0]
            across = [row[0] for row in matrices.from_flint(basis)]
            low, high = self.ends(across)
            pairs = zip(low.vertex, high.vertex, strict=True)
            chord = [q * low.denominator - p * high.denominator for p, q in pairs]
            is_flat = not inner(chord, across)
            spanned.append(across if is_flat else chord)
            if not is_flat:
                chords.append((chord, low.denominator * high.denominator))
        scale = (self.most + 2) ** dim << 32
        rows = [
            [*unit, *(chord[k] * scale // size for chord, size in chords)]
            for k, unit in enumerate(matrices.identity(dim))
        ]
        reduced = [row[:dim] for row in matrices.from_flint(matrices.to_flint(rows).lll())]
        return next(
            direction
            for direction in reduced
            if corner.value(direction).denominator > 1
            or any(inner(direction, c) for c, _ in chords)
        )
