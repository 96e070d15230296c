"""The commands `analyze` and `segment`."""

import sys
from collections.abc import Callable
from contextlib import redirect_stdout
from dataclasses import replace
from pathlib import Path
from typing import Any

import click
import numpy as np

from .. import plot
from .._base.arrays import Ints, Voxels
from .._base.notices import plural
from ..expansion.result import Stop
from ..io.files import naming, suffix_of
from ..io.images.slices import SUFFIXES as SLICES
from ..io.mesh import write_ply
from ..io.segments import PiecePlanes, planes_of_pieces, write_pieces
from ..io.surfels import SUFFIXES as TABLES
from ..io.surfels import write_surfel_rows
from ..io.volumes import read_volume
from ..numbers.reading import as_length
from ..plot.figures import SUFFIXES as PICTURES
from ..plot.figures import write_panels
from ..plot.projections import DIAGONAL
from ..plot.scenes import analysis_panels, paint_analysis
from ..volumes import analysis
from ..volumes.boundary import Boundary
from ..volumes.segmentation import Segmentation
from ..volumes.world import World
from . import options
from .output import ColumnPrinter, complain

_SPECK = 10
_LEGEND = """
folded:    the window faces both ways along an axis, as on a thin part or the top of a dome, so
           it lies on no stepped surface and gets no result. A smaller --radius folds fewer.
flat:      the expansion went on until one flat sheet was left.
blocked:   no Brun step fits the runs that are left, as at an edge or on a bend.
undecided: the window is too small to show the next step. A larger --radius shows more."""


def _solid_options(command: Callable[..., None]) -> Callable[..., None]:
    threshold = click.option(
        "--threshold",
        type=_level,
        metavar="NUMBER",
        help="Solid means value > this. By default, the greater of two values.",
    )
    label = click.option("--label", type=int, help="Solid means value = this.")
    layer = click.option(
        "--layer", type=options.COUNT, help="The layer, channel, time point or series, from 0."
    )
    world = click.option(
        "--world/--no-world",
        "in_world",
        default=None,
        help="Use the file's voxel size, orientation and position. By default, if it has them.",
    )
    return click.argument("volume")(threshold(label(layer(world(command)))))


def _level(text: str) -> float:
    """Reads a grey level. An integer stays one, so that it is not rounded."""
    level = int(text) if text.lstrip("-").isdigit() else float(text)
    if level != level:
        raise ValueError("NaN is no threshold")
    return level


def _read(
    path: str,
    output: str | None,
    threshold: float | None,
    label: int | None,
    layer: int | None,
    in_world: bool | None,
) -> tuple[Boundary, World | None]:
    """Checks the output, and reads the solid. The world is None if the results are in voxels."""
    if threshold is not None and label is not None:
        raise click.UsageError("give --threshold or --label, not both")
    options.check_output(output, [path], (".ply", *PICTURES, *TABLES))
    if (
        output
        and suffix_of(output) in SLICES
        and Path(output).resolve().parent == Path(path).resolve()
    ):
        raise click.UsageError(
            f"{output}: it would replace or join the slices; name another folder"
        )
    volume, world = read_volume(path, layer=layer), None
    values = volume.values.view(np.uint8) if volume.values.dtype == bool else volume.values
    with naming(path):
        if in_world or (in_world is None and volume._space is not None):
            try:
                world = World(volume.affine, volume.origin)
            except ValueError as error:
                raise ValueError(f"{error}; for results in voxels, pass --no-world") from None
        level = _background(values) if label is None and threshold is None else threshold
        solid = values == label if level is None else values > level
        if not solid.any():
            rule = f"is over {level}" if label is None else f"has the label {label}"
            complain(f"warning: no voxel {rule}, so the boundary is empty")
        return Boundary(solid, origin=volume.origin), world


def _background(values: Voxels) -> Any:
    """The lesser of two values. If there is only one, it is solid unless it is 0 or less."""
    least, most = (values.min(), values.max()) if values.size else (0, 0)
    if least == most:
        return 0
    if np.count_nonzero(values == least) + np.count_nonzero(values == most) < values.size:
        raise ValueError(
            f"it has more than two values, from {np.nanmin(values)} to {np.nanmax(values)}; say "
            "which are solid, with --threshold or --label"
        )
    return least


def _is_shown(progress: bool | None) -> bool:
    return sys.stderr.isatty() if progress is None else progress


def _summary_stream(output: str | None) -> Any:
    return redirect_stdout(sys.stderr if output == "-" else sys.stdout)


@click.command()
@_solid_options
@click.option("--radius", default="5", show_default=True, help="Of the window round each surfel.")
@click.option(
    "-o",
    "--output",
    help="A table (.csv, .tsv, .npz, or -), a picture (.png, .svg, .pdf) or a .ply mesh.",
)
@options.progress
@options.threads
def analyze(
    volume: str,
    radius: str,
    output: str | None,
    progress: bool | None,
    threads: int | None,
    **solid: Any,
) -> None:
    """Expand and recognise the window round every surfel of VOLUME.

    A window that faces both ways along an axis is folded, and gets no result: its row of a
    table has folded = 1, and empty cells or in .npz zeros. A picture or a mesh has it in grey, a
    window that is not planar in red, and the others coloured by their certain steps.

    \b
    Examples:
      stepsurf analyze bunny.vol --radius 5 -o surfels.csv
      stepsurf analyze bunny.vol -o flatness.png
    """
    exact = as_length(radius, "the radius")
    if output is None:  # the summary is the same in any space
        solid["in_world"] = False
    boundary, world = _read(volume, output, **solid)
    with naming(volume):
        found = analysis.analyze(boundary, exact, threads, _is_shown(progress))
    try:
        if output is not None:
            _write_analysis(output, boundary.surfels, found, world)
    finally:  # a file that cannot be written must not cost the summary
        with _summary_stream(output):
            _summarise_windows(found)


