/* The sites of some faces as int32 columns, and their extreme levels under a normal.
 *
 * Column k < d holds coordinate k, relative to an origin, and column d the type less 1. An
 * above-site lies rise[type - 1] over its below-site. Loops work on LANES faces at a time, so a
 * caller pads the columns with copies of a face. */
#ifndef STEPSURF_LEVELS_H
#define STEPSURF_LEVELS_H

#include "stores/rows.h"

#define LANES 8
#define COLUMN_REACH ((int64_t)1 << 30)

typedef struct {
    int32_t *data;
    ptrdiff_t count, stride;
    int d;
} Columns;

/* The highest below-site and the lowest above-site. Ties go to the first face. */
typedef struct {
    int64_t below, above;
    ptrdiff_t below_face, above_face;
} Extremes;

/* Fills the columns from row `from` on. Returns the OR of all |coordinate| patterns, or one of
 * at least COLUMN_REACH if a type is bad. */
INLINE uint64_t fill_columns_in(const Columns *out, const void *rows, int narrow, ptrdiff_t from,
                                int d) {
    const Columns columns = *out;
    uint64_t bits = 0, origin[MAX_DIM];
    for (int k = 0; k < d; k++) origin[k] = (uint64_t)entry(rows, narrow, k);
    for (ptrdiff_t r = from; r < columns.count; r++) {
        PREFETCH((uintptr_t)rows + r * (d + 1) * (narrow ? 4 : 8) + 4096);
        for (int k = 0; k < d; k++) {
            int64_t value = (int64_t)((uint64_t)entry(rows, narrow, r * (d + 1) + k) - origin[k]);
            bits |= (uint64_t)(value ^ (value >> 63));
            columns.data[k * columns.stride + r] = (int32_t)value;
        }
        uint64_t type = (uint64_t)entry(rows, narrow, r * (d + 1) + d) - 1;
        bits |= 0 - (uint64_t)(type >= (uint64_t)d);
        columns.data[d * columns.stride + r] = (int32_t)type;
    }
    return bits;
}

INLINE Extremes extremes_in(const Columns *columns, ptrdiff_t start, ptrdiff_t stop,
                            const int64_t *normal, const int64_t *rise, int d) {
    Extremes found = {INT64_MIN, INT64_MAX, 0, 0};
    for (ptrdiff_t r = start; r < stop; r++) {
        int64_t level = 0;
        for (int k = 0; k < d; k++) level += normal[k] * columns->data[k * columns->stride + r];
        if (level > found.below) {
            found.below = level;
            found.below_face = r;
        }
        level += rise[columns->data[d * columns->stride + r]];
        if (level < found.above) {
            found.above = level;
            found.above_face = r;
        }
    }
    return found;
}

#if HAVE_AVX2
/* Fills the columns eight rows at a time, for d = 3. */
AVX2 uint64_t fill_columns_avx2(const Columns *out, const char *rows, int narrow) {
    const Columns columns = *out;
    const ptrdiff_t bytes = narrow ? 16 : 32;
    const int64_t origin[4] = {entry(rows, narrow, 0), entry(rows, narrow, 1),
                               entry(rows, narrow, 2), 1};
    const __m256i least = _mm256_sub_epi64(LOAD(origin), _mm256_set1_epi64x(COLUMN_REACH));
    __m256i spread = _mm256_setzero_si256(), bits = spread, types = spread, column[4];
    ptrdiff_t r = 0;
    for (; r + LANES <= columns.count; r += LANES) {
        const char *eight = rows + r * bytes;
        for (int line = 0; line < 8 * bytes; line += 64) PREFETCH((uintptr_t)eight + 8192 + line);
        for (int k = 0; k < 8 && !narrow; k++)
            spread = _mm256_or_si256(spread, _mm256_sub_epi64(LOAD(eight + 32 * k), least));
        load_columns(eight, narrow, column);
        for (int k = 0; k < 4; k++) {
            column[k] = _mm256_sub_epi32(column[k], _mm256_set1_epi32((int)origin[k]));
            STORE(columns.data + k * columns.stride + r, column[k]);
        }
        for (int k = 0; k < 3; k++)
            bits = _mm256_or_si256(bits,
                                   _mm256_xor_si256(column[k], _mm256_srai_epi32(column[k], 31)));
        types = _mm256_max_epu32(types, column[3]);
    }
    uint32_t lane_bits[LANES], lane_types[LANES];
    STORE(lane_bits, bits);
    STORE(lane_types, types);
    uint64_t all = fill_columns_in(out, rows, narrow, r, 3);
    for (int lane = 0; lane < LANES; lane++)
        all |= lane_types[lane] < 3 ? lane_bits[lane] : UINT64_MAX;
    return _mm256_testz_si256(spread, _mm256_set1_epi64x(-2 * COLUMN_REACH)) ? all : UINT64_MAX;
}

