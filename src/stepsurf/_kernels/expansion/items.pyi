import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints
from ..sources import Source

def expand_items(
    source: Source, stop: int, algorithm: int, max_steps: int, cap: int, room: int, *part: int
) -> tuple[Ints, Ints, NDArray[np.uint8], NDArray[np.uint8], Ints]: ...
