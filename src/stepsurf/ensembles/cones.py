"""The surfaces with some periods that share the first steps of their normal.

They are those that respect a cone of vectors. With no step, the unit vectors generate it.
"""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul

import numpy as np
from numpy.typing import NDArray

from .._base import matrices
from .._base.arrays import Ints, Site, add
from .._base.caching import computed_once
from .._base.notices import plural
from .._kernels.ensembles.ends import shortest_paths
from .._kernels.runtime import check_interrupt
from ..algorithms.conditions import ConditionsOfSteps, first_basis
from ..algorithms.products import small_steps
from ..surfaces.lattice import Lattice


class Cone:
    """The vectors that a surface with the periods of a lattice respects if it shares some steps.

    To respect a vector of level 0 is to have it as a period. So these surfaces have more periods,
    which make `lattice`, and one of its cells goes `copies` times into a cell of the given one.
    Here a surface is an array with a level for each class of `lattice`, by that lattice's normal.
    """

    def __init__(self, given: Lattice, steps: int) -> None:
        self._given, self.steps, self.lattice = given, steps, given
        # With the periods, these generate the cone. Up to dimension 3 they are a basis.
        self.generators: list[Site] = list(first_basis(given.dim))
        if steps:
            self._add_steps()
        self.copies = given.size // self.lattice.size

    def _add_steps(self) -> None:
        normal = self._given.normal
        if self.steps > len(steps := small_steps(normal)):
            raise ValueError(
                f"no member can share so many steps: the normal {normal} of a cell has only "
                f"{plural(len(steps), 'step')}"
            )
        conditions = ConditionsOfSteps(steps, len(normal))
        self.generators = conditions[self.steps - 1].generators()
        asked = (vector for n in range(self.steps) for vector in conditions[n].generators())
        if ties := [vector for vector in asked if not self.level(vector)]:
            periods = matrices.hermite_form([*self._given.periods, *ties])
            self.lattice = Lattice(tuple(map(tuple, periods[: len(normal) - 1])))

    def level(self, vector: Sequence[int]) -> int:
        return sum(map(mul, vector, self.lattice.normal))

    @computed_once
    def directions(self) -> list[Site]:
        """The generators that are no periods. A site x - v is *under* x for each such v."""
        return [vector for vector in self.generators if self.level(vector)]

    @computed_once
    def classes(self) -> Ints:
        """For each class of the given lattice, the class of `lattice` that holds it."""
        return self.lattice.classes(self._given.sites_of_classes())

    def folded(self, levels: Ints, choose: np.ufunc) -> Ints:
        """For each class, the greatest or least of some levels on the given lattice's classes."""
        if self.copies == 1:
            return levels
        chosen: Ints = choose.reduce(levels[self.given_classes], axis=1) // self.copies
        return chosen

    def unfolded(self, levels: Ints) -> Ints:
        """The levels of a surface on the given lattice's classes."""
        return levels if self.copies == 1 else self.copies * levels[self.classes]

    @computed_once
    def given_classes(self) -> Ints:
        """Row c has the classes of the given lattice that class c holds."""
        order = np.argsort(self.classes, kind="stable").astype(np.int64)
        return order.reshape(-1, self.copies)

    @computed_once
    def _neighbours(self) -> list[NDArray[np.int32]]:
        """Two arrays, in which [c, k] is the class of c less, or plus, direction k."""
        if not self.steps and all(self.lattice.normal):
            return [np.ascontiguousarray(self.lattice.neighbours[:, side]) for side in (0, 1)]
        sites, own = self.lattice.sites_of_classes(), np.arange(self.lattice.size)
        before, after = np.empty((2, len(sites), len(self.directions)), np.int32)
        for k, vector in enumerate(self.directions):
            check_interrupt()
            after[:, k] = self.lattice.classes(add(sites, vector))
            before[after[:, k], k] = own
        return [before, after]

    def _distances(self, side: int, classes: Ints, starts: Ints) -> Ints:
        lengths = np.array(list(map(self.level, self.directions)), np.int64)
        order = np.argsort(starts)
        return shortest_paths(self._neighbours[side], lengths, classes[order], starts[order])

    # A surface respects v if the level of class c + v is at most that of c plus the level of v. So
    # each of the next two is a problem of shortest paths.

    def least_over(self, levels: Ints, classes: Ints | None = None) -> Ints:
        """The least surface with at least these levels on these classes, or on all."""
        classes = np.arange(len(levels), dtype=np.int64) if classes is None else classes
        return -self._distances(0, classes, -levels)

    def greatest_under(self, levels: Ints, classes: Ints | None = None) -> Ints:
        """The greatest surface with at most these levels on these classes, or on all."""
        classes = np.arange(len(levels), dtype=np.int64) if classes is None else classes
        return self._distances(1, classes, levels)

    def pinned(self, vector: Site) -> tuple[Ints, Ints]:
        """The least and the greatest surface that has the origin above it, and -vector below it.

        The vector must be in the cone, and no period. Of the translates of a surface by its
        multiples, exactly one is then between these ends.
        """
        below = self.lattice.classes(np.array([[-x for x in vector]], object))
        level_over_it, origin = self.lattice.size - self.level(vector), np.zeros(1, np.int64)
        return self.least_over(origin + level_over_it, below), self.greatest_under(origin, origin)
