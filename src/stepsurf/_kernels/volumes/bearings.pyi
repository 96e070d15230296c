import numpy as np
from numpy.typing import NDArray

from .boundary import Graph

def find_bearings(graph: Graph) -> NDArray[np.float32]: ...
