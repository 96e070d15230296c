"""The command `recognize --points`."""

from __future__ import annotations

import json
from collections import Counter
from collections.abc import Iterator
from itertools import pairwise
from typing import Any

import numpy as np

from .._base.arrays import as_int64
from .._base.notices import warn_user
from ..io.files import display_name, reading, suffix_of
from ..io.points import parse_points
from ..io.results import Rows
from ..recognition.points import recognize_points
from .batches import Block, Reader, Report


def reports(file: str, reader: Reader, kind: Any, width: Any) -> Iterator[Report]:
    with reading(file) as stream:
        table = parse_points(stream, suffix_of(file), reader.encoding)
        if not table.faces.size:
            warn_user(f"{display_name(file)}: it holds no points")
        sets = [table.faces]
        if table.names:
            sets = [table.faces[start:end] for start, end in pairwise(table.offsets)]
        with reader.progress.counting(len(sets), "sets"):
            for name, points in zip(table.names or [""], sets, strict=True):
                found = recognize_points(points, kind=kind, width=width)
                reader.progress.advance(1)
                yield _report(Block(file, "patch" * bool(table.names), [name], found), points)


def _report(block: Block, points: Any) -> Report:
    found, dim = block.answer, points.shape[1]
    witness = [] if found else found.witness.tolist()
    normal, intercept = found.normal or (0,) * dim, found.intercept or 0

    def json_lines() -> list[str]:
        fields = {"planar": found.planar, "normal": found.normal, "intercept": found.intercept}
        return [
            block.json_heads()[0] + json.dumps(fields | {"witness": witness or None})[1:] + "\n"
        ]

    def table_rows() -> Any:
        proof = "witness " + " ".join(f"({','.join(map(str, point))})" for point in witness)
        proof = f"normal {normal}, intercept {intercept}" if found else proof
        return [(block.labels()[0], len(points), "yes" if found else "no", proof)]

    def cells() -> dict[str, list[Any]]:
        row = {"planar": int(found.planar), **{f"n{k}": x for k, x in enumerate(normal, 1)}}
        row |= {"intercept": intercept, "witness": json.dumps(witness) * (not found)}
        return {name: [value] for name, value in row.items()}

    def arrays() -> dict[str, Any]:
        plane = as_int64([[*normal, intercept]], f"the plane of {block.labels()[0]}")
        return {
            "planar": np.array([found.planar]),
            "normals": plane[:, :-1],
            "intercepts": plane[:, -1],
            "witnesses": as_int64(witness, "the witness").reshape(-1, dim),
            "witness_offsets": np.array([len(witness)]),
        }

    tally = Counter(["planar" if found else "not planar"])
    return Report(Rows(block.file, block.names, cells, arrays), json_lines, table_rows, tally)
