"""The conditions under which a periodic surface takes the steps of its own normal.

A surface *respects* an integer vector v if x - v lies below it whenever x does. A plane respects v
exactly when <v|normal> >= 0. So this is what a comparison of the normal's entries means on any
other surface, and a step's conditions are vectors to respect.
"""

from __future__ import annotations

from typing import Any, NamedTuple

from .._base import matrices
from .._base.arrays import Site
from ..algorithms.products import small_steps
from ..algorithms.steps import Step


class Conditions(NamedTuple):
    """One of Brun's steps, with the basis u_1, ..., u_d that the steps before it have left.

    Entry k of the normal that remains before the step is <u_k|normal>.
    """

    step: Step
    basis: tuple[Site, ...]

    def of_quotient(self, quotient: int) -> Site:
        """The vector u_i - quotient * u_j, which says that the quotient is at least so large."""
        return self._difference(self.step.i, quotient, self.step.j)

    def of_pair(self) -> list[Site]:
        """The vectors which say that entry i is the largest, and entry j the next."""
        _, i, j = self.step
        others = [k for k in range(1, len(self.basis) + 1) if k not in (i, j)]
        return [self.of_quotient(1), *(self._difference(j, 1, k) for k in others)]

    def generators(self) -> list[Site]:
        """Vectors whose sums give the basis and all the conditions of the step."""
        (a, i, j), dim = self.step, len(self.basis)
        others = [self.basis[k - 1] for k in range(1, dim + 1) if k not in (i, j)]
        return [self.of_quotient(a), *self.of_pair()[1:], *(others or [self.basis[j - 1]])]

    def next_basis(self) -> tuple[Site, ...]:
        (a, i, j), basis = self.step, list(self.basis)
        basis[i - 1], basis[j - 1] = basis[j - 1], self.of_quotient(a)
        return tuple(basis)

    def _difference(self, first: int, times: int, second: int) -> Site:
        pairs = zip(self.basis[first - 1], self.basis[second - 1], strict=True)
        return tuple(x - times * y for x, y in pairs)


def conditions_of(normal: Site) -> list[Conditions]:
    """The conditions of each step of the normal of a cell."""
    found, basis = [], tuple(map(tuple, matrices.identity(len(normal))))
    steps: list[Any] = small_steps(normal)
    for step in steps:
        found.append(Conditions(step, basis))
        basis = found[-1].next_basis()
    return found
