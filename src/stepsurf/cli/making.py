"""The commands `generate`, `substitute` and `draw`."""

import itertools
from typing import Any

import click
import numpy as np
from click.core import ParameterSource

from .. import plot
from ..algorithms.products import ALGORITHMS
from ..batches.surface_recipes import Listed
from ..batches.surfaces import surfaces_of
from ..expansion.expand import expand
from ..faces import FaceSet
from ..io.faces import SUFFIXES as FACE_SUFFIXES
from ..io.faces import read_either, read_faces, write_faces, write_patches
from ..io.files import naming, reading, suffix_of
from ..io.surfaces import SUFFIXES as SURFACE_SUFFIXES
from ..io.surfaces import write_surfaces
from ..numbers.parsing import parse_number
from ..plot.figures import SUFFIXES as PICTURE_SUFFIXES
from ..plot.projections import NAMES as PROJECTIONS
from ..plot.scenes import COLORINGS, MAX_PANELS
from ..recognition.recognize import recognize
from ..surfaces.dual_maps import DualMap
from ..surfaces.plane import Plane
from . import options
from .batches import check_has_rows


@click.command()
@click.option(
    "--normal", type=options.numbers, required=True, help="Such as 3,1,2 or 1,sqrt(2),pi."
)
@click.option("--intercept", default="0", show_default=True)
@click.option("--radius", type=options.COUNT, default=10, show_default=True, help="Of the window.")
@click.option("--center", type=options.integers, help="Of the window. By default, the origin.")
@click.option("--flips", type=options.COUNT, default=0, help="Random flips in each periodic cell.")
@click.option("--seed", type=options.COUNT, help="Makes the flips repeatable.")
@click.option("--count", type=options.POSITIVE, default=1, help="How many to write.")
@click.option(
    "--repeat",
    type=options.POSITIVE,
    help="Multiplies the periods of the plane to be flipped.",
)
@click.option(
    "-o",
    "--output",
    default="-",
    help="A .csv, .tsv, .json, .npy or .npz file for windows, or .jsonl for whole surfaces. "
    "By default, stdout.",
)
def generate(
    normal: list[str],
    intercept: str,
    radius: int,
    center: tuple[int, ...] | None,
    flips: int,
    seed: int | None,
    count: int,
    repeat: int | None,
    output: str,
) -> None:
    """Write a window of a plane, or of the plane after a walk of random flips.

    The walk takes as many flips as --flips says, and its surfaces have no uniform law. For exact
    uniform samples, use `stepsurf tally --size`, or Ensemble.sample in Python.

    A walk needs a rational normal. Its surface is periodic, with a cell at least as large as the
    window. A .jsonl file gets the infinite surfaces themselves; with no window, --repeat is 2.

    \b
    Examples:
      stepsurf generate --normal 76,4,25 --radius 20 -o plane.csv
      stepsurf generate --normal 3,1,2 --flips 200 --seed 1 | stepsurf draw - -o bumpy.png
      stepsurf generate --normal 9,4,1 --flips 3 --repeat 3 --count 100 -o surfaces.jsonl
    """
    suffixes = (x for x in FACE_SUFFIXES if count == 1 or x != ".npy")
    options.check_output(output, [], (*suffixes, *SURFACE_SUFFIXES))
    plane, is_whole = Plane(normal, intercept), suffix_of(output) in SURFACE_SUFFIXES
    if is_whole and center is not None:
        raise click.UsageError("a .jsonl file holds whole surfaces, which have no --center")
    source = click.get_current_context().get_parameter_source("radius")
    has_window = not is_whole or (source != ParameterSource.DEFAULT and flips and not repeat)
    size = len(plane.window(radius, center)) if has_window else 0
    batch = surfaces_of(Listed(count, plane.dim, [plane]))
    if flips or repeat:
        batch = plane.periodic(repeat or _repeat_for(plane, size)).shuffled(flips, seed, size=count)
    if is_whole:
        write_surfaces(output, batch)
    elif count == 1:
        write_faces(output, batch[0].window(radius, center))
    else:
        write_patches(output, batch.windows(radius, center))


def _repeat_for(plane: Plane, size: int) -> int:
    """The least `repeat` from 2 up that gives a cell of at least this many faces."""
    smallest = len(plane.periodic().faces)
    return next(n for n in itertools.count(2) if smallest * n ** (plane.dim - 1) >= size)


