"""The steps of many results as text, for tables and for JSON."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np

from .._base.arrays import magnitude
from .._base.limits import INT64_MAX
from .._base.selections import offsets_of
from ..algorithms.products import PADDED, steps_of
from ..algorithms.steps import step_numbers
from .columns import Columns


def step_texts(
    columns: Columns, algorithm: str, as_json: bool, write_large: Callable[[int], str]
) -> list[str]:
    """A text for each item, with all its steps. `write_large` writes any number over 2^53."""
    joint, brackets, comma = (", ", "[]", ", ") if as_json else (" ", "()", ",")
    texts = grouped(row_texts(columns.steps, brackets, comma), columns.lengths, joint)
    offsets = offsets_of(columns.lengths)
    large = offsets.searchsorted(np.nonzero(columns.steps.astype(np.int64) >> 53)[0], "right") - 1
    for k in range(len(texts)) if algorithm in PADDED else {*columns.wide, *large.tolist()}:
        rows = columns.wide.get(k) or columns.steps[offsets[k] : offsets[k + 1]]
        steps = steps_of(rows, algorithm, int(columns.dims[k]))
        numbers = (comma.join(map(write_large, step_numbers(step))) for step in steps)
        texts[k] = joint.join(f"{brackets[0]}{each}{brackets[1]}" for each in numbers)
    return texts


def row_texts(rows: Any, brackets: str, comma: str) -> list[str]:
    """Each row of an integer array as text. Small rows repeat, and are formatted only once."""
    line = f"{brackets[0]}{comma.join(['%d'] * rows.shape[1])}{brackets[1]}\n"
    base = 2 * magnitude(rows) + 1
    places: Any = slice(None)
    if base ** rows.shape[1] <= INT64_MAX:
        keys = rows @ base ** np.arange(rows.shape[1], dtype=np.int64)
        _, firsts, places = np.unique(keys, return_index=True, return_inverse=True)
        rows = rows[firsts]
    texts = (line * len(rows) % tuple(rows.ravel().tolist())).splitlines()
    return list(np.array(texts, object)[places])


def grouped(texts: list[str], counts: Any, joint: str) -> list[str]:
    """For each item, joins as many of the texts as its count says."""
    ends = counts.cumsum().tolist()
    return [joint.join(texts[start:end]) for start, end in zip([0, *ends], ends, strict=False)]
