"""Files with a row for each surfel."""

from typing import Any

import numpy as np

from .._base.aliases import PathLike
from .._base.arrays import Ints
from .._base.writing import writing
from .delimited import write_rows
from .files import suffix_of

SUFFIXES = (".csv", ".tsv", ".npz")
FORMAT = "stepsurf-surfels"
VERSION = 1


def write_surfel_rows(path: PathLike, surfels: Ints, columns: dict[str, Any]) -> None:
    suffix = suffix_of(path)
    with writing(path) as stream:
        if suffix == ".npz":
            np.savez_compressed(stream, format=FORMAT, version=VERSION, surfels=surfels, **columns)
            return
        separator = "\t" if suffix == ".tsv" else ","
        stream.write((separator.join(["x", "y", "z", "type", "sign", *columns]) + "\n").encode())
        arrays = [surfels, *(c.view(np.uint8) if c.dtype == bool else c for c in columns.values())]
        for start in range(0, len(surfels), 1 << 16):
            block = [array[start : start + (1 << 16)].astype(object) for array in arrays]
            write_rows(stream, np.column_stack(block), separator)
