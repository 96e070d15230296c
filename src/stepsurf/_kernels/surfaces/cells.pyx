"""The sources that make a new lattice: cells of planes, and images of surfaces under dual maps.

The lattice of the periods and (1, ..., 1) holds size * e_k for every k. So its Hermite form can be
found modulo the size, which is under 2^31, and no product leaves int64.
"""

cimport cython
from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from ..runtime cimport MAX_DIM, Buffer, add_product_overflows, mul_overflows, poll_sometimes
from ..sources cimport DECLINED, FLIPPED, PERIODIC, PLANE, Item, Source, is_near
from .classes cimport Classes, fill_plane_levels
from .toggles cimport Toggles
from .torus cimport Torus, class_of, digit_of, next_fields


cdef inline int64_t floor_of(int64_t top, int64_t bottom) noexcept nogil:
    return top // bottom - (top % bottom < 0)


cdef void euclid(int64_t *first, int64_t *second, int width, int64_t size) noexcept nogil:
    """Combines two rows until the second starts with 0. Neither may start with a negative."""
    cdef int64_t times
    cdef int t
    while second[0]:
        times = first[0] // second[0]
        first[0], second[0] = second[0], first[0] - times * second[0]
        for t in range(1, width):
            first[t], second[t] = second[t], (first[t] - times * second[t]) % size


cdef void start_hermite(int64_t *hermite, int d, int64_t size) noexcept nogil:
    """Of the lattice without its periods."""
    cdef int k, t
    for k in range(d):
        for t in range(d):
            hermite[k * d + t] = 1 if k == 0 else size * (k == t)


cdef void add_period(int64_t *hermite, int64_t *period, int d, int64_t size) noexcept nogil:
    cdef int k
    for k in range(d):
        period[k] -= floor_of(period[k], size) * size
        euclid(hermite + k * d + k, period + k, d - k, size)


cdef void finish_hermite(int64_t *hermite, int d, int64_t size) noexcept nogil:
    """Reduces the entries above each pivot, which makes the form unique."""
    cdef int64_t times
    cdef int k, pivot, t
    for k in range(d):
        for pivot in range(k + 1, d):
            times = floor_of(hermite[k * d + pivot], hermite[pivot * d + pivot])
            for t in range(pivot, d):
                hermite[k * d + t] = (hermite[k * d + t] - times * hermite[pivot * d + t]) % size


cdef class CellSource(Source):
    """Declines a cell of over `most` faces."""

    cdef Source parent
    cdef Classes classes
    cdef Buffer memory
    cdef int64_t most
    cdef int64_t table[MAX_DIM * (MAX_DIM + 1)]

    def __cinit__(self, Source parent, int64_t most, *_):
        self.parent, self.most = parent, most
        self.build_on(parent)
        self.classes, self.memory = Classes(), Buffer()

    cdef int64_t size(self) noexcept nogil:
        """The sum of the table's normal, or 0 if that is too large."""
        cdef int64_t total = 0
        cdef int k
        for k in range(self.dim):
            total += min(self.table[k], self.most + 1)
        return total if total <= self.most else 0

    cdef int64_t *start_cell(self, Item *item, int64_t size) except NULL nogil:
        """Once the table has all the periods. Returns room for the levels."""
        finish_hermite(self.table + self.dim, self.dim, size)
        self.classes.lay(self.table, self.dim)
        item.normal, item.count = self.table, size
        item.levels = <int64_t *> self.memory.reserve(size * sizeof(int64_t))
        return <int64_t *> item.levels


