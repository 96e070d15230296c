from collections.abc import Sequence

from ..arrays import Ints

def fill_window(
    out: Ints, normal: Sequence[int], level: int, center: Sequence[int], radius: int, margin: int
) -> tuple[int, Ints]: ...
