from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints

# lengths, certain, stops, dims, steps
Filled: TypeAlias = tuple[Ints, Ints, NDArray[np.uint8], NDArray[np.uint8], Ints]

DEFERRED_STOP: int
