/* A compact patch as a grid: a 32-bit slot for each diagonal line, and a bitmap for each type.
 *
 * A surface has faces at only one site of each diagonal line. So a slot need only say how high that
 * site is (its tag), and which types of face it has (the low d bits). For d = 2 a site (x, y) has
 * the place x - y and the height y. Here A, B and D have type 2, and C and E have type 1:
 *
 *     +--A--+--B--+           site    (0,1)  (1,1)    -    (2,0)
 *                 C           index     0      1      2      3     the place, from the least
 *                 +--D--+     tag       1      1      -      0     the height
 *                       E     type 1    0      1      0      1     C and E
 *                       +     type 2    1      1      0      1     A, B and D
 *
 * The step rule asks: which faces of type 2 have another at the offset (1, 0)? That offset adds 1
 * to the index and 0 to the tag, wherever we start. So we shift the bitmap of type 2 by one, and
 * keep the bits where the two tags are equal. Only A is left. One shift answers for 64 slots.
 * At the offset (2, 0) the shift pairs B with D, but their tags differ, so no face is left.
 *
 * With more axes the index runs through the box row by row, so an offset may leave one row and land
 * in the next. Under the height, the tag has two bits for each such carry, and a slot reached by
 * mistake has the wrong tag. lay_grid refuses a box whose tags would not fit in 32 bits. */
#ifndef STEPSURF_GRID_H
#define STEPSURF_GRID_H

#include "stores/bounds.h"

/* weights . site - base, modulo 2^32 */
typedef struct {
    uint32_t weights[MAX_DIM], base;
} Linear;

typedef struct {
    int d, use_avx2;
    Bounds bounds;
    Linear index, tag;
    ptrdiff_t bunches; /* in each bitmap */
    /* The slots and each bitmap have a border of empty places at each end. */
    uint32_t *slots; /* a tag, and below it a bit for each type that was given there */
    uint64_t *masks; /* the bitmaps of the faces that are left, one after another */
} Grid;

/* The question "is there a face of this type at that offset?" */
typedef struct {
    const uint64_t *masks; /* of that type */
    const uint32_t *slots;
    int64_t shift;           /* of the index */
    uint32_t rise, compared; /* of the tag; and its bits, or 0 if the offset is 0 */
    uint64_t outside; /* a bunch that is empty, like the one before it */
    int use_avx2;
} Probe;

/* Takes weights for the place and the height, and makes them weights for the site. */
static inline void weigh_sites(Linear *linear, const Bounds *bounds, int d) {
    linear->base = 0;
    for (int k = 0; k < d; k++) linear->base += linear->weights[k] * (uint32_t)bounds->low[k];
    for (int k = 0; k < d - 1; k++) linear->weights[d - 1] -= linear->weights[k];
}

INLINE uint32_t linear_at(const Linear *linear, const int64_t *site, int d) {
    uint32_t sum = 0 - linear->base;
    for (int k = 0; k < d; k++) sum += linear->weights[k] * (uint32_t)site[k];
    return sum;
}

/* A grid may take about the memory of the rows of its faces. */
INLINE int64_t most_diagonals(ptrdiff_t faces, int d) {
    return (2 * d + 1) * (int64_t)faces + 4096;
}

/* Sets the grid up from the low ends and the widths of its bounds. Returns 0 if they suit none. */
static inline int lay_grid(Grid *grid, int d, ptrdiff_t faces) {
    Bounds *bounds = &grid->bounds;
    if (!count_diagonals(bounds, d, most_diagonals(faces, d))) return 0;
    const int height_shift = d + 2 * (d - 2);
    if (height_shift > 28 || 3 * bounds->width[d - 1] > (int64_t)1 << (32 - height_shift)) return 0;
    uint32_t index = 1, tag = 0;
    grid->d = d;
    grid->bunches = (bounds->diagonals + 63) / 64;
    grid->index.weights[d - 1] = 0;
    grid->tag.weights[d - 1] = 1u << height_shift;
    for (int k = d - 2; k >= 0; k--) {
        grid->index.weights[k] = index;
        grid->tag.weights[k] = tag << d;
        index *= (uint32_t)bounds->width[k];
        tag = tag * (uint32_t)bounds->width[k] - (1u << 2 * (d - 2 - k));
    }
    weigh_sites(&grid->index, bounds, d);
    weigh_sites(&grid->tag, bounds, d);
    return 1;
}

