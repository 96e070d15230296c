"""What values put in their pickles.

A pickle names only `stepsurf._revive`, which finds a public class by its name. It holds a call of
that class, or a versioned state of plain data and other public values. So classes may move.
"""

import copyreg
import enum
from collections.abc import Mapping
from typing import Any, TypeAlias

import numpy as np

State: TypeAlias = dict[str, Any]

# Version 1 is the object's own attributes, with no number. Version 3 holds batches as recipes.
VERSION = 3
_CLASSES: dict[str, Any] = {}


def _revive(name: str, is_call: bool, *arguments: Any) -> Any:
    kind = _CLASSES[name]
    return kind(*arguments) if is_call else kind.__new__(kind, *arguments)


_revive.__module__ = "stepsurf"


def _reduced(value: Any) -> tuple[Any, ...]:
    name = type(value).__name__
    if isinstance(value, enum.Enum):
        return _revive, (name, True, value.value)
    make, arguments, *state = value.__reduce_ex__(2)
    if make is _revive:
        return make, arguments
    return _revive, (name, False, *arguments[1:]), *state


def as_call(name: str, *arguments: Any) -> tuple[Any, ...]:
    """For `__reduce__`: a call of a public class."""
    return _revive, (name, True, *arguments)


def pickle_by_name(public: Mapping[str, object]) -> None:
    _CLASSES.update({name: kind for name, kind in public.items() if isinstance(kind, type)})
    for kind in _CLASSES.values():
        copyreg.pickle(kind, _reduced)


def _is_public(value: object) -> bool:
    return _CLASSES.get(type(value).__name__) is type(value)


def state_of(value: object, **fields: Any) -> State:
    state = {"version": VERSION, "fields": fields}
    if not _is_public(value):
        state["own"] = _attributes_of_subclass(value, fields)
    return state


def _attributes_of_subclass(value: object, fields: State) -> State:
    """Those that a user's subclass has added."""
    return {
        name: attribute
        for name, attribute in getattr(value, "__dict__", {}).items()
        if name.lstrip("_") not in fields
        and not hasattr(type(value), name)
        and (_is_public(attribute) or not type(attribute).__module__.startswith("stepsurf."))
    }


def fields_of(value: object, state: State) -> State:
    """The fields for a value that is being loaded. Those of version 1 lose their underscores."""
    if "fields" not in state:
        return {name.lstrip("_"): field for name, field in state.items()}
    if state["version"] > VERSION:
        raise ValueError(f"this {type(value).__name__} was pickled by a newer stepsurf")
    for name, attribute in state.get("own", {}).items():
        vars(value)[name] = attribute
    return {name: aligned(field) for name, field in state["fields"].items()}


def aligned(field: Any) -> Any:
    """Dask and others load an array in place, at any byte of a message. C cannot read it there."""
    return field.copy() if isinstance(field, np.ndarray) and not field.flags.aligned else field
