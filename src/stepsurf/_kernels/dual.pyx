"""One factor of a dual map, applied to rows of faces."""

from libc.stdint cimport INT64_MIN, int64_t, uint64_t

from .runtime cimport MAX_DIM, poll

cdef extern from "platform.h" nogil:
    """
    /* The kernel's inner loops, here so that they are unrolled for each small d. */
    INLINE uint64_t survey_in(const int64_t *rows, ptrdiff_t n, int64_t *counts, int d) {
        uint64_t bits = 0;
        for (const int64_t *row = rows; row < rows + n * (d + 1); row += d + 1) {
            PREFETCH((uintptr_t)row + 4096);
            for (int k = 0; k < d; k++) bits |= (uint64_t)(row[k] ^ (row[k] >> 63));
            counts[row[d] - 1]++;
        }
        return bits;
    }
    INLINE uint64_t *emit_in(const int64_t *rows, ptrdiff_t n, const uint64_t *inverse,
                             const uint64_t *pieces, const int64_t *starts, uint64_t *out, int d) {
        uint64_t matrix[MAX_DIM * MAX_DIM], site[MAX_DIM];
        memcpy(matrix, inverse, sizeof(uint64_t) * d * d);
        for (const int64_t *row = rows; row < rows + n * (d + 1); row += d + 1) {
            const uint64_t *piece = pieces + starts[row[d] - 1] * (d + 2);
            const uint64_t *end = pieces + starts[row[d]] * (d + 2);
            PREFETCH((uintptr_t)row + 4096);
            for (int k = 0; k < d; k++) {
                site[k] = 0;
                for (int t = 0; t < d; t++) site[k] += matrix[k * d + t] * (uint64_t)row[t];
            }
            for (; piece < end; piece += d + 2, out += d + 1) {
                for (int k = 0; k < d; k++) out[k] = site[k] + piece[k];
                out[d] = piece[d];
            }
        }
        return out;
    }
    #define survey_rows(d, ...) BY_DIMENSION(d, survey_in, __VA_ARGS__)
    #define emit(d, ...) BY_DIMENSION(d, emit_in, __VA_ARGS__)
    """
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
