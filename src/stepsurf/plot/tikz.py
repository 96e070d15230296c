"""Panels as TikZ, for papers."""

import re
import unicodedata
from collections.abc import Iterator

import numpy as np

from .._base.notices import warn_user
from .panels import Panel

_UNIT = 0.3  # centimetres, unless the picture would be wider than a page
_PAGE = 15
_BANDS = 64  # of a colour bar
# TeX Live's pdfLaTeX spends 200 of its five million words on a face, and stops at about 22,000.
_MOST_FACES = 20_000
_ESCAPES = {
    **{mark: "\\" + mark for mark in "#$%&_{}"},
    **{mark: f"${mark}$" for mark in "<>|"},
    **{digit: f"$_{k}$" for k, digit in enumerate("₀₁₂₃₄₅₆₇₈₉")},
    **{digit: f"$^{k}$" for k, digit in enumerate("⁰¹²³⁴⁵⁶⁷⁸⁹")},
    **dict(zip("ΑΒΕΖΗΙΚΜΝΟΡΤΧο", "ABEZHIKMNOPTXo", strict=True)),
    **{"\\": r"\textbackslash{}", "^": r"\^{}", "~": r"\~{}", "\n": " ", "−": "$-$", "⁻": "$^-$"},
    **{"√": r"$\surd$", "≤": r"$\le$", "≥": r"$\ge$", "≠": r"$\ne$", "∞": r"$\infty$"},
    **{"→": r"$\to$", "↦": r"$\mapsto$", "∘": r"$\circ$", "⊂": r"$\subset$", "∈": r"$\in$"},
    **{"ς": r"$\varsigma$", "ϕ": r"$\phi$", "ϵ": r"$\epsilon$", "ϑ": r"$\vartheta$"},
}


def _escaped(character: str) -> str:
    greek = re.fullmatch(r"GREEK (SMALL|CAPITAL) LETTER (\w+)", unicodedata.name(character, ""))
    if character in _ESCAPES or not (greek and "Α" <= character <= "ω"):
        return _ESCAPES.get(character, character if character.isprintable() else " ")
    name = greek[2].lower().replace("lamda", "lambda")
    return f"$\\{name if greek[1] == 'SMALL' else name.title()}$"


def _title(text: str) -> str:
    title = "".join(map(_escaped, unicodedata.normalize("NFC", text)))
    if other := re.search("[^\0-\u017f–—‘’“”…]", title):
        message = f"pdfLaTeX may have no glyph for {other[0]!r} in the title; if so, save a .pdf"
        warn_user(message)
    return title


def tikz_lines(panels: list[Panel]) -> Iterator[str]:
    if (count := sum(len(panel.polygons) for panel in panels)) > _MOST_FACES:
        warn_user(
            f"a TikZ picture of {count:,} faces may exceed pdfLaTeX's memory, which holds about "
            f"{_MOST_FACES:,}; save it as .pdf, and include that"
        )
    edge = panels[0].edge
    gap, height = 2 * edge, max(panel.span[1] for panel in panels)
    width = sum(panel.span[0] + gap for panel in panels)
    # Scaling here keeps every number within TeX's range.
    unit = min(_UNIT / edge, _PAGE / max(width, height))
    every = [c for panel in panels for c in (panel.colors, *(color for _, color in panel.legend))]
    bar = panels[0].bar
    bands = np.zeros((0, 3)) if bar is None else bar.colors_at(np.linspace(0, 1, _BANDS))
    palette = np.unique(np.round(np.vstack([*every, bands]), 3), axis=0).tolist()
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
            title = _title(panel.title)
            yield rf"\node[above] at ({middle:.4f},{height * unit:.4f}) {{{title}}};"
        for row, (label, shade) in enumerate(panel.legend, 1):
            style = f"draw, fill={names[tuple(np.round(shade, 3))]}, label=right:{{{label}}}"
            yield rf"\node[{style}] at ({middle - 1:.4f},{-0.45 * row:.2f}) {{}};"
        left += panel.span[0] + gap
    if bar is not None:
        x, rise = left * unit, max(height * unit, 2) / _BANDS
        for k, fill in enumerate(np.round(bands, 3).tolist()):
            band = f"({x:.4f},{k * rise:.4f}) rectangle ({x + 0.3:.4f},{(k + 1) * rise:.4f})"
            yield rf"\fill[{names[tuple(fill)]}] {band};"
        for share, text in ((0, f"${bar.low:g}$"), (0.5, bar.label), (1, f"${bar.high:g}$")):
            yield rf"\node[right] at ({x + 0.3:.4f},{share * _BANDS * rise:.4f}) {{{text}}};"
    yield r"\end{tikzpicture}"
