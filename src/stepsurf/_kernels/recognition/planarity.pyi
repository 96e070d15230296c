import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints
from ..sources import Source

PLANAR: int
TOO_WIDE: int

def fit_patches(source: Source, count: int, smallest: bool) -> tuple[NDArray[np.uint8], Ints]: ...
