"""The diagonal lines on which a window or a word asks which sites are below a plane."""

from __future__ import annotations

from typing import NamedTuple

from .._base.arrays import Site


class Diagonals(NamedTuple):
    """The lines through the sites (x, 0), for x from `start` on in a box of this shape."""

    start: Site
    shape: Site

    @staticmethod
    def of_window(center: Site, radius: int) -> Diagonals:
        """Those of the sites on both sides of its faces."""
        start = tuple(x - center[-1] - radius - 1 for x in center[:-1])
        return Diagonals(start, (2 * radius + 3,) * len(start))

    @staticmethod
    def of_word(start: Site, shape: Site) -> Diagonals:
        """Those of the sites that decide its letters."""
        return Diagonals(tuple(x - 1 for x in start), tuple(n + 1 for n in shape))
