/* One cell of a periodic surface, laid out so that a question is answered for 64 faces at once.
 *
 * Each class of diagonal lines has one highest site below the surface, and only that site can have
 * faces. The step rule asks which of these sites have a face of some type at some offset. That is
 * so if the class at that offset has such a face, and its own highest site is the very site at that
 * offset, which their levels tell.
 *
 * The group of the classes is a product of cyclic groups, and the largest of those makes the rows.
 * For example, Plane((9, 4, 1)).periodic(3) has 126 classes in 3 rows of 42. An offset then moves
 * every class by the same number of rows and of columns, wrapping round, so the neighbours of
 * consecutive classes are consecutive. A strip is up to 64 consecutive classes of one row.
 *
 * Two sites of one class have levels that differ by a multiple of the number of classes, so a
 * coarse level tells them apart. Its unit is a power of 2, from a quarter to a half of that number.
 * Only its lowest byte is kept, so one instruction compares 32 of them. */
#ifndef STEPSURF_TORUS_H
#define STEPSURF_TORUS_H

#include "stores/classes.h"

typedef struct {
    uint32_t row, column; /* of its first class */
    uint64_t fields;      /* the coordinates of its row, packed as `position` says */
} Strip;

typedef struct {
    int d, rank, use_avx2;
    int64_t size;
    const int64_t *normal;
    /* A class has `rank` coordinates, of which the last is its column. */
    int64_t modulus[MAX_DIM];
    uint64_t reciprocal[MAX_DIM];   /* (2^64 - 1) / modulus, which saves a division */
    int64_t unit[MAX_DIM][MAX_DIM]; /* [r][k] is coordinate r of the class of e_k */
    int position[MAX_DIM + 1];
    uint64_t field_mask[MAX_DIM];
    ptrdiff_t rows, columns, row_strips, strip_count;
    Strip *strips;
    int32_t *classes; /* the number of the class at each row and column */

    /* The rest belongs to the surface that is loaded. */
    const int64_t *levels; /* by the numbers of the classes */
    int coarse_bits;       /* the unit of a coarse level is 2 to this power */
    int is_shallow;        /* whether no two coarse levels differ by 128 or more */
    uint8_t *coarse;       /* each row is followed by a copy of its first 64 entries */
    uint64_t *masks;       /* for each type and strip, the classes that have such a face */
} Torus;

/* Laying out the classes */

/* Combines two rows of a matrix, modulo `size`, until the second starts with 0. Each row is
 * `length` entries that lie `stride` apart. Returns whether the first row has changed. */
static inline int clear_by_euclid(int64_t *first, int64_t *second, int length, int stride,
                                  int64_t size) {
    for (int has_changed = 0; ; has_changed = 1) {
        if (!second[0]) return has_changed;
        const int64_t times = size - (uint32_t)second[0] / (uint32_t)first[0];
        for (int t = 0; t < length * stride; t += stride)
            second[t] = (second[t] + times * first[t]) % size;
        if (!second[0]) return has_changed;
        for (int t = 0; t < length * stride; t += stride) {
            const int64_t kept = first[t];
            first[t] = second[t];
            second[t] = kept;
        }
    }
}

/* Splits the group into cyclic factors, each of whose orders divides the next: its Smith form.
 * Writes the orders to `modulus`, and the coordinates of digit r's unit to `basis[r]`. */
static inline void find_factors(const Group *group, int64_t *modulus, int64_t basis[][MAX_DIM]) {
    const int rank = group->rank;
    const int64_t size = group->size;
    /* Row 0 holds the pivot. Then come the relations between the digits, and then the basis. */
    int64_t rows[2 * MAX_DIM + 1][MAX_DIM];
    for (int r = 0; r < rank; r++)
        for (int t = 0; t < rank; t++) {
            const int64_t carry = t > r ? group->carry[r][t] : 0;
            rows[1 + r][t] = t == r ? group->modulus[r] % size : carry ? size - carry : 0;
            rows[1 + rank + r][t] = t == r;
        }
    for (int k = 0; k < rank; k++) {
        for (int t = k; t < rank; t++) rows[0][t] = t == k ? size : 0;
        for (int is_done = 0; !is_done;) {
            is_done = 1;
            for (int r = 1; r <= rank; r++)
                clear_by_euclid(&rows[0][k], &rows[r][k], rank - k, 1, size);
            for (int t = k + 1; t < rank; t++)
                is_done &= !clear_by_euclid(&rows[0][k], &rows[0][t], 2 * rank + 1, MAX_DIM, size);
            /* The pivot must divide all that is left. If not, another round makes it smaller. */
            for (int r = 1; r <= rank && is_done; r++)
                for (int t = k + 1; t < rank && is_done; t++)
                    if ((uint32_t)rows[r][t] % (uint32_t)rows[0][k]) {
                        for (int u = k + 1; u < rank; u++) rows[0][u] = rows[r][u];
                        is_done = 0;
                    }
        }
        modulus[k] = rows[0][k];
    }
    for (int r = 0; r < rank; r++)
        for (int t = 0; t < rank; t++)
            basis[r][t] = (uint32_t)rows[1 + rank + r][t] % (uint32_t)modulus[t];
}

