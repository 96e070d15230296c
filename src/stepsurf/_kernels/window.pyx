"""Windows of a plane with an int64 normal.

Each diagonal line has one highest site below the plane, and only that site can have faces. Its
level, <site|normal> - intercept, lies in [-sum(normal), 0), and changes by one addition from a
diagonal to the next.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t

import numpy as np

from .runtime cimport MAX_DIM, Buffer, poll_sometimes

cdef extern from "platform.h" nogil:
    """
    /* The kernel's inner loop, here so that it is unrolled for each small d. */
    INLINE int64_t *put_faces_in(int64_t *out, const int64_t *place, int64_t height,
                                 int64_t level, const int64_t *normal, int d) {
        int64_t site[MAX_DIM];
        for (int k = 0; k < d; k++) site[k] = place[k] + height;
        for (int type = 0; type < d; type++) {
            for (int k = 0; k < d; k++) out[k] = site[k];
            out[d] = type + 1;
            out += (d + 1) & -(level + normal[type] >= 0);
        }
        return out;
    }
    #define put_faces(d, ...) BY_DIMENSION(d, put_faces_in, __VA_ARGS__)
    """
    int64_t *put_faces(
        int d, int64_t *out, const int64_t *place, int64_t height, int64_t level,
        const int64_t *normal
    )


@cython.final
cdef class Sweep:
    cdef int d
    cdef int64_t radius, total, margin
    cdef int64_t normal[MAX_DIM]
    cdef int64_t center[MAX_DIM]
    cdef int64_t place[MAX_DIM]  # the diagonal's site with the centre's last coordinate
    cdef int64_t *out
    cdef Buffer doubtful
    cdef Py_ssize_t doubts, visited

    cdef int sweep(
        self, int axis, int64_t low, int64_t high, int64_t height, int64_t level
    ) except -1 nogil:
        """Visit the diagonals that share the earlier axes, whose offsets span low..high."""
        cdef int64_t offset, total = self.total, entry = self.normal[axis]
        cdef int64_t first = high - self.radius, last = low + self.radius
        cdef int64_t carry
        for _ in range(-first):
            level -= entry
            carry = level < -total
            level, height = level + (total & -carry), height + carry
        for offset in range(first, last + 1):
            self.place[axis] = self.center[axis] + offset
            if axis < self.d - 2:
                self.sweep(axis + 1, min(low, offset), max(high, offset), height, level)
            elif self.margin and self.is_doubtful(level):
                self.set_aside(height)
            else:
                self.out = put_faces(self.d, self.out, self.place, height, level, self.normal)
            level += entry
            carry = level >= 0
            level, height = level - (total & -carry), height - carry
        self.visited += 1
        return poll_sometimes(self.visited << 10 | 1023)

    cdef inline bint is_doubtful(self, int64_t level) noexcept nogil:
        cdef uint64_t shifted = level + self.margin, band = 2 * self.margin
        cdef bint near = (shifted <= band) | (shifted + self.total <= band)
        cdef int k
        for k in range(self.d):
            near |= shifted + self.normal[k] <= band
        return near

    cdef int set_aside(self, int64_t height) except -1 nogil:
        cdef int64_t *sites = <int64_t *> self.doubtful.grow((self.doubts + 1) * self.d * 8)
        cdef int k
        for k in range(self.d):
            sites[self.doubts * self.d + k] = self.place[k] + height
        self.doubts += 1
        return 0


def fill_window(int64_t[:, ::1] out, normal, int64_t level, center, int64_t radius, int64_t margin):
    """Write the faces round `center`, a highest site below the plane, which has this level.

    `out` has room for them and one row more. When the levels are only known to within a margin,
    a diagonal that is too close to call gets no faces. Returns the number of faces, and a site on
    each such diagonal.
    """
    cdef Sweep state = Sweep()
    state.d, state.radius, state.total, state.margin = len(normal), radius, sum(normal), margin
    state.out, state.doubtful = &out[0, 0], Buffer()
    for k in range(state.d):
        state.normal[k] = normal[k]
        state.place[k] = state.center[k] = center[k]
    with nogil:
        state.sweep(0, 0, 0, 0, level)
    doubtful = state.doubtful.to_array(state.doubts * state.d, np.int64).reshape(-1, state.d)
    return (state.out - &out[0, 0]) // (state.d + 1), doubtful
