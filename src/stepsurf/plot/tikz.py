"""Panels as TikZ, for papers."""

import re
from collections.abc import Iterator

import numpy as np

from .panels import Panel

_UNIT = 0.3  # centimetres, unless the picture would be wider than a page
_PAGE = 15
_ESCAPES = {"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "\n": " "}


def _escaped(text: str) -> str:
    return re.sub(r"[\\^~\n#$%&_{}]", lambda match: _ESCAPES.get(match[0], "\\" + match[0]), text)


def tikz_lines(panels: list[Panel]) -> Iterator[str]:
    edge = panels[0].edge
    gap, height = 2 * edge, max(panel.span[1] for panel in panels)
    width = sum(panel.span[0] + gap for panel in panels)
    # Scaling here keeps every number within TeX's range.
    unit = min(_UNIT / edge, _PAGE / max(width, height))
    every = [c for panel in panels for c in (panel.colors, *(color for _, color in panel.legend))]
    palette = np.unique(np.round(np.vstack(every), 3), axis=0).tolist()
    names = {tuple(color): f"stepsurf{k}" for k, color in enumerate(palette)}
    yield rf"\begin{{tikzpicture}}[line join=round, line width={unit * edge:.3f}pt]"
    for color, name in names.items():
        yield rf"\definecolor{{{name}}}{{rgb}}{{{','.join(map(str, color))}}}"
    left = 0.0
    for panel in panels:
        corner = panel.polygons.min(axis=(0, 1)) if len(panel.polygons) else 0
        polygons = (panel.polygons - corner + (left, (height - panel.span[1]) / 2)) * unit
        for polygon, fill in zip(
            polygons.tolist(), np.round(panel.colors, 3).tolist(), strict=True
        ):
            path = " -- ".join(f"({x:.4f},{y:.4f})" for x, y in polygon)
            yield rf"\filldraw[fill={names[tuple(fill)]}] {path} -- cycle;"
        middle = (left + panel.span[0] / 2) * unit
        if panel.title:
            title = _escaped(panel.title)
            yield rf"\node[above] at ({middle:.4f},{height * unit:.4f}) {{{title}}};"
        for row, (label, shade) in enumerate(panel.legend, 1):
            style = f"draw, fill={names[tuple(np.round(shade, 3))]}, label=right:{{{label}}}"
            yield rf"\node[{style}] at ({middle - 1:.4f},{-0.45 * row:.2f}) {{}};"
        left += panel.span[0] + gap
    yield r"\end{tikzpicture}"
