"""What the commands print."""

import contextlib
import sys
from collections.abc import Iterator, Sequence
from typing import Any

from .._base.notices import one_line, printable


def complain(message: str) -> None:
    print(f"stepsurf: {one_line(message)}", file=sys.stderr)


@contextlib.contextmanager
def all_digits() -> Iterator[None]:
    """Lifts Python's limit on printing digits, which an exact answer may pass."""
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        yield
    finally:
        sys.set_int_max_str_digits(limit)


class Progress:
    """A bar on standard error. Unless it is asked for, only a terminal gets it, after a moment."""

    def __init__(self, wanted: bool | None) -> None:
        self._wanted = wanted
        self._bar: Any = None

    @contextlib.contextmanager
    def counting(self, total: int | None, unit: str) -> Iterator[None]:
        if not (sys.stderr.isatty() if self._wanted is None else self._wanted):
            yield
            return
        from tqdm import tqdm

        style = {"leave": self._wanted is True, "delay": 0 if self._wanted else 0.3}
        with tqdm(total=total, unit=f" {unit}", **style) as self._bar:
            yield
        self._bar = None

    def advance(self, count: int) -> None:
        if self._bar is not None:
            self._bar.update(count)

    @contextlib.contextmanager
    def hidden(self) -> Iterator[None]:
        """Takes the bar off the terminal while something else is printed there."""
        is_shared = self._bar is not None and sys.stdout.isatty()
        if is_shared:
            self._bar.clear()
        yield
        if is_shared:
            sys.stdout.flush()
            if self._bar.format_dict["elapsed"] >= self._bar.delay:
                self._bar.refresh()


class ColumnPrinter:
    """Prints rows as they come. The first ones set the widths of the columns."""

    def __init__(self, *headings: str) -> None:
        self._waiting: list[Sequence[str]] = [headings]
        self._widths: list[int] = []

    def add(self, *cells: object) -> None:
        self._waiting.append([printable(str(cell)) for cell in cells])
        if len(self._waiting) > 200:
            self.flush()

    def flush(self) -> None:
        if len(self._waiting) < (1 if self._widths else 2):
            return
        self._widths = self._widths or [max(map(len, c)) for c in zip(*self._waiting, strict=True)]
        print("\n".join("  ".join(map(str.ljust, r, self._widths)).rstrip() for r in self._waiting))
        self._waiting.clear()
