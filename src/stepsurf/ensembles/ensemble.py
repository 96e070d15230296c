"""`Ensemble`."""

from __future__ import annotations

import math
import pickle
from fractions import Fraction
from functools import cached_property, lru_cache
from typing import Any, Generic, TypeVar, overload

import numpy as np

from .._base.aliases import IntsLike, NumberLike, SeedLike
from .._base.arrays import Site, as_site
from .._base.limits import check_dim
from .._base.notices import counted
from .._base.pickles import State, Value
from .._base.seeds import key_from
from .._kernels.ensembles.members import distances_from_origin
from ..batches.patches import Patches, patches_of
from ..batches.surfaces import Surfaces, as_batch_size, surfaces_of
from ..faces import FaceSet
from ..numbers.reading import as_number
from ..numbers.real import Real
from ..surfaces.base import Surface
from ..surfaces.flips import check_on_surfaces, check_pair
from ..surfaces.periodic import PeriodicSurface
from .cubes import Cubes, check_site_count, cubes_between
from .member_recipes import PatchMembers, SurfaceMembers
from .sampling import Coins

End = TypeVar("End", bound=FaceSet | Surface, covariant=True)


class Ensemble(Value, Generic[End]):
    """Every surface between two, both included: to list, or to sample with an exact law.

    The upper end is the lower one with finitely many cubes added, and a member has some of those.
    The ensemble between two parallel planes is called a *slab*.

    Two ensembles are equal if their ends are, and if periodic ends have the same translations.

    Parameters
    ----------
    lower, upper
        Two patches with one border; two flipped planes over one plane, which may be the plane
        itself; or two periodic surfaces with the same periods, where each cube is repeated in
        every cell. Periodic members have the periods of `lower`. Periodic ends that differ must
        have faces of every type, since a flip needs those.

    Raises
    ------
    TypeError, ValueError
        If the ends are no such pair, are in the wrong order or cross; or if too many cubes lie
        between them. The limit is 2^24, or fewer if memory is short.

    Examples
    --------
    >>> lower, upper = ss.Plane((3, 2, 1)).periodic(2), ss.Plane((3, 2, 1), 3).periodic(2)
    >>> slab = ss.Ensemble(lower, upper)
    >>> slab
    <Ensemble of periodic surfaces in dimension 3, with 12 cubes between its ends>
    >>> ss.tally(slab.members()).counts.tolist()
    [142, 44, 6, 4]
    >>> slab.sample(10**12, rng=7)
    <Surfaces: 1,000,000,000,000 surfaces in dimension 3>
    """

    # The sides, if it is a box. Its pickle then holds only those, and no faces.
    _sides: Site | None = None
    _pickle: bytes | None = None  # of its ends, if it came from a pickle

    @overload
    def __init__(self: Ensemble[FaceSet], lower: FaceSet, upper: FaceSet) -> None: ...
    @overload
    def __init__(self: Ensemble[Surface], lower: Surface, upper: Surface) -> None: ...
    def __init__(self, lower: FaceSet | Surface, upper: FaceSet | Surface) -> None:
        check_pair(lower, upper, (FaceSet, Surface))
        check_on_surfaces(lower, upper)
        self._cubes = cubes_between(lower, upper)
        self._ends: tuple[Any, Any] = lower, upper

    @staticmethod
    def tilings(cell: PeriodicSurface) -> Ensemble[Surface]:
        """One surface for each tiling with the periods of a cell.

        Surfaces that differ by (1, ..., 1) look the same along that direction, so they are one
        tiling. The members are those that cross the diagonal through the origin where `cell` does.

        Parameters
        ----------
        cell
            A `PeriodicSurface` with faces of every type.

        Raises
        ------
        TypeError, ValueError
            If it is no such surface, or if over 2^24 cubes lie between the ends.

        Examples
        --------
        >>> len(ss.Ensemble.tilings(ss.Plane((1, 1, 1)).periodic(2)).members())
        57
        """
        if not isinstance(cell, PeriodicSurface):
            raise TypeError(
                f"tilings takes a PeriodicSurface, such as plane.periodic(2), not {cell!r:.60}"
            )
        lattice = cell._lattice
        if not all(lattice.normal):
            raise ValueError(
                f"tilings needs faces of every type, but the cell has none of type "
                f"{lattice.normal.index(0) + 1}, so no flip leads from one tiling to another"
            )
        check_site_count(lattice.size - 1, cell.dim)  # every other diagonal has at least one
        # A step along e_k raises the lowest level above the surface by at most the normal's entry.
        # So each level lies within a shortest path of the level on the diagonal through the origin.
        falls, rises = (
            distances_from_origin(lattice.neighbours, lattice.for_kernels[0], side)
            for side in (0, 1)
        )
        fixed = int(cell._levels[0])
        return Ensemble(cell._with_levels(fixed - falls), cell._with_levels(fixed + rises))

    @staticmethod
    def box(sides: IntsLike) -> Ensemble[FaceSet]:
        """The plane partitions in a box, as `FaceSet.from_heights(heights, box=sides)` gives them.

        Parameters
        ----------
        sides
            d lengths, in any dimension d. The last is the height.

        Raises
        ------
        TypeError, ValueError
            If a side is negative or not whole, or if the box holds over 2^24 cubes.

        Examples
        --------
        >>> len(ss.Ensemble.box((4, 4, 4)).members())
        232848
        """
        box = as_site(sides, "the box")
        if min(box, default=0) > 0:
            check_site_count(math.prod(box), check_dim(len(box)))
        # The constructor would test that the ends are patches, which is slow in high dimensions.
        ensemble: Ensemble[FaceSet] = object.__new__(Ensemble)
        ensemble._sides, ensemble._ends = box, _ends_of_box(box)
        return ensemble

    @property
    def lower(self) -> End:
        """The member with the fewest cubes.

        Examples
        --------
        >>> ss.Ensemble.box((2, 2, 5)).lower.heights().tolist()
        [[0, 0], [0, 0]]
        """
        lower: End = self._ends[0]
        return lower

    @property
    def upper(self) -> End:
        """The member with the most cubes.

        Examples
        --------
        >>> ss.Ensemble.box((2, 2, 5)).upper.heights().tolist()
        [[5, 5], [5, 5]]
        """
        upper: End = self._ends[1]
        return upper

    @overload
    def members(self: Ensemble[FaceSet]) -> Patches: ...
    @overload
    def members(self: Ensemble[Surface]) -> Surfaces: ...
    def members(self) -> Surfaces | Patches:
        """Each member once, as a lazy batch, from `lower` to `upper`.

        The order is lexicographic, and will not change: of two members, the earlier one lacks the
        first cube at which they differ. Cubes go by the lexicographic order of their sites. For
        periodic surfaces they go by the level <site|normal> first, as the manual's page on the
        mathematics tells.

        Raises
        ------
        ValueError
            If there are over 2^32 members, or over 2^14 cubes between the ends. Use `sample` then.

        Examples
        --------
        >>> [member.heights().tolist() for member in ss.Ensemble.box((2, 2)).members()]
        [[0, 0], [1, 0], [1, 1], [2, 0], [2, 1], [2, 2]]
        """
        *_, count = self._cubes.diagram[-1]
        return self._batch(int(count), None)

    @overload
    def sample(
        self: Ensemble[FaceSet], size: int, rng: SeedLike | None = None, *, q: NumberLike = 1
    ) -> Patches: ...
    @overload
    def sample(
        self: Ensemble[Surface], size: int, rng: SeedLike | None = None, *, q: NumberLike = 1
    ) -> Surfaces: ...
    def sample(
        self, size: int, rng: SeedLike | None = None, *, q: NumberLike = 1
    ) -> Surfaces | Patches:
        """Independent random members, as a lazy batch. Their law is exact, with no burn-in.

        Items are drawn by Propp and Wilson's coupling from the past, 256 consecutive ones at once.
        So one item, or each item of a sparse selection, takes as long to draw as 256 in a row.

        The time grows quickly with the thickness of the ensemble, and a box in over ten dimensions
        may take too long to wait for. Ctrl-C stops it.

        Parameters
        ----------
        size
            How many. With the same seed, a longer sample begins with the shorter one.
        rng
            A seed or a generator, from which the call takes one key. Item k then depends only on
            that key, on k, on the ensemble and on q. By default, the key differs on every call.
        q
            A member with n more cubes than `lower` has a probability in proportion to q^n. It is a
            positive int, `Fraction` or float, where a float stands for its shortest decimal. The
            default makes all members equally likely.

        Raises
        ------
        TypeError, ValueError, OverflowError
            If q is not positive, finite and rational, or if the size is not from 0 to 2^62 - 1.

        Examples
        --------
        >>> partitions = ss.Ensemble.box((2, 3, 9)).sample(1000, rng=7, q=0.5)
        >>> partitions[0].heights().tolist()
        [[2, 1, 0], [0, 0, 0]]
        """
        count, ratio = as_batch_size(size), _as_ratio(q)
        return self._batch(count, (*key_from(rng), ratio.numerator, ratio.denominator))

    def _batch(self, count: int, coins: Coins | None) -> Surfaces | Patches:
        ensemble: Any = self
        fields = count, self.lower.dim, ensemble, coins, range(count)
        if isinstance(self.lower, FaceSet):
            return patches_of(PatchMembers(*fields))
        return surfaces_of(SurfaceMembers(*fields))

    @cached_property
    def _cubes(self) -> Cubes:
        """The cubes between the ends.

        For a box, or an ensemble from a pickle, they are found on first use.
        """
        return cubes_between(*self._ends) if self._pickle is None else _received(self._pickle)

    def _fields(self) -> State:
        return {"ends": self._ends} if self._sides is None else {"sides": self._sides}

    def _restore(self, fields: State) -> None:
        self._sides = fields.get("sides")
        self._ends = fields["ends"] if self._sides is None else _ends_of_box(self._sides)
        self._pickle = pickle.dumps(self._ends)

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, Ensemble) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[Any, ...]:
        lower = self.lower
        periods = lower._lattice.hermite if isinstance(lower, PeriodicSurface) else ()
        return lower.dim, tuple(map(tuple, periods)), *self._ends

    def __repr__(self) -> str:
        nouns = {FaceSet: "patches", PeriodicSurface: "periodic surfaces"}
        return (
            f"<Ensemble of {nouns.get(self._cubes.member_type, 'flipped planes')} in dimension "
            f"{self.lower.dim}, with {counted(self._cubes.count, 'cube')} between its ends>"
        )


@lru_cache(maxsize=2)
def _received(ends: bytes) -> Cubes:
    """The cubes between two pickled ends.

    A worker gets the same ensemble anew with each task. So that it prepares the ensemble only once,
    equal pickles share their cubes, which keep all that is prepared.
    """
    return cubes_between(*pickle.loads(ends))


def _ends_of_box(sides: Site) -> tuple[FaceSet, FaceSet]:
    empty = FaceSet.from_heights([], box=sides)
    return empty, FaceSet.from_heights(np.full(sides[:-1], sides[-1], np.int64), box=sides)


def _as_ratio(q: Any) -> Fraction:
    try:
        number = as_number(q)
    except (TypeError, ValueError, OverflowError) as error:
        raise type(error)(f"q must be a positive, finite number: {error}") from None
    if isinstance(number, Real):
        raise ValueError(
            f"q must be rational, such as an int, a Fraction or a float, not {q!r:.60}"
        )
    if number <= 0:
        raise ValueError(f"q must be a positive, finite number, not {q!r:.60}")
    return Fraction(number)
