/* The vector loops of lanes.h. Their floats and their integers have `bits` bits, 32 or 64. */

/* Takes a step in the lanes of one register, which starts `at` so many bytes into each row of
 * entries. `axes[k]` has k + 1 in every lane. Gives the step's record and its quotient, and returns
 * the mask of the lanes that took it.
 *
 * A lane that has ended goes on dividing by 1 and subtracting 0, which only swaps two entries. */
SIMD_INLINE Simd OWN(take_step)(LaneRow *entries, const Simd *axes, int at, Simd *record,
                                Simd *quotient, int bits, int d) {
    /* Find the largest entry and the next. Ties go to the smallest axis. */
    Simd first = simd_load(entries[0].bytes + at), second = simd_real_all(-1, bits);
    Simd i = axes[0], j = i;
    for (int k = 1; k < d; k++) {
        const Simd entry = simd_load(entries[k].bytes + at), axis = axes[k];
        const Simd is_first = simd_real_more(entry, first, bits);
        j = k == 1 ? axis : simd_select(simd_real_more(entry, second, bits), axis, j);
        j = simd_select(is_first, i, j);
        i = simd_select(is_first, axis, i);
        second = simd_real_max(second, simd_real_min(entry, first, bits), bits);
        first = simd_real_max(entry, first, bits);
    }

    /* Divide, and take 1 from the quotient if the remainder is negative. Adding 2^23 to a float, or
     * 2^52 to a double, rounds it to an integer, which its low bits then spell. */
    const Simd rounder = simd_real_all(bits == 32 ? 8388608.0 : 4503599627370496.0, bits);
    const Simd ratio =
        simd_real_div(first, simd_real_max(second, simd_real_all(1, bits), bits), bits);
    const Simd rounded = simd_real_add(ratio, rounder, bits);
    const Simd taken = simd_real_mul(simd_real_sub(rounded, rounder, bits), second, bits);
    const Simd is_over = simd_real_more(taken, first, bits);
    const Simd rest =
        simd_real_add(simd_real_sub(first, taken, bits), simd_and(is_over, second), bits);
    for (int k = 0; k < d; k++) {
        const Simd axis = axes[k];
        Simd entry = simd_load(entries[k].bytes + at);
        entry = simd_select(simd_equal(i, axis, bits), second, entry);
        simd_store(entries[k].bytes + at, simd_select(simd_equal(j, axis, bits), rest, entry));
    }

    /* A true comparison is the integer -1. */
    const Simd goes_on = simd_real_more(second, simd_zero(), bits);
    *quotient = simd_and(simd_add(simd_xor(rounded, rounder), is_over, bits), goes_on);
    *record = simd_or(simd_left(*quotient, 10, bits), simd_or(simd_left(i, 5, bits), j));
    return goes_on;
}

SIMD_INLINE void OWN(run_rounds)(Lanes *lanes, char *records, int64_t rounds, int bits, int d) {
    const int row_bytes = LANES * bits / 8;
    LaneRow entries[MAX_DIM], lengths;
    Simd axes[MAX_DIM], quotient_bits = simd_zero();
    for (int k = 0; k < d; k++) axes[k] = simd_all(k + 1, bits);
    memset(&lengths, 0, row_bytes);
    for (int k = 0; k < d; k++)
        for (int n = 0; n < LANES; n++) {
            if (bits == 32) entries[k].floats[n] = (float)lanes->entries[k][n];
            if (bits == 64) entries[k].doubles[n] = lanes->entries[k][n];
        }
    for (lanes->rounds = 0; lanes->rounds < rounds; lanes->rounds++, records += row_bytes) {
        Simd any_goes_on = simd_zero(), record, quotient;
        for (int at = 0; at < row_bytes; at += SIMD_BYTES) {
            const Simd goes_on = OWN(take_step)(entries, axes, at, &record, &quotient, bits, d);
            simd_store(records + at, record);
            simd_store(lengths.bytes + at, simd_sub(simd_load(lengths.bytes + at), goes_on, bits));
            quotient_bits = simd_or(quotient_bits, quotient);
            any_goes_on = simd_or(any_goes_on, goes_on);
        }
        if (!simd_any(any_goes_on)) break;
    }
    for (int n = 0; n < LANES; n++)
        lanes->lengths[n] = bits == 32 ? lengths.narrow[n] : (int32_t)lengths.wide[n];
    LaneRow found;
    simd_store(&found, quotient_bits);
    lanes->quotient_bits = 0;
    for (int n = 0; n < 8 * SIMD_BYTES / bits; n++)
        lanes->quotient_bits |= bits == 32 ? found.narrow[n] : found.wide[n];
}

/* Takes up to `rounds` steps in every lane. `records` has room for 8 LANES bytes a round. */
SIMD_LOOP void OWN(run_lanes)(Lanes *lanes, void *records, int64_t rounds) {
    for (int k = 0; k < lanes->d; k++)
        for (int lane = lanes->count; lane < LANES; lane++) lanes->entries[k][lane] = 0;
    if (lanes->entry_bits >> FLOAT_BITS)
        BY_DIMENSION(lanes->d, OWN(run_rounds), lanes, (char *)records, rounds, 64);
    else
        BY_DIMENSION(lanes->d, OWN(run_rounds), lanes, (char *)records, rounds, 32);
}

/* Writes each lane's first `lengths` steps as rows (a, i, j), in integers of `size` bytes. It may
 * write over the SPARE_BYTES after them. The compiler makes its own vector code of this. */
SIMD_LOOP void OWN(write_lanes)(const Lanes *lanes, const void *records, void *rows, int size) {
    if (size == 1) write_rows(lanes, records, (char *)rows, 1);
    if (size == 2) write_rows(lanes, records, (char *)rows, 2);
    if (size == 4) write_rows(lanes, records, (char *)rows, 4);
    if (size == 8) write_rows(lanes, records, (char *)rows, 8);
}
