"""Saving a segmentation, as a mesh or as a table."""

from __future__ import annotations

from typing import Any, NamedTuple

from .._base.aliases import PathLike
from .._base.colors import by_label
from .._base.notices import brief
from .._base.writing import check_path_is_first
from ..volumes.segmentation import Segmentation
from ..volumes.world import World, origin_of_file
from .files import suffix_of
from .mesh import write_ply
from .surfels import SUFFIXES as TABLES
from .surfels import by_axis, write_surfel_rows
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


def write_pieces(path: PathLike, pieces: Segmentation, world: World | None) -> None:
    labels, surfels, planes = pieces.labels, pieces.surfels, planes_of_pieces(pieces, world)
    if suffix_of(path) == ".ply":
        write_ply(path, surfels, "piece", labels, by_label(labels), world)
        return
    columns = {"piece": labels, **by_axis("n", planes.normals[labels])}
    columns["intercept"] = planes.intercepts[labels]
    columns |= by_axis("u", planes.units[labels].round(6) + 0)
    write_surfel_rows(path, surfels, columns, world)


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
        The volume that the shape came from, to put the mesh and the normals in its own space. By
        default, all is in voxels.

    Raises
    ------
    TypeError, ValueError
        If an argument is of another kind, if the extension names no format, or if the volume's
        `affine` is not known.

    Examples
    --------
    >>> ss.write_segmentation("box.npz", ss.Boundary(np.ones((1, 2, 3))).segment())
    >>> np.bincount(np.load("box.npz")["piece"]).tolist()
    [6, 6, 3, 3, 2, 2]
    """
    check_path_is_first(path)
    if not isinstance(pieces, Segmentation):
        raise TypeError(f"the pieces must come from Boundary.segment, not be {brief(pieces)}")
    if not isinstance(world, Volume | None):
        raise TypeError(f"world must be the Volume that the shape came from, not {brief(world)}")
    if path != "-" and suffix_of(path) not in SUFFIXES:
        raise ValueError(f"{path}: the extension must be one of {', '.join(SUFFIXES)}")
    if world is None:
        return write_pieces(path, pieces, None)
    origin = origin_of_file(pieces._placing, world.origin, world.values.shape)
    write_pieces(path, pieces, World(world.affine, origin))
