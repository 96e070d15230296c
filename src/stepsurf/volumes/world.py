"""From voxel coordinates to the space of the file that they came from."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Exact, Floats, Ints, Site, add, dot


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