static inline size_t grid_size(const Grid *grid) {
    return (size_t)(grid->bunches + 2) * (64 * 4 + grid->d * 8) + 8;
}

INLINE uint64_t *grid_masks(const Grid *grid, int type) {
    return grid->masks + type * (grid->bunches + 2); /* they share their borders */
}

static inline void grid_site(const Grid *grid, uint32_t index, int64_t *site) {
    const int d = grid->d;
    uint32_t tag = grid->slots[index];
    for (int k = d - 2; k >= 0; k--) {
        site[k] = index % (uint32_t)grid->bounds.width[k];
        index /= (uint32_t)grid->bounds.width[k];
        tag -= grid->tag.weights[k] * (uint32_t)site[k];
    }
    site[d - 1] = grid->bounds.low[d - 1] + (tag >> (d + 2 * (d - 2)));
    for (int k = 0; k < d - 1; k++) site[k] += grid->bounds.low[k] + site[d - 1];
}

/* The index of each row's slot, and its tag with the bit of its type. Returns 0 on a bad row. */
INLINE int locate_rows(const Grid *grid, const char *rows, int narrow, int first, int n,
                       uint32_t *indices, uint32_t *contents, int d) {
    for (int r = first; r < n; r++) {
        const uint64_t type = (uint64_t)entry(rows, narrow, r * (d + 1) + d) - 1;
        uint32_t index = 0 - grid->index.base, tag = 0 - grid->tag.base;
        for (int k = 0; k < d; k++) {
            index += grid->index.weights[k] * (uint32_t)entry(rows, narrow, r * (d + 1) + k);
            tag += grid->tag.weights[k] * (uint32_t)entry(rows, narrow, r * (d + 1) + k);
        }
        if (type >= (uint64_t)d || index >= grid->bounds.diagonals) return 0;
        indices[r] = index;
        contents[r] = tag | 1u << type;
    }
    return 1;
}

#if HAVE_AVX2
AVX2 inline __m256i linear_avx2(const Linear *linear, const __m256i *site) {
    __m256i sum = _mm256_set1_epi32((int)(0 - linear->base));
    for (int k = 0; k < 3; k++)
        sum = _mm256_add_epi32(
            sum, _mm256_mullo_epi32(site[k], _mm256_set1_epi32((int)linear->weights[k])));
    return sum;
}

/* For dimension 3, where measure_bounds has seen that the types fit in 32 bits. Returns how many of
 * the rows it has done, which is none if one is bad. */
AVX2 int locate_rows_avx2(const Grid *given, const char *rows, int narrow, int n, uint32_t *indices,
                          uint32_t *contents) {
    const Linear index_of = given->index, tag_of = given->tag;
    const __m256i one = _mm256_set1_epi32(1), last_type = _mm256_set1_epi32(2);
    const __m256i last_index = _mm256_set1_epi32((int)given->bounds.diagonals - 1);
    __m256i most_index = last_index, most_type = last_type, columns[4];
    for (int r = 0; r < (n & ~7); r += 8) {
        load_columns(rows + r * (narrow ? 16 : 32), narrow, columns);
        const __m256i index = linear_avx2(&index_of, columns);
        const __m256i type = _mm256_sub_epi32(columns[3], one);
        most_index = _mm256_max_epu32(most_index, index);
        most_type = _mm256_max_epu32(most_type, type);
        STORE(indices + r, index);
        STORE(contents + r,
              _mm256_or_si256(linear_avx2(&tag_of, columns), _mm256_sllv_epi32(one, type)));
    }
    const __m256i bad = _mm256_or_si256(_mm256_xor_si256(most_index, last_index),
                                        _mm256_xor_si256(most_type, last_type));
    return _mm256_testz_si256(bad, bad) ? n & ~7 : 0;
}
#endif

