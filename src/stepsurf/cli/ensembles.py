"""The commands `tally` and `count`."""

from __future__ import annotations

import contextlib
import functools
import json
import os
import signal
import sys
import threading
from collections.abc import Callable, Iterator
from decimal import Decimal, localcontext
from itertools import chain, islice
from typing import Any

import click

from .._base import matrices
from .._base.limits import TooLargeError, abridged
from .._base.notices import plural
from .._base.writing import writing
from ..algorithms.products import ALGORITHMS
from ..batches.patch_recipes import JoinedPatches
from ..batches.patches import Patches, patches_of
from ..batches.surfaces import Surfaces
from ..ensembles.ensemble import Ensemble
from ..ensembles.pickers import SAMPLINGS
from ..expansion.expand import expand
from ..expansion.result import format_step
from ..io.faces import as_patches, parse_face_file
from ..io.files import reading, suffix_of
from ..io.surfaces import holds_surfaces, parse_surfaces
from ..surfaces.plane import Plane
from ..tallies import tally as tallies
from ..tallies.files import SUFFIXES, write_json, write_tally
from ..tallies.result import Tally
from . import options
from .batches import check_has_rows
from .output import ColumnPrinter, Progress, complain


def _of_ensembles(command: Callable[..., None]) -> Callable[..., None]:
    """Adds the options that name an ensemble.

    The command gets `make_ensemble`, which is None without them.
    """

    @click.option(
        "--normal", type=options.numbers, help="Such as 9,4,1. Take the tilings of its cell."
    )
    @click.option("--repeat", type=options.POSITIVE, help="Multiplies the cell's periods.")
    @click.option(
        "--thickness",
        help="Take only the surfaces between the planes with the intercepts 0 and this.",
    )
    @click.option(
        "--radius",
        type=options.COUNT,
        help="In place of --repeat: flip the plane only within this radius. Any normal will do.",
    )
    @click.option("--box", type=options.integers, help="Take the plane partitions in these sides.")
    @click.option(
        "--sharing",
        type=options.COUNT,
        help="Keep the members whose Brun expansion begins with so many steps of --normal.",
    )
    @functools.wraps(command)
    def with_ensemble(
        normal: Any,
        repeat: int | None,
        thickness: Any,
        radius: int | None,
        box: Any,
        sharing: int | None,
        **others: Any,
    ) -> None:
        if normal is not None and box is not None:
            raise click.UsageError("choose one of --normal and --box")
        _check_needs("--normal", normal, repeat=repeat, thickness=thickness, sharing=sharing)
        _check_needs("--thickness", thickness, radius=radius)
        if repeat is not None and radius is not None:
            raise click.UsageError("choose one of --repeat and --radius")

        def make_ensemble() -> Ensemble[Any]:
            if box is not None:
                return Ensemble.box(box)
            plane = Plane(normal)
            if thickness is None:
                return Ensemble.tilings(plane.periodic(repeat or 1)).sharing(sharing or 0)
            # A plane is held in least integers, which this brings the thickness into too.
            if (height := Plane(normal, thickness).intercept) < 0:
                raise click.UsageError("--thickness must not be negative")
            cell = (repeat or 1) if radius is None else None
            return Ensemble.slab(plane, height, repeat=cell, radius=radius).sharing(sharing or 0)

        is_named = normal is not None or box is not None
        command(make_ensemble=make_ensemble if is_named else None, **others)

    return with_ensemble


def _check_needs(needed: str, value: object, **dependent: object) -> None:
    given = [f"--{name}" for name, each in dependent.items() if each is not None]
    if given and value is None:
        raise click.UsageError(f"{' and '.join(given)} can only be given with {needed}")


