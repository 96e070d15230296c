from ..._base.arrays import Ints
from ..sources import Source

class Cells(Source):
    def __init__(self, parent: Source, most: int, repeat: int, copies: int) -> None: ...

class SurfaceImages(Source):
    def __init__(self, parent: Source, most: int, matrix: Ints, inverse: Ints) -> None: ...
