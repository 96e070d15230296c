"""The patterns of a plane: each is an arc of a circle whose length is the sum of the normal."""

from __future__ import annotations

import functools
import math
from collections import defaultdict

import numpy as np

from .._base.arrays import Exact, Letters, add, dot
from .._base.limits import check_memory
from .._kernels.runtime import check_interrupt
from ..numbers.half_space import HalfSpace
from ..numbers.real import Number, reciprocal
from ..numbers.vectors import Vector, scalar_product
from .words_and_heights import sites_at


def patterns_of(plane: HalfSpace, shape: tuple[int, ...]) -> tuple[Letters, Vector]:
    size, dim, total = math.prod(shape), plane.dim, sum(plane.normal)
    if not size:
        return np.empty((1, *shape), np.uint8), (1,)
    most = min(math.prod(n + 1 for n in shape), size * dim)
    most = min(most, sum(plane.fine[:-1]))
    check_memory("the list of patterns", size * (most + 32 * dim * dim), "letters", 3)
    # The letter at m turns from i to i + 1 at the point <u_i - m|normal> of the circle.
    indices = sites_at(np.indices(shape, np.int64).reshape(dim - 1, -1).T)
    corners = np.tri(dim, k=-1, dtype=np.int64)
    below = HalfSpace(plane.normal, 0, plane.is_rational)
    points, ranks = _ranked(below, (corners[:, None] - indices).reshape(-1, dim))
    ranks = ranks.reshape(dim, size)
    ends = (ranks[1:] - ranks[0]) % len(points)
    ends[[not any(plane.normal[i:]) for i in range(1, dim)]] = len(points)

    @functools.cache  # few lengths occur
    def share(arc: tuple[int, ...]) -> Number:
        length = scalar_product(arc, plane.normal)
        return length * reciprocal(total)

    arcs: dict[bytes, Exact] = defaultdict(lambda: np.zeros(dim, np.int64))
    for rank, arc in enumerate(np.diff(points, axis=0, append=points[:1] + 1)):
        check_interrupt()
        passed = (rank - ranks[0]) % len(points) >= ends
        arcs[(passed.sum(axis=0, dtype=np.uint8) + 1).tobytes()] += arc
    order = sorted(arcs)
    words = np.frombuffer(bytearray().join(order), np.uint8).reshape(-1, *shape)
    return words, tuple(share(tuple(arcs[word].tolist())) for word in order)


def _ranked(below: HalfSpace, sites: Exact) -> tuple[Exact, Exact]:
    """Orders some sites by their points on the circle of levels.

    Returns one site for each point, in order, and the rank of every given site.
    """
    sites = add(sites, below.depths(sites)[:, None])
    if below.is_rational:
        whole = dot(sites, below.fine[:-1])
        _, firsts, ranks = np.unique(whole, return_index=True, return_inverse=True)
        return sites[firsts], ranks
    distinct, inverse = np.unique(sites, axis=0, return_inverse=True)
    levels = [below.level(site) for site in distinct.tolist()]
    # After a rough sort, the exact one needs about one comparison for each.
    order = sorted(np.argsort(dot(distinct, below.fine[:-1])).tolist(), key=levels.__getitem__)
    is_new = [k == 0 or levels[order[k - 1]] != levels[order[k]] for k in range(len(order))]
    ranks = np.empty(len(order), np.int64)
    ranks[order] = np.cumsum(is_new) - 1
    return distinct[order][is_new], ranks[inverse.ravel()]
