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

/* A block fills one register or two. PART_OF is the address of part p of it. */
#define PARTS ((int)sizeof(ItemBits) / SIMD_BYTES)
#define PART_OF(p, bits) ((bits).limb + (p) * SIMD_BYTES / 8)

INLINE int has_any(const ItemBits *items) {
    uint64_t any = 0;
    for (int w = 0; w < LIMBS_OF_BLOCK; w++) any |= items->limb[w];
    return any != 0;
}

#define SIMD_LOOPS "ensembles/blocks_loops.h"
#include "simd/each_path.h"

#define transpose_bits(path, square) ON_PATH(path, transpose_bits, square)
#define split_items(path, bits, pairs, count, items, violators) \
    ON_PATH(path, split_items, bits, pairs, count, items, violators)

#endif
