import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints, Rows

PLANAR: int
TOO_WIDE: int

def fit_patches(
    rows: Rows, offsets: Ints, first: int, smallest: bool
) -> tuple[NDArray[np.uint8], Ints]: ...
