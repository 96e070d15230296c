"""Infinite surfaces as JSON Lines: an object for each surface, on a line of its own."""

from __future__ import annotations

import contextlib
import json
import os
import re
import sys
from collections.abc import Iterable, Iterator
from fractions import Fraction
from itertools import chain
from typing import IO, Any

import numpy as np

from .._base.aliases import PathLike
from .._base.arrays import Site, as_site
from .._base.notices import brief
from .._base.writing import check_path_is_first, writing
from .._kernels.faces.text import integer_rows
from ..batches.surfaces import Surfaces
from ..numbers.floating import OPEN_END_BITS
from ..numbers.parsing import MAX_DIGITS, MAX_LENGTH, parse_number
from ..numbers.reading import as_number
from ..numbers.real import Number
from ..numbers.terms import text_of
from ..numbers.vectors import Box, as_normal, proportional
from ..surfaces.base import Surface
from ..surfaces.flipped import FlippedPlane
from ..surfaces.periodic import PeriodicSurface
from ..surfaces.plane import Plane
from .cells import COMMENT
from .files import naming, reading, suffix_of
from .json_fields import meant_error, our_fields, our_key, without_comments
from .text import as_text, parse_json

SUFFIXES = (".jsonl", ".ndjson")
_KEY = re.compile(r'"(normal|periods|faces|rows)"\s*:', re.IGNORECASE)
_LONG_ROWS = re.compile(r'"(faces|flips)" *:')
_KEYS = ("normal", "intercept", "flips", "rays", "periods", "faces", "normal_box")
_KEY_SET = set(_KEYS)
_ENCODER = json.JSONEncoder(separators=(",", ":"), check_circular=False)
_RESULTS = {"steps", "matrix", "witness", "remainder", "period"}  # as our commands print them
_SYNONYMS = dict.fromkeys(["site", "sites", "toggled", "toggles", "flipped", "defect"], "flips")
_SYNONYMS |= dict.fromkeys(["offset", "rho", "mu", "shift"], "intercept")
_SAFE_INTEGER = 2**53  # beyond it, many readers of JSON round


def read_surfaces(path: PathLike) -> Iterator[Surface]:
    """The infinite surfaces of a JSON Lines file, read one at a time.

    A line has `normal`, with optional `intercept`, `flips` and `rays`; or `periods` and `faces`. A
    string is an exact number, such as "1/3" or "sqrt(2)". Keys may be in any letter case. Others
    are notes, unless they look like one of those. Blank lines and `#` comments are skipped.

    Parameters
    ----------
    path
        The file. `-` is standard input.

    Yields
    ------
    Surface
        A `Plane`, a `FlippedPlane` or a `PeriodicSurface`.

    Raises
    ------
    ValueError
        When a bad line is reached. It names the file and the line.

    Examples
    --------
    >>> ss.write_surfaces("planes.jsonl", [ss.Plane((1, "1/2", "sqrt(2)"), 3)])
    >>> list(ss.read_surfaces("planes.jsonl"))
    [Plane((1, '1/2', 'sqrt(2)'), 3)]
    """
    if os.fspath(path) != "-":
        os.stat(path)  # a missing file is an error now, and not at the first surface

    def surfaces() -> Iterator[Surface]:
        with reading(path) as stream:
            yield from (surface for _, surface in parse_surfaces(stream))

    return surfaces()


def holds_surfaces(stream: IO[bytes], suffix: str) -> bool:
    """Whether a file holds infinite surfaces, by its extension or the keys on its first line."""
    if suffix not in ("", *SUFFIXES):
        return False
    with as_text(stream, None, "replace") as text:
        head = without_comments(text.read(1 << 16).lstrip("\ufeff")).lstrip()
        line = (head + text.readline()).partition("\n")[0] if head.startswith("{") else ""
    keys = set(map(str.lower, _KEY.findall(line)))
    # Faces in JSON may have been saved under any name, with a note of their normal.
    is_faces = bool(keys & {"faces", "rows"}) and "periods" not in keys
    is_faces |= re.match(r"\[\s*\[", head) is not None
    return not is_faces and (suffix in SUFFIXES or bool(keys))


def parse_surfaces(stream: IO[bytes], encoding: str | None = None) -> Iterator[tuple[int, Surface]]:
    """Yields the number of each line, with its surface."""
    # Only a user's own notes are beyond ASCII, so a byte that fits no encoding does no harm.
    with as_text(stream, encoding, "replace") as text:
        for number, line in enumerate(text, 1):
            if (line := line.strip().strip("\ufeff\x1a")) and not COMMENT.match(line):
                try:
                    surface = surface_of_fields(_our_fields(_fields_in(line)))
                except json.JSONDecodeError as error:
                    raise ValueError(
                        f"line {number}: not one JSON object on one line: {error.msg} at "
                        f"character {error.colno}"
                    ) from None
                except (TypeError, ValueError, OverflowError) as error:
                    kind = ValueError if isinstance(error, TypeError) else type(error)
                    raise kind(f"line {number}: {error}") from None
                yield number, surface


