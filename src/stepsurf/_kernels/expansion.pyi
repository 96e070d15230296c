import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints

def expand_patch(rows: Ints, max_steps: int) -> tuple[list[tuple[int, int, int]], int, int]: ...
def expand_patches(
    rows: Ints, offsets: Ints, first: int, max_steps: int
) -> tuple[Ints, Ints, Ints, NDArray[np.uint8]]: ...
def survivors(rows: Ints, steps: int) -> Ints: ...
