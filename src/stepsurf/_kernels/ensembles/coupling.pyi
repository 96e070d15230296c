import numpy as np
from numpy.typing import NDArray

from .blocks import Blocks

class Sampler(Blocks):
    def __init__(
        self,
        links: NDArray[np.int32],
        key: tuple[int, int],
        heads: int,
        outcomes: int,
        sweeps: NDArray[np.int64],
        digits: int = 64,
    ) -> None: ...

def longest_descent(links: NDArray[np.int32]) -> int: ...