/* x modulo the order of factor r, for 0 <= x < 2^63. The product is the quotient, or one less. */
INLINE int64_t residue(const Torus *torus, int r, int64_t x) {
    uint64_t quotient;
    wide_product((uint64_t)x, torus->reciprocal[r], &quotient);
    x -= (int64_t)quotient * torus->modulus[r];
    return x < torus->modulus[r] ? x : x - torus->modulus[r];
}

/* Finds the rows and columns, and the coordinates of each digit's unit, which it writes to
 * `basis`. `units` has the digits of each e_k. Returns the bytes that `place_classes` needs. */
static inline size_t lay_torus(Torus *torus, const Group *group, const Shift *units,
                               int64_t basis[][MAX_DIM]) {
    int64_t orders[MAX_DIM], found[MAX_DIM][MAX_DIM];
    orders[0] = group->size;
    found[0][0] = 1;
    if (group->rank > 1) find_factors(group, orders, found);
    /* Factors of order 1 come first, and are dropped. One stays if there is no other. */
    int skipped = 0;
    while (skipped + 1 < group->rank && orders[skipped] == 1) skipped++;
    torus->d = group->d;
    torus->rank = group->rank ? group->rank - skipped : 1;
    torus->size = group->size;
    torus->normal = group->normal;
    torus->position[0] = 0;
    for (int t = 0; t < torus->rank; t++) {
        torus->modulus[t] = orders[skipped + t];
        torus->reciprocal[t] = UINT64_MAX / (uint64_t)torus->modulus[t];
        torus->position[t + 1] = torus->position[t] + highest_bit(torus->modulus[t]) + 1;
        torus->field_mask[t] = ((uint64_t)2 << highest_bit(torus->modulus[t])) - 1;
        for (int r = 0; r < group->rank; r++) basis[r][t] = found[r][skipped + t];
        for (int k = 0; k < group->d; k++) {
            int64_t sum = 0;
            for (int r = 0; r < group->rank; r++)
                sum = residue(torus, t, sum + units[k].digits[r] * basis[r][t]);
            torus->unit[t][k] = sum;
        }
    }
    torus->columns = torus->modulus[torus->rank - 1];
    torus->rows = torus->size / torus->columns;
    torus->row_strips = (torus->columns + 63) >> 6;
    torus->strip_count = torus->rows * torus->row_strips;
    return torus->strip_count * sizeof(Strip) + torus->size * sizeof(int32_t);
}

/* Like BY_DIMENSION, for an INLINE function whose last argument is the number of coordinates. */
#define BY_FACTORS(torus, function, ...)             \
    ((torus)->rank == 1 ? function(__VA_ARGS__, 1) \
                        : BY_DIMENSION((torus)->rank, function, __VA_ARGS__))

INLINE void add_coordinates_in(const Torus *torus, const int64_t *first, const int64_t *second,
                               int64_t *out, int rank) {
    for (int r = 0; r < rank; r++) {
        const int64_t sum = first[r] + second[r], wrapped = sum - torus->modulus[r];
        out[r] = wrapped < 0 ? sum : wrapped;
    }
}

INLINE int64_t place_in(const Torus *torus, const int64_t *coordinates, int rank) {
    int64_t place = coordinates[0];
    for (int r = 1; r < rank; r++) place = place * torus->modulus[r] + coordinates[r];
    return place;
}

#define add_coordinates(torus, ...) BY_FACTORS(torus, add_coordinates_in, torus, __VA_ARGS__)
#define class_at(torus, coordinates) \
    (torus)->classes[BY_FACTORS(torus, place_in, torus, coordinates)]

INLINE void place_classes_in(const Torus *torus, const Group *group, int64_t basis[][MAX_DIM],
                             int rank) {
    /* `starts[r]` is the class that has the present digits up to r, and zeros after them. */
    int64_t digits[MAX_DIM] = {0}, starts[MAX_DIM][MAX_DIM], here[MAX_DIM], step[MAX_DIM];
    const int last = group->rank ? group->rank - 1 : 0;
    const int64_t length = stretch_length(group);
    int32_t number = 0, *RESTRICT classes = torus->classes;
    for (int t = 0; t < rank; t++) {
        for (int r = 0; r <= last; r++) starts[r][t] = 0;
        step[t] = group->rank ? basis[last][t] : 0;
    }
    for (;;) {
        for (int t = 0; t < rank; t++) here[t] = starts[last][t];
        for (int64_t n = 0; n < length; n++) {
            classes[place_in(torus, here, rank)] = number++;
            add_coordinates_in(torus, here, step, here, rank);
        }
        const int moved = next_stretch(group, digits);
        if (moved < 0) return;
        add_coordinates_in(torus, starts[moved], basis[moved], starts[moved], rank);
        for (int r = moved + 1; r <= last; r++)
            for (int t = 0; t < rank; t++) starts[r][t] = starts[moved][t];
    }
}

