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

#include "batch.h"
#include "box.h"

#define LARGE (1 << 17) /* faces from which a patch outgrows the cache */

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

/* Lists a batch of keys that carry the bits of their types, as a cell does. */
INLINE void list_batch(const uint64_t *keys, int n, uint64_t **ends, int vectors, int d) {
    uint64_t bare[BATCH];
    for (int r = 0; r < n; r++) bare[r] = keys[r] & ~((((uint64_t)1 << d) - 1) << 32);
    for (int type = 0; type < d; type++)
        ends[type] += pick(bare, n, with_bit(keys, n, 32 + type, vectors), ends[type], vectors);
}

INLINE int fill_grid_in(const Grid *grid, const int64_t *rows, ptrdiff_t n, uint64_t **ends,
                        int vectors, int d) {
    uint64_t weight[MAX_DIM], keys[BATCH];
    const uint64_t base = grid->base;
    const uint32_t size = (uint32_t)grid->box.cells;
    uint32_t *cells = grid->cells, clash = 0, olds[BATCH];
    /* The next small patch arrives from memory while this one is worked on. */
    const uintptr_t ahead = n < 16384 ? (uintptr_t)n * (d + 1) * 8 : 4096;
    for (int k = 0; k < d; k++) weight[k] = grid->weight[k];
    for (ptrdiff_t start = 0; start < n; start += BATCH) {
        const int count = batch_size(n - start);
        for (int r = 0; r < count; r++) {
            const int64_t *row = rows + (start + r) * (d + 1);
            uint64_t key = 0 - base, type = (uint64_t)row[d] - 1;
            PREFETCH((uintptr_t)row + ahead);
            for (int k = 0; k < d; k++) key += weight[k] * (uint64_t)row[k];
            if (type >= (uint64_t)d || (uint32_t)key >= size) return 0;
            keys[r] = key | (uint64_t)1 << 32 << type;
        }
        for (int r = 0; n >= LARGE && r < count; r++) PREFETCH(cells + (uint32_t)keys[r]);
        for (int r = 0; r < count; r++) {
            olds[r] = cells[(uint32_t)keys[r]];
            cells[(uint32_t)keys[r]] = olds[r] | (uint32_t)(keys[r] >> 32);
        }
        for (int r = 0; r < count; r++) {
            clash |= (olds[r] ^ (uint32_t)(keys[r] >> 32)) & (0 - (uint32_t)(olds[r] != 0));
            keys[r] &= ~((uint64_t)(olds[r] & ((1u << d) - 1)) << 32); /* a repeat loses its type */
        }
        if (n < LARGE) list_batch(keys, count, ends, vectors, d);
    }
    if (clash >> d) return 0;
    /* A patch that outgrows the cache is listed in the order of its cells, so that passes stream.
     */
    for (uint32_t start = 0; n >= LARGE && start < size; start += BATCH) {
        const int count = batch_size(size - start);
        for (int r = 0; r < count; r++) keys[r] = (uint64_t)cells[start + r] << 32 | (start + r);
        list_batch(keys, count, ends, vectors, d);
    }
    return 1;
}

#if HAVE_AVX2
/* The same loops, which the compiler can now vectorise. */
AVX2 int fill_grid_avx2(const Grid *grid, const int64_t *rows, ptrdiff_t n, uint64_t **ends) {
    return BY_DIMENSION(grid->d, fill_grid_in, grid, rows, n, ends, 1);
}
#endif

/* Appends each distinct face's key to the list of its type. Returns 0 on a bad type, or if two
 * sites share a place. */
static inline int fill_grid(const Grid *grid, const int64_t *rows, ptrdiff_t n, uint64_t **ends,
                            int vectors) {
    memset(grid->cells, 0, (size_t)(grid->box.cells + 1) * sizeof(uint32_t));
    return VECTOR_OR(vectors, fill_grid_avx2(grid, rows, n, ends),
                     BY_DIMENSION(grid->d, fill_grid_in, grid, rows, n, ends, 0));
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

static inline uint64_t hits_portable(Probe probe, const uint64_t *keys, int n) {
    uint64_t bits = 0;
    while (n--) bits = 2 * bits + hits(probe, keys[n]);
    return bits;
}

#if HAVE_AVX2
AVX2 uint64_t hits_avx2(Probe probe, const uint64_t *keys, int n) {
    const __m256i offset = _mm256_set1_epi64x((int64_t)probe.offset);
    const __m256i outside = _mm256_set1_epi32((int)probe.outside);
    const __m256i compared = _mm256_set1_epi32((int)probe.compared);
    uint64_t bits = 0;
    for (int r = 0; r < n; r += 8) {
        __m256 a = _mm256_castsi256_ps(_mm256_add_epi64(LOAD(keys + r), offset));
        __m256 b = _mm256_castsi256_ps(_mm256_add_epi64(LOAD(keys + r + 4), offset));
        __m256i index =
            _mm256_min_epu32(_mm256_castps_si256(_mm256_shuffle_ps(a, b, 0x88)), outside);
        __m256i wrong = _mm256_xor_si256(_mm256_i32gather_epi32((const int *)probe.cells, index, 4),
                                         _mm256_castps_si256(_mm256_shuffle_ps(a, b, 0xDD)));
        __m256i right =
            _mm256_cmpeq_epi32(_mm256_and_si256(wrong, compared), _mm256_setzero_si256());
        bits |=
            (uint64_t)_mm256_movemask_ps(_mm256_castsi256_ps(_mm256_permute4x64_epi64(right, 0xD8)))
            << r;
    }
    return bits & first_bits(n);
}
#endif

/* A bit for each key of a batch that hits. */
static inline uint64_t hits_in_batch(Probe probe, const uint64_t *keys, int n, int vectors) {
    return VECTOR_OR(vectors, hits_avx2(probe, keys, n), hits_portable(probe, keys, n));
}

static inline void erase(Grid *grid, const uint64_t *keys, ptrdiff_t n, int type) {
    uint32_t *cells = grid->cells, others = ~(1u << type), index[4];
    ptrdiff_t r = 0;
    for (; r + 4 <= n; r += 4) {
        for (int k = 0; k < 4; k++) index[k] = (uint32_t)keys[r + k];
        for (int k = 0; k < 4; k++) cells[index[k]] &= others;
    }
    for (; r < n; r++) cells[(uint32_t)keys[r]] &= others;
}

#endif
