/* The bounding box of a set of faces, seen along the diagonal (1, ..., 1).
 *
 * A site x has the place (x_1 - x_d, ..., x_{d-1} - x_d) and the height x_d.
 * A stepped surface has faces at no more than one site of each place. */
#ifndef STEPSURF_BOUNDS_H
#define STEPSURF_BOUNDS_H

#include "stores/rows.h"

#define LARGE (1 << 17) /* faces from which a patch outgrows the cache */
#define MAX_DIAGONALS ((int64_t)1 << 29)
#define REACH ((int64_t)1 << 29)

/* How far ahead of rows of this size to fetch. The next small patch of a batch then arrives from
 * memory while this one is worked on. */
INLINE ptrdiff_t fetch_distance(ptrdiff_t bytes) { return bytes < 400000 ? bytes : 4096; }

typedef struct {
    int64_t low[MAX_DIM], width[MAX_DIM]; /* d - 1 axes of places, then heights */
    int64_t diagonals;                    /* the number of places */
} Bounds;

/* Coordinate k of the place, or the height, of a site; modulo 2^64. */
INLINE uint64_t along_axis(const uint64_t *site, int k, int d) {
    return k < d - 1 ? site[k] - site[d - 1] : site[k];
}

/* The range of each axis, for sites counted from `origin`. Those must lie in [0, 2 REACH). */
typedef struct {
    uint64_t origin[MAX_DIM], spread; /* the bits of all such coordinates */
    int32_t low[MAX_DIM], high[MAX_DIM];
} Ranges;

INLINE void widen_ranges(Ranges *given, const void *rows, int narrow, ptrdiff_t first, ptrdiff_t n,
                         int d) {
    Ranges ranges = *given;
    for (ptrdiff_t r = first; r < n; r++) {
        uint64_t site[MAX_DIM];
        PREFETCH((uintptr_t)rows + r * (d + 1) * (narrow ? 4 : 8) + 4096);
        for (int k = 0; k < d; k++)
            ranges.spread |= site[k] = entry(rows, narrow, r * (d + 1) + k) - ranges.origin[k];
        for (int k = 0; k < d; k++) {
            const int32_t value = (int32_t)along_axis(site, k, d);
            ranges.low[k] = value < ranges.low[k] ? value : ranges.low[k];
            ranges.high[k] = value > ranges.high[k] ? value : ranges.high[k];
        }
    }
    *given = ranges;
}

#define SIMD_LOOPS "stores/bounds_loops.h"
#include "simd/each_path.h"

/* Counts the diagonal lines of the box from its widths. Returns 0 if over `most`. */
static inline int count_diagonals(Bounds *bounds, int d, int64_t most) {
    bounds->diagonals = 1;
    for (int k = 0; k < d; k++) {
        if (bounds->width[k] < 2) bounds->width[k] = 2; /* so that a unit vector fits */
        if (k < d - 1 && (bounds->diagonals *= bounds->width[k]) > MAX_DIAGONALS) return 0;
    }
    return bounds->diagonals <= most;
}

static inline int bounds_of_ranges(const Ranges *ranges, int d, int64_t most, Bounds *bounds) {
    if (ranges->spread >= 2 * REACH) return 0;
    for (int k = 0; k < d; k++) {
        bounds->low[k] = (int64_t)along_axis(ranges->origin, k, d) + ranges->low[k];
        bounds->width[k] = (int64_t)ranges->high[k] - ranges->low[k] + 1;
    }
    return count_diagonals(bounds, d, most);
}

/* Returns 0 if the box of these n >= 1 rows is too large, or too near the ends of int64. */
static inline int measure_bounds(const void *rows, int narrow, ptrdiff_t n, int d, int64_t most,
                                 Bounds *bounds, int path) {
    Ranges ranges = {{0}};
    int goes_abreast = d == 3;
    for (int k = 0; k < d; k++) {
        const int64_t first = entry(rows, narrow, k);
        if (first > INT64_MAX / 4 || first < INT64_MIN / 4) return 0;
        /* A difference of int32 rows must not come round to a small one. */
        if (narrow && (first > INT32_MAX / 2 || first < INT32_MIN / 2)) goes_abreast = 0;
        ranges.origin[k] = (uint64_t)(first - REACH);
        ranges.low[k] = ranges.high[k] = k < d - 1 ? 0 : REACH;
    }
    if (n >= LARGE) { /* a few rows often show that it is too large */
        for (ptrdiff_t r = 0; r < n; r += n / 32) widen_ranges(&ranges, rows, narrow, r, r + 1, d);
        if (!bounds_of_ranges(&ranges, d, most, bounds)) return 0;
    }
    const ptrdiff_t done =
        goes_abreast ? ON_PATH(path, widen_abreast, &ranges, rows, narrow, n) : 0;
    BY_DIMENSION(d, widen_ranges, &ranges, rows, narrow, done, n);
    return bounds_of_ranges(&ranges, d, most, bounds);
}

INLINE int all_apart_in(const int64_t *rows, ptrdiff_t n, const Bounds *bounds, uint8_t *seen,
                        int d) {
    const Bounds copy = *bounds;
    uint64_t bits[ROWS_AT_ONCE], twice = 0;
    for (ptrdiff_t start = 0; start < n; start += ROWS_AT_ONCE) {
        const int count = n - start < ROWS_AT_ONCE ? (int)(n - start) : ROWS_AT_ONCE;
        for (int r = 0; r < count; r++) {
            const int64_t *row = rows + (start + r) * (d + 1);
            int64_t diagonal = 0;
            PREFETCH((uintptr_t)row + 4096);
            for (int k = 0; k < d - 1; k++)
                diagonal = diagonal * copy.width[k] + (row[k] - row[d - 1] - copy.low[k]);
            bits[r] = (uint64_t)(diagonal * (d <= 8 ? 8 : 16) + row[d] - 1);
        }
        for (int r = 0; r < count; r++) {
            twice |= seen[bits[r] / 8] & 1u << bits[r] % 8;
            seen[bits[r] / 8] |= 1u << bits[r] % 8;
        }
    }
    return !twice;
}

/* Whether no two faces share a place and a type. `seen` has a zero byte a diagonal, two if d > 8.
 */
static inline int all_apart(const int64_t *rows, ptrdiff_t n, int d, const Bounds *bounds,
                            uint8_t *seen) {
    return BY_DIMENSION(d, all_apart_in, rows, n, bounds, seen);
}

#endif
