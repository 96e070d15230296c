"""The conditions under which an infinite surface takes the steps of its own normal.

A surface *respects* an integer vector v if x - v lies below it whenever x does. A plane respects v
exactly when <v|normal> >= 0. So this is what a comparison of the normal's entries means on any
other surface, and a step's conditions are vectors to respect.
"""

from __future__ import annotations

from collections.abc import Callable, Sequence
from operator import mul
from typing import Any, NamedTuple

from .._base import matrices
from .._base.arrays import Site
from .moves import SWAP, forms_to_respect, moves_of


class Conditions(NamedTuple):
    """A step, with the basis u_1, ..., u_d that the steps before it have left.

    Entry k of the normal that remains before the step is <u_k|normal>.
    """

    step: Any
    basis: tuple[Site, ...]

    def next_basis(self) -> tuple[Site, ...]:
        basis = list(self.basis)
        for i, times, j in moves_of(self.step, len(basis)):
            if times == SWAP:
                basis[i], basis[j] = basis[j], basis[i]
            else:
                basis[i] = _difference(basis[i], times, basis[j])
        return tuple(basis)

    def vectors(self, level: Callable[[Site], Any]) -> list[Site]:
        """All the conditions of a step that is not Brun's. `level` gives <v|normal>."""
        support = sum(bool(level(vector)) << k for k, vector in enumerate(self.basis))
        columns = list(zip(*self.basis, strict=True))
        forms = forms_to_respect(self.step, len(columns), support)
        return [tuple(sum(map(mul, form, column)) for column in columns) for form in forms]

    # The rest are for Brun's step, which a surface may also take with a smaller quotient.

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

    def _difference(self, first: int, times: int, second: int) -> Site:
        return _difference(self.basis[first - 1], times, self.basis[second - 1])


def _difference(first: Sequence[int], times: int, second: Sequence[int]) -> Site:
    return tuple(x - times * y for x, y in zip(first, second, strict=True))


def first_basis(dim: int) -> tuple[Site, ...]:
    return tuple(map(tuple, matrices.identity(dim)))


class ConditionsOfSteps:
    """The `Conditions` of each of some steps, by its number from 0.

    The bases are found as far as they are asked for. Threads may share them.
    """

    def __init__(self, steps: Sequence[Any], dim: int) -> None:
        self._steps, self._bases = steps, {0: first_basis(dim)}

    def __getitem__(self, number: int) -> Conditions:
        while (known := len(self._bases) - 1) < number:
            self._bases.setdefault(known + 1, self[known].next_basis())
        return Conditions(self._steps[number], self._bases[number])
