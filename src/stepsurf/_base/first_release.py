"""The modules that the pickles of earlier releases name, for what has moved since."""

import sys
from collections.abc import Mapping
from types import ModuleType

_GONE = ["algorithms", "dual_maps", "flips", "patches", "sage"]
_GONE += ["batch.expand", "batch.expansions", "batch.recognitions"]


def add_old_modules(public: Mapping[str, object]) -> None:
    for name in (f"stepsurf.{path}" for path in _GONE):
        vars(sys.modules.setdefault(name, ModuleType(name))).update(public)
