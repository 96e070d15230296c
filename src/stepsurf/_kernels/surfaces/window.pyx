"""Windows of planes with int64 normals, and of periodic surfaces.

Every `out` has room for the faces and one row more.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from ..numbers.box cimport (Wide, wide_add_product, wide_bits, wide_leading, wide_of, wide_quotient,
                            wide_sign, wide_signed, wide_sum)
from ..numbers.floats cimport MOST_BITS, Rounded
from ..stores.grid cimport Grid
from ..runtime cimport MAX_DIM, Buffer, add_product_overflows, poll, poll_sometimes
from ..sources cimport (DECLINED, FLIPPED, FLOATS, GRID, PERIODIC, PLANE, ROWS, FaceRows, RawItem,
                        Source, as_plane, intercept_of, is_near, normal_of, open_grid)
from ..stores.classes cimport Classes
from .toggles cimport Toggles
from ..stores.torus cimport class_of


cdef extern from "surfaces/window.h" nogil:
    ctypedef struct Top:
        int64_t site[MAX_DIM]
        int64_t state

    ctypedef struct Sweep:
        int d
        int64_t total, margin
        int64_t normal[MAX_DIM]
        const int64_t *levels
        const int32_t *neighbours
        int64_t *out

    ctypedef struct Strides:
        const Grid *grid

    void move(const Sweep *sweep, Top *spot, int axis)
    int64_t sweep_line(Sweep *sweep, Top *spot, int64_t count)
    void lay_strides(Strides *strides, const Sweep *sweep, const Grid *grid)
    void stride_line(const Strides *strides, const Sweep *sweep, const Top *start, int32_t count)

cdef enum:
    STRETCH = 1 << 19  # diagonals between two looks for Ctrl-C


@cython.final
cdef class Sweeper:
    """Visits every diagonal line of a window in turn, and writes the faces on each."""

    cdef Sweep sweep
    cdef Strides strides  # if these have a grid, it gets the faces
    cdef int64_t radius, work
    cdef int64_t *start
    cdef Buffer doubtful
    cdef Py_ssize_t doubts

    def __cinit__(self, int d, int64_t radius):
        self.sweep.d, self.radius, self.doubtful = d, radius, Buffer()

    cdef Py_ssize_t count(self) noexcept nogil:
        return (self.sweep.out - self.start) // (self.sweep.d + 1)

    cdef int fill(self, Top *center) except -1 nogil:
        cdef int64_t r
        for r in range(self.radius):  # go to the window's first diagonal line
            move(&self.sweep, center, self.sweep.d - 1)
            if r % STRETCH == STRETCH - 1:
                poll()
        return self.visit(center, 0, -self.radius, self.radius)

    cdef int fill_from(self, int64_t[:, ::1] out, normal, center, int64_t state) except -1:
        cdef Top spot
        self.sweep.out = self.start = &out[0, 0]
        spot.state = state
        for k in range(self.sweep.d):
            self.sweep.normal[k], spot.site[k] = normal[k], center[k]
        with nogil:
            return self.fill(&spot)

    cdef int visit(self, const Top *corner, int axis, int64_t first, int64_t last) except -1 nogil:
        """Write the faces of the diagonals at offsets first..last on this axis.

        `corner` is the diagonal at offset `first` on this axis and on all the later ones.
        """
        cdef Top spot
        cdef int64_t offset, radius = self.radius
        cdef int k
        if axis == self.sweep.d - 2:
            if self.strides.grid == NULL:
                return self.visit_line(corner[0], last - first + 1)
            stride_line(&self.strides, &self.sweep, corner, last - first + 1)
            return 0
        spot = corner[0]
        for offset in range(first, last + 1):
            self.visit(&spot, axis + 1, max(first, offset - radius), min(last, offset + radius))
            for k in range(axis, self.sweep.d - 1 if offset - radius >= first else axis + 1):
                move(&self.sweep, &spot, k)
        return 0

    cdef int visit_line(self, Top spot, int64_t left) except -1 nogil:
        cdef int64_t *sites
        cdef int64_t wanted, done
        cdef int k, d = self.sweep.d
        while left:
            wanted = min(left, STRETCH)
            done = sweep_line(&self.sweep, &spot, wanted)
            if done < wanted:
                sites = <int64_t *> self.doubtful.grow((self.doubts + 1) * d * sizeof(int64_t))
                for k in range(d):
                    sites[self.doubts * d + k] = spot.site[k]
                self.doubts += 1
                move(&self.sweep, &spot, d - 2)
                done += 1
            left -= done
            self.work += done
            if self.work >= STRETCH:
                self.work = 0
                poll()
        return 0


def fill_window(out, normal, int64_t level, center, int64_t radius, int64_t margin):
    """Writes the faces of a plane's window into `out`, which has room for them and one row more.

    `center` is a highest site below the plane, and has this level. The caller has checked that no
    coordinate or level leaves int64. If the levels are known only to within a margin, a diagonal
    line that is too close to call gets no faces. Returns the number of faces, and a site on each
    such line.
    """
    cdef int d = len(normal)
    cdef Sweeper sweeper = Sweeper(d, radius)
    sweeper.sweep.total, sweeper.sweep.margin = sum(normal), margin
    sweeper.fill_from(out, normal, center, level)
    return sweeper.count(), sweeper.doubtful.to_array(sweeper.doubts * d, np.int64).reshape(-1, d)


def fill_periodic_window(
    out, normal, const int64_t[::1] levels, const int32_t[:, :, ::1] neighbours,
    int64_t start_class, center, int64_t radius
):
    """Like `fill_window`, for a periodic surface. Returns the number of faces.

    `center` is a highest site below the surface, and lies in the class `start_class`.
    """
    cdef Sweeper sweeper = Sweeper(len(normal), radius)
    sweeper.sweep.levels, sweeper.sweep.neighbours = &levels[0], &neighbours[0, 0, 0]
    sweeper.fill_from(out, normal, center, start_class)
    return sweeper.count()


@cython.final
cdef class SurfaceWindows(Source):
    """The window of each surface. It declines one whose levels are too large.

    The caller has checked that the centre and the radius are under 2^59, and that no window has
    more than `most` faces.
    """

    cdef Source parent
    cdef const int64_t[::1] center
    cdef Py_ssize_t most
    cdef Sweeper sweeper
    cdef Classes classes
    cdef Toggles toggles
    cdef Buffer memory

    def __init__(self, Source parent, int64_t radius, center, Py_ssize_t most):
        self.parent, self.center, self.most = parent, center, most
        self.build_on(parent)
        self.sweeper, self.memory = Sweeper(self.dim, radius), Buffer()
        self.classes, self.toggles = Classes(), Toggles()

    cdef bint find_top(self, int kind, const RawItem *surface, Top *top) except -1 nogil:
        """Starts the sweep on the centre's diagonal. False if the numbers are too large."""
        cdef Sweep *sweep = &self.sweeper.sweep
        cdef const int64_t *normal = normal_of(kind, surface)
        cdef int64_t height, level = 0, intercept = intercept_of(kind, surface)
        cdef int k
        cdef bint lost = not is_near(intercept)
        sweep.total, sweep.levels, sweep.margin = 0, NULL, 0
        for k in range(self.dim):
            sweep.normal[k] = normal[k]
            lost |= add_product_overflows(&sweep.total, normal[k], 1)
            lost |= add_product_overflows(&level, normal[k], self.center[k])
        if lost or not is_near(sweep.total) or not is_near(level):
            return False
        level -= intercept
        if kind == PERIODIC:
            self.classes.lay(normal, self.dim)
            sweep.levels, sweep.neighbours = surface.cell.levels, self.classes.neighbours()
            top.state = class_of(&self.classes.group, &self.center[0])
            height = (surface.cell.levels[top.state] - level) // sweep.total - 1
        else:
            height = -level // sweep.total
            height -= height * sweep.total + level >= 0
            top.state = height * sweep.total + level
        for k in range(self.dim):
            top.site[k] = self.center[k] + height
        return True

    cdef int64_t *sweep_rows(self, Top *top, Py_ssize_t spare) except NULL nogil:
        """Writes the faces as rows, with room after them for so many more."""
        cdef size_t size = (self.most + 1 + spare) * (self.dim + 1) * sizeof(int64_t)
        self.sweeper.sweep.out = self.sweeper.start = <int64_t *> self.memory.reserve(size)
        self.sweeper.fill(top)
        return self.sweeper.start

    cdef int sweep_floats(self, const Rounded *plane, RawItem *item) except -1 nogil:
        """The window of a plane whose decimals leave int64.

        It sweeps a rounded plane, and then decides exactly the diagonal lines that were too close
        to call.
        """
        cdef Sweep *sweep = &self.sweeper.sweep
        cdef Top top
        cdef Wide level, total = wide_of(0)
        cdef int64_t *site
        cdef Py_ssize_t r
        cdef int k, d = self.dim
        for k in range(d):
            total = wide_sum(total, 1, plane.values[k])
        # Coordinates have up to 62 bits, and a level must fit in a Wide.
        if not plane.has_intercept or wide_bits(total) > MOST_BITS - 62:
            return DECLINED
        for k in range(d):
            top.site[k] = self.center[k]
        if not lower_to_top(plane, total, top.site, d, &level):
            return DECLINED
        cdef int extra = max(wide_bits(total) - 59, 0)
        sweep.total, sweep.levels, sweep.margin = 0, NULL, margin_of_doubt(d, self.sweeper.radius)
        for k in range(d):
            sweep.normal[k] = wide_leading(plane.values[k], extra)
            sweep.total += sweep.normal[k]
        top.state = -1 - wide_leading(wide_sum(wide_signed(-1), -1, level), extra)  # rounded down
        top.state = max(top.state, -sweep.total)
        self.sweeper.doubts = 0
        self.sweep_rows(&top, 0)
        for r in range(self.sweeper.doubts):
            poll_sometimes(r)
            site = <int64_t *> self.sweeper.doubtful.data + r * d
            lower_to_top(plane, total, site, d, &level)
            for k in range(d):
                if wide_sign(wide_sum(level, 1, plane.values[k])) >= 0:
                    memcpy(sweep.out, site, d * sizeof(int64_t))
                    sweep.out[d] = k + 1
                    sweep.out += d + 1
        item.patch = FaceRows(self.sweeper.start, self.sweeper.count(), False, True)
        return ROWS

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef RawItem surface
        cdef Top top
        cdef int64_t radius = self.sweeper.radius
        cdef Py_ssize_t r
        cdef int t, d = self.dim, given = self.parent.make(k, &surface)
        cdef int kind = as_plane(given, &surface)
        item.d, self.sweeper.strides.grid = d, NULL
        if kind not in (PLANE, FLIPPED, PERIODIC) or not self.find_top(kind, &surface, &top):
            return self.sweep_floats(surface.floats, item) if given == FLOATS else DECLINED
        if item.grid != NULL and kind == PLANE and self.sweeper.sweep.total >> 30 == 0:
            # No two highest sites differ the same way on every axis, so heights vary as places do.
            for t in range(d):
                item.grid.bounds.low[t] = top.site[t] - top.site[d - 1] * (t < d - 1) - radius
                item.grid.bounds.width[t] = 2 * radius + 1
            if open_grid(item, self.most, self.memory):
                lay_strides(&self.sweeper.strides, &self.sweeper.sweep, item.grid)
                self.sweeper.fill(&top)
                return GRID
        cdef Py_ssize_t spare = surface.toggled.count * d if kind == FLIPPED else 0
        cdef int64_t *rows = self.sweep_rows(&top, spare)
        item.patch = FaceRows(rows, self.sweeper.count(), False, True)
        if kind == FLIPPED:
            for r in range(surface.toggled.count * (d + 1)):
                if not is_near(surface.toggled.rows[r]):
                    return DECLINED
            item.patch.count = self.toggles.mend_window(
                &surface, &self.center[0], radius, rows, item.patch.count
            )
        return ROWS


