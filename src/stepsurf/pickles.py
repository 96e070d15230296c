"""What values put in their pickles.

A pickle names only classes of the top-level package. It holds a call of a public constructor, or a
versioned state of plain data and other public values. So no module's name is stored.
"""

from typing import Any, TypeAlias

import numpy as np

State: TypeAlias = dict[str, Any]

# Version 1 is the object's own attributes, with no number. Version 3 holds batches as recipes.
VERSION = 3


def state_of(value: object, **fields: Any) -> State:
    state = {"version": VERSION, "fields": fields}
    if type(value).__module__ != "stepsurf":
        state["own"] = _attributes_of_subclass(value, fields)
    return state


def _attributes_of_subclass(value: object, fields: State) -> State:
    """Those that a user's subclass has added."""
    return {
        name: attribute
        for name, attribute in getattr(value, "__dict__", {}).items()
        if name.lstrip("_") not in fields
        and not hasattr(type(value), name)
        and not type(attribute).__module__.startswith("stepsurf.")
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
