cimport cython
from libc.stdint cimport int32_t, int64_t

from ..runtime cimport MAX_DIM, Buffer
from .torus cimport Shift, Torus


@cython.final
cdef class Classes:
    cdef int64_t table[MAX_DIM * (MAX_DIM + 1)]
    cdef Torus torus
    cdef Shift units[MAX_DIM]
    cdef Buffer memory
    cdef bint has_neighbours

    cdef bint lay(self, const int64_t *table, int d) noexcept nogil
    cdef const int32_t *neighbours(self) except NULL nogil


cdef int fill_plane_levels(const Torus *torus, int64_t intercept, int64_t *out) except -1 nogil
