"""Faces as coloured polygons in the plane, ready for any output."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from .._base.arrays import Bools, Exact, Floats, Ints, add
from .colormaps import ColorBar
from .projections import DIAGONAL

_HALF = 0.11  # half the thickness of a staircase in dimension 2
_CORNERS = {
    3: [
        [(1, 0, 0), (1, 1, 0), (1, 1, 1), (1, 0, 1)],
        [(0, 1, 0), (1, 1, 0), (1, 1, 1), (0, 1, 1)],
        [(0, 0, 1), (1, 0, 1), (1, 1, 1), (0, 1, 1)],
    ],
    2: [
        [(1 - _HALF, -_HALF), (1 + _HALF, _HALF), (1 + _HALF, 1 + _HALF), (1 - _HALF, 1 - _HALF)],
        [(-_HALF, 1 - _HALF), (1 - _HALF, 1 - _HALF), (1 + _HALF, 1 + _HALF), (_HALF, 1 + _HALF)],
    ],
}


class Panel(NamedTuple):
    polygons: Floats  # [face, corner, x or y], from back to front
    colors: Floats
    depths: Floats  # faces at one depth do not overlap
    title: str = ""
    legend: tuple[tuple[str, Floats], ...] = ()
    edge: float = 1  # about the width of a face
    bar: ColorBar | None = None  # which the panels of one picture share

    @property
    def span(self) -> Floats:
        """The width and height."""
        if not len(self.polygons):
            return np.ones(2)
        span: Floats = np.ptp(self.polygons.reshape(-1, 2), axis=0)
        return span


def make_panel(
    sites: Exact,
    types: Ints,
    colors: Floats,
    title: str,
    inset: Bools | None = None,
    projection: Floats = DIAGONAL,
) -> Panel:
    """The polygons of some faces, in the order in which to draw them.

    Inset faces are drawn smaller and in front, so that they neither hide nor are hidden.
    """
    dim = sites.shape[1]
    if dim not in _CORNERS:
        raise ValueError(f"only dimensions 2 and 3 can be drawn, not {dim}")
    if dim == 2 and projection is not DIAGONAL:
        raise ValueError("a projection is for dimension 3, and these faces have dimension 2")
    # Floats cannot tell far sites apart, so those are first moved to the origin.
    far = len(sites) and np.abs(sites[0].astype(float)).max() > 1e6
    points = (add(sites, sites[0], -1) if far else sites).astype(float)
    view = np.cross(*projection)
    # Unit cubes hide each other in one order, from wherever in an octant they are seen.
    depths = points @ np.sign(view * (view.sum() or 1)) if dim == 3 else points.sum(axis=1)
    corners = points[:, None] + np.array(_CORNERS[dim])[types - 1]
    if inset is not None and inset.any():
        corners[inset] = 0.6 * corners[inset] + 0.4 * corners[inset].mean(axis=1, keepdims=True)
        depths[inset] += np.ptp(depths) + 1
    order = np.argsort(depths, kind="stable")
    corners = corners[order]
    polygons = corners @ projection.T if dim == 3 else corners
    edge = float(np.abs(view).sum() / np.abs(np.cross(*DIAGONAL)).sum()) ** 0.5
    return Panel(polygons, colors[order], depths[order], title, edge=edge)
