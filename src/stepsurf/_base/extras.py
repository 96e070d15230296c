"""Optional dependencies, loaded on first use."""

import importlib
from typing import Any


def require(module: str, extra: str) -> Any:
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise ImportError(
            f"this needs {module.partition('.')[0]}, from the extra stepsurf[{extra}]: "
            f'in a checkout, run pip install ".[{extra}]"'
        ) from error
