from ..._base.arrays import Ints, Letters, SignedInts

class ResultTable:
    distinct: int
    step_bytes: int
    items: int
    def add(
        self, steps: Letters, offsets: Ints, tags: Ints, counts: Ints, firsts: Ints
    ) -> Ints: ...
    def contents(self) -> tuple[Letters, Ints]: ...

def common_lengths(
    steps: SignedInts, offsets: Ints, other_steps: SignedInts, other_offsets: Ints
) -> Ints: ...
