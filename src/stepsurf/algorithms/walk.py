"""The expansion of a vector of any exact numbers, or of a flipped plane with such a normal.

The vectors that share some steps form a convex cone. So we enclose the vector in a small box of
machine integers, let the kernel take the steps that hold on all of the box, and apply their product
to the full numbers. A step that no such box settles is taken in exact arithmetic.
"""

from __future__ import annotations

import functools
from collections.abc import Callable

from .._base.arrays import Site
from .._kernels.runtime import check_interrupt
from ..numbers.vectors import Box, Vector, scalar_product
from .conditions import Conditions, first_basis
from .entries import ExactEntries
from .products import steps_of
from .steps import AnyStep

# The most bits of the first enclosure. Later ones are finer, as the exact numbers grow costly.
_FIRST_BITS = 4096


def vector_steps(vector: Vector, algorithm: str, most: int) -> list[AnyStep]:
    """The first steps. There are fewer than `most` only if the expansion ends."""
    return walk(ExactEntries(vector, algorithm), most)


def shared_steps(vector: Vector, box: Box, algorithm: str, most: int) -> int:
    """How many of the vector's first steps, up to `most`, all vectors in the box share."""
    entries = ExactEntries(vector, algorithm, box)
    return len(walk(entries, most)) if entries.is_non_negative() else 0


def respected_steps(
    normal: Vector, respects: Callable[[Site], bool], algorithm: str, most: int
) -> tuple[list[AnyStep], bool]:
    """The normal's first steps, up to `most`, whose conditions a surface respects.

    It also tells whether none was refused. This is the rule of every algorithm but Brun's.
    """
    # A step changes few vectors of the basis, and to prove a level zero is costly.
    level = functools.lru_cache(64)(lambda vector: bool(scalar_product(vector, normal)))
    basis, taken = first_basis(len(normal)), 0
    while True:
        # Most surfaces are blocked early, so the normal's steps are taken in growing parts.
        wanted = min(4 * taken + 128, most)
        steps = vector_steps(normal, algorithm, wanted)
        for step in steps[taken:]:
            check_interrupt()
            conditions = Conditions(step, basis)
            if not all(map(respects, conditions.vectors(level))):
                return steps[:taken], False
            basis, taken = conditions.next_basis(), taken + 1
        if taken < wanted or taken == most:
            return steps, True


def walk(entries: ExactEntries, most: int) -> list[AnyStep]:
    """Takes up to `most` steps, by Lehmer's method wherever machine integers can tell them."""
    algorithm, patience = entries.algorithm, 1
    steps: list[AnyStep] = []
    while left := most - len(steps):
        if (last := entries.last_steps(left)) is not None:
            return steps + last
        bits = min(_FIRST_BITS + len(steps) // 4, 64 + 3 * left // 2)
        lows, highs = entries.bounds(bits)
        rows, columns = entries.lehmer.take_steps(lows, highs, bits, left)
        steps += (taken := steps_of(rows, algorithm, entries.dim))
        if entries.lehmer.has_ended or len(steps) == most:
            break
        if taken:
            entries.move(list(zip(*columns, strict=True)), taken)
            patience = 1
            continue
        # A tie or a huge ratio may last for many steps, so boxes are tried less and less often.
        for _ in range(min(patience, left)):
            if (step := entries.take_step()) is None:
                return steps
            steps.append(step)
        patience = min(2 * patience, 1024)
    return steps
