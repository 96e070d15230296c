"""Drawing with matplotlib, and saving pictures."""

from __future__ import annotations

import io
from typing import Any

import numpy as np

from ..extras import require
from ..io.files import PathLike, suffix_of, writing
from .colors import Floats
from .panels import Panel
from .scenes import Options, panels_of
from .tikz import tikz_lines

SUFFIXES = (".png", ".svg", ".pdf", ".tex", ".tikz")


def draw(
    x: Any,
    ax: Any = None,
    *,
    color: str | None = None,
    radius: int = 10,
    dual: Any = None,
    iterations: int = 1,
    runs: tuple[int, int] | None = None,
    highlight: Any = None,
    title: str = "",
    back: bool = True,
    projection: Any = "diagonal",
) -> Any:
    """Draw a FaceSet, Surface, Expansion, Recognition, Boundary or segmentation.

    color: "type", "weight" or "ancestor". By default, the one that suits.
    radius: of the window that is drawn of an infinite surface.
    dual, iterations: draw the image under this dual map, coloured by the face each descends from.
    runs: a pair (j, i), to colour the (e_j, i)-runs by length.
    highlight: a FaceSet such as a witness, or a list of flips or of their sites.
    back: whether a boundary is also shown from behind.
    projection: "diagonal", a 2 x 3 matrix, or with `dual` "contracting", which projects along the
        expanding direction and rescales, so that the iterates converge to the Rauzy fractal.

    Returns the matplotlib Axes. Several panels are laid out in a row inside it.
    """
    options = Options(color, radius, dual, iterations, runs, highlight, title, back, projection)
    panels = panels_of(x, options)
    if ax is None:
        figure = require("matplotlib.pyplot", "plot").figure(figsize=_figure_size(panels))
        ax = figure.add_axes(_frame(panels))
    _render(panels, ax)
    return ax


def save(x: Any, path: PathLike, **options: Any) -> None:
    """Write what `draw` would draw to .png, .svg, .pdf, or as TikZ to .tex. `-` gets SVG."""
    suffix = ".svg" if path == "-" else suffix_of(path)
    if suffix not in SUFFIXES:
        raise ValueError(f"{path}: a picture's extension must be one of {', '.join(SUFFIXES)}")
    for name in options.keys() - vars(Options()):
        raise TypeError(f"unknown option {name!r}; choose from {', '.join(vars(Options()))}")
    panels = panels_of(x, Options(**options))
    with writing(path) as stream:
        if suffix in (".tex", ".tikz"):
            stream.writelines(f"{line}\n".encode() for line in tikz_lines(panels))
        else:
            stream.write(_encoded(panels, suffix[1:], 150))


def thumbnail(x: Any) -> bytes:
    return _encoded(panels_of(x, Options()), "png", 60)


def _frame(panels: list[Panel]) -> tuple[float, float, float, float]:
    """Leaves room for titles and legends."""
    height = _figure_size(panels)[1]
    bottom = (0.7 if any(panel.legend for panel in panels) else 0.05) / height
    top = (0.4 if any(panel.title for panel in panels) else 0.05) / height
    return 0.01, bottom, 0.98, 1 - top - bottom


def _figure_size(panels: list[Panel]) -> tuple[float, float]:
    if len(panels) > 2:
        return 3.0 * len(panels), 3.4
    width, height = panels[0].span
    return 6.0 * len(panels), float(np.clip(6 * height / width, 2, 7)) + 0.5


def _encoded(panels: list[Panel], kind: str, dpi: int) -> bytes:
    figure = require("matplotlib.figure", "plot").Figure(figsize=_figure_size(panels))
    _render(panels, figure.add_axes(_frame(panels)), merged=kind != "png")
    figure.savefig(data := io.BytesIO(), format=kind, dpi=dpi)
    return data.getvalue()


def _merged_paths(panel: Panel) -> tuple[list[Any], Floats]:
    """One path for each colour at each depth. Vector formats are slow with a path for each face."""
    path = require("matplotlib.path", "plot").Path
    keys, groups = np.unique(
        np.column_stack([panel.depths, panel.colors]), axis=0, return_inverse=True
    )
    polygons = panel.polygons[np.argsort(groups.ravel(), kind="stable")]
    parts = np.split(polygons, np.cumsum(np.bincount(groups.ravel()))[:-1])
    return [path.make_compound_path_from_polys(part) for part in parts], keys[:, 1:]


def _render(panels: list[Panel], ax: Any, merged: bool = False) -> None:
    ax.set_axis_off()
    if len(panels) > 1:
        for k, panel in enumerate(panels):
            _render([panel], ax.inset_axes((k / len(panels), 0, 0.97 / len(panels), 1)), merged)
        return
    collections, patches = (require(f"matplotlib.{m}", "plot") for m in ("collections", "patches"))
    (panel,) = panels
    # Outlines fade out as the faces shrink, and then only close the seams between them.
    face_points = 72 * float(min(ax.bbox.size / ax.figure.dpi / panel.span)) * panel.edge
    ink = float(np.clip((face_points - 3) / 12, 0, 0.75))
    style = {"linewidths": float(np.clip(face_points / 25, 0.25, 1)), "joinstyle": "round"}
    if merged and len(panel.polygons) > 5000:
        paths, fills = _merged_paths(panel)
        tiles = collections.PathCollection(paths, **style)
    else:
        tiles, fills = collections.PolyCollection(panel.polygons, **style), panel.colors
    tiles.set(facecolor=fills, edgecolor=fills * (1 - ink))
    ax.add_collection(tiles, autolim=False)
    if len(panel.polygons):
        ax.update_datalim([panel.polygons.min(axis=(0, 1)), panel.polygons.max(axis=(0, 1))])
    ax.margins(0.02)
    ax.set_aspect("equal", adjustable="datalim")
    ax.autoscale_view()
    if panel.title:
        ax.set_title(panel.title, fontsize=11, parse_math=False)
    if panel.legend:
        keys = [patches.Patch(fc=color, ec="0.3", label=label) for label, color in panel.legend]
        ax.legend(handles=keys, loc="upper center", bbox_to_anchor=(0.5, 0), ncols=4, frameon=False)
