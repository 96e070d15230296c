"""The command `recognize`."""

from __future__ import annotations

from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import click
import numpy as np

from .._base.arrays import Bools, Exact, Ints, as_exact, as_int64
from .._base.limits import INT64_MAX
from .._kernels.stores.table import count_distinct
from ..expansion.step_texts import grouped, row_texts
from ..io.faces import parse_points
from ..io.files import reading, suffix_of
from ..io.results import Rows
from ..recognition.points import KINDS, as_width, recognize_rows
from ..recognition.recognize import smallest_planes, witnesses
from ..workers.chunks import Chunk
from . import options
from .batches import Block, Job, Report, check_has_rows
from .output import Progress


class _Recognized(NamedTuple):
    planar: Bools
    planes: Exact
    witnesses: Exact
    counts: Ints  # of the faces or points in each witness
    sizes: Ints


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option("--points", "of_points", is_flag=True, help="The files hold points, not faces.")
@click.option("--kind", type=click.Choice(KINDS), help="Of a plane of points. By default, naive.")
@click.option("--width", help="Of a plane of points, such as 2 or 3/2. By default, 1.")
@options.of_jobs
def recognize(
    of_points: bool, kind: str | None, width: str | None, progress: bool | None, **shared: Any
) -> None:
    """Tell whether a plane holds each patch in FILES (- is stdin).

    The proof is the smallest plane, or a few faces (x1,...,xd,type) that no plane holds.

    With --points, tell whether a naive or standard plane of any orientation holds the points of a
    table or of DGtal's .sdp. The proof is a plane, or a few of the points.

    \b
    Examples:
      stepsurf generate --normal 76,4,25 --radius 10 | stepsurf recognize -
      stepsurf recognize faces.csv -o planes.csv
      stepsurf recognize --points scan.sdp --width 3/2
    """
    job = Job(progress=Progress(progress), **shared)
    if of_points and job.parse_faces:
        raise click.UsageError("choose one of --points, --heights and --word")
    if of_points:
        kind, exact = kind or "naive", as_width(1 if width is None else width)
        blocks = (block for file in job.files for block in _of_points(file, job, kind, exact))
        fields = {"format": "stepsurf-point-recognitions", "kind": kind, "width": str(exact)}
    elif kind or width is not None:
        raise click.UsageError(
            "--kind and --width describe planes of points, so they need --points"
        )
    else:
        work = partial(_of_faces, job.prints_columns)
        blocks = (block for file in job.files for block in job.blocks(file, work, surfaces=False))
        fields = {"format": "stepsurf-recognitions"}
    reports = (_report(block) for block in blocks)
    job.deliver(reports, "points" if of_points else "faces", "planar", "proof", **fields)


def _of_faces(with_sizes: bool, chunk: Chunk) -> _Recognized:
    rows, offsets = as_int64(chunk.items.rows, "the faces"), chunk.items.offsets
    planes = smallest_planes(chunk)
    planar = np.asarray((planes != 0).any(axis=1))
    sizes = count_distinct(rows, offsets) if with_sizes else offsets[:0]
    return _Recognized(planar, planes, *witnesses(rows, offsets, planar), sizes)


def _of_points(file: str, job: Job, kind: Any, width: Any) -> Iterator[Block]:
    with reading(file) as stream:
        table = parse_points(stream, suffix_of(file), job.encoding)
        check_has_rows(table.faces.size)
        sets = np.split(table.faces, table.offsets[1:-1]) if table.names else [table.faces]
        with job.progress.counting(len(sets), "sets"):
            for name, points in zip(table.names or [""], sets, strict=True):
                found, dim = recognize_rows(points, kind, width), points.shape[1]
                plane = as_exact([[*(found.normal or [0] * dim), found.intercept or 0]])
                witness = np.empty((0, dim), np.int64) if found.witness is None else found.witness
                counts, sizes = np.array([[len(witness)], [len(points)]], np.int64)
                answer = _Recognized(np.array([found.planar]), plane, witness, counts, sizes)
                job.progress.advance(1)
                yield Block(file, ("patch" if table.names else ""), [name], answer)


def _report(block: Block) -> Report:
    planar, planes, faces, counts, sizes = block.answer
    if block.mirrors is not None:  # surfels get the signs and the voxels of their own pieces
        planes, faces = planes * block.mirrors, faces * np.repeat(block.mirrors, counts, axis=0)
    verdicts, intercepts = planar.tolist(), planes[:, -1].tolist()

    def proofs(brackets: str, comma: str, joint: str) -> Any:
        normals = row_texts(planes[:, :-1], brackets, ", ")
        witness_texts = grouped(row_texts(faces, brackets, comma), counts, joint)
        return zip(verdicts, normals, intercepts, witness_texts, strict=True)

    def json_lines() -> list[str]:
        plane = '"planar": true, "normal": %s, "intercept": %d, "witness": null}\n'
        none = '"planar": false, "normal": null, "intercept": null, "witness": [%s]}\n'
        found = zip(block.json_heads(), proofs("[]", ", ", ", "), strict=True)
        return [
            head + (plane % (normal, level) if yes else none % rows)
            for head, (yes, normal, level, rows) in found
        ]

    def table_rows() -> Any:
        found = zip(block.labels(), sizes.tolist(), proofs("()", ",", " "), strict=True)
        return [
            (label, size, "yes", f"normal {normal}, intercept {level}")
            if yes
            else (label, size, "no", f"witness {rows}")
            for label, size, (yes, normal, level, rows) in found
        ]

    def cells() -> dict[str, list[Any]]:
        normals = {f"n{k}": column for k, column in enumerate(planes.T[:-1].tolist(), 1)}
        texts = [(f"[{rows}]" if not yes else "") for yes, _, _, rows in proofs("[]", ", ", ", ")]
        flags = planar.view(np.uint8).tolist()
        return {"planar": flags, **normals, "intercept": intercepts, "witness": texts}

    def arrays() -> dict[str, Any]:
        if (
            planes.dtype == object
            and (is_huge := (planes > INT64_MAX) | (planes < ~INT64_MAX)).any()
        ):
            label = block.labels()[int(is_huge.any(axis=1).argmax())]
            raise OverflowError(f"{label}: its plane leaves int64; write .csv instead")
        whole = planes.astype(np.int64)
        found = {"planar": planar, "normals": whole[:, :-1], "intercepts": whole[:, -1]}
        return found | {"witnesses": as_int64(faces, "the witness"), "witness_offsets": counts}

    tally = Counter({"planar": sum(verdicts), "not planar": len(verdicts) - sum(verdicts)})
    return Report(Rows(block.file, block.names, cells, arrays), json_lines, table_rows, tally)
