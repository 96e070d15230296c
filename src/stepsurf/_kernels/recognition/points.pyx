"""Naive and standard planes of points: the solver for faces, on one cone after another."""

cimport cython
from libc.stdint cimport int64_t

import numpy as np

from ..runtime cimport MAX_DIM, poll
from .planarity cimport Fitter
from .simplex cimport FEASIBLE, INFEASIBLE, start_corner


def as_faces(const int64_t[:, ::1] points):
    """A copy of some int64 points, with the column of types that the solver reads."""
    cdef Py_ssize_t k, d = points.shape[1]
    result = np.empty((points.shape[0], d + 1), np.int64)
    cdef int64_t[:, ::1] rows = result
    cdef const int64_t *point = &points[0, 0]
    cdef int64_t *row = &rows[0, 0]
    with nogil:
        for _ in range(points.shape[0]):
            row[0], row[1], row[2] = point[0], point[1], point[d - 1]
            for k in range(2, d - 1):
                row[k], row[k + 1] = point[k], point[k + 1]
            row[d] = 1
            point, row = point + d, row + d + 1
    return result


@cython.final
cdef class PointSolver:
    """Fits one or more points in one cone after another, and keeps its sample between them."""

    cdef Fitter fitter

    def __cinit__(self, const int64_t[:, ::1] rows):
        self.fitter = Fitter(rows.shape[1] - 1)
        self.fitter.gap.step = 0
        with nogil:
            self.fitter.load(&rows[0, 0], False, rows.shape[0])

    def solve(self, int axis, signs, scale, slack, bint smallest):
        """A normal, or else the rows of some points that no normal of the cone fits.

        Returns (normal, []) or (None, rows); or None, if the numbers are too large.
        simplex.pxd describes the cone, and planarity.pxd the scale and the slack.
        """
        cdef Fitter fitter = self.fitter
        cdef int64_t faces[2 * MAX_DIM + 2]
        cdef int k, outcome, d = fitter.faces.d
        try:
            fitter.corner.cone.axis, fitter.gap.scale = axis, scale
            for k in range(d):
                fitter.corner.cone.sign[k], fitter.gap.slack[k] = signs[k], slack[k]
        except OverflowError:
            return None
        poll()
        with nogil:
            start_corner(&fitter.corner)
            outcome = fitter.fit_smallest() if smallest else fitter.fit(False)
        if outcome == FEASIBLE:
            return [fitter.corner.vertex[k + 1] for k in range(d)], []
        if outcome == INFEASIBLE:
            return None, [faces[k] for k in range(fitter.faces_in_conflict(faces))]
        return None