def _summarise_windows(found: analysis.Analysis) -> None:
    opened, total = ~found.folded, len(found.folded)
    counts = {"all": total, "folded": found.folded.sum(), "planar": found.planar.sum()}
    counts["not planar"] = (opened & ~found.planar).sum()
    counts.update({f"stop {s}": (found.stop == s.value).sum() for s in Stop if s != Stop.LIMIT})
    counts.update({f"length {n}": size for n, size in enumerate(np.bincount(found.length[opened]))})
    table = ColumnPrinter("windows", "surfels", "share")
    for name, count in counts.items():
        table.add(name, f"{count:,}", f"{count / max(total, 1):.1%}")
    table.flush()
    print(_LEGEND)


def _write_analysis(
    path: str, surfels: Ints, found: analysis.Analysis, world: World | None
) -> None:
    if suffix_of(path) in PICTURES:
        surfels, projection = _view(surfels, world)
        write_panels(analysis_panels(surfels, found, projection), path)
    elif suffix_of(path) == ".ply":
        # A window that is not planar gets the number -1, and a folded one -2.
        steps = np.where(found.planar, found.certain, -1 - found.folded)
        write_ply(path, surfels, "certain", steps, paint_analysis(found)[0], world)
    else:
        results = ("planar", "length", "certain")
        columns = {name: np.ma.MaskedArray(getattr(found, name), found.folded) for name in results}
        write_surfel_rows(path, surfels, found._asdict() | columns, world)


@click.command()
@_solid_options
@click.option("-o", "--output", help="A .ply mesh, a picture (.png, .svg, .pdf), or .csv or .npz.")
@click.option(
    "--tolerance",
    default="0",
    help="How many voxels a piece may stray from its plane, such as 1/2. By default, 0.",
)
@options.progress
def segment(
    volume: str,
    output: str | None,
    tolerance: str,
    progress: bool | None,
    **solid: Any,
) -> None:
    """Cut the boundary of VOLUME into pieces of digital planes.

    \b
    Examples:
      stepsurf segment part.vol -o pieces.ply
      stepsurf segment bunny.vol --tolerance 1/2 -o pieces.png
    """
    exact = as_length(tolerance, "the tolerance")
    boundary, world = _read(volume, output, **solid)
    with naming(volume):
        pieces = boundary.segment(exact, progress=_is_shown(progress))
    try:
        if output is not None and suffix_of(output) in PICTURES:
            surfels, projection = _view(pieces.surfels, world)
            plot.save(replace(pieces, surfels=surfels), output, projection=projection)
        elif output is not None:
            write_pieces(output, pieces, world)
    finally:  # a file that cannot be written must not cost the summary
        with _summary_stream(output):
            _summarise_pieces(pieces, planes_of_pieces(pieces, world))


def _view(surfels: Ints, world: World | None) -> tuple[Ints, Any]:
    """The surfels to draw, and their projection."""
    if world is None:
        return surfels, "diagonal"
    surfels, axes = world.seen(surfels)
    return surfels, DIAGONAL @ axes


def _summarise_pieces(pieces: Segmentation, planes: PiecePlanes) -> None:
    total, sizes = len(pieces.labels), pieces.sizes
    print(
        f"{plural(total, 'surfel')} in {plural(len(pieces), 'piece')}"
        + ("; the largest:" if pieces else "")
    )
    if not pieces:
        return
    table = ColumnPrinter("piece", "surfels", "normal", "intercept", "unit normal")
    for k in range(min(len(pieces), 10)):
        style = "z.6g" if planes.normals.dtype.kind == "f" else "d"
        normal = ", ".join(format(x, style) for x in planes.normals[k].tolist())
        unit = ", ".join(f"{x:z.3f}" for x in planes.units[k].tolist())
        intercept = format(planes.intercepts[k].item(), style)
        table.add(k, f"{sizes[k]:,}", f"({normal})", intercept, f"({unit})")
    table.flush()
    most = int(np.searchsorted(10 * sizes.cumsum(), 9 * total)) + 1
    holders = "piece holds" if most == 1 else f"{most:,} pieces hold"
    print(f"The largest {holders} 90% of the surfels.")
    specks = np.count_nonzero(sizes < _SPECK)
    if specks >= max(10, len(pieces) / 10):
        more = "a larger --tolerance" if pieces.tolerance else "--tolerance 1/2"
        print(
            f"{specks:,} pieces are specks of under {_SPECK} surfels. For a curved or scanned "
            f"shape, {more} gives fewer and larger pieces."
        )
