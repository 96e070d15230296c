/* A generator of 256 random bits at a time, which are the same on every path. */
#ifndef STEPSURF_XOSHIRO_H
#define STEPSURF_XOSHIRO_H

#include "ensembles/blocks.h"
#include "surfaces/philox.h"

typedef struct {
    ItemBits state[4];
} Generator;

/* Each limb is seeded from its own family of Philox's draws, from `family` on. */
INLINE void seed_generator(Generator *generator, const uint64_t *key, uint64_t family,
                           uint64_t stream, uint64_t position) {
    for (int w = 0; w < LIMBS_OF_BLOCK; w++) {
        uint64_t seed[4];
        philox(key, family + w, stream, position, seed);
        for (int k = 0; k < 4; k++) generator->state[k].limb[w] = seed[k];
    }
}

#define SIMD_LOOPS "ensembles/xoshiro_loops.h"
#include "simd/each_path.h"

#endif
