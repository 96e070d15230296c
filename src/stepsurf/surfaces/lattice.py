"""The periods of a surface, and the finitely many classes of diagonal lines that they leave."""

import functools

import numpy as np
from numpy.typing import NDArray

from .._base import matrices
from .._base.arrays import Exact, Ints, Site
from .._base.caching import cached_property
from .._kernels.stores.classes import classes_of, neighbours_of
from ..faces.contents import Contents, weighted_sum
from ..faces.rows import rows_at

# A lattice with up to so many classes is kept for the next surface with its periods.
_MOST_SHARED = 1 << 15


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

    @cached_property
    def hermite(self) -> list[list[int]]:
        return matrices.hermite_form(self.periods)

    @cached_property
    def for_kernels(self) -> Ints:
        """The normal, and then the Hermite form of the periods together with (1, ..., 1).

        The kernels number the classes by this. There must be fewer than 2^31 classes.
        """
        hermite = matrices.hermite_form([*self.periods, (1,) * self.dim])
        return np.array([self.normal, *hermite], np.int64)

    def classes(self, sites: Exact) -> Ints:
        """The number of the class of each site's diagonal."""
        sites = sites % self.size if sites.dtype == object else sites
        return classes_of(self.for_kernels, np.ascontiguousarray(sites, np.int64))

    def sites_of_classes(self) -> Ints:
        """A site in each class, in the order of their numbers."""
        pivots = self.for_kernels[1:].diagonal().tolist()
        return np.indices(pivots, np.int64).reshape(self.dim, -1).T

    @cached_property
    def neighbours(self) -> NDArray[np.int32]:
        """[c, 0, k] is the class of c - e_k, and [c, 1, k] that of c + e_k."""
        return neighbours_of(self.for_kernels)


@functools.lru_cache(maxsize=16)
def _shared(periods: tuple[Site, ...]) -> Lattice:
    return Lattice(periods)


def lattice_of(periods: tuple[Site, ...], size: int) -> Lattice:
    """The lattice of these periods. A small one is shared, since many surfaces have the same."""
    return _shared(periods) if size <= _MOST_SHARED else Lattice(periods)


def folded(faces: Contents, periods: matrices.Matrix) -> Contents:
    """The faces moved into one standard cell, where those that meet add up."""
    sites = matrices.residues(faces.rows[:, :-1], matrices.hermite_form(periods))
    return weighted_sum([rows_at(sites, faces.rows[:, -1])], [faces.row_weights()])
