"""The columns of faces or points that have our names, in a file's header or in a data frame."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple

import numpy as np

from .._base.arrays import Ints, add, as_int64
from .._base.containers import column_names, side_by_side, unwrapped
from .._base.limits import check_dim
from .._base.notices import brief

INDEX_NAMES = ("", "index", "id", "unnamed:0")
_OUR_NAME = re.compile("x[0-9]+|[xyz]|type|weight|sign|patch")


class NamedColumns(NamedTuple):
    numbers: dict[str, int]  # the places of the coordinates, and of any type, weight and sign
    dim: int
    patch: int | None = None  # the place of the patches' names


def plain_name(name: object) -> str:
    """A column's name without its case, its spaces or a unit in brackets."""
    plain = re.sub(r"[\s_]|[(\[].*", "", str(name).lower())
    return re.sub("^(weight)s$|^(patch)-?(id|name|no|number|index|label)$", r"\1\2", plain)


def is_our_name(name: object) -> bool:
    return _OUR_NAME.fullmatch(plain_name(name)) is not None


def bare_columns(places: Sequence[int], is_typed: bool) -> NamedColumns:
    """Columns with no names: the coordinates in order, and then for faces the type."""
    dim = check_dim(len(places) - is_typed)
    names = [*(f"x{k}" for k in range(1, dim + 1)), *["type"] * is_typed]
    return NamedColumns(dict(zip(names, places, strict=True)), dim)


def named_columns(
    given: Sequence[object], is_typed: bool, holds_numbers: Callable[[int], bool]
) -> NamedColumns:
    """Chooses columns by their names, and skips the others. Only faces are `is_typed`."""
    names = list(map(plain_name, given))
    numbered = [name for name in names if re.fullmatch("x[0-9]+", name)]
    lettered = [name for name in names if name in ("x", "y", "z")]
    if not numbered + lettered or (is_typed and "type" not in names):
        raise ValueError(
            f"the header {brief(', '.join(map(str, given)))} needs the columns x1, x2, ... (or x, "
            f"y, z){' and type' * is_typed}"
        )
    if numbered and lettered:
        raise ValueError(f"the header has both {lettered[0]} and {numbered[0]}; keep one kind")
    if lettered and "w" in names:
        raise ValueError("the column w may be a coordinate or a weight; use x1, x2, ... or weight")
    if "x0" in names:
        raise ValueError("the header has x0, but coordinates count from x1")
    axes = [f"x{k}" for k in range(1, len(numbered) + 1)] or list("xyz"[: len(lettered)])
    wanted = [*axes, *(x for x in ("type", "weight", "sign") if is_typed and x in names)]
    for name in filter(is_our_name, names):
        if names.count(name) > 1:
            raise ValueError(f"the header has the column {name} twice")
    for name in wanted:
        if name not in names:
            raise ValueError(f"the header has no column {name}")
    # The rows of a table of surfels are grouped by their piece.
    patch = next(
        (names.index(x) for x in ("patch", *["piece"] * ("sign" in wanted)) if x in names), None
    )
    for k, name in enumerate(names if axes == ["x", "y"] else ()):
        if not (is_our_name(name) or k == patch or name in INDEX_NAMES) and holds_numbers(k):
            raise ValueError(
                f"the column {brief(given[k])} may be a third coordinate; name it z if it is, and "
                "otherwise name the coordinates x1 and x2"
            )
    return NamedColumns({name: names.index(name) for name in wanted}, check_dim(len(axes)), patch)


def frame_by_names(frame: Any, is_typed: bool, has_offsets: bool = False) -> tuple[Any, Any]:
    """The rows and any weights of one set in a data frame, if it names a coordinate.

    Any other value is returned as it is, with no weights. If the caller `has_offsets` that cut the
    rows, they may be of several sets.
    """
    names = () if type(frame) is list else column_names(frame)
    if not names or not any(is_our_name(name) and plain_name(name)[0] in "xyz" for name in names):
        return frame, None

    def column(k: int) -> Any:
        return unwrapped(frame[names[k]])

    found = named_columns(names, is_typed, lambda k: column(k).dtype.kind in "iuf")
    if found.patch is not None and not has_offsets and len(set(column(found.patch).tolist())) > 1:
        raise ValueError(
            f"the column {brief(names[found.patch])} names several sets, where one is expected; "
            "pass the rows of one, or drop that column"
        )
    columns = {name: column(k) for name, k in found.numbers.items()}
    weights, signs = columns.pop("weight", None), columns.pop("sign", None)
    rows = side_by_side(list(columns.values()))
    if signs is not None:
        rows, signs = as_int64(rows, "the faces"), as_int64(signs, "the signs")
        rows = pointing_up(rows, signs, [0, len(rows)], None)[0]
    return rows, weights


def pointing_up(rows: Ints, signs: Ints, offsets: Any, names: Any) -> tuple[Ints, Ints]:
    """Surfels as faces: each patch is mirrored along the axes down which its surfels point.

    It also returns each patch's mirror, which is a row of ±1 that ends with a 1 for the type.
    """
    if (is_bad := (signs != 1) & (signs != -1)).any():
        sign = signs[is_bad.argmax()]
        raise ValueError(f"the column sign holds {sign}, but a surfel's sign is 1 or -1")
    patches = np.repeat(np.arange(len(offsets) - 1), np.diff(offsets))
    ways = np.zeros((2, len(offsets) - 1, rows.shape[1]), bool)
    ways[(signs < 0).astype(int), patches, rows[:, -1].clip(1, rows.shape[1] - 1) - 1] = True
    if len(folds := np.argwhere(ways.all(axis=0))):
        patch, axis = folds[0]
        name = f" of patch {brief(names[patch])}" if names else ""
        raise ValueError(
            f"by the column sign, the surfels{name} face both ways along axis {axis + 1}, so they "
            "lie on no stepped surface; keep the rows of one piece"
        )
    mirrored = np.where(ways[1][patches], add(np.zeros(1, np.int64), rows, -1), rows)
    return as_int64(mirrored, "the mirrored faces"), np.where(ways[1], -1, 1).astype(np.int64)
