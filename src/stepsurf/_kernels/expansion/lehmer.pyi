from ..._base.arrays import Ints

class Lehmer:
    has_ended: bool
    def __init__(self, d: int, algorithm: int) -> None: ...
    def take_steps(
        self, lows: list[int], highs: list[int], bits: int, most: int
    ) -> tuple[Ints, list[list[int]]]: ...

class FlippedLehmer(Lehmer):
    def __init__(self, sites: Ints, has_wrapped: bool, has_rays: bool) -> None: ...
    def exact_step(
        self, lows: list[int], highs: list[int], exact: object
    ) -> tuple[int, int, int] | None: ...
    def new_lengths(
        self, lows: list[int], highs: list[int], exact: object, j: int, i: int
    ) -> set[int]: ...
