from libc.stdint cimport int64_t

from ..runtime cimport Buffer


cdef bint crosses_itself(const int64_t *rows, Py_ssize_t n, int d, Buffer memory) except -1 nogil
