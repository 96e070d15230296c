"""How much of the plane some faces cover, seen along the diagonal.

That view tiles the plane by simplices, which are triangles for d = 3. Each is a cycle of d edges,
one along every axis, and a face (x, i) covers the simplices that have the edge from x to x + e_i.
"""

import numpy as np

from .._base.arrays import Ints, Site, add
from .._base.limits import check_memory
from .._kernels.runtime import check_interrupt


def covered_radius(rows: Ints, center: Site) -> int:
    dim = len(center)
    # The hexagon of radius r is as large as d r^(d-1) faces.
    most = int((len(rows) / dim) ** (1 / (dim - 1))) + 1
    most -= dim * most ** (dim - 1) > len(rows)
    if not most:
        return 0
    check_memory("the search for a gap", (4 * most) ** (dim - 1), "places", 8)
    sites = add(rows[:, :-1], center, -1)
    places = add(sites[:, :-1], sites[:, -1:], -1)
    near = np.asarray(((places >= -most) & (places <= most)).all(axis=1), bool)
    shape = (2 * most + 1,) * (dim - 1)
    has_face = np.zeros((dim, *shape), bool)
    has_face[rows[near, -1] - 1, *(places[near].astype(np.intp) + most).T] = True
    highest = lowest = np.zeros((), np.int32)
    for axis in np.ix_(*[np.arange(-most, most + 1, dtype=np.int32)] * (dim - 1)):
        highest, lowest = np.maximum(highest, axis), np.minimum(lowest, axis)
    spreads = highest - lowest

    def corner(axes: int) -> tuple[slice, ...]:
        """For every start of a cycle, the place one step on along each of these axes."""
        return tuple(slice(1, None) if axes >> k & 1 else slice(-1) for k in range(dim - 1))

    # For the walks along a set of axes that meet no face: the least hexagon that holds one.
    least = [spreads[corner(0)]]
    for axes in range(1, 1 << dim - 1):
        check_interrupt()
        before = [(k, axes ^ 1 << k) for k in range(dim - 1) if axes >> k & 1]
        walks = [np.where(has_face[k][corner(rest)], most + 1, least[rest]) for k, rest in before]
        least.append(np.maximum(np.minimum.reduce(walks), spreads[corner(axes)]))
    return int(least[-1].min(where=~has_face[-1][corner(-1)], initial=most + 1)) - 1
