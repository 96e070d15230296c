/* Philox4x64-10, of Salmon, Moraes, Dror and Shaw: random numbers as a function of a key and a
 * counter. Any worker can start on any item's stream, and no two streams overlap. */
#ifndef STEPSURF_PHILOX_H
#define STEPSURF_PHILOX_H

#include "platform.h"

/* Writes the four draws at the counter (position, stream, family, 0). Shuffles take the family 0
 * and samples the others, so the two share no draw even if they have one key. */
INLINE void philox(const uint64_t *key, uint64_t family, uint64_t stream, uint64_t position,
                   uint64_t *out) {
    uint64_t x[4] = {position, stream, family, 0};
    for (uint64_t round = 0; round < 10; round++) {
        uint64_t first_high, second_high;
        const uint64_t first = wide_product(0xD2E7470EE14C6C93u, x[0], &first_high);
        const uint64_t second = wide_product(0xCA5A826395121157u, x[2], &second_high);
        x[0] = second_high ^ x[1] ^ (key[0] + round * 0x9E3779B97F4A7C15u);
        x[1] = second;
        x[2] = first_high ^ x[3] ^ (key[1] + round * 0xBB67AE8584CAA73Bu);
        x[3] = first;
    }
    memcpy(out, x, sizeof x);
}

#endif
