"""Counting the members of an ensemble, so that any one can be found from its rank.

Members are in lexicographic order: of two, the earlier one lacks the first site at which they
differ. So we decide the sites in turn. Leaving one out rules out all that lie over it, and the
choices to come depend only on which sites are still open. Few such sets occur, so each is counted
once. They form a decision diagram, which is far smaller than the list of members.
"""

from __future__ import annotations

from collections.abc import Iterable, Iterator

import numpy as np

from .._base.arrays import Ints
from .._base.limits import TooLargeError
from .._kernels.runtime import check_interrupt
from .cubes import Cubes, Links

# A site; the rows to go on with if it is left out, and if it is taken; and the number of members.
Choice = tuple[int, int, int, int]

_MOST_MEMBERS = 1 << 32
MOST_SITES = 1 << 14
# The most memory for the sets of undecided sites, while the members are being counted.
_MOST_BYTES = 1 << 28


def diagram_of(cubes: Cubes) -> Ints:
    """The decision diagram from which the kernel `subsets_at` finds a member by its rank.

    It has a row for each choice. The last entry of the last row is the number of members.
    """
    if (sites := cubes.count) > MOST_SITES:
        raise _too_many(f"it has {sites:,} cubes between its ends, and the limit is {MOST_SITES:,}")
    rows: list[Choice] = []
    for rows in growing_diagram(cubes.links):
        if max(count for *_, count in rows[-1024:]) > _MOST_MEMBERS:
            raise _too_many(f"it has over {_MOST_MEMBERS:,} members")
        if len(rows) > most_cases(sites):
            raise _too_many(f"its decision diagram has over {most_cases(sites):,} cases")
    return np.array(rows, np.int64)


def most_cases(sites: int) -> int:
    """How many sets of so many sites may be kept."""
    return _MOST_BYTES // (256 + sites // 8)


def growing_diagram(links: Links) -> Iterator[list[Choice]]:
    """Yields the rows so far, every few milliseconds and at the end. They are one growing list."""
    closures = closures_of(links[:, 1].tolist(), reversed(range(len(links))))
    size = len(links) // 8 + 1
    # A set of sites is an integer with a bit for each. Row 0 is for the empty set. The keys are
    # bytes, since the hashes of integers are modulo 2^61 - 1, and runs of ones collide in those.
    rows, row_of, waiting = [(0, 0, 0, 1)], {bytes(size): 0}, [(1 << len(closures)) - 1]
    while waiting and (sites := waiting[-1]):
        first = (sites ^ sites - 1).bit_length() - 1
        if_left, if_taken = sites & ~closures[first], sites & sites - 1
        if (left := row_of.get(if_left.to_bytes(size))) is None:
            waiting.append(if_left)
        elif (taken := row_of.get(if_taken.to_bytes(size))) is None:
            waiting.append(if_taken)
        else:
            row_of[waiting.pop().to_bytes(size)] = len(rows)
            rows.append((first, left, taken, rows[left][3] + rows[taken][3]))
            if len(rows) % 1024 == 0:
                check_interrupt()
                yield rows
    yield rows


def closures_of(neighbours: list[list[int]], order: Iterable[int]) -> list[int]:
    """For each site, the set of all that links on one side lead to from it, itself included.

    In `order`, each site must come after its neighbours on that side.
    """
    closures = [0] * (len(neighbours) + 2)
    for site in order:
        closures[site] = 1 << site
        for other in neighbours[site]:
            closures[site] |= closures[other]
    return closures[:-2]


def _too_many(reason: str) -> TooLargeError:
    return TooLargeError(
        f"the ensemble is too large to list: {reason}; use sample(size), or --size in a command"
    )
