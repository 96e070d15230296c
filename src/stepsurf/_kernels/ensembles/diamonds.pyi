from ..._base.arrays import Ints

class Diamond:
    order: int
    def __init__(self, rows: Ints, moving: Ints, filling: Ints, corner: Ints, sides: Ints): ...
