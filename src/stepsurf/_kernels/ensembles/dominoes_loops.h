/* The vector loops of dominoes.h. OWN and the operations are in simd/simd.h. */

#define DOUBLES (SIMD_BYTES / 8)
#define TIMES(a, b) simd_real_mul(a, b, 64)
#define PLUS(a, b) simd_add(a, b, 64)
#define MINUS(a, b) simd_sub(a, b, 64)
#define BITS_OF_ONE 0x3FF0000000000000u

/* Works out each coin's first byte: the floor of 256 times its probability. */
SIMD_INLINE void OWN(find_thresholds)(Word *word) {
    /* A double near 2^44 is a multiple of 1/256, so adding that rounds, into the lowest byte. */
    const Simd large = simd_real_all(17592186044416.5, 64);
    const ptrdiff_t last = highest_bit(word->open);
    for (ptrdiff_t j = lowest_bit(word->open) & -DOUBLES; j <= last; j += DOUBLES) {
        const Simd chance =
            simd_real_div(simd_load(word->lesser + j), simd_load(word->sum + j), 64);
        const Simd nearest = simd_real_add(chance, large, 64);
        const Simd went_up = simd_real_more(simd_real_sub(nearest, large, 64), chance, 64);
        simd_store(word->scratch + j, PLUS(nearest, went_up));
    }
    for (int j = 0; j < 64; j++) word->threshold[j] = (int8_t)word->scratch[j];
}

/* Finds Z_k = (X + Y) / Z_(k-2) for up to 64 cells from `first` on, and their coins. It may
 * overwrite up to three numbers after the row's end. */
SIMD_LOOP void OWN(condense)(const Row *given, ptrdiff_t first, int cells, Word *word) {
    const Row row = *given;
    const Simd weight = simd_real_all(row.weight, 64), one = simd_all(BITS_OF_ONE, 64);
    const Simd weight_exponent = simd_all(row.weight_exponent, 64);
    const Simd frozen_gap = simd_all(row.least_frozen_gap, 64);
    const Simd mask = simd_all(row.mantissa_mask, 64);
    /* With this added, integers are ordered as the doubles with the same bits are. */
    const uint64_t bias = (uint64_t)1 << 52;
    uint64_t unlikely = 0, open = 0;
    for (ptrdiff_t n = 0; n < cells; n += DOUBLES) {
#define AT(numbers, part, shift) simd_load(row.numbers.part + first + n + shift)
        const Simd x_exponent =
            PLUS(PLUS(AT(lower, exponents, 0), AT(upper, exponents, 1)), weight_exponent);
        const Simd lead = MINUS(x_exponent, PLUS(AT(upper, exponents, 0), AT(lower, exponents, 1)));
        const Simd y_leads = MINUS(simd_zero(), simd_right(lead, 63, 64));
        const Simd gap = MINUS(simd_xor(lead, y_leads), y_leads);
        const Simd x = TIMES(TIMES(AT(lower, mantissas, 0), AT(upper, mantissas, 1)), weight);
        const Simd y = TIMES(AT(upper, mantissas, 0), AT(lower, mantissas, 1));
        const Simd swap = simd_and(simd_xor(x, y), y_leads);
        const uint64_t are_open = simd_signs(MINUS(gap, frozen_gap));
        Simd sum = simd_xor(x, swap);
        if (are_open) { /* at a frozen cell, the lesser term would not change the sum */
            const Simd shift =
                simd_real_min(PLUS(gap, simd_all(bias, 64)), simd_all(bias + MOST_SHIFT, 64), 64);
            const Simd lesser = MINUS(simd_xor(y, swap), simd_left(shift, 52, 64));
            sum = simd_real_add(sum, lesser, 64), open |= are_open << n;
            simd_store(word->lesser + n, lesser);
            simd_store(word->gap + n, gap);
        }
        simd_store(word->sum + n, sum);
        const Simd exponent =
            MINUS(MINUS(x_exponent, simd_and(lead, y_leads)), AT(own, exponents, 0));
        simd_store(word->scratch + n, exponent);
        unlikely |= (uint64_t)simd_signs(lead) << n;
    }
    /* The divisions have a loop of their own, in which the processor can overlap many. */
    for (ptrdiff_t n = 0; n < cells; n += DOUBLES) {
        const Simd z = simd_real_div(simd_load(word->sum + n), AT(own, mantissas, 0), 64);
        const Simd exponent = PLUS(simd_load(word->scratch + n), simd_right(z, 52, 64));
        simd_store(row.own.exponents + first + n, exponent);
        simd_store(row.own.mantissas + first + n, simd_or(simd_and(z, mask), one));
    }
#undef AT
    word->likely = ~unlikely & UINT64_MAX >> (64 - cells);
    word->open = open & UINT64_MAX >> (64 - cells);
    if (word->open) OWN(find_thresholds)(word);
}

