"""The words and heights of infinite surfaces, as arrays that start at a given index."""

from __future__ import annotations

import functools
from collections.abc import Callable, Iterator, Sequence
from typing import Any

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from .._base import matrices
from .._base.arrays import Bools, Exact, Ints, Letters, Site, add, as_int64
from .._base.limits import INT64_MAX
from .._kernels.runtime import check_interrupt
from ..numbers.float_ties import check_float_ties, check_word_for_ties
from ..numbers.half_space import HalfSpace
from ..numbers.real import Number
from ..numbers.signs import floor_ratio

Shape = tuple[int, ...]
IsBelow = Callable[[Exact], Bools]
_TURN = 1 << 64
_BLOCK = 1 << 14  # entries


def linear_array(first: int, steps: Sequence[int], shape: Shape) -> NDArray[np.uint64]:
    """first + <index|steps>, modulo 2^64."""
    axes = [np.arange(n, dtype=np.uint64) for n in shape]
    for axis, step in zip(axes, steps, strict=True):
        axis *= np.uint64(step % _TURN)
    axes[0] += np.uint64(first % _TURN)
    return functools.reduce(np.add.outer, axes)


def sites_at(places: Exact) -> Exact:
    return np.hstack([places, np.zeros((len(places), 1), places.dtype)])


def letters_at(depths: Callable[[Exact], Exact], indices: Exact) -> Letters:
    """The letters at these indices, found exactly from the `_depths` of any surface."""
    sites = sites_at(indices)
    own, letters = depths(sites), np.ones(len(sites), np.uint8)
    for corner in np.tri(sites.shape[1], dtype=np.int64)[:-1]:
        letters += np.asarray(depths(add(sites, corner, -1)) == own, bool)
    return letters


def _marked_indices(marks: Bools, start: Site) -> Iterator[tuple[NDArray[np.intp], Exact]]:
    """The flat positions of the marks, and their indices from `start`.

    They come in blocks, since deciding one exactly takes hundreds of bytes, and all may be marked.
    """
    flat = marks.ravel()
    for first in range(0, len(flat), _BLOCK):
        check_interrupt()
        if len(positions := first + np.flatnonzero(flat[first : first + _BLOCK])):
            yield positions, add(np.stack(np.unravel_index(positions, marks.shape), axis=1), start)


def word_error(shape: Shape, dim: int) -> int:
    """More than `plane_word` can lose on a phase, and more than it can on the end of an arc.

    A phase is the first one plus a step for each unit of its index. Each term is rounded down by
    less than 1, so the sum is too small by less than sum(shape). An arc's end is a sum of fewer
    than d steps, so it is too small by less than d.

    The phases are raised by this bound, so that none is too small any more. One that is still short
    of an end is then truly short of it, and one that is over twice the bound past it is truly past.
    """
    return sum(shape) + dim + 2


def heights_error(shape: Shape) -> int:
    """More than `plane_heights` can lose on -level / rise, in units of its last bit.

    That ratio is the first one plus a slope for each unit of the index. Each term is rounded down
    by less than 1, and there are at most sum(shape) of them. The ratios are raised by this bound,
    so the true one lies at most that far below. If no integer lies between, both have one ceiling.
    """
    return sum(shape) + 1


def plane_word(
    below: HalfSpace, start: Site, shape: Shape, depths: Callable[[Exact], Exact], has_rays: bool
) -> Letters:
    """A piece of the word of a plane.

    Modulo the sum of the normal, the level of an index is a point of a circle, called its phase.
    The circle is cut into an arc for each letter. We round phases to 64 bits, and `depths` decides
    exactly those that are too close to the end of an arc.

    Rays toggle only sites on the real plane, whose phases are among the close ones.
    """
    check_word_for_ties(below, start, shape)
    total = sum(below.normal)

    def turns(value: Number) -> int:
        return floor_ratio(value * _TURN, total)

    error = word_error(shape, below.dim)
    # The levels of a rational plane are whole, so half a unit away from them nothing is close.
    half = turns(1) // 2 if below.is_rational and not has_rays else 0
    is_sure = half > error
    steps = list(map(turns, below.normal))
    first = turns(below.level((*start, 0))) + (half if is_sure else error)
    phases = linear_array(first, steps[:-1], shape)
    letters = np.ones(shape, np.uint8)
    close = None if is_sure else phases <= np.uint64(2 * error)
    for k in range(1, below.dim):
        if (end := sum(steps[:k])) < _TURN:
            is_past = phases >= np.uint64(end)
            letters += is_past.view(np.uint8)
            if close is not None:
                close |= is_past & (phases <= np.uint64(min(end + 2 * error, _TURN - 1)))
    if close is not None and close.any():
        for positions, indices in _marked_indices(close, start):
            letters.flat[positions] = letters_at(depths, indices)
    return letters


