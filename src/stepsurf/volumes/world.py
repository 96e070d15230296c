"""From voxel coordinates to the space of the file that they came from."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Exact, Floats, Ints, Site, add, dot

# Where a boundary's array starts in the surfels' coordinates; and its shape, if that was given.
Placing = tuple[Site, Site | None]


def origin_of_file(placing: Placing | None, origin: Site, shape: Site) -> Site:
    """Where a volume with this origin and shape starts, in the coordinates of a boundary of it."""
    # A part of the volume that was given an origin of its own is placed as the volume counts.
    return placing[0] if placing and placing[1] in (None, shape) else origin


class World(NamedTuple):
    """A volume's `affine` and `origin`. Surfels count from that origin, and the affine from 0."""

    affine: Floats
    origin: Site

    @property
    def axes(self) -> Floats:
        return self.affine[:3, :3]

    @property
    def is_mirrored(self) -> bool:
        return bool(np.linalg.det(self.axes) < 0)

    def seen(self, surfels: Ints) -> tuple[Ints, Floats]:
        """Surfels and axes to draw. A projection cannot show a mirror, so the surfels take it."""
        if not self.is_mirrored:
            return surfels, self.axes
        return np.column_stack([~surfels[:, :3], surfels[:, 3], -surfels[:, 4]]), -self.axes

    def points(self, voxels: Exact, shift: Any) -> Floats:
        """The voxels' centres, moved by a part of a voxel."""
        indices = add(voxels, self.origin, -1).astype(float) + shift
        return np.asarray(indices @ self.axes.T + self.affine[:3, 3])

    def planes(self, normals: Ints, intercepts: Ints) -> tuple[Floats, Floats]:
        """The planes that part the voxels' centres in the same way."""
        moved = normals @ np.linalg.inv(self.axes)
        levels = add(intercepts, dot(normals, self.origin), -1).astype(float)
        return moved, levels + moved @ self.affine[:3, 3]

    def unit_normals(self, normals: Floats) -> Floats:
        moved = normals @ np.linalg.inv(self.axes)
        return np.asarray(moved / np.linalg.norm(moved, axis=1, keepdims=True))
