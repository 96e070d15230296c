"""Messages: warnings that point at the user's own line, plurals, and text that is safe to show."""

import inspect
import re
import reprlib
import warnings
from typing import Any

from .limits import show


class _Brief(reprlib.Repr):
    def repr_int(self, x: int, level: int) -> str:
        return show(x)  # Python's own `repr` refuses a long one

    def repr_ndarray(self, x: Any, level: int) -> str:
        is_nested = x.dtype.hasobject
        return f"array({self.repr1(list(x.flat[:13]), level)})" if is_nested else repr(x)


def brief(value: Any, length: int = 60) -> str:
    """The start of a value's `repr`, for a message. It is quick however large the value is."""
    limits = _Brief()
    limits.maxlevel, limits.maxlist, limits.maxtuple = 3, 12, 12
    limits.maxstring = limits.maxother = 2 * length + 4  # so that reprlib's "..." is cut off
    return limits.repr(value)[:length]


def warn_user(message: str, category: type[Warning] = UserWarning) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("stepsurf."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def plural(count: int, noun: str) -> str:
    """A count with its noun in the right number, such as "1 patch" or "1,000 patches"."""
    if count != 1:
        noun = re.sub("(?<=ch)$", "e", re.sub("(?<![aeou])y$", "ie", noun)) + "s"
    return f"{count:,} {noun}"


def printable(text: str) -> str:
    """The text with control characters escaped, so that a file cannot steer the terminal."""
    if text.isprintable():
        return text
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def one_line(message: str) -> str:
    return printable(" ".join(message.splitlines()))
