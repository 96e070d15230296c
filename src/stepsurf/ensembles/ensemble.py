"""`Ensemble`."""

from __future__ import annotations

import contextlib
import pickle
from collections.abc import Iterable
from fractions import Fraction
from functools import lru_cache
from typing import Any, Generic, TypeVar, overload

import numpy as np

from .._base.aliases import IntsLike, NumberLike, SeedLike
from .._base.arrays import Ints, as_int, as_site
from .._base.caching import computed_once
from .._base.limits import TooLargeError, check_memory
from .._base.notices import brief, plural
from .._base.pickles import State, Value
from .._base.seeds import key_from
from .._kernels.runtime import check_interrupt
from ..batches.patches import Patches, patches_of
from ..batches.surfaces import Surfaces, as_batch_size, surfaces_of
from ..faces import FaceSet
from ..faces.contents import Contents
from ..faces.face_set import face_set
from ..numbers.reading import as_length, as_number
from ..numbers.real import Real
from ..surfaces.base import Surface
from ..surfaces.flips import check_on_surfaces, check_pair
from ..surfaces.periodic import PeriodicSurface
from ..surfaces.plane import Plane
from ..workers.recipes import naming_item
from .coupling import Coupling
from .cubes import Cubes
from .dominoes import DominoShuffling
from .listing import diagram_of
from .member_recipes import Members, PatchMembers, SurfaceMembers
from .origins import Origin, cubes_between, cubes_of
from .pickers import SAMPLINGS, Listing, Picker
from .regions import tiling_of_polygon

_MOST_BITS_OF_WEIGHT = 1 << 22
End = TypeVar("End", bound=FaceSet | Surface, covariant=True)


