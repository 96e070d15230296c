from ..._base.arrays import Ints
from ..sources import Source

class Flipping(Source):
    def __init__(self, parent: Source, sites: Ints) -> None: ...
