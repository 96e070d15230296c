import threading
from collections.abc import Callable
from typing import Any

PATHS: tuple[str, ...]
worker: threading.local

def check_interrupt() -> None: ...
def at_precision(context: Any, bits: int, function: Callable[..., Any], *arguments: Any) -> Any: ...
def choose_path(name: str) -> str: ...
