"""Steps of infinite surfaces, read from their runs alone."""

import math
from itertools import permutations

from ..algorithms import Step
from ..surfaces.base import Surface


class RunReader:
    """Answers a rule's questions about a plane's normal from the lengths of its runs."""

    def __init__(self, surface: Surface) -> None:
        self.surface, self.dim = surface, surface.dim
        self._lengths: dict[tuple[int, int], set[int | float]] = {}

    def lengths(self, j: int, i: int) -> set[int | float]:
        if (j, i) not in self._lengths:
            self._lengths[j, i] = self.surface._run_lengths(j, i)
        return self._lengths[j, i]

    def support(self) -> list[int]:
        return [i for i in range(1, self.dim + 1) if self.lengths(i % self.dim + 1, i)]

    def exceeds(self, i: int, j: int) -> bool:
        return bool(self.lengths(j, i) - {1})

    def quotient(self, i: int, j: int) -> int:
        return 0 if self.exceeds(j, i) else int(min(self.lengths(j, i)))


def surface_step(reader: RunReader) -> Step | None:
    """The step of the paper's map T̃, or None where that leaves the surface unchanged."""
    axes = range(1, reader.dim + 1)
    for i, j in permutations(axes, 2):
        pairs = [(i, k) for k in axes if k != i] + [(j, k) for k in axes if k not in (i, j)]
        if not any(reader.exceeds(k, along) for along, k in pairs):
            shortest = min(reader.lengths(j, i), default=math.inf)
            if shortest != math.inf:
                return Step(int(shortest), i, j)
    return None
