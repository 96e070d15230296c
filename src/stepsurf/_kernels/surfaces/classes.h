/* A periodic surface, as a cell for each class of diagonal lines.
 *
 * The classes form a finite group: Z^d modulo the periods and (1, ..., 1). The Hermite form of that
 * lattice gives a class one digit for each pivot over 1, and the digits spell its number. So the
 * neighbour at a fixed offset is a sum with carries. There are fewer than 2^31 classes. */
#ifndef STEPSURF_TORUS_H
#define STEPSURF_TORUS_H

#include "platform.h"

/* The one site of a class that can have faces is the highest below the surface. */
typedef struct {
    int64_t level;   /* <site|normal>, up to a constant */
    uint64_t fields; /* the digits */
} Cell;

typedef struct {
    int d, rank;
    int64_t size;
    const int64_t *normal, *hermite;
    int axis[MAX_DIM], position[MAX_DIM + 1]; /* of each digit: in a site, and in `fields` */
    int64_t modulus[MAX_DIM], mask[MAX_DIM];
    int64_t carry[MAX_DIM][MAX_DIM]; /* added to the later digits when a digit wraps round */
    Cell *cells;
    uint64_t *masks; /* for each type, a bitmap of the cells that have such a face */
} Torus;

typedef struct {
    int64_t digits[MAX_DIM];
    uint64_t rise;
} Shift;

/* size * e_k is in the lattice, so this keeps the class, and keeps products in int64. */
INLINE int64_t shrunk(const Torus *torus, int64_t x) {
    return x < INT32_MAX && x > -INT32_MAX ? x : x % torus->size;
}

static inline Shift torus_shift(const Torus *torus, const int64_t *offset) {
    const int d = torus->d;
    int64_t rest[MAX_DIM];
    Shift shift;
    shift.rise = 0;
    for (int k = 0; k < d; k++) {
        rest[k] = shrunk(torus, offset[k]);
        shift.rise += (uint64_t)offset[k] * (uint64_t)torus->normal[k];
    }
    for (int k = 0; k < d; k++) {
        const int64_t *row = torus->hermite + k * d;
        const int64_t times = (int32_t)rest[k] / (int32_t)row[k];
        const int64_t floor = times - (times * row[k] > rest[k]);
        for (int t = k; t < d; t++) rest[t] = shrunk(torus, rest[t] - floor * row[t]);
    }
    for (int r = 0; r < torus->rank; r++) shift.digits[r] = rest[torus->axis[r]];
    return shift;
}

/* `table` has the normal, and then the d rows of the Hermite form. */
static inline void lay_torus(Torus *torus, const int64_t *table, int d) {
    torus->d = d;
    torus->rank = 0;
    torus->size = 1;
    torus->normal = table;
    torus->hermite = table + d;
    torus->position[0] = 0;
    for (int k = 0; k < d; k++) {
        const int64_t pivot = torus->hermite[k * d + k];
        if (pivot == 1) continue;
        int r = torus->rank++, bits = 1;
        while ((pivot - 1) >> bits) bits++;
        torus->axis[r] = k;
        torus->modulus[r] = pivot;
        torus->size *= pivot;
        torus->position[r + 1] = torus->position[r] + bits;
        torus->mask[r] = ((int64_t)1 << bits) - 1;
    }
    for (int r = 0; r < torus->rank; r++) {
        int64_t later[MAX_DIM], k = torus->axis[r];
        for (int t = 0; t < d; t++) later[t] = t > k ? -torus->hermite[k * d + t] : 0;
        const Shift shift = torus_shift(torus, later);
        for (int t = 0; t < torus->rank; t++) torus->carry[r][t] = shift.digits[t];
    }
}

INLINE int64_t digit_of(const Torus *torus, uint64_t fields, int r) {
    return (int64_t)(fields >> torus->position[r]) & torus->mask[r];
}

/* The `fields` of the class with the next number. */
static inline uint64_t next_fields(const Torus *torus, uint64_t fields) {
    for (int r = torus->rank - 1; r >= 0; r--) {
        const int64_t digit = digit_of(torus, fields, r);
        if (digit + 1 < torus->modulus[r]) return fields + ((uint64_t)1 << torus->position[r]);
        fields -= (uint64_t)digit << torus->position[r];
    }
    return fields;
}

