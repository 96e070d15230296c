"""Voxel shapes whose true faces and normals are known."""

from itertools import product

import numpy as np
from scipy.spatial.transform import Rotation

_GOLDEN = (1 + 5**0.5) / 2
_FACE_NORMALS = {
    "cube": np.vstack([np.eye(3), -np.eye(3)]),
    "octahedron": np.array(list(product((1, -1), repeat=3))),
    "dodecahedron": np.array(
        [np.roll((0, a, b * _GOLDEN), k) for a, b in product((1, -1), repeat=2) for k in range(3)]
    ),
}
POLYHEDRA = tuple(_FACE_NORMALS)
SEMI_AXES = np.array([45, 33, 24])


def _placement(seed):
    rng = np.random.default_rng(seed)
    return Rotation.from_quat(rng.normal(size=4)).as_matrix(), rng.random(3)


def polyhedron(name, seed, inradius=30):
    """A solid in a random position, and the unit normals of its faces."""
    rotation, shift = _placement(seed)
    normals = _FACE_NORMALS[name] @ rotation.T
    normals /= np.linalg.norm(normals, axis=1, keepdims=True)
    reach = int(1.75 * inradius) + 2
    x, y, z = (
        axis - s for axis, s in zip(np.ogrid[(slice(-reach, reach),) * 3], shift, strict=True)
    )
    return np.all([a * x + b * y < inradius - c * z for a, b, c in normals], axis=0), normals


def ellipsoid(seed):
    """A solid in a random position, and a function from its surfels to the true unit normals."""
    rotation, shift = _placement(seed)
    form = rotation @ np.diag(1 / SEMI_AXES**2) @ rotation.T
    points = np.moveaxis(np.indices((96, 96, 96)), 0, -1) - 47 - shift

    def normals_at(surfels):
        centres = surfels[:, :3] + np.eye(3)[surfels[:, 3] - 1] * surfels[:, 4:] / 2
        gradients = (centres - 47 - shift) @ form
        return gradients / np.linalg.norm(gradients, axis=1, keepdims=True)

    return (points @ form * points).sum(axis=-1) <= 1, normals_at


def degrees_between(first, second):
    return np.degrees(np.arccos(np.clip((first * second).sum(axis=-1), -1, 1)))
