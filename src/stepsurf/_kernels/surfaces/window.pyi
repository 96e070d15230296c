from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from ..._base.arrays import Ints
from ..sources import Source

class SurfaceWindows(Source):
    def __init__(self, parent: Source, radius: int, center: Ints, most: int) -> None: ...

def fill_window(
    out: Ints, normal: Sequence[int], level: int, center: Sequence[int], radius: int, margin: int
) -> tuple[int, Ints]: ...
def fill_periodic_window(
    out: Ints,
    normal: Sequence[int],
    levels: Ints,
    neighbours: NDArray[np.int32],
    start_class: int,
    center: Sequence[int],
    radius: int,
) -> int: ...
def reach_from(sites: Ints, origin: Ints) -> int: ...
def levels_from(sites: Ints, origin: Ints, normal: Ints) -> Ints: ...
def margin_of_doubt(d: int, radius: int) -> int: ...
