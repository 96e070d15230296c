"""Tables over the classes of diagonals that some periods leave. torus.h describes `table`."""

cimport cython
from libc.stdint cimport INT64_MAX, uint64_t
from libc.string cimport memcmp, memcpy

import numpy as np

from ..runtime cimport add_product_overflows, poll_sometimes, sub_overflows
from .torus cimport class_of, digit_of, lay_torus, next_fields, shifted, unit_shift


@cython.final
cdef class Classes:
    """Those of one table after another. A batch often has the same one throughout."""

    def __cinit__(self):
        self.memory = Buffer()

    cdef bint lay(self, const int64_t *table, int d) noexcept nogil:
        """Returns whether the table is a new one."""
        cdef size_t size = d * (d + 1) * sizeof(int64_t)
        cdef int k
        if d == self.torus.d and memcmp(self.table, table, size) == 0:
            return False
        memcpy(self.table, table, size)
        lay_torus(&self.torus, self.table, d)
        for k in range(d):
            self.units[k] = unit_shift(&self.torus, k)
        self.has_neighbours = False
        return True

    cdef const int32_t *neighbours(self) except NULL nogil:
        """[c, 0, k] is the class of c - e_k, and [c, 1, k] that of c + e_k."""
        cdef int k, d = self.torus.d
        cdef int32_t *out = <int32_t *> self.memory.reserve(self.torus.size * 2 * d * 4)
        cdef int64_t c, next
        cdef uint64_t fields = 0
        for c in range(0 if self.has_neighbours else self.torus.size):
            poll_sometimes(c)
            for k in range(d):
                next = shifted(&self.torus, fields, &self.units[k])
                out[(2 * c + 1) * d + k], out[2 * next * d + k] = next, c
            fields = next_fields(&self.torus, fields)
        self.has_neighbours = True
        return out


def neighbours_of(const int64_t[:, ::1] table):
    cdef Classes classes = Classes()
    cdef int d = table.shape[1]
    with nogil:
        classes.lay(&table[0, 0], d)
        classes.neighbours()
    return classes.memory.to_array(classes.torus.size * 2 * d, np.int32).reshape(-1, 2, d)


def classes_of(const int64_t[:, ::1] table, const int64_t[:, ::1] sites):
    cdef Torus torus
    cdef Py_ssize_t r
    result = np.empty(sites.shape[0], np.int64)
    cdef int64_t[::1] out = result
    with nogil:
        lay_torus(&torus, &table[0, 0], table.shape[1])
        for r in range(sites.shape[0]):
            poll_sometimes(r)
            out[r] = class_of(&torus, &sites[r, 0])
    return result


def heights_of(const int64_t[:, ::1] table, const int64_t[:, ::1] rows):
    """<site|normal> for each face, less the least of those; and that least. None if too large."""
    cdef Py_ssize_t r, k
    cdef int64_t least = INT64_MAX
    cdef bint lost = False
    result = np.zeros(rows.shape[0], np.int64)
    cdef int64_t[::1] heights = result
    with nogil:
        for r in range(rows.shape[0]):
            for k in range(table.shape[1]):
                lost |= add_product_overflows(&heights[r], rows[r, k], table[0, k])
            least = min(least, heights[r])
        for r in range(rows.shape[0]):
            lost |= sub_overflows(heights[r], least, &heights[r])
    return None if lost else (result, least)


def cell_levels(
    const int64_t[:, ::1] table,
    const int32_t[:, :, ::1] neighbours,
    const int64_t[:, ::1] rows,
    const int64_t[::1] heights,
):
    """The levels that the faces of a cell give, from their heights. There is one for each class.

    Returns them less the least; that least; and the first face that fits no surface, or -1.
    """
    cdef Torus torus
    cdef Py_ssize_t r, wrong = -1, size = rows.shape[0]
    cdef int64_t level, c, least = INT64_MAX
    cdef int k, kind, d = table.shape[1]
    cdef bint fits
    cdef Buffer memory = Buffer()
    cdef int64_t *own = <int64_t *> memory.reserve(size * sizeof(int64_t))
    result = np.empty(size, np.int64)
    cdef int64_t[::1] levels = result
    with nogil:
        levels[:] = -1
        lay_torus(&torus, &table[0, 0], d)
        for r in range(size):
            poll_sometimes(r)
            own[r] = c = class_of(&torus, &rows[r, 0])
            # This corner of a face is the lowest site above, in a class that no other face has.
            level = min(heights[r], size * size)  # no valid cell has a height this large
            for k in range(rows[r, d]):
                c, level = neighbours[c, 1, k], level + table[0, k]
            if levels[c] >= 0:
                wrong = r
                break
            levels[c], least = level, min(least, level)
        for r in range(size if wrong < 0 else 0):
            poll_sometimes(r)
            c, kind = own[r], rows[r, d] - 1
            # The face must lie between two sites.
            fits = levels[c] - size == heights[r]
            fits &= levels[neighbours[c, 1, kind]] < levels[c] + table[0, kind]
            # At its corner no level may rise faster than the normal.
            for k in range(kind + 1):
                c = neighbours[c, 1, k]
            for k in range(d):
                fits &= levels[neighbours[c, 1, k]] <= levels[c] + table[0, k]
            if not fits:
                wrong = r
                break
        for r in range(size if wrong < 0 else 0):
            levels[r] -= least
    return result, least, wrong


cdef int fill_plane_levels(const Torus *torus, int64_t intercept, int64_t *out) except -1 nogil:
    """(<x|normal> - intercept) modulo the size, on each class. 0 <= intercept < size."""
    cdef Py_ssize_t c
    cdef uint64_t fields = 0
    cdef int64_t level
    cdef int r
    for c in range(torus.size):
        poll_sometimes(c)
        if torus.rank and digit_of(torus, fields, torus.rank - 1):
            level = out[c - 1] + torus.normal[torus.axis[torus.rank - 1]]
            out[c] = level - torus.size if level >= torus.size else level
        else:
            level = torus.size - intercept
            for r in range(torus.rank):
                level += digit_of(torus, fields, r) * torus.normal[torus.axis[r]]
            out[c] = level % torus.size
        fields = next_fields(torus, fields)
    return 0


def plane_levels(const int64_t[:, ::1] table, int64_t intercept):
    cdef Torus torus
    lay_torus(&torus, &table[0, 0], table.shape[1])
    result = np.empty(torus.size, np.int64)
    cdef int64_t[::1] out = result
    with nogil:
        fill_plane_levels(&torus, intercept, &out[0])
    return result
