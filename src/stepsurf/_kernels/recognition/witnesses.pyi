import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints

def find_witnesses(rows: Ints, offsets: Ints, planar: NDArray[np.uint8]) -> tuple[Ints, Ints]: ...
def find_conflict(rows: Ints) -> list[int] | None: ...
