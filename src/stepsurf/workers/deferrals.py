"""Counting the items that the kernels leave to Python, which takes 30 to 400 times as long.

The answers are the same either way, so only this count shows that a batch took the slow way.
"""

import sys
import threading
from collections.abc import Callable
from typing import Any, TypeVar

T = TypeVar("T")
_thread = threading.local()


def note_deferred(count: int) -> None:
    """Adds to the count of the work that this thread is doing."""
    _thread.count = getattr(_thread, "count", 0) + count


def with_count(work: Callable[[Any], T], chunk: Any) -> tuple[T, int]:
    """The answer, and the number of deferred items. So the count gets back from any worker."""
    before = getattr(_thread, "count", 0)
    return work(chunk), getattr(_thread, "count", 0) - before


def log_deferred(count: int, total: int) -> None:
    # Importing logging takes time, and nobody can be listening if it is not loaded.
    if logging := sys.modules.get("logging"):
        logging.getLogger("stepsurf").debug("%d of %d items were deferred to Python", count, total)