def _our_fields(fields: Any) -> Any:
    """The fields of a line, without the user's own notes."""
    if not isinstance(fields, dict) or fields.keys() <= _KEY_SET:
        return fields
    kept = {k: x for k, x in fields.items() if k not in _RESULTS}
    for key, value in kept.items():
        has_rows = isinstance(value, list) and value and isinstance(value[0], list)
        meant = _SYNONYMS.get(re.sub("[^a-z]", "", key.lower()), "flips" if has_rows else None)
        if meant and our_key(key, _KEYS) is None:
            raise meant_error(key, meant)
    return our_fields(kept, _KEYS)


def _fields_in(line: str) -> Any:
    """The object on a line. A plain table of faces or flips is most of it, and becomes an array."""
    if line.isascii() and "\\" not in line and (key := _LONG_ROWS.search(line)):
        found = integer_rows(line.encode(), key.end())
        if found is not None and line.count(f'"{key[1]}"') == 1:
            # If the rest is bad, reading the whole line gives the error its true place.
            with contextlib.suppress(ValueError):
                fields = parse_json(f"{line[: key.end()]}[]{line[found[1] :]}", _decimal)
                if isinstance(fields, dict) and key[1] in fields:
                    return fields | {key[1]: found[0]}
    return parse_json(line, _decimal)


def _decimal(text: str) -> float | Number:
    """Reads a JSON decimal as a float, unless that would lose some of its digits.

    Then it is exact.
    """
    value = float(text)
    if len(text) < 19 + text.startswith("0.") and 1e-307 < value < 1e308:  # as most floats are
        return value
    digits = text.lower().partition("e")[0].replace(".", "").strip("-0")
    is_float = len(digits) <= 17 and (1e-307 < abs(value) < 1e308 or not digits)
    return value if is_float else parse_number(text)


def surface_of_fields(fields: Any) -> Surface:
    if not isinstance(fields, dict):
        raise ValueError(f"expected an object with 'normal' or 'periods', not {brief(fields)}")
    given = {key: value for key, value in fields.items() if value is not None}
    if ("normal" in given) == ("periods" in given):
        raise ValueError(
            f"a surface has either 'normal' or 'periods', but it has {brief(list(given), 100)}"
        )
    if "periods" in given:
        has_flips = isinstance(flips := given.get("flips"), np.ndarray) or flips
        if "faces" not in given or any(map(given.get, ("rays", "intercept"))) or has_flips:
            raise ValueError(
                "'periods' goes with 'faces', and not with 'flips', 'rays' or 'intercept'"
            )
        faces = _integer_rows(given["faces"], "faces")
        return PeriodicSurface(_integer_rows(given["periods"], "periods"), faces)
    normal, intercept = given["normal"], given.get("intercept", 0)
    if not isinstance(normal, list) or bool in map(type, [*normal, intercept]):
        raise ValueError("'normal' must be a list of numbers, and 'intercept' a number")
    plane = Plane(list(map(_if_long, normal)), _if_long(intercept))
    if "normal_box" in given:
        plane._below.box = _box_of_fields(given["normal_box"], plane.dim)
        plane._floats = None
    if "flips" not in given:
        if given.get("rays"):
            raise ValueError("'rays' need 'flips', the sites that they start from")
        return plane
    return plane.flipped(
        _integer_rows(given["flips"], "flips"), _integer_rows(given.get("rays", []), "rays")
    )


def _if_long(value: Any) -> Any:
    """Reads a number that has more digits than a user would type."""
    is_long = isinstance(value, str) and len(value) > MAX_LENGTH
    return parse_number(value, MAX_DIGITS) if is_long else value


def _integer_rows(rows: Any, key: str) -> Any:
    if isinstance(rows, np.ndarray):
        return rows
    if not isinstance(rows, list) or not set(map(type, rows)) <= {list}:
        raise ValueError(f"{key!r} must be a list of lists of integers, not {brief(rows)}")
    kinds = {type(x) for row in rows for x in row}
    if bool in kinds:
        raise ValueError(f"{key!r} must hold integers, not true or false")
    decimals = [x for row in rows for x in row if type(x) is float] if float in kinds else []
    if max(map(abs, decimals), default=0) >= _SAFE_INTEGER:
        raise ValueError(f"{key!r} has a decimal that may have lost digits; write it in full")
    return rows if kinds <= {int} else [[as_number(_if_long(x)) for x in row] for row in rows]


