"""What a FaceSet holds."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Bools, Ints, lexicographic_order
from .._base.caching import cached_property
from .._kernels.faces.sorting import Packer
from .._kernels.stores.rows import are_surely_distinct
from .._kernels.stores.table import FaceTable


class Contents:
    """The arrays behind a `FaceSet`. It takes them over without a copy or a check.

    The rows must be valid faces, and no weight may be 0. A row may be repeated only if there are no
    weights.
    """

    def __init__(self, rows: Ints, weights: Ints | None = None, *, distinct: bool = True) -> None:
        self.given = rows  # with any repeats, which do not matter to `expand` or `recognize`
        self.dim: int = rows.shape[1] - 1
        self.weights = None if weights is None or (weights == 1).all() else weights
        if distinct:
            self.rows = rows

    @cached_property
    def rows(self) -> Ints:
        """Each face once, in any order."""
        self.given = union([self.given]).rows
        return self.given

    @cached_property
    def table(self) -> FaceTable:
        return FaceTable(self.dim, [self.given], None if self.weights is None else [self.weights])

    @cached_property
    def order(self) -> NDArray[np.intp]:
        """The indices that sort `rows`."""
        return lexicographic_order(self.rows)

    def row_weights(self) -> Ints:
        """The weights of `rows`, even if all are 1."""
        return np.ones(len(self.rows), np.int64) if self.weights is None else self.weights

    def sorted_rows(self) -> Ints:
        rows = Packer(self.given).distinct_rows() if len(self.given) else None
        return self.rows.take(self.order, axis=0) if rows is None else rows

    def select(self, chosen: Bools) -> Contents:
        """The faces that a mask over `rows` marks."""
        kept = np.flatnonzero(chosen)
        weights = None if self.weights is None else self.weights[kept]
        return Contents(self.rows.take(kept, axis=0), weights)

    def binary(self, user: str) -> Contents:
        """Returns itself if all weights are 1.

        If not, raises an error that names `user` as needing that.
        """
        if self.weights is not None:
            weights = self.weights[self.order]
            row = int(np.argmax(weights != 1))
            raise ValueError(
                f"{user} needs a binary set of faces, but row {row}, "
                f"{self.rows[self.order[row]].tolist()}, has weight {weights[row]}"
                + (
                    "; a flip that does not fit gives such weights"
                    if weights[row] in (-1, 2)
                    else ""
                )
            )
        return self


def union(parts: Sequence[Ints]) -> Contents:
    """The union of some arrays of valid rows. It may keep one of them without a copy."""
    if len(parts) == 1 and are_surely_distinct(parts[0]):
        return Contents(parts[0])
    return Contents(*FaceTable(parts[0].shape[1] - 1, parts).listed())


def weighted_sum(parts: Sequence[Ints], weights: Sequence[Ints | int]) -> Contents:
    """The sum of some arrays of valid rows.

    Each part has either an array with a weight for each row, or one integer that counts once for
    each different face in it.
    """
    rows, given = parts[0], weights[0]
    if len(parts) == 1 and not isinstance(given, int) and given.all() and are_surely_distinct(rows):
        return Contents(rows, given)
    return Contents(*FaceTable(rows.shape[1] - 1, parts, weights).listed())