INLINE int64_t shifted_in(const Torus *torus, uint64_t fields, const Shift *shift, int rank) {
    int64_t sum[MAX_DIM], number = 0;
    for (int r = 0; r < rank; r++) sum[r] = digit_of(torus, fields, r) + shift->digits[r];
    for (int r = 0; r < rank; r++) {
        const int64_t modulus = torus->modulus[r];
        int64_t times = (sum[r] >= modulus) + (r > 0 && sum[r] >= 2 * modulus);
        if (r > 1 && sum[r] >= 3 * modulus) times = sum[r] / modulus;
        for (int t = r + 1; t < rank; t++) sum[t] += times * torus->carry[r][t];
        number = number * modulus + sum[r] - times * modulus;
    }
    return number;
}

/* Like BY_DIMENSION, for an INLINE function whose last argument is the rank. */
#define BY_RANK(function, torus, ...)                        \
    ((torus)->rank == 1 ? function(torus, __VA_ARGS__, 1) \
                        : BY_DIMENSION((torus)->rank, function, torus, __VA_ARGS__))

/* The number of the class at this shift from the class with these fields. */
#define shifted(torus, fields, shift) BY_RANK(shifted_in, torus, fields, shift)

static inline int64_t class_of(const Torus *torus, const int64_t *site) {
    const Shift shift = torus_shift(torus, site);
    return shifted(torus, 0, &shift);
}

INLINE ptrdiff_t torus_words(const Torus *torus) { return (torus->size + 63) >> 6; }

INLINE uint64_t *torus_masks(const Torus *torus, int type) {
    return torus->masks + type * torus_words(torus);
}

/* Those of some cells, from 64 * word on, whose site has a face of this type at this shift. */
INLINE uint64_t torus_hits_in(const Torus *torus, const Shift *shift, int type, ptrdiff_t word,
                              uint64_t sites, int rank) {
    const uint64_t *masks = torus_masks(torus, type);
    uint64_t hits = 0;
    for (; sites; sites &= sites - 1) {
        const Cell here = torus->cells[64 * word + lowest_bit(sites)];
        const int64_t next = shifted_in(torus, here.fields, shift, rank);
        const uint64_t is_there = (uint64_t)torus->cells[next].level == here.level + shift->rise;
        hits |= (is_there & masks[next >> 6] >> (next & 63)) << lowest_bit(sites);
    }
    return hits;
}

#define torus_hits(torus, ...) BY_RANK(torus_hits_in, torus, __VA_ARGS__)

static inline Shift unit_shift(const Torus *torus, int axis) {
    int64_t unit[MAX_DIM] = {0};
    unit[axis] = 1;
    return torus_shift(torus, unit);
}

/* Marks the faces of one type among the cells first..last - 1. Along the last digit, the
 * neighbours of consecutive cells are consecutive too. */
static inline void find_faces(const Torus *torus, int type, const Shift *unit, int64_t first,
                              int64_t last) {
    const Cell *cells = torus->cells;
    uint64_t *masks = torus_masks(torus, type);
    const int64_t line = torus->rank ? torus->modulus[torus->rank - 1] : 1;
    const int64_t rise = torus->normal[type];
    while (first < last) {
        int64_t next = shifted(torus, cells[first].fields, unit);
        const int64_t here = (uint32_t)first % (uint32_t)line;
        const int64_t there = (uint32_t)next % (uint32_t)line;
        int64_t stop = first + line - (here > there ? here : there);
        for (stop = stop < last ? stop : last; first < stop;) {
            const int64_t word = first >> 6, end = stop < 64 * word + 64 ? stop : 64 * word + 64;
            uint64_t found = 0;
            /* The highest site below on that diagonal is the neighbour, or else lower. */
            for (; first < end; first++, next++)
                found |= (uint64_t)(cells[next].level < cells[first].level + rise) << (first & 63);
            masks[word] |= found;
        }
    }
}

#endif
