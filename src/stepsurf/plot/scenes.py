"""What the picture of each kind of value shows."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np

from .._base import colors
from .._base.aliases import IntsLike
from .._base.arrays import Floats, Ints, add, affine, as_int, as_site
from .._base.limits import check_memory
from .._base.matrices import unimodular_inverse
from .._base.notices import brief
from .._kernels.stores.table import FaceTable
from ..expansion.expand import expand
from ..expansion.result import Expansion, format_step
from ..faces import FaceSet
from ..faces.flip import sum_of_flips
from ..faces.rows import rows_at
from ..faces.runs import run_rows
from ..recognition.recognize import Recognition
from ..surfaces.base import Surface
from ..surfaces.dual_maps import DualMap
from ..surfaces.flipped import FlippedPlane
from ..surfaces.plane import Plane
from ..volumes.analysis import Analysis
from ..volumes.boundary import Boundary
from ..volumes.segmentation import Segmentation
from .colormaps import ColorBar, as_values, by_value, type_colors
from .panels import Panel, make_panel
from .projections import DIAGONAL, as_projection

Drawable: TypeAlias = FaceSet | Surface | Expansion | Recognition | Boundary | Segmentation
Highlight: TypeAlias = FaceSet | Iterable[IntsLike | tuple[IntsLike, int]]
Projection: TypeAlias = str | Iterable[Iterable[float]]

COLORINGS = ("type", "weight", "ancestor")
MAX_PANELS = 16


@dataclass(frozen=True)
class Options:
    color: Any = None
    radius: int = 10
    dual: Any = None
    iterations: int = 1
    runs: tuple[int, int] | None = None
    highlight: Any = None
    title: str = ""
    back: bool = True
    projection: Any = "diagonal"
    cmap: Any = None

    @property
    def coloring(self) -> str | None:
        """One of COLORINGS, or "value" for the user's numbers. None leaves the choice open."""
        if self.color is None:
            return None if self.cmap is None else "type"
        return self.color if isinstance(self.color, str) else "value"


def panels_of(x: Any, options: Options) -> list[Panel]:
    if isinstance(options.color, str) and options.color not in COLORINGS:
        raise ValueError(
            f"color must be one of {', '.join(COLORINGS)}, or a number for each face, not "
            f"{brief(options.color)}"
        )
    if options.cmap is not None and options.coloring not in ("type", "value"):
        raise ValueError(f"cmap is for color='type' or for numbers, not for {options.color!r}")
    if options.runs is not None and (options.cmap is not None or options.coloring == "value"):
        raise ValueError("runs has colours of its own, so it takes neither cmap nor numbers")
    if options.coloring == "value" and isinstance(x, Expansion):
        raise ValueError(
            "the panels of an expansion have different faces, so color cannot be numbers; draw "
            "one remainder instead"
        )
    if options.runs is not None and np.shape(options.runs) != (2,):
        raise ValueError(f"runs must be a pair of axes (j, i), not {brief(options.runs)}")
    if options.iterations != 1 and options.dual is None:
        raise ValueError("iterations needs a dual map to iterate")
    if isinstance(x, Expansion):
        return _expansion_panels(x, options)
    if isinstance(x, Segmentation | Boundary):
        return _boundary_panels(x.surfels, options, *_paint_surfels(x, options))
    if isinstance(x, Recognition):
        title = options.title or (str(x.plane) if x else "not planar")
        x, options = x._faces, replace(options, highlight=x.witness, title=title)
    is_plain = options.highlight is None and options.dual is None and options.coloring != "value"
    if isinstance(x, FlippedPlane) and is_plain:
        sites, _ = x._flips_near(as_int(options.radius, "the radius", 0), (0,) * x.dim)
        options = replace(options, highlight=sites.tolist())
    if isinstance(x, Surface):
        x = x.window(options.radius)
    if not isinstance(x, FaceSet):
        raise TypeError(
            f"cannot draw this {type(x).__name__}: pass a FaceSet, a Surface, an Expansion, a "
            "Recognition, a Boundary or its segmentation"
        )
    return [_faces_panel(x, options)]


