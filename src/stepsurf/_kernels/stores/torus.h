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
 * compares 16 or 32 of them. */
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
     * `matches` must accept an error of 1. */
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

INLINE uint64_t *torus_masks(const Torus *torus, int type) {
    return torus->masks + type * torus->strip_count;
}

/* The bytes that `load_torus` needs, as a multiple of 8. Reads may run one entry past the masks. */
INLINE size_t loaded_size(const Torus *torus) {
    return 8 * (torus->d * torus->strip_count + 1 + torus->rows * (torus->columns + 71) / 8);
}

/* The three entry points, each compiled for every path and for the usual shapes:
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

#define SIMD_LOOPS "stores/torus_loops.h"
#include "simd/each_path.h"

#define load_torus(torus, levels, memory) ON_PATH((torus)->path, load_torus, torus, levels, memory)
#define torus_first(torus, offset, type, bunches, count) \
    ON_PATH((torus)->path, torus_first, torus, offset, type, bunches, count)
#define torus_select(torus, offset, type, bunches, count, out) \
    ON_PATH((torus)->path, torus_select, torus, offset, type, bunches, count, out)

#endif
