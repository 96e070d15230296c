"""Reading sets of points: tables, DGtal's .sdp, JSON and NumPy's files."""

from __future__ import annotations

from functools import partial
from typing import IO

from .._base.containers import as_array
from .delimited import read_delimited, text_and_layout
from .face_file import FaceFile
from .faces import named_array
from .files import warn


def parse_points(stream: IO[bytes], suffix: str, encoding: str | None) -> FaceFile:
    """Reads a file of points into the field `faces`.

    Text may hold several sets, in a column `patch`.
    """
    if (points := named_array(stream, suffix, encoding, "points")) is not None:
        return FaceFile(as_array(points, "the points"))
    text, layout = text_and_layout(stream, encoding, typed=False)
    if suffix == ".sdp" and layout.dim > 3:  # DGtal's tools put labels and colours there
        warn(stream, "only the first three columns of an .sdp file are read")
        notes = (note for note in layout.notes if "dimension" not in note)
        layout = layout._replace(numbers=dict(list(layout.numbers.items())[:3]), notes=(*notes,))
    return read_delimited(text, layout, partial(warn, stream))
