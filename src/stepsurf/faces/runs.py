"""Runs: the longest lines of faces of one type."""

from __future__ import annotations

from typing import NamedTuple

from ..arrays import Ints, Site, as_int, lexicographic_order, rows_of
from .contents import Contents


class Run(NamedTuple):
    """A run's first site and its length, which is exact if closed and a lower bound if not."""

    start: Site
    length: int
    closed: bool


def check_run_axes(j: int, i: int, dim: int) -> tuple[int, int]:
    j, i = as_int(j, "j"), as_int(i, "i")
    if not (1 <= i <= dim and 1 <= j <= dim and i != j):
        raise ValueError(f"(e_j, i)-runs need two different axes in 1..{dim}, not j={j} and i={i}")
    return j, i


def run_rows(faces: Contents, j: int, i: int, only_lengths: bool = False) -> Ints:
    """Rows (first site, length, closed), in any order."""
    return faces.binary("finding runs").table.runs(*check_run_axes(j, i, faces.dim), only_lengths)


def sorted_runs(faces: Contents, j: int, i: int) -> list[Run]:
    runs = run_rows(faces, j, i)
    ordered = rows_of(runs[lexicographic_order(runs[:, :-2])])
    return [Run(tuple(start), length, bool(closed)) for *start, length, closed in ordered]