#define ACROSS_LANES(operation, x)                         \
    (x = operation(x, _mm256_permute2x128_si256(x, x, 1)), \
     x = operation(x, _mm256_shuffle_epi32(x, 0x4E)), operation(x, _mm256_shuffle_epi32(x, 0xB1)))

/* The least of the values, and the first face that has it. */
AVX2 inline int32_t first_least(__m256i values, __m256i faces, ptrdiff_t *face) {
    __m256i least = values;
    least = ACROSS_LANES(_mm256_min_epi32, least);
    faces = _mm256_or_si256(faces, _mm256_cmpgt_epi32(values, least));
    *face = _mm_cvtsi128_si32(_mm256_castsi256_si128(ACROSS_LANES(_mm256_min_epu32, faces)));
    return _mm_cvtsi128_si32(_mm256_castsi256_si128(least));
}

/* For up to 8 types, and levels in int32. Below-levels are negated, so both sides seek a least. */
AVX2 Extremes extremes_avx2(const Columns *columns, ptrdiff_t start, ptrdiff_t stop,
                            const int64_t *normal, const int64_t *rises) {
    const int d = columns->d;
    const ptrdiff_t stride = columns->stride;
    __m256i factor[LANES];
    for (int k = 0; k < d; k++) factor[k] = _mm256_set1_epi32((int32_t)normal[k]);
    const __m256i rise =
        _mm256_setr_epi32((int)rises[0], (int)rises[1], (int)rises[2], (int)rises[3], (int)rises[4],
                          (int)rises[5], (int)rises[6], (int)rises[7]);
    __m256i face = _mm256_add_epi32(_mm256_setr_epi32(0, 1, 2, 3, 4, 5, 6, 7),
                                    _mm256_set1_epi32((int32_t)start));
    __m256i below = _mm256_set1_epi32(INT32_MAX), above = below, below_face = face,
            above_face = face;
    for (const int32_t *at = columns->data + start; at < columns->data + stop; at += LANES) {
        __m256i down =
            _mm256_sub_epi32(_mm256_setzero_si256(), _mm256_mullo_epi32(factor[0], LOAD(at)));
        down = _mm256_sub_epi32(down, _mm256_mullo_epi32(factor[1], LOAD(at + stride)));
        for (int k = 2; k < d; k++)
            down = _mm256_sub_epi32(down, _mm256_mullo_epi32(factor[k], LOAD(at + k * stride)));
        __m256i up =
            _mm256_sub_epi32(_mm256_permutevar8x32_epi32(rise, LOAD(at + d * stride)), down);
        below_face =
            _mm256_max_epi32(below_face, _mm256_and_si256(face, _mm256_cmpgt_epi32(below, down)));
        above_face =
            _mm256_max_epi32(above_face, _mm256_and_si256(face, _mm256_cmpgt_epi32(above, up)));
        below = _mm256_min_epi32(below, down);
        above = _mm256_min_epi32(above, up);
        face = _mm256_add_epi32(face, _mm256_set1_epi32(LANES));
    }
    Extremes found;
    found.below = -(int64_t)first_least(below, below_face, &found.below_face);
    found.above = first_least(above, above_face, &found.above_face);
    return found;
}
#endif

/* Loads columns->count rows, relative to the first. Returns a bound on the size of the sites'
 * coordinates, or 0 if they are too far apart or a type is bad. */
static inline int64_t fill_columns(const Columns *columns, const void *rows, int narrow,
                                   int use_avx2) {
    for (int k = 0; k < columns->d; k++) {
        const int64_t first = entry(rows, narrow, k);
        if (first > INT64_MAX / 2 || first < INT64_MIN / 2) return 0;
        /* A difference of int32 rows must not come round to a small one. */
        if (narrow && (first > INT32_MAX / 2 || first < INT32_MIN / 2)) use_avx2 = 0;
    }
    uint64_t bits = AVX2_OR(use_avx2 && columns->d == 3,
                              fill_columns_avx2(columns, (const char *)rows, narrow),
                              BY_DIMENSION(columns->d, fill_columns_in, columns, rows, narrow, 0));
    return bits < COLUMN_REACH ? (int64_t)bits + 2 : 0;
}

/* Finds the extreme levels under a normal. `bound` is at least the size of every level. */
static inline Extremes extremes(const Columns *columns, ptrdiff_t start, ptrdiff_t stop,
                                const int64_t *normal, const int64_t *rise, int64_t bound,
                                int use_avx2) {
    return AVX2_OR(use_avx2 && columns->d <= LANES && bound < INT32_MAX,
                     extremes_avx2(columns, start, stop, normal, rise),
                     BY_DIMENSION(columns->d, extremes_in, columns, start, stop, normal, rise));
}

#endif
