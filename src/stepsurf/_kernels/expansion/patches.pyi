from typing import Literal, overload

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints, Rows

def expand_patch(rows: Ints, max_steps: int) -> tuple[list[tuple[int, int, int]], int, int]: ...
def expand_patches(
    rows: Rows, offsets: Ints, first: int, max_steps: int
) -> tuple[Ints, Ints, Ints, NDArray[np.uint8]]: ...
@overload
def survivors(rows: Ints, steps: int, move: Literal[True]) -> Ints | None: ...
@overload
def survivors(rows: Ints, steps: int, move: Literal[False]) -> Ints: ...
