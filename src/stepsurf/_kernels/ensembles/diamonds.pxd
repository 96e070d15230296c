cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

cdef enum:  # the edges of a cell
    A, B, C, D


@cython.final
cdef class Diamond:
    cdef readonly Py_ssize_t order
    cdef const int64_t[:, ::1] rows
    cdef uint8_t[:, ::1] allowed  # for each cell, a bit for each edge whose weight is not epsilon
    cdef uint64_t[:, ::1] inside  # a bit for each vertex T(i, j) of the region
    # A face stays on its line, and the faces that look aligned with it keep their order. Such a
    # *track* is a row of B, a column of C or a diagonal of D. Each has some consecutive slots.
    cdef int32_t[::1] first_slots
    # For each slot: the place in the flat rows of the coordinate that moves, and the difference
    # between that coordinate and the edge's position on its track.
    cdef int64_t[:, ::1] slots


cdef inline Py_ssize_t track_of(int edge, Py_ssize_t i, Py_ssize_t j, Py_ssize_t n) noexcept nogil:
    return i if edge == B else n + j if edge == C else 3 * n + i - j


cdef inline Py_ssize_t position_of(int edge, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
    return j if edge == B else i if edge == C else -i
