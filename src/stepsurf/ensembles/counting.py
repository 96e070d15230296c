"""Counting the members of any ensemble, which are the order ideals of its cubes, by cases.

A cube is in, with all under it, or out, with all over it. Groups of cubes with no link between them
are independent, so their counts multiply. This is exponential at worst, so it gets a fixed amount
of work. That is counted in steps and not in seconds, so that every machine gives the same answer.
"""

from __future__ import annotations

import heapq
import math
from collections import Counter
from collections.abc import Callable, Generator, Iterator
from itertools import pairwise

import numpy as np

from .._base import matrices
from .._base.arrays import Ints, lexicographic_order
from .._base.limits import TooLargeError
from .._kernels.runtime import check_interrupt
from .cubes import Links
from .listing import MOST_SITES, closures_of, growing_diagram, most_cases

# A method yields the work that it has just done, in about microseconds. It returns the count, or
# None if it runs out of memory.
Method = Generator[float, None, int | None]
# Half of this is enough for the diagram of any ensemble that can be listed.
_MOST_WORK = 4.5e6
_MOST_CUBES = 1 << 21
_MOST_DEGREE = 40  # past this, an elimination is slow and tells little


def too_hard(reason: str) -> TooLargeError:
    return TooLargeError(
        f"the ensemble is too hard to count: {reason}; use sample to study it instead"
    )


def count_ideals(cubes: int, links_of: Callable[[], Links]) -> int:
    """The number of members. The links are asked for only if the cubes are not too many."""
    if cubes > _MOST_CUBES:
        raise too_hard(f"no formula applies, and it has over {_MOST_CUBES:,} cubes")
    count, work = matrices.flint().fmpz(1), 0.0
    for group, copies in _independent_groups(links_of()):
        # Neither method is always the quicker, so the one that has worked less goes on.
        methods = {_by_diagram(group): 0.0, _by_splitting(group): 0.0}
        while True:
            check_interrupt()
            if not methods or work > _MOST_WORK:
                raise too_hard("no formula applies, and its cubes leave too many cases")
            method = min(methods, key=methods.__getitem__)
            try:
                done = next(method)
            except StopIteration as end:
                if end.value is not None:
                    count *= matrices.flint().fmpz(end.value) ** copies
                    break
                del methods[method]
            else:
                methods[method], work = methods[method] + done, work + done
    return int(count)


def components_of(count: int, pairs: Ints) -> Ints:
    """For each vertex of a graph with these edges, the least vertex that it is connected to."""
    least = np.arange(count, dtype=np.int64)
    while len(pairs := pairs[pairs[:, 0] != pairs[:, 1]]):
        check_interrupt()
        np.minimum.at(least, pairs.max(axis=1), pairs.min(axis=1))
        while not np.array_equal(further := least[least], least):
            check_interrupt()
            least = further
        pairs = least[pairs]
    return least


def _independent_groups(links: Links) -> Iterator[tuple[Links, int]]:
    """The links of each shape of connected group of cubes, and how many groups have that shape."""
    count = len(links)
    sites, axes = np.nonzero(links[:, 0] < count)
    labels = components_of(count, np.column_stack([sites, links[sites, 0, axes]]))
    sizes = np.bincount(labels)[labels]
    if sizes.max(initial=0) > MOST_SITES:
        raise too_hard(f"no formula applies, and over {MOST_SITES:,} of its cubes are linked")
    order = lexicographic_order(np.column_stack([sizes, labels, np.arange(count)]))
    cuts = np.flatnonzero(np.diff(sizes[order], prepend=0, append=0)).tolist()
    numbers = np.empty(count + 2, np.int32)
    for start, stop in pairwise(cuts):
        chosen, size = order[start:stop], int(sizes[order[start]])
        numbers[chosen], numbers[count:] = np.arange(len(chosen)) % size, (size, size + 1)
        groups = numbers[links[chosen]].reshape(len(chosen) // size, size, *links.shape[1:])
        for shape, copies in Counter(group.tobytes() for group in groups).items():
            yield np.frombuffer(shape, np.int32).reshape(groups.shape[1:]), copies


def _by_diagram(links: Links) -> Method:
    """Decides the cubes in their order, as `members` does. This suits long, narrow groups."""
    done = 0
    for rows in growing_diagram(links):
        if len(rows) > most_cases(len(links)) + 1024:
            return None
        yield (len(rows) - done) * (2 + len(links) / 1000)
        done = len(rows)
    return rows[-1][3]


def _by_splitting(links: Links) -> Method:
    """Decides the cubes in an order that makes the rest fall apart. This suits sparse links."""
    count, size = len(links), len(links) // 8 + 1
    yield 30 * count
    order = _separating_order(links)
    numbers = np.argsort([*order, count, count + 1])
    unders, overs = (numbers[links[order, side]].tolist() for side in (0, 1))
    rising = numbers[:count].tolist()
    closures = closures_of(unders, rising), closures_of(overs, reversed(rising))
    linked = [
        sum({1 << other for other in under + over if other < count})
        for under, over in zip(unders, overs, strict=True)
    ]
    known: dict[bytes, int] = {}
    # Each entry is a connected set of cubes, and then the sets that its two cases leave.
    waiting: list[tuple[int, list[list[int]]]] = [((1 << count) - 1, [])]
    work = 0.0
    while waiting:
        sites, cases = waiting.pop()
        if cases:
            known[sites.to_bytes(size)] = sum(
                math.prod([known[part.to_bytes(size)] for part in parts]) for parts in cases
            )
        elif sites.to_bytes(size) not in known:
            first = (sites ^ sites - 1).bit_length() - 1
            cases = [_connected_parts(sites & ~closure[first], linked) for closure in closures]
            waiting += [(sites, cases), *((part, []) for parts in cases for part in parts)]
            if (work := work + 4 + sites.bit_count() * (0.4 + count / 3000)) > 2000:
                yield work
                work = 0
                if len(known) > most_cases(count):
                    return None
    yield work
    return known[((1 << count) - 1).to_bytes(size)]


def _connected_parts(sites: int, linked: list[int]) -> list[int]:
    parts = []
    while sites:
        before, front = sites, sites & -sites
        sites ^= front
        while front and sites:
            last = front.bit_length() - 1
            new = linked[last] & sites
            sites, front = sites ^ new, front ^ 1 << last | new
        parts.append(before ^ sites)
    return parts


def _separating_order(links: Links) -> list[int]:
    """The cubes, with those first whose removal is likely to disconnect the others.

    This is the reverse of an elimination by minimum degree, as for a sparse matrix.
    """
    count = len(links)
    graph = [set(row) - {count, count + 1} for row in links.reshape(count, -1).tolist()]
    heap, order = sorted((len(others), site) for site, others in enumerate(graph)), []
    left = set(range(count))
    while heap:
        degree, site = heapq.heappop(heap)
        if site not in left or degree != len(graph[site]):
            continue
        if degree > _MOST_DEGREE:
            break
        left.remove(site)
        order.append(site)
        for other in graph[site]:
            graph[other] |= graph[site]
            graph[other] -= {site, other}
            heapq.heappush(heap, (len(graph[other]), other))
    return sorted(left) + order[::-1]
