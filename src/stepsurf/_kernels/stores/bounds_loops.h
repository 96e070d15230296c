/* The vector loop of bounds.h. */

SIMD_INLINE ptrdiff_t OWN(widen_abreast_in)(Ranges *ranges, const char *rows, ptrdiff_t n,
                                            int narrow) {
    const int bytes = narrow ? 16 : 32;
    const ptrdiff_t done = n & ~7, ahead = fetch_distance(n * bytes);
    const Ranges given = *ranges; /* the fourth entry of its origin, for the type, is 0 */
    Simd spread = simd_zero(), low[3], high[3], site[4];
    for (int k = 0; k < 3; k++) low[k] = high[k] = simd_all(given.low[k], 32);
    for (ptrdiff_t r = 0; r < done; r += SIMD_INTS) {
        const char *some = rows + r * bytes;
        for (int line = 0; line < SIMD_INTS * bytes; line += 128)
            PREFETCH((uintptr_t)some + ahead + line);
        for (int at = 0; at < SIMD_INTS * bytes && !narrow; at += SIMD_BYTES)
            spread = simd_or(
                spread, simd_sub(simd_load(some + at), simd_load(given.origin + at / 8 % 4), 64));
        simd_load_columns(some, narrow, site);
        for (int k = 2; k >= 0; k--) {
            site[k] = simd_sub(site[k], simd_all(given.origin[k], 32), 32);
            if (narrow) spread = simd_or(spread, site[k]);
            const Simd value = k < 2 ? simd_sub(site[k], site[2], 32) : site[k];
            low[k] = simd_min(low[k], value);
            high[k] = simd_max(high[k], value);
        }
    }
    if (simd_any(simd_and(spread, simd_all(-2 * REACH, narrow ? 32 : 64))))
        ranges->spread = UINT64_MAX;
    for (int k = 0; k < 3; k++) {
        /* Inverting the bits reverses the order, and cannot overflow. */
        const int32_t most = ~simd_least(simd_xor(high[k], simd_all(UINT64_MAX, 64)));
        ranges->low[k] = simd_least(low[k]);
        if (most > ranges->high[k]) ranges->high[k] = most;
    }
    return done;
}

/* Widens the ranges by rows of dimension 3, several at a time. Returns how many it has done. */
SIMD_LOOP ptrdiff_t OWN(widen_abreast)(Ranges *ranges, const void *rows, int narrow, ptrdiff_t n) {
    return narrow ? OWN(widen_abreast_in)(ranges, (const char *)rows, n, 1)
                  : OWN(widen_abreast_in)(ranges, (const char *)rows, n, 0);
}
