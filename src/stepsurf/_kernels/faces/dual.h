/* The inner loops of dual.pyx, here so that they are unrolled for each small d. */
#ifndef STEPSURF_DUAL_H
#define STEPSURF_DUAL_H

#include "platform.h"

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

#endif
