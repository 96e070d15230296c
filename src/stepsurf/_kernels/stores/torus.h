/* One cell of a periodic surface, laid out so that a question is answered for 64 faces at once.
 *
 * Each class of diagonal lines has one highest site below the surface, and only that site can have
 * faces. The step rule asks which of these sites have a face of some type at some offset. That is
 * so if the class at that offset has such a face, and its own highest site is the very site at that
 * offset, which their levels tell. The levels that are given are those of the lowest sites above.
 * Each is higher by the same amount, and only differences of levels are used.
 *
 * torus_layout.h puts the classes in rows. For example, Plane((9, 4, 1)).periodic(3) has 126
 * classes in 3 rows of 42. An offset moves every class by the same number of rows and of columns,
 * wrapping round, so the neighbours of consecutive classes are consecutive. A strip is up to 64
 * consecutive classes of one row.
 *
 * Consecutive sites of a diagonal line differ in level by N, the number of classes. So a coarse
 * level tells them apart: the level divided by a power of 2 that is from N / 4 to N / 2. They then
 * still differ by 2 to 4. Only the lowest byte of a coarse level is kept, so that one instruction
 * compares 32 of them. */
#ifndef STEPSURF_TORUS_H
#define STEPSURF_TORUS_H

#include "stores/torus_layout.h"

/* Asking about the neighbours at an offset */

typedef struct {
    int64_t move[MAX_DIM]; /* the coordinates of the offset's class */
    uint64_t rise;         /* <offset|normal> */
    uint8_t coarse_rise;
    int is_sure; /* whether equal bytes prove equal levels */
} Aim;

INLINE void aim_in(const Torus *torus, const int64_t *offset, Aim *aim, int rank, int d) {
    uint64_t rise = 0;
    for (int k = 0; k < d; k++) rise += (uint64_t)offset[k] * (uint64_t)torus->normal[k];
    coordinates_in(torus, offset, aim->move, rank, d);
    const int64_t coarse_rise = (int64_t)rise >> torus->coarse_bits;
    aim->rise = rise;
    aim->coarse_rise = (uint8_t)coarse_rise;
    /* Comparing bytes is exact if each coarse level is less than 255 from the one expected there.
     * That holds in two cases:
     *
     * - All coarse levels lie within 128 of each other, and the coarse rise is under 128 in size.
     * - No entry of the offset is over 32 in size. The site there is then at most 32 sites along
     *   its diagonal line from the highest below, and each changes the coarse level by under 4.
     *
     * With a single class it is never exact. Consecutive sites then differ by only 1, and
     * `matches_portable` must accept an error of 1. */
    aim->is_sure = 1;
    if (torus->is_shallow && coarse_rise > -128 && coarse_rise < 128) return;
    aim->is_sure = torus->size > 1;
    for (int k = 0; k < d; k++) aim->is_sure &= offset[k] >= -32 && offset[k] <= 32;
}

/* The row and the column of the neighbour of a strip's first class. */
INLINE void move_strip(const Torus *torus, Strip strip, const Aim *aim, ptrdiff_t *row,
                       ptrdiff_t *column, int is_small, int rank) {
    *row = 0;
    for (int r = 0; r < rank - 1; r++) {
        const int64_t own =
            rank == 2 ? strip.row
                      : (int64_t)(strip.fields >> torus->position[r] & torus->field_mask[r]);
        const int64_t sum = own + aim->move[r], wrapped = sum - torus->modulus[r];
        *row = *row * torus->modulus[r] + (wrapped < 0 ? sum : wrapped);
    }
    const int64_t sum = strip.column + aim->move[rank - 1], wrapped = sum - torus->columns;
    *column = is_small || wrapped < 0 ? sum : wrapped;
}

/* The 64 bits of a row's masks from a column on, wrapping round at the end of the row. */
INLINE uint64_t bits_from(const Torus *torus, const uint64_t *masks, ptrdiff_t column,
                          int is_small) {
    const ptrdiff_t left = torus->columns - column, last = is_small || left < 64 ? left - 1 : 63;
    if (is_small) return masks[0] >> column | masks[0] << 1 << last;
    const uint64_t *pair = masks + (column >> 6);
    const uint64_t bits = pair[0] >> (column & 63) | pair[1] << 1 << (63 - (column & 63));
    return (bits & (((uint64_t)2 << last) - 1)) | masks[0] << 1 << last;
}

/* Those of some classes whose coarse level `there` is the one `here` plus the rise. The levels and
 * the rise were each rounded down, so it may also be one more. */
INLINE uint64_t matches_portable(const uint8_t *here, const uint8_t *there, uint8_t rise,
                                 uint64_t sites) {
    uint64_t found = 0;
    for (; sites; sites &= sites - 1) {
        const int n = lowest_bit(sites);
        found |= (uint64_t)((uint8_t)(there[n] - here[n] - rise) <= 1) << n;
    }
    return found;
}

