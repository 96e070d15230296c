"""Proofs that an expansion is periodic."""

from .._kernels.runtime import check_interrupt
from ..algorithms.products import matrix_of, remainder_of
from ..algorithms.walk import vector_steps
from ..numbers.signs import UndecidedError
from ..numbers.vectors import Vector, primitive, proportional, scalar_product

# A period is proved only after it has predicted so many steps, since the proof is costly.
_AHEAD = 64


def find_period(vector: Vector, algorithm: str, taken: int) -> tuple[int, int] | None:
    """The first (start, length) within so many steps, or 100, at which the direction repeats.

    Once a direction repeats, all later ones do. So only the last is compared with the others.
    """
    if primitive(vector) is not None:
        return None
    dim, most = len(vector), max(taken, 100)
    steps = vector_steps(vector, algorithm, most + _AHEAD)
    last = earlier = remainder_of(vector, steps[:most])
    known = most
    for start in reversed(range(most)):
        if steps[start] != steps[most] or steps[start : start + _AHEAD] != steps[most:]:
            continue
        check_interrupt()
        earlier = tuple(scalar_product(row, earlier) for row in matrix_of(steps[start:known], dim))
        known, length = start, most - start
        if _provably_proportional(earlier, last):
            while start and steps[start - 1] == steps[start - 1 + length]:
                start -= 1
            return start, length
    return None


def _provably_proportional(first: Vector, second: Vector) -> bool:
    try:
        return proportional(first, second)
    except UndecidedError:
        return False
