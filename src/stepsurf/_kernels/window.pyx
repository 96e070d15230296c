"""Windows of a plane with an int64 normal."""

from libc.stdint cimport int64_t

import numpy as np

from .runtime cimport MAX_DIM, Buffer, poll_sometimes


cdef extern from "window.h" nogil:
    ctypedef struct Sweep:
        int d
        int64_t total, margin
        int64_t normal[MAX_DIM]
        int64_t site[MAX_DIM]
        int64_t level
        int64_t *out

    void move(Sweep *sweep, int axis, int sign)
    int64_t sweep_line(Sweep *sweep, int64_t count)

ctypedef struct Progress:
    Py_ssize_t doubts, lines


cdef int visit(
    Sweep *sweep, int axis, int64_t first, int64_t last, int64_t radius, Buffer doubtful,
    Progress *progress
) except -1 nogil:
    """Visit the diagonals at offsets first..last along this axis, and come back to offset 0."""
    cdef Sweep start = sweep[0]
    cdef int64_t offset, left = last - first + 1
    cdef int64_t *sites
    cdef int k
    for _ in range(-first):
        move(sweep, axis, -1)
    if axis < sweep.d - 2:
        for offset in range(first, last + 1):
            visit(
                sweep, axis + 1, max(first, offset - radius), min(last, offset + radius), radius,
                doubtful, progress
            )
            move(sweep, axis, 1)
    else:
        progress.lines += 1
        poll_sometimes(progress.lines << 10 | 1023)
        while left:
            left -= sweep_line(sweep, left)
            if left:
                sites = <int64_t *> doubtful.grow((progress.doubts + 1) * sweep.d * sizeof(int64_t))
                for k in range(sweep.d):
                    sites[progress.doubts * sweep.d + k] = sweep.site[k]
                progress.doubts += 1
                move(sweep, axis, 1)
                left -= 1
    start.out = sweep.out
    sweep[0] = start
    return 0


def fill_window(int64_t[:, ::1] out, normal, int64_t level, center, int64_t radius, int64_t margin):
    """Write the faces round `center`, a highest site below the plane, which has this level.

    `out` has room for them and one row more. When the levels are only known to within a margin,
    a diagonal that is too close to call gets no faces. Returns the number of faces, and a site on
    each such diagonal.
    """
    cdef Sweep sweep
    cdef Buffer doubtful = Buffer()
    cdef Progress progress = Progress(0, 0)
    sweep.d, sweep.total, sweep.margin, sweep.level = len(normal), sum(normal), margin, level
    sweep.out = &out[0, 0]
    for k in range(sweep.d):
        sweep.normal[k], sweep.site[k] = normal[k], center[k]
    with nogil:
        visit(&sweep, 0, -radius, radius, radius, doubtful, &progress)
    sites = doubtful.to_array(progress.doubts * sweep.d, np.int64).reshape(-1, sweep.d)
    return (sweep.out - &out[0, 0]) // (sweep.d + 1), sites
