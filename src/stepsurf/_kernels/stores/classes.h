/* The classes of diagonal lines that the periods of a surface leave, and how they are numbered.
 *
 * The classes form a finite group: Z^d modulo the periods and (1, ..., 1). The Hermite form of that
 * lattice gives a class one digit for each pivot over 1, and the digits spell its number. So the
 * neighbour at a fixed offset is a sum with carries. There are fewer than 2^31 classes.
 *
 * Pickles and seeds depend on these numbers, so they must never change. */
#ifndef STEPSURF_CLASSES_H
#define STEPSURF_CLASSES_H

#include "platform.h"

typedef struct {
    int d, rank;
    int64_t size;
    const int64_t *normal, *hermite;
    int axis[MAX_DIM], position[MAX_DIM + 1]; /* of each digit: in a site, and in `fields` */
    int64_t modulus[MAX_DIM], mask[MAX_DIM];
    int64_t carry[MAX_DIM][MAX_DIM]; /* added to the later digits when a digit wraps round */
} Group;

/* The digits of the class of an offset. */
typedef struct {
    int64_t digits[MAX_DIM];
} Shift;

/* Reduces a large coordinate modulo the number of classes, so that products stay in int64. The
 * class does not change, since that number times any e_k lies in the lattice. */
INLINE int64_t shrunk(const Group *group, int64_t x) {
    return x < INT32_MAX && x > -INT32_MAX ? x : x % group->size;
}

static inline Shift shift_of(const Group *group, const int64_t *offset) {
    const int d = group->d;
    int64_t rest[MAX_DIM];
    Shift shift;
    for (int k = 0; k < d; k++) rest[k] = shrunk(group, offset[k]);
    for (int k = 0; k < d; k++) {
        const int64_t *row = group->hermite + k * d;
        const int64_t times = row[k] == 1 ? rest[k] : (int32_t)rest[k] / (int32_t)row[k];
        const int64_t floor = times - (times * row[k] > rest[k]);
        for (int t = k; t < d; t++) rest[t] = shrunk(group, rest[t] - floor * row[t]);
    }
    for (int r = 0; r < group->rank; r++) shift.digits[r] = rest[group->axis[r]];
    return shift;
}

/* `lattice` has the normal, and then the d rows of the Hermite form. It must outlive the group. */
static inline void lay_group(Group *group, const int64_t *lattice, int d) {
    group->d = d;
    group->rank = 0;
    group->size = 1;
    group->normal = lattice;
    group->hermite = lattice + d;
    group->position[0] = 0;
    for (int k = 0; k < d; k++) {
        const int64_t pivot = group->hermite[k * d + k];
        if (pivot == 1) continue;
        int r = group->rank++, bits = 1;
        while ((pivot - 1) >> bits) bits++;
        group->axis[r] = k;
        group->modulus[r] = pivot;
        group->size *= pivot;
        group->position[r + 1] = group->position[r] + bits;
        group->mask[r] = ((int64_t)1 << bits) - 1;
    }
    for (int r = 0; r < group->rank; r++) {
        int64_t later[MAX_DIM], k = group->axis[r];
        for (int t = 0; t < d; t++) later[t] = t > k ? -group->hermite[k * d + t] : 0;
        const Shift shift = shift_of(group, later);
        for (int t = 0; t < group->rank; t++) group->carry[r][t] = shift.digits[t];
    }
}

INLINE int64_t digit_of(const Group *group, uint64_t fields, int r) {
    return (int64_t)(fields >> group->position[r]) & group->mask[r];
}

/* The digits of the class with this number, as bit fields of one integer. */
INLINE uint64_t fields_of(const Group *group, int64_t number) {
    uint64_t fields = 0;
    for (int r = group->rank - 1; r >= 0; r--) {
        fields |= (uint64_t)(number % group->modulus[r]) << group->position[r];
        number /= group->modulus[r];
    }
    return fields;
}

/* The `fields` of the class with the next number. */
static inline uint64_t next_fields(const Group *group, uint64_t fields) {
    for (int r = group->rank - 1; r >= 0; r--) {
        const int64_t digit = digit_of(group, fields, r);
        if (digit + 1 < group->modulus[r]) return fields + ((uint64_t)1 << group->position[r]);
        fields -= (uint64_t)digit << group->position[r];
    }
    return fields;
}

INLINE int64_t shifted_in(const Group *group, uint64_t fields, const Shift *shift, int rank) {
    int64_t sum[MAX_DIM], number = 0;
    for (int r = 0; r < rank; r++) sum[r] = digit_of(group, fields, r) + shift->digits[r];
    for (int r = 0; r < rank; r++) {
        const int64_t modulus = group->modulus[r];
        int64_t times = (sum[r] >= modulus) + (r > 0 && sum[r] >= 2 * modulus);
        if (r > 1 && sum[r] >= 3 * modulus) times = sum[r] / modulus;
        for (int t = r + 1; t < rank; t++) sum[t] += times * group->carry[r][t];
        number = number * modulus + sum[r] - times * modulus;
    }
    return number;
}

/* Like BY_DIMENSION, for an INLINE function whose last argument is the rank. */
#define BY_RANK(function, group, ...)                        \
    ((group)->rank == 1 ? function(group, __VA_ARGS__, 1) \
                        : BY_DIMENSION((group)->rank, function, group, __VA_ARGS__))

/* The number of the class at this shift from the class with these fields. */
#define shifted(group, fields, shift) BY_RANK(shifted_in, group, fields, shift)

static inline int64_t class_of(const Group *group, const int64_t *site) {
    const Shift shift = shift_of(group, site);
    return shifted(group, 0, &shift);
}

static inline Shift unit_shift(const Group *group, int axis) {
    int64_t unit[MAX_DIM] = {0};
    unit[axis] = 1;
    return shift_of(group, unit);
}

/* Counts through the digits of the classes, in the order of their numbers. The last digit is left
 * to the caller's inner loop. Returns the digit that has gone up by 1, while all later ones have
 * gone back to 0; or -1 at the end. */
INLINE int next_stretch(const Group *group, int64_t *digits) {
    int r = group->rank - 2;
    for (; r >= 0 && ++digits[r] == group->modulus[r]; r--) digits[r] = 0;
    return r < 0 ? -1 : r;
}

/* A stretch is the consecutive classes that differ only in their last digit. */
INLINE int64_t stretch_length(const Group *group) {
    return group->rank ? group->modulus[group->rank - 1] : 1;
}

#endif
