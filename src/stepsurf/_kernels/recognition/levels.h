/* The sites of some faces as int32 columns, and their extreme levels under a normal.
 *
 * Column k < d holds coordinate k, relative to an origin, and column d the type less 1. An
 * above-site lies rise[type - 1] over its below-site. Loops work on up to LANES faces at a time, so
 * a caller pads the columns with copies of a face. */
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

#define SIMD_LOOPS "recognition/levels_loops.h"
#include "simd/each_path.h"

/* Loads columns->count rows, relative to the first. Returns a bound on the size of the sites'
 * coordinates, or 0 if they are too far apart or a type is bad. */
static inline int64_t fill_columns(const Columns *columns, const void *rows, int narrow, int path) {
    int goes_abreast = columns->d == 3;
    for (int k = 0; k < columns->d; k++) {
        const int64_t first = entry(rows, narrow, k);
        if (first > INT64_MAX / 2 || first < INT64_MIN / 2) return 0;
        /* A difference of int32 rows must not come round to a small one. */
        if (narrow && (first > INT32_MAX / 2 || first < INT32_MIN / 2)) goes_abreast = 0;
    }
    const uint64_t bits = goes_abreast
                              ? ON_PATH(path, fill_abreast, columns, (const char *)rows, narrow)
                              : BY_DIMENSION(columns->d, fill_columns_in, columns, rows, narrow, 0);
    return bits < COLUMN_REACH ? (int64_t)bits + 2 : 0;
}

/* Finds the extreme levels under a normal. `bound` is at least the size of every level. */
static inline Extremes extremes(const Columns *columns, ptrdiff_t start, ptrdiff_t stop,
                                const int64_t *normal, const int64_t *rise, int64_t bound,
                                int path) {
    if (columns->d <= 8 && bound < INT32_MAX)
        return ON_PATH(path, extremes_abreast, columns, start, stop, normal, rise);
    return BY_DIMENSION(columns->d, extremes_in, columns, start, stop, normal, rise);
}

#endif
