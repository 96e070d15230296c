/* The vector loops of blocks.h. OWN and the operations are in simd/simd.h. */

SIMD_INLINE int OWN(any_part)(const Simd *parts) {
    Simd any = simd_zero();
    for (int p = 0; p < PARTS; p++) any = simd_or(any, parts[p]);
    return simd_any(any);
}

/* Transposes a square of 64 x 64 bits in each limb, by swapping ever smaller quarters. */
SIMD_LOOP void OWN(transpose_bits)(ItemBits *square) {
    uint64_t mask = 0xFFFFFFFFu;
    for (int side = 32; side; side >>= 1, mask ^= mask << side)
        for (int top = 0; top < 64; top += 2 * side)
            for (int r = top; r < top + side; r++)
                for (int p = 0; p < PARTS; p++) {
                    const Simd upper = simd_load(PART_OF(p, square[r]));
                    const Simd lower = simd_load(PART_OF(p, square[r + side]));
                    const Simd swapped =
                        simd_and(simd_xor(simd_right(upper, side, 64), lower), simd_all(mask, 64));
                    simd_store(PART_OF(p, square[r]),
                               simd_xor(upper, simd_left(swapped, side, 64)));
                    simd_store(PART_OF(p, square[r + side]), simd_xor(lower, swapped));
                }
}

/* Each pair (x, y) of cubes stands for the implication "a member that has x has y". This moves the
 * items that violate some implication from `items` to `violators`. */
SIMD_LOOP void OWN(split_items)(const ItemBits *bits, const int32_t *pairs, ptrdiff_t count,
                                ItemBits *items, ItemBits *violators) {
    Simd left[PARTS];
    for (int p = 0; p < PARTS; p++) left[p] = simd_load(PART_OF(p, *items));
    /* Often a few pairs rule out every item, so the rest of them need not be read. */
    for (ptrdiff_t first = 0; first < count && OWN(any_part)(left); first += 32)
        for (ptrdiff_t n = first; n < count && n < first + 32; n++)
            for (int p = 0; p < PARTS; p++) {
                const Simd has_x = simd_load(PART_OF(p, bits[pairs[2 * n]]));
                const Simd has_y = simd_load(PART_OF(p, bits[pairs[2 * n + 1]]));
                left[p] = simd_without(left[p], simd_without(has_x, has_y));
            }
    for (int p = 0; p < PARTS; p++) {
        simd_store(PART_OF(p, *violators), simd_xor(simd_load(PART_OF(p, *items)), left[p]));
        simd_store(PART_OF(p, *items), left[p]);
    }
}
