"""Reading and writing faces, in the format that the extension names."""

from __future__ import annotations

import json
from collections.abc import Iterable, Iterator, Mapping
from functools import partial
from typing import IO, Any

import numpy as np

from .._base.aliases import FacesLike, PathLike
from .._base.arrays import as_int64, blocks_of
from .._base.containers import as_array
from .._base.notices import brief, plural
from .._base.writing import check_path_is_first, writing
from .._kernels.stores.rows import validate_types
from ..batches.patches import Patches, own_patches
from ..faces import FaceSet
from ..faces.rows import as_weights
from .delimited import read_table, write_delimited
from .face_file import FaceFile, from_fields, to_fields
from .files import display_name, reading, suffix_of
from .json_fields import bracketed_value, our_fields
from .npy import NpzArrays, read_npy
from .surfaces import holds_surfaces
from .text import decode
from .volumes import IMAGE_SUFFIXES

SUFFIXES = (".csv", ".tsv", ".json", ".npy", ".npz")
_SEPARATORS = {".csv": ",", ".tsv": "\t"}


def fields_or_text(
    stream: IO[bytes], suffix: str, encoding: str | None, main: str
) -> Mapping[str, Any] | str:
    """The named arrays of a file, where a bare one is called `main`; or the text of a table.

    Where the suffix names no format, the first bytes do. Only faces may be memory-mapped, since
    only `Patches` checks a file before each use.
    """
    head = stream.read(8)
    stream.seek(0)
    if suffix in (".xlsx", ".xls", ".ods"):
        raise ValueError("this is a workbook; save its sheet as CSV")
    if suffix and holds_surfaces(stream, suffix):
        raise ValueError(
            f"it holds infinite surfaces, not {main}; `stepsurf expand` and read_surfaces read it"
        )
    if suffix in IMAGE_SUFFIXES:
        raise ValueError("it is a volume; `stepsurf segment` and read_volume read it")
    if suffix == ".npy" or head.startswith(b"\x93NUMPY"):
        return {main: read_npy(stream, may_map=main == "faces")}
    if suffix == ".npz" or head.startswith(b"PK\x03\x04"):
        arrays = NpzArrays(stream, mapped=("faces", "rows", "arr_0") if main == "faces" else ())
        return {main: arrays["arr_0"]} if list(arrays) == ["arr_0"] else arrays
    content = bracketed_value(text := decode(stream, encoding), suffix == ".json")
    return text if content is None else content if isinstance(content, dict) else {main: content}


def array_or_text(stream: IO[bytes], suffix: str, encoding: str | None, name: str) -> Any:
    """The array that a file holds under this name, or alone, in a tuple; or the text of a table."""
    if isinstance(fields := fields_or_text(stream, suffix, encoding, name), str):
        return fields
    if (array := our_fields(fields, (name,)).get(name)) is None:
        raise ValueError(f"it has no {name!r}, only {brief(sorted(fields), 100)}")
    return (array,)


def parse_face_file(stream: IO[bytes], suffix: str, encoding: str | None = None) -> FaceFile:
    fields = fields_or_text(stream, suffix, encoding, "faces")
    return read_table(fields, is_typed=True) if isinstance(fields, str) else from_fields(fields)


def parse_points(stream: IO[bytes], suffix: str, encoding: str | None) -> FaceFile:
    """Reads points into the field `faces`. Text may hold several sets, in a column `patch`."""
    if isinstance(found := array_or_text(stream, suffix, encoding, "points"), str):
        # DGtal's tools put labels and colours after the third column.
        return read_table(found, is_typed=False, most_columns=3 if suffix == ".sdp" else None)
    return FaceFile(as_array(found[0], "the points"))


def as_patches(content: FaceFile) -> Patches:
    offsets = [0, len(content.faces)] if content.offsets is None else content.offsets
    patches = own_patches(content.faces, offsets, content.names)
    if content.weights is None or not patches:
        return patches
    weights = as_weights(content.weights, len(content.faces))
    spans = map(slice, patches.offsets, patches.offsets[1:])
    summed = [FaceSet(patches.rows[span], weights[span]) for span in spans]
    return Patches.from_faces(summed, names=content.names)


def read_either(path: PathLike, encoding: str | None) -> FaceSet | Patches:
    """A FaceSet, unless the file holds several patches."""
    with reading(path) as stream:
        content = parse_face_file(stream, suffix_of(path), encoding)
        if content.offsets is not None and len(own_patches(content.faces, content.offsets)) > 1:
            return as_patches(content)
        return FaceSet(content.faces, content.weights)


def read_faces(path: PathLike, *, encoding: str | None = None) -> FaceSet:
    """Read one set of faces, with any weights.

    Parameters
    ----------
    path
        A .csv, .tsv, .json, .npy or .npz file. `-` is standard input. A text table has the columns
        x1, ..., xd and type, or x, y, z and type, and may have a column weight.
    encoding
        The code page of a text whose names of patches are not in UTF-8, UTF-16 or UTF-32.

    Raises
    ------
    ValueError
        If the file is damaged, can be read in two ways, or holds several patches. The message names
        the file and the line.

    Examples
    --------
    >>> ss.write_faces("faces.csv", ss.Plane((3, 1, 2)).window(4))
    >>> ss.read_faces("faces.csv")
    <FaceSet of 59 faces in dimension 3>
    """
    faces = read_either(path, encoding)
    if isinstance(faces, Patches):
        raise ValueError(
            f"{display_name(path)}: it holds {plural(len(faces), 'patch')}, where one is expected "
            "(in Python, read_patches reads them all)"
        )
    return faces