class Ensemble(Value, Generic[End]):
    """Every surface between two, both included: to count, to list, or to sample exactly.

    The upper end is the lower one with finitely many cubes added, and a member has some of those.
    For the surfaces between two parallel planes, use `slab`.

    Two ensembles are equal if their ends are, if periodic ends have the same translations, and if
    `sharing` has asked both for the same number of steps.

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
        between them. The limit is 2^24, or fewer if memory is short. It does not bind the ensembles
        that `sample` can draw by domino shuffling.

    Examples
    --------
    >>> lower, upper = ss.Plane((3, 2, 1)).periodic(2), ss.Plane((3, 2, 1), 3).periodic(2)
    >>> slab = ss.Ensemble(lower, upper)
    >>> slab
    <Ensemble of periodic surfaces in dimension 3, with 12 cubes between its ends>
    >>> ss.tally(slab.members()).counts.tolist()
    [142, 44, 6, 4]
    >>> len(slab.sample(10**12, rng=7))
    1000000000000
    """

    # A pickle holds only what the ensemble was made of, and how many steps its members share.
    _origin: Origin = "ends", ()
    _steps = 0

    @overload
    def __init__(self: Ensemble[FaceSet], lower: FaceSet, upper: FaceSet) -> None: ...
    @overload
    def __init__(self: Ensemble[Surface], lower: Surface, upper: Surface) -> None: ...
    def __init__(self, lower: FaceSet | Surface, upper: FaceSet | Surface) -> None:
        check_pair(lower, upper, (FaceSet, Surface))
        check_on_surfaces(lower, upper)
        self._origin = "ends", (lower, upper)
        vars(self)["_cubes"] = cubes_of(self._origin)

    @staticmethod
    def _made_of(origin: Origin, steps: int = 0, cubes: Cubes | None = None) -> Ensemble[Any]:
        """An ensemble, with none of the constructor's tests."""
        ensemble: Ensemble[Any] = object.__new__(Ensemble)
        vars(ensemble).update(_origin=origin, _steps=steps, _cubes=cubes or cubes_of(origin))
        return ensemble

    @overload
    @staticmethod
    def tilings(cell: FaceSet) -> Ensemble[FaceSet]: ...
    @overload
    @staticmethod
    def tilings(cell: PeriodicSurface) -> Ensemble[Surface]: ...
    @staticmethod
    def tilings(cell: FaceSet | PeriodicSurface) -> Ensemble[FaceSet | Surface]:
        """One surface for each tiling with the periods of a cell, or with the border of a patch.

        Surfaces that differ by (1, ..., 1) look the same along that direction, so they are one
        tiling. The members are those that cross the diagonal through the origin where `cell` does.

        For a patch, the members are all the patches that flips inside it can reach. In dimension 3,
        if it has no hole, those are all the lozenge tilings of the region that it covers.

        Parameters
        ----------
        cell
            A `PeriodicSurface` with faces of every type, or a `FaceSet` that lies on a surface.

        Raises
        ------
        TypeError, ValueError
            If it is neither, or if too many cubes lie between the ends, as for the constructor.

        Examples
        --------
        >>> len(ss.Ensemble.tilings(ss.Plane((1, 1, 1)).periodic(2)).members())
        57
        >>> ss.Ensemble.tilings(ss.Plane((3, 2, 1)).window(4)).count()
        179266
        """
        if not isinstance(cell, PeriodicSurface | FaceSet):
            raise TypeError(
                "tilings takes a PeriodicSurface, such as plane.periodic(2), or a FaceSet, such as "
                f"plane.window(5), not {brief(cell)}"
            )
        if isinstance(cell, FaceSet):
            cell._patch_rows("tilings")
        return Ensemble._made_of(("cell", cell))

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
            If a side is negative or not whole, or if the box holds over 2^24 cubes. In dimension 3
            it may hold more, if its sides add up to at most 4,096.

        Examples
        --------
        >>> len(ss.Ensemble.box((4, 4, 4)).members())
        232848
        """
        return Ensemble._made_of(("sides", as_site(sides, "the box")))

    @staticmethod
    def slab(
        plane: Plane, thickness: NumberLike, *, repeat: int | None = None, radius: int | None = None
    ) -> Ensemble[Surface]:
        """The surfaces between a plane and the parallel one whose intercept is higher.

        Infinitely many cubes lie between those. So give exactly one of `repeat` and `radius`.

        Parameters
        ----------
        plane
            The lower end. No entry of its normal may be zero.
        thickness
            How much higher, in the units of `plane.normal`. A rational normal is in least integers.
        repeat
            The members are periodic, with the cell of `plane.periodic(repeat)`. The normal must be
            rational.
        radius
            The members are flipped planes, whose sites x have max(x) - min(x) <= radius.

        Raises
        ------
        TypeError, ValueError
            If the arguments break those conditions, the thickness is negative, or over 2^24 cubes
            lie between the ends.

        Examples
        --------
        >>> slab = ss.Ensemble.slab(ss.Plane((1, "sqrt(2)", "pi")), "1/10", radius=20)
        >>> [slab.sharing(steps).count() for steps in (0, 5, 6, 9, 11, 1000)]
        [8388608, 221184, 550, 6, 2, 2]
        >>> ss.Ensemble.slab(ss.Plane((3, 2, 1)), 3, repeat=2).count()
        196
        """
        if not isinstance(plane, Plane):
            raise TypeError(f"a slab lies on a Plane, not on {brief(plane)}")
        if (repeat is None) == (radius is None):
            raise ValueError(
                "give exactly one of repeat, for periodic members, and radius, for flipped planes"
            )
        if not all(plane.normal):
            raise ValueError(f"a slab needs a normal with no zero, since flips do; not {plane}")
        height = as_length(thickness, "the thickness")
        if repeat is None:
            return Ensemble._made_of(("slab", (plane, height, as_int(radius, "the radius", 0))))
        if not plane._below.is_rational:
            raise ValueError("an irrational normal has no periods to repeat; give a radius instead")
        upper = Plane(plane.normal, plane.intercept + height)
        return Ensemble(plane.periodic(repeat), upper.periodic(repeat))

    @staticmethod
    def polygon(sides: Iterable[IntsLike]) -> Ensemble[FaceSet]:
        """All the lozenge tilings of a polygon, which are the patches that have it as their border.

        Parameters
        ----------
        sides
            Pairs (axis, length). The border starts at the origin, and each side goes along the axis
            1, 2 or 3, backwards if its length is negative.

        Raises
        ------
        TypeError, ValueError
            If the sides do not close in space, cross when they are seen along (1, 1, 1), or lie on
            no stepped surface; or if too many cubes lie between the ends, as for the constructor.

        Examples
        --------
        >>> ss.Ensemble.polygon([(2, 3), (1, -2), (3, 2), (2, -3), (1, 2), (3, -2)]).count()
        50
        """
        return Ensemble._made_of(("cell", face_set(Contents(tiling_of_polygon(sides)))))

    def sharing(self, steps: int) -> Ensemble[End]:
        """The members whose Brun expansion begins with the first steps of their normal's.

        They may be far too rare for any sample of all the members to hold one. But they are an
        ensemble too, with a least and a greatest member, and can be counted, listed and sampled.

        Parameters
        ----------
        steps
            How many. Flipped planes have their plane's normal. For periodic members, entry i of the
            normal is the number of faces of type i in a cell.

        Raises
        ------
        TypeError, ValueError
            If the members are patches, or have rays; or if the number is negative, or more than the
            normal has, or more than any member shares.

        Examples
        --------
        >>> tilings = ss.Ensemble.tilings(ss.Plane((7, 3, 2)).periodic(2))
        >>> [tilings.sharing(steps).count() for steps in range(5)]
        [205728, 444, 228, 12, 12]
        >>> ss.expand(tilings.sharing(2).upper).steps[:2] == ss.expand((7, 3, 2)).steps[:2]
        True
        """
        steps = as_int(steps, "the number of steps", 0)
        if steps <= self._steps and self._cubes.member_type is not FaceSet:
            return self
        return Ensemble._made_of(self._origin, steps, self._cubes.sharing(steps))

    def count(self) -> int:
        """The number of members, as a Python int, found without listing them.

        Up to dimension 3 there are formulas for boxes, for the tilings of a cell with any number of
        shared steps, and for the tilings of a patch with no hole. Other ensembles are counted by
        cases, which is exponential at worst.

        By default Python refuses to print an int of over 4,300 digits. `math.log10` takes any.

        Raises
        ------
        ValueError
            If it is too hard to count. That shows within ten seconds, and `sample` still works.

        Examples
        --------
        >>> ss.Ensemble.box((10, 10, 10)).count()
        9265037718181937012241727284450000
        """
        return self._member_count

    @computed_once
    def _member_count(self) -> int:
        return self._cubes.member_count()

    @property
    def lower(self) -> End:
        """The member with the fewest cubes.

        Examples
        --------
        >>> ss.Ensemble.box((2, 2, 5)).lower.heights().tolist()
        [[0, 0], [0, 0]]
        """
        lower: End = self._cubes.ends[0]
        return lower

    @property
    def upper(self) -> End:
        """The member with the most cubes.

        Examples
        --------
        >>> ss.Ensemble.box((2, 2, 5)).upper.heights().tolist()
        [[5, 5], [5, 5]]
        """
        upper: End = self._cubes.ends[1]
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
        *_, count = self._cubes.prepared(diagram_of)[-1]
        return self._batch(int(count), Listing())

    @overload
    def sample(
        self: Ensemble[FaceSet],
        size: int,
        rng: SeedLike | None = None,
        *,
        q: NumberLike = 1,
        method: str | None = None,
    ) -> Patches: ...
    @overload
    def sample(
        self: Ensemble[Surface],
        size: int,
        rng: SeedLike | None = None,
        *,
        q: NumberLike = 1,
        method: str | None = None,
    ) -> Surfaces: ...
    def sample(
        self,
        size: int,
        rng: SeedLike | None = None,
        *,
        q: NumberLike = 1,
        method: str | None = None,
    ) -> Surfaces | Patches:
        """Independent random members, as a lazy batch. Their law is exact, with no burn-in.

        Domino shuffling takes a time in proportion to the cube of a region's width. Coupling from
        the past draws 256 consecutive items in the time of one, and that time grows quickly with
        the thickness of the ensemble. Ctrl-C stops both.

        Parameters
        ----------
        size
            How many. With the same seed, a longer sample begins with the shorter one.
        rng
            A seed or a generator, from which the call takes one key. Item k then depends only on
            that key, on k, on the ensemble, on q and on the method. By default, the key differs on
            every call.
        q
            A member with n more cubes than `lower` has a probability in proportion to q^n. It is a
            positive int, `Fraction` or float, where a float stands for its shortest decimal. The
            default makes all members equally likely.
        method
            "cftp" is Propp and Wilson's coupling from the past, for any ensemble.
            "domino-shuffling" is for all the tilings of a region of dimension 3 with no hole. Both
            have the same law, and each has its own items for a seed. The default is the quicker,
            by a fixed rule that reads only the ensemble. Up to 512 cubes it is "cftp".

        Raises
        ------
        TypeError, ValueError, OverflowError
            If q is not positive, finite and rational, if the size is not from 0 to 2^62 - 1, or if
            the method is unknown or cannot sample this ensemble.

        Examples
        --------
        >>> partitions = ss.Ensemble.box((2, 3, 9)).sample(1000, rng=7, q=0.5)
        >>> partitions[0].heights().tolist()
        [[2, 1, 0], [0, 0, 0]]
        """
        count, ratio = as_batch_size(size), _as_ratio(q)
        copies = self._cubes.copies
        bits = copies * (max(ratio.as_integer_ratio()) - 1).bit_length()
        if copies > 1 and bits > _MOST_BITS_OF_WEIGHT:
            raise TooLargeError(
                f"in this ensemble {copies:,} cubes go in and out together, and q to that "
                f"power has over {_MOST_BITS_OF_WEIGHT:,} bits; take a q with fewer digits"
            )
        if method is None:
            method = (
                DominoShuffling if DominoShuffling.is_quicker(self._cubes) else Coupling
            ).method
        if not isinstance(method, str) or method not in SAMPLINGS:
            raise ValueError(
                f"the method must be one of {', '.join(SAMPLINGS)}, not {brief(method)}"
            )
        sampling = SAMPLINGS[method](key_from(rng), ratio.as_integer_ratio())
        sampling.check(self._cubes)
        return self._batch(count, sampling)

    def cube_counts(self, members: Surfaces | Patches) -> Ints:
        """How many cubes each member has above `lower`, as int64. That is the n in q^n.

        Parameters
        ----------
        members
            A batch of its members. One from `members` or `sample` is read in C, and so is any
            selection of that, or the same from `sharing`. Any other is read item by item.

        Raises
        ------
        TypeError, ValueError
            If it is no batch, or for an item that is no member, with its index.

        Examples
        --------
        >>> box = ss.Ensemble.box((2, 2))
        >>> box.cube_counts(box.members()).tolist()
        [0, 1, 2, 2, 3, 4]
        """
        if not isinstance(members, Surfaces | Patches):
            raise TypeError(f"cube_counts takes a Surfaces or a Patches, not {brief(members)}")
        check_memory("the array of counts", len(members), "items", 8)
        if isinstance(recipe := members._recipe, Members):
            inner = recipe.ensemble
            if inner is self or inner == self:
                return recipe.cube_counts()
            if inner._key[:2] == self._key[:2] and inner._steps >= self._steps:
                with contextlib.suppress(ValueError):  # some of its members may still be ours
                    self._cubes_under(inner.upper)
                    return self._cubes_under(inner.lower) + recipe.cube_counts()
        counts = np.empty(len(members), np.int64)
        for k, member in enumerate(members):
            check_interrupt()
            with naming_item(members._recipe.noun, k):
                counts[k] = self._cubes_under(member)
        return counts

    def _cubes_under(self, member: Any) -> int:
        """The number of a member's cubes. Anything else raises ValueError."""
        lower, upper = self._cubes.ends
        try:
            check_pair(lower, member, (FaceSet, Surface))
            check_on_surfaces(lower, member)
            under, _ = cubes_between(lower, member), cubes_between(member, upper)
            if self._steps:
                Ensemble(member, member).sharing(self._steps)
        except ValueError:
            raise ValueError("it is no member of the ensemble") from None
        return under.count

    def _batch(self, count: int, picker: Picker) -> Surfaces | Patches:
        ensemble: Any = self
        fields = count, self._cubes.dim, ensemble, picker, range(count)
        if self._cubes.member_type is FaceSet:
            return patches_of(PatchMembers(*fields))
        return surfaces_of(SurfaceMembers(*fields))

    @computed_once
    def _cubes(self) -> Cubes:
        """The cubes between the ends. From a pickle, they are found on first use."""
        return _received(pickle.dumps(self._origin), self._steps)

    def _saved_fields(self) -> State:
        return dict([self._origin], **{"steps": self._steps} if self._steps else {})

    def _content(self) -> Any:
        """The same for equal ensembles, however they were made."""
        dim, periods, steps, *ends = self._key
        return dim, periods, steps, list(map(_content_of_end, ends))

    def _restore(self, fields: State) -> None:
        self._steps = fields.pop("steps", 0)
        (self._origin,) = fields.items()  # type: ignore[assignment]

    def __eq__(self, other: object) -> bool:
        return self._key == other._key if isinstance(other, Ensemble) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[Any, ...]:
        lower = self.lower
        periods = lower._lattice.hermite if isinstance(lower, PeriodicSurface) else ()
        return lower.dim, tuple(map(tuple, periods)), self._steps, *self._cubes.ends

    @property
    def _noun(self) -> str:
        nouns = {FaceSet: "patches", PeriodicSurface: "periodic surfaces"}
        return nouns.get(self._cubes.member_type, "flipped planes")

    def __repr__(self) -> str:
        shared = f" that share {plural(self._steps, 'step')}" if self._steps else ""
        cubes = plural(self._cubes.count * self._cubes.copies, "cube")
        return (
            f"<Ensemble of {self._noun} in dimension {self._cubes.dim}{shared}, with {cubes} "
            "between its ends>"
        )


def _content_of_end(end: FaceSet | Surface) -> Any:
    if isinstance(end, PeriodicSurface):
        return end._base, end._levels
    return end.to_array() if isinstance(end, FaceSet) else end


@lru_cache(maxsize=2)
def _received(origin: bytes, steps: int) -> Cubes:
    """The cubes of an ensemble that came from a pickle.

    A worker gets the same ensemble anew with each task. So that it prepares the ensemble only once,
    equal pickles share their cubes, which keep all that is prepared.
    """
    cubes = cubes_of(pickle.loads(origin))
    return cubes.sharing(steps) if steps else cubes


def _as_ratio(q: Any) -> Fraction:
    try:
        number = as_number(q)
    except (TypeError, ValueError, OverflowError) as error:
        raise type(error)(f"q must be a positive, finite number: {error}") from None
    if isinstance(number, Real):
        raise ValueError(
            f"q must be rational, such as an int, a Fraction or a float, not {brief(q)}"
        )
    if number <= 0:
        raise ValueError(f"q must be a positive, finite number, not {brief(q)}")
    return Fraction(number)