def _faces_panel(given: FaceSet, options: Options) -> Panel:
    faces, dual = given, options.dual
    dual = dual if dual is None or isinstance(dual, DualMap) else DualMap(dual)
    projection = as_projection(options.projection, dual, as_int(options.iterations, "iterations"))
    if dual is not None:
        dual = dual**options.iterations
        faces = dual(given)
    check_memory("the picture", len(faces), "faces", 1024)
    rows, weights = faces._contents.rows, faces._contents.row_weights()
    types = np.minimum(rows[:, -1], 3)
    color = options.coloring or (
        "weight" if not faces.is_binary else "ancestor" if dual else "type"
    )
    legend: dict[str, Floats] = {}
    bar = None
    if color == "value":
        named = "to_array()" if dual is None else "to_array(), before the dual map"
        paint, bar = by_value(as_values(options.color, len(given), named), options.cmap)
        if dual is None:
            paint = paint[_numbered(given.to_array()).weights_at(rows) - 1]
        else:
            paint = paint[_ancestors(given, dual, faces)]
    elif color == "ancestor":
        if dual is None:
            raise ValueError("color='ancestor' needs the dual map, as dual=")
        paint = colors.by_label(_ancestors(given, dual, faces))
        is_fractal = isinstance(options.projection, str) and options.projection != "diagonal"
        paint = paint if is_fractal else colors.shaded(paint, types)
    elif color == "weight":
        paint = colors.shaded(colors.by_weight(weights), types)
        shown = np.unique(weights)
        legend = dict(zip((f"weight {w}" for w in shown), colors.by_weight(shown), strict=True))
    else:
        paint = type_colors(options.cmap)[types - 1]
    if options.runs is not None:
        paint, legend = _paint_runs(faces, *options.runs)
    if options.highlight is not None:
        marked = _marked(options.highlight, faces.dim)._contents.table.weights_at(rows) != 0
        paint[marked] = colors.shaded(colors.MARKED, types[marked])
    panel = make_panel(rows[:, :-1], types, paint, options.title, weights < 0, projection)
    return panel._replace(legend=tuple(legend.items()) if len(legend) <= 8 else (), bar=bar)


def _numbered(rows: Ints) -> FaceTable:
    """A table of distinct faces in which each one's weight is the number of its row, from 1."""
    return FaceTable(rows.shape[1] - 1, [rows], [np.arange(1, len(rows) + 1, dtype=np.int64)])


def _ancestors(given: FaceSet, dual: DualMap, image: FaceSet) -> Ints:
    """For each face of the image, the number of a given face that it descends from."""
    dim, rows = given.dim, given.to_array()
    moved = affine(rows[:, :-1], unimodular_inverse(dual.morphism._matrix))
    numbers = _numbered(image._contents.rows)
    labels = np.zeros(len(image) + 1, np.int64)  # the first takes the faces that cancel
    for kind in np.unique(rows[:, -1]):
        pieces = dual(FaceSet([[0] * dim + [kind]])).to_array()
        parents = np.flatnonzero(rows[:, -1] == kind)
        sites = add(moved[parents, None], pieces[:, :-1]).reshape(-1, dim)
        found = numbers.weights_at(rows_at(sites, np.tile(pieces[:, -1], len(parents))))
        labels[found] = np.repeat(parents, len(pieces))
    return labels[1:]


def _paint_runs(faces: FaceSet, j: int, i: int) -> tuple[Floats, dict[str, Floats]]:
    """Closed runs get a colour for each length, and the others are white."""
    runs = run_rows(faces._contents, j, i)
    lengths, closed = runs[:, -2:].T
    rows = np.repeat(rows_at(runs[:, :-2], i), lengths, axis=0)
    rows[:, j - 1] += np.arange(len(rows)) - np.repeat(np.cumsum(lengths) - lengths, lengths)
    distinct = np.unique(lengths[closed > 0])
    palette = colors.by_label(np.arange(len(distinct) + 1))
    own = np.where(closed[:, None], palette[np.searchsorted(distinct, lengths)], 1.0)
    paint = colors.shaded(colors.MUTED, np.minimum(faces._contents.rows[:, -1], 3))
    paint[_numbered(faces._contents.rows).weights_at(rows) - 1] = np.repeat(own, lengths, axis=0)
    legend = {f"length {n}": color for n, color in zip(distinct, palette, strict=False)}
    return paint, legend | ({} if closed.all() else {"not closed": np.ones(3)})


