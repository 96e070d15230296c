/* The vector loop of checksum.h. */

SIMD_INLINE void OWN(add_block)(Simd sums[][BLOCK_BYTES / sizeof(Simd)], const char *block) {
    for (int part = 0; part < BLOCK_BYTES / SIMD_BYTES; part++) {
        Simd added = simd_load(block + part * SIMD_BYTES);
        for (int order = 0; order < ORDERS; order++)
            added = sums[order][part] = simd_add(sums[order][part], added, 64);
    }
}

SIMD_LOOP uint64_t OWN(checksum)(const char *data, ptrdiff_t size) {
    Simd sums[ORDERS][BLOCK_BYTES / sizeof(Simd)];
    for (int order = 0; order < ORDERS; order++)
        for (int part = 0; part < BLOCK_BYTES / SIMD_BYTES; part++) sums[order][part] = simd_zero();
    ptrdiff_t at = 0;
    for (; at + BLOCK_BYTES <= size; at += BLOCK_BYTES) OWN(add_block)(sums, data + at);
    uint64_t total = 0, weight = 1, lanes[BLOCK_BYTES / 8];
    for (; at < size; at += 4) {
        uint32_t last;
        memcpy(&last, data + at, 4);
        total = (total + last) * ODD_WEIGHT;
    }
    total *= ODD_WEIGHT - 2; /* so that its weights differ from those of the lanes */
    for (int order = 0; order < ORDERS; order++) {
        for (int part = 0; part < BLOCK_BYTES / SIMD_BYTES; part++)
            simd_store((char *)lanes + part * SIMD_BYTES, sums[order][part]);
        for (int lane = 0; lane < BLOCK_BYTES / 8; lane++)
            total += lanes[lane] * (weight *= ODD_WEIGHT);
    }
    return total | 1;
}
