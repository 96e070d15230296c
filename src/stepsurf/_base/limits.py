"""The limits that several modules share. docs/numbers.md lists them all."""

import functools
import math
import os
from pathlib import Path

from .._kernels.runtime import MOST_DIMENSIONS

INT64_MAX = 2**63 - 1
# The most bits of an exact number that we build from a short description, such as a power.
MAX_BITS = 2**20
_ASSUMED_MEMORY = 16 << 30


class TooLargeError(ValueError, MemoryError):
    """A result that we refuse to build, since it would not fit in memory."""


@functools.cache
def memory_budget() -> int:
    """The most bytes that one result may take: half of the machine's or container's memory."""
    total = _ASSUMED_MEMORY
    if hasattr(os, "sysconf"):
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    for name in ("memory.max", "memory/memory.limit_in_bytes"):
        try:
            total = min(total, int(Path("/sys/fs/cgroup", name).read_text()))
        except (OSError, ValueError):
            continue
    return total // 2


def room_for_results() -> int:
    """The most bytes for a batch's results, which are copied twice on their way into one array."""
    return memory_budget() // 3


def rough(count: int) -> str:
    """An integer of any size as a short text, for a message."""
    if abs(count) < 10**21:
        return f"{count:,}"
    exponent, fraction = divmod(math.log10(abs(count)), 1)
    return f"{'-' if count < 0 else ''}{10**fraction:.1f}e{exponent:.0f}"


def show(number: int) -> str:
    """An integer as text, in full unless its digits would fill the screen."""
    return str(number) if abs(number) < 10**200 else rough(number)


def is_printable(number: int) -> bool:
    """Whether `str` and `int` take so many digits, however low Python's limit is set."""
    return number.bit_length() <= 2100


def check_memory(what: str, count: int, unit: str, bytes_each: int) -> None:
    if count * bytes_each > memory_budget():
        raise TooLargeError(
            f"{what} is too large for memory: about {rough(count)} {unit} in "
            f"{rough(count * bytes_each >> 20)} MiB, and the limit is {memory_budget() >> 20:,} MiB"
        )


def check_dim(dim: int) -> int:
    if not 2 <= dim <= MOST_DIMENSIONS:
        raise ValueError(f"the dimension must be from 2 to {MOST_DIMENSIONS}, not {rough(dim)}")
    return dim
