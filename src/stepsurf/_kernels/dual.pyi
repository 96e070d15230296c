from ..arrays import Exact, Ints

def survey(rows: Ints) -> tuple[list[int], int]: ...
def substitute(
    rows: Ints,
    weights: Ints | None,
    inverse: Exact,
    pieces: Exact,
    starts: Ints,
    out: Ints,
    out_weights: Ints | None,
) -> None: ...
