"""`Plane`. Other modules read its `_below`, and make one with `plane_of`."""

from __future__ import annotations

import math
from collections.abc import Sequence
from operator import mul
from typing import TYPE_CHECKING, Any

import numpy as np

from .._base.aliases import FaceLike, IntsLike, NumberLike, PointsLike, VectorLike
from .._base.arrays import Bools, Exact, Ints, Letters, Site, as_int
from .._base.caching import cached_property
from .._base.limits import INT64_MAX, is_printable
from .._base.pickles import State
from .._kernels.sources import pack_plane, plain_floats
from .._kernels.surfaces.window import fill_window
from ..algorithms.products import forms_of
from ..algorithms.steps import AnyStep
from ..faces import FaceSet
from ..faces.coded_arrays import as_shape
from ..faces.rows import as_face
from ..morphisms.morphism import Morphism
from ..numbers.float_ties import check_window_for_ties
from ..numbers.half_space import HalfSpace
from ..numbers.reading import as_number
from ..numbers.real import Number, Real
from ..numbers.signs import floor_ratio, sign
from ..numbers.terms import terms_of
from ..numbers.vectors import Box, Vector, as_normal, primitive, proportional
from .base import Surface, filled_rows, not_binary, window_bound
from .patterns import patterns_of
from .words_and_heights import plane_heights, plane_word

if TYPE_CHECKING:
    from .flipped import FlippedPlane
    from .periodic import PeriodicSurface


def plane_of(below: HalfSpace) -> Plane:
    plane = object.__new__(Plane)
    plane._below = below
    return plane


def _half_space(normal: Any, intercept: Any) -> HalfSpace:
    vector, box = as_normal(normal, "the normal")
    try:
        level = as_number(intercept)
    except (TypeError, ValueError, OverflowError) as error:
        raise type(error)(f"the intercept: {error}") from None
    whole = primitive(vector)
    if whole is not None:
        k = whole.index(max(whole))
        vector, level = whole, -floor_ratio(-level * whole[k], vector[k])
    return HalfSpace(vector, level, whole is not None, box)


