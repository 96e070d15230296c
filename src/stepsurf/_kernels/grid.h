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

#define LARGE (1 << 17) /* faces from which a patch outgrows the cache */
#define SPARE 4         /* keys that may be written past the end of a list */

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

/* Returns what the cell held. `clash` gains bits above the types if that was another site. */
INLINE uint32_t add_to_cell(uint32_t *cells, uint64_t key, uint32_t types, uint32_t *clash) {
    uint32_t old = cells[(uint32_t)key], now = (uint32_t)(key >> 32) | types;
    cells[(uint32_t)key] = old | now;
    *clash |= (old ^ now) & (0 - (uint32_t)(old != 0));
    return old;
}

INLINE int fill_grid_in(const Grid *grid, const int64_t *rows, ptrdiff_t n, uint64_t **ends,
                        int large, int d) {
    uint64_t weight[MAX_DIM], keys[BATCH];
    const uint64_t base = grid->base;
    const uint32_t size = (uint32_t)grid->box.cells;
    uint32_t *cells = grid->cells, clash = 0;
    /* The next small patch arrives from memory while this one is worked on. */
    const uintptr_t ahead = n < 16384 ? (uintptr_t)n * (d + 1) * 8 : 4096;
    for (int k = 0; k < d; k++) weight[k] = grid->weight[k];
    for (const int64_t *row = rows, *end = rows + n * (d + 1); row < end;) {
        /* A large grid misses the cache, so a batch of its cells is fetched before any is set. */
        int count = 0;
        do {
            uint64_t key = 0 - base, type = (uint64_t)row[d] - 1;
            PREFETCH((uintptr_t)row + ahead);
            for (int k = 0; k < d; k++) key += weight[k] * (uint64_t)row[k];
            if (type >= (uint64_t)d || (uint32_t)key >= size) return 0;
            if (large) PREFETCH(cells + (uint32_t)key);
            if (large)
                keys[count++] = key | (uint64_t)1 << 32 << type;
            else if (!(add_to_cell(cells, key, 1u << type, &clash) >> type & 1))
                *ends[type]++ = key;
        } while ((row += d + 1) < end && count < BATCH);
        for (int r = 0; r < count; r++) add_to_cell(cells, keys[r], 0, &clash);
    }
    return clash >> d == 0;
}

static inline void list_cells(const Grid *grid, uint32_t from, uint64_t **ends) {
    const int d = grid->d;
    for (uint32_t index = from; index < (uint32_t)grid->box.cells; index++)
        for (int type = 0; type < d; type++) {
            *ends[type] = (uint64_t)(grid->cells[index] >> d) << (32 + d) | index;
            ends[type] += grid->cells[index] >> type & 1;
        }
}

#if HAVE_AVX2
AVX2 void list_cells_avx2(const Grid *grid, uint64_t **ends) {
    /* For each set of four keys, the halves that bring them to the front. */
    int32_t orders[16][8] = {{0}};
    for (int set = 0; set < 16; set++)
        for (int half = 0, count = 0; half < 8; half++)
            if (set >> half / 2 & 1) orders[set][count++] = half;
    const int d = grid->d;
    const uint32_t *cells = grid->cells, size = (uint32_t)grid->box.cells;
    const __m256i tag_bits = _mm256_set1_epi64x((int64_t)(UINT64_MAX << (32 + d)));
    uint32_t index = 0;
    for (; index + 256 <= size; index += 256)
        for (int type = 0; type < d; type++) {
            __m256i places = _mm256_setr_epi64x(index, index + 1, index + 2, index + 3);
            const __m256i to_sign = _mm256_set1_epi64x(31 - type);
            uint64_t *end = ends[type];
            for (const uint32_t *at = cells + index; at < cells + index + 256; at += 4) {
                __m256i four = _mm256_slli_epi64(
                    _mm256_cvtepu32_epi64(_mm_loadu_si128((const __m128i *)at)), 32);
                int set = _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_sllv_epi64(four, to_sign)));
                __m256i keys = _mm256_or_si256(_mm256_and_si256(four, tag_bits), places);
                STORE(end, _mm256_permutevar8x32_epi32(keys, LOAD(orders[set])));
                end += _mm_popcnt_u32(set);
                places = _mm256_add_epi64(places, _mm256_set1_epi64x(4));
            }
            ends[type] = end;
        }
    list_cells(grid, index, ends);
}
#endif

/* Appends each distinct face's key to the list of its type. Returns 0 on a bad type, or if two
 * sites share a place. A large patch is listed in the order of its cells, so that passes stream. */
static inline int fill_grid(const Grid *grid, const int64_t *rows, ptrdiff_t n, uint64_t **ends,
                            int vectors) {
    memset(grid->cells, 0, (size_t)(grid->box.cells + 1) * sizeof(uint32_t));
    if (n < LARGE) return BY_DIMENSION(grid->d, fill_grid_in, grid, rows, n, ends, 0);
    if (!BY_DIMENSION(grid->d, fill_grid_in, grid, rows, n, ends, 1)) return 0;
    VECTOR_OR(vectors, list_cells_avx2(grid, ends), list_cells(grid, 0, ends));
    return 1;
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

/* These two loops are scalar because AVX2's gathers made them slower. */
static inline int any_hit(Probe probe, const uint64_t *keys, ptrdiff_t n) {
    for (ptrdiff_t r = 0; r < n; r++)
        if (hits(probe, keys[r])) return 1;
    return 0;
}

/* Keeps the keys that hit, in order, and counts them. `missed` gets the others' cells. */
static inline ptrdiff_t split(Probe probe, uint64_t *keys, ptrdiff_t n, uint32_t *missed) {
    ptrdiff_t kept = 0;
    for (ptrdiff_t r = 0; r < n; r++) {
        uint64_t key = keys[r];
        keys[kept] = key;
        missed[r - kept] = (uint32_t)key;
        kept += hits(probe, key);
    }
    return kept;
}

#endif
