"""The items of a tally as plain data, from which a reader can repeat it or add it to another."""

from __future__ import annotations

import dataclasses
from fractions import Fraction
from typing import Any

from .._base.limits import INT64_MAX
from ..ensembles.ensemble import Ensemble
from ..ensembles.member_recipes import Members
from ..faces import FaceSet
from ..io.surfaces import fields_of_surface, surface_of_fields
from ..surfaces.periodic import PeriodicSurface
from ..surfaces.plane import Plane
from .fields import checked, for_json, integer, integers
from .slices import Slice


def fields_of_ensemble(ensemble: Ensemble[Any]) -> dict[str, Any]:
    kind, value = ensemble._origin
    origin: dict[str, Any]
    if kind == "ends":
        origin = {"lower": _fields_of_end(value[0]), "upper": _fields_of_end(value[1])}
    elif kind == "slab":
        plane, thickness, radius = value
        origin = {"slab": _fields_of_end(plane), "thickness": str(thickness), "radius": radius}
    else:
        origin = {"box": list(value)} if kind == "sides" else {"tilings": _fields_of_end(value)}
    return origin | {"sharing": ensemble._steps}


def fields_of_batch(members: Members) -> dict[str, Any]:
    fields = fields_of_ensemble(members.ensemble)
    for name, value in members.picker.fields().items():
        fields[name] = value if isinstance(value, str) else list(map(for_json, value))
    assert isinstance(members.picks, range)
    step = members.picks.step if len(members) > 1 else 1
    return fields | {"start": for_json(members.picks.start), "step": for_json(step)}


def batch_of_fields(fields: Any, count: int) -> Members:
    """The first `count` items of the batch that these fields describe."""
    origins = [["box"], ["tilings"], ["slab", "thickness", "radius"]]
    names = next((x for x in origins if x[0] in checked(fields, "batch")), ["lower", "upper"])
    coin_names = ["key", "q"] if {"key", "q"} & set(fields) else []
    names += ["method"] * bool(coin_names and "method" in fields)  # version 1 has only "cftp"
    checked(fields, "batch", *names, "sharing", *coin_names, "start", "step")
    ensemble: Ensemble[Any]
    if "box" in fields:
        ensemble = Ensemble.box(integers(fields["box"], "box"))
    elif "slab" in fields:
        plane, radius = _end_of_fields(fields["slab"]), integer(fields["radius"], "radius")
        ensemble = Ensemble.slab(plane, str(fields["thickness"]), radius=radius)
    elif "tilings" in fields:
        ensemble = Ensemble.tilings(_end_of_fields(fields["tilings"]))
    else:
        ensemble = Ensemble(*(_end_of_fields(fields[name]) for name in names[:2]))
    if steps := integer(fields["sharing"], "sharing"):
        ensemble = ensemble.sharing(steps)
    whole: Any
    if coin_names:
        key, q = (integers(fields[name], name) for name in coin_names)
        method = str(fields.get("method", "cftp"))
        if len(key) != 2 or max(key) >> 64 or len(q) != 2 or not q[1]:
            raise ValueError("'key' must be two numbers under 2^64, and 'q' the two of a fraction")
        whole = ensemble.sample((1 << 62) - 1, 0, q=Fraction(*q), method=method)._recipe
        whole = dataclasses.replace(whole, picker=dataclasses.replace(whole.picker, key=tuple(key)))
    else:
        whole = ensemble.members()._recipe
    start, step = (integer(fields[name], name, signed=True) for name in ("start", "step"))
    ends = (start, start + step * (count - 1)) if count else ()
    if not step or not all(0 <= end < len(whole) for end in ends):
        raise ValueError("its items go beyond the ends of its batch")
    members: Members = dataclasses.replace(
        whole, count=count, picks=range(start, start + step * count, step)
    )
    return members


def fields_of_slices(slices: list[Slice]) -> list[dict[str, Any]]:
    """Selections by a mask or by indices are left out, since they may be as long as the batch."""
    return [
        {
            "of": whole,
            "start": for_json(x.start),
            "stop": for_json(x.stop),
            "step": for_json(x.step),
        }
        for whole, x in slices
        if isinstance(x, range)
    ]


def slices_of_fields(fields: Any) -> list[Slice]:
    if not isinstance(fields, list):
        raise ValueError("'slices' must be a list")
    slices = []
    for each in (checked(each, "a slice", "of", "start", "stop", "step") for each in fields):
        start, stop, step = (integer(each[name], name) for name in ("start", "stop", "step"))
        if not (step and start < stop <= INT64_MAX and isinstance(each["of"], str)):
            raise ValueError("a slice must have the fingerprint of its batch, and rising items")
        slices.append(Slice(each["of"], range(start, stop, step)))
    return slices


def _fields_of_end(end: Any) -> dict[str, Any]:
    if isinstance(end, FaceSet):
        return {
            "dim": end.dim,
            "patch": [list(map(for_json, row)) for row in end.to_array().tolist()],
        }
    if isinstance(end, PeriodicSurface) and isinstance(end._origin, tuple):
        plane, repeat = end._origin
        *normal, intercept = plane._below.fine
        return {"plane": fields_of_surface(Plane(normal, intercept)), "repeat": repeat}
    return fields_of_surface(end)


def _end_of_fields(fields: Any) -> Any:
    if "patch" in checked(fields, "an end of the ensemble"):
        checked(fields, "a patch", "dim", "patch")
        if not isinstance(fields["patch"], list):
            raise ValueError("'patch' must be a list of faces")
        rows = [integers(row, "a face", signed=True) for row in fields["patch"]]
        return FaceSet(rows, dim=integer(fields["dim"], "dim"))
    if "plane" in fields:
        checked(fields, "a cell", "plane", "repeat")
        plane = _end_of_fields(checked(fields["plane"], "plane", "normal", "intercept"))
        return plane.periodic(integer(fields["repeat"], "repeat"))
    optional = [name for name in ("normal_box", "flips", "rays") if name in fields]
    names = ["periods", "faces"] if "periods" in fields else ["normal", "intercept", *optional]
    return surface_of_fields(checked(fields, "a surface", *names))
