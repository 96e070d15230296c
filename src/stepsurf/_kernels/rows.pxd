from libc.stdint cimport int64_t

from .runtime cimport Buffer

cdef int check_types(const int64_t *rows, Py_ssize_t n, int d) except -1 nogil
cdef bint surely_distinct(const int64_t *rows, Py_ssize_t n, int d, Buffer memory) except -1 nogil
