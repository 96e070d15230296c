import numpy as np
from numpy.typing import NDArray

from .blocks import Blocks

class Sampler(Blocks):
    sweeps: int
    def __init__(
        self,
        links: NDArray[np.int32],
        key: tuple[int, int],
        heads: int,
        outcomes: int,
        sweeps: int,
        digits: int = 64,
    ) -> None: ...

def longest_descent(links: NDArray[np.int32]) -> int: ...
