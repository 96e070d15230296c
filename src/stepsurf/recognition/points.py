"""`recognize_points`.

Once we fix the axis of the normal's largest entry, or its signs, its norm is linear. So the
question is the one that the solver answers for faces, asked on one cone after another.
"""

from __future__ import annotations

from collections.abc import Iterator
from fractions import Fraction
from itertools import product
from typing import Any, Literal, NamedTuple

import numpy as np

from .._base.aliases import NumberLike, PointsLike
from .._base.arrays import Exact, Site, affine, as_int, as_int64, dot, frozen
from .._base.caching import computed_once
from .._base.containers import as_array, is_sequence
from .._base.limits import check_dim
from .._base.matrices import identity
from .._base.notices import brief, plural
from .._base.pickles import State, Value
from .._kernels.recognition.big_corner import Corner
from .._kernels.recognition.points import PointSolver, as_faces
from ..faces.named_columns import frame_by_names
from ..numbers.reading import as_length
from ..numbers.vectors import scalar_product
from .search import smallest_normal
from .wide import PointProgram

KINDS = ("naive", "standard")
_NO_AXIS = -1


class _Cone(NamedTuple):
    """A cone of the kernel's simplex.pxd, and a linear form that is at most the norm on it."""

    axis: int
    signs: Site
    norm: Site

    def edges(self) -> list[list[int]]:
        return [
            [sign * (1 if t == k else -(k == self.axis)) for t, sign in enumerate(self.signs)]
            for k in range(len(self.signs))
        ]


def _cones(dim: int, kind: str) -> Iterator[_Cone]:
    """Cones in which the norm is linear. Every normal, or its opposite, lies in one of them."""
    if kind == "naive":
        for axis in reversed(range(dim)):
            yield _Cone(axis, (1,) * dim, (0,) * axis + (1,) + (0,) * (dim - axis - 1))
    else:
        for signs in product((1, -1), repeat=dim - 1):
            yield _Cone(_NO_AXIS, (*signs, 1), (*signs, 1))


class _Solver:
    """Solves for some points in the kernel, or in Python's integers if that overflows."""

    def __init__(self, rows: Exact, width: int | Fraction) -> None:
        self._rows, self._width = rows, width
        self._kernel = None if rows.dtype == object else PointSolver(rows)

    def solve(self, cone: _Cone, smallest: bool = False) -> tuple[list[int] | None, list[int]]:
        """A normal that fits; or None, and the rows of some points that none in the cone fits."""
        scale, slack = self._width.denominator, [self._width.numerator * x for x in cone.norm]
        if self._kernel and (found := self._kernel.solve(*cone[:2], scale, slack, smallest)):
            return found
        # With its edges as the basis, the cone is the one that faces have.
        edges, dim = cone.edges(), len(slack)
        points = affine(self._rows[:, :-1], edges)
        program = PointProgram(points, scale, [scalar_product(slack, edge) for edge in edges])
        if not program.solve(corner := Corner(dim)):
            return None, corner.faces_in_conflict()
        weights = smallest_normal(program) if smallest else corner.vertex
        return [scalar_product(weights, column) for column in zip(*edges, strict=True)], []

    def first_fit(self, kind: str) -> tuple[_Cone, list[int]] | None:
        for cone in _cones(self._rows.shape[1] - 1, kind):
            if normal := self.solve(cone)[0]:
                return cone, normal
        return None


class PointRecognition(Value):
    """What `recognize_points` found. It is true if the points are planar.

    The proof is computed on first use. With n = normal, c = intercept and w = width, every point p
    has c <= <p|n> < c + w * norm(n).

    Examples
    --------
    >>> found = ss.recognize_points([(0, 0, 0), (1, 0, 0), (0, 1, 0), (1, 1, 1)])
    >>> found, found.normal
    (<PointRecognition of 4 points: in a naive plane of width 1>, (-1, -1, 2))
    """

    def __init__(self, rows: Exact, kind: str, width: int | Fraction) -> None:
        self._rows, self._kind, self._width = rows, kind, width
        self._fit = _Solver(rows, width).first_fit(kind) if len(rows) else None

    @property
    def planar(self) -> bool:
        """Whether some plane of this kind and width holds all the points.

        Examples
        --------
        >>> ss.recognize_points([(0, 0), (1, 3), (2, 0)]).planar
        False
        """
        return self._fit is not None or not len(self._rows)

    def __bool__(self) -> bool:
        return self.planar

    @computed_once
    def normal(self) -> tuple[int, ...] | None:
        """Small integers of any signs, or None if there is no plane.

        Examples
        --------
        >>> ss.recognize_points([(0, 0), (3, 1), (6, 2)]).normal
        (-1, 3)
        """
        if self._fit is None:
            return tuple(identity(self._rows.shape[1] - 1)[-1]) if self.planar else None
        cone, found = self._fit
        orthant = _Cone(_NO_AXIS, tuple(-1 if x < 0 else 1 for x in found), cone.norm)
        return tuple(_Solver(self._rows, self._width).solve(orthant, True)[0] or ())

    @computed_once
    def intercept(self) -> int | None:
        """The least <p|normal> among the points, or None if there is no plane.

        Examples
        --------
        >>> ss.recognize_points([(0, 7), (1, 7)]).intercept
        7
        """
        if self.normal is None:
            return None
        return int(dot(self._rows[:, :-1], self.normal).min()) if len(self._rows) else 0

    @computed_once
    def witness(self) -> Exact | None:
        """A few of the points that no such plane holds, none of which can be left out; or None.

        Examples
        --------
        >>> ss.recognize_points([(0, 0), (1, 0), (1, 3), (2, 0)]).witness.tolist()
        [[0, 0], [1, 3], [2, 0]]
        """
        if self.planar:
            return None
        rows, width = self._rows, self._width
        solver, chosen = _Solver(rows, width), [0]
        few = _Solver(rows[chosen], width)
        for cone in _cones(rows.shape[1] - 1, self._kind):
            if few.solve(cone)[0]:
                chosen = sorted({*chosen, *solver.solve(cone)[1]})
                few = _Solver(rows[chosen], width)
        for point in list(chosen):
            others = [k for k in chosen if k != point]
            if not _Solver(rows[others], width).first_fit(self._kind):
                chosen = others
        return frozen(rows[chosen, :-1])

    def _saved_fields(self) -> State:
        return {"points": self._rows[:, :-1], "kind": self._kind, "width": self._width}

    def _restore(self, fields: State) -> None:
        PointRecognition.__init__(self, _as_rows(fields["points"]), fields["kind"], fields["width"])

    def __repr__(self) -> str:
        place = f"in {'a' if self else 'no'} {self._kind} plane of width {self._width}"
        return f"<PointRecognition of {plural(len(self._rows), 'point')}: {place}>"