def check_has_heights(normal: Sequence[Number]) -> None:
    if not normal[-1]:
        raise ValueError(
            "the surface has no heights: the last entry of its normal is zero, so some lines "
            "along the last axis never meet it"
        )


def plane_heights(
    below: HalfSpace, start: Site, shape: Shape, is_below: IsBelow, has_rays: bool
) -> Ints:
    """A piece of the heights of a plane.

    They are computed in fixed point, and `is_below` decides exactly those that are too close to an
    integer.
    """
    check_has_heights(below.normal)
    rise, last = below.normal[-1], [x + n - 1 for x, n in zip(start, shape, strict=True)]
    for place in (start, last):
        if abs(floor_ratio(below.level((*place, 0)), rise)) >= INT64_MAX:
            raise OverflowError("the heights do not fit in int64")
    check_float_ties(below, start, shape, is_vertical=True)
    error = heights_error(shape)
    bits = 62 - error.bit_length()  # so that `error` fractions of so many bits sum to under 2^62

    def split(value: Number) -> tuple[int, int]:
        return divmod(floor_ratio(value * (1 << bits), rise), 1 << bits)

    # The height is the ceiling of -level / rise. If levels are whole, that is the floor of (rise -
    # 1 - level) / rise, which an error of under 1 / rise cannot change.
    is_sure = below.is_rational and not has_rays and 4 * error * rise < 1 << bits
    level = below.level((*start, 0))
    whole, fraction = split(rise - 1 - level if is_sure else -level)
    wholes, fractions = zip(*(split(-entry) for entry in below.normal[:-1]), strict=True)
    fine = linear_array(fraction + error, fractions, shape)
    close = None if is_sure else fine << np.uint64(64 - bits) <= np.uint64(error << 64 - bits)
    fine >>= np.uint64(bits)
    fine += linear_array(whole if is_sure else whole + 1, wholes, shape)
    heights = fine.view(np.int64)
    if close is not None and close.any():
        for positions, indices in _marked_indices(close, start):
            lower = heights.flat[positions] - 1
            heights.flat[positions] = lower + is_below(np.column_stack([indices, lower]))
    return heights


def positions_within(indices: Exact, start: Site, shape: Shape) -> tuple[Bools, Any]:
    """Marks the indices that an array holds, and gives their places in it."""
    places = add(indices, start, -1)
    inside = np.asarray(((places >= 0) & (places < np.array(shape))).all(axis=1), bool)
    return inside, tuple(as_int64(places[inside], "the places").T)


class Repeating:
    """An infinite array with these periods, given a value for each class of indices."""

    def __init__(self, indices: Exact, values: NDArray[Any], periods: matrices.Matrix) -> None:
        self._indices, self._values, self._periods = indices, values, periods
        self._blocks: dict[Site, tuple[matrices.Matrix, NDArray[Any]]] = {}

    def _block(self, order: Site) -> tuple[matrices.Matrix, NDArray[Any]]:
        """The periods in Hermite form for an order of axes, and the values on their box."""
        if order not in self._blocks:
            hermite = matrices.hermite_form([[p[k] for k in order] for p in self._periods])
            block = np.empty([row[k] for k, row in enumerate(hermite)], self._values.dtype)
            places = matrices.residues(self._indices[:, order], hermite).astype(np.int64)
            block[tuple(places.T)] = self._values
            self._blocks[order] = hermite, block
        return self._blocks[order]

    def piece(self, start: Site, shape: Shape) -> NDArray[Any]:
        # With the longest axis last, each line is a turned copy of one row of the block.
        order = tuple(sorted(range(len(shape)), key=shape.__getitem__))
        (hermite, block), (*across, length) = self._block(order), (shape[k] for k in order)
        heads = np.indices((*across, 1), np.int64).reshape(len(shape), -1).T
        heads = matrices.residues(heads + [start[k] % block.size for k in order], hermite)
        width = block.shape[-1]
        rows, turns = np.divmod(
            np.ravel_multi_index(tuple(heads.T.astype(np.intp)), block.shape), width
        )
        block = block.reshape(-1, width)
        if len(block) > len(rows):
            used, rows = np.unique(rows, return_inverse=True)
            block = block[used]
        lines = sliding_window_view(np.tile(block, length // width + 2), length, 1)[rows, turns]
        return np.ascontiguousarray(lines.reshape(*across, length).transpose(np.argsort(order)))