@click.command()
@click.argument("files", nargs=-1)
@_of_ensembles
@click.option(
    "--size",
    type=options.COUNT,
    help="Take a sample of so many members, and not all.",
)
@click.option("--seed", type=options.COUNT, help="Makes the sample repeatable.")
@click.option("--q", help="A member with n cubes has the weight q^n. By default, 1.")
@click.option("--method", type=click.Choice(list(SAMPLINGS)), help="By default, the quicker.")
@click.option("--checkpoint", help="A .json file that keeps the progress. A later run goes on.")
@click.option(
    "--max-steps", type=options.COUNT, help="By default to the end, or 100 if irrational."
)
@click.option(
    "--algorithm", type=click.Choice(ALGORITHMS), default="brun", help="By default, brun."
)
@options.threads
@options.encoding
@options.progress
@click.option("--json", "as_json", is_flag=True, help="Print the tally as its .json file has it.")
@click.option("-o", "--output", help="Write it to a .json, .csv or .tsv file, or to - as CSV.")
def tally(
    files: tuple[str, ...],
    make_ensemble: Callable[[], Ensemble[Any]] | None,
    size: int | None,
    seed: int | None,
    q: str | None,
    method: str | None,
    checkpoint: str | None,
    encoding: str | None,
    progress: bool | None,
    as_json: bool,
    output: str | None,
    **settings: Any,
) -> None:
    """Count how often each expansion occurs in an ensemble, or in FILES (- is stdin).

    The files hold patches, or infinite surfaces as .jsonl. With --checkpoint, the same command goes
    on where it was stopped, and so does one with a larger --size.

    \b
    Examples:
      stepsurf tally --normal 9,4,1 --repeat 3 --thickness 2
      stepsurf tally --normal 37,10,3 --repeat 2 --sharing 2 --size 9999 --seed 7 -o deep.json
      stepsurf tally faces.csv
    """
    options.check_commas(files, make_ensemble)
    if bool(files) == (make_ensemble is not None):
        raise click.UsageError("give either files of faces or surfaces, or --normal, or --box")
    _check_needs("--normal or --box", make_ensemble, size=size, seed=seed, q=q, method=method)
    _check_needs("--size", size, seed=seed, q=q, method=method)
    _check_needs("files", files or None, encoding=encoding)
    if checkpoint is not None and size is not None and seed is None:
        raise click.UsageError(
            "--checkpoint with --size needs --seed, or each run's sample differs"
        )
    if as_json and output == "-":
        raise click.UsageError("--json and -o - both print to standard output; choose one")
    if output and checkpoint and os.path.realpath(output) == os.path.realpath(checkpoint):
        raise click.UsageError("-o and --checkpoint name one file; the checkpoint alone is enough")
    options.check_output(output, files, SUFFIXES)
    options.check_file_to_write(checkpoint, files, (".json",))

    is_shown = sys.stderr.isatty() if progress is None else progress

    def run(items: Any) -> Tally:
        return tallies.tally(items, checkpoint=checkpoint, progress=is_shown, **settings)

    with _ending_on_sigterm():
        if make_ensemble is not None and size is None:
            found = run(make_ensemble().members())
        elif make_ensemble is not None and size is not None:
            found = run(make_ensemble().sample(size, seed, q=1 if q is None else q, method=method))
        elif checkpoint is not None:
            found = run(_one_batch(files, encoding))
        else:
            parts = []
            for file in files:
                with _items_in(file, encoding) as items:
                    parts.append(run(items))
            found = sum(parts[1:], parts[0])
    try:
        if output is not None:
            write_tally(output, found)
    finally:  # a file that cannot be written must not cost the result
        if as_json:
            with writing("-") as stream:
                write_json(stream, found)
        elif output != "-":
            print(found)


@contextlib.contextmanager
def _items_in(file: str, encoding: str | None) -> Iterator[Any]:
    """The patches of a file, or an iterator of its surfaces. Errors meanwhile name the file."""
    with reading(file) as stream:
        if holds_surfaces(stream, suffix := suffix_of(file)):
            surfaces = (surface for _, surface in parse_surfaces(stream, encoding))
            check_has_rows(len(first := list(islice(surfaces, 1))))
            yield chain(first, surfaces)
        else:
            patches = as_patches(parse_face_file(stream, suffix, encoding))
            check_has_rows(patches.offsets[-1])
            yield patches


