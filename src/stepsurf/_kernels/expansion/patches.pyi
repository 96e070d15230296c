from typing import Literal, overload

from ..._base.arrays import Ints

def expand_patch(
    rows: Ints, algorithm: int, max_steps: int
) -> tuple[list[list[int]], int, int]: ...
@overload
def survivors(rows: Ints, algorithm: int, steps: int, move: Literal[True]) -> Ints | None: ...
@overload
def survivors(rows: Ints, algorithm: int, steps: int, move: Literal[False]) -> Ints: ...
