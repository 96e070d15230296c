from libc.stdint cimport int64_t, uint64_t

from ..runtime cimport Buffer


cdef extern from "stores/rows.h" nogil:
    ctypedef struct Field:
        uint64_t low, mask
        int shift

    int64_t entry(const void *array, bint narrow, Py_ssize_t index)
    void column_ranges(int width, const int64_t *rows, Py_ssize_t n, int64_t *ends)
    bint pack_rows(
        int width, const int64_t *rows, Py_ssize_t n, const Field *fields, uint64_t index_mask,
        uint64_t *keys
    )
    Py_ssize_t unpack_rows(
        int width, const uint64_t *keys, Py_ssize_t n, const Field *fields, int64_t *rows
    )

cdef enum:
    BLOCK = 256  # rows that stay in the first cache

cdef bint surely_distinct(const int64_t *rows, Py_ssize_t n, int d, Buffer memory) except -1 nogil


cdef inline bint have_valid_types(const int64_t *rows, Py_ssize_t n, int d) noexcept nogil:
    cdef Py_ssize_t r
    cdef bint bad = False
    for r in range(n):
        bad |= <uint64_t> rows[r * (d + 1) + d] - 1 >= <uint64_t> d
    return not bad
