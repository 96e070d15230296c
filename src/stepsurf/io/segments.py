"""Saving a segmentation, as a mesh or as a table."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from .._base.aliases import PathLike
from .._base.colors import by_label
from .._base.writing import check_path_is_first
from ..volumes.segmentation import Segmentation
from ..volumes.world import World
from .files import suffix_of
from .mesh import write_ply
from .surfels import SUFFIXES as TABLES
from .surfels import write_surfel_rows
from .volumes import Volume

SUFFIXES = (".ply", *TABLES)


class PiecePlanes(NamedTuple):
    """The plane of each piece, in the units of voxels or of the world."""

    normals: Any
    intercepts: Any
    units: Any


def planes_of_pieces(pieces: Segmentation, world: World | None) -> PiecePlanes:
    if world is None:
        return PiecePlanes(pieces.normals, pieces.intercepts, pieces.unit_normals)
    normals, intercepts = world.planes(pieces.normals, pieces.intercepts)
    return PiecePlanes(normals, intercepts, world.unit_normals(pieces.unit_normals))


def write_pieces(
    path: PathLike, pieces: Segmentation, world: World | None, with_units: bool
) -> None:
    labels, surfels, planes = pieces.labels, pieces.surfels, planes_of_pieces(pieces, world)
    if suffix_of(path) == ".ply":
        write_ply(path, surfels, "piece", labels, by_label(labels), world)
        return
    columns = {"piece": labels, **_by_axis("n", planes.normals[labels])}
    columns["intercept"] = planes.intercepts[labels]
    if with_units:
        columns |= _by_axis("u", planes.units[labels].round(6) + 0)
    if world:
        outward = np.eye(3)[surfels[:, 3] - 1] * surfels[:, 4:]
        columns |= _by_axis("w", world.points(surfels[:, :3], outward / 2))
    write_surfel_rows(path, surfels, columns)


def _by_axis(prefix: str, vectors: Any) -> dict[str, Any]:
    return {prefix + axis: column for axis, column in zip("xyz", vectors.T, strict=True)}


def write_segmentation(
    path: PathLike, pieces: Segmentation, *, world: Volume | None = None
) -> None:
    """Write the pieces as `stepsurf segment -o` does: the whole file, or nothing.

    Parameters
    ----------
    path
        A .ply file gets a coloured mesh, and needs the extra stepsurf[volumes]. A .csv, .tsv or
        .npz file gets a row for each surfel, with its piece, plane and unit normal. `-` is CSV on
        standard output.
    pieces
        From `Boundary.segment`.
    world
        The volume that the shape came from, to put the mesh and the normals in its own space. The
        `Boundary` must then have been given that volume's `origin`. By default, all is in voxels.

    Raises
    ------
    TypeError, ValueError
        If an argument is of another kind, or the extension names no format.

    Examples
    --------
    >>> ss.write_segmentation("box.npz", ss.Boundary(np.ones((1, 2, 3))).segment())
    >>> np.bincount(np.load("box.npz")["piece"]).tolist()
    [6, 6, 3, 3, 2, 2]
    """
    check_path_is_first(path)
    if not isinstance(pieces, Segmentation):
        raise TypeError(f"the pieces must come from Boundary.segment, not be {pieces!r:.60}")
    if not isinstance(world, Volume | None):
        raise TypeError(f"world must be the Volume that the shape came from, not {world!r:.60}")
    if path != "-" and suffix_of(path) not in SUFFIXES:
        raise ValueError(f"{path}: the extension must be one of {', '.join(SUFFIXES)}")
    write_pieces(path, pieces, None if world is None else World(world.affine, world.origin), True)
