"""A boundary's pieces, each with a plane that proves it."""

from __future__ import annotations

import dataclasses
from collections.abc import Callable
from fractions import Fraction
from typing import Any, cast

import numpy as np

from .._base.arrays import Floats, Ints, as_int64, frozen
from .._base.caching import cached_property
from .._base.notices import plural
from .._base.pickles import State, Value
from .._kernels.volumes.bearings import find_bearings
from .._kernels.volumes.borders import Mender
from .._kernels.volumes.boundary import Graph
from .._kernels.volumes.growth import grow_pieces
from .._kernels.volumes.pieces import Pieces
from ..numbers.real import Number
from ..numbers.signs import floor_ratio
from .world import Placing

_FINEST = 128  # the largest denominator of a tolerance in the kernel
_WIDEST = 1 << 20


@dataclasses.dataclass(frozen=True, eq=False, repr=False)
class Segmentation(Value):
    """Connected pieces of digital planes, as `Boundary.segment` cuts them, largest first.

    `len` counts the pieces. With n = normals[k], c = intercepts[k] and m = tolerance * max(abs(n)),
    every surfel of piece k has <solid voxel|n> < c + m and <empty voxel|n> >= c - m. So normals
    point outward. `write_segmentation` saves the pieces as a mesh or a table, and `plot.draw` shows
    them.

    Attributes
    ----------
    surfels
        The boundary's rows [x, y, z, type, sign].
    labels
        The piece of each surfel, from 0.
    normals
        The integer normal of an exact plane for each piece. At tolerance 0 it is the smallest.
    intercepts
        The integer intercept of each such plane.
    unit_normals
        The best estimate of each piece's direction, as floats. Use these to measure: the smallest
        integer normal of a small piece may point far off.
    tolerance
        In voxels, as an exact number.

    Examples
    --------
    >>> pieces = ss.Boundary(np.indices((30, 30, 30)).sum(axis=0) < 75).segment()
    >>> pieces, pieces.normals[-1].tolist()
    (<Segmentation of 5,400 surfels into 7 pieces>, [1, 1, 1])

    A surfel has a sign, which a face has not. To use an exact piece as a patch, mirror it so that
    it points up:

    >>> rows, mirrors = pieces.surfels[pieces.labels == 0], np.where(pieces.normals[0] < 0, -1, 1)
    >>> patch = ss.FaceSet(np.column_stack([rows[:, :3] * mirrors, rows[:, 3]]))
    >>> ss.recognize(patch).plane.normal == tuple(abs(pieces.normals[0]))
    True
    """

    surfels: Ints
    labels: Ints
    normals: Ints
    intercepts: Ints
    unit_normals: Floats
    tolerance: Number = 0
    _placing = cast(Placing | None, None)  # `Boundary.segment` gives each its own

    def __post_init__(self) -> None:
        self._restore(vars(self))

    def _saved_fields(self) -> State:
        names = [field.name for field in dataclasses.fields(self)]
        return {name: getattr(self, name) for name in (*names, "_placing")}

    def _restore(self, fields: State) -> None:
        arrays = {name: frozen(x) for name, x in fields.items() if isinstance(x, np.ndarray)}
        vars(self).update(fields | arrays)

    @cached_property
    def sizes(self) -> Ints:
        """The number of surfels in each piece.

        Examples
        --------
        >>> ss.Boundary(np.ones((1, 2, 3))).segment().sizes.tolist()
        [6, 6, 3, 3, 2, 2]
        """
        return frozen(np.bincount(self.labels))

    def __len__(self) -> int:
        return len(self.normals)

    def __repr__(self) -> str:
        size = plural(len(self.labels), "surfel")
        return f"<Segmentation of {size} into {plural(len(self), 'piece')}>"


def cut(
    surfels: Ints, graph: Graph, tolerance: Number, advance: Callable[[int], Any]
) -> Segmentation:
    """Cuts a boundary into planar pieces.

    Floating-point heuristics order the candidates, and an exact solver tests them.
    """
    # Rounding the tolerance down keeps the solver's numbers small, and its planes valid.
    used = min(tolerance, _WIDEST)
    if not isinstance(used, int | Fraction) or used.denominator > _FINEST:
        used = Fraction(floor_ratio(used * _FINEST, 1), _FINEST)
    bearings = find_bearings(graph)
    pieces = Pieces(graph, bearings, *(2 * Fraction(used)).as_integer_ratio())
    grow_pieces(pieces, np.argsort(bearings[:, 3], kind="stable").astype(np.int64), advance)
    mender = Mender(pieces)
    for ratio in (1, 6):  # the second round is slow, so it tries only beside much larger pieces
        mender.dissolve_small(ratio)
        mender.straighten()
    mender.dissolve_small(6)
    labels, planes, units = pieces.finish()

    sizes = np.bincount(labels, minlength=len(planes))
    by_size = np.lexsort([*-planes[:, 3:0:-1].T, -sizes])  # ties by normal
    kept = by_size[: np.count_nonzero(sizes)]
    normals, intercepts = _integer_planes(planes[kept].astype(object), surfels, Fraction(used))
    labels = np.argsort(by_size).astype(np.int64)[labels]
    return Segmentation(surfels, labels, normals, intercepts, units[kept], tolerance)


def _integer_planes(planes: Any, surfels: Ints, tolerance: Fraction) -> tuple[Ints, Ints]:
    """An integer normal and intercept for each piece, from the kernel's rows.

    Where no integer intercept fits a normal, one fits a multiple of it.
    """
    normals, (top, bottom) = planes[:, 1:4], tolerance.as_integer_ratio()
    origins = (normals * surfels[planes[:, 0].astype(np.intp), :3]).sum(axis=1)
    below, above = planes[:, 4] + origins, planes[:, 5] + origins
    margins = top * np.abs(normals).max(axis=1, initial=0)
    least, most = (below * bottom - margins) // bottom + 1, (above * bottom + margins) // bottom
    is_tight = least > most
    normals[is_tight] *= bottom
    # The middle of the range, where it has one.
    intercepts = np.where(is_tight, above * bottom + margins, (least + most) // 2 if top else least)
    return as_int64(normals, "the planes"), as_int64(intercepts, "the intercepts")
