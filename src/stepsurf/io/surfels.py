"""Files with a row for each surfel."""

from typing import Any

import numpy as np

from .._base.aliases import PathLike
from .._base.arrays import Ints
from .._base.writing import writing
from ..volumes.world import World
from .delimited import write_rows
from .files import suffix_of

SUFFIXES = (".csv", ".tsv", ".npz")
FORMAT = "stepsurf-surfels"
VERSION = 1


def by_axis(prefix: str, vectors: Any) -> dict[str, Any]:
    return {prefix + axis: column for axis, column in zip("xyz", vectors.T, strict=True)}


def write_surfel_rows(
    path: PathLike, surfels: Ints, columns: dict[str, Any], world: World | None
) -> None:
    """In text, a masked entry of a column is an empty cell."""
    suffix = suffix_of(path)
    if world:
        outward = np.eye(3)[surfels[:, 3] - 1] * surfels[:, 4:]
        columns = columns | by_axis("w", world.points(surfels[:, :3], outward / 2))
    with writing(path) as stream:
        if suffix == ".npz":
            columns = {name: np.ma.getdata(column) for name, column in columns.items()}
            np.savez_compressed(stream, format=FORMAT, version=VERSION, surfels=surfels, **columns)
            return
        separator = "\t" if suffix == ".tsv" else ","
        stream.write((separator.join(["x", "y", "z", "type", "sign", *columns]) + "\n").encode())
        arrays = [surfels, *(c.view(np.uint8) if c.dtype == bool else c for c in columns.values())]
        for start in range(0, len(surfels), 1 << 16):
            block = [np.ma.filled(x[start : start + (1 << 16)].astype(object), "") for x in arrays]
            write_rows(stream, np.column_stack(block), separator)