/* The first limb of the generator's next draw. */
SIMD_INLINE uint64_t OWN(next_limb)(Simd state[][4]) {
    ItemBits draw;
    for (int p = 0; p < PARTS; p++) simd_store(PART_OF(p, draw), OWN(next_draw)(state[p]));
    return draw.limb[0];
}

/* Whether cell j's coin shows its unlikely side, if its random byte has equalled its threshold.
 * More random digits are compared with the probability's, until one differs. */
SIMD_INLINE int OWN(break_tie)(Simd state[][4], const Word *word, int j) {
    for (int64_t zeros = (int64_t)word->gap[j] - MOST_SHIFT; zeros > 0; zeros -= 64)
        if (OWN(next_limb)(state) >> (zeros < 64 ? 64 - zeros : 0)) return 0;
    const volatile double chance = word->lesser[j] / word->sum[j]; /* rounded even on an x87 */
    for (double rest = 256 * chance - (word->threshold[j] + 128); rest > 0;) {
        const int64_t digits = (int64_t)(rest *= 4294967296.0);
        const int64_t drawn = (int64_t)(OWN(next_limb)(state) >> 32);
        if (drawn != digits) return drawn < digits;
        rest -= (double)digits;
    }
    return 0;
}

/* Tosses one item's coins in these words. Each cell has a random byte, even if it is frozen. */
SIMD_LOOP void OWN(toss_words)(Generator *generator, const Word *words, int count,
                               uint64_t *coins) {
    Simd state[PARTS][4], is_under[2 * PARTS], is_equal[2 * PARTS];
    for (int p = 0; p < PARTS; p++)
        for (int k = 0; k < 4; k++) state[p][k] = simd_load(PART_OF(p, generator->state[k]));
    for (const Word *word = words; word < words + count; word++) {
        for (int r = 0; r < 2 * PARTS; r++) {
            const Simd bytes = OWN(next_draw)(state[r % PARTS]);
            const Simd threshold = simd_load(word->threshold + r * SIMD_BYTES);
            is_under[r] = simd_more_bytes(threshold, bytes);
            is_equal[r] = simd_equal(threshold, bytes, 8);
        }
        uint64_t unlikely = simd_bit_mask(is_under) & word->open;
        for (uint64_t ties = simd_bit_mask(is_equal) & word->open; ties; ties &= ties - 1)
            unlikely |= (uint64_t)OWN(break_tie)(state, word, lowest_bit(ties)) << lowest_bit(ties);
        *coins++ = word->likely ^ unlikely;
    }
    for (int p = 0; p < PARTS; p++)
        for (int k = 0; k < 4; k++) simd_store(PART_OF(p, generator->state[k]), state[p][k]);
}

/* Takes a matching from the order m - 1 to m, in place. `coins` has heads as 1, column by column.
 * Up to three more of its words are read. */
SIMD_LOOP void OWN(shuffle_once)(uint64_t *matching, ptrdiff_t stride, ptrdiff_t m,
                                 const uint64_t *coins) {
    Simd cells = simd_all(UINT64_MAX >> (-m & 63), 64);
    for (ptrdiff_t column = (m - 1) / 64; column >= 0; column--) {
        uint64_t *A = edges_at(matching, stride, 0, column), *B = A + stride;
        uint64_t *C = B + stride, *D = C + stride;
        for (ptrdiff_t i = (m - 1) & -DOUBLES; i >= 0; i -= DOUBLES) {
#define FROM_LEFT(at) \
    simd_or(simd_left(simd_load(at), 1, 64), simd_right(simd_load(at - 4 * stride), 63, 64))
            const Simd a = FROM_LEFT(D + i - 1), b = simd_load(C + i - 1);
            const Simd c = FROM_LEFT(B + i), d = simd_load(A + i);
#undef FROM_LEFT
            /* One edge moves to the opposite place, two cancel, and an empty cell tosses. */
            const Simd heads = simd_load(coins + column * m + i);
            const Simd a_or_d = simd_or(a, d), b_or_c = simd_or(b, c);
            const Simd falling = simd_or(simd_without(heads, b_or_c), a_or_d);
            const Simd rising = simd_without(cells, falling);
            simd_store(A + i, simd_without(falling, a));
            simd_store(B + i, simd_without(rising, b));
            simd_store(C + i, simd_without(rising, c));
            simd_store(D + i, simd_without(falling, d));
        }
        for (int edge = 0; edge < 4; edge++) simd_store(A + edge * stride + m, simd_zero());
        cells = simd_all(UINT64_MAX, 64);
    }
}

#undef DOUBLES
#undef TIMES
#undef PLUS
#undef MINUS
#undef BITS_OF_ONE