INLINE int fill_slots_in(const Grid *grid, const void *rows, int narrow, ptrdiff_t n, int d) {
    uint32_t *slots = grid->slots, clash = 0;
    uint32_t indices[ROWS_AT_ONCE], contents[ROWS_AT_ONCE], olds[ROWS_AT_ONCE];
    const ptrdiff_t bytes = (d + 1) * (narrow ? 4 : 8), ahead = fetch_distance(n * bytes);
    for (ptrdiff_t start = 0; start < n; start += ROWS_AT_ONCE) {
        const char *some = (const char *)rows + start * bytes;
        const int count = n - start < ROWS_AT_ONCE ? (int)(n - start) : ROWS_AT_ONCE;
        const int done =
            AVX2_OR(grid->use_avx2 && d == 3,
                      locate_rows_avx2(grid, some, narrow, count, indices, contents), 0);
        if (!locate_rows(grid, some, narrow, done, count, indices, contents, d)) return 0;
        for (int r = 0; r < count && n >= LARGE; r++) PREFETCH(slots + indices[r]);
        for (int r = 0; r < count; r++) {
            PREFETCH((uintptr_t)some + ahead + r * bytes);
            olds[r] = slots[indices[r]];
            slots[indices[r]] = olds[r] | contents[r];
        }
        for (int r = 0; r < count; r++) clash |= (olds[r] ^ contents[r]) & (0 - (olds[r] != 0));
    }
    return clash >> d == 0;
}

/* A bit for each of 64 slots c where there[c] and here[c] + rise agree on the compared bits. */
static inline uint64_t agreeing(const uint32_t *here, const uint32_t *there, uint32_t rise,
                                uint32_t compared) {
    uint8_t flags[64];
    uint64_t mask = 0, eight;
    for (int c = 0; c < 64; c++) flags[c] = ((there[c] ^ (here[c] + rise)) & compared) == 0;
    for (int c = 0; c < 64; c += 8) {
        memcpy(&eight, flags + c, 8); /* little-endian, as all our processors are */
        mask |= eight * 0x0102040810204080u >> 56 << c;
    }
    return mask;
}

#if HAVE_AVX2
AVX2 inline uint64_t agreeing_avx2(const uint32_t *here, const uint32_t *there, uint32_t rise,
                                   uint32_t compared) {
    const __m256i order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    uint64_t mask = 0;
    for (int c = 0; c < 64; c += 32) {
        __m256i differs[4];
        for (int k = 0; k < 4; k++) {
            __m256i risen = _mm256_add_epi32(LOAD(here + c + 8 * k), _mm256_set1_epi32((int)rise));
            differs[k] = _mm256_and_si256(_mm256_xor_si256(risen, LOAD(there + c + 8 * k)),
                                          _mm256_set1_epi32((int)compared));
        }
        /* Packing saturates, so what is not 0 stays so. */
        __m256i bytes = _mm256_packs_epi16(_mm256_packs_epi32(differs[0], differs[1]),
                                           _mm256_packs_epi32(differs[2], differs[3]));
        bytes = _mm256_permutevar8x32_epi32(bytes, order);
        bytes = _mm256_cmpeq_epi8(bytes, _mm256_setzero_si256());
        mask |= (uint64_t)(uint32_t)_mm256_movemask_epi8(bytes) << c;
    }
    return mask;
}
#endif

/* Defines name(...) from name_by(agree, ...), compiled once for each way to compare. */
typedef uint64_t Agreeing(const uint32_t *, const uint32_t *, uint32_t, uint32_t);
#if HAVE_AVX2
#define WITH_AGREEING(type, name, wanted, parameters, ...)                             \
    AVX2 type name##_avx2 parameters { return name##_by(agreeing_avx2, __VA_ARGS__); } \
    static inline type name parameters {                                               \
        return wanted ? name##_avx2(__VA_ARGS__) : name##_by(agreeing, __VA_ARGS__);   \
    }