class Plane(Surface):
    """The stepped plane of the faces (x, i) with <x|normal> < intercept <= <x + e_i|normal>.

    A plane with a rational direction is held in least integers, with the same faces.

    Numbers are exact. A string may use decimals, `+ - * / ^ √ ( )`, the constants `pi`, `e` and
    `phi`, the usual functions such as `sqrt`, `log` and `acos`, and `CRootOf(x^3 - x - 1, 0)` for a
    real root, counted from the smallest. A float stands for its shortest decimal, and `expand`
    tells which steps hold for all that rounds to it. So it does for all in a ball or an interval.

    Parameters
    ----------
    normal
        2 to 16 numbers, none negative and not all zero. Each is an int, a `Fraction`, a float, a
        string, or a real number of SymPy, mpmath, gmpy2, flint or SageMath.
    intercept
        One such number, of any sign.

    Raises
    ------
    TypeError, ValueError
        For an entry that is negative or no real number, with its place.

    Examples
    --------
    >>> ss.Plane((1, "1/19", "25/76"))
    Plane((76, 4, 25), 0)
    >>> ss.Plane((1, "sqrt(2)", "pi"), "1/2").window(10)
    <FaceSet of 331 faces in dimension 3>
    """

    # If it was given plain doubles, they and the intercept. The kernels read those themselves, so
    # their decimals and intervals are worked out only when Python needs them.
    _floats: list[Any] | None = None

    def __init__(self, normal: VectorLike, intercept: NumberLike = 0) -> None:
        if floats := plain_floats(normal, intercept):
            self._floats = floats
        else:
            self._below = _half_space(normal, intercept)

    @cached_property
    def _below(self) -> HalfSpace:
        assert self._floats is not None
        return _half_space(self._floats[:-1], self._floats[-1])

    def _saved_fields(self) -> State:
        return {"floats": self._floats} if self._floats else self._content()

    def _content(self) -> State:
        below = self._below
        box = below.box and tuple(below.box)
        return {"normal": below.normal, "intercept": below.intercept, "box": box}

    def _restore(self, fields: State) -> None:
        if "floats" in fields:
            self._floats = fields["floats"]
            return
        normal, box = fields["normal"], fields["box"]
        is_rational = set(map(type, normal)) == {int}
        self._below = HalfSpace(normal, fields["intercept"], is_rational, box and Box(*box))

    @property
    def dim(self) -> int:
        return len(self._floats) - 1 if self._floats else self._below.dim

    @property
    def normal(self) -> Vector:
        """The normal, in least integers if its direction is rational.

        Examples
        --------
        >>> ss.Plane((0.5, 1.5)).normal, ss.Plane((1, "sqrt(8)")).normal
        ((1, 3), (1, sqrt(8)))
        """
        return self._below.normal

    @property
    def intercept(self) -> Number:
        """The intercept, scaled like the normal. It is rounded up if that is in integers.

        Examples
        --------
        >>> ss.Plane((2, 6), 3).intercept
        2
        """
        return self._below.intercept

    def flipped(self, sites: PointsLike, rays: PointsLike = ()) -> FlippedPlane:
        """The plane with some sites toggled between below and above.

        Parameters
        ----------
        sites, rays
            As `FlippedPlane` takes them.

        Raises
        ------
        ValueError
            If the result is no stepped surface.

        Examples
        --------
        >>> ss.Plane((3, 1, 2)).flipped([(0, 0, 0)])
        FlippedPlane(Plane((3, 1, 2), 0), [(0, 0, 0)])
        """
        from .flipped import FlippedPlane  # imported late, since it imports this module

        return FlippedPlane(self, sites, rays)

    def periodic(self, repeat: int = 1) -> PeriodicSurface:
        """A rational plane as one cell and its periods, ready to be `shuffled`.

        Parameters
        ----------
        repeat
            Multiplies every period, so the cell has repeat^(d-1) * sum(normal) faces.

        Raises
        ------
        ValueError
            If the normal has no rational direction, or the cell is too large for memory.

        Examples
        --------
        >>> ss.Plane((3, 1, 2)).periodic().faces.counts()
        (3, 1, 2)
        """
        from .periodic import PeriodicSurface  # imported late, since it imports this module

        return object.__new__(PeriodicSurface)._fill_from_plane(self, as_int(repeat, "repeat", 1))

    def patterns(self, shape: int | IntsLike) -> tuple[Letters, Vector]:
        """All the pieces of this shape in the plane's word, and how often each occurs.

        Parameters
        ----------
        shape
            d - 1 lengths. If d = 2, it may be one number.

        Returns
        -------
        words
            An array of shape `(count, *shape)`, in lexicographic order, with letters 1 to d.
        frequencies
            An exact number for each. They sum to 1.

        Raises
        ------
        ValueError
            If the patterns are too large for memory.

        Examples
        --------
        >>> words, frequencies = ss.Plane((3, 1, 2)).patterns((1, 2))
        >>> words[:, 0].tolist(), frequencies[0]
        ([[1, 1], [1, 2], [2, 3], [3, 1], [3, 3]], Fraction(1, 3))
        >>> len(ss.Plane((1, "sqrt(2)", "pi")).patterns((3, 4))[0])  # mn + m + n
        19
        """
        return patterns_of(self._below, as_shape(shape, self.dim))

    def __repr__(self) -> str:
        terms = (c for x in (*self.normal, self.intercept) for c in terms_of(x).values())
        if not all(is_printable(part) for c in terms for part in c.as_integer_ratio()):
            return f"<Plane in dimension {self.dim}, with numbers too long to show>"
        return f"Plane(({', '.join(map(_show, self.normal))}), {_show(self.intercept)})"

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Plane):
            return NotImplemented
        if self.dim != other.dim or self._below.is_rational != other._below.is_rational:
            return False
        return proportional((*self.normal, self.intercept), (*other.normal, other.intercept))

    def __hash__(self) -> int:
        values, total = (*self.normal, self.intercept), sum(self.normal)
        if self._below.is_rational:
            return hash(values)
        return hash(tuple(floor_ratio(value * 1_000_003, total) for value in values))

    def _packed(self) -> Any:
        if self._floats:
            return self._floats
        below = self._below
        is_plain = below.is_rational and below.box is None
        return pack_plane(below.normal, below.intercept) if is_plain else None

    def _run_lengths(self, j: int, i: int) -> set[int | float]:
        across, along = self.normal[i - 1], self.normal[j - 1]
        if not across or not along:
            return {math.inf} if across else set()
        return {max(floor_ratio(across, along), 1), -floor_ratio(-across, along)}

    def _image(self, morphism: Morphism) -> Plane:
        image = self._below.moved(list(zip(*morphism._matrix, strict=True)))
        for k, entry in enumerate(image.normal, 1):
            if sign(entry) < 0:
                raise not_binary(f"entry {k} of the new normal is negative")
        return plane_of(image)

    def _after(self, steps: Sequence[AnyStep]) -> Plane:
        return plane_of(self._below.moved(forms_of(steps, self.dim)))

    def __contains__(self, face: FaceLike) -> bool:
        below: Any = self._below
        if not below.is_rational:
            return super().__contains__(face)
        site, kind = as_face(face, below.dim)
        return bool(
            0 < below.intercept - sum(map(mul, site, below.normal)) <= below.normal[kind - 1]
        )

    def _has_below(self, site: Site) -> bool:
        return self._below.has_below(site)

    def _depths(self, sites: Exact) -> Exact:
        return self._below.depths(sites)

    def _word(self, start: Site, shape: Site) -> Letters:
        return plane_word(self._below, start, shape, self._depths, False)

    def _heights(self, start: Site, shape: Site) -> Ints:
        return plane_heights(self._below, start, shape, self._is_below, False)

    def _holds(self, rows: Exact) -> Bools:
        return self._below.has_faces(rows, super()._holds)

    def _window(self, radius: int, center: Site) -> FaceSet:
        check_window_for_ties(self._below, center, radius)
        depth = -floor_ratio(self._below.level(center), sum(self.normal))
        top = tuple(x + depth - 1 for x in center)
        if max(map(abs, top)) + 2 * radius + 2 > INT64_MAX:
            return super()._window(radius, center)
        # The kernel may work on a rounded plane, and we decide what it finds too close to call.
        normal, start, margin = self._below.rounded_near(top, radius)
        rows = np.empty((window_bound(radius, self.dim) + 1, self.dim + 1), np.int64)
        count, doubtful = fill_window(rows, normal, start, top, radius, margin)
        if len(doubtful):
            decided = self._faces_on_diagonals(doubtful)
            rows[count : count + len(decided)] = decided
            count += len(decided)
        return filled_rows(rows, count)


def _show(number: Number) -> str:
    if isinstance(number, Real) or number.denominator != 1:
        return repr(str(number))
    return str(number)
