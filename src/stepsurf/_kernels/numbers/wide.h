/* Integers of 256 bits in two's complement, for the floats whose sizes lie far apart. */
#ifndef STEPSURF_WIDE_H
#define STEPSURF_WIDE_H

#include "platform.h"

#define LIMBS 4

typedef struct {
    uint64_t limb[LIMBS]; /* the lowest first */
} Wide;

INLINE Wide wide_of(uint64_t value) {
    const Wide wide = {{value}};
    return wide;
}

/* a + sign * b, where the sign is 1 or -1. */
INLINE Wide wide_sum(Wide a, int sign, Wide b) {
    uint64_t carry = sign < 0;
    for (int k = 0; k < LIMBS; k++) {
        const uint64_t sum = a.limb[k] + (sign < 0 ? ~b.limb[k] : b.limb[k]);
        const uint64_t lost = sum < a.limb[k];
        a.limb[k] = sum + carry;
        carry = lost | (a.limb[k] < sum);
    }
    return a;
}

INLINE Wide wide_times(Wide a, uint64_t factor) {
    uint64_t carry = 0, high;
    for (int k = 0; k < LIMBS; k++) {
        a.limb[k] = wide_product(a.limb[k], factor, &high) + carry;
        carry = high + (a.limb[k] < carry);
    }
    return a;
}

/* total + factor * a */
INLINE Wide wide_add_product(Wide total, int64_t factor, Wide a) {
    const uint64_t size = factor < 0 ? 0 - (uint64_t)factor : (uint64_t)factor;
    return wide_sum(total, factor < 0 ? -1 : 1, wide_times(a, size));
}

INLINE Wide wide_signed(int64_t value) { return wide_add_product(wide_of(0), value, wide_of(1)); }

/* The floor of a / 2^bits, for a >= 0. It must fit in int64. */
INLINE int64_t wide_leading(Wide a, int bits) {
    const uint64_t next = bits / 64 + 1 < LIMBS ? a.limb[bits / 64 + 1] : 0;
    return (int64_t)(a.limb[bits / 64] >> bits % 64 | next << 1 << (63 - bits % 64));
}

INLINE Wide wide_shifted(Wide a, int bits) {
    for (; bits > 0; bits -= 63) a = wide_times(a, (uint64_t)1 << (bits < 63 ? bits : 63));
    return a;
}

INLINE int wide_sign(Wide a) {
    return a.limb[LIMBS - 1] >> 63 ? -1 : (a.limb[0] | a.limb[1] | a.limb[2] | a.limb[3]) != 0;
}

/* How many bits its size has. */
INLINE int wide_bits(Wide a) {
    if (wide_sign(a) < 0) a = wide_sum(wide_of(0), -1, a);
    for (int k = LIMBS - 1; k >= 0; k--)
        if (a.limb[k]) return 64 * k + highest_bit(a.limb[k]) + 1;
    return 0;
}

/* The floor of a / b for a >= 0 < b, a bit at a time; or -1 if that leaves int64. */
static inline int64_t wide_quotient(Wide a, Wide b) {
    int64_t quotient = 0;
    if (wide_bits(a) < 64 && wide_bits(b) < 64) return (int64_t)(a.limb[0] / b.limb[0]);
    for (int bit = wide_bits(a) - wide_bits(b); bit >= 0; bit--) {
        const Wide rest = wide_sum(a, -1, wide_shifted(b, bit));
        if (wide_sign(rest) < 0) continue;
        if (bit > 62) return -1;
        quotient |= (int64_t)1 << bit;
        a = rest;
    }
    return quotient;
}

#endif
