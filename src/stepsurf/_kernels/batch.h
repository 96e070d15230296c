/* Lists are worked on in batches of 64, with a bit for each item.
 *
 * A batch is first only read, and then written. A loop that mixed the two would stall, since each
 * load would wait to learn the address of the store before it. */
#ifndef STEPSURF_BATCH_H
#define STEPSURF_BATCH_H

#include "platform.h"

#define BATCH 64
#define SPARE 8 /* items past the end of a list that a vector loop may read or write */

INLINE int batch_size(ptrdiff_t left) {
    return left < BATCH ? (int)left : BATCH;
}

/* For n from 1 to 64. */
INLINE uint64_t first_bits(int n) {
    return UINT64_MAX >> (64 - n);
}

static inline uint64_t with_bit_portable(const uint64_t *items, int n, int bit) {
    uint64_t bits = 0;
    while (n--) bits = 2 * bits + (items[n] >> bit & 1);
    return bits;
}

static inline int pick_portable(const uint64_t *items, int n, uint64_t bits, uint64_t *out) {
    int count = 0;
    for (int r = 0; r < n; r++, bits >>= 1) {
        out[count] = items[r];
        count += bits & 1;
    }
    return count;
}

#if HAVE_AVX2
AVX2 uint64_t with_bit_avx2(const uint64_t *items, int n, int bit) {
    const __m256i shift = _mm256_set1_epi64x(63 - bit);
    uint64_t bits = 0;
    for (int r = (n - 1) & ~3; r >= 0; r -= 4)
        bits = 16 * bits +
               _mm256_movemask_pd(_mm256_castsi256_pd(_mm256_sllv_epi64(LOAD(items + r), shift)));
    return bits & first_bits(n);
}

AVX2 int pick_avx2(const uint64_t *items, int n, uint64_t bits, uint64_t *out) {
#define A 0, 1
#define B 2, 3
#define C 4, 5
#define D 6, 7
    static const int32_t orders[16][8] = {
        {0}, {A},    {B},    {A, B},    {C},    {A, C},    {B, C},    {A, B, C},
        {D}, {A, D}, {B, D}, {A, B, D}, {C, D}, {A, C, D}, {B, C, D}, {A, B, C, D}};
#undef A
#undef B
#undef C
#undef D
    uint64_t *end = out;
    for (int r = 0; r < n; r += 4, bits >>= 4) {
        STORE(end, _mm256_permutevar8x32_epi32(LOAD(items + r), LOAD(orders[bits & 15])));
        end += _mm_popcnt_u32(bits & 15);
    }
    return (int)(end - out);
}
#endif

/* Which items have this bit set. */
static inline uint64_t with_bit(const uint64_t *items, int n, int bit, int vectors) {
    return VECTOR_OR(vectors, with_bit_avx2(items, n, bit), with_bit_portable(items, n, bit));
}

/* Copies the items that `bits` names, and counts them. `out` may be earlier in the same list. */
static inline int pick(const uint64_t *items, int n, uint64_t bits, uint64_t *out, int vectors) {
    bits &= first_bits(n);
    return VECTOR_OR(vectors, pick_avx2(items, n, bits, out), pick_portable(items, n, bits, out));
}

#endif
