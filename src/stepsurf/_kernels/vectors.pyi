import numpy as np
from numpy.typing import NDArray

from ..arrays import Ints

def expand_vectors(vectors: Ints, max_steps: int) -> tuple[Ints, Ints, Ints, NDArray[np.uint8]]: ...
