"""A flipped plane as the kernel for its runs sees it: intervals, and exact answers on request."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import Any

import numpy as np

from .._base.arrays import Exact, Ints, Site, add, affine, dot, magnitude
from .._kernels.expansion.lehmer import FlippedLehmer
from .._kernels.runtime import check_interrupt
from ..faces.defects import Defect
from ..numbers.balls import enclosure
from ..numbers.half_space import HalfSpace
from ..numbers.real import Number
from ..numbers.signs import floor_ratio
from .entries import ExactEntries
from .products import forms_of_step, matrix_of
from .steps import AnyStep, Step

# The kernel is never told a larger quotient. No count of sites comes near it, so that changes none
# of its choices, and `_excess` adds the rest afterwards.
_MOST_QUOTIENT = 1 << 40


class FlippedEntries(ExactEntries):
    """The normal and the sites during an expansion. Axes count from 0 here.

    Sites grow as the normal shrinks, so they are moved only when the kernel asks about them.
    """

    def __init__(self, below: HalfSpace, sites: Exact, sides: Ints, rays: Sequence[Site]) -> None:
        super().__init__(below.normal, "brun")
        self._below, self._first_sites, self._sides = below, sites, sides
        self._sites, self._rays = sites, rays
        self._waiting: list[AnyStep] = []  # steps not yet applied to the sites and rays
        # The sites whose levels the kernel needs. With rays there are none, since every level is 0.
        self._leveled = sites[:0] if rays else sites
        # A precision, and the low and high bounds on those levels at that precision.
        self._levels: tuple[int, list[int], list[int]] = 0, [], []
        self.lehmer = self._lehmer(self._leveled)

    def _lehmer(self, sites: Exact) -> FlippedLehmer:
        rows = np.zeros((len(sites), self.dim + 1), np.int64)
        rows[:, -1], has_wrapped = self._sides[: len(sites)], False
        if len(sites) > 1:
            apart = add(sites, sites[0], -1)
            has_wrapped = apart.dtype == object and magnitude(apart) >> 63 > 0
            rows[:, :-1] = (apart + 2**63) % 2**64 - 2**63 if apart.dtype == object else apart
        return FlippedLehmer(rows, has_wrapped, bool(self._rays))

    def bounds(self, bits: int) -> tuple[list[int], list[int]]:
        """Integer bounds on the entries of the normal, and then on the levels of the sites."""
        lows, highs = super().bounds(bits)
        if self._levels[0] != self.precision and len(self._leveled):
            self._levels = self.precision, *self._enclose_levels()
        return lows + self._levels[1], highs + self._levels[2]

    def _enclose_levels(self) -> tuple[list[int], list[int]]:
        numbers: Any = (*self._below.normal, -self._below.intercept)
        if self._below.is_rational:
            return (dot(self._leveled, numbers[:-1], numbers[-1]).tolist(),) * 2
        reach = self.dim * magnitude(self._leveled) + 1
        extra = reach.bit_length() + 8
        ends = [enclosure(x, self.precision + extra) for x in numbers]
        *normal, shift = (low for low, _ in ends)
        error = (reach * max(high - low for low, high in ends) >> extra) + 2
        levels = dot(self._leveled, normal, shift).astype(object) >> extra
        lows, highs = levels - error, levels + error
        # Each sign is known, which settles the questions about a level that is 0 or tiny.
        lows[(self._sides > 0) & (lows < 0)] = 0
        return lows.tolist(), highs.tolist()

    def _level(self, r: int) -> Number:
        return self._below.level(self._first_sites[r].tolist())

    def move(self, forms: Sequence[Sequence[int]], steps: Sequence[AnyStep]) -> None:
        super().move(forms, steps)
        self._waiting += steps

    def _catch_up(self) -> None:
        if self._waiting:
            columns = list(zip(*matrix_of(self._waiting, self.dim), strict=True))
            self._sites = affine(self._sites, columns)
            self._rays = [tuple(sum(map(mul, ray, row)) for row in columns) for ray in self._rays]
            self._waiting = []

    def _exact_lehmer(self) -> FlippedLehmer:
        """A kernel whose sites cannot have wrapped round, since the gaps between them are shrunk.

        To tell which sites share a line, it needs only which coordinates differ by 0 or by 1.
        """
        if len(self._leveled) < 2:
            return self._lehmer(self._leveled)
        self._catch_up()
        near = np.empty(self._sites.shape, np.int64)
        for k, column in enumerate(self._sites.T):
            values, places = np.unique(column, return_inverse=True)
            gaps = np.minimum(add(values[1:], values[:-1], -1), 2).astype(np.int64)
            near[:, k] = np.concatenate([[0], np.cumsum(gaps)])[places]
        return self._lehmer(near)

    def last_steps(self, most: int) -> None:
        """Always None, since the kernel for plain vectors would ignore the toggled sites."""

    def take_step(self) -> AnyStep | None:
        check_interrupt()
        self.prove_zeros()
        found = self._exact_lehmer().exact_step(*self.bounds(64), self)
        if found is None:
            return None
        a, i, j = found
        step = Step(a + self._excess(j - 1, i - 1), i, j)
        self.move(forms_of_step(step, self.dim), [step])
        if len(self._leveled) > 1:
            self._catch_up()
            self.lehmer = self._lehmer(self._sites)
        return step

    def new_lengths(self, j: int, i: int) -> set[int]:
        """The lengths of the (e_j, i)-runs that the toggled sites change. α_j must be positive."""
        found = self._exact_lehmer().new_lengths(*self.bounds(64), self, j, i)
        return {length + self._excess(j, i) for length in found}

    def _excess(self, j: int, i: int) -> int:
        """The part of the quotient α_i / α_j that `quotient` has kept from the kernel."""
        return max(floor_ratio(self.vector[i], self.vector[j]) - _MOST_QUOTIENT, 0)

    # The kernel calls the methods from here on.

    def quotient(self, j: int, i: int) -> tuple[int, bool]:
        """The floor of α_i / α_j, up to _MOST_QUOTIENT, and whether the division is exact."""
        whole = floor_ratio(self.vector[i], self.vector[j])
        return min(whole, _MOST_QUOTIENT), self.vector[i] == whole * self.vector[j]

    def is_longer(self, r: int, is_lower: bool, j: int, i: int) -> bool:
        """Whether the plane's own (e_j, i)-run on a line has the longer of its two lengths.

        The line passes through site r, or through that site less e_i if `is_lower`.
        """
        check_interrupt()
        across, along = self.vector[i], self.vector[j]
        level = self._level(r) - across * is_lower
        faces = floor_ratio(level + across, along) - floor_ratio(level, along)
        return faces > floor_ratio(across, along)

    def absorbs(self, side: int, j: int, i: int) -> bool:
        """Whether the defect holds its move by side * (e_i - n e_j), where α_i = n α_j."""
        self._catch_up()
        shift = [0] * self.dim
        shift[i], shift[j] = side, -side * floor_ratio(self.vector[i], self.vector[j])
        return Defect(list(map(tuple, self._sites.tolist())), self._rays).absorbs(shift)
