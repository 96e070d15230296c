"""One factor of a dual map, applied to rows of faces."""

cimport cython
from libc.stdint cimport int64_t, uint64_t

from ..runtime cimport MAX_DIM, mul_overflows, poll


cdef extern from "faces/dual.h" nogil:
    uint64_t survey_rows(int d, const int64_t *rows, Py_ssize_t n, int64_t *counts)
    uint64_t *emit(
        int d, const int64_t *rows, Py_ssize_t n, const uint64_t *inverse, const uint64_t *pieces,
        const int64_t *starts, uint64_t *out
    )

cdef enum:
    BLOCK = 1 << 18  # rows between two checks for Ctrl-C


def survey(const int64_t[:, ::1] rows):
    """The number of faces of each type, and a bound on the size of their coordinates."""
    cdef int k, d = rows.shape[1] - 1
    cdef int64_t counts[MAX_DIM]
    cdef uint64_t bits
    with nogil:
        for k in range(d):
            counts[k] = 0
        bits = survey_rows(d, &rows[0, 0], rows.shape[0], counts)
    return [counts[k] for k in range(d)], bits + 1


@cython.final
cdef class Pieces:
    """Rows (site, type, sign) modulo 2^64. Those for a face of type t start at starts[t - 1]."""

    cdef const uint64_t[:, ::1] inverse, pieces
    cdef const int64_t[::1] starts

    def __cinit__(self, inverse, pieces, starts):
        self.inverse, self.pieces, self.starts = inverse, pieces, starts

    def write_rows(self, const int64_t[:, ::1] rows, int64_t[:, ::1] out):
        """Writes every piece of every face, modulo 2^64. Returns how many there are."""
        cdef Py_ssize_t r = 0, n = rows.shape[0]
        cdef uint64_t *end = <uint64_t *> &out[0, 0]
        with nogil:
            while r < n:
                end = emit(
                    rows.shape[1] - 1, &rows[r, 0], min(n - r, BLOCK), &self.inverse[0, 0],
                    &self.pieces[0, 0], &self.starts[0], end
                )
                r += BLOCK
                if r < n:
                    poll()
        return (end - <uint64_t *> &out[0, 0]) // out.shape[1]

    def write_weights(self, const int64_t[:, ::1] rows, const int64_t[:] weights, int64_t[::1] out):
        cdef int d = rows.shape[1] - 1
        cdef Py_ssize_t r, piece, count = 0
        cdef const int64_t *signs = <const int64_t *> &self.pieces[0, d + 1]
        cdef const int64_t *starts = &self.starts[0]
        cdef bint lost = False
        with nogil:
            for r in range(rows.shape[0]):
                for piece in range(starts[rows[r, d] - 1], starts[rows[r, d]]):
                    lost |= mul_overflows(weights[r], signs[piece * (d + 2)], &out[count])
                    count += 1
        if lost:
            raise OverflowError("a weight of the image leaves int64")
        return count
