from libc.stdint cimport int64_t, uint64_t


cdef extern from "platform.h" nogil:
    enum: ROWS_AT_ONCE, MAX_DIM

    ctypedef struct Bunch:
        Py_ssize_t index
        uint64_t sites

    int lowest_bit(uint64_t mask)
    int count_bits(uint64_t mask)
    bint add_overflows(int64_t a, int64_t b, int64_t *out)
    bint sub_overflows(int64_t a, int64_t b, int64_t *out)
    bint mul_overflows(int64_t a, int64_t b, int64_t *out)
    bint add_product_overflows(int64_t *total, int64_t a, int64_t b)


cdef class Buffer:
    cdef char *data
    cdef size_t size
    cdef void *reserve(self, size_t size) except NULL nogil
    cdef void *grow(self, size_t size) except NULL nogil
    cdef int shrink(self, size_t size) except -1 nogil
    cdef object to_array(self, Py_ssize_t count, dtype)


cdef int chosen_path() noexcept nogil
cdef int poll() except -1 nogil
cdef int defer(const char *reason) except -1 nogil


cdef inline int defer_overflow() except -1 nogil:
    """Raises `Deferral`. Callers often gather their overflows in a flag, which they call `lost`."""
    return defer("a coordinate leaves int64 during the expansion")


cdef inline int poll_sometimes(Py_ssize_t count) except -1 nogil:
    return poll() if count & 0x3FFFF == 0x3FFFF else 0
