"""The modules that the first release's pickles name, for classes that have moved since."""

import sys
from collections.abc import Mapping
from types import ModuleType

_MOVED = {
    "batch.expansions": ["Expansions"],
    "batch.recognitions": ["Recognitions"],
    "patches": ["Patches"],
}


def add_old_modules(public: Mapping[str, object]) -> None:
    for path, names in _MOVED.items():
        module = sys.modules.setdefault(f"stepsurf.{path}", ModuleType(f"stepsurf.{path}"))
        vars(module).update({name: public[name] for name in names})
