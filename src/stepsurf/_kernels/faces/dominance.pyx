"""Whether faces lie on a stepped surface: no above-site may be <= a below-site.

A compact set is tested on a grid, in a few passes. Any other is divided and conquered.
"""

from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

import numpy as np

from ..runtime cimport MAX_DIM, Buffer, chosen_path, poll
from ..stores.bounds cimport LARGE, Bounds


cdef extern from "faces/closure.h" nogil:
    ctypedef struct Closure:
        Bounds bounds
        int32_t *tops

    bint lay_closure(Closure *closure, const int64_t *rows, Py_ssize_t n, int d, int path)
    bint visit_sites(const Closure *closure, const int64_t *rows, Py_ssize_t n, bint above)
    void close_along(const Closure *closure, int axis)
    void close_along_last(const Closure *closure)

ctypedef struct Comparison:
    const int64_t *rows
    uint32_t *faces
    Py_ssize_t n
    int d
    bint above


cdef inline int64_t coordinate(const Comparison *sites, Py_ssize_t r, int k) noexcept nogil:
    cdef const int64_t *row = sites.rows + <Py_ssize_t> sites.faces[r] * (sites.d + 1)
    return row[k] + (sites.above & (row[sites.d] == k + 1))


cdef void bound(const Comparison *sites, int64_t *low, int64_t *high) noexcept nogil:
    cdef Py_ssize_t r
    cdef int k
    for k in range(sites.d):
        low[k], high[k] = INT64_MAX, INT64_MIN
    for r in range(sites.n):
        for k in range(sites.d):
            low[k] = min(low[k], coordinate(sites, r, k))
            high[k] = max(high[k], coordinate(sites, r, k))


cdef Comparison take_up_to(Comparison *sites, int k, int64_t limit) noexcept nogil:
    """Remove and return the sites whose coordinate k is at most the limit."""
    cdef Comparison taken = sites[0]
    cdef Py_ssize_t r
    cdef bint goes
    taken.n = 0
    for r in range(sites.n):
        goes = coordinate(sites, r, k) <= limit
        sites.faces[r], sites.faces[taken.n] = sites.faces[taken.n], sites.faces[r]
        taken.n += goes
    sites.faces += taken.n
    sites.n -= taken.n
    return taken


cdef bint any_under(Comparison above, Comparison below) except -1 nogil:
    """Whether some site of `above` is at most some site of `below` in every coordinate.

    It divides and conquers. Each level halves a range of int64, so the depth is at most 64 d.
    """
    cdef int64_t above_low[MAX_DIM]
    cdef int64_t above_high[MAX_DIM]
    cdef int64_t below_low[MAX_DIM]
    cdef int64_t below_high[MAX_DIM]
    cdef uint64_t overlap, widest = 0
    cdef int k, axis = -1
    if above.n == 0 or below.n == 0:
        return False
    if above.n + below.n > 1 << 14:
        poll()
    bound(&above, above_low, above_high)
    bound(&below, below_low, below_high)
    for k in range(above.d):
        if above_low[k] > below_high[k]:
            return False
        overlap = <uint64_t> above_high[k] - <uint64_t> below_low[k]
        if above_high[k] > below_low[k] and overlap > widest:
            axis, widest = k, overlap
    if axis < 0:
        return True
    cdef int64_t middle = below_low[axis] + <int64_t> (widest // 2)
    cdef Comparison near_above = take_up_to(&above, axis, middle)
    cdef Comparison near_below = take_up_to(&below, axis, middle)
    return (
        any_under(near_above, near_below) or any_under(above, below) or any_under(near_above, below)
    )


cdef bint any_under_scattered(
    const int64_t *rows, Py_ssize_t n, int d, Buffer memory
) except -1 nogil:
    cdef uint32_t *faces = <uint32_t *> memory.reserve(2 * n * sizeof(uint32_t))
    cdef Comparison above = Comparison(rows, faces, 0, d, True)
    cdef Comparison below = Comparison(rows, faces + n, n, d, False)
    cdef const int64_t *row
    cdef Py_ssize_t r
    for r in range(n):
        row = rows + r * (d + 1)
        below.faces[r] = above.faces[above.n] = r
        above.n += row[row[d] - 1] < INT64_MAX  # a site beyond int64 is under no other
    return any_under(above, below)


cdef bint crosses_itself(const int64_t *rows, Py_ssize_t n, int d, Buffer memory) except -1 nogil:
    cdef Closure closure
    cdef int k
    if not lay_closure(&closure, rows, n, d, chosen_path()):
        return any_under_scattered(rows, n, d, memory)
    cdef size_t size = closure.bounds.diagonals * sizeof(int32_t)
    closure.tops = <int32_t *> memset(memory.reserve(size), -1, size)
    visit_sites(&closure, rows, n, False)
    for k in range(d - 1):
        if n >= LARGE:
            poll()
        close_along(&closure, k)
    close_along_last(&closure)
    return visit_sites(&closure, rows, n, True)


def lie_on_surfaces(const int64_t[:, ::1] rows, const int64_t[::1] offsets):
    """For each patch, whether its faces lie on one stepped surface.

    Patch k has the rows from `offsets[k]` to `offsets[k + 1]`. The caller has checked their types.
    """
    cdef Py_ssize_t k, n
    cdef int d = rows.shape[1] - 1
    cdef Buffer memory = Buffer()
    result = np.empty(offsets.shape[0] - 1, np.uint8)
    cdef uint8_t[::1] out = result
    with nogil:
        for k in range(out.shape[0]):
            n = offsets[k + 1] - offsets[k]
            out[k] = not crosses_itself(&rows[offsets[k], 0], n, d, memory)
    return result.view(bool)
