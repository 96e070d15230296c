"""Counting the members of an ensemble, so that any one can be found from its rank.

Members are in lexicographic order: of two, the earlier one lacks the first site at which they
differ. So we decide the sites in turn. Leaving one out rules out all that lie over it, and the
choices to come depend only on which sites are still open. Few such sets occur, so each is counted
once. They form a decision diagram, which is far smaller than the list of members.
"""

from __future__ import annotations

import numpy as np

from .._base.arrays import Ints
from .._base.limits import TooLargeError
from .._kernels.runtime import check_interrupt
from .sampling import Links

_MOST_MEMBERS = 1 << 32
_MOST_SITES = 1 << 14
# The most memory for the sets of undecided sites, while the members are being counted.
_MOST_BYTES = 1 << 28


def check_listable(sites: int) -> None:
    if sites > _MOST_SITES:
        raise _too_many(
            f"it has {sites:,} cubes between its ends, and the limit is {_MOST_SITES:,}"
        )


def diagram_of(links: Links) -> Ints:
    """The decision diagram from which the kernel `subsets_at` finds a member by its rank.

    It has a row for each choice. The last entry of the last row is the number of members.
    """
    cones = _cones(links[:, 1].tolist())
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
