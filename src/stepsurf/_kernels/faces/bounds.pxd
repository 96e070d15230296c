from libc.stdint cimport int64_t, uint8_t


cdef extern from "faces/bounds.h" nogil:
    enum: LARGE

    ctypedef struct Bounds:
        int64_t cells

    bint measure_bounds(
        const void *rows, bint narrow, Py_ssize_t n, int d, int64_t most, Bounds *bounds,
        bint vectors
    )
    bint all_apart(const int64_t *rows, Py_ssize_t n, int d, const Bounds *bounds, uint8_t *seen)
