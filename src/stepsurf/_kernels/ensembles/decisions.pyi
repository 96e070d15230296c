from collections.abc import Callable
from typing import Generic, TypeVar

from ..._base.arrays import Ints
from .blocks import Blocks

_Node = TypeVar("_Node")

class Classifier(Generic[_Node]):
    reached: list[_Node]
    def __init__(
        self, blocks: Blocks, root: _Node, child_of: Callable[[_Node, bool], _Node]
    ) -> None: ...
    def count(self, start: int, stop: int) -> list[tuple[_Node, int, int]]: ...
    def leaves_of(self, indices: Ints) -> Ints: ...