def _one_batch(files: tuple[str, ...], encoding: str | None) -> Surfaces | Patches:
    batches: list[Any] = []
    for file in files:
        with _items_in(file, encoding) as items:
            batches.append(items if isinstance(items, Patches) else Surfaces(items))
    if len({(type(batch), batch.dim) for batch in batches}) > 1:
        raise click.UsageError("with --checkpoint, all files must have one kind and one dimension")
    if isinstance(batches[0], Surfaces):
        return Surfaces(batches)
    return patches_of(JoinedPatches.of([batch._recipe for batch in batches], batches[0].dim))


@contextlib.contextmanager
def _ending_on_sigterm() -> Iterator[None]:
    """Turns a scheduler's SIGTERM into an exception, so that the checkpoint is written first."""
    if threading.current_thread() is not threading.main_thread():  # which alone can have handlers
        yield
        return

    def end(number: int, _: object) -> None:
        signal.signal(signal.SIGTERM, signal.SIG_IGN)  # a second one would cut the writing short
        raise SystemExit(128 + number)

    before = signal.signal(signal.SIGTERM, end)
    try:
        yield
    finally:
        signal.signal(signal.SIGTERM, before)


@click.command()
@_of_ensembles
@click.option(
    "--max-steps", type=options.COUNT, help="By default to the end, or 100 if irrational."
)
@options.progress
@click.option("--json", "as_json", is_flag=True, help="Print one JSON object.")
def count(
    make_ensemble: Callable[[], Ensemble[Any]] | None,
    max_steps: int | None,
    progress: bool | None,
    as_json: bool,
) -> None:
    """Count the members of an ensemble exactly, and those that share each step of its normal.

    The table shortens a count of over 21 digits, and --json has them all.

    \b
    Examples:
      stepsurf count --normal 7,3,2 --repeat 2
      stepsurf count --box 10,10,10 --json
    """
    if make_ensemble is None:
        raise click.UsageError("give --normal or --box")
    ensemble, bar = make_ensemble(), Progress(progress)
    normal = click.get_current_context().params["normal"]
    steps = () if normal is None else expand(Plane(normal).normal, max_steps=max_steps).steps
    with bar.counting(len(steps) + 1, "counts"):
        counts: list[int | None] = [total := ensemble.count()]
        for shared in range(1, len(steps) + 1):
            bar.advance(1)
            counts.append(_count_sharing(ensemble, shared))
        bar.advance(1)
    digits = [None if each is None else str(matrices.flint().fmpz(each)) for each in counts]
    if as_json:
        rows = {"steps": steps, "counts": digits} if normal is not None else {}
        print(json.dumps({"count": digits[0], **rows}))
        return
    print(f"{digits[0]} member{'s' * (total > 1)}")
    table = ColumnPrinter("steps", "last", "members", "share")
    for shared, (step, each) in enumerate(zip(steps, counts[1:], strict=True), 1):
        figures = ("too hard", "") if each is None else (abridged(each), _share(each, total))
        table.add(shared, format_step(step), *figures)
    table.flush()


def _count_sharing(ensemble: Ensemble[Any], steps: int) -> int | None:
    """None if it is too hard, which it may be for some steps and not for the next."""
    try:
        return ensemble.sharing(steps).count()
    except TooLargeError as error:
        complain(f"warning: for {plural(steps, 'step')}, {error}")
        return None


def _share(part: int, whole: int) -> str:
    """Four digits of a fraction that may be far under the least float."""
    with localcontext(prec=4, Emin=-(10**17), Emax=10**17):
        return f"{Decimal(part) / Decimal(whole):.4g}"
