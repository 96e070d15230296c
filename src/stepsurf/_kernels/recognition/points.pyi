from collections.abc import Sequence

from ..._base.arrays import Ints

def as_faces(points: Ints) -> Ints: ...

class PointSolver:
    def __init__(self, rows: Ints) -> None: ...
    def solve(
        self, axis: int, signs: Sequence[int], scale: int, slack: Sequence[int], smallest: bool
    ) -> tuple[list[int] | None, list[int]] | None: ...
