"""What values put in their pickles.

A pickle names only `stepsurf._revive`, which finds a public class by its name. It holds a call of
that class, or a versioned state of plain data and other public values. So classes may move.
"""

import copyreg
import enum
from collections.abc import Mapping
from typing import Any, ClassVar, TypeAlias

import numpy as np

State: TypeAlias = dict[str, Any]

# Version 1 is the object's own attributes, with no number. Version 3 holds batches as recipes.
VERSION = 3
_CLASSES: dict[str, Any] = {}
_NAMED: dict[type, tuple[str, bool]] = {}  # `_revive`'s arguments, which a pickle then holds once


def _revive(name: str, is_call: bool, *arguments: Any) -> Any:
    kind = _CLASSES[name]
    return kind(*arguments) if is_call else kind.__new__(kind, *arguments)


_revive.__module__ = "stepsurf"


def as_call(name: str, *arguments: Any) -> tuple[Any, ...]:
    """For `__reduce__`: a call of a public class."""
    return _revive, (name, True, *arguments)


def pickle_by_name(public: Mapping[str, object]) -> None:
    for name, kind in public.items():
        if isinstance(kind, type):
            _CLASSES[name], _NAMED[kind] = kind, (name, False)
            if issubclass(kind, tuple | enum.Enum):
                copyreg.pickle(kind, _call_of)


def _call_of(value: Any) -> tuple[Any, ...]:
    return as_call(type(value).__name__, *(value if isinstance(value, tuple) else [value.value]))


class Value:
    """Pickles as its fields. A class lists them in `_pickled`, or else has its own two methods."""

    __slots__ = ()
    _pickled: ClassVar[tuple[str, ...]] = ()  # attributes, less their underscores

    def _fields(self) -> State:
        return {name: getattr(self, f"_{name}") for name in self._pickled}

    def _restore(self, fields: State) -> None:
        """From those of any version."""
        vars(self).update({f"_{name}": fields[name] for name in self._pickled})

    def __reduce__(self) -> tuple[Any, ...]:
        if named := _NAMED.get(type(self)):
            return _revive, named, self.__getstate__()
        return vars(copyreg)["__newobj__"], (type(self),), self.__getstate__()

    def __getstate__(self) -> State:
        state = {"version": VERSION, "fields": (fields := self._fields())}
        if type(self) not in _NAMED:
            state["own"] = _attributes_of_subclass(self, fields)
        return state

    def __setstate__(self, state: State) -> None:
        if "fields" not in state:  # version 1
            return self._restore({name.lstrip("_"): field for name, field in state.items()})
        if state["version"] > VERSION:
            raise ValueError(f"this {type(self).__name__} was pickled by a newer stepsurf")
        for name, attribute in state.get("own", {}).items():
            vars(self)[name] = attribute
        self._restore({name: aligned(field) for name, field in state["fields"].items()})


def _attributes_of_subclass(value: object, fields: State) -> State:
    """Those that a user's subclass has added."""
    return {
        name: attribute
        for name, attribute in getattr(value, "__dict__", {}).items()
        if name.lstrip("_") not in fields
        and not hasattr(type(value), name)
        and (type(attribute) in _NAMED or not type(attribute).__module__.startswith("stepsurf."))
    }


def aligned(field: Any) -> Any:
    """Dask and others load an array in place, at any byte of a message. C cannot read it there."""
    return field.copy() if isinstance(field, np.ndarray) and not field.flags.aligned else field