def _marked(highlight: Any, dim: int) -> FaceSet:
    """The faces to mark. The user may give faces, sites, or flips (site, sign)."""
    if isinstance(highlight, FaceSet):
        if highlight.dim != dim:
            raise ValueError(f"the highlight has dimension {highlight.dim}, not {dim}")
        return highlight
    given = [item[0] if np.ndim(item[0]) else item for item in highlight]
    sites = np.array([as_site(site, "a highlighted site", dim) for site in given], object)
    # Distinct weights keep the faces between two flips from cancelling.
    return sum_of_flips(sites.reshape(-1, dim), np.arange(1, len(sites) + 1, dtype=np.int64))


def _expansion_panels(expansion: Expansion, options: Options) -> list[Panel]:
    if len(expansion) >= MAX_PANELS:
        raise ValueError(
            f"{len(expansion)} steps are too many to draw; expand with max_steps={MAX_PANELS - 1}"
        )
    source, algorithm = expansion._source, expansion._algorithm
    source = Plane(source) if isinstance(source, tuple) else source
    stages = [(source, replace(options, title=options.title or "start"))]
    for count, step in enumerate(expansion.steps, 1):
        stage = expand(source, max_steps=count, algorithm=algorithm).remainder
        title = f"after {format_step(step)}" + (
            f": {expansion.stop}" if count == len(expansion) else ""
        )
        stages.append((stage, replace(options, title=title, highlight=None)))
    last, own = stages[-1]
    is_marked = algorithm == "brun" and own.highlight is None and own.dual is None
    if is_marked and (marked := expansion.obstruction):
        shown = _windows_round(last, marked, own.radius) if isinstance(last, Surface) else last
        stages[-1] = shown, replace(own, highlight=marked)
    return [panel for stage, own in stages for panel in panels_of(stage, own)]


def _windows_round(surface: Surface, faces: FaceSet, radius: int) -> FaceSet:
    """The usual window if it shows these faces, and otherwise as many others as it takes."""
    shown = surface.window(radius)
    if not faces <= shown:
        shown = FaceSet([], dim=surface.dim)
        for face in faces:
            if face not in shown:
                shown |= surface.window(radius, face.location)
    return shown


def _paint_surfels(x: Segmentation | Boundary, options: Options) -> tuple[Floats, ColorBar | None]:
    types = x.surfels[:, 3]
    if options.coloring == "value":
        return by_value(as_values(options.color, len(types), "surfels"), options.cmap)
    if isinstance(x, Segmentation) and options.coloring != "type":
        return colors.shaded(colors.by_label(x.labels), types), None
    return type_colors(options.cmap)[types - 1], None


def paint_analysis(found: Analysis) -> tuple[Floats, ColorBar]:
    """Each surfel by the certain steps of its window: grey if that is folded, red if not planar."""
    paint, bar = by_value(np.where(found.planar, found.certain, np.nan), None)
    paint[~found.planar & ~found.folded] = colors.NEGATIVE
    return paint, bar._replace(label="certain steps")


def analysis_panels(surfels: Ints, found: Analysis, projection: Any) -> list[Panel]:
    paint, bar = paint_analysis(found)
    paint = colors.shaded(paint, surfels[:, 3])
    front, back = _boundary_panels(surfels, Options(projection=projection), paint, bar)
    legend = ("folded", colors.MISSING), ("not planar", colors.NEGATIVE)
    return [front._replace(legend=legend), back]


def _boundary_panels(
    surfels: Ints, options: Options, paint: Floats, bar: ColorBar | None
) -> list[Panel]:
    """Two opposite views, which between them face every surfel. Each has its colour in `paint`."""
    panels, front = [], as_projection(options.projection, None, 0)
    for side in (1, -1) if options.back else (1,):
        projection = front * [[side], [1]]
        view = np.cross(*projection)
        signs = np.where(view < 0, -1, 1)
        seen = surfels[:, 4] == signs[surfels[:, 3] - 1]
        sites, types = surfels[seen, :3], surfels[seen, 3]
        name = f"from {(side,) * 3}" if front is DIAGONAL else "front" if side > 0 else "back"
        title = f"{options.title} {name * options.back}".strip()
        # Mirrored, so that the surfels in view point up.
        sites = np.where(signs < 0, ~sites, sites)
        panel = make_panel(sites, types, paint[seen], title, None, projection * signs)
        panels.append(panel._replace(bar=bar))
    return panels
