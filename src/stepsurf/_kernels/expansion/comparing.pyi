from ..._base.arrays import Ints, SignedInts

def count_equal(
    steps: SignedInts, offsets: Ints, tags: Ints, weights: Ints
) -> tuple[Ints, Ints]: ...
def common_lengths(
    steps: SignedInts, offsets: Ints, other_steps: SignedInts, other_offsets: Ints
) -> Ints: ...
