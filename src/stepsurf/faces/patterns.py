"""Finding where one set of faces occurs in another."""

import numpy as np

from .._base.arrays import Ints, add, as_int64, lexicographic_order
from .._base.limits import INT64_MAX
from .contents import Contents


def occurrences(faces: Contents, pattern: Contents) -> Ints:
    """Tries each place for the pattern's first face, and keeps those where the others fit."""
    anchor = pattern.rows[0]
    shifts = add(faces.rows[faces.rows[:, -1] == anchor[-1]], anchor, -1)
    for row, weight in zip(pattern.rows, pattern.row_weights(), strict=True):
        moved = add(shifts, row)
        inside = ((moved >= -INT64_MAX - 1) & (moved <= INT64_MAX)).all(axis=1)
        shifts = shifts[inside][faces.table.weights_at(moved[inside].astype(np.int64)) == weight]
    found = as_int64(shifts[:, :-1], "the translations")
    return found[lexicographic_order(found)]
