from ..._base.arrays import Ints
from ..sources import Source

class Neighbourhoods(Source):
    def __init__(
        self, rows: Ints, diagonals: Ints, centers: Ints, radius: int, on_surface: bool
    ): ...
