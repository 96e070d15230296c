from typing import Any

from ..._base.arrays import Floats, Ints
from ..sources import Source
from .diamonds import Diamond

LARGEST_SHIFT: int

class Tilings(Source):
    def __init__(
        self,
        diamond: Diamond,
        key: Any,
        indices: Ints,
        weights: Floats,
        exponents: Ints,
        *ints: int,
    ) -> None: ...
    def check_draws(self, attempt: int, number: int) -> list[int]: ...
    def trace(self, attempt: int, cells: list[tuple[int, int, int]]) -> tuple[Ints, list[Any]]: ...
