/* One sweep of the Markov chain behind exact samples, for a block of 256 items at once.
 *
 * A member of an ensemble is an order ideal of its sites. To update a site we toss a coin. On heads
 * the site is added, if all the sites under it are in. On tails it is removed, unless some site
 * over it is in. In one formula:
 *
 *     in = (any site over it is in) | (heads & all sites under it are in)
 *
 * Each site holds that bit for all the items of the block, so one such formula updates them all.
 * There are two such arrays: for the chain that started empty, and for the one that started full.
 *
 * Seeds must keep their meaning, so nothing about the coins may change: not the size of a block,
 * the order of the sites, the generator, or how its draws become coins. */
#ifndef STEPSURF_COUPLING_H
#define STEPSURF_COUPLING_H

#include "ensembles/xoshiro.h"

/* A coin's probability of heads, as binary digits after the point. */
typedef struct {
    const uint8_t *digits;
    ptrdiff_t count;
    int is_complete; /* all later digits are 0 */
} Bias;

typedef struct {
    int width, path;
    ptrdiff_t sites;
    /* For each site, the numbers of `width` sites under it and then of as many over it. The number
     * `sites` stands for one that every member has, and `sites + 1` for one that none has. */
    const int32_t *links;
    ItemBits *low, *high; /* the chains from the empty subset and from the full one */
    Bias bias;
    const uint64_t *key;
    uint64_t block;
    Generator generator;
} Chains;

enum { APART, MET, NEEDS_DIGITS }; /* how a sweep ends */

/* The coins of a sweep depend only on the key, the block, and how long before time 0 it runs. */
INLINE void seed_sweep(Chains *chains, uint64_t age) {
    seed_generator(&chains->generator, chains->key, 1, chains->block, age);
}

/* Like BY_DIMENSION. A thin slab has links along fewer axes than its dimension, or along none. */
#define BY_WIDTH(width, function, ...)         \
    ((width) == 0   ? function(__VA_ARGS__, 0) \
     : (width) == 1 ? function(__VA_ARGS__, 1) \
                    : BY_DIMENSION(width, function, __VA_ARGS__))

#define SIMD_LOOPS "ensembles/coupling_loops.h"
#include "simd/each_path.h"

/* Updates the sites first..last - 1 in turn, and tells whether the two chains then agree on them.
 * Chains that have met stay together, so from then on only the first is updated. */
static inline int sweep(Chains *chains, ptrdiff_t first, ptrdiff_t last, int have_met) {
    return ON_PATH(chains->path, sweep, chains, first, last, have_met);
}

#endif
