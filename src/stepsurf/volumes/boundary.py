"""The boundary of a voxel solid, and the patches cut from it."""

from __future__ import annotations

import os
from typing import Any

import numpy as np

from .._base.aliases import IntsLike, NumberLike, SolidLike
from .._base.arrays import MACHINE_NUMBERS, Ints, add, as_int64, as_site, frozen
from .._base.caching import cached_property
from .._base.containers import array_and_holes
from .._base.limits import check_memory
from .._base.notices import plural
from .._base.pickles import State, Value
from .._kernels.volumes.boundary import Graph
from ..batches.patches import Patches
from ..numbers.reading import as_length, as_number
from ..numbers.signs import floor_ratio, sign
from ..workers.runner import progress_bar
from .segmentation import Segmentation, cut
from .surfels import surfels_of
from .world import Placing

_NO_ORIGIN = tuple([0] * 3)  # an object of its own, which a given (0, 0, 0) is not


def squared_diameter(radius: Any) -> int:
    """(2 radius)^2, rounded down. That changes nothing, since doubled centres are integers."""
    radius = as_number(radius)
    if sign(radius) < 0:
        raise ValueError(f"the radius must be at least 0, not {radius}")
    return min(floor_ratio(radius * radius * 4, 1), 2**62)


class Windows(Patches):
    """The patches that `Boundary.windows` cut, with where each came from.

    Examples
    --------
    >>> ss.Boundary(np.ones((9, 9, 9))).windows(radius=2)
    <Windows: 486 patches, 7,062 faces in dimension 3>
    """

    def __init__(self, rows: Ints, offsets: Ints, seeds: Ints, mirrors: Ints) -> None:
        self._fill(rows, offsets, None, are_ours=True)
        self._seeds, self._mirrors = frozen(seeds), frozen(mirrors)

    def _saved_fields(self) -> State:
        return super()._saved_fields() | {"seeds": self._seeds, "mirrors": self._mirrors}

    def _restore(self, fields: State) -> None:
        super()._restore(fields)
        self._seeds, self._mirrors = frozen(fields["seeds"]), frozen(fields["mirrors"])

    @property
    def seeds(self) -> Ints:
        """For each window, the index of its surfel in `Boundary.surfels`.

        Examples
        --------
        >>> ss.Boundary(np.ones((9, 9, 9))).windows(2, seeds=[0, 40]).seeds.tolist()
        [0, 40]
        """
        return self._seeds

    @property
    def mirrors(self) -> Ints:
        """A row of ±1 for each window. Its site x is the voxel seed + mirrors * x.

        Examples
        --------
        >>> ss.Boundary(np.ones((9, 9, 9))).windows(2, seeds=[0, 40]).mirrors.tolist()
        [[-1, -1, -1], [-1, 1, 1]]
        """
        return self._mirrors