cdef bint lower_to_top(
    const Rounded *plane, Wide total, int64_t *site, int d, Wide *level
) noexcept nogil:
    """Moves a site along its diagonal to the highest below the plane, and writes its level there.

    `total` is the sum of the normal. Returns False if that site is too far away.
    """
    cdef int k
    level[0] = wide_sum(wide_of(0), -1, plane.intercept)
    for k in range(d):
        level[0] = wide_add_product(level[0], site[k], plane.values[k])
    cdef bint is_below = wide_sign(level[0]) < 0
    cdef Wide gap = wide_sum(wide_signed(-1), -1, level[0]) if is_below else level[0]
    cdef int64_t steps = wide_quotient(gap, total)
    if steps < 0 or not is_near(steps):
        return False
    steps = steps if is_below else -1 - steps
    level[0] = wide_add_product(level[0], steps, total)
    for k in range(d):
        site[k] += steps
    return True


cpdef int64_t margin_of_doubt(int d, int64_t radius) noexcept nogil:
    """More than the error of any level that the sweep of a rounded plane compares with 0.

    The sweep starts at a highest site below. That site's level is rounded down, which loses under
    1, and may be raised by up to d so that it stays a highest site of the rounded plane. Each entry
    of the normal is rounded down too. So the level at an offset v from there is off by less than
    d + 1 + |v_1| + ... + |v_d|.

    Two highest sites never differ the same way on every axis, so those of a window are within
    `radius` of the first on each. The rounded plane's own may be one step further along the
    diagonal, and the sweep looks one more step from there. So every |v_k| is at most radius + 2,
    and the error is less than d (radius + 3) + 1. The margin is about twice that.
    """
    return 2 * d * (radius + 4)


def reach_from(const int64_t[:, :] sites, const int64_t[::1] origin):
    """The largest distance from `origin` to any of the sites, along any one axis."""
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
