"""Messages: warnings that point at the user's own line, plurals, and text that is safe to show."""

import inspect
import re
import warnings


def warn_user(message: str, category: type[Warning] = UserWarning) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("stepsurf."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def counted(count: int, noun: str) -> str:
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
