/* The vector loops of levels.h. */

SIMD_INLINE uint64_t OWN(fill_abreast_in)(const Columns *out, const char *rows, int narrow) {
    const Columns columns = *out;
    const int bytes = narrow ? 16 : 32;
    int64_t origin[4], least[4];
    for (int k = 0; k < 4; k++) {
        origin[k] = k < 3 ? entry(rows, narrow, k) : 1;
        least[k] = origin[k] - COLUMN_REACH;
    }
    Simd spread = simd_zero(), bits = spread, types = spread, column[4];
    ptrdiff_t r = 0;
    for (; r + SIMD_INTS <= columns.count; r += SIMD_INTS) {
        const char *some = rows + r * bytes;
        for (int line = 0; line < SIMD_INTS * bytes; line += 64)
            PREFETCH((uintptr_t)some + 8192 + line);
        for (int at = 0; at < SIMD_INTS * bytes && !narrow; at += SIMD_BYTES)
            spread =
                simd_or(spread, simd_sub(simd_load(some + at), simd_load(least + at / 8 % 4), 64));
        simd_load_columns(some, narrow, column);
        for (int k = 0; k < 4; k++) {
            column[k] = simd_sub(column[k], simd_all(origin[k], 32), 32);
            simd_store(columns.data + k * columns.stride + r, column[k]);
        }
        for (int k = 0; k < 3; k++)
            bits = simd_or(bits, simd_xor(column[k], simd_more(simd_zero(), column[k])));
        types = simd_max_unsigned(types, column[3]);
    }
    uint32_t lane_bits[SIMD_INTS], lane_types[SIMD_INTS];
    simd_store(lane_bits, bits);
    simd_store(lane_types, types);
    uint64_t all = fill_columns_in(out, rows, narrow, r, 3);
    for (int lane = 0; lane < SIMD_INTS; lane++)
        all |= lane_types[lane] < 3 ? lane_bits[lane] : UINT64_MAX;
    return simd_any(simd_and(spread, simd_all(-2 * COLUMN_REACH, 64))) ? UINT64_MAX : all;
}

/* `fill_columns_in` for dimension 3, several rows at a time. */
SIMD_LOOP uint64_t OWN(fill_abreast)(const Columns *out, const char *rows, int narrow) {
    return narrow ? OWN(fill_abreast_in)(out, rows, 1) : OWN(fill_abreast_in)(out, rows, 0);
}

/* The least of the values, and the first face that has it. */
SIMD_INLINE int32_t OWN(first_least)(Simd values, Simd faces, ptrdiff_t *face) {
    const int32_t least = simd_least(values);
    const Simd is_more = simd_more(values, simd_all(least, 32));
    *face = simd_least(simd_or(faces, simd_right(is_more, 1, 32)));
    return least;
}

/* Below-levels are negated, so that both sides seek a least. */
SIMD_INLINE Extremes OWN(extremes_abreast_in)(const Columns *columns, ptrdiff_t start,
                                              ptrdiff_t stop, const int64_t *normal,
                                              const int64_t *rise, int d) {
    static const int32_t lane_numbers[LANES] = {0, 1, 2, 3, 4, 5, 6, 7};
    const ptrdiff_t stride = columns->stride;
    int32_t rises[8];
    Simd factor[8];
    for (int k = 0; k < 8; k++) rises[k] = (int32_t)rise[k];
    for (int k = 0; k < d; k++) factor[k] = simd_all(-normal[k], 32);
    Simd face = simd_add(simd_load(lane_numbers), simd_all(start, 32), 32);
    Simd below = simd_all(INT32_MAX, 32), above = below, below_face = face, above_face = face;
    for (const int32_t *at = columns->data + start; at < columns->data + stop; at += SIMD_INTS) {
        Simd down = simd_zero();
        for (int k = 0; k < d; k++)
            down = simd_add(down, simd_mul(factor[k], simd_load(at + k * stride)), 32);
        const Simd up = simd_sub(simd_look_up(rises, simd_load(at + d * stride)), down, 32);
        below_face = simd_max(below_face, simd_and(face, simd_more(below, down)));
        above_face = simd_max(above_face, simd_and(face, simd_more(above, up)));
        below = simd_min(below, down);
        above = simd_min(above, up);
        face = simd_add(face, simd_all(SIMD_INTS, 32), 32);
    }
    Extremes found;
    found.below = -(int64_t)OWN(first_least)(below, below_face, &found.below_face);
    found.above = OWN(first_least)(above, above_face, &found.above_face);
    return found;
}

/* `extremes_in` for up to 8 types, and levels in int32. */
SIMD_LOOP Extremes OWN(extremes_abreast)(const Columns *columns, ptrdiff_t start, ptrdiff_t stop,
                                         const int64_t *normal, const int64_t *rise) {
    return BY_DIMENSION(columns->d, OWN(extremes_abreast_in), columns, start, stop, normal, rise);
}
