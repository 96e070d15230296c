/* A compact patch as a grid with one 32-bit cell for each place of its box.
 *
 * A site's key is linear in the site, so a neighbour is key + offset. The key's low half is the
 * cell's index, and its high half a tag. The cell holds that tag, with a bit for each type below
 * it.
 *
 * Keys are exact for offsets up to twice the box. Two sites with one index differ by a height,
 * and by a carry of at most 3 from each axis into the next. The tag spells those out in base 4,
 * and lay_grid refuses a box for which they would not fit. */
#ifndef STEPSURF_GRID_H
#define STEPSURF_GRID_H

#include "box.h"

typedef struct {
    int d;
    Box box;
    uint64_t weight[MAX_DIM], base; /* key(x) = weight . x - base */
    uint32_t *cells;                /* box.cells, then an empty one for probes that fall outside */
} Grid;

/* The question "is there a face of this type at that offset?" */
typedef struct {
    const uint32_t *cells;
    uint64_t offset;
    uint32_t outside, compared;
} Probe;

static inline int lay_grid(Grid *grid, int d) {
    const Box *box = &grid->box;
    const int height_shift = d + 2 * (d - 2);
    if (height_shift > 28 || 3 * box->width[d - 1] > (int64_t)1 << (32 - height_shift)) return 0;
    uint64_t index = 1, tag = 0;
    grid->d = d;
    grid->weight[d - 1] = (uint64_t)1 << (32 + height_shift);
    grid->base = grid->weight[d - 1] * (uint64_t)box->low[d - 1];
    for (int k = d - 2; k >= 0; k--) {
        grid->weight[k] = index + (tag << (32 + d));
        grid->weight[d - 1] -= grid->weight[k];
        grid->base += grid->weight[k] * (uint64_t)box->low[k];
        index *= box->width[k];
        tag = tag * box->width[k] - ((uint64_t)1 << 2 * (d - 2 - k));
    }
    return 1;
}

static inline void grid_site(const Grid *grid, uint64_t key, int64_t *site) {
    const int d = grid->d;
    uint32_t index = (uint32_t)key;
    for (int k = d - 2; k >= 0; k--) {
        site[k] = index % (uint32_t)grid->box.width[k];
        index /= (uint32_t)grid->box.width[k];
        key -= grid->weight[k] * (uint64_t)site[k];
    }
    site[d - 1] = grid->box.low[d - 1] + (int64_t)(key >> (32 + d + 2 * (d - 2)));
    for (int k = 0; k < d - 1; k++) site[k] += grid->box.low[k] + site[d - 1];
}

INLINE int fill_grid_in(const Grid *grid, const int64_t *rows, ptrdiff_t n, uint64_t **ends,
                        int d) {
    uint64_t weight[MAX_DIM];
    const uint64_t base = grid->base, size = (uint64_t)grid->box.cells;
    uint32_t *cells = grid->cells, clash = 0;
    /* The next patch arrives from memory while this one is worked on. */
    const uintptr_t ahead = n < 16384 ? (uintptr_t)n * (d + 1) * 8 : 4096;
    for (int k = 0; k < d; k++) weight[k] = grid->weight[k];
    for (const int64_t *row = rows; row < rows + n * (d + 1); row += d + 1) {
        uint64_t key = 0 - base, type = (uint64_t)row[d] - 1;
        PREFETCH((uintptr_t)row + ahead);
        for (int k = 0; k < d; k++) key += weight[k] * (uint64_t)row[k];
        if (type >= (uint64_t)d || (uint32_t)key >= size) return 0;
        uint32_t old = cells[(uint32_t)key], now = (uint32_t)(key >> 32) | 1u << type;
        cells[(uint32_t)key] = old | now;
        clash |= (old ^ now) & (0 - (uint32_t)(old != 0));
        if (!(old >> type & 1)) *ends[type]++ = key;
    }
    return clash >> d == 0;
}

/* Appends each distinct face's key to the list of its type. Returns 0 on a bad type, or if two
 * sites share a place. */
static inline int fill_grid(const Grid *grid, const int64_t *rows, ptrdiff_t n, uint64_t **ends) {
    memset(grid->cells, 0, (size_t)(grid->box.cells + 1) * sizeof(uint32_t));
    return BY_DIMENSION(grid->d, fill_grid_in, grid, rows, n, ends);
}

/* Writes the keys of one type in the order of their cells, and one spare key after them. */
static inline void list_in_order(const Grid *grid, int type, uint64_t *keys) {
    const int d = grid->d;
    for (uint32_t index = 0, size = (uint32_t)grid->box.cells; index < size; index++) {
        uint32_t cell = grid->cells[index];
        *keys = (uint64_t)(cell >> d) << (32 + d) | index;
        keys += cell >> type & 1;
    }
}

INLINE Probe grid_probe(const Grid *grid, const int64_t *offset, int type) {
    Probe probe = {grid->cells, (uint64_t)1 << (32 + type), (uint32_t)grid->box.cells,
                   ~0u << grid->d | 1u << type};
    for (int k = 0; k < grid->d; k++) probe.offset += grid->weight[k] * (uint64_t)offset[k];
    return probe;
}

INLINE int hits(Probe probe, uint64_t key) {
    key += probe.offset;
    uint32_t index = (uint32_t)key < probe.outside ? (uint32_t)key : probe.outside;
    return ((probe.cells[index] ^ (uint32_t)(key >> 32)) & probe.compared) == 0;
}

static inline int any_hit_portable(Probe probe, const uint64_t *keys, ptrdiff_t n) {
    for (ptrdiff_t r = 0; r < n; r++)
        if (hits(probe, keys[r])) return 1;
    return 0;
}

static inline ptrdiff_t split_portable(Probe probe, const uint64_t *keys, ptrdiff_t n,
                                       uint64_t *hit, uint32_t *missed) {
    ptrdiff_t count = 0;
    for (ptrdiff_t r = 0; r < n; r++) {
        uint64_t key = keys[r];
        hit[count] = key;
        missed[r - count] = (uint32_t)key;
        count += hits(probe, key);
    }
    return count;
}

static inline int any_hit(Probe probe, const uint64_t *keys, ptrdiff_t n, int vectors) {
    return any_hit_portable(probe, keys, n);
}

/* Keeps the keys that hit, in order, and counts them. `missed` gets the others' cells. */
static inline ptrdiff_t split(Probe probe, uint64_t *keys, ptrdiff_t n, uint32_t *missed,
                              int vectors) {
    return split_portable(probe, keys, n, keys, missed);
}

#endif
