from typing import Any

import numpy as np
from numpy.typing import NDArray

from ...arrays import Ints

def flip_at_random(
    levels: Ints, neighbours: NDArray[np.int32], normal: Ints, draws: NDArray[Any]
) -> None: ...
