from ..._base.arrays import Ints
from ..sources import Source

class SurfaceRemainders(Source):
    def __init__(self, parent: Source, most: int, lengths: Ints, algorithm: int) -> None: ...

class PatchRemainders(Source):
    def __init__(self, parent: Source, lengths: Ints, algorithm: int) -> None: ...