#else
#define WITH_AGREEING(type, name, wanted, parameters, ...) \
    static inline type name parameters { return name##_by(agreeing, __VA_ARGS__); }
#endif

/* Makes the bitmaps from the slots. It cannot fail, but WITH_AGREEING needs it to return a value.
 */
INLINE int fill_masks_by(Agreeing agree, const Grid *grid) {
    const uint32_t *border = grid->slots - 64;
    for (ptrdiff_t bunch = 0; bunch < grid->bunches; bunch++)
        for (int type = 0; type < grid->d; type++)
            grid_masks(grid, type)[bunch] = ~agree(border, grid->slots + 64 * bunch, 0, 1u << type);
    return 1;
}

WITH_AGREEING(int, fill_masks, grid->use_avx2, (const Grid *grid), grid)

/* Empties the grid, in memory of `grid_size` bytes. Next fill the slots, and then the masks. */
static inline void clear_grid(Grid *grid, void *memory) {
    memset(memory, 0, grid_size(grid));
    grid->slots = (uint32_t *)memory + 64;
    grid->masks = (uint64_t *)(grid->slots + 64 * (grid->bunches + 1)) + 1;
}

/* Puts each row in its slot. Returns 0 on a bad type, or if two sites share a diagonal line. */
static inline int fill_slots(const Grid *grid, const void *rows, int narrow, ptrdiff_t n) {
    return narrow ? BY_DIMENSION(grid->d, fill_slots_in, grid, rows, 1, n)
                  : BY_DIMENSION(grid->d, fill_slots_in, grid, rows, 0, n);
}

INLINE Probe grid_probe_in(const Grid *grid, const int64_t *offset, int type, int d) {
    Probe probe;
    uint32_t shift = 0, rise = 0;
    int is_outside = 0;
    for (int k = 0; k < d; k++) {
        const int64_t along = (int64_t)along_axis((const uint64_t *)offset, k, d);
        is_outside |= (along >= grid->bounds.width[k]) | (along <= -grid->bounds.width[k]);
        shift += grid->index.weights[k] * (uint32_t)offset[k];
        rise += grid->tag.weights[k] * (uint32_t)offset[k];
    }
    probe.masks = grid_masks(grid, type);
    probe.slots = grid->slots;
    probe.shift = is_outside ? INT32_MAX : (int32_t)shift;
    probe.rise = rise;
    probe.compared = shift | rise ? ~0u << d : 0;
    probe.outside = grid->bunches + 1;
    probe.use_avx2 = grid->use_avx2;
    return probe;
}

#define grid_probe(grid, ...) BY_DIMENSION((grid)->d, grid_probe_in, grid, __VA_ARGS__)

/* The sites of a bunch whose neighbour's slot has such a face, perhaps at another site. */
INLINE uint64_t candidates(const Probe *probe, Bunch bunch) {
    const uint64_t after = bunch.index + (probe->shift >> 6) + 1, bits = probe->shift & 63;
    const uint64_t *masks = probe->masks + (after < probe->outside ? after : probe->outside);
    return bunch.sites & (masks[-1] >> bits | masks[0] << 1 << (63 - bits));
}

INLINE uint64_t confirmed(Agreeing agree, const Probe *probe, Bunch bunch) {
    const uint32_t *here = probe->slots + 64 * bunch.index;
    return bunch.sites & agree(here, here + probe->shift, probe->rise, probe->compared);
}

/* The first of these bunches with a site that has the face which the probe asks for, or n. */
INLINE ptrdiff_t grid_first_by(Agreeing agree, Probe probe, const Bunch *bunches, ptrdiff_t n) {
    for (ptrdiff_t r = 0; r < n; r++) {
        const Bunch found = {bunches[r].index, candidates(&probe, bunches[r])};
        if (found.sites && confirmed(agree, &probe, found)) return r;
    }
    return n;
}

/* Lists the sites that have that face, and counts their bunches. No branch depends on the faces. */
INLINE ptrdiff_t grid_select_by(Agreeing agree, Probe probe, const Bunch *bunches, ptrdiff_t n,
                                Bunch *out) {
    ptrdiff_t count = 0, kept = 0;
    for (ptrdiff_t r = 0; r < n; r++) {
        const Bunch found = {bunches[r].index, candidates(&probe, bunches[r])};
        out[count] = found;
        count += found.sites != 0;
    }
    if (!probe.compared) return count;
    for (ptrdiff_t r = 0; r < count; r++) {
        const Bunch found = {out[r].index, confirmed(agree, &probe, out[r])};
        out[kept] = found;
        kept += found.sites != 0;
    }
    return kept;
}

WITH_AGREEING(ptrdiff_t, grid_first, probe.use_avx2,
              (Probe probe, const Bunch *bunches, ptrdiff_t n), probe, bunches, n)
WITH_AGREEING(ptrdiff_t, grid_select, probe.use_avx2,
              (Probe probe, const Bunch *bunches, ptrdiff_t n, Bunch *out), probe, bunches, n, out)

#endif
