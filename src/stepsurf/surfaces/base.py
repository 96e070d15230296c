"""What all infinite surfaces share. A new kind fills in the abstract methods of `Surface`."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from itertools import product
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._base.aliases import FaceLike, IntsLike
from .._base.arrays import (
    Bools,
    Exact,
    Ints,
    Letters,
    Site,
    add,
    as_exact,
    as_int,
    as_site,
)
from .._base.containers import is_sequence
from .._base.limits import check_memory
from .._base.notices import brief
from .._base.pickles import Value
from .._kernels.runtime import check_interrupt
from .._kernels.surfaces.window import fill_window
from ..algorithms.products import morphism_of
from ..algorithms.steps import AnyStep
from ..faces import FaceSet
from ..faces.coded_arrays import as_index, as_shape
from ..faces.contents import Contents
from ..faces.face_set import face_set
from ..faces.rows import as_face, check_room_for_faces, check_same_dim, crossed_units, rows_at
from ..faces.runs import check_run_axes
from ..morphisms import Morphism

_BLOCK = 1 << 13  # faces, so that their arrays stay in the cache
_MOST_ENTRIES = 1 << 22  # of a word or of heights that are made at once


class Surface(Value, ABC):
    """An infinite stepped surface: the boundary of a set of sites that is closed downward.

    This is the base class of `Plane`, `FlippedPlane` and `PeriodicSurface`. Each is held exactly,
    and `face in surface` tests a face at any distance. Surfaces are equal when their faces are,
    whatever their kinds.

    Examples
    --------
    >>> plane = ss.Plane((3, 1, 2))
    >>> isinstance(plane, ss.Surface), plane == plane.periodic()
    (True, True)
    >>> ss.Face((10**30, -3 * 10**30, -1), 3) in plane
    True
    """

    @property
    @abstractmethod
    def dim(self) -> int:
        """The dimension d of the space.

        Examples
        --------
        >>> ss.Plane((3, 1, 2)).dim
        3
        """

    @abstractmethod
    def _depths(self, sites: Exact) -> Exact:
        """For each site x, the least k such that x + k (1, ..., 1) is above the surface."""

    @abstractmethod
    def _run_lengths(self, j: int, i: int) -> set[int | float]:
        """`run_lengths`, after its arguments are checked. `_word` and `_heights` are alike."""

    @abstractmethod
    def _word(self, start: Site, shape: Site) -> Letters: ...

    @abstractmethod
    def _heights(self, start: Site, shape: Site) -> Ints: ...

    @abstractmethod
    def _image(self, morphism: Morphism) -> Self:
        """The image under the dual map of a unimodular morphism.

        Raises ValueError if it is no surface.
        """

    def _after(self, steps: Sequence[AnyStep]) -> Self:
        """The surface that is left after these steps, which are the first of its own expansion."""
        return self._image(morphism_of(steps, self.dim).inverse())

    @abstractmethod
    def _packed(self) -> bytes | None:
        """The bytes that `Packed` in _kernels/sources.pyx reads, or None if it does not fit."""

    @property
    def _weight(self) -> int:
        """About how many faces are handled to expand it. That sizes the chunks of a batch."""
        return 0

    def _is_below(self, sites: Exact) -> Bools:
        return np.asarray(self._depths(sites) > 0, bool)

    def _has_below(self, site: Site) -> bool:
        return bool(self._is_below(as_exact([site]))[0])

    def _holds(self, rows: Exact) -> Bools:
        """Marks the rows that are faces of the surface."""
        found = np.empty(len(rows), bool)
        for start in range(0, len(rows), _BLOCK):
            check_interrupt()
            block = rows[start : start + _BLOCK]
            below, above = block[:, :-1], add(block[:, :-1], crossed_units(block))
            found[start : start + _BLOCK] = self._is_below(below) & ~self._is_below(above)
        return found

    def __contains__(self, face: FaceLike) -> bool:
        site, kind = as_face(face, self.dim)
        above = (*site[: kind - 1], site[kind - 1] + 1, *site[kind:])
        return self._has_below(site) and not self._has_below(above)

    def __ge__(self, faces: FaceSet) -> bool:
        """`faces <= surface`: no face has more weight there than here."""
        if not isinstance(faces, FaceSet):
            return NotImplemented
        check_same_dim(faces.dim, self.dim)
        contents = faces._contents
        return bool((contents.row_weights() <= self._holds(contents.rows)).all())

    __gt__ = __ge__  # no finite set is all of it

    def __and__(self, faces: FaceSet) -> FaceSet:
        """Those of some faces that lie on the surface."""
        if not isinstance(faces, FaceSet):
            return NotImplemented
        check_same_dim(faces.dim, self.dim)
        contents = faces._contents.binary("intersection")
        return face_set(contents.select(self._holds(contents.rows)))

    __rand__ = __and__

    def run_lengths(self, j: int, i: int) -> set[int | float]:
        """The lengths of all the (e_j, i)-runs, on the whole infinite surface.

        Parameters
        ----------
        j
            The axis that they run along, from 1.
        i
            The type of their faces.

        Returns
        -------
        set
            Integers, and `math.inf` if a run has no end. It is empty if there is no such face.

        Raises
        ------
        ValueError
            If j and i are not two different axes.

        Examples
        --------
        >>> ss.Plane((1, "sqrt(2)", "pi")).run_lengths(1, 3)
        {3, 4}
        """
        return self._run_lengths(*check_run_axes(j, i, self.dim))

    def heights(self, shape: int | IntsLike, start: int | IntsLike | None = None) -> Ints:
        """An array h such that the site (x, z) is below exactly when z < h[x - start].

        Parameters
        ----------
        shape
            d - 1 lengths. If d = 2, it may be one number.
        start
            The d - 1 coordinates of the first entry. By default, zeros.

        Raises
        ------
        ValueError
            If some line along the last axis misses the surface, or the array is too large.
        OverflowError
            If a height leaves int64.

        Examples
        --------
        >>> ss.Plane((3, 1, 2), 6).heights((2, 4)).tolist()
        [[3, 3, 2, 2], [2, 1, 1, 0]]
        """
        start, shape = array_arguments(start, shape, self.dim)
        return _in_pieces(self._heights, start, shape, np.int64)

    def word(self, shape: int | IntsLike, start: int | IntsLike | None = None) -> Letters:
        """A piece of the surface's word, as `FaceSet.from_word` defines it, with letters 1 to d.

        Parameters
        ----------
        shape
            d - 1 lengths. If d = 2, it may be one number.
        start
            The index of the first letter: d - 1 integers. By default, zeros.

        Raises
        ------
        ValueError
            If the array is too large for memory.

        Examples
        --------
        >>> ss.Plane(("phi", 1)).word(8, start=2).tolist()
        [1, 2, 1, 1, 2, 1, 2, 1]
        >>> ss.Plane((3, 1, 2)).word((2, 4)).tolist()
        [[1, 1, 1, 2], [2, 3, 3, 1]]
        """
        start, shape = array_arguments(start, shape, self.dim)
        return _in_pieces(self._word, start, shape, np.uint8)

    def window(self, radius: int, center: IntsLike | None = None) -> FaceSet:
        """A finite piece of the surface. In dimension 3 it is a hexagon, seen along (1, 1, 1).

        Parameters
        ----------
        radius
            A face is taken if its location x, less the centre, has max(x) - min(x) <= radius. That
            is about d * radius^(d-1) faces.
        center
            d integers. By default, the origin. It need not lie on the surface.

        Raises
        ------
        ValueError
            If the radius is negative, or the window is too large for memory.
        OverflowError
            If a face leaves int64.

        Examples
        --------
        >>> ss.Plane((76, 4, 25)).window(20)
        <FaceSet of 1,260 faces in dimension 3>
        """
        return self._window(*window_arguments(radius, center, self.dim))

    def _window(self, radius: int, center: Site) -> FaceSet:
        return face_set(
            Contents(self._faces_on_diagonals(add(diagonals(radius, self.dim), center)))
        )

    def _faces_on_diagonals(self, sites: Exact) -> Ints:
        """The rows of the faces that lie on the diagonal lines through these sites."""
        tops = add(sites, self._depths(sites)[:, None] - 1)
        units = enumerate(np.eye(self.dim, dtype=np.int64), 1)
        return np.concatenate([rows_at(tops[~self._is_below(add(tops, e))], k) for k, e in units])


AnySurface = TypeVar("AnySurface", bound=Surface)


def _in_pieces(
    make: Callable[[Site, Site], NDArray[Any]], start: Site, shape: Site, dtype: Any
) -> NDArray[Any]:
    """A word or heights. A large array is made in pieces, since Ctrl-C cannot stop NumPy."""
    if 0 < math.prod(shape) <= _MOST_ENTRIES:
        return make(start, shape)
    array, sides = np.empty(shape, dtype), list(shape)
    while math.prod(sides) > _MOST_ENTRIES:
        sides[sides.index(max(sides))] -= max(sides) // 2
    for corner in product(*map(range, [0] * len(shape), shape, sides)) if array.size else ():
        check_interrupt()
        piece = array[tuple(slice(x, x + side) for x, side in zip(corner, sides, strict=True))]
        piece[...] = make(tuple(x + y for x, y in zip(start, corner, strict=True)), piece.shape)
    return array


def array_arguments(start: Any, shape: Any, dim: int) -> tuple[Site, Site]:
    """The start and the shape of a word or of heights, checked."""
    shape = as_shape(shape, dim)
    check_memory("the array", math.prod(max(n, 1) for n in shape), "entries", 24)
    start = (0,) * len(shape) if start is None else as_index(start, "the start")
    if len(start) != len(shape):
        raise ValueError(f"the start has length {len(start)}, and the shape {len(shape)}")
    return start, shape


def window_arguments(radius: int, center: IntsLike | None, dim: int) -> tuple[int, Site]:
    radius = as_int(radius, "the radius", 0)
    site = (0,) * dim if center is None else as_site(center, "the center", dim)
    check_room_for_faces("the window", window_bound(radius, dim), dim)
    return radius, site


def diagonal_count(radius: int, dim: int) -> int:
    return int((radius + 1) ** dim - radius**dim)


def window_bound(radius: int, dim: int) -> int:
    """The most faces that a window of this radius can have.

    Seen along the diagonal, its faces do not overlap, and they lie within radius + 1 of the centre.
    """
    return dim * min(int((radius + 1) ** (dim - 1)), diagonal_count(radius, dim))


def filled_rows(rows: Ints, count: int) -> FaceSet:
    """The set of the first `count` rows. They are copied if that frees much of the array."""
    return face_set(Contents(rows[:count] if 4 * count > 3 * len(rows) else rows[:count].copy()))


def diagonals(radius: int, dim: int) -> Ints:
    """A site on each diagonal line that meets the window of this radius round the origin."""
    count = diagonal_count(radius, dim)
    check_room_for_faces("the window", 4 * count, dim)
    rows = np.empty((count + 1, dim + 1), np.int64)
    # A flat plane has exactly one face on each diagonal.
    fill_window(rows, [0] * (dim - 1) + [1], -1, [0] * dim, radius, 0)
    return rows[:count, :-1]


def not_binary(reason: str) -> ValueError:
    return ValueError(f"the image under the dual map is not binary, so it is no surface: {reason}")


def sites_of(given: Any, noun: str, dim: int) -> list[Site]:
    """A user's list of sites, or of other vectors that `noun` names in errors."""
    if not is_sequence(given):
        raise TypeError(f"the {noun}s must be a list of vectors, not {brief(given)}")
    return [as_site(site, f"{noun} {k}", dim) for k, site in enumerate(given)]


def impossible_flip(site: Site, support: Site, side: int) -> ValueError:
    """The error for a site that cannot be toggled, since `support` is on the wrong side.

    `side` is 1 if the site was to move below the surface, and -1 if above.
    """
    return ValueError(
        f"toggling {site} leaves no stepped surface: the site {support} would have to be "
        f"{'below' if side > 0 else 'above'} it too"
    )
