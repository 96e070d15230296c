"""What a file of faces holds, in any format, and our own layout of it for JSON and .npz."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from numpy.typing import NDArray

from .._base.arrays import as_int
from .._base.containers import as_array
from .._base.notices import brief
from ..faces.rows import as_rows
from .json_fields import our_fields

FORMAT = "stepsurf-faces"
VERSION = 1
_KEYS = ("format", "version", "dim", "faces", "rows", "weights", "weight", "offsets", "names")


class FaceFile(NamedTuple):
    faces: NDArray[Any]
    weights: Any = None
    offsets: Any = None
    names: Any = None
    mirrors: Any = None  # for surfels, the signs by which each patch's rows were multiplied


def to_fields(content: FaceFile) -> dict[str, Any]:
    fields = {name: value for name, value in content._asdict().items() if value is not None}
    return {"format": FORMAT, "version": VERSION, "dim": content.faces.shape[1] - 1, **fields}


def from_fields(given: Mapping[str, Any]) -> FaceFile:
    if (found := str(our_fields(given, ("format",)).get("format", FORMAT))) != FORMAT:
        hint = "; numpy.load reads files of results" if found.startswith("stepsurf-") else ""
        if found == "stepsurf-tally":
            hint = "; in Python, read_tally reads it, and gives the batch to repeat"
        raise ValueError(f"its format is {brief(found)}, not {FORMAT!r}{hint}")
    fields = our_fields(given, _KEYS)
    version = as_int(fields.get("version", VERSION), "the format version", 1)
    if version > VERSION:
        raise ValueError(f"it has format version {version}, which needs a newer stepsurf")
    faces = fields.get("faces", fields.get("rows"))
    if faces is None:
        raise ValueError(f"it has no 'faces', only {brief(sorted(given), 100)}")
    dim = as_int(fields["dim"], "dim") if "dim" in fields else None
    names = fields.get("names")
    if names is not None:
        names = names if isinstance(names, list) else as_array(names, "the names").tolist()
        if not isinstance(names, list) or not all(isinstance(name, str | int) for name in names):
            raise ValueError("the names must be a list of strings")
    return FaceFile(
        as_rows(faces, dim),
        fields.get("weights", fields.get("weight")),
        fields.get("offsets"),
        names,
    )
