"""Arrays over the classes of diagonal lines that some periods leave.

A `lattice` is d + 1 rows: the normal, and the Hermite form that classes.h describes. `Lattice` in
Python has made it, and has checked that there are fewer than 2^31 classes.
"""

cimport cython
from libc.stdint cimport INT64_MAX, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy

import numpy as np

from ..runtime cimport add_product_overflows, chosen_path, poll_sometimes, sub_overflows
from .torus cimport (class_of, lay_group, lay_torus, next_fields, next_stretch, place_classes,
                     shifted, stretch_length, unit_shift)


@cython.final
cdef class Classes:
    """The classes of one lattice at a time, with the arrays that have been made for them.

    The items of a batch often share their lattice, and then share those arrays too.
    """

    def __cinit__(self):
        self.neighbour_memory, self.torus_memory = Buffer(), Buffer()
        self.laid_torus.path = chosen_path()

    cdef bint lay(self, const int64_t *lattice, int d) noexcept nogil:
        """Turns to this lattice. Returns whether it differs from the one before."""
        cdef size_t size = d * (d + 1) * sizeof(int64_t)
        cdef int k
        if d == self.group.d and memcmp(self.lattice, lattice, size) == 0:
            return False
        memcpy(self.lattice, lattice, size)
        lay_group(&self.group, self.lattice, d)
        for k in range(d):
            self.units[k] = unit_shift(&self.group, k)
        self.has_neighbours = self.has_torus = False
        return True

    cdef const int32_t *neighbours(self) except NULL nogil:
        """[c, 0, k] is the class of c - e_k, and [c, 1, k] that of c + e_k."""
        cdef int k, d = self.group.d
        cdef int32_t *out = <int32_t *> self.neighbour_memory.reserve(self.group.size * 2 * d * 4)
        cdef int64_t c, next
        cdef uint64_t fields = 0
        if self.has_neighbours:
            return out
        for c in range(self.group.size):
            poll_sometimes(c)
            for k in range(d):
                next = shifted(&self.group, fields, &self.units[k])
                out[(2 * c + 1) * d + k], out[2 * next * d + k] = next, c
            fields = next_fields(&self.group, fields)
        self.has_neighbours = True
        return out

    cdef Torus *torus(self) except NULL nogil:
        """The same classes, in the rows and columns that torus.h describes."""
        cdef int64_t basis[MAX_DIM][MAX_DIM]
        cdef size_t size
        if not self.has_torus:
            size = lay_torus(&self.laid_torus, &self.group, self.units, basis)
            place_classes(&self.laid_torus, &self.group, basis, self.torus_memory.reserve(size))
            self.has_torus = True
        return &self.laid_torus


def neighbours_of(const int64_t[:, ::1] lattice):
    """An array in which [c, 0, k] is the class of c - e_k, and [c, 1, k] that of c + e_k."""
    cdef Classes classes = Classes()
    cdef int d = lattice.shape[1]
    with nogil:
        classes.lay(&lattice[0, 0], d)
        classes.neighbours()
    return classes.neighbour_memory.to_array(classes.group.size * 2 * d, np.int32).reshape(-1, 2, d)


def classes_of(const int64_t[:, ::1] lattice, const int64_t[:, ::1] sites):
    """The number of the class of each site's diagonal line. The sites may be any int64 rows."""
    cdef Group group
    cdef Py_ssize_t r
    result = np.empty(sites.shape[0], np.int64)
    cdef int64_t[::1] out = result
    with nogil:
        lay_group(&group, &lattice[0, 0], lattice.shape[1])
        for r in range(sites.shape[0]):
            poll_sometimes(r)
            out[r] = class_of(&group, &sites[r, 0])
    return result


def heights_of(const int64_t[:, ::1] lattice, const int64_t[:, ::1] rows):
    """<site|normal> for each valid face, less the least of those; and that least.

    Returns None if a product or a difference leaves int64.
    """
    cdef Py_ssize_t r, k
    cdef int64_t least = INT64_MAX
    cdef bint lost = False
    result = np.zeros(rows.shape[0], np.int64)
    cdef int64_t[::1] heights = result
    with nogil:
        for r in range(rows.shape[0]):
            for k in range(lattice.shape[1]):
                lost |= add_product_overflows(&heights[r], rows[r, k], lattice[0, k])
            least = min(least, heights[r])
        for r in range(rows.shape[0]):
            lost |= sub_overflows(heights[r], least, &heights[r])
    return None if lost else (result, least)


