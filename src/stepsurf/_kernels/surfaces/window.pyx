"""Windows of planes with int64 normals, and of periodic surfaces.

Every `out` has room for the faces and one row more.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

import numpy as np

from ..runtime cimport MAX_DIM, Buffer, poll


cdef extern from "surfaces/window.h" nogil:
    ctypedef struct Spot:
        int64_t site[MAX_DIM]
        int64_t state

    ctypedef struct Sweep:
        int d
        int64_t total, margin
        int64_t normal[MAX_DIM]
        const int64_t *levels
        const int32_t *neighbours
        int64_t *out

    void move(const Sweep *sweep, Spot *spot, int axis)
    int64_t sweep_line(Sweep *sweep, Spot *spot, int64_t count)

cdef enum:
    STRETCH = 1 << 19  # diagonals between two looks for Ctrl-C


@cython.final
cdef class Sweeper:
    cdef Sweep sweep
    cdef int64_t radius, work
    cdef int64_t *start
    cdef Buffer doubtful
    cdef Py_ssize_t doubts

    def __cinit__(self, int64_t[:, ::1] out, int64_t radius):
        self.sweep.d, self.radius, self.doubtful = out.shape[1] - 1, radius, Buffer()
        self.sweep.out = self.start = &out[0, 0]

    cdef Py_ssize_t count(self) noexcept nogil:
        return (self.sweep.out - self.start) // (self.sweep.d + 1)

    cdef int fill(self, Spot *center) except -1 nogil:
        cdef int64_t r
        for r in range(self.radius):  # the diagonal at -radius on every other axis
            move(&self.sweep, center, self.sweep.d - 1)
            if r % STRETCH == STRETCH - 1:
                poll()
        return self.visit(center, 0, -self.radius, self.radius)

    cdef int fill_from(self, normal, center, int64_t state) except -1:
        cdef Spot spot
        spot.state = state
        for k in range(self.sweep.d):
            self.sweep.normal[k], spot.site[k] = normal[k], center[k]
        with nogil:
            return self.fill(&spot)

    cdef int visit(self, const Spot *corner, int axis, int64_t first, int64_t last) except -1 nogil:
        """Write the faces of the diagonals at offsets first..last on this axis.

        `corner` is the diagonal at offset `first` on this axis and on all the later ones.
        """
        cdef Spot spot = corner[0]
        cdef int64_t offset, radius = self.radius
        cdef int k
        if axis == self.sweep.d - 2:
            return self.visit_line(&spot, last - first + 1)
        for offset in range(first, last + 1):
            self.visit(&spot, axis + 1, max(first, offset - radius), min(last, offset + radius))
            for k in range(axis, self.sweep.d - 1 if offset - radius >= first else axis + 1):
                move(&self.sweep, &spot, k)
        return 0

    cdef int visit_line(self, Spot *spot, int64_t left) except -1 nogil:
        cdef int64_t *sites
        cdef int64_t wanted, done
        cdef int k, d = self.sweep.d
        while left:
            wanted = min(left, STRETCH)
            done = sweep_line(&self.sweep, spot, wanted)
            if done < wanted:
                sites = <int64_t *> self.doubtful.grow((self.doubts + 1) * d * sizeof(int64_t))
                for k in range(d):
                    sites[self.doubts * d + k] = spot.site[k]
                self.doubts += 1
                move(&self.sweep, spot, d - 2)
                done += 1
            left -= done
            self.work += done
            if self.work >= STRETCH:
                self.work = 0
                poll()
        return 0


def fill_window(out, normal, int64_t level, center, int64_t radius, int64_t margin):
    """Write the faces round `center`, a highest site below the plane, which has this level.

    When the levels are only known to within a margin, a diagonal that is too close to call gets no
    faces. Returns the number of faces, and a site on each such diagonal.
    """
    cdef Sweeper sweeper = Sweeper(out, radius)
    cdef int d = len(normal)
    sweeper.sweep.total, sweeper.sweep.margin = sum(normal), margin
    sweeper.fill_from(normal, center, level)
    return sweeper.count(), sweeper.doubtful.to_array(sweeper.doubts * d, np.int64).reshape(-1, d)


def fill_periodic_window(
    out, normal, const int64_t[::1] levels, const int32_t[:, :, ::1] neighbours, int64_t cell,
    center, int64_t radius
):
    """Like `fill_window`, where `center` lies in the class `cell`. Returns the number of faces."""
    cdef Sweeper sweeper = Sweeper(out, radius)
    sweeper.sweep.levels, sweeper.sweep.neighbours = &levels[0], &neighbours[0, 0, 0]
    sweeper.fill_from(normal, center, cell)
    return sweeper.count()


def fill_windows(out, const int64_t[:, ::1] normals, const int64_t[::1] intercepts, int64_t radius):
    """The windows round the origin, one after another. Returns their offsets."""
    cdef Sweeper sweeper = Sweeper(out, radius)
    cdef Sweep *sweep = &sweeper.sweep
    cdef Spot spot
    cdef Py_ssize_t r
    cdef int64_t height
    cdef int k
    result = np.zeros(normals.shape[0] + 1, np.int64)
    cdef int64_t[::1] offsets = result
    with nogil:
        for r in range(normals.shape[0]):
            sweep.total = 0
            for k in range(sweep.d):
                sweep.normal[k] = normals[r, k]
                sweep.total += normals[r, k]
            height = intercepts[r] // sweep.total
            height -= height * sweep.total >= intercepts[r]
            spot.state = height * sweep.total - intercepts[r]
            for k in range(sweep.d):
                spot.site[k] = height
            sweeper.fill(&spot)
            offsets[r + 1] = sweeper.count()
    return result


def reach_from(const int64_t[:, :] sites, const int64_t[::1] origin):
    """The largest difference from the origin in any coordinate."""
    cdef Py_ssize_t r, k
    cdef uint64_t x, zero, most = 0
    with nogil:
        for r in range(sites.shape[0]):
            for k in range(origin.shape[0]):
                x, zero = sites[r, k], origin[k]
                most = max(most, x - zero if sites[r, k] > origin[k] else zero - x)
    return most


def levels_from(const int64_t[:, :] sites, const int64_t[::1] origin, const int64_t[::1] normal):
    """<site - origin|normal> for each site. The caller knows that no sum overflows."""
    cdef Py_ssize_t r, k
    cdef int64_t level
    result = np.empty(sites.shape[0], np.int64)
    cdef int64_t[::1] levels = result
    with nogil:
        for r in range(sites.shape[0]):
            level = 0
            for k in range(origin.shape[0]):
                level += (sites[r, k] - origin[k]) * normal[k]
            levels[r] = level
    return result