@cython.final
cdef class Cells(CellSource):
    """Each plane with its periods repeated. `copies` is repeat^(d-1)."""

    cdef int64_t repeat, copies

    def __init__(self, parent, most, int64_t repeat, int64_t copies):
        self.repeat, self.copies = repeat, copies

    cdef int make(self, Py_ssize_t k, Item *item) except -1 nogil:
        cdef int64_t rise[MAX_DIM + 1]  # a level, and a vector that has it
        cdef int64_t period[MAX_DIM + 1]
        cdef int64_t size, unit = 0
        cdef int axis, t, d = self.dim
        if self.parent.make(k, item) != PLANE or not is_near(item.intercept):
            return DECLINED
        for axis in range(d):
            period[0] = item.normal[axis]
            euclid(&unit, period, 1, 1)
        for axis in range(d):
            if mul_overflows(item.normal[axis] // unit, self.copies, &self.table[axis]):
                return DECLINED
        size = self.size()
        item.intercept = -floor_of(-item.intercept, unit)
        if not size or mul_overflows(item.intercept, self.copies, &item.intercept):
            return DECLINED
        start_hermite(self.table + d, d, size)
        for axis in range(d):
            period[0] = item.normal[axis] // unit
            for t in range(d):
                period[t + 1] = t == axis
            if axis:
                euclid(rise, period, d + 1, size)
                for t in range(d):
                    period[t + 1] *= self.repeat
                add_period(self.table + d, period + 1, d, size)
            else:
                rise = period
        cdef int64_t *levels = self.start_cell(item, size)
        fill_plane_levels(&self.classes.torus, (item.intercept % size + size) % size, levels)
        return PERIODIC


@cython.final
cdef class Images(CellSource):
    """The image of each surface: the site y is below it when M y is below the surface."""

    cdef const int64_t[:, ::1] matrix, inverse
    cdef bint is_positive  # no entry of M is negative, so every image is a surface
    cdef Classes old
    cdef Toggles toggles

    def __init__(self, parent, most, matrix, inverse):
        self.matrix, self.inverse, self.is_positive = matrix, inverse, matrix.min() >= 0
        self.old, self.toggles = Classes(), Toggles()

    cdef int make(self, Py_ssize_t k, Item *item) except -1 nogil:
        cdef int row, t, d = self.dim, kind = self.parent.make(k, item)
        if kind not in (PLANE, FLIPPED, PERIODIC):
            return DECLINED
        for row in range(d):
            self.table[row] = 0
            for t in range(d):
                if add_product_overflows(&self.table[row], self.matrix[t, row], item.normal[t]):
                    return DECLINED
            if self.table[row] < 0:
                return DECLINED
        if kind == PERIODIC:
            return self.move_cell(item)
        item.normal = self.table
        return self.move_sites(item) if kind == FLIPPED else PLANE

    cdef int move_sites(self, Item *item) except -1 nogil:
        cdef int row, t, d = self.dim
        cdef const int64_t *site = <const int64_t *> item.rows
        cdef int64_t *moved = <int64_t *> self.memory.reserve(item.count * d * sizeof(int64_t))
        cdef Py_ssize_t r
        for r in range(item.count):
            for row in range(d):
                moved[r * d + row] = 0
                for t in range(d):
                    if add_product_overflows(&moved[r * d + row], self.inverse[row, t], site[t]):
                        return DECLINED
            site += d + 1
        return self.toggles.toggle(item, moved, item.count)

    cdef int move_cell(self, Item *item) except -1 nogil:
        cdef int64_t period[MAX_DIM]
        cdef int64_t height, size = self.size()
        cdef int row, axis, t, d = self.dim
        cdef const int64_t *generator
        cdef const int64_t *old_levels = item.levels
        if not (size and self.is_positive and is_near(item.intercept)):
            return DECLINED
        self.old.lay(item.normal, d)
        start_hermite(self.table + d, d, size)
        for row in range(1, d + 1):
            # A vector of the old lattice is a period, and a multiple of (1, ..., 1).
            generator, height = item.normal + row * d, 0
            for t in range(d):
                height += generator[t] * item.normal[t]
            height //= item.count
            for axis in range(d):
                period[axis] = 0
                for t in range(d):
                    period[axis] += self.inverse[axis, t] % size * (generator[t] - height) % size
            add_period(self.table + d, period, d, size)
        self.pull_levels(old_levels, item.intercept, self.start_cell(item, size))
        return PERIODIC

    cdef int pull_levels(self, const int64_t *old, int64_t base, int64_t *out) except -1 nogil:
        """Climbs each diagonal from the surface's least level, until it is above."""
        cdef const Torus *torus = &self.classes.torus
        cdef int64_t site[MAX_DIM]
        cdef int64_t image[MAX_DIM]
        cdef int64_t height, part, least = INT64_MAX, size = self.old.torus.size
        cdef uint64_t fields = 0
        cdef Py_ssize_t c, tries = 0
        cdef int row, t, d = self.dim
        for c in range(size):
            least = min(least, old[c])
        for c in range(torus.size):
            out[c] = -base
            for t in range(d):
                site[t] = 0
            for t in range(torus.rank):
                site[torus.axis[t]] = digit_of(torus, fields, t)
                out[c] += site[torus.axis[t]] * torus.normal[torus.axis[t]]
            height = -floor_of(out[c] - least, torus.size)
            out[c] += height * torus.size
            while True:
                poll_sometimes(tries)
                for row in range(d):
                    image[row] = 0
                    for t in range(d):
                        part = (site[t] + height) % size
                        image[row] += self.matrix[row, t] % size * part % size
                if out[c] >= old[class_of(&self.old.torus, image)]:
                    break
                out[c], height, tries = out[c] + torus.size, height + 1, tries + 1
            fields, tries = next_fields(torus, fields), tries + 1
        return 0
