"""Drawing with matplotlib, and saving pictures."""

from __future__ import annotations

import io
import os
from collections.abc import Iterable
from importlib.util import find_spec
from typing import TYPE_CHECKING, Any, TypedDict, Unpack

import numpy as np

from .._base.aliases import MorphismLike, PathLike
from .._base.arrays import Floats
from .._base.extras import require
from .._base.writing import writing
from ..faces import FaceSet
from ..io.files import suffix_of
from ..morphisms.morphism import Morphism
from ..surfaces.dual_maps import DualMap
from .colormaps import ColorBar
from .panels import Panel
from .scenes import Drawable, Highlight, Options, Projection, panels_of
from .tikz import tikz_lines

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.colors import Colormap

SUFFIXES = (".png", ".svg", ".pdf", ".tex", ".tikz")


class DrawOptions(TypedDict, total=False):
    """The keywords of `draw`."""

    color: str | Iterable[float] | None
    cmap: str | Colormap | None
    radius: int
    dual: DualMap | Morphism | MorphismLike | None
    iterations: int
    runs: tuple[int, int] | None
    highlight: Highlight | None
    title: str
    back: bool
    projection: Projection


def draw(
    x: Drawable,
    ax: Axes | None = None,
    *,
    color: str | Iterable[float] | None = None,
    radius: int = 10,
    dual: DualMap | Morphism | MorphismLike | None = None,
    iterations: int = 1,
    runs: tuple[int, int] | None = None,
    highlight: Highlight | None = None,
    title: str = "",
    back: bool = True,
    projection: Projection = "diagonal",
    cmap: str | Colormap | None = None,
) -> Axes:
    """Draw faces, a surface, or a result, with matplotlib. Dimensions 2 and 3 can be drawn.

    Parameters
    ----------
    x
        A `FaceSet` or a `Surface`; an `Expansion`, with a panel for each step and any obstruction
        marked in the last; a `Recognition`, with its witness marked; a `Boundary` or a
        `Segmentation`.
    ax
        Where to draw. By default, on a new figure.
    color
        "type"; "weight", where negative faces are small and red; or "ancestor". By default, the one
        that suits. Or a number for each row of `FaceSet.to_array()` or of `Boundary.surfels`, which
        gives a colour bar; NaN is grey. For a surface, those are the rows of its window. With
        `dual`, each face takes the number of its ancestor.
    radius
        Of the window that is drawn of an infinite surface.
    dual, iterations
        Draws the image of x under this dual map, applied so many times. Each face is coloured by
        the face of x that it descends from.
    runs
        A pair (j, i), to colour the closed (e_j, i)-runs by length.
    highlight
        A `FaceSet` to mark, or a list of flips or of their sites.
    title
        Plain text.
    back
        Whether a boundary is also shown from behind.
    projection
        "diagonal", or a 2 x 3 matrix. With `dual`, also "contracting": it projects along the
        expanding direction and rescales, so that the iterates converge to the Rauzy fractal. Or
        "orthogonal", for any substitution on three letters: it multiplies by the matrix M of all
        the iterations, and projects along M (1, 1, 1). Ever longer products then converge to their
        S-adic Rauzy fractal.
    cmap
        A colormap of matplotlib or its name, for the numbers or for the types. "Greys" suits print.

    Returns
    -------
    Axes
        Several panels are laid out in a row inside it.

    Raises
    ------
    ImportError
        Without the extra `plot`.
    TypeError, ValueError
        If x cannot be drawn, an expansion has over 15 steps, or an option is not valid.

    Examples
    --------
    >>> ax = ss.plot.draw(ss.Plane((76, 4, 25)), runs=(3, 1), title="runs")
    >>> ax.figure.savefig("runs.png")
    """
    options = Options(
        color, radius, dual, iterations, runs, highlight, title, back, projection, cmap
    )
    panels = panels_of(x, options)
    if ax is None:
        figure = require("matplotlib.pyplot", "plot").figure(figsize=_figure_size(panels))
        ax = figure.add_axes(_frame(panels))
    _render(panels, ax)
    return ax


def save(x: Drawable, path: PathLike, **options: Unpack[DrawOptions]) -> None:
    """Write what `draw` would draw to a file: the whole file, or nothing.

    Parameters
    ----------
    x
        As for `draw`.
    path
        Its extension is .png, .svg or .pdf; or .tex for TikZ, which needs matplotlib only for a
        colormap. `-` is SVG on standard output.
    **options
        The keywords of `draw`.

    Raises
    ------
    TypeError, ValueError
        As for `draw`, or if the extension names no format.

    Examples
    --------
    >>> seed, tribonacci = ss.FaceSet([[0, 0, 0, 1]]), "1->12,2->13,3->1"
    >>> ss.plot.save(seed, "rauzy.svg", dual=tribonacci, iterations=9, projection="contracting")
    """
    if isinstance(x, str | os.PathLike):
        raise TypeError("save takes what to draw first, and then the path")
    if path != "-" and suffix_of(path) not in SUFFIXES:
        raise ValueError(f"{path}: a picture's extension must be one of {', '.join(SUFFIXES)}")
    if unknown := options.keys() - vars(Options()):
        known = ", ".join(vars(Options()))
        raise TypeError(f"unknown option {min(unknown)!r}; choose from {known}")
    write_panels(panels_of(x, Options(**options)), path)


def write_panels(panels: list[Panel], path: PathLike) -> None:
    suffix = ".svg" if path == "-" else suffix_of(path)
    with writing(path) as stream:
        if suffix in (".tex", ".tikz"):
            stream.writelines(f"{line}\n".encode() for line in tikz_lines(panels))
        else:
            stream.write(_encoded(panels, suffix[1:], 150))


def _thumbnail(faces: FaceSet) -> bytes | None:
    """Jupyter shows small sets as pictures, if matplotlib is there."""
    if faces.dim > 3 or not 0 < len(faces) <= 5000 or not find_spec("matplotlib"):
        return None
    return _encoded(panels_of(faces, Options()), "png", 60)


FaceSet._thumbnail = _thumbnail


def _frame(panels: list[Panel]) -> tuple[float, float, float, float]:
    """The rectangle of the figure that the panels may fill, beside titles and legends."""
    height = _figure_size(panels)[1]
    bottom = (0.7 if any(panel.legend for panel in panels) else 0.05) / height
    top = (0.4 if any(panel.title for panel in panels) else 0.05) / height
    return 0.01, bottom, 0.98 if panels[0].bar is None else 0.94, 1 - top - bottom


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
    if (bar := panels[0].bar) is not None:
        _add_bar(bar, ax)
    ax.set_axis_off()
    for k, panel in enumerate(panels):
        own = ax.inset_axes((k / len(panels), 0, 0.97 / len(panels), 1)) if panels[1:] else ax
        _render_panel(panel, own, merged)


def _add_bar(bar: ColorBar, ax: Any) -> None:
    cm, colors, ticker = (require(f"matplotlib.{m}", "plot") for m in ("cm", "colors", "ticker"))
    scale = cm.ScalarMappable(colors.Normalize(bar.low, bar.high), bar.colormap)
    ticks = ticker.MaxNLocator(6, integer=True) if bar.is_whole else None
    ax.figure.colorbar(
        scale, ax=ax, fraction=0.07, pad=0.02, shrink=0.7, ticks=ticks, label=bar.label
    )


def _render_panel(panel: Panel, ax: Any, merged: bool) -> None:
    ax.set_axis_off()
    collections, patches = (require(f"matplotlib.{m}", "plot") for m in ("collections", "patches"))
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
