"""One factor of a dual map, applied to rows of faces."""

from libc.stdint cimport INT64_MIN, int64_t, uint64_t

from .runtime cimport MAX_DIM, poll


cdef extern from "dual.h" nogil:
    uint64_t survey_rows(int d, const int64_t *rows, Py_ssize_t n, int64_t *counts)
    uint64_t *emit(
        int d, const int64_t *rows, Py_ssize_t n, const uint64_t *inverse, const uint64_t *pieces,
        const int64_t *starts, uint64_t *out
    )

cdef enum:
    BLOCK = 1 << 18  # rows between two looks for Ctrl-C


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


def substitute(
    const int64_t[:, ::1] rows,
    const int64_t[::1] weights,
    const uint64_t[:, ::1] inverse,
    const uint64_t[:, ::1] pieces,
    const int64_t[::1] starts,
    int64_t[:, ::1] out,
    int64_t[::1] out_weights,
):
    """Write every piece of every face, modulo 2^64. Those of type t start at starts[t - 1]."""
    cdef int d = rows.shape[1] - 1
    cdef Py_ssize_t r = 0, piece, count = 0, n = rows.shape[0]
    cdef uint64_t *end = <uint64_t *> &out[0, 0]
    cdef bint weighted = weights is not None, signed_ = out_weights is not None
    cdef int64_t weight
    with nogil:
        while r < n:
            end = emit(
                d, &rows[r, 0], min(n - r, BLOCK), &inverse[0, 0], &pieces[0, 0], &starts[0], end
            )
            r += BLOCK
            poll()
        for r in range(n if signed_ else 0):
            weight = weights[r] if weighted else 1
            for piece in range(starts[rows[r, d] - 1], starts[rows[r, d]]):
                if weight == INT64_MIN and pieces[piece, d + 1] != 1:
                    with gil:
                        raise OverflowError("a weight of the image leaves int64")
                out_weights[count] = weight * <int64_t> pieces[piece, d + 1]
                count += 1