/* Fills `strips` and `classes`, after `lay_torus`. */
static inline void place_classes(Torus *torus, const Group *group, int64_t basis[][MAX_DIM],
                                 void *memory) {
    Strip *strip = torus->strips = (Strip *)memory;
    int64_t coordinates[MAX_DIM] = {0};
    torus->classes = (int32_t *)(strip + torus->strip_count);
    for (ptrdiff_t row = 0; row < torus->rows; row++) {
        uint64_t fields = 0;
        for (int r = 0; r < torus->rank - 1; r++)
            fields |= (uint64_t)coordinates[r] << torus->position[r];
        for (ptrdiff_t column = 0; column < torus->columns; column += 64, strip++) {
            strip->row = (uint32_t)row;
            strip->column = (uint32_t)column;
            strip->fields = fields;
        }
        for (int r = torus->rank - 2; r >= 0 && ++coordinates[r] == torus->modulus[r]; r--)
            coordinates[r] = 0;
    }
    BY_FACTORS(torus, place_classes_in, torus, group, basis);
}

INLINE void coordinates_in(const Torus *torus, const int64_t *offset, int64_t *out, int rank,
                           int d) {
    uint64_t biased_bits = 0;
    for (int k = 0; k < d; k++) biased_bits |= (uint64_t)offset[k] + (1 << 26);
    for (int r = 0; r < rank; r++) {
        const int64_t modulus = torus->modulus[r];
        int64_t sum = modulus << 30; /* more than 16 terms with entries up to 2^26 can take away */
        if (biased_bits >> 27)
            for (int k = 0; k < d; k++)
                sum += offset[k] % modulus * torus->unit[r][k] % modulus;
        else
            for (int k = 0; k < d; k++) sum += offset[k] * torus->unit[r][k];
        out[r] = residue(torus, r, sum);
    }
}

/* The coordinates of the class of any offset. */
#define coordinates_of(torus, offset, out) \
    coordinates_in(torus, offset, out, (torus)->rank, (torus)->d)

INLINE int32_t class_in(const Torus *torus, const int64_t *site, int rank, int d) {
    int64_t coordinates[MAX_DIM] = {0};
    coordinates_in(torus, site, coordinates, rank, d);
    return torus->classes[place_in(torus, coordinates, rank)];
}

/* The number of a site's class, as `class_of` gives it, but without a division. */
INLINE int32_t class_on_torus(const Torus *torus, const int64_t *site) {
    if (torus->d == 3 && torus->rank == 2) return class_in(torus, site, 2, 3);
    return class_in(torus, site, torus->rank, torus->d);
}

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
    /* A byte can mislead only if coarse levels differ from what is expected by 255 or more. On a
     * shallow surface they cannot. Nor can they for an offset with entries up to 32: the site there
     * is at most 32 steps along its diagonal from the highest below, and a step is under 4 units.
     * With a single class, a step is only one unit, which rounding could hide. */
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
        const __m256i is_small = _mm256_cmpeq_epi8(_mm256_min_epu8(gaps, ones), gaps);
        found |= (uint64_t)(uint32_t)_mm256_movemask_epi8(is_small) << n;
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

/* Looks for the sites that have a face of this type at this offset. If it `lists` them in `out`, it
 * returns the length of that. If not, it returns the first entry that has one, or else `count`. */
INLINE ptrdiff_t search_in(const Torus *RESTRICT torus, const int64_t *offset, int type,
                           const Bunch *bunches, ptrdiff_t count, int lists, Bunch *out,
                           Matcher matches, int is_small, int rank, int d) {
    const uint64_t *masks = torus_masks(torus, type);
    ptrdiff_t kept = 0;
    Aim aim;
    aim_in(torus, offset, &aim, rank, d);
    for (ptrdiff_t r = 0; r < count; r++) {
        Bunch bunch = bunches[r];
        bunch.sites = strip_hits(torus, &aim, masks, bunch, matches, is_small, rank);
        if (!lists && bunch.sites) return r;
        if (lists) out[kept] = bunch;
        kept += bunch.sites != 0;
    }
    return lists ? kept : count;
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
