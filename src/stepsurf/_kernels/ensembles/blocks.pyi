import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints

ITEMS_OF_BLOCK: int

class Blocks:
    def subsets(self, indices: Ints) -> NDArray[np.uint64]: ...

class StoredBlocks(Blocks):
    def __init__(self, subsets: NDArray[np.uint64], sites: int) -> None: ...
