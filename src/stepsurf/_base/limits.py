"""The limits that several modules share. docs/numbers.md lists them all."""

import contextlib
import functools
import math
import os
from collections.abc import Iterator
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
    """The most bytes that one result may take: half the memory of the machine, container or job."""
    total = _ASSUMED_MEMORY
    if hasattr(os, "sysconf"):
        total = os.sysconf("SC_PAGE_SIZE") * os.sysconf("SC_PHYS_PAGES")
    return min([total, *cgroup_limits(Path("/"))]) // 2


def cgroup_limits(root: Path) -> Iterator[int]:
    """The limits on memory of this process's control groups, and of all the groups above those.

    A container has its limit at the top, but a scheduler's job has it on a group further down.
    """
    try:
        lines = (root / "proc/self/cgroup").read_text("utf-8", "surrogateescape").splitlines()
    except OSError:
        return
    for _, controllers, group in (line.split(":", 2) for line in lines):
        if controllers and "memory" not in controllers.split(","):
            continue
        # Version 2 of cgroups has one tree, and version 1 has a tree for each controller.
        tree, name = ("memory", "memory.limit_in_bytes") if controllers else ("", "memory.max")
        for folder in (own := Path(group.lstrip("/")), *own.parents):
            with contextlib.suppress(OSError, ValueError):  # no limit is no file, or the word "max"
                yield int((root / "sys/fs/cgroup" / tree / folder / name).read_bytes())


def room_for_results() -> int:
    """The most bytes for a batch's results, which are copied twice on their way into one array."""
    return memory_budget() // 3


def abridged(count: int) -> str:
    """An integer of any size as a short text, for a message."""
    if abs(count) < 10**21:
        return f"{count:,}"
    exponent, fraction = divmod(math.log10(abs(count)), 1)
    return f"{'-' if count < 0 else ''}{10**fraction:.1f}e{exponent:.0f}"


def show(number: int) -> str:
    """An integer as text, in full unless its digits would fill the screen."""
    return str(number) if abs(number) < 10**200 else abridged(number)


def is_printable(number: int) -> bool:
    """Whether `str` and `int` take so many digits, however low Python's limit is set."""
    return number.bit_length() <= 2100


def check_memory(what: str, count: int, unit: str, bytes_each: int) -> None:
    if (size := count * bytes_each) > memory_budget():
        raise TooLargeError(
            f"{what} is too large for memory: about {abridged(count)} {unit} in "
            f"{abridged(size >> 20)} MiB, and the limit is {memory_budget() >> 20:,} MiB"
        )


def check_dim(dim: int) -> int:
    if not 2 <= dim <= MOST_DIMENSIONS:
        raise ValueError(f"the dimension must be from 2 to {MOST_DIMENSIONS}, not {abridged(dim)}")
    return dim
