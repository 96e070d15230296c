cimport cython
from libc.stdint cimport int32_t, int64_t

from ..runtime cimport MAX_DIM, Buffer
from .torus cimport Group, Shift, Torus


@cython.final
cdef class Classes:
    cdef int64_t lattice[MAX_DIM * (MAX_DIM + 1)]
    cdef Group group
    cdef Shift units[MAX_DIM]
    cdef Torus laid_torus
    cdef Buffer neighbour_memory, torus_memory
    cdef bint has_neighbours, has_torus

    cdef bint lay(self, const int64_t *lattice, int d) noexcept nogil
    cdef const int32_t *neighbours(self) except NULL nogil
    cdef Torus *torus(self) except NULL nogil


cdef int fill_plane_levels(const Group *group, int64_t intercept, int64_t *out) except -1 nogil
