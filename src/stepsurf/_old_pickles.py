"""Opening the pickles of earlier releases: the modules that they name, and their older fields.

Version 1 holds an object's own attributes. Version 3 holds batches as recipes. In version 4 an
ensemble may share steps, and in version 5 a tally has its slices.
"""

import sys
from collections.abc import Mapping
from types import ModuleType
from typing import Any, NamedTuple

import numpy as np

from ._base.pickles import UPGRADES, State
from .batches.patch_recipes import Stored
from .expansion.columns import Columns, from_expansion, joined
from .expansion.result import Stop
from .morphisms.morphism import Morphism, product_of
from .workers.recipes import Batch

_STEPS = "Step SelmerStep PoincareStep CassaigneStep JacobiPerronStep FullySubtractiveStep"
# The classes and functions that pickles name in a module which no longer has them.
_MOVED = {
    "algorithms": f"{_STEPS} ArnouxRauzyPoincareStep",
    "batch": "",
    "batch.archive": "Archive",
    "batch.chunks": "Chunk",
    "batch.expand": "expand_many",
    "batch.expansions": "Expansions expand_many",
    "batch.recognitions": "Recognitions recognize_many",
    "batches.ensemble": "Ensemble",
    "dual_maps": "DualMap",
    "expansion.tally": "Tally tally",
    "faces": "Face FaceSet Run",
    "flips": "distance flips_between pseudo_flips",
    "patches": "Patches",
    "sage": "from_sage to_sage",
}


class _Archive:
    """Version 1 of results has its chunks in one of these."""

    def __init__(self, spills: bool) -> None:
        self._kept: list[_Chunk] = []


class _Chunk(NamedTuple):
    first: int
    items: Any


def _with_defaults(**defaults: Any) -> Any:
    return lambda _, fields: defaults | fields


def _morphism(value: Morphism, fields: State) -> State:
    """`Morphism._of` has already given it its factors."""
    return {"factors": value._factors} | fields


def _segmentation(_: Any, fields: State) -> State:
    lengths = np.linalg.norm(fields["normals"], axis=1, keepdims=True)
    return {"unit_normals": fields["normals"] / lengths} | fields


def _patches(_: Any, fields: State) -> State:
    rows, offsets = fields["rows"], fields["offsets"]
    return fields | {"recipe": Stored(len(offsets) - 1, rows.shape[1] - 1, rows, offsets).state()}


def _archived_results(_: Any, fields: State) -> State:
    return fields | {"chunks": fields["archive"]._kept}


def _expansions(_: Any, fields: State) -> State:
    """A part had arrays of steps for patches and integer vectors, and otherwise `Expansion`s."""
    parts, chunks = [], []
    for part, (first, items) in zip(fields["parts"], fields["chunks"], strict=True):
        lengths, certain, stops, steps, ends = part
        if ends is None:
            parts.append(joined([from_expansion(found) for found in steps]))
            items = [found._source for found in steps]
        else:
            dim = items.shape[1] if isinstance(items, np.ndarray) else items[0].dim
            dims = np.full(len(stops), dim, np.uint8)
            parts.append(Columns(lengths, certain, stops, dims, steps, {}))
        chunks.append((first, items))
    return {"parts": parts, "chunks": chunks}


def _results(_: Any, fields: State) -> State:
    """Each chunk had its items in place of their recipe."""

    def state_of(items: Any) -> Any:
        if isinstance(items, np.ndarray):
            return {"kind": "vectors", "count": len(items), "dim": items.shape[1], "rows": items}
        if isinstance(items, Batch):
            return items._recipe.state()
        return {"kind": "listed", "count": len(items), "dim": 0, "items": items}

    return fields | {"chunks": [(first, state_of(items)) for first, items in fields["chunks"]]}


def _tally(_: Any, fields: State) -> State:
    """Any `max_steps` that gives this tally will do."""
    cut_at = fields["expansions"].lengths[fields["expansions"].stops == Stop.LIMIT].tolist()
    return {"max_steps": max(cut_at, default=None), "batch": None} | fields


# The name of a class or of its base, the last version that needs a change, and that change.
UPGRADES += [
    ("Morphism", 1, _morphism),
    ("Plane", 1, _with_defaults(box=None)),
    ("FlippedPlane", 1, _with_defaults(rays=())),
    ("Volume", 1, _with_defaults(affine=None)),
    ("Segmentation", 1, _segmentation),
    ("Results", 1, _archived_results),
    ("Expansions", 1, _expansions),
    ("Results", 2, _results),
    ("Patches", 2, _patches),
    ("Results", 3, _with_defaults(empty_dim=0)),
    ("Expansions", 3, _with_defaults(algorithm="brun", names=None, whole=None)),
    ("Tally", 3, _tally),
    ("Tally", 4, _with_defaults(slices=())),
    ("Boundary", 4, _with_defaults(placing=None)),
]


def add_old_names(public: Mapping[str, object]) -> None:
    """Registers the old module paths for unpickling, given the public classes and functions."""
    values = {**public, "Archive": _Archive, "Chunk": _Chunk}
    for path, names in _MOVED.items():
        module = sys.modules.setdefault(f"stepsurf.{path}", ModuleType(f"stepsurf.{path}"))
        vars(module).update({name: values[name] for name in names.split()})
    Morphism._of = product_of  # type: ignore[attr-defined]
