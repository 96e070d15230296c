"""The command `recognize`."""

from __future__ import annotations

from collections import Counter
from typing import Any, NamedTuple

import click
import numpy as np

from .._base.arrays import Bools, Exact, Ints, as_int64
from .._base.limits import INT64_MAX
from .._kernels.faces.table import count_distinct
from ..batch.chunks import Chunk
from ..io.results import SUFFIXES, Rows
from ..recognition.points import KINDS, as_width
from ..recognition.recognize import smallest_planes, witnesses
from . import options, points
from .batches import Block, Reader, Report, deliver, grouped, row_texts
from .output import Progress, TablePrinter


class _Answer(NamedTuple):
    planar: Bools
    planes: Exact
    witnesses: Ints
    counts: Ints  # of the faces in each witness
    sizes: Ints


@click.command()
@click.argument("files", nargs=-1, required=True)
@click.option("--points", "of_points", is_flag=True, help="The files hold points, not faces.")
@click.option("--kind", type=click.Choice(KINDS), help="Of a plane of points. By default, naive.")
@click.option("--width", help="Of a plane of points, such as 2 or 3/2. By default, 1.")
@options.as_json
@options.results_output
@options.progress
@options.threads
@options.encoding
@options.table_options
def recognize(
    files: tuple[str, ...],
    of_points: bool,
    kind: str | None,
    width: str | None,
    as_json: bool,
    output: str | None,
    progress: bool | None,
    threads: int | None,
    encoding: str | None,
    parse_faces: options.Parser | None,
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
    options.check_results_output(output, files, SUFFIXES, as_json)
    reader = Reader(encoding, threads, Progress(progress), parse_faces)
    if of_points and parse_faces:
        raise click.UsageError("choose one of --points, --heights and --word")
    if of_points:
        kind, exact = kind or "naive", as_width(1 if width is None else width)
        found = (r for file in files for r in points.reports(file, reader, kind, exact))
        fields = {"format": "stepsurf-point-recognitions", "kind": kind, "width": str(exact)}
        table = TablePrinter("input", "points", "planar", "proof")
        deliver(found, table, as_json, output, reader.progress, **fields)
        return
    if kind or width is not None:
        raise click.UsageError(
            "--kind and --width describe planes of points, so they need --points"
        )

    def answer(chunk: Chunk) -> _Answer:
        rows, offsets = as_int64(chunk.items.rows, "the faces"), chunk.items.offsets
        planes = smallest_planes(chunk)
        planar = np.asarray((planes != 0).any(axis=1))
        sizes = offsets[:0] if as_json or output else count_distinct(rows, offsets)
        return _Answer(planar, planes, *witnesses(rows, offsets, planar), sizes)

    reports = (_report(b) for file in files for b in reader.blocks(file, answer, surfaces=False))
    table = TablePrinter("input", "faces", "planar", "proof")
    deliver(reports, table, as_json, output, reader.progress, format="stepsurf-recognitions")


def _report(block: Block) -> Report:
    planar, planes, faces, counts, sizes = block.answer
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
        texts = [f"[{rows}]" * (not yes) for yes, _, _, rows in proofs("[]", ", ", ", ")]
        flags = planar.view(np.uint8).tolist()
        return {"planar": flags, **normals, "intercept": intercepts, "witness": texts}

    def arrays() -> dict[str, Any]:
        if planes.dtype == object:
            for k in np.flatnonzero((np.abs(planes) > INT64_MAX).any(axis=1)):
                raise OverflowError(
                    f"{block.labels()[k]}: its plane leaves int64; write .csv instead"
                )
        whole = planes.astype(np.int64)
        found = {"planar": planar, "normals": whole[:, :-1], "intercepts": whole[:, -1]}
        return found | {"witnesses": faces, "witness_offsets": counts}

    tally = Counter({"planar": sum(verdicts), "not planar": len(verdicts) - sum(verdicts)})
    return Report(Rows(block.file, block.names, cells, arrays), json_lines, table_rows, tally)
