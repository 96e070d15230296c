"""The periods of a surface, and the finitely many classes of diagonal lines that they leave."""

from functools import cached_property

import numpy as np

from .. import matrices
from ..arrays import Exact, Ints, Site, add
from ..faces import FaceSet, rows_at


class Lattice:
    """d - 1 independent periods that are orthogonal to a non-negative vector."""

    def __init__(self, periods: tuple[Site, ...]) -> None:
        self.periods = periods
        self.dim = len(periods) + 1
        cross = matrices.cofactors(periods)
        if not any(cross):
            raise ValueError("the periods are linearly dependent")
        if min(cross) < 0 < max(cross):
            raise ValueError(
                f"no stepped surface has these periods: their normal {tuple(cross)} has both signs"
            )
        # Entry i is the number of faces of type i in a cell. The sum also counts the classes.
        self.normal = tuple(map(abs, cross))
        self.size = sum(self.normal)
        self.hermite = matrices.hermite_form(periods)
        self._diagonal_hermite = matrices.hermite_form([*periods, (1,) * self.dim])
        self._shape = [row[k] for k, row in enumerate(self._diagonal_hermite)]

    def classes(self, sites: Exact) -> Ints:
        """The number of the class of each site's diagonal."""
        standard = matrices.residues(sites, self._diagonal_hermite).astype(np.int64)
        return np.asarray(np.ravel_multi_index(tuple(standard.T), self._shape), np.int64)

    def sites(self) -> Ints:
        """A site in each class, in order."""
        return np.stack(np.unravel_index(np.arange(self.size), self._shape), axis=1)

    @cached_property
    def neighbours(self) -> Ints:
        """[c, 0, k] is the class of c - e_k, and [c, 1, k] that of c + e_k."""
        table = np.empty((self.size, 2, self.dim), np.int64)
        for k, unit in enumerate(matrices.identity(self.dim)):
            table[:, 1, k] = self.classes(add(self.sites(), unit))
            table[table[:, 1, k], 0, k] = np.arange(self.size)
        return table


def folded(faces: FaceSet, periods: matrices.Matrix) -> FaceSet:
    """The faces moved into one standard cell, where those that meet add up."""
    sites = matrices.residues(faces._rows[:, :-1], matrices.hermite_form(periods))
    return FaceSet._merged(rows_at(sites, faces._rows[:, -1]), faces._row_weights().copy())


def near_diagonal(vector: list[int], periods: matrices.Matrix) -> list[int]:
    """The vector, less the periods that bring it next to the line through (1, ..., 1)."""
    columns = matrices.to_flint([*periods, [1] * len(vector)]).transpose()
    solution, scale = columns.solve(matrices.to_flint([[x] for x in vector])).numer_denom()
    for period, share in zip(periods, solution.entries(), strict=False):
        times = int((2 * share + scale) // (2 * scale))
        vector = [x - times * p for x, p in zip(vector, period, strict=True)]
    return vector
