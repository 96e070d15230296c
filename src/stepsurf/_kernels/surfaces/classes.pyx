"""Tables over the classes of diagonals that some periods leave. torus.h describes `table`."""

from libc.stdint cimport int32_t, int64_t, uint64_t

import numpy as np

from ..runtime cimport poll_sometimes
from .torus cimport Shift, Torus, digit_of, lay_torus, next_fields, shifted, torus_shift, unit_shift


def classes_of(const int64_t[:, ::1] table, const int64_t[:, ::1] sites):
    cdef Torus torus
    cdef Shift shift
    cdef Py_ssize_t r
    result = np.empty(sites.shape[0], np.int64)
    cdef int64_t[::1] out = result
    with nogil:
        lay_torus(&torus, &table[0, 0], table.shape[1])
        for r in range(sites.shape[0]):
            poll_sometimes(r)
            shift = torus_shift(&torus, &sites[r, 0])
            out[r] = shifted(&torus, 0, &shift)
    return result


def neighbours_of(const int64_t[:, ::1] table):
    """[c, 0, k] is the class of c - e_k, and [c, 1, k] that of c + e_k."""
    cdef Torus torus
    cdef Shift shift
    cdef Py_ssize_t c
    cdef uint64_t fields = 0
    cdef int k
    lay_torus(&torus, &table[0, 0], table.shape[1])
    result = np.empty((torus.size, 2, torus.d), np.int32)
    cdef int32_t[:, :, ::1] out = result
    with nogil:
        for k in range(torus.d):
            shift = unit_shift(&torus, k)
            for c in range(torus.size):
                poll_sometimes(c)
                out[c, 1, k] = shifted(&torus, fields, &shift)
                out[out[c, 1, k], 0, k] = c
                fields = next_fields(&torus, fields)
    return result


def cell_levels(
    const int64_t[:, ::1] table,
    const int32_t[:, :, ::1] neighbours,
    const int64_t[:, ::1] rows,
    const int64_t[::1] heights,
):
    """The levels that the faces of a cell give, from <site|normal> less the least of those.

    There is a face for each class. Returns also the first that fits no surface, or -1.
    """
    cdef Torus torus
    cdef Shift shift
    cdef Py_ssize_t r, wrong = -1, size = rows.shape[0]
    cdef int64_t level, c
    cdef int k, kind, d = table.shape[1]
    cdef bint fits
    result = np.full(size, -1, np.int64)
    cdef int64_t[::1] levels = result, own = np.empty(size, np.int64)
    with nogil:
        lay_torus(&torus, &table[0, 0], d)
        for r in range(size):
            poll_sometimes(r)
            shift = torus_shift(&torus, &rows[r, 0])
            own[r] = c = shifted(&torus, 0, &shift)
            # This corner of a face is the lowest site above, in a class that no other face has.
            level = heights[r]
            for k in range(rows[r, d]):
                c, level = neighbours[c, 1, k], level + table[0, k]
            if levels[c] >= 0:
                wrong = r
                break
            levels[c] = level
        for r in range(size if wrong < 0 else 0):
            poll_sometimes(r)
            c, kind = own[r], rows[r, d] - 1
            # The face must lie between two sites.
            fits = levels[c] == heights[r] + size
            fits &= levels[neighbours[c, 1, kind]] < levels[c] + table[0, kind]
            # At its corner no level may rise faster than the normal.
            for k in range(kind + 1):
                c = neighbours[c, 1, k]
            for k in range(d):
                fits &= levels[neighbours[c, 1, k]] <= levels[c] + table[0, k]
            if not fits:
                wrong = r
                break
    return result, wrong


def plane_levels(const int64_t[:, ::1] table, int64_t intercept):
    """(<x|normal> - intercept) modulo the size, on each class. 0 <= intercept < size."""
    cdef Torus torus
    cdef Py_ssize_t c
    cdef uint64_t fields = 0
    cdef int64_t level
    cdef int r
    lay_torus(&torus, &table[0, 0], table.shape[1])
    result = np.empty(torus.size, np.int64)
    cdef int64_t[::1] out = result
    with nogil:
        for c in range(torus.size):
            poll_sometimes(c)
            if torus.rank and digit_of(&torus, fields, torus.rank - 1):
                level = out[c - 1] + torus.normal[torus.axis[torus.rank - 1]]
                out[c] = level - torus.size if level >= torus.size else level
            else:
                level = torus.size - intercept
                for r in range(torus.rank):
                    level += digit_of(&torus, fields, r) * torus.normal[torus.axis[r]]
                out[c] = level % torus.size
            fields = next_fields(&torus, fields)
    return result
