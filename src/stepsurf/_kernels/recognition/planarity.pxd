cimport cython
from libc.stdint cimport int32_t, int64_t

from ..runtime cimport MAX_DIM, Buffer
from .simplex cimport Corner, Pair


cdef extern from "recognition/levels.h" nogil:
    enum: LANES

    ctypedef struct Columns:
        int32_t *data
        Py_ssize_t count, stride
        int d

    ctypedef struct Extremes:
        int64_t below, above
        Py_ssize_t below_face, above_face

    int64_t fill_columns(const Columns *columns, const void *rows, bint narrow, int path)
    Extremes extremes(
        const Columns *columns, Py_ssize_t start, Py_ssize_t stop, const int64_t *normal,
        const int64_t *rise, int64_t bound, int path
    )


# A normal α fits if scale (lowest above-level - highest below-level) + <slack|α> is positive.
ctypedef struct Gap:
    int64_t scale
    int64_t slack[MAX_DIM]
    int step  # from a below-site to its above-site: 1 along the axis of the type, or 0 for points


@cython.final
cdef class Fitter:
    cdef Buffer face_memory, sample_memory
    cdef Columns faces, sample
    cdef int64_t reach  # more than any coordinate of a face's sites
    cdef int path
    cdef Gap gap
    cdef Corner corner
    cdef int64_t rise[2 * MAX_DIM]  # above-level less below-level. Type d + k faces down axis k
    cdef int64_t bound  # on the size of any level, with the vertex as the normal
    cdef Extremes levels  # of all the faces after a fit, with the vertex as the normal
    cdef Pair conflict  # the constraint that the corner could not meet

    cdef int load(self, const void *rows, bint narrow, Py_ssize_t n) except -1 nogil
    cdef void add_to_sample(self, Py_ssize_t face) noexcept nogil
    cdef bint weigh_vertex(self) noexcept nogil
    cdef int is_fit(self, bint optimal) noexcept nogil
    cdef int fit(self, bint optimal) except -1 nogil
    cdef int fit_sample(self, const Columns *sample, bint optimal) except -1 nogil
    cdef int fit_smallest(self) except -1 nogil
    cdef int faces_in_conflict(self, int64_t *faces) noexcept nogil
