"""The kernel's linear program in Python's integers, for numbers that leave int64."""

from __future__ import annotations

from collections.abc import Sequence
from fractions import Fraction
from operator import mul
from typing import NamedTuple

import numpy as np

from .._kernels.runtime import check_interrupt
from ..arrays import Exact, Ints, add, dot
from ..matrices import identity


def inner(first: Sequence[int], second: Sequence[int]) -> int:
    total: int = sum(map(mul, first, second))
    return total


class Constraint(NamedTuple):
    """<row|α> >= least"""

    row: Sequence[int]
    least: int
    faces: tuple[int, ...] = ()


class Corner:
    """A vertex and its edges over one denominator, as in _kernels/simplex.pxd.

    It minimises (<cost|α>, sum(α), α_1, ..., α_d) lexicographically. A cost needs `most`, which
    bounds sum(α).
    """

    def __init__(self, dim: int, cost: Sequence[int] | None = None, most: int = 0) -> None:
        self.cost = cost or [0] * dim
        self.denominator, self.vertex, self.edges = 1, [0] * dim, identity(dim)
        self.tight = [Constraint(unit, 0) for unit in identity(dim)]
        if min(self.cost) < 0:
            axis = min(range(dim), key=lambda k: (self.cost[k], -k))
            self.vertex[axis], self.edges[axis][axis] = most, 0
            for edge in self.edges:
                edge[axis] -= 1
            self.tight[axis] = Constraint([-1] * dim, -most)

    def value(self, row: Sequence[int]) -> Fraction:
        return Fraction(inner(row, self.vertex), self.denominator)

    def faces_in_conflict(self) -> list[int]:
        """After a constraint could not be met: 2 d + 2 faces at most."""
        return sorted({k for constraint in self.tight for k in constraint.faces})

    def deficit(self, constraint: Constraint) -> int:
        return constraint.least * self.denominator - inner(constraint.row, self.vertex)

    def require(self, constraint: Constraint) -> bool:
        """Move onto a constraint that the vertex breaks. False if none meets it and the rest."""
        slopes = [inner(constraint.row, edge) for edge in self.edges]
        keys = [[inner(self.cost, edge), sum(edge), *edge] for edge in self.edges]
        best = None
        for k, slope in enumerate(slopes):
            if slope > 0 and (
                best is None
                or [x * slopes[best] for x in keys[k]] < [x * slope for x in keys[best]]
            ):
                best = k
        if best is None:
            self.tight.append(constraint)
            return False
        chosen, scale = self.edges[best], slopes[best]

        def moved(point: list[int], amount: int) -> list[int]:
            pairs = zip(point, chosen, strict=True)
            return [(scale * x + amount * y) // self.denominator for x, y in pairs]

        self.vertex = moved(self.vertex, self.deficit(constraint))
        self.edges = [e if e is chosen else moved(e, -slopes[k]) for k, e in enumerate(self.edges)]
        self.denominator, self.tight[best] = scale, constraint
        return True


class Program:
    """The normals α >= 0 under which every above-site is at least 1 over every below-site."""

    def __init__(self, rows: Ints) -> None:
        self.dim = rows.shape[1] - 1
        self._origin = rows[0, :-1].tolist()
        self._below = add(rows[:, :-1], self._origin, -1)
        self._types = rows[:, -1] - 1
        self._known = [Constraint(unit, 0) for unit in identity(self.dim)]

    def _tightest(self, normal: list[int]) -> Constraint:
        levels = dot(self._below, normal)
        raised = add(levels, np.array(normal, object)[self._types])
        above, below = int(raised.argmin()), int(levels.argmax())
        row = add(self._below[above], self._below[below], -1).tolist()
        row[self._types[above]] += 1
        return Constraint(row, 1, (above, below))

    def relax(self, corner: Corner, extra: Sequence[Constraint]) -> bool:
        """Optimise over the extra constraints and those met so far. False if infeasible."""
        check_interrupt()
        constraints = [*self._known, *extra]
        while corner.deficit(worst := max(constraints, key=corner.deficit)) > 0:
            if not corner.require(worst):
                return False
        return True

    def solve(self, corner: Corner, extra: Sequence[Constraint] = ()) -> bool:
        """Like `relax`, over all the faces."""
        while self.relax(corner, extra):
            if corner.deficit(tightest := self._tightest(corner.vertex)) <= 0:
                return True
            self._known.append(tightest)
        return False

    def conflict(self) -> list[int]:
        """At most 2 d + 2 faces that no plane contains, or none if one contains all."""
        corner = Corner(self.dim)
        return [] if self.solve(corner) else corner.faces_in_conflict()

    def least_intercept(self, normal: list[int]) -> int:
        return int(dot(self._below, normal).max()) + inner(self._origin, normal) + 1


class PointProgram(Program):
    """The normals α >= 0 under which scale * (the spread of the levels) is under <slack|α>."""

    def __init__(self, points: Exact, scale: int, slack: Sequence[int]) -> None:
        super().__init__(np.column_stack([points, np.ones(len(points), np.int64)]))
        self._scale, self._slack = scale, slack

    def _tightest(self, normal: list[int]) -> Constraint:
        levels = dot(self._below, normal)
        low, high = int(levels.argmin()), int(levels.argmax())
        apart = add(self._below[low], self._below[high], -1).tolist()
        row = [self._scale * x + more for x, more in zip(apart, self._slack, strict=True)]
        return Constraint(row, 1, (low, high))
