/* A block is 256 members of an ensemble, held bit-sliced: each cube has one bit for each member.
 * So one logical operation on two cubes serves all the members of the block. */
#ifndef STEPSURF_BLOCKS_H
#define STEPSURF_BLOCKS_H

#include "platform.h"

#define LIMBS_OF_BLOCK 4

/* Bit b of limb w belongs to item 64 w + b of the block. */
typedef struct {
    uint64_t limb[LIMBS_OF_BLOCK];
} ItemBits;

#define EACH_LIMB INDEPENDENT_TURNS NOT_UNROLLED for (int w = 0; w < LIMBS_OF_BLOCK; w++)

INLINE int has_any(const ItemBits *items) {
    uint64_t any = 0;
    for (int w = 0; w < LIMBS_OF_BLOCK; w++) any |= items->limb[w];
    return any != 0;
}

/* Transposes a square of 64 x 64 bits in each limb, by swapping ever smaller quarters. */
INLINE void transpose_portable(ItemBits *square) {
    uint64_t mask = 0xFFFFFFFFu;
    for (int side = 32; side; side >>= 1, mask ^= mask << side)
        for (int top = 0; top < 64; top += 2 * side)
            for (int r = top; r < top + side; r++) EACH_LIMB {
                const uint64_t swapped = (square[r].limb[w] >> side ^ square[r + side].limb[w]) & mask;
                square[r].limb[w] ^= swapped << side;
                square[r + side].limb[w] ^= swapped;
            }
}

/* Each pair (x, y) of cubes stands for the implication "a member that has x has y". This moves the
 * items that violate some implication from `items` to `violators`. */
INLINE void split_portable(const ItemBits *bits, const int32_t *pairs, ptrdiff_t count,
                           ItemBits *items, ItemBits *violators) {
    ItemBits left = *items;
    /* Often a few pairs rule out every item, so the rest of them need not be read. */
    for (ptrdiff_t first = 0; first < count && has_any(&left); first += 32)
        for (ptrdiff_t p = first; p < count && p < first + 32; p++) EACH_LIMB {
            left.limb[w] &= ~bits[pairs[2 * p]].limb[w] | bits[pairs[2 * p + 1]].limb[w];
        }
    EACH_LIMB violators->limb[w] = items->limb[w] ^ left.limb[w];
    *items = left;
}

#if HAVE_AVX2
/* The same loops, which the compiler may then run on all four limbs at once. */
AVX2 void transpose_avx2(ItemBits *square) { transpose_portable(square); }

AVX2 void split_avx2(const ItemBits *bits, const int32_t *pairs, ptrdiff_t count, ItemBits *items,
                     ItemBits *violators) {
    split_portable(bits, pairs, count, items, violators);
}
#endif

#define transpose_bits(use_avx2, ...) \
    AVX2_OR(use_avx2, transpose_avx2(__VA_ARGS__), transpose_portable(__VA_ARGS__))
#define split_items(use_avx2, ...) \
    AVX2_OR(use_avx2, split_avx2(__VA_ARGS__), split_portable(__VA_ARGS__))

#endif
