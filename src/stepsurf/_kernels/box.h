/* The bounding box of a set of faces, seen along the diagonal (1, ..., 1).
 *
 * A site x has the place (x_1 - x_d, ..., x_{d-1} - x_d) and the height x_d.
 * A stepped surface has faces at no more than one site of each place. */
#ifndef STEPSURF_BOX_H
#define STEPSURF_BOX_H

#include "platform.h"

#define MAX_CELLS ((int64_t)1 << 29)
#define BOX_REACH ((int64_t)1 << 30)

typedef struct {
    int64_t low[MAX_DIM], width[MAX_DIM]; /* d - 1 axes of places, then heights */
    int64_t cells;                        /* the number of places */
} Box;

/* Both loops find the range of each axis relative to the first row. They return 0 if some
 * row lies BOX_REACH or more from it. */
INLINE int box_ranges(const int64_t *rows, ptrdiff_t n, int32_t *least, int32_t *most, int d) {
    uint64_t start[MAX_DIM], spread = 0;
    int32_t low[MAX_DIM], high[MAX_DIM];
    for (int k = 0; k < d; k++) {
        start[k] = (uint64_t)rows[k] - (k < d - 1 ? (uint64_t)rows[d - 1] : 0) - BOX_REACH;
        low[k] = high[k] = BOX_REACH;
    }
    for (const int64_t *row = rows; row < rows + n * (d + 1); row += d + 1)
        for (int k = 0; k < d; k++) {
            uint64_t value = (uint64_t)row[k] - (k < d - 1 ? (uint64_t)row[d - 1] : 0) - start[k];
            spread |= value;
            low[k] = (int32_t)value < low[k] ? (int32_t)value : low[k];
            high[k] = (int32_t)value > high[k] ? (int32_t)value : high[k];
        }
    for (int k = 0; k < d; k++) least[k] = low[k], most[k] = high[k];
    return spread < 2 * BOX_REACH;
}

#if HAVE_AVX2
/* For d <= 4, where a site fits in one vector. */
AVX2 int box_ranges_avx2(const int64_t *rows, ptrdiff_t n, int32_t *least, int32_t *most, int d) {
    const __m256i axis = _mm256_setr_epi64x(0, 1, 2, 3);
    const __m256i is_site = _mm256_cmpgt_epi64(_mm256_set1_epi64x(d), axis);
    const __m256i is_place = _mm256_cmpgt_epi64(_mm256_set1_epi64x(d - 1), axis);
#define PROJECT(row)                                                           \
    _mm256_sub_epi64(_mm256_maskload_epi64((const long long *)(row), is_site), \
                     _mm256_and_si256(_mm256_set1_epi64x((row)[d - 1]), is_place))
    __m256i low = _mm256_set1_epi64x(BOX_REACH), high = low, spread = low;
    const __m256i start = _mm256_sub_epi64(PROJECT(rows), low);
    for (const int64_t *row = rows; row < rows + n * (d + 1); row += d + 1) {
        __m256i value = _mm256_sub_epi64(PROJECT(row), start);
        PREFETCH((uintptr_t)row + 4096);
        spread = _mm256_or_si256(spread, value);
        low = _mm256_min_epi32(low, value);
        high = _mm256_max_epi32(high, value);
    }
#undef PROJECT
    int32_t lows[8], highs[8];
    STORE(lows, low);
    STORE(highs, high);
    for (int k = 0; k < d; k++) least[k] = lows[2 * k], most[k] = highs[2 * k];
    return _mm256_testz_si256(spread, _mm256_set1_epi64x(-2 * BOX_REACH));
}
#endif

/* Returns 0 if the box of these n >= 1 rows is too large, or too near the ends of int64. */
static inline int measure_box(const int64_t *rows, ptrdiff_t n, int d, Box *box, int vectors) {
    int32_t least[MAX_DIM], most[MAX_DIM];
    for (int k = 0; k < d; k++)
        if (rows[k] > INT64_MAX / 4 || rows[k] < INT64_MIN / 4) return 0;
    if (!VECTOR_OR(vectors && d <= 4, box_ranges_avx2(rows, n, least, most, d),
                   BY_DIMENSION(d, box_ranges, rows, n, least, most)))
        return 0;
    box->cells = 1;
    for (int k = 0; k < d; k++) {
        box->low[k] = rows[k] - (k < d - 1 ? rows[d - 1] : 0) + (least[k] - BOX_REACH);
        /* At least 2, so that no unit vector is longer than the box. */
        box->width[k] = most[k] > least[k] ? (int64_t)most[k] - least[k] + 1 : 2;
        if (k < d - 1 && (box->cells *= box->width[k]) > MAX_CELLS) return 0;
    }
    return 1;
}

INLINE int all_apart_in(const int64_t *rows, ptrdiff_t n, const Box *box, uint8_t *seen, int d) {
    const Box copy = *box;
    uint64_t bits[BATCH], twice = 0;
    for (ptrdiff_t start = 0; start < n; start += BATCH) {
        const int count = n - start < BATCH ? (int)(n - start) : BATCH;
        for (int r = 0; r < count; r++) {
            const int64_t *row = rows + (start + r) * (d + 1);
            int64_t cell = 0;
            PREFETCH((uintptr_t)row + 4096);
            for (int k = 0; k < d - 1; k++)
                cell = cell * copy.width[k] + (row[k] - row[d - 1] - copy.low[k]);
            bits[r] = (uint64_t)(cell * (d <= 8 ? 8 : 16) + row[d] - 1);
        }
        for (int r = 0; r < count; r++) {
            twice |= seen[bits[r] / 8] & 1u << bits[r] % 8;
            seen[bits[r] / 8] |= 1u << bits[r] % 8;
        }
    }
    return !twice;
}

/* Whether no two faces share a place and a type. `seen` has a zero byte a cell, two if d > 8. */
static inline int all_apart(const int64_t *rows, ptrdiff_t n, int d, const Box *box,
                            uint8_t *seen) {
    return BY_DIMENSION(d, all_apart_in, rows, n, box, seen);
}

#endif
