"""Coloured meshes of surfels, through meshio."""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.aliases import PathLike
from .._base.arrays import Ints, lexicographic_order, magnitude
from .._base.extras import require
from .._base.writing import writing
from ..volumes.world import World


def write_ply(
    path: PathLike,
    surfels: Ints,
    name: str,
    labels: Ints,
    colors: NDArray[np.float64],
    world: World | None,
) -> None:
    """One outward square for each surfel.

    The voxel x is the cube from x to x + (1, 1, 1), or lies where the world puts it.

    Each surfel has a label, and a colour that goes with it. meshio colours only vertices, so
    surfels with different labels share none. Each vertex also has its label, under this name.
    """
    meshio = require("meshio", "volumes")
    if magnitude(surfels) >= 2**53:
        raise OverflowError("a mesh cannot hold coordinates of 2^53 or more exactly")
    units, axis, up = np.eye(3, dtype=np.int64), surfels[:, 3] - 1, surfels[:, 4:] > 0
    first, second = units[(axis + 1) % 3], units[(axis + 2) % 3]
    first, second = np.where(up, first, second), np.where(up, second, first)
    corners = np.stack([0 * first, first, first + second, second], axis=1)
    corners += (surfels[:, :3] + units[axis] * up)[:, None]
    keys = np.column_stack([np.repeat(labels, 4), corners.reshape(-1, 3)])
    order = lexicographic_order(keys)
    is_new = np.ones(len(keys), bool)
    is_new[1:] = np.diff(keys[order], axis=0).any(axis=1)
    squares = np.empty(len(keys), np.int32)
    squares[order] = np.cumsum(is_new) - 1
    vertices = keys[order[is_new]]
    paint = np.round(255 * colors[order[is_new] // 4]).astype(np.uint8)
    data: dict[str, Any] = dict(zip(("red", "green", "blue"), paint.T, strict=True))
    data[name] = vertices[:, 0].astype(np.int32)
    turn = -1 if world and world.is_mirrored else 1
    cells = [("quad", squares.reshape(-1, 4)[:, ::turn])] if len(surfels) else []
    points = vertices[:, 1:].astype(float) if world is None else world.points(vertices[:, 1:], -0.5)
    with writing(path) as stream:
        meshio.ply.write(stream, meshio.Mesh(points, cells, point_data=data))
