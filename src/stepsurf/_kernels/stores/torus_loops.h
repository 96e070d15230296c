/* The vector loops of torus.h. */

/* Those of some classes whose coarse level `there` is the one `here` plus the rise. The levels and
 * the rise were each rounded down, so it may also be one more. */
SIMD_INLINE uint64_t OWN(matches)(const uint8_t *here, const uint8_t *there, uint8_t rise,
                                  uint64_t sites) {
    Simd is_near[64 / SIMD_BYTES];
    for (int n = 0; n < 64; n += SIMD_BYTES) {
        const Simd risen = simd_add(simd_load(here + n), simd_all(rise, 8), 8);
        const Simd gaps = simd_sub(simd_load(there + n), risen, 8);
        is_near[n / SIMD_BYTES] = simd_equal(simd_and(gaps, simd_all(1, 8)), gaps, 8);
    }
    return simd_bit_mask(is_near) & sites;
}

/* Those of some classes in a strip whose site, moved by the offset, is again a highest site below.
 * Unless `masks` is NULL, the class there must also be in those masks. A torus `is_small` if each
 * row is one strip, which saves half of the work. */
SIMD_INLINE uint64_t OWN(strip_hits)(const Torus *torus, const Aim *aim, const uint64_t *masks,
                                     Bunch bunch, int is_small, int rank) {
    Strip strip = torus->strips[bunch.index];
    if (is_small) strip.row = (uint32_t)bunch.index, strip.column = 0;
    const ptrdiff_t stride = torus->columns + 64;
    ptrdiff_t row, column;
    move_strip(torus, strip, aim, &row, &column, is_small, rank);
    if (masks)
        bunch.sites &=
            bits_from(torus, masks + row * (is_small ? 1 : torus->row_strips), column, is_small);
    const uint64_t hits =
        OWN(matches)(torus->coarse + strip.row * stride + strip.column,
                     torus->coarse + row * stride + column, aim->coarse_rise, bunch.sites);
    return aim->is_sure ? hits : with_equal_levels(torus, strip, row, column, aim->rise, hits);
}

/* Looks for the sites that have a face of this type at this offset. If it `finds_all`, it writes
 * their bunches to `out` and returns how many. If not, it returns the place of the first bunch that
 * has such a site, or else `count`. */
SIMD_INLINE ptrdiff_t OWN(search_in)(const Torus *RESTRICT torus, const int64_t *offset, int type,
                                     const Bunch *bunches, ptrdiff_t count, int finds_all,
                                     Bunch *out, int is_small, int rank, int d) {
    const uint64_t *masks = torus_masks(torus, type);
    ptrdiff_t kept = 0;
    Aim aim;
    aim_in(torus, offset, &aim, rank, d);
    for (ptrdiff_t r = 0; r < count; r++) {
        Bunch bunch = bunches[r];
        bunch.sites = OWN(strip_hits)(torus, &aim, masks, bunch, is_small, rank);
        if (!finds_all && bunch.sites) return r;
        if (finds_all) out[kept] = bunch;
        kept += bunch.sites != 0;
    }
    return finds_all ? kept : count;
}

/* Marks the faces of every type. A site has a face of type k unless the next site along axis k is
 * below the surface too. That site would then be the highest below on its own diagonal. */
SIMD_INLINE void OWN(find_faces)(const Torus *RESTRICT torus, int is_small, int rank, int d) {
    for (int type = 0; type < d; type++) {
        uint64_t *masks = torus_masks(torus, type);
        Aim aim;
        for (int r = 0; r < rank; r++) aim.move[r] = torus->unit[r][type];
        aim.rise = (uint64_t)torus->normal[type];
        aim.coarse_rise = (uint8_t)(aim.rise >> torus->coarse_bits);
        aim.is_sure = torus->size > 1;
        for (ptrdiff_t r = 0; r < torus->strip_count; r++) {
            const ptrdiff_t left = torus->columns - torus->strips[r].column;
            const Bunch all = {r, left < 64 ? ((uint64_t)1 << left) - 1 : UINT64_MAX};
            masks[r] = all.sites ^ OWN(strip_hits)(torus, &aim, NULL, all, is_small, rank);
        }
    }
}

SIMD_INLINE void OWN(load_in)(Torus *torus, const int64_t *RESTRICT levels, void *memory,
                              int is_small, int rank, int d) {
    const int bits = torus->size > 1 ? highest_bit(torus->size) - 1 : 0;
    const ptrdiff_t rows = torus->rows, columns = torus->columns;
    const uint64_t bottom = (uint64_t)levels[0] - ((uint64_t)64 << bits);
    uint64_t all_bits = 0;
    torus->levels = levels;
    torus->coarse_bits = bits;
    torus->masks = (uint64_t *)memory;
    torus->masks[d * torus->strip_count] = 0;
    torus->coarse = (uint8_t *)(torus->masks + d * torus->strip_count + 1);
    for (ptrdiff_t row = 0; row < rows; row++) {
        const int32_t *RESTRICT classes = torus->classes + row * columns;
        uint8_t *RESTRICT coarse = torus->coarse + row * (columns + 64);
        UNROLLED_FOUR_TIMES
        for (ptrdiff_t n = 0; n < columns; n++) {
            const uint64_t height = (uint64_t)levels[classes[n]] - bottom;
            all_bits |= height;
            coarse[n] = (uint8_t)(height >> bits);
        }
    }
    for (ptrdiff_t row = 0; row < rows; row++) {
        uint8_t first[64], *coarse = torus->coarse + row * (columns + 64);
        memcpy(first, coarse, 64);
        memcpy(coarse + columns, first, 64);
    }
    torus->is_shallow = all_bits >> bits < 128 && torus->size > 1;
    OWN(find_faces)(torus, is_small, rank, d);
}

SIMD_LOOP void OWN(load_torus)(Torus *torus, const int64_t *levels, void *memory) {
    BY_SHAPE(torus, OWN(load_in), levels, memory);
}

SIMD_LOOP ptrdiff_t OWN(torus_first)(const Torus *torus, const int64_t *offset, int type,
                                     const Bunch *bunches, ptrdiff_t count) {
    return BY_SHAPE(torus, OWN(search_in), offset, type, bunches, count, 0, NULL);
}

SIMD_LOOP ptrdiff_t OWN(torus_select)(const Torus *torus, const int64_t *offset, int type,
                                      const Bunch *bunches, ptrdiff_t count, Bunch *out) {
    return BY_SHAPE(torus, OWN(search_in), offset, type, bunches, count, 1, out);
}
