from typing import Any

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints
from ..sources import Source

ROUND_OF_FLIPS: int

def flip_at_random(
    levels: Ints, neighbours: NDArray[np.int32], normal: Ints, draws: NDArray[Any]
) -> None: ...
def draws_of(key: NDArray[Any], stream: int, start: int, count: int) -> NDArray[np.uint64]: ...

class Shuffles(Source):
    def __init__(self, parent: Source, flips: Ints, key: NDArray[Any], streams: Ints) -> None: ...
