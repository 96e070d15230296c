"""The items that the kernels leave to Python, which takes 30 to 400 times as long.

The answers are the same either way, so only their count shows that a batch took the slow way.
"""

import sys
import threading
from collections.abc import Callable, Iterable, Iterator
from typing import Any, TypeVar

from .._kernels.runtime import check_interrupt
from .chunks import Chunk
from .recipes import naming_item

T = TypeVar("T")
_thread = threading.local()


def in_python(
    work: Callable[[Any], T], chunk: Chunk, places: Iterable[int]
) -> Iterator[tuple[int, T]]:
    """Each of these places in a chunk, with the answer for its item. An error names the item."""
    for k in places:
        check_interrupt()
        with naming_item(chunk.items.noun, chunk.first + k):
            answer = work(chunk.items.item(k))
        _thread.count = deferred_count() + 1
        yield k, answer


def deferred_count() -> int:
    """How many items this thread has done in Python so far."""
    return getattr(_thread, "count", 0)


def log_deferred(count: int, total: int) -> None:
    # Importing logging takes time, and nobody can be listening if it is not loaded.
    if logging := sys.modules.get("logging"):
        logging.getLogger("stepsurf").debug("%d of %d items were deferred to Python", count, total)
