from collections.abc import Iterator

from ..._base.arrays import Site
from ..sources import Source

def doubtful_sites(
    values: list[int], errors: list[int], margin: int, start: Site, shape: Site
) -> list[Site]: ...
def possible_ties(
    values: list[float], long_entries: int, start: Site, shape: Site, is_vertical: bool
) -> Iterator[list[int]]: ...

class WithoutTies(Source):
    def __init__(self, parent: Source, start: Site, shape: Site, is_vertical: bool) -> None: ...
