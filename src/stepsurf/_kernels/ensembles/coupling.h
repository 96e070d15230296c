/* One sweep of the Markov chain behind exact samples, for a block of 256 items at once.
 *
 * A member of an ensemble is a subset of its sites that holds, with each site, those under it. To
 * update a site we toss a coin. On heads the site is added, if all the sites under it are in. On
 * tails it is removed, unless some site over it is in. In one formula:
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

#include "ensembles/blocks.h"
#include "surfaces/philox.h"

/* A coin's probability of heads, as binary digits after the point. */
typedef struct {
    const uint8_t *digits;
    ptrdiff_t count;
    int is_complete; /* all later digits are 0 */
} Bias;

/* Blackman and Vigna's xoshiro256++, once for each limb. */
typedef struct {
    ItemBits state[4];
} Generator;

typedef struct {
    int width, use_avx2;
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
    for (int w = 0; w < LIMBS_OF_BLOCK; w++) {
        uint64_t seed[4];
        philox(chains->key, 1 + w, chains->block, age, seed);
        for (int k = 0; k < 4; k++) chains->generator.state[k].limb[w] = seed[k];
    }
}

INLINE uint64_t rotated(uint64_t x, int bits) { return x << bits | x >> (64 - bits); }

INLINE uint64_t next_draw(Generator *generator, int w) {
    ItemBits *s = generator->state;
    const uint64_t draw = rotated(s[0].limb[w] + s[3].limb[w], 23) + s[0].limb[w];
    const uint64_t shifted = s[1].limb[w] << 17;
    s[2].limb[w] ^= s[0].limb[w];
    s[3].limb[w] ^= s[1].limb[w];
    s[1].limb[w] ^= s[2].limb[w];
    s[0].limb[w] ^= s[3].limb[w];
    s[2].limb[w] ^= shifted;
    s[3].limb[w] = rotated(s[3].limb[w], 45);
    return draw;
}

/* Each item draws fair bits until one is 1. If that is bit n, which has the probability 2^-n, its
 * coin shows digit n of the bias. So heads has exactly the probability that the digits spell.
 * Returns 0 if some item needs more digits than there are. */
INLINE int toss(Generator *generator, Bias bias, ItemBits *heads) {
    ItemBits waiting;
    EACH_LIMB heads->limb[w] = 0, waiting.limb[w] = ~(uint64_t)0;
    for (ptrdiff_t n = 0; n < bias.count; n++) {
        const uint64_t digit = 0 - (uint64_t)bias.digits[n];
        EACH_LIMB {
            const uint64_t settled = waiting.limb[w] & next_draw(generator, w);
            heads->limb[w] |= settled & digit;
            waiting.limb[w] ^= settled;
        }
        if (!has_any(&waiting)) return 1;
    }
    return bias.is_complete;
}

/* The formula at the top of this file, for one limb of one chain. */
INLINE uint64_t updated(const ItemBits *bits, const int32_t *links, uint64_t heads, int w,
                        int width) {
    uint64_t may_enter = heads, must_stay = 0;
    for (int k = 0; k < width; k++) {
        may_enter &= bits[links[k]].limb[w];
        must_stay |= bits[links[width + k]].limb[w];
    }
    return may_enter | must_stay;
}

INLINE int sweep_in(Chains *chains, ptrdiff_t first, ptrdiff_t last, int is_fair, int have_met,
                    int width) {
    Generator generator = chains->generator; /* a copy, which can stay in registers */
    const Bias bias = chains->bias;
    const int32_t *links = chains->links + first * 2 * width;
    ItemBits *low = chains->low, *high = chains->high;
    ItemBits heads, differs = {{0}};
    for (ptrdiff_t site = first; site < last; site++, links += 2 * width) {
        if (!is_fair && !toss(&generator, bias, &heads)) return NEEDS_DIGITS;
        EACH_LIMB {
            /* With the one digit of 1/2, `toss` would take one draw and return it. */
            const uint64_t coins = is_fair ? next_draw(&generator, w) : heads.limb[w];
            const uint64_t in_low = updated(low, links, coins, w, width);
            if (!have_met) {
                const uint64_t in_high = updated(high, links, coins, w, width);
                high[site].limb[w] = in_high;
                differs.limb[w] |= in_low ^ in_high;
            }
            low[site].limb[w] = in_low;
        }
    }
    chains->generator = generator;
    return has_any(&differs) ? APART : MET;
}

/* Like BY_DIMENSION. A thin slab has links along fewer axes than its dimension, or along none. */
#define BY_WIDTH(width, ...)                      \
    ((width) == 0   ? sweep_in(__VA_ARGS__, 0)    \
     : (width) == 1 ? sweep_in(__VA_ARGS__, 1)    \
                    : BY_DIMENSION(width, sweep_in, __VA_ARGS__))

INLINE int sweep_portable(Chains *chains, ptrdiff_t first, ptrdiff_t last, int have_met) {
    const int width = chains->width, is_fair = chains->bias.count == 1 && chains->bias.is_complete;
    if (is_fair)
        return have_met ? BY_WIDTH(width, chains, first, last, 1, 1)
                        : BY_WIDTH(width, chains, first, last, 1, 0);
    return have_met ? BY_WIDTH(width, chains, first, last, 0, 1)
                    : BY_WIDTH(width, chains, first, last, 0, 0);
}

#if HAVE_AVX2
/* The same loops, which the compiler may then run on all four limbs at once. */
AVX2 int sweep_avx2(Chains *chains, ptrdiff_t first, ptrdiff_t last, int have_met) {
    return sweep_portable(chains, first, last, have_met);
}
#endif

/* Updates the sites first..last - 1 in turn, and tells whether the two chains then agree on them.
 * Chains that have met stay together, so from then on only the first is updated. */
static inline int sweep(Chains *chains, ptrdiff_t first, ptrdiff_t last, int have_met) {
    return AVX2_OR(chains->use_avx2, sweep_avx2(chains, first, last, have_met),
                     sweep_portable(chains, first, last, have_met));
}

#endif
