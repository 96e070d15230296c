"""The kernel's linear program in Python's integers, for numbers that leave int64."""

from __future__ import annotations

from collections.abc import Sequence
from operator import sub
from typing import TypeAlias

import numpy as np

from .._base.arrays import Exact, KernelRows, add, dot
from .._base.matrices import flint, identity, to_flint
from .._kernels.recognition.big_corner import Corner
from .._kernels.runtime import check_interrupt

Constraint: TypeAlias = tuple[list[int], int]  # (row, least) says <row|α> >= least


class Program:
    """The normals α >= 0 under which every above-site is at least 1 over every below-site.

    It solves for the sites that it has met, and then looks for others that the answer breaks.
    """

    def __init__(self, rows: KernelRows) -> None:
        self.dim = rows.shape[1] - 1
        self._origin = rows[:1, :-1]
        self._below = add(rows[:, :-1], self._origin, -1)
        self._types = rows[:, -1] - 1
        self._walls = [(unit, 0) for unit in identity(self.dim)]
        self._highs, self._lows = {0: self._high(0)}, {0: self._low(0)}

    def _low(self, face: int) -> list[int]:
        site: list[int] = self._below[face].tolist()
        return site

    def _high(self, face: int) -> list[int]:
        return [x + (k == int(self._types[face])) for k, x in enumerate(self._low(face))]

    def _extremes(self, normal: list[int]) -> tuple[int, int]:
        """The faces with the lowest above-site and the highest below-site."""
        levels = dot(self._below, normal)
        raised = add(levels, np.array(normal, object)[self._types])
        return int(raised.argmin()), int(levels.argmax())

    def _meet(self, corner: Corner, extra: Sequence[Constraint]) -> bool:
        """Like `solve`, but only for the sites that have been met so far."""
        constraints, highs, lows = [*self._walls, *extra], list(self._highs), list(self._lows)
        rows = [[*row, least] for row, least in constraints]
        matrix = to_flint(rows + [[*x, 0] for x in (*self._highs.values(), *self._lows.values())])
        first, second = len(rows), len(rows) + len(highs)
        while True:
            check_interrupt()
            unit = corner.denominator
            levels = (matrix * flint().fmpz_mat(self.dim + 1, 1, [*corner.vertex, -unit])).entries()
            parts = levels[:first], levels[first:second], levels[second:]
            excess, high, low = min(parts[0]), min(parts[1]), max(parts[2])
            if high - low - unit < min(excess, 0):
                above, below = highs[parts[1].index(high)], lows[parts[2].index(low)]
                row = list(map(sub, self._highs[above], self._lows[below]))
                if not corner.require(row, 1, above, below):
                    return False
            elif excess >= 0:
                return True
            elif not corner.require(*constraints[parts[0].index(excess)]):
                return False

    def solve(self, corner: Corner, extra: Sequence[Constraint] = ()) -> bool:
        """Optimise over all the faces and the extra constraints. False if that is infeasible."""
        while self._meet(corner, extra):
            above, below = self._extremes(corner.vertex)
            if above in self._highs and below in self._lows:
                return True
            self._highs[above], self._lows[below] = self._high(above), self._low(below)
        return False

    def conflict(self) -> list[int]:
        """At most 2 d + 2 faces that no plane contains, or none if one contains all."""
        corner = Corner(self.dim)
        return [] if self.solve(corner) else corner.faces_in_conflict()

    def least_intercept(self, normal: list[int]) -> int:
        return int(dot(self._below, normal).max()) + int(dot(self._origin, normal)[0]) + 1


class PointProgram(Program):
    """The normals α >= 0 under which scale * (the spread of the levels) is under <slack|α>."""

    def __init__(self, points: Exact, scale: int, slack: Sequence[int]) -> None:
        self._scale, self._slack = scale, slack
        super().__init__(np.column_stack([points, np.ones(len(points), np.int64)]))

    def _low(self, face: int) -> list[int]:
        return [self._scale * x for x in super()._low(face)]

    def _high(self, face: int) -> list[int]:
        return [x + more for x, more in zip(self._low(face), self._slack, strict=True)]

    def _extremes(self, normal: list[int]) -> tuple[int, int]:
        levels = dot(self._below, normal)
        return int(levels.argmin()), int(levels.argmax())
