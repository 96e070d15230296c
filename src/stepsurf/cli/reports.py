"""The commands `expand` and `recognize`."""

from collections.abc import Callable, Iterator
from typing import Any

import click

from ..algorithms import ALGORITHMS
from ..batch.chunks import chunks_of
from ..batch.expand import expand_many
from ..batch.recognitions import recognize_many
from ..expansion import expand as expansion
from ..expansion.result import Expansion, format_step, step_numbers
from ..io.faces import read_patches
from ..io.files import display_name, naming
from . import options
from .output import STOP_REASONS, TablePrinter, complain, print_json


def _results(
    files: tuple[str, ...], encoding: str | None, work: Callable[..., Any]
) -> Iterator[tuple[str, dict[str, Any], Any]]:
    """A label, a JSON record and a result for each patch, a bounded chunk at a time."""
    for file in files:
        patches = read_patches(file, encoding=encoding)
        for first, chunk in chunks_of(patches, 1):
            with naming(file, f", counting from patch {first}" if first else ""):
                results = work(chunk)
            for k, result in enumerate(results, first):
                label, record = display_name(file), {"file": file}
                if patches.names is not None or len(patches) > 1:
                    record["patch"] = name = patches.names[k] if patches.names else str(k)
                    label = f"{label}:{name}"
                yield label, record, result


def _expansion_fields(result: Expansion) -> dict[str, Any]:
    steps = [step_numbers(step) for step in result.steps]
    return {"steps": steps, "certain": result.certain, "stop": result.stop}


@click.command()
@click.argument("files", nargs=-1)
@click.option("--normal", type=options.numbers, help="Expand this vector instead of files.")
@click.option("--algorithm", type=click.Choice(ALGORITHMS), default="brun", help="For --normal.")
@click.option(
    "--max-steps", type=options.COUNT, help="By default to the end, or 100 if irrational."
)
@options.as_json
@options.threads
@options.encoding
def expand(
    files: tuple[str, ...],
    normal: list[str] | None,
    algorithm: str,
    max_steps: int | None,
    as_json: bool,
    threads: int | None,
    encoding: str | None,
) -> None:
    """Expand each patch in FILES (- is stdin), or a vector.

    A step is printed as (a,i,j). The certain steps are those of every plane that holds the patch.

    \b
    Examples:
      stepsurf expand faces.csv
      stepsurf expand --normal 1,1/19,25/76
    """
    if bool(files) == (normal is not None):
        raise click.UsageError("give either files of faces (- is stdin) or --normal")
    if files and algorithm != "brun":
        raise click.UsageError("patches take only --algorithm brun; the others need a normal")
    results = _results(
        files, encoding, lambda c: expand_many(c, max_steps=max_steps, threads=threads)
    )
    if normal is not None:
        found = expansion.expand(normal, max_steps=max_steps, algorithm=algorithm)
        results = iter([(",".join(normal), {"normal": normal}, found)])
    table, stops = TablePrinter("input", "faces", "certain", "stop", "steps"), set()
    try:
        for label, record, result in results:
            if files and not result._source.is_patch:
                complain(f"warning: {label}: the faces lie on no stepped surface")
            if as_json:
                print_json(record | _expansion_fields(result))
                continue
            steps = " ".join(map(format_step, result.steps)) or "none"
            size = len(result._source) if files else "-"
            table.add(label, size, f"{result.certain} of {len(result)}", result.stop, steps)
            stops.add(result.stop)
    finally:
        table.flush()
    if stops:
        print(
            "", *(f"{stop}: {why}" for stop, why in STOP_REASONS.items() if stop in stops), sep="\n"
        )


@click.command()
@click.argument("files", nargs=-1, required=True)
@options.as_json
@options.threads
@options.encoding
def recognize(
    files: tuple[str, ...], as_json: bool, threads: int | None, encoding: str | None
) -> None:
    """Tell whether a plane holds each patch in FILES (- is stdin).

    The proof is the smallest plane, or a few faces (x1,...,xd,type) that no plane holds.

    \b
    Example:
      stepsurf generate --normal 76,4,25 --radius 10 | stepsurf recognize -
    """
    table = TablePrinter("input", "faces", "planar", "proof")
    try:
        for label, record, result in _results(
            files, encoding, lambda c: recognize_many(c, threads=threads)
        ):
            plane = result.plane
            witness = None if plane else result.witness.to_array().tolist()
            if as_json:
                fields = {"normal": plane and plane.normal, "intercept": plane and plane.intercept}
                print_json({**record, "planar": result.planar, **fields, "witness": witness})
            elif witness:
                faces = " ".join(f"({','.join(map(str, row))})" for row in witness)
                table.add(label, len(result._faces), "no", f"witness {faces}")
            else:
                proof = f"normal {plane.normal}, intercept {plane.intercept}"
                table.add(label, len(result._faces), "yes", proof)
    finally:
        table.flush()
