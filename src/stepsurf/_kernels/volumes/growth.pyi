from collections.abc import Callable
from typing import Any

from ..._base.arrays import Ints
from .pieces import Pieces

def grow_pieces(pieces: Pieces, seeds: Ints, advance: Callable[[int], Any]) -> None: ...
