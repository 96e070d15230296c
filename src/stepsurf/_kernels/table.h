/* A hash table of faces. A face is a row of d coordinates and a type; the rows stay where they are.
 *
 * The cube of side 16 round a face picks a region of the table, and the face a slot there. So
 * neighbours are near each other in memory, however large the table is. */
#ifndef STEPSURF_TABLE_H
#define STEPSURF_TABLE_H

#include "platform.h"

#define ABSENT (-1)

typedef struct {
    const int64_t *rows;
    int d;
    uint64_t *slots;  /* 0, or 32 bits of a row's hash above its index + 1 */
    uint64_t *starts; /* of each region, and the end of the last */
    uint64_t capacity, regions;
} Table;

/* Lattice points are regular, so every coordinate is folded and mixed. */
INLINE uint64_t mixed(const int64_t *values, int count, int shift) {
    uint64_t h = 0;
    for (int k = 0; k < count; k++) {
        h = (h ^ (uint64_t)(values[k] >> shift)) * 0x9E3779B97F4A7C15u;
        h ^= h >> 32;
    }
    return h * 0xD6E8FEB86659FD93u;
}

INLINE uint64_t region_of(const Table *table, const int64_t *face, int d) {
    return (mixed(face, d, 4) >> 32) * table->regions >> 32;
}

/* Where the search for a face starts. */
typedef struct {
    uint64_t *slot;
    uint64_t tag;
} Home;

INLINE Home home_in(const Table *table, const int64_t *face, int d) {
    const uint64_t *start = table->starts + region_of(table, face, d), h = mixed(face, d + 1, 0);
    Home home = {table->slots + start[0] + ((h >> 34) * (start[1] - start[0]) >> 30), h << 32};
    return home;
}

/* The slot that holds the face, or the empty one where it belongs. */
INLINE uint64_t *slot_in(const Table *table, const int64_t *face, Home home, int d) {
    for (uint64_t *slot = home.slot;;
         slot = slot + 1 < table->slots + table->capacity ? slot + 1 : table->slots) {
        if (!*slot) return slot;
        if ((*slot ^ home.tag) >> 32) continue;
        const int64_t *row = table->rows + (ptrdiff_t)((uint32_t)*slot - 1) * (d + 1);
        int64_t differs = 0;
        for (int k = 0; k <= d; k++) differs |= row[k] ^ face[k];
        if (!differs) return slot;
    }
}

/* Writes the face of this type at the row's site + offset. Returns 0 if it leaves int64. */
INLINE int move_face(const int64_t *row, const int64_t *offset, int64_t type, int64_t *face,
                     int d) {
    int lost = 0;
    for (int k = 0; k < d; k++) lost |= add_overflows(row[k], offset[k], &face[k]);
    face[d] = type;
    return !lost;
}

INLINE ptrdiff_t find_in(const Table *table, const int64_t *row, const int64_t *offset,
                         int64_t type, int d) {
    int64_t face[MAX_DIM + 1];
    if (!move_face(row, offset, type, face, d)) return ABSENT;
    return (ptrdiff_t)(uint32_t)*slot_in(table, face, home_in(table, face, d), d) - 1;
}

/* The index of the face of this type at the row's site + offset, or ABSENT. */
static inline ptrdiff_t find_near(const Table *table, const int64_t *row, const int64_t *offset,
                                  int64_t type) {
    return BY_DIMENSION(table->d, find_in, table, row, offset, type);
}

/* Like find_near for up to BATCH rows, whose cache misses then overlap. A type of 0 is the row's.
 */
INLINE void find_batch_in(const Table *table, const int64_t *const *rows, int n,
                          const int64_t *offset, int64_t type, int64_t *found, int d) {
    int64_t faces[BATCH * (MAX_DIM + 1)];
    Home homes[BATCH];
    for (int r = 0; r < n; r++) {
        int64_t *face = faces + r * (d + 1);
        found[r] = move_face(rows[r], offset, type ? type : rows[r][d], face, d);
        homes[r] = home_in(table, face, d);
        PREFETCH(homes[r].slot);
    }
    for (int r = 0; r < n; r++)
        found[r] = found[r]
                       ? (int64_t)(uint32_t)*slot_in(table, faces + r * (d + 1), homes[r], d) - 1
                       : ABSENT;
}

static inline void find_batch(const Table *table, const int64_t *const *rows, int n,
                              const int64_t *offset, int64_t type, int64_t *found) {
    BY_DIMENSION(table->d, find_batch_in, table, rows, n, offset, type, found);
}

INLINE void insert_batch_in(Table *table, ptrdiff_t start, int n, uint32_t *firsts, int d) {
    const int64_t *rows = table->rows + start * (d + 1);
    Home homes[BATCH];
    for (int r = 0; r < n; r++) {
        homes[r] = home_in(table, rows + r * (d + 1), d);
        PREFETCH(homes[r].slot);
    }
    for (int r = 0; r < n; r++) {
        uint64_t *slot = slot_in(table, rows + r * (d + 1), homes[r], d);
        if (!*slot) *slot = homes[r].tag | (uint64_t)(start + r + 1);
        if (firsts) firsts[start + r] = (uint32_t)*slot - 1;
    }
}

/* Adds up to BATCH rows. Unless it is NULL, firsts[r] gets the first row equal to row r. */
static inline void insert_batch(Table *table, ptrdiff_t start, int n, uint32_t *firsts) {
    BY_DIMENSION(table->d, insert_batch_in, table, start, n, firsts);
}

#endif
