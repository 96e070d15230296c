"""What the commands print."""

import json
import sys
from collections.abc import Sequence
from typing import Any

from ..expansion.result import Stop


def printable(text: str) -> str:
    """Names come from files, and must not steer the terminal."""
    return "".join(c if c.isprintable() else repr(c)[1:-1] for c in text)


def complain(message: str) -> None:
    print(f"stepsurf: {printable(' '.join(message.splitlines()))}", file=sys.stderr)


def print_json(record: dict[str, Any]) -> None:
    # An exact answer may have more digits than Python prints by default.
    limit = sys.get_int_max_str_digits()
    sys.set_int_max_str_digits(0)
    try:
        print(json.dumps(record))
    finally:
        sys.set_int_max_str_digits(limit)


class TablePrinter:
    """Prints rows as they come. The first ones set the widths of the columns."""

    def __init__(self, *headings: str) -> None:
        self._waiting: list[Sequence[str]] = [headings]
        self._widths: list[int] = []

    def add(self, *cells: object) -> None:
        self._waiting.append([printable(str(cell)) for cell in cells])
        if len(self._waiting) > 200:
            self.flush()

    def flush(self) -> None:
        if not self._widths and len(self._waiting) < 2:
            return
        self._widths = self._widths or [max(map(len, c)) for c in zip(*self._waiting, strict=True)]
        for row in self._waiting:
            print("  ".join(map(str.ljust, row, self._widths)).rstrip())
        self._waiting.clear()


STOP_REASONS = {
    Stop.FLAT: "one type of face is left, all at one level",
    Stop.BLOCKED: "the runs allow no further step; if all steps are certain, it is not planar",
    Stop.UNDECIDED: "the patch is too small to show the next step",
    Stop.LIMIT: "the limit on the number of steps was reached",
}
