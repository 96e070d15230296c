import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints
from ..stores.table import FaceTable

def shortest_paths(
    neighbours: NDArray[np.int32], lengths: Ints, sources: Ints, starts: Ints
) -> Ints: ...
def flip_all(rows: Ints, lines: FaceTable, sign: int, most: int) -> int: ...