@click.command()
@click.argument("morphism")
@click.argument("file", required=False)
@click.option("-n", "--iterations", type=options.COUNT, default=1, show_default=True)
@click.option("--inverse", is_flag=True, help="Use the inverse morphism.")
@click.option(
    "-o", "--output", default="-", help="A .csv, .tsv, .json, .npy or .npz file; or stdout."
)
@options.encoding
def substitute(
    morphism: str,
    file: str | None,
    iterations: int,
    inverse: bool,
    output: str,
    encoding: str | None,
) -> None:
    """Apply the dual map of MORPHISM to the faces in FILE (- is stdin).

    Without FILE, it starts from the faces (-e_i, i), which meet at the origin.

    \b
    Example:
      stepsurf substitute "1->12,2->13,3->1" -n 8 | stepsurf recognize -
    """
    options.check_output(output, [file], FACE_SUFFIXES)
    dual = DualMap(morphism).inverse() if inverse else DualMap(morphism)
    faces = _corner(dual) if file is None else read_either(file, encoding)
    with naming(file or ""):
        check_has_rows(len(faces if isinstance(faces, FaceSet) else faces.rows))
    if isinstance(faces, FaceSet):
        write_faces(output, dual(faces, iterations))
    else:
        write_patches(output, dual(faces, iterations))


def _corner(dual: DualMap) -> FaceSet:
    dim = dual.morphism.dim
    return FaceSet(np.column_stack([-np.eye(dim, dtype=int), np.arange(1, dim + 1)]))


def _projection(text: str) -> Any:
    if text in PROJECTIONS:
        return text
    entries = text.replace(";", ",").split(",")
    if len(entries) != 6:
        raise ValueError(f"choose {' or '.join(PROJECTIONS)}, or give six numbers, row by row")
    return np.reshape([float(parse_number(entry)) for entry in entries], (2, 3))


@click.command()
@click.argument("file", required=False)
@click.option("-o", "--output", required=True, help="A .png, .svg, .pdf or .tex (TikZ) file.")
@click.option("--color", type=click.Choice(COLORINGS), help="By default, the one that suits.")
@click.option("--morphism", "dual", help="Draw the image under its dual map, coloured by ancestor.")
@click.option("-n", "--iterations", type=options.COUNT, default=1, help="Of that dual map.")
@click.option("--runs", type=options.integers, metavar="J,I", help="Colour the (e_j, i)-runs.")
@click.option("--witness", is_flag=True, help="Highlight faces that no plane holds.")
@click.option("--expansion", is_flag=True, help="Draw a panel for each step.")
@click.option(
    "--algorithm", type=click.Choice(ALGORITHMS), help="Of --expansion. By default, brun."
)
@click.option(
    "--projection",
    type=_projection,
    default="diagonal",
    metavar="TEXT",
    help="diagonal; contracting or orthogonal, for a fractal of --morphism; or a,b,c,d,e,f.",
)
@click.option("--title", default="")
@options.encoding
@options.of_codings
def draw(
    file: str | None,
    output: str,
    witness: bool,
    expansion: bool,
    algorithm: str | None,
    encoding: str | None,
    parse_faces: options.Parser | None,
    **style: Any,
) -> None:
    """Draw the faces in FILE (- is stdin).

    With --morphism and no FILE, it starts from the faces (-e_i, i), which meet at the origin.

    \b
    Examples:
      stepsurf draw --morphism "1->12,2->13,3->1" -n 10 --projection contracting -o rauzy.png
      stepsurf generate --normal 76,4,25 --radius 20 | stepsurf draw - --expansion -o steps.png
    """
    if witness + expansion + (style["dual"] is not None) > 1:
        raise click.UsageError("choose one of --witness, --expansion and --morphism")
    if algorithm and not expansion:
        raise click.UsageError("--algorithm goes with --expansion")
    if file is None and (parse_faces or style["dual"] is None):
        raise click.UsageError("give a FILE of faces (- is stdin), or --morphism")
    options.check_output(output, [file], PICTURE_SUFFIXES)
    if file is None:
        faces = _corner(DualMap(style["dual"]))
    elif parse_faces is None:
        faces = read_faces(file, encoding=encoding)
    else:
        with reading(file) as stream:
            faces = parse_faces(stream, suffix_of(file), encoding)
    with naming(file or ""):
        check_has_rows(len(faces))
    if expansion:
        found = expand(faces, max_steps=MAX_PANELS - 1, algorithm=algorithm or "brun")
        plot.save(found, output, **style)
    else:
        plot.save(recognize(faces) if witness else faces, output, **style)
