"""Messages: warnings that point at the user's own line, and plurals."""

import inspect
import re
import warnings


def warn_user(message: str, category: type[Warning] = UserWarning) -> None:
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("stepsurf."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, category, stacklevel=level)


def counted(count: int, noun: str) -> str:
    """As "1 patch" or "1,000 patches"."""
    if count != 1:
        noun = re.sub("(?<=ch)$", "e", re.sub("(?<![aeou])y$", "ie", noun)) + "s"
    return f"{count:,} {noun}"
