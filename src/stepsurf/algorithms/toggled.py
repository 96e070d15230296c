"""A flipped plane as the kernel for its runs sees it: intervals, and exact answers on request."""

from __future__ import annotations

from collections.abc import Sequence
from operator import mul
from typing import Any

import numpy as np

from .._base.arrays import Exact, Ints, Site, add, affine, dot, magnitude
from .._kernels.expansion.leaps import FlippedLeaper
from .._kernels.runtime import check_interrupt
from ..faces.defects import Defect
from ..numbers.balls import enclosure
from ..numbers.half_space import HalfSpace
from ..numbers.real import Number
from ..numbers.signs import floor_ratio
from .entries import ExactEntries
from .products import forms_of_step, matrix_of
from .steps import AnyStep, Step

_MOST_QUOTIENT = 1 << 40  # that the kernel is told. No count of sites comes near it


class FlippedEntries(ExactEntries):
    """The normal and the sites during an expansion. Axes count from 0 here.

    Sites grow as the normal shrinks, so they are moved only when the kernel asks about them.
    """

    def __init__(self, below: HalfSpace, sites: Exact, sides: Ints, rays: Sequence[Site]) -> None:
        super().__init__(below.normal, "brun")
        self._below, self._first_sites, self._sides = below, sites, sides
        self._sites, self._rays = sites, rays
        self._waiting: list[AnyStep] = []  # the steps that those two have yet to take
        self._leveled = sites[:0] if rays else sites  # with rays, every level is 0
        self._levels: tuple[int, list[int], list[int]] = 0, [], []  # their bounds, at a precision
        self.leaper = self._leaper(self._leveled)

    def _leaper(self, sites: Exact) -> FlippedLeaper:
        rows = np.zeros((len(sites), self.dim + 1), np.int64)
        rows[:, -1], has_wrapped = self._sides[: len(sites)], False
        if len(sites) > 1:
            apart = add(sites, sites[0], -1)
            has_wrapped = apart.dtype == object and magnitude(apart) >> 63 > 0
            rows[:, :-1] = (apart + 2**63) % 2**64 - 2**63 if apart.dtype == object else apart
        return FlippedLeaper(rows, has_wrapped, bool(self._rays))

    def bounds(self, bits: int) -> tuple[list[int], list[int]]:
        """Those of the normal, and then those of the levels in the same unit."""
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

    def _exact_leaper(self) -> FlippedLeaper:
        """With the sites drawn together: lines need only which coordinates differ by 0 or 1."""
        if len(self._leveled) < 2:
            return self._leaper(self._leveled)
        self._catch_up()
        near = np.empty(self._sites.shape, np.int64)
        for k, column in enumerate(self._sites.T):
            values, places = np.unique(column, return_inverse=True)
            gaps = np.minimum(add(values[1:], values[:-1], -1), 2).astype(np.int64)
            near[:, k] = np.concatenate([[0], np.cumsum(gaps)])[places]
        return self._leaper(near)

    def last_steps(self, most: int) -> None:
        """Even small integers need the sites."""

    def take_step(self) -> AnyStep | None:
        check_interrupt()
        self.prove_zeros()
        found = self._exact_leaper().exact_step(*self.bounds(64), self)
        if found is None:
            return None
        a, i, j = found
        step = Step(a + self._excess(j - 1, i - 1), i, j)
        self.move(forms_of_step(step, self.dim), [step])
        if len(self._leveled) > 1:
            self._catch_up()
            self.leaper = self._leaper(self._sites)
        return step

    def new_lengths(self, j: int, i: int) -> set[int]:
        """Those of the (e_j, i)-runs that the toggled sites change, for a positive α_j."""
        found = self._exact_leaper().new_lengths(*self.bounds(64), self, j, i)
        return {length + self._excess(j, i) for length in found}

    def _excess(self, j: int, i: int) -> int:
        return max(floor_ratio(self.vector[i], self.vector[j]) - _MOST_QUOTIENT, 0)

    # The kernel's questions.

    def quotient(self, j: int, i: int) -> tuple[int, bool]:
        whole = floor_ratio(self.vector[i], self.vector[j])
        return min(whole, _MOST_QUOTIENT), self.vector[i] == whole * self.vector[j]

    def is_longer(self, r: int, is_lower: bool, j: int, i: int) -> bool:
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
