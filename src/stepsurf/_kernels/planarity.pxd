cimport cython
from libc.stdint cimport int32_t, int64_t

from .runtime cimport Buffer
from .simplex cimport Corner, Pair


cdef extern from "levels.h" nogil:
    enum: LANES

    ctypedef struct Columns:
        int32_t *data
        Py_ssize_t count, stride
        int d

    ctypedef struct Extremes:
        int64_t below, above
        Py_ssize_t below_face, above_face

    int64_t narrow(const Columns *columns, const int64_t *rows, bint vectors)
    Extremes extremes(
        const Columns *columns, Py_ssize_t start, Py_ssize_t stop, const int64_t *normal,
        int64_t bound, bint vectors
    )


@cython.final
cdef class Fitter:
    cdef Buffer face_memory, sample_memory
    cdef Columns faces, sample
    cdef int64_t reach  # more than any coordinate of a face's sites
    cdef bint vectors
    cdef Corner corner
    cdef Extremes levels  # of all the faces, under the vertex, after a fit
    cdef Pair conflict  # the constraint that the corner could not meet

    cdef int make_room(self, Py_ssize_t count) except -1 nogil
    cdef int load(self, const int64_t *rows, Py_ssize_t n) except -1 nogil
    cdef int fit(self, bint optimal) except -1 nogil
    cdef int fit_sample(self, const Columns *sample, bint optimal, int64_t *bound) except -1 nogil
    cdef int fit_smallest(self) except -1 nogil
    cdef void append(self, const int32_t *site, int axis) noexcept nogil
    cdef bint accept_or_undo(
        self, Py_ssize_t before, Extremes levels, bint may_tilt
    ) except -1 nogil
