/* Laying out the classes of a periodic surface in rows and columns, for torus.h.
 *
 * classes.h numbers the classes by digits, which are added with carries. Here their group is split
 * into a product of cyclic groups, whose coordinates are added without carries. The coordinate in
 * the largest of those is a class's column, and the others give its row. */
#ifndef STEPSURF_TORUS_LAYOUT_H
#define STEPSURF_TORUS_LAYOUT_H

#include "stores/classes.h"

typedef struct {
    uint32_t row, column; /* of its first class */
    uint64_t fields;      /* the coordinates of its row, packed as `position` says */
} Strip;

typedef struct {
    int d, rank, path;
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
    int coarse_bits;       /* a coarse level is a level less so many low bits */
    int is_shallow;        /* whether no two coarse levels differ by 128 or more */
    uint8_t *coarse;       /* each row is followed by a copy of its first 64 entries */
    uint64_t *masks;       /* for each type and strip, the classes that have such a face */
} Torus;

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
 * Writes the orders to `modulus`. `basis[r]` gets the coordinates of the class that has 1 in digit
 * r, and 0 in the others. */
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

/* Finds the rows and columns, and writes to `basis` the coordinates of a 1 in each digit.
 * `units` has the digits of each e_k. Returns the bytes that `place_classes` needs. */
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

#endif