def write_surfaces(path: PathLike, surfaces: Iterable[Surface | Surfaces]) -> None:
    """Write infinite surfaces as JSON Lines for `read_surfaces`: the whole file, or nothing.

    Parameters
    ----------
    path
        A file with the extension .jsonl. `-` is standard output.
    surfaces
        A `Surfaces`, or an iterable of surfaces and of those. A generator is not held in memory.

    Raises
    ------
    TypeError, ValueError
        For an item that is no surface, or that has a number too long to read back, with its index.

    Examples
    --------
    >>> from pathlib import Path
    >>> ss.write_surfaces("bumps.jsonl", [ss.Plane((3, 1, "pi")).flipped([(0, 0, 0)])])
    >>> print(Path("bumps.jsonl").read_text(), end="")
    {"normal":[3,1,"pi"],"intercept":0,"flips":[[0,0,0]]}
    """
    check_path_is_first(path)
    if os.fspath(path) != "-" and suffix_of(path) not in SUFFIXES:
        raise ValueError(f"{os.fspath(path)}: infinite surfaces need the extension .jsonl")
    with writing(path) as stream:
        items = [surfaces] if isinstance(surfaces, Surface) else surfaces
        parts = (item if isinstance(item, Surfaces) else [item] for item in items)
        for k, surface in enumerate(chain.from_iterable(parts)):
            if not isinstance(surface, Plane | FlippedPlane | PeriodicSurface):
                raise TypeError(f"item {k} must be an infinite surface, not {brief(surface)}")
            with naming(path, f": item {k}"):
                line = _ENCODER.encode(fields_of_surface(surface))
            stream.write(f"{line}\n".encode())


def fields_of_surface(surface: Plane | FlippedPlane | PeriodicSurface) -> dict[str, Any]:
    if isinstance(surface, PeriodicSurface):
        rows = surface.faces.to_array()
        is_safe = -_SAFE_INTEGER <= rows.min() <= rows.max() <= _SAFE_INTEGER
        faces = rows.tolist() if is_safe else _written_sites(rows.tolist())
        return {"periods": _written_sites(surface.periods), "faces": faces}
    if isinstance(surface, FlippedPlane):
        rays = {"rays": _written_sites(surface.rays)} if surface.rays else {}
        return fields_of_surface(surface.plane) | {"flips": _written_sites(surface.sites), **rays}
    if floats := surface._floats:
        return {"normal": floats[:-1], "intercept": floats[-1]}
    exact = {
        "normal": list(map(_written, surface.normal)),
        "intercept": _written(surface.intercept),
    }
    if (box := surface._below.box) is None:
        return exact
    return _float_fields(surface, box) or exact | {"normal_box": _fields_of_box(box)}


def _float_fields(plane: Plane, box: Box) -> dict[str, Any] | None:
    """The doubles that the plane was given. None if it has moved since, or had other floats."""
    given: list[Any] = [low if low == high else _float((low + high) / 2) for low, high in box.ends]
    vector, again = as_normal(given, "the normal") if any(given) else ((), None)
    if not again or again.ends != box.ends or (again.forms != box.forms).any():
        return None
    if not proportional(vector, plane.normal):
        return None
    k, below = next(k for k, entry in enumerate(vector) if entry), plane._below
    scale = vector[k] * Fraction(1, below.fine[k]) if below.is_rational else 1
    normal = [x if isinstance(x, float) else _written(x) for x in given]
    return {"normal": normal, "intercept": _written(plane.intercept * scale)}


def _fields_of_box(box: Box) -> dict[str, Any]:
    ends = [list(map(_written_end, pair)) for pair in box.ends]
    return {"ends": ends, "matrix": _written_sites(box.forms.tolist())}


def _written_end(end: Number) -> int | str:
    """An open end lies inside a short number by a tiny power of 2, and is written as that sum."""
    if isinstance(end, Fraction) and end.denominator >> OPEN_END_BITS:
        twos, step = end.denominator.bit_length() - 1, 1 if end.numerator % 4 == 1 else -1
        if end.denominator == 1 << twos:
            return f"{_written(end - Fraction(step, 1 << twos))}{step:+}/2^{twos}"
    return _written(end)


def _box_of_fields(fields: Any, dim: int) -> Box:
    wanted = f"'normal_box' must have 'ends', with {dim} pairs from 0 up, and a square 'matrix'"
    try:
        pairs = [[as_number(_if_long(end)) for end in pair] for pair in fields["ends"]]
        ends = tuple((low, high) for low, high in pairs if 0 <= low <= high)
        rows = [as_site(row, "a row", dim) for row in _integer_rows(fields["matrix"], "matrix")]
    except (TypeError, ValueError, LookupError) as error:
        raise ValueError(f"{wanted} ({error})") from None
    if not len(pairs) == len(ends) == len(rows) == dim:
        raise ValueError(wanted)
    return Box(ends, np.array(rows, object))


def _float(number: Any) -> float:
    return float(min(number, sys.float_info.max))


def _written(number: Number) -> int | str:
    if isinstance(number, int) and abs(number) <= _SAFE_INTEGER:
        return number
    parse_number(text := text_of(number), MAX_DIGITS)  # past the limits, it could not be read back
    return text


def _written_sites(sites: Iterable[Site]) -> list[list[int | str]]:
    return [list(map(_written, site)) for site in sites]
