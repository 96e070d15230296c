from collections.abc import Collection
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Ints, KernelRows, Site

class Source:
    dim: int
    def __init__(self, dim: int) -> None: ...

class IntegerRows(Source):
    def __init__(self, rows: Ints) -> None: ...

class FloatRows(Source):
    def __init__(self, rows: NDArray[np.float64], bits: int) -> None: ...

class Intercepts(Source):
    def __init__(self, parent: Source, intercepts: NDArray[Any], bits: int) -> None: ...

class Faces(Source):
    def __init__(
        self, rows: KernelRows, offsets: Ints, checksums: NDArray[np.uint64] | None = None
    ) -> None: ...
    def are_unchanged(self, k: int, stop: int) -> bool: ...

class Joined(Source):
    def __init__(self, sources: list[Source], numbers: Ints, places: Ints) -> None: ...

class Packed(Source):
    def __init__(self, items: list[Any], kinds: Collection[type] = ()) -> None: ...

def pack_periodic(lattice: Ints, levels: Ints, base: int) -> bytes: ...
def pack_plane(
    normal: Any,
    intercept: Any,
    sites: Collection[Site] | Ints | None = None,
    is_rounded: bool = False,
) -> bytes | None: ...
def copy_patches(source: Source, k: int, rows: Ints, offsets: Ints) -> tuple[int, int]: ...
def plain_floats(normal: object, intercept: object) -> list[Any] | None: ...
