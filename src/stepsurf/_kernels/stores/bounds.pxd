from libc.stdint cimport int64_t, uint8_t

from ..runtime cimport MAX_DIM


cdef extern from "stores/bounds.h" nogil:
    enum: LARGE

    ctypedef struct Bounds:
        int64_t low[MAX_DIM]
        int64_t width[MAX_DIM]
        int64_t diagonals

    bint measure_bounds(
        const void *rows, bint narrow, Py_ssize_t n, int d, int64_t most, Bounds *bounds,
        int path
    )
    bint all_apart(const int64_t *rows, Py_ssize_t n, int d, const Bounds *bounds, uint8_t *seen)