def as_width(given: Any) -> int | Fraction:
    width = as_length(given, "the width")
    if not isinstance(width, int | Fraction):
        raise ValueError(f"the width must be rational, not {given}")
    if not width:
        raise ValueError("the width must be more than 0, since a plane of width 0 holds no point")
    return width


def _as_rows(points: Any) -> Exact:
    """A checked copy of the points, with the column of types that the solver reads."""
    if not is_sequence(points):
        raise TypeError(f"the points must be an array of integers, not {brief(points)}")
    array = as_array(points, "the points")
    if array.ndim != 2:
        raise ValueError(
            f"the points must be rows, in an array of shape (count, d), not {array.shape}"
        )
    check_dim(array.shape[1])
    try:
        return as_faces(as_int64(array, "the points"))
    except OverflowError:
        rows = [
            [*(as_int(x, f"a value in row {r} of the points") for x in point), 1]
            for r, point in enumerate(array.tolist())
        ]
        return np.array(rows, object)


def recognize_points(
    points: PointsLike, *, kind: Literal["naive", "standard"] = "naive", width: NumberLike = 1
) -> PointRecognition:
    """Decide exactly whether some integer points lie in a digital plane, of any orientation.

    They do if some n != 0 and c have c <= <p|n> < c + width * norm(n) for every point p.

    Parameters
    ----------
    points
        Rows of d integers of any size, for d from 2 to 16. A data frame with the columns x, y and
        z, or x1 to xd, is read by those.
    kind
        With "naive", norm(n) is the largest absolute entry of n. With "standard", it is the sum of
        the absolute entries.
    width
        A positive rational number, such as 2, 1.5 or "3/2".

    Returns
    -------
    PointRecognition
        The verdict, with a plane or a witness.

    Raises
    ------
    TypeError, ValueError
        If the points are not rows of integers, the kind is unknown, or the width is not a positive
        rational number.

    Examples
    --------
    >>> points = [(x, y, (3 * x - 5 * y) // 7) for x in range(20) for y in range(20)]
    >>> found = ss.recognize_points(points)
    >>> found.normal, found.intercept
    ((-3, 5, 7), -6)
    >>> bool(ss.recognize_points([*points, (9, 9, 0)]))
    False
    """
    if not isinstance(kind, str) or kind not in KINDS:
        raise ValueError(f"the kind must be 'naive' or 'standard', not {brief(kind)}")
    exact = as_width(width)
    _check_are_no_columns(points)
    return recognize_rows(frame_by_names(points, is_typed=False)[0], kind, exact)


def recognize_rows(points: Any, kind: Any, width: Any) -> PointRecognition:
    """As `recognize_points`, where each row is known to be a point, and the rest is checked."""
    return PointRecognition(_as_rows(points), kind, width)


def _check_are_no_columns(points: Any) -> None:
    """Refuses arrays that may each hold one coordinate of all the points, as np.nonzero's do."""
    is_array = isinstance(points, np.ndarray) and points.ndim == 2
    if not (is_array or isinstance(points, tuple | list)) or len(points) < 2:
        return
    if not is_array and not all(isinstance(x, np.ndarray) and x.ndim == 1 for x in points):
        return
    # np.nonzero gives a tuple of the columns of one array, which is why they are not contiguous.
    is_nonzero = isinstance(points, tuple) and all(x.strides != (x.itemsize,) for x in points)
    if is_nonzero or len(points) <= 3 < len(points[0]):
        raise ValueError(
            f"these may be {len(points)} points in dimension {len(points[0])}, or the coordinates "
            "of points as np.nonzero gives them; pass a list of tuples for the first, and "
            "np.transpose(points) for the second"
        )
