import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints
from .boundary import Graph

class Pieces:
    def __init__(
        self, graph: Graph, bearings: NDArray[np.float32], slack: int, scale: int
    ) -> None: ...
    def finish(self) -> tuple[Ints, Ints, NDArray[np.float64]]: ...
