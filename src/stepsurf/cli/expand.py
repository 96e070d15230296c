"""The command `expand`."""

from __future__ import annotations

import json
import os
import re
from collections import Counter
from collections.abc import Iterator
from functools import partial
from typing import Any, NamedTuple

import click
import numpy as np

from .._base.arrays import Bools, as_int64
from .._base.limits import show
from .._kernels.faces.dominance import lie_on_surfaces
from .._kernels.stores.table import count_distinct
from ..algorithms.products import ALGORITHMS
from ..batches.patch_recipes import Stored
from ..expansion import expand as expansion
from ..expansion.columns import Columns, from_expansion
from ..expansion.many import expand_chunk
from ..expansion.period import find_period
from ..expansion.result import STOPS, Stop
from ..expansion.step_texts import step_texts
from ..io.files import display_name
from ..io.results import Rows
from ..surfaces.plane import Plane
from ..workers.chunks import Chunk
from . import options
from .batches import Block, Job, Report
from .output import Progress, complain

_NAMED = 5  # the most patches that a warning names
_STOP_REASONS = {
    Stop.FLAT: "one type of face is left, all at one level",
    Stop.BLOCKED: "the faces allow no further step; if all steps are certain, it is not planar",
    Stop.UNDECIDED: "the patch is too small to show the next step",
    Stop.LIMIT: "the limit on the number of steps was reached",
}


class _Expanded(NamedTuple):
    columns: Columns
    on_surface: Bools
    sizes: list[Any]  # for the table
    periods: dict[int, tuple[int, int]]  # by place
    are_patches: bool = False


@click.command()
@click.argument("files", nargs=-1)
@click.option("--normal", type=options.numbers, help="Expand this vector instead of files.")
@click.option(
    "--algorithm", type=click.Choice(ALGORITHMS), default="brun", help="By default, brun."
)
@click.option(
    "--max-steps", type=options.COUNT, help="By default to the end, or 100 if irrational."
)
@options.of_jobs
def expand(
    files: tuple[str, ...],
    normal: list[str] | None,
    algorithm: str,
    max_steps: int | None,
    progress: bool | None,
    **shared: Any,
) -> None:
    """Expand each patch or infinite surface in FILES (- is stdin), or a vector.

    Brun's step is printed as (a,i,j). The certain steps are those of every plane that holds the
    patch. A .jsonl file holds infinite surfaces, one on each line. If the steps of a normal
    provably repeat, their period is shown too.

    \b
    Examples:
      stepsurf expand faces.csv
      stepsurf expand faces.csv -o steps.npz
      echo 0100101001001 | stepsurf expand --word -
      stepsurf expand --normal 1,1/19,25/76
    """
    options.check_commas(files, normal)
    if bool(files) == (normal is not None):
        raise click.UsageError("give either files of faces or surfaces (- is stdin) or --normal")
    for file in files:
        if re.fullmatch(r"[\d./]+(,[\d./]+)+", file) and not os.path.exists(file):
            raise click.UsageError(f"there is no file {file}; for a vector, use --normal {file}")
    job = Job(files, progress=Progress(progress), **shared)
    if job.parse_faces and not files:
        raise click.UsageError("--heights and --word describe files, not --normal")
    if normal is None:
        work = partial(_answer, max_steps, algorithm, job)
        reports = (report for file in files for report in _of_file(file, job, work, algorithm))
    else:
        found = expansion.expand(normal, max_steps=max_steps, algorithm=algorithm)
        periods = {0: found.period} if found.period else {}
        answer = _Expanded(from_expansion(found), np.ones(1, bool), ["-"], periods)
        block = Block(",".join(normal), "", [""], answer)
        reports = (_report(block, algorithm, [f'{{"normal": {json.dumps(x)}, ']) for x in [normal])
    fields = {"format": "stepsurf-expansions", "algorithm": algorithm}
    stops = job.deliver(reports, "faces", "certain", "stop", "steps", **fields)
    if stops and job.prints_columns:
        print("", *(f"{s}: {why}" for s, why in _STOP_REASONS.items() if s in stops), sep="\n")


