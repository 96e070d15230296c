"""Runs: the longest lines of faces of one type."""

from __future__ import annotations

from typing import NamedTuple

from .._base.arrays import Ints, Site, as_int, lexicographic_order, rows_of
from .contents import Contents


class Run(NamedTuple):
    """A longest line of faces of one type, as `FaceSet.runs` finds it.

    Parameters
    ----------
    start
        The location of its first face.
    length
        The number of its faces.
    closed
        Whether the set shows a step at both its ends. If so, it has this length on every surface
        that holds the set. If not, it may go on past the border.

    Examples
    --------
    >>> ss.FaceSet([[0, 0, 2], [1, 0, 2]]).runs(1, 2)
    [Run(start=(0, 0), length=2, closed=False)]
    """

    start: Site
    length: int
    closed: bool


def check_run_axes(j: int, i: int, dim: int) -> tuple[int, int]:
    j, i = as_int(j, "j"), as_int(i, "i")
    if not (1 <= i <= dim and 1 <= j <= dim and i != j):
        raise ValueError(f"(e_j, i)-runs need two different axes in 1..{dim}, not j={j} and i={i}")
    return j, i


def run_rows(faces: Contents, j: int, i: int, only_lengths: bool = False) -> Ints:
    """A row (first site, length, whether closed) for each (e_j, i)-run, in any order."""
    return faces.binary("finding runs").table.runs(*check_run_axes(j, i, faces.dim), only_lengths)


def sorted_runs(faces: Contents, j: int, i: int) -> list[Run]:
    runs = run_rows(faces, j, i)
    ordered = rows_of(runs[lexicographic_order(runs[:, :-2])])
    return [Run(tuple(start), length, bool(closed)) for *start, length, closed in ordered]