#if HAVE_AVX2
AVX2 inline uint64_t matches_avx2(const uint8_t *here, const uint8_t *there, uint8_t rise,
                                  uint64_t sites) {
    const __m256i rises = _mm256_set1_epi8((char)rise), ones = _mm256_set1_epi8(1);
    uint64_t found = 0;
    for (int n = 0; n < 64; n += 32) {
        const __m256i gaps =
            _mm256_sub_epi8(LOAD(there + n), _mm256_add_epi8(LOAD(here + n), rises));
        const __m256i is_near = _mm256_cmpeq_epi8(_mm256_min_epu8(gaps, ones), gaps);
        found |= (uint64_t)(uint32_t)_mm256_movemask_epi8(is_near) << n;
    }
    return found & sites;
}
#endif

/* Of some classes whose bytes match, those whose full levels do. */
INLINE uint64_t with_equal_levels(const Torus *torus, Strip strip, ptrdiff_t row, ptrdiff_t column,
                                  uint64_t rise, uint64_t sites) {
    const int32_t *here = torus->classes + strip.row * torus->columns + strip.column;
    const int32_t *there = torus->classes + row * torus->columns;
    uint64_t found = 0;
    for (; sites; sites &= sites - 1) {
        const int n = lowest_bit(sites);
        const ptrdiff_t other = column + n - (column + n < torus->columns ? 0 : torus->columns);
        const uint64_t gap = (uint64_t)(torus->levels[there[other]] - torus->levels[here[n]]);
        found |= (uint64_t)(gap == rise) << n;
    }
    return found;
}

typedef uint64_t (*Matcher)(const uint8_t *, const uint8_t *, uint8_t, uint64_t);

/* Those of some classes in a strip whose site, moved by the offset, is again a highest site below.
 * Unless `masks` is NULL, the class there must also be in those masks. A torus `is_small` if each
 * row is one strip, which saves half of the work. */
INLINE uint64_t strip_hits(const Torus *torus, const Aim *aim, const uint64_t *masks, Bunch bunch,
                           Matcher matches, int is_small, int rank) {
    Strip strip = torus->strips[bunch.index];
    if (is_small) strip.row = (uint32_t)bunch.index, strip.column = 0;
    const ptrdiff_t stride = torus->columns + 64;
    ptrdiff_t row, column;
    move_strip(torus, strip, aim, &row, &column, is_small, rank);
    if (masks)
        bunch.sites &=
            bits_from(torus, masks + row * (is_small ? 1 : torus->row_strips), column, is_small);
    const uint64_t hits =
        matches(torus->coarse + strip.row * stride + strip.column,
                torus->coarse + row * stride + column, aim->coarse_rise, bunch.sites);
    return aim->is_sure ? hits : with_equal_levels(torus, strip, row, column, aim->rise, hits);
}

INLINE uint64_t *torus_masks(const Torus *torus, int type) {
    return torus->masks + type * torus->strip_count;
}

/* Looks for the sites that have a face of this type at this offset. If it `finds_all`, it writes
 * their bunches to `out` and returns how many. If not, it returns the place of the first bunch that
 * has such a site, or else `count`. */
INLINE ptrdiff_t search_in(const Torus *RESTRICT torus, const int64_t *offset, int type,
                           const Bunch *bunches, ptrdiff_t count, int finds_all, Bunch *out,
                           Matcher matches, int is_small, int rank, int d) {
    const uint64_t *masks = torus_masks(torus, type);
    ptrdiff_t kept = 0;
    Aim aim;
    aim_in(torus, offset, &aim, rank, d);
    for (ptrdiff_t r = 0; r < count; r++) {
        Bunch bunch = bunches[r];
        bunch.sites = strip_hits(torus, &aim, masks, bunch, matches, is_small, rank);
        if (!finds_all && bunch.sites) return r;
        if (finds_all) out[kept] = bunch;
        kept += bunch.sites != 0;
    }
    return finds_all ? kept : count;
}

/* Marks the faces of every type. A site has a face of type k unless the next site along axis k is
 * below the surface too. That site would then be the highest below on its own diagonal. */
INLINE void find_faces(const Torus *RESTRICT torus, Matcher matches, int is_small, int rank,
                       int d) {
    for (int type = 0; type < d; type++) {
        uint64_t *masks = torus_masks(torus, type);
        Aim aim;
        for (int r = 0; r < rank; r++) aim.move[r] = torus->unit[r][type];
        aim.rise = (uint64_t)torus->normal[type];
        aim.coarse_rise = (uint8_t)(aim.rise >> torus->coarse_bits);
        aim.is_sure = torus->size > 1;
        for (ptrdiff_t r = 0; r < torus->strip_count; r++) {
            const ptrdiff_t left = torus->columns - torus->strips[r].column;
            const Bunch all = {r, left < 64 ? ((uint64_t)1 << left) - 1 : UINT64_MAX};
            masks[r] = all.sites ^ strip_hits(torus, &aim, NULL, all, matches, is_small, rank);
        }
    }
}

