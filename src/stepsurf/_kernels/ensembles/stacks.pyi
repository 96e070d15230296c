from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints

class Stacks:
    count: int
    classes: Ints
    def __init__(self, lattice: Ints, lowest: Ints, sizes: Ints) -> None: ...
    def neighbours(self, vector: Sequence[int]) -> NDArray[np.int32]: ...
    def crosses_ends(self, vector: Sequence[int]) -> bool: ...
    def translates(
        self, other: Stacks, subsets: NDArray[np.uint64], key: tuple[int, int], items: Ints
    ) -> NDArray[np.uint64]: ...
