/* Rows of faces as given: reading them in bulk, and packing them into keys to be sorted. */
#ifndef STEPSURF_ROWS_H
#define STEPSURF_ROWS_H

#include "platform.h"

/* One entry of an array of int64, or of int32 if it is `narrow`. */
INLINE int64_t entry(const void *array, int narrow, ptrdiff_t index) {
    return narrow ? ((const int32_t *)array)[index] : ((const int64_t *)array)[index];
}

/* A column's place in a key: (entry - low) << shift, under a mask. */
typedef struct {
    uint64_t low, mask;
    int shift;
} Field;

/* The rows that the next functions take have `last + 1` columns. */
INLINE void column_ranges_in(const int64_t *rows, ptrdiff_t n, int64_t *ends, int last) {
    int64_t low[MAX_DIM + 1], high[MAX_DIM + 1];
    for (int k = 0; k <= last; k++) low[k] = high[k] = rows[k];
    for (const int64_t *row = rows; row < rows + n * (last + 1); row += last + 1) {
        PREFETCH((uintptr_t)row + 4096);
        for (int k = 0; k <= last; k++) {
            low[k] = row[k] < low[k] ? row[k] : low[k];
            high[k] = row[k] > high[k] ? row[k] : high[k];
        }
    }
    for (int k = 0; k <= last; k++) {
        ends[2 * k] = low[k];
        ends[2 * k + 1] = high[k];
    }
}

/* Packs each row into a key. Returns whether the keys are already in order. */
INLINE int pack_in(const int64_t *rows, ptrdiff_t n, const Field *given, uint64_t index_mask,
                   uint64_t *keys, int last) {
    Field fields[MAX_DIM + 1];
    uint64_t previous = 0;
    int falls = 0;
    memcpy(fields, given, (last + 1) * sizeof(Field));
    for (ptrdiff_t r = 0; r < n; r++, rows += last + 1) {
        uint64_t key = r & index_mask;
        PREFETCH((uintptr_t)rows + 4096);
        for (int k = 0; k <= last; k++)
            key |= (((uint64_t)rows[k] - fields[k].low) & fields[k].mask) << fields[k].shift;
        falls |= key < previous;
        keys[r] = previous = key;
    }
    return !falls;
}

/* Writes the row of each different one of some sorted keys, and counts them. */
INLINE ptrdiff_t unpack_in(const uint64_t *keys, ptrdiff_t n, const Field *given, int64_t *rows,
                           int last) {
    Field fields[MAX_DIM + 1];
    ptrdiff_t count = 0;
    memcpy(fields, given, (last + 1) * sizeof(Field));
    for (ptrdiff_t r = 0; r < n; r++) {
        const uint64_t key = keys[r];
        if (r && key == keys[r - 1]) continue;
        for (int k = 0; k <= last; k++)
            *rows++ = (int64_t)((key >> fields[k].shift & fields[k].mask) + fields[k].low);
        count++;
    }
    return count;
}

#define column_ranges(width, ...) BY_DIMENSION((width) - 1, column_ranges_in, __VA_ARGS__)
#define pack_rows(width, ...) BY_DIMENSION((width) - 1, pack_in, __VA_ARGS__)
#define unpack_rows(width, ...) BY_DIMENSION((width) - 1, unpack_in, __VA_ARGS__)

#endif
