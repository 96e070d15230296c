"""What a file of faces holds, in any format, and our own layout of it for JSON and .npz."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, NamedTuple

from numpy.typing import NDArray

from ..arrays import as_array, as_int
from ..faces import as_rows

FORMAT = "stepsurf-faces"
VERSION = 1


class Table(NamedTuple):
    faces: NDArray[Any]
    weights: Any = None
    offsets: Any = None
    names: Any = None


def to_fields(table: Table) -> dict[str, Any]:
    fields = {name: value for name, value in table._asdict().items() if value is not None}
    return {"format": FORMAT, "version": VERSION, "dim": table.faces.shape[1] - 1, **fields}


def from_fields(fields: Mapping[str, Any]) -> Table:
    if str(fields.get("format", FORMAT)) != FORMAT:
        raise ValueError(f"its format is {str(fields['format'])!r:.40}, not {FORMAT!r}")
    version = as_int(fields.get("version", VERSION), "the format version", 1)
    if version > VERSION:
        raise ValueError(f"it has format version {version}, which needs a newer stepsurf")
    faces = fields.get("faces", fields.get("rows"))
    if faces is None:
        raise ValueError(f"it has no 'faces', only {sorted(fields)!r:.100}")
    dim = as_int(fields["dim"], "dim") if "dim" in fields else None
    names = fields.get("names")
    if names is not None:
        names = names if isinstance(names, list) else as_array(names, "the names").tolist()
        if not isinstance(names, list) or not all(isinstance(name, str | int) for name in names):
            raise ValueError("the names must be a list of strings")
    return Table(
        as_rows(faces, dim),
        fields.get("weights", fields.get("weight")),
        fields.get("offsets"),
        names,
    )
