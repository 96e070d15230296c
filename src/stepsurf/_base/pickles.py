"""What values put in their pickles.

A pickle names only `stepsurf._revive`, which finds a public class by its name. It holds a call of
that class, or a versioned state of plain data and other public values. So classes may move.
"""

import copyreg
import enum
from collections.abc import Callable, Mapping
from typing import Any, ClassVar, TypeAlias

import numpy as np

State: TypeAlias = dict[str, Any]

VERSION = 5
# _old_pickles.py fills this with the changes that bring the fields of earlier versions up to date.
UPGRADES: list[tuple[str, int, Callable[[Any, State], State]]] = []
_CLASSES: dict[str, Any] = {}
# For each public class, the arguments of `_revive`. They are one tuple, which a pickle then holds
# only once.
_NAMED: dict[type, tuple[str, bool]] = {}


def _revive(name: str, is_call: bool, *arguments: Any) -> Any:
    kind = _CLASSES[name]
    return kind(*arguments) if is_call else kind.__new__(kind, *arguments)


_revive.__module__ = "stepsurf"


def as_call(name: str, *arguments: Any) -> tuple[Any, ...]:
    """What `__reduce__` returns for a value that is pickled as a call of its public class."""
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
    """A value that is pickled as a dict of named fields, with a version number.

    A subclass either lists its fields in `_pickled`, or overrides `_saved_fields` and `_restore`.
    """

    __slots__ = ()
    _pickled: ClassVar[tuple[str, ...]] = ()  # the names of its fields, without underscores

    def _saved_fields(self) -> State:
        return {name: getattr(self, f"_{name}") for name in self._pickled}

    def _content(self) -> Any:
        """Plain data and other values, which fix all that can be made from this one."""
        return self._saved_fields()

    def _restore(self, fields: State) -> None:
        """Sets the value up from its fields."""
        vars(self).update({f"_{name}": fields[name] for name in self._pickled})

    def __reduce__(self) -> tuple[Any, ...]:
        if named := _NAMED.get(type(self)):
            return _revive, named, self.__getstate__()
        return vars(copyreg)["__newobj__"], (type(self),), self.__getstate__()

    def __getstate__(self) -> State:
        state = {"version": VERSION, "fields": (fields := self._saved_fields())}
        if type(self) not in _NAMED:
            state["own"] = _attributes_of_subclass(self, fields)
        return state

    def __setstate__(self, state: State) -> None:
        if "fields" not in state:  # version 1 has no number
            state = {"version": 1, "fields": {name.lstrip("_"): x for name, x in state.items()}}
        if state["version"] > VERSION:
            raise ValueError(f"this {type(self).__name__} was pickled by a newer stepsurf")
        for name, attribute in state.get("own", {}).items():
            vars(self)[name] = attribute
        fields = {name: aligned(field) for name, field in state["fields"].items()}
        for name, last_version, upgrade in UPGRADES if state["version"] < VERSION else ():
            is_ours = name in (base.__name__ for base in type(self).__mro__)
            if is_ours and state["version"] <= last_version:
                fields = upgrade(self, fields)
        self._restore(fields)


def _attributes_of_subclass(value: object, fields: State) -> State:
    """The attributes that a user's subclass has added, which its pickle must hold too."""
    return {
        name: attribute
        for name, attribute in getattr(value, "__dict__", {}).items()
        if name.lstrip("_") not in fields
        and not hasattr(type(value), name)
        and (type(attribute) in _NAMED or not type(attribute).__module__.startswith("stepsurf."))
    }


def aligned(field: Any) -> Any:
    """The field, copied if it is an array that starts at an odd address.

    Dask loads an array in place, at any byte of a message, and C cannot read it there.
    """
    return field.copy() if isinstance(field, np.ndarray) and not field.flags.aligned else field
