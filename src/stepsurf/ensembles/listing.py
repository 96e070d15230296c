"""Counting the members of an ensemble, so that any one can be found from its rank.

Members are in lexicographic order: of two, the earlier one lacks the first site at which they
differ. So we decide the sites in turn. Leaving one out rules out all that lie over it, and the
choices to come depend only on which sites are still open. Few such sets occur, so each is counted
once. They form a decision diagram, which is far smaller than the list of members.
"""

from __future__ import annotations

import functools

import numpy as np

from .._base.arrays import Ints
from .._base.limits import TooLargeError
from .._kernels.runtime import check_interrupt
from .cubes import Cubes

_MOST_MEMBERS = 1 << 32
_MOST_SITES = 1 << 14
# The most memory for the sets of undecided sites, while the members are being counted.
_MOST_BYTES = 1 << 28


def diagram_of(cubes: Cubes) -> Ints:
    """The decision diagram from which the kernel `subsets_at` finds a member by its rank.

    It has a row for each choice. The last entry of the last row is the number of members.
    """
    if cubes.count > _MOST_SITES:
        raise _too_many(
            f"it has {cubes.count:,} cubes between its ends, and the limit is {_MOST_SITES:,}"
        )
    return _diagram(cubes.links[:, 1].tobytes(), cubes.links.shape[2])


def member_count(cubes: Cubes) -> int:
    """How many members there are. It raises an error if they are too many to list."""
    *_, count = diagram_of(cubes)[-1]
    return int(count)


@functools.lru_cache(maxsize=4)
def _diagram(over: bytes, dim: int) -> Ints:
    """Builds the diagram.

    It is cached, since a worker gets the same ensemble anew with each chunk.
    """
    cones = _cones(np.frombuffer(over, np.int32).reshape(-1, dim).tolist())
    most_rows = _MOST_BYTES // (256 + len(cones) // 8)
    # A set of sites is an integer with a bit for each. Row 0 is for the empty set.
    rows, row_of, waiting = [(0, 0, 0, 1)], {0: 0}, [(1 << len(cones)) - 1]
    while waiting:
        if (sites := waiting[-1]) in row_of:
            waiting.pop()
            continue
        first = (sites & -sites).bit_length() - 1
        if_left, if_taken = sites & ~cones[first], sites & sites - 1
        left, taken = row_of.get(if_left), row_of.get(if_taken)
        if left is None or taken is None:
            waiting.append(if_left if left is None else if_taken)
            continue
        count = rows[left][3] + rows[taken][3]
        if count > _MOST_MEMBERS:
            raise _too_many(f"it has over {_MOST_MEMBERS:,} members")
        if len(rows) > most_rows:
            raise _too_many(f"it has so many members that counting takes over {most_rows:,} cases")
        if len(rows) % 1024 == 0:
            check_interrupt()
        row_of[waiting.pop()] = len(rows)
        rows.append((first, left, taken, count))
    return np.array(rows, np.int64)


def _cones(over: list[list[int]]) -> list[int]:
    """For each site, the set of all that a member lacks if it lacks that site, itself included."""
    cones = [0] * (len(over) + 2)
    for site in reversed(range(len(over))):
        cones[site] = 1 << site
        for other in over[site]:
            cones[site] |= cones[other]
    return cones[:-2]


def _too_many(reason: str) -> TooLargeError:
    return TooLargeError(f"the ensemble is too large to list: {reason}; use sample instead")
