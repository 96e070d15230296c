"""What a file of faces holds, in any format, and our own layout of it for JSON and .npz."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Ints, add, as_int, as_int64
from .._base.containers import as_array
from ..faces.rows import as_rows

FORMAT = "stepsurf-faces"
VERSION = 1


class FaceFile(NamedTuple):
    faces: NDArray[Any]
    weights: Any = None
    offsets: Any = None
    names: Any = None


def pointing_up(content: FaceFile, signs: Ints, warn: Callable[[str], None]) -> FaceFile:
    """Surfels as faces: each patch is mirrored along the axes down which its surfels point."""
    if (is_bad := (signs != 1) & (signs != -1)).any():
        sign = signs[is_bad.argmax()]
        raise ValueError(f"the column sign holds {sign}, but a surfel's sign is 1 or -1")
    if (signs == 1).all():
        return content
    offsets = [0, len(signs)] if content.offsets is None else content.offsets
    patches = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    ways = np.zeros((2, len(offsets) - 1, content.faces.shape[1]), bool)
    ways[(signs < 0).astype(int), patches, content.faces[:, -1] - 1] = True
    if len(folds := np.argwhere(ways.all(axis=0))):
        patch, axis = folds[0]
        name = f" of patch {content.names[patch]!r:.40}" if content.names else ""
        raise ValueError(
            f"by the column sign, the surfels{name} face both ways along axis {axis + 1}, so they "
            "lie on no stepped surface; keep the rows of one piece"
        )
    warn(
        "where the column sign is -1, that coordinate is negated so that the faces point up; "
        "a normal's entry there has the opposite sign in the volume"
    )
    mirrored = np.where(
        ways[1][patches], add(np.zeros(1, np.int64), content.faces, -1), content.faces
    )
    return content._replace(faces=as_int64(mirrored, "the mirrored faces"))


def to_fields(content: FaceFile) -> dict[str, Any]:
    fields = {name: value for name, value in content._asdict().items() if value is not None}
    return {"format": FORMAT, "version": VERSION, "dim": content.faces.shape[1] - 1, **fields}


def from_fields(fields: Mapping[str, Any]) -> FaceFile:
    if str(fields.get("format", FORMAT)) != FORMAT:
        found = str(fields["format"])
        hint = "; numpy.load reads files of results" if found.startswith("stepsurf-") else ""
        if found == "stepsurf-tally":
            hint = "; in Python, read_tally reads it, and gives the batch to repeat"
        raise ValueError(f"its format is {found!r:.40}, not {FORMAT!r}{hint}")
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
    return FaceFile(
        as_rows(faces, dim),
        fields.get("weights", fields.get("weight")),
        fields.get("offsets"),
        names,
    )
