import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints
from ..sources import Source

def subsets_at(diagram: Ints, ranks: Ints, sites: int) -> NDArray[np.uint64]: ...
def sizes_of(subsets: NDArray[np.uint64]) -> Ints: ...

class WithCubes(Source):
    def __init__(
        self, lower: Source, start: Ints, entries: Ints, rise: int, subsets: NDArray[np.uint64]
    ) -> None: ...