/* Loading a surface */

/* The bytes that `load_torus` needs, as a multiple of 8. Reads may run one entry past the masks. */
INLINE size_t loaded_size(const Torus *torus) {
    return 8 * (torus->d * torus->strip_count + 1 + torus->rows * (torus->columns + 71) / 8);
}

INLINE int load_in(Torus *torus, const int64_t *RESTRICT levels, void *memory, Matcher matches,
                   int is_small, int rank, int d) {
    const int bits = torus->size > 1 ? highest_bit(torus->size) - 1 : 0;
    const ptrdiff_t rows = torus->rows, columns = torus->columns;
    const uint64_t bottom = (uint64_t)levels[0] - ((uint64_t)64 << bits);
    uint64_t all_bits = 0;
    torus->levels = levels;
    torus->coarse_bits = bits;
    torus->masks = (uint64_t *)memory;
    torus->masks[d * torus->strip_count] = 0;
    torus->coarse = (uint8_t *)(torus->masks + d * torus->strip_count + 1);
    for (ptrdiff_t row = 0; row < rows; row++) {
        const int32_t *RESTRICT classes = torus->classes + row * columns;
        uint8_t *RESTRICT coarse = torus->coarse + row * (columns + 64);
        UNROLLED_FOUR_TIMES
        for (ptrdiff_t n = 0; n < columns; n++) {
            const uint64_t height = (uint64_t)levels[classes[n]] - bottom;
            all_bits |= height;
            coarse[n] = (uint8_t)(height >> bits);
        }
    }
    for (ptrdiff_t row = 0; row < rows; row++) {
        uint8_t first[64], *coarse = torus->coarse + row * (columns + 64);
        memcpy(first, coarse, 64);
        memcpy(coarse + columns, first, 64);
    }
    torus->is_shallow = all_bits >> bits < 128 && torus->size > 1;
    find_faces(torus, matches, is_small, rank, d);
    return 0;
}

/* The three entry points, each compiled for both kinds of processor and for the usual shapes:
 *
 *   load_torus    takes the levels of a stepped surface, which must outlive the questions
 *   torus_first   and torus_select are the two forms of `search_in` */

#define BY_RANK_AND_D(torus, function, ...)                                       \
    ((torus)->d == 3 && (torus)->rank == 2   ? function(torus, __VA_ARGS__, 2, 3) \
     : (torus)->d == 4 && (torus)->rank == 3 ? function(torus, __VA_ARGS__, 3, 4) \
     : (torus)->rank == 1 ? function(torus, __VA_ARGS__, 1, (torus)->d)           \
                          : function(torus, __VA_ARGS__, (torus)->rank, (torus)->d))
#define BY_SHAPE(torus, function, ...)                                         \
    ((torus)->row_strips == 1 ? BY_RANK_AND_D(torus, function, __VA_ARGS__, 1) \
                              : BY_RANK_AND_D(torus, function, __VA_ARGS__, 0))

#define DEFINE_ENTRY_POINTS(ATTRIBUTES, path)                                                     \
    ATTRIBUTES int load_torus_##path(Torus *torus, const int64_t *levels, void *memory) {         \
        return BY_SHAPE(torus, load_in, levels, memory, matches_##path);                          \
    }                                                                                             \
    ATTRIBUTES ptrdiff_t torus_first_##path(const Torus *torus, const int64_t *offset, int type,  \
                                            const Bunch *bunches, ptrdiff_t count) {              \
        return BY_SHAPE(torus, search_in, offset, type, bunches, count, 0, NULL, matches_##path); \
    }                                                                                             \
    ATTRIBUTES ptrdiff_t torus_select_##path(const Torus *torus, const int64_t *offset, int type, \
                                             const Bunch *bunches, ptrdiff_t count, Bunch *out) { \
        return BY_SHAPE(torus, search_in, offset, type, bunches, count, 1, out, matches_##path);  \
    }

DEFINE_ENTRY_POINTS(NOINLINE static, portable)
#if HAVE_AVX2
DEFINE_ENTRY_POINTS(AVX2, avx2)
#endif

#define ON_PATH(name, torus, ...) \
    AVX2_OR((torus)->use_avx2, name##_avx2(torus, __VA_ARGS__), name##_portable(torus, __VA_ARGS__))
#define load_torus(torus, levels, memory) ((void)ON_PATH(load_torus, torus, levels, memory))
#define torus_first(torus, offset, type, bunches, count) \
    ON_PATH(torus_first, torus, offset, type, bunches, count)
#define torus_select(torus, offset, type, bunches, count, out) \
    ON_PATH(torus_select, torus, offset, type, bunches, count, out)

#endif
