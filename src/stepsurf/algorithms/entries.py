"""A vector of exact numbers during its expansion. It answers where machine integers cannot."""

from __future__ import annotations

import math
from collections.abc import Sequence

from .._base.limits import INT64_MAX
from .._base.matrices import Matrix
from .._kernels.expansion.lehmer import Lehmer
from .._kernels.expansion.vectors import exact_step
from .._kernels.runtime import check_interrupt
from ..numbers.balls import enclosure
from ..numbers.real import Number, Real
from ..numbers.signs import floor_ratio, sign
from ..numbers.vectors import Box, Vector, scalar_product
from .products import ALGORITHMS, forms_of_step, small_steps, steps_of
from .steps import AnyStep


class ExactEntries:
    """A vector of exact numbers during its expansion, and optionally the box that it stands for.

    This is the Python side of _kernels/expansion/entries.pxd. The kernel runs the algorithm, and
    calls the methods here to compare and to divide. Axes count from 0, and the axis -1 stands for
    the number 0.
    """

    def __init__(self, vector: Vector, algorithm: str, box: Box | None = None) -> None:
        self.dim, self.algorithm, self.boxed = len(vector), algorithm, box is not None
        # The entries; then the box's low corner and its edges. Steps move them all alike.
        self.vectors = [vector] if box is None else [vector, *_corner_and_edges(box)]
        self._quotients: list[int] = []
        self.precision = 256
        self.lehmer = Lehmer(self.dim, ALGORITHMS.index(algorithm))

    @property
    def vector(self) -> Vector:
        return self.vectors[0]

    def move(self, forms: Matrix, steps: Sequence[AnyStep]) -> None:
        """Applies some steps to the entries. `forms` is the matrix that does so."""
        self.vectors = [
            tuple(scalar_product(row, vector) for row in forms) for vector in self.vectors
        ]

    def bounds(self, bits: int) -> tuple[list[int], list[int]]:
        """Integer bounds, low and high, on a common multiple of the entries or of their box.

        They are right to about so many bits.
        """
        if self.boxed:
            _, corner, *edges = self.vectors
            lows, highs = (
                [x + sum(side(edge[k], 0) for edge in edges) for k, x in enumerate(corner)]
                for side in (min, max)
            )
            # Once the box itself is wider than the precision, more bits would not narrow the
            # bounds.
            self._refine(tuple(highs), bits)
            return self._enclosed(tuple(lows))[0], self._enclosed(tuple(highs))[1]
        return self._refine(self.vector, bits)

    def _enclosed(self, vector: Vector) -> tuple[list[int], list[int]]:
        exact = all(type(x) is int for vector in self.vectors for x in vector)
        bits = 0 if exact else self.precision
        pairs = [(x << bits,) * 2 if type(x) is int else enclosure(x, bits) for x in vector]
        return [max(low, 0) for low, _ in pairs], [high for _, high in pairs]

    def _refine(self, vector: Vector, bits: int) -> tuple[list[int], list[int]]:
        while True:
            lows, highs = self._enclosed(vector)
            if max(high - low for low, high in zip(lows, highs, strict=True)) << bits <= max(lows):
                return lows, highs
            self.precision *= 2

    def last_steps(self, most: int) -> list[AnyStep] | None:
        """All the remaining steps, if the entries now fit in machine integers. Otherwise None."""
        if self.boxed or not all(type(x) is int and x <= INT64_MAX for x in self.vector):
            return None
        return small_steps(self.vector, self.algorithm, most)

    def prove_zeros(self) -> None:
        """Replaces each entry that equals zero by 0, so that this is proved only once."""
        self.vectors[0] = tuple(x or 0 for x in self.vector)

    def take_step(self) -> AnyStep | None:
        """One step in exact arithmetic. None at the end, or if the box is in doubt."""
        check_interrupt()
        self.prove_zeros()
        self._quotients.clear()
        row = exact_step(self, self.dim, self.boxed, ALGORITHMS.index(self.algorithm))
        if row is None:
            return None
        row = [self._quotients.pop(0) if number < 0 else number for number in row]
        (step,) = steps_of([row], self.algorithm, self.dim)
        self.move(forms_of_step(step, self.dim), [step])
        return step

    def is_non_negative(self) -> bool:
        return all(self.box_has(1, k, 0, [], False) for k in range(self.dim))

    # The kernel calls the methods from here on.

    def exceeds(self, i: int, j: int) -> bool:
        return self.vector[i] > (0 if j < 0 else self.vector[j])

    def exceeds_others(self, i: int) -> bool:
        return self.vector[i] > self.vector[i - 1] + self.vector[i - 2]

    def box_has(self, p: int, i: int, q: int, others: list[int], strict: bool) -> bool:
        """Whether p x_i > q (the sum of the others) on the whole box, or >= if not `strict`."""
        least, *slopes = (p * v[i] - q * sum(v[j] for j in others) for v in self.vectors[1:])
        return sign(least + sum(min(slope, 0) for slope in slopes)) >= strict

    def divide(self, i: int, j: int) -> bool:
        """Notes the floor of x_i / x_j. Returns whether it is the same on the whole box."""
        self._quotients.append(q := floor_ratio(self.vector[i], self.vector[j]))
        return not self.boxed or (
            self.box_has(1, i, q, [j], False) and self.box_has(q + 1, j, 1, [i], True)
        )


def _corner_and_edges(box: Box) -> list[Vector]:
    """The box as its low corner and its edges, scaled so that rational numbers become integers."""
    scale = math.lcm(*(x.denominator for ends in box.ends for x in ends if not isinstance(x, Real)))

    def scaled(x: Number) -> Number:
        return x * scale if isinstance(x, Real) else x.numerator * (scale // x.denominator)

    forms, lows = box.forms.tolist(), tuple(scaled(low) for low, _ in box.ends)
    widths = [scaled(high) - low for low, (_, high) in zip(lows, box.ends, strict=True)]
    edges = [tuple(row[t] * width for row in forms) for t, width in enumerate(widths) if width]
    return [tuple(scalar_product(row, lows) for row in forms), *edges]
