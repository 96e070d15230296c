import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints

ITEMS_OF_BLOCK: int

class Sampler:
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
    def subsets(self, indices: Ints) -> NDArray[np.uint64]: ...

def longest_descent(links: NDArray[np.int32]) -> int: ...
