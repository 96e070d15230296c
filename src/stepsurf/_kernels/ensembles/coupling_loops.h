/* The vector loops of coupling.h. OWN and the operations are in simd/simd.h, and PARTS is in
 * blocks.h. */

/* Each item draws fair bits until one is 1. If that is bit n, which has the probability 2^-n, its
 * coin shows digit n of the bias. So heads has exactly the probability that the digits spell.
 * Returns 0 if some item needs more digits than there are. */
SIMD_INLINE int OWN(toss)(Simd state[][4], Bias bias, Simd *heads) {
    Simd waiting[PARTS];
    for (int p = 0; p < PARTS; p++) heads[p] = simd_zero(), waiting[p] = simd_all(UINT64_MAX, 64);
    for (ptrdiff_t n = 0; n < bias.count; n++) {
        const Simd digit = simd_all(0 - (uint64_t)bias.digits[n], 64);
        for (int p = 0; p < PARTS; p++) {
            const Simd settled = simd_and(waiting[p], OWN(next_draw)(state[p]));
            heads[p] = simd_or(heads[p], simd_and(settled, digit));
            waiting[p] = simd_xor(waiting[p], settled);
        }
        if (!OWN(any_part)(waiting)) return 1;
    }
    return bias.is_complete;
}

/* The formula at the top of coupling.h, for part p of one chain. */
SIMD_INLINE Simd OWN(updated)(const ItemBits *bits, const int32_t *links, Simd heads, int p,
                              int width) {
    Simd may_enter = heads, must_stay = simd_zero();
    for (int k = 0; k < width; k++) {
        may_enter = simd_and(may_enter, simd_load(PART_OF(p, bits[links[k]])));
        must_stay = simd_or(must_stay, simd_load(PART_OF(p, bits[links[width + k]])));
    }
    return simd_or(may_enter, must_stay);
}

SIMD_INLINE int OWN(sweep_in)(Chains *chains, ptrdiff_t first, ptrdiff_t last, int is_fair,
                              int have_met, int width) {
    const Bias bias = chains->bias;
    const int32_t *links = chains->links + first * 2 * width;
    ItemBits *low = chains->low, *high = chains->high, *generator = chains->generator.state;
    Simd state[PARTS][4], heads[PARTS], in_low[PARTS], in_high[PARTS], differs = simd_zero();
    for (int p = 0; p < PARTS; p++)
        for (int k = 0; k < 4; k++) state[p][k] = simd_load(PART_OF(p, generator[k]));
    for (ptrdiff_t site = first; site < last; site++, links += 2 * width) {
        if (!is_fair && !OWN(toss)(state, bias, heads)) return NEEDS_DIGITS;
        for (int p = 0; p < PARTS; p++) {
            /* With the one digit of 1/2, `toss` would take one draw and return it. */
            if (is_fair) heads[p] = OWN(next_draw)(state[p]);
            in_low[p] = OWN(updated)(low, links, heads[p], p, width);
            if (!have_met) in_high[p] = OWN(updated)(high, links, heads[p], p, width);
        }
        /* The stores come last, or the compiler would read the links again after each. */
        for (int p = 0; p < PARTS; p++) {
            simd_store(PART_OF(p, low[site]), in_low[p]);
            if (have_met) continue;
            simd_store(PART_OF(p, high[site]), in_high[p]);
            differs = simd_or(differs, simd_xor(in_low[p], in_high[p]));
        }
    }
    for (int p = 0; p < PARTS; p++)
        for (int k = 0; k < 4; k++) simd_store(PART_OF(p, generator[k]), state[p][k]);
    return simd_any(differs) ? APART : MET;
}

SIMD_LOOP int OWN(sweep)(Chains *chains, ptrdiff_t first, ptrdiff_t last, int have_met) {
    const int width = chains->width, is_fair = chains->bias.count == 1 && chains->bias.is_complete;
    if (is_fair)
        return have_met ? BY_WIDTH(width, OWN(sweep_in), chains, first, last, 1, 1)
                        : BY_WIDTH(width, OWN(sweep_in), chains, first, last, 1, 0);
    return have_met ? BY_WIDTH(width, OWN(sweep_in), chains, first, last, 0, 1)
                    : BY_WIDTH(width, OWN(sweep_in), chains, first, last, 0, 0);
}
