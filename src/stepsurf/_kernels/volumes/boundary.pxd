cimport cython
from libc.stdint cimport int32_t, uint32_t

from ..runtime cimport Buffer

ctypedef struct Surfel:
    uint32_t centre[3]  # twice its coordinates, modulo 2^32: only differences are used
    int32_t direction  # 2 * axis, plus 1 if it points down that axis


@cython.final
cdef class Graph:
    cdef Buffer surfel_memory, start_memory, link_memory
    cdef Py_ssize_t n
    cdef Surfel *surfels
    cdef Py_ssize_t *starts  # the neighbours of s are links[starts[s]:starts[s + 1]]
    cdef int32_t *links


cdef inline int32_t outward(const Surfel *surfel, int k) noexcept nogil:
    return (surfel.direction == 2 * k) - (surfel.direction == 2 * k + 1)


cdef inline int32_t voxel_offset(const Surfel *surfel, const Surfel *seed, int k) noexcept nogil:
    """Coordinate k of the surfel's solid voxel, less that of the seed's."""
    cdef int32_t apart = <int32_t> (surfel.centre[k] - seed.centre[k])
    return (apart - outward(surfel, k) + outward(seed, k)) >> 1
