"""Samples of all the tilings of a region, by domino shuffling.

The kernel works in floats. This module makes its law exact, by a rejection that nearly never
happens. docs/mathematics.md derives both.
"""

from __future__ import annotations

import itertools
import math
from collections.abc import Iterator
from fractions import Fraction
from functools import lru_cache
from typing import Any

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.limits import TooLargeError, check_memory
from .._kernels.ensembles.diamonds import Diamond
from .._kernels.ensembles.dominoes import LARGEST_SHIFT, Tilings
from .._kernels.sources import copy_patches
from ..faces import FaceSet
from ..faces.contents import Contents
from ..faces.face_set import face_set
from .cubes import Cubes
from .finite_cubes import PatchCubes
from .pickers import Sampling
from .regions import hexagon_over

PRECISION = 52  # the bits of each Z after its point
# Rounding changes the chance of a shuffle by a factor for each cell, which is within this of 1. So
# each cell rejects with a probability under 2^-RARITY.
_MOST_ERROR, RARITY = Fraction(1, 1 << 47), 46
_MOST_TOGETHER, _BYTES_TOGETHER = 64, 1 << 28  # items that share one run of the recurrence


class DominoShuffling(Sampling):
    method = "domino-shuffling"

    @classmethod
    def is_quicker(cls, cubes: Cubes) -> bool:
        """The rule for the default method. Seeds depend on it, so it must never change.

        Shuffling takes a time in proportion to the cube of the order. Coupling from the past takes
        one in proportion to the cubes, and to the square of the thickness.
        """
        if not isinstance(cubes, PatchCubes) or cubes.count <= 512 or cubes.why_no_region:
            return False
        return cubes.order**3 <= 32 * cubes.thickness**2 * cubes.count or cubes.count > 1 << 24

    def check(self, cubes: Cubes) -> None:
        reason = "its members are infinite surfaces, as on a torus or in a slab"
        if not isinstance(cubes, PatchCubes) or (reason := cubes.why_no_region):
            raise ValueError(f"domino shuffling cannot sample this ensemble: {reason}; use 'cftp'")
        n = cubes.order
        check_memory("domino shuffling in this region", n**3 // 24 + 36 * n * n, "bytes", 1)
        # The powers of q in a Z must stay far above any power of the infinitely small weight.
        bits = abs(self.q[0].bit_length() - self.q[1].bit_length()) + 1
        if 2 * (n + 2) ** 2 * (n * bits + 1) > _epsilon(n):
            raise TooLargeError("q is too far from 1 for domino shuffling in so large a region")

    def source(self, cubes: Any, indices: Ints) -> Tilings:
        weights = _powers(*self.q, cubes.order)
        limits = _epsilon(cubes.order), self.block_length(cubes), PRECISION, RARITY
        return Tilings(cubes.prepared(_diamond_of), self.key, indices, *weights, *limits)

    def member(self, cubes: Any, index: int) -> FaceSet:
        return face_set(Contents(self._rows(cubes, index)))

    def cube_counts(self, cubes: Any, indices: Ints) -> Ints:
        # A cube pushes one face of type 1 along the first axis, and no other.
        source, counts, lower = self.source(cubes, indices), [], cubes.lower_rows
        rows, offsets = np.empty_like(lower), np.zeros(len(indices) + 1, np.int64)
        for k, index in enumerate(indices.tolist()):
            offsets[k] = 0
            is_made = copy_patches(source, k, rows, offsets[: k + 2])[0] > k
            counts.append(
                ((rows if is_made else self._rows(cubes, index))[:, 0] - lower[:, 0]).sum()
            )
        return np.array(counts, np.int64)

    def block_length(self, cubes: Any) -> int:
        return min(max(24 * _BYTES_TOGETHER // int(cubes.order) ** 3, 1), _MOST_TOGETHER)

    def weight(self, cubes: Any) -> float:
        return int(cubes.order) ** 3 / 256

    def faces_at_once(self, cubes: Any) -> float:
        return int(cubes.order) ** 3 / 24 * (1 + self.block_length(cubes) / 2) / 128

    def _rows(self, cubes: PatchCubes, index: int) -> Ints:
        """The first attempt at an item that no cell rejects."""
        kernel, n = self.source(cubes, np.array([index], np.int64)), cubes.order
        for attempt in itertools.count():
            draws = (x for k in itertools.count() for x in kernel.check_draws(attempt, k))
            cells = [_cell_at(k) for k in _suspects(n * (n + 1) * (2 * n + 1) // 6, draws)]
            rows, traces = kernel.trace(attempt, cells)
            factors = (self._factor(n, *pair) for pair in zip(cells, traces, strict=True))
            if not any(_toss((1 - x / (1 + _MOST_ERROR)) * 2**RARITY, draws) for x in factors):
                break
        return rows

    def _factor(self, n: int, cell: tuple[int, int, int], trace: list[Any]) -> Fraction:
        """What undoes the rounding in one cell of a shuffle: the exact chance over the actual."""
        before, top_left, top_right, bottom_left, bottom_right, z, taken, ended = trace
        order, row = cell[0], cell[1] + n - cell[0]
        weight, exponent = (column[row].item() for column in _powers(*self.q, n))
        x_exponent = bottom_left[1] + top_right[1] + exponent
        lead = _signed(x_exponent - top_left[1] - bottom_right[1])
        # X and Y, rounded and exact, in units of the greater one's power of 2. That one is first.
        rounded = [bottom_left[0] * top_right[0] * weight, top_left[0] * bottom_right[0]]
        exact = [Fraction(bottom_left[0]) * Fraction(top_right[0]) * Fraction(weight)]
        exact.append(Fraction(top_left[0]) * Fraction(bottom_right[0]))
        if lead < 0:
            rounded, exact = rounded[::-1], exact[::-1]
        is_open, shift = abs(lead) < _epsilon(n) // 2, min(abs(lead), LARGEST_SHIFT)
        exact[1] = exact[1] / (1 << abs(lead)) if is_open else Fraction(0)
        if sum(taken):  # the kernel's exponents have a double's bias of 1023
            scale = _signed(z[1] + before[1] - x_exponent + min(lead, 0) - 1023)
            stored = Fraction(z[0]) * Fraction(before[0]) * Fraction(2) ** scale
            factor = (stored / sum(exact)) ** sum(taken)
        elif is_open:
            lesser = math.ldexp(rounded[1], -shift)
            actual = Fraction(lesser / (rounded[0] + lesser)) / (1 << abs(lead) - shift)
            was_likely = ended[0] == (lead >= 0)
            factor = exact[not was_likely] / sum(exact) / (1 - actual if was_likely else actual)
        else:
            factor = Fraction(1)
        if order == n and ended[3]:
            factor /= Fraction(weight) * Fraction(2) ** exponent * Fraction(*self.q) ** row
        return Fraction(factor)


def _diamond_of(cubes: PatchCubes) -> Diamond:
    rows, corner, sides = cubes.lower_rows, *np.array(cubes.bounding_box, np.int64)
    filling = rows[:0]
    if len(cubes.moving) < sides @ np.roll(sides, 1):
        filling = hexagon_over(rows[cubes.moving, :3] - corner, tuple(sides.tolist()))[1]
    return Diamond(rows, cubes.moving, filling, corner, sides)


def _epsilon(order: int) -> int:
    """The exponent for an infinitely small weight. X / Y has under 2 (n + 1)^2 such factors."""
    return (1 << 61) // (order + 1) ** 2


@lru_cache(maxsize=8)
def _powers(numerator: int, denominator: int, count: int) -> tuple[Floats, Ints]:
    """The mantissas, rounded to 53 bits, and the exponents of 1, 1/q, 1/q^2 and so on."""
    shift = 128 + max(numerator.bit_length() - denominator.bit_length(), 0)
    ratio, power, exponent, pairs = (denominator << shift) // numerator, 1 << 127, 0, []
    for _ in range(count):
        fraction, carry = math.frexp(power)
        pairs.append((2 * fraction, exponent + carry - 128))
        extra = (power := power * ratio).bit_length() - 128
        power, exponent = power >> extra, exponent + extra - shift
    return np.array([x for x, _ in pairs], float), np.array([x for _, x in pairs], np.int64)


def _signed(exponent: int) -> int:
    """A difference of the kernel's exponents, which wrap."""
    return (exponent + 2**63) % 2**64 - 2**63


def _suspects(count: int, draws: Iterator[int]) -> Iterator[int]:
    """Each number under `count`, independently, with the probability 2^-RARITY."""

    def first_under(stop: int) -> int | None:
        # Number k is the first with the probability of being drawn here, and of none before it.
        k = next(draws) >> 64 - RARITY
        return k if k < stop and first_under(k) is None else None

    start = 0
    while start < count:
        stop = min(count - start, 1 << RARITY)
        if (k := first_under(stop)) is not None:
            yield start + k
        start += stop if k is None else k + 1


def _cell_at(number: int) -> tuple[int, int, int]:
    """The order, row and column of a cell, counting through all orders from 1 up."""
    order = 1
    while number >= order * order:
        number, order = number - order * order, order + 1
    return order, *divmod(number, order)


def _toss(chance: Fraction, draws: Iterator[int]) -> bool:
    assert 0 <= chance <= 1, "a bound on the rounding is wrong"
    while True:
        digits, chance = divmod(chance * 2**64, 1)
        if (drawn := next(draws)) != digits:
            return drawn < digits