def _answer(max_steps: int | None, algorithm: str, job: Job, chunk: Chunk) -> _Expanded:
    items = chunk.items
    columns = expand_chunk(chunk, max_steps, algorithm)
    if isinstance(items, Stored):
        if job.parse_faces:  # the faces of a word or of heights differ, and lie on a surface
            return _Expanded(columns, np.ones(1, bool), [len(items.rows)], {}, True)
        arrays = as_int64(items.rows, "the faces"), items.offsets
        sizes = count_distinct(*arrays).tolist() if job.prints_columns else []
        return _Expanded(columns, lie_on_surfaces(*arrays), sizes, {}, True)
    with_periods = job.prints_columns or job.as_json
    periods = {
        k: period
        for k in np.flatnonzero((columns.stops == STOPS.index(Stop.LIMIT)) & with_periods).tolist()
        if isinstance(plane := items.item(k), Plane)
        and (period := find_period(plane.normal, algorithm, int(columns.lengths[k])))
    }
    return _Expanded(columns, np.ones(len(items), bool), ["-"] * len(items), periods)


def _of_file(file: str, job: Job, work: Any, algorithm: str) -> Iterator[Report]:
    """The reports for one file. It warns once about all the patches that lie on no surface."""
    count, wrong, label = 0, 0, ""
    names: list[str] = []
    for block in job.blocks(file, work, surfaces=True):
        places = np.flatnonzero(~block.answer.on_surface)
        count, wrong = count + len(block.names), wrong + len(places)
        names += [block.names[k] for k in places[: _NAMED - len(names)]]
        label = block.labels()[places[0]] if len(places) == wrong == 1 else label
        yield _report(block, algorithm, None)
    if wrong == 1:
        complain(f"warning: {label}: the faces lie on no stepped surface")
    elif wrong:
        complain(
            f"warning: {display_name(file)}: {wrong:,} of {count:,} patches lie on no stepped "
            f"surface: {', '.join(names)}{', ...' if wrong > _NAMED else ''}"
        )


def _step_texts(columns: Columns, algorithm: str, as_json: bool) -> list[str]:
    return step_texts(columns, algorithm, as_json, str if as_json else show)


def _report(block: Block, algorithm: str, heads: list[str] | None) -> Report:
    columns, on_surface, sizes, periods, are_patches = block.answer
    lengths, certain = columns.lengths.tolist(), columns.certain.tolist()
    stops = np.array([stop.value for stop in STOPS])[columns.stops]
    words = stops.tolist()

    def json_lines() -> list[str]:
        starts, texts = heads or block.json_heads(), _step_texts(columns, algorithm, True)
        lines = [
            f'{head}"steps": [{steps}], "certain": {sure}, "stop": "{stop}"}}\n'
            for head, steps, sure, stop in zip(starts, texts, certain, words, strict=True)
        ]
        if are_patches:
            flags = np.where(on_surface, "true", "false").tolist()
            lines = [
                f'{x[:-2]}, "on_surface": {flag}}}\n' for x, flag in zip(lines, flags, strict=True)
            ]
        for k, period in periods.items():
            lines[k] = f'{lines[k][:-2]}, "period": {list(period)}}}\n'
        return lines

    def table_rows() -> Any:
        shares = [f"{sure} of {length}" for sure, length in zip(certain, lengths, strict=True)]
        steps = [text or "none" for text in _step_texts(columns, algorithm, False)]
        for k, (start, length) in periods.items():
            steps[k] += f"; period {length} from step {start + 1}"
        return zip(block.labels(), sizes, shares, words, steps, strict=True)

    def cells() -> dict[str, list[Any]]:
        steps = [f"[{text}]" for text in _step_texts(columns, algorithm, True)]
        counts = {"on_surface": on_surface.view(np.uint8).tolist(), "length": lengths}
        return counts | {"certain": certain, "stop": words, "steps": steps}

    def arrays() -> dict[str, Any]:
        if columns.wide:
            label = block.labels()[min(columns.wide)]
            raise OverflowError(f"{label}: a step leaves int64; write .csv instead")
        counts = {"lengths": columns.lengths, "certain": columns.certain, "steps": columns.steps}
        wide = {name: column.astype(np.int64) for name, column in counts.items()}
        return {"on_surface": on_surface, **wide, "stops": stops, "offsets": wide["lengths"]}

    return Report(
        Rows(block.file, block.names, cells, arrays), json_lines, table_rows, Counter(words)
    )