def read_patches(path: PathLike, *, encoding: str | None = None) -> Patches:
    """Read the patches of a file, in the order in which they first appear.

    Parameters
    ----------
    path
        As for `read_faces`. In a text table, a column patch names the patch of each row; without it
        there is one patch. An .npy or .npz that is too large for memory is memory-mapped.
    encoding
        As for `read_faces`.

    Raises
    ------
    ValueError
        If the file is damaged, or a weight is not 1.

    Examples
    --------
    >>> ss.write_patches("batch.npz", ss.Patches.from_planes([(3, 1, 2), (9, 4, 1)], 4))
    >>> ss.read_patches("batch.npz")
    <Patches: 2 patches, 121 faces in dimension 3>
    """
    with reading(path) as stream:
        return as_patches(parse_face_file(stream, suffix_of(path), encoding))


def _json_parts(fields: dict[str, Any]) -> Iterator[str]:
    """Arrays are written a block at a time, which takes little memory and answers Ctrl-C."""
    compact = partial(json.dumps, separators=(",", ":"))
    for k, (name, value) in enumerate(fields.items()):
        yield f'{"," if k else "{"}"{name}":'
        if isinstance(value, np.ndarray):
            yield "["
            for n, block in enumerate(blocks_of(value)):
                yield ("," if n else "") + compact(block)[1:-1]
            yield "]"
        else:
            yield compact(value)
    yield "}\n"


def _write_face_file(path: PathLike, content: FaceFile) -> None:
    suffix = ".csv" if path == "-" else suffix_of(path)
    if suffix not in SUFFIXES:
        raise ValueError(f"{path}: faces need the extension .csv, .tsv, .json, .npy or .npz")
    if suffix == ".npy" and (content.weights is not None or content.offsets is not None):
        raise ValueError(f"{path}: .npy holds neither weights nor patches; write .npz")
    if suffix == ".npz" and any(name.endswith("\0") for name in content.names or ()):
        raise ValueError(f"{path}: .npz cannot hold a name that ends in a null; write .json")
    with writing(path) as stream:
        if suffix == ".npy":
            # np.save needs a position, which a pipe does not have.
            rows = np.ascontiguousarray(content.faces)
            np.lib.format.write_array_header_1_0(
                stream, np.lib.format.header_data_from_array_1_0(rows)
            )
            stream.write(rows.ravel().data)
        elif suffix == ".npz":
            names = None if content.names is None else np.array(content.names, str)
            np.savez(stream, **to_fields(content._replace(names=names)))
        elif suffix == ".json":
            stream.writelines(part.encode() for part in _json_parts(to_fields(content)))
        else:
            write_delimited(stream, content, _SEPARATORS[suffix])


def write_faces(path: PathLike, faces: FacesLike) -> None:
    """Write one set of faces, and its weights: the whole file, or nothing.

    Parameters
    ----------
    path
        Its extension is .csv, .tsv, .json, .npz, or for a binary set .npy. `-` is CSV on standard
        output.
    faces
        A `FaceSet`, or whatever that takes.

    Raises
    ------
    ValueError
        If the extension names no format that can hold the set.

    Examples
    --------
    >>> from pathlib import Path
    >>> ss.write_faces("faces.csv", [[0, 0, 2], [0, 0, 1]])
    >>> print(Path("faces.csv").read_text(), end="")
    x1,x2,type
    0,0,1
    0,0,2
    """
    check_path_is_first(path)
    faces = faces if isinstance(faces, FaceSet) else FaceSet(faces)
    _write_face_file(path, FaceFile(faces.to_array(), None if faces.is_binary else faces.weights))


def write_patches(path: PathLike, patches: Patches | Iterable[FaceSet]) -> None:
    """Write many patches, and their names: the whole file, or nothing.

    Parameters
    ----------
    path
        Its extension is .csv, .tsv, .json or .npz, which is the fastest. `-` is CSV on standard
        output.
    patches
        A `Patches`, or one or more binary sets of faces.

    Raises
    ------
    ValueError
        For a bad row, with its patch; or if the format cannot hold the patches. A text table cannot
        hold an empty one, or two of one name.

    Examples
    --------
    >>> ss.write_patches("batch.json", ss.Patches([[0, 0, 1]], [0, 1], names=["wall"]))
    >>> ss.read_patches("batch.json").names
    ('wall',)
    """
    check_path_is_first(path)
    patches = patches if isinstance(patches, Patches) else Patches.from_faces(patches)
    for start in range(0, len(patches.rows), 1 << 20):
        try:
            validate_types(as_int64(patches.rows[start : start + (1 << 20)], "the faces"))
        except ValueError:
            list(patches)  # raises the error that names the patch
    _write_face_file(path, FaceFile(patches.rows, None, patches.offsets, patches.names))
