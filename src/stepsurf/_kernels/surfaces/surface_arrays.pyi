from typing import Any

from numpy.typing import NDArray

from ..._base.arrays import Ints
from ..sources import Source

def fill_codings(source: Source, start: Ints, shape: Ints, out: NDArray[Any]) -> list[int]: ...