class Boundary(Value):
    """The surfels of a voxel shape: the unit squares between a solid voxel and an empty one.

    `len` counts the surfels. The space round the array is empty.

    Parameters
    ----------
    solid
        A 3-D array, indexed [x, y, z], that is 0 at the empty voxels and positive at the others.
        For a scan, pass a mask such as `volume.values > 100`.
    origin
        The coordinates of the first voxel, such as `volume.origin`.

    Raises
    ------
    TypeError, ValueError
        If the solid is no 3-D array of numbers; or if it can be no mask, since it has a negative
        entry, or several values and no 0.

    Examples
    --------
    >>> box = ss.Boundary(np.ones((4, 5, 6)))
    >>> box, box.segment().sizes.tolist()
    (<Boundary of 148 surfels>, [30, 30, 24, 24, 20, 20])
    """

    _pickled = ("surfels", "placing")
    _placing: Placing | None

    def __init__(self, solid: SolidLike, *, origin: IntsLike = _NO_ORIGIN) -> None:
        shift = as_site(origin, "the origin", 3)
        is_volume = hasattr(solid, "origin")
        array, holes = array_and_holes(None if is_volume else solid, "the solid")
        if holes is not None:
            raise ValueError("the solid has masked voxels; fill them first")
        plain_types = {bool, np.bool_, *MACHINE_NUMBERS}
        if array.dtype == object and plain_types.issuperset(map(type, array.flat)):
            array = array.astype(float)  # which keeps each sign
        if array.dtype.kind not in "biuf":
            hint = "; for a volume, pass its .values and .origin" if is_volume else ""
            hint += "; read_volume reads a file" if isinstance(solid, str | os.PathLike) else ""
            raise TypeError(f"the solid must be an array of numbers, not of {array.dtype}{hint}")
        if array.ndim != 3:
            raise ValueError(f"the solid must have 3 axes, not the shape {array.shape}")
        rows = surfels_of(array)
        self._surfels = as_int64(add(rows, (*shift, 0, 0)), "the surfels") if any(shift) else rows
        self._placing = shift, None if origin is _NO_ORIGIN else array.shape

    @property
    def surfels(self) -> Ints:
        """Sorted int64 rows [x, y, z, type, sign].

        Each is a solid voxel, the axis from 1 to 3 toward its empty neighbour, and 1 or -1 for the
        direction.

        Examples
        --------
        >>> ss.Boundary([[[1]]]).surfels[:2].tolist()
        [[0, 0, 0, 1, -1], [0, 0, 0, 1, 1]]
        """
        return frozen(self._surfels)

    @cached_property
    def _graph(self) -> Graph:
        return Graph(self._surfels)

    def __len__(self) -> int:
        return len(self._surfels)

    def __repr__(self) -> str:
        return f"<Boundary of {plural(len(self), 'surfel')}>"

    def windows(self, radius: NumberLike, seeds: IntsLike | None = None) -> Windows:
        """The patch round each of some surfels, ready for `expand_many` and `recognize_many`.

        A window holds the surfels whose centres lie within the radius of its seed's, and that reach
        it through shared edges inside that ball. It is moved and mirrored so that the seed's voxel
        is 0 and all surfels point up. One that faces both ways along an axis is *folded*, and is
        left out.

        Parameters
        ----------
        radius
            In voxels. It need not be whole.
        seeds
            Indices into `surfels`. By default, all of them.

        Returns
        -------
        Windows
            The patches, with the seeds that were kept.

        Raises
        ------
        ValueError
            If the radius is negative, a seed is out of range, or the result is too large for
            memory.

        Examples
        --------
        >>> ball = ss.Boundary(((np.indices((21, 21, 21)) - 10) ** 2).sum(axis=0) <= 90)
        >>> ss.recognize_many(ball.windows(radius=2))
        <1,350 recognitions: 1,134 planar>
        """
        reach = squared_diameter(radius)
        chosen = (
            np.arange(len(self), dtype=np.int64) if seeds is None else self._checked_seeds(seeds)
        )
        cuts = np.empty((len(chosen), 4), np.int64)
        # A sample tells how much memory to ask for.
        sample = np.ascontiguousarray(chosen[:: len(chosen) // 32 + 1])
        self._cut(sample, reach, 0, cuts)
        estimate = int(cuts[: len(sample), 0].sum()) * len(chosen) // max(len(sample), 1)
        check_memory("this batch of windows", estimate, "faces", 32)
        rows = self._cut(chosen, reach, estimate + estimate // 4, cuts)
        kept = cuts[:, 0] > 0
        offsets = np.concatenate([[0], np.cumsum(cuts[kept, 0])])
        return Windows(rows, offsets, chosen[kept], cuts[kept, 1:])

    def _cut(self, seeds: Ints, reach: int, room: int, cuts: Ints) -> Ints:
        rows, used, done = np.empty((room + 8192, 4), np.int64), 0, 0
        while True:
            count = self._graph.cut_windows(seeds[done:], reach, rows[used:], cuts[done:])
            used, done = used + int(cuts[done : done + count, 0].sum()), done + count
            if done == len(seeds):
                return rows[:used]
            check_memory("this batch of windows", 2 * len(rows), "faces", 32)
            rows, full = np.empty((2 * len(rows), 4), np.int64), rows
            rows[:used] = full[:used]

    def _checked_seeds(self, given: Any) -> Ints:
        seeds = as_int64(given, "the seeds", copy=True)
        if seeds.ndim != 1:
            raise ValueError(
                f"the seeds must be a flat list of indices, not of shape {seeds.shape}"
            )
        if (is_bad := (seeds < 0) | (seeds >= len(self))).any():
            k = is_bad.argmax()
            raise ValueError(f"seed {k} is {seeds[k]}, but there are {plural(len(self), 'surfel')}")
        return seeds

    def segment(self, tolerance: NumberLike = 0, *, progress: bool = False) -> Segmentation:
        """Cut the boundary into connected pieces of digital planes. Every run gives the same.

        Parameters
        ----------
        tolerance
            How many voxels a piece may stray to either side of its plane, measured along the axis
            that is nearest to the normal: a number such as 0.5 or "1/4". At 0 every piece is an
            exact digital plane. A curved or scanned shape needs about 1/2 for few, large pieces.
        progress
            Whether to show a bar on standard error.

        Raises
        ------
        TypeError, ValueError
            If the tolerance is no number, or is negative.

        Examples
        --------
        >>> ball = ss.Boundary(((np.indices((41, 41, 41)) - 20) ** 2).sum(axis=0) <= 400)
        >>> len(ball.segment("1/2")) < len(ball.segment()) / 3
        True
        """
        exact = as_length(tolerance, "the tolerance")
        with progress_bar(progress, len(self), "surfels") as advance:
            pieces = cut(self._surfels, self._graph, exact, advance)
        vars(pieces)["_placing"] = self._placing
        return pieces
