"""The modules that the pickles of earlier releases name, for what has moved since."""

import sys
from collections.abc import Mapping
from types import ModuleType

_MODULES = ["algorithms", "dual_maps", "flips", "patches", "sage", "batch", "batch.archive"]
_MODULES += ["batch.chunks", "batch.expand", "batch.expansions", "batch.recognitions"]
_MODULES += ["batches.ensemble", "expansion.tally"]


def add_old_modules(values: Mapping[str, object]) -> None:
    """Lets each of those modules give all these values by name, and makes it if it is gone."""
    for name in (f"stepsurf.{path}" for path in _MODULES):
        vars(sys.modules.setdefault(name, ModuleType(name))).update(values)