def cell_levels(
    const int64_t[:, ::1] lattice,
    const int32_t[:, :, ::1] neighbours,
    const int64_t[:, ::1] rows,
    const int64_t[::1] heights,
):
    """Checks that some faces are one cell of a surface, and finds the level of each class.

    There must be as many valid rows as classes, and `heights` comes from `heights_of`. Returns the
    levels less the least; that least; and the index of the first face that fits no surface, or -1.
    """
    cdef Group group
    cdef Py_ssize_t r, wrong = -1, size = rows.shape[0]
    cdef int64_t level, c, least = INT64_MAX
    cdef int k, kind, d = lattice.shape[1]
    cdef bint fits
    cdef Buffer memory = Buffer()
    cdef int64_t *own = <int64_t *> memory.reserve(size * sizeof(int64_t))
    result = np.empty(size, np.int64)
    cdef int64_t[::1] levels = result
    with nogil:
        levels[:] = -1
        lay_group(&group, &lattice[0, 0], d)
        for r in range(size):
            poll_sometimes(r)
            own[r] = c = class_of(&group, &rows[r, 0])
            # This corner of a face is the lowest site above, in a class that no other face has.
            level = min(heights[r], size * size)  # no valid cell has a height this large
            for k in range(rows[r, d]):
                c, level = neighbours[c, 1, k], level + lattice[0, k]
            if levels[c] >= 0:
                wrong = r
                break
            levels[c], least = level, min(least, level)
        if wrong < 0:
            for r in range(size):
                poll_sometimes(r)
                c, kind = own[r], rows[r, d] - 1
                # The face must lie between two sites.
                fits = levels[c] - size == heights[r]
                fits &= levels[neighbours[c, 1, kind]] < levels[c] + lattice[0, kind]
                # At its corner no level may rise faster than the normal.
                for k in range(kind + 1):
                    c = neighbours[c, 1, k]
                for k in range(d):
                    fits &= levels[neighbours[c, 1, k]] <= levels[c] + lattice[0, k]
                if not fits:
                    wrong = r
                    break
        if wrong < 0:
            for r in range(size):
                levels[r] -= least
    return result, least, wrong


cdef int fill_plane_levels(const Group *group, int64_t intercept, int64_t *out) except -1 nogil:
    """(<x|normal> - intercept) modulo the size, on each class. 0 <= intercept < size."""
    cdef int64_t digits[MAX_DIM]
    cdef int64_t starts[MAX_DIM]  # the level with the present digits up to r, and zeros after them
    cdef int64_t level, size = group.size, length = stretch_length(group)
    cdef int r, moved, last = max(group.rank - 1, 0)
    cdef int64_t rise = group.normal[group.axis[last]] if group.rank else 0
    cdef Py_ssize_t c, done = 0
    for r in range(last + 1):
        digits[r], starts[r] = 0, size - intercept if intercept else 0
    while True:
        level = starts[last]
        for c in range(done, done + length):
            poll_sometimes(c)
            out[c] = level
            level += rise if level < size - rise else rise - size
        done, moved = done + length, next_stretch(group, digits)
        if moved < 0:
            return 0
        level = starts[moved] + group.normal[group.axis[moved]]
        for r in range(moved, last + 1):
            starts[r] = level if level < size else level - size


def plane_levels(const int64_t[:, ::1] lattice, int64_t intercept):
    """The level of each class on the plane with this intercept, where 0 <= intercept < size."""
    cdef Group group
    lay_group(&group, &lattice[0, 0], lattice.shape[1])
    result = np.empty(group.size, np.int64)
    cdef int64_t[::1] out = result
    with nogil:
        fill_plane_levels(&group, intercept, &out[0])
    return result


cdef enum:
    PRIME = 0x7FFFFFFF  # 2^31 - 1


cdef uint64_t power_of(uint64_t base, uint64_t exponent) noexcept nogil:
    """base^exponent modulo PRIME."""
    cdef uint64_t result = 1
    while exponent:
        result = result * base % PRIME if exponent & 1 else result
        base, exponent = base * base % PRIME, exponent >> 1
    return result


def fingerprint(const int64_t[::1] values, const int32_t[:, :, ::1] neighbours):
    """A hash of a function of the diagonal lines, given by a value from 0 up for each class.

    It must not depend on the periods. So it is the sum of f(x) z_1^x_1 ... z_(d-1)^x_(d-1) over all
    the lines x with coordinates from 0 up, for fixed numbers z_k modulo a prime. The sum is taken
    along one axis after another. Each is a geometric series, since the classes repeat.
    """
    cdef Py_ssize_t c, first, length, size = values.shape[0], done = 0
    cdef uint64_t total, closing, ratio = 16807  # a primitive root, so no power of it here is 1
    cdef int k
    cdef uint64_t[::1] sums = np.asarray(values).astype(np.uint64) % np.uint64(PRIME)
    cdef uint8_t[::1] axes_summed = np.zeros(size, np.uint8)
    with nogil:
        for k in range(neighbours.shape[2] - 1):
            # This exponent is prime to PRIME - 1, so the next ratio is a primitive root too.
            ratio, closing = power_of(ratio, 1000003), 0
            for first in range(size):
                if axes_summed[first] > k:
                    continue
                # Go once round the cycle of this class, backwards, for the sum of one period.
                total, c, length = 0, first, 0
                while c != first or not length:
                    c, length = neighbours[c, 0, k], length + 1
                    total = (sums[c] + ratio * total) % PRIME
                    poll_sometimes(length)
                if not closing:  # 1 / (1 - ratio^length). All cycles of an axis have one length
                    closing = power_of(PRIME - power_of(ratio, length) + 1, PRIME - 2)
                total = total * closing % PRIME
                # Go round again, since each sum is its own value plus the ratio times the next sum.
                while axes_summed[first] == k:
                    c, done = neighbours[c, 0, k], done + 1
                    sums[c] = total = (sums[c] + ratio * total) % PRIME
                    axes_summed[c] += 1
                    poll_sometimes(done)
    return sums[0]
