"""The expansion of a vector of any exact numbers.

The vectors that share some steps form a convex cone. So we enclose the vector in a small box of
machine integers, let the kernel take the steps that hold on all of the box, and apply their product
to the full numbers. A step that no such box settles is taken in exact arithmetic.
"""

from __future__ import annotations

import numpy as np

from .._kernels.runtime import check_interrupt
from .._kernels.vectors import LEAP_BITS, expand_tuples, leap
from ..algorithms import ALGORITHMS
from ..limits import INT64_MAX, memory_budget
from ..matrices import Matrix
from ..numbers.vectors import Box, Vector
from .entries import ExactEntries

_FIRST_BITS = 4096  # of an enclosure. Later ones are finer, as the exact numbers grow costly


def vector_rows(vector: Vector, algorithm: str, most: int) -> list[list[int]]:
    """The first steps, as rows. There are fewer than `most` only if the expansion ends."""
    return _walk(ExactEntries(vector, algorithm), most)


def shared_steps(vector: Vector, box: Box, algorithm: str, most: int) -> int:
    """How many of the vector's first steps, up to `most`, all vectors in the box share."""
    entries = ExactEntries(vector, algorithm, box)
    return len(_walk(entries, most)) if entries.is_non_negative() else 0


def _walk(entries: ExactEntries, most: int) -> list[list[int]]:
    code, patience = ALGORITHMS.index(entries.algorithm), 1
    rows: list[list[int]] = []
    while left := most - len(rows):
        if not entries.boxed and all(type(x) is int and x <= INT64_MAX for x in entries.vector):
            rows += expand_tuples([entries.vector], code, left, memory_budget())[-1].tolist()
            break
        bits = min(_FIRST_BITS + len(rows) // 4, LEAP_BITS + 2 * left)
        found, forms = _leaps(*entries.bounds(bits), bits, code, left)
        if found:
            rows, patience = rows + found, 1
            entries.move(forms)
            continue
        # A tie or a huge ratio may last for many steps, so boxes are tried less and less often.
        for _ in range(min(patience, left)):
            check_interrupt()
            if (row := entries.take_step()) is None:
                return rows
            rows.append(row)
        patience = min(2 * patience, 1024)
    return rows


def _coarsened(lows: list[int], highs: list[int], bits: int) -> tuple[list[int], list[int]]:
    """Bounds of this many bits round a multiple of the same box. Only zero stays a point."""
    shift = max(highs).bit_length() - bits
    if shift < 0:
        lows, highs, shift = [x << -shift for x in lows], [x << -shift for x in highs], 0
    return [x >> shift for x in lows], [(x >> shift) + (x > 0) for x in highs]


def _leaps(
    lows: list[int], highs: list[int], bits: int, code: int, most: int
) -> tuple[list[list[int]], Matrix]:
    """Steps that all vectors between these bounds share, and the matrix that applies them."""
    lows, highs = _coarsened(lows, highs, min(bits, max(highs).bit_length() + LEAP_BITS))
    rows: list[list[int]] = []
    ends, total = np.array([lows, highs], object), None
    while len(rows) < most:
        found, forms = leap(
            *_coarsened(list(ends[0]), list(ends[1]), LEAP_BITS), code, most - len(rows)
        )
        if not found:
            break
        check_interrupt()
        rows += found
        matrix = np.array(forms, object)
        width = ends[1] - ends[0]
        ends[0] = matrix @ ends[0] + np.minimum(matrix, 0) @ width
        ends[1] = ends[0] + np.abs(matrix) @ width
        ends[0] = np.maximum(ends[0], 0)
        total = matrix if total is None else matrix @ total
    return rows, [] if total is None else total.tolist()
