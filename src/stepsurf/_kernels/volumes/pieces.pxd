cimport cython
from cpython.object cimport PyObject
from libc.stdint cimport int32_t, int64_t

from ..recognition.planarity cimport Columns, Fitter
from ..runtime cimport Buffer
from .boundary cimport Graph
from .estimate cimport Estimate, Moments, misfit

cdef enum:
    FREE = -1
    FITTERS = 32

ctypedef struct Piece:
    Columns faces  # relative to the seed's voxel, with one more column for the surfels' numbers
    int32_t seed, reach
    # Whether it is a flat side. Such a piece keeps all its surfels, and at tolerance 0 its plane.
    bint is_side
    int axis  # the tolerance is measured by this entry of the normal
    int sign[3]
    # The proof: a normal, and bounds on the levels of the solid and the empty voxels.
    int64_t normal[3]
    int64_t below, above
    Moments sums
    Estimate plane


@cython.final
cdef class Pieces:
    cdef Graph graph
    cdef const float[:, ::1] bearings
    cdef int32_t[::1] labels, places  # a surfel's piece, and its row there
    cdef int64_t scale, slack  # twice the tolerance is slack / scale
    cdef Buffer memory
    cdef Piece *all
    cdef int32_t count
    cdef Py_ssize_t work
    cdef list fitters
    cdef PyObject *fitter[FITTERS]
    cdef int32_t fitted[FITTERS]  # for each fitter, the piece that it solved last

    cdef int32_t start(self, int32_t seed) except -1 nogil
    cdef bint take(self, int32_t label, int32_t s) except -1 nogil
    cdef bint tilt(self, int32_t label) except -1 nogil
    cdef void release(self, int32_t label, int32_t s, int32_t place) noexcept nogil
    cdef void aim(self, Fitter fitter, const Piece *piece) noexcept nogil
    cdef int simplify(self, Piece *piece, Fitter fitter) except -1 nogil

    cdef inline int32_t member(self, int32_t label, Py_ssize_t place) noexcept nogil:
        return self.all[label].faces.data[4 * self.all[label].faces.stride + place]

    cdef inline void find_centre(self, int32_t label, int32_t s, double *centre) noexcept nogil:
        """Writes the centre of a surfel, relative to that of the piece's seed."""
        cdef int k
        for k in range(3):
            centre[k] = 0.5 * <int32_t> (
                self.graph.surfels[s].centre[k] - self.graph.surfels[self.all[label].seed].centre[k]
            )

    cdef inline double misfit_in(self, int32_t label, int32_t s) noexcept nogil:
        cdef double centre[3]
        self.find_centre(label, s, centre)
        return misfit(&self.all[label].plane, centre, self.graph.surfels[s].direction)

    cdef inline double cosine(self, int32_t label, int32_t s) noexcept nogil:
        """The cosine of the angle between the piece's normal and the surfel's bearing."""
        cdef const double *normal = self.all[label].plane.normal
        cdef const float *bearing = &self.bearings[s, 0]
        return normal[0] * bearing[0] + normal[1] * bearing[1] + normal[2] * bearing[2]
