/* The vector loops of grid.h. */

SIMD_INLINE Simd OWN(linear_abreast)(const Linear *linear, const Simd *site) {
    Simd sum = simd_all(0 - linear->base, 32);
    for (int k = 0; k < 3; k++)
        sum = simd_add(sum, simd_mul(site[k], simd_all(linear->weights[k], 32)), 32);
    return sum;
}

/* `locate_rows` for dimension 3, where measure_bounds has seen that the types fit in 32 bits.
 * Returns how many of the rows it has done, which is none if one is bad. */
SIMD_LOOP int OWN(locate_abreast)(const Grid *given, const char *rows, int narrow, int n,
                                  uint32_t *indices, uint32_t *contents) {
    const Linear index_of = given->index, tag_of = given->tag;
    const Simd one = simd_all(1, 32), last_type = simd_all(2, 32);
    const Simd last_index = simd_all(given->bounds.diagonals - 1, 32);
    Simd most_index = last_index, most_type = last_type, columns[4];
    for (int r = 0; r < (n & ~7); r += SIMD_INTS) {
        simd_load_columns(rows + r * (narrow ? 16 : 32), narrow, columns);
        const Simd index = OWN(linear_abreast)(&index_of, columns);
        const Simd type = simd_sub(columns[3], one, 32);
        /* The types 1, 2 and 3 have the bits 1, 2 and 4. */
        const Simd type_bit = simd_max(columns[3], simd_add(type, type, 32));
        most_index = simd_max_unsigned(most_index, index);
        most_type = simd_max_unsigned(most_type, type);
        simd_store(indices + r, index);
        simd_store(contents + r, simd_or(OWN(linear_abreast)(&tag_of, columns), type_bit));
    }
    const Simd bad = simd_or(simd_xor(most_index, last_index), simd_xor(most_type, last_type));
    return simd_any(bad) ? 0 : n & ~7;
}

/* A bit for each of 64 slots c where there[c] and here[c] + rise agree on the compared bits. */
SIMD_INLINE uint64_t OWN(agreeing)(const uint32_t *here, const uint32_t *there, uint32_t rise,
                                   uint32_t compared) {
    Simd agree[64 / SIMD_BYTES], differs[4];
    for (int part = 0; part < 64 / SIMD_BYTES; part++) {
        for (int k = 0; k < 4; k++, here += SIMD_INTS, there += SIMD_INTS) {
            const Simd risen = simd_add(simd_load(here), simd_all(rise, 32), 32);
            differs[k] = simd_and(simd_xor(risen, simd_load(there)), simd_all(compared, 32));
        }
        agree[part] = simd_zero_lanes(differs);
    }
    return simd_bit_mask(agree);
}

/* Makes the bitmaps from the slots. */
SIMD_LOOP void OWN(fill_masks)(const Grid *grid) {
    const uint32_t empty[64] = {0};
    for (ptrdiff_t bunch = 0; bunch < grid->bunches; bunch++)
        for (int type = 0; type < grid->d; type++)
            grid_masks(grid, type)[bunch] =
                ~OWN(agreeing)(empty, grid->slots + 64 * bunch, 0, 1u << type);
}

SIMD_INLINE uint64_t OWN(confirmed)(const Probe *probe, Bunch bunch) {
    const uint32_t *here = probe->slots + 64 * bunch.index;
    return bunch.sites & OWN(agreeing)(here, here + probe->shift, probe->rise, probe->compared);
}

/* The first of these bunches with a site that has the face which the probe asks for, or n. */
SIMD_LOOP ptrdiff_t OWN(grid_first)(Probe probe, const Bunch *bunches, ptrdiff_t n) {
    for (ptrdiff_t r = 0; r < n; r++) {
        const Bunch found = {bunches[r].index, candidates(&probe, bunches[r])};
        if (found.sites && OWN(confirmed)(&probe, found)) return r;
    }
    return n;
}

/* Lists the sites that have that face, and counts their bunches. No branch depends on the faces. */
SIMD_LOOP ptrdiff_t OWN(grid_select)(Probe probe, const Bunch *bunches, ptrdiff_t n, Bunch *out) {
    ptrdiff_t count = 0, kept = 0;
    for (ptrdiff_t r = 0; r < n; r++) {
        const Bunch found = {bunches[r].index, candidates(&probe, bunches[r])};
        out[count] = found;
        count += found.sites != 0;
    }
    if (!probe.compared) return count;
    for (ptrdiff_t r = 0; r < count; r++) {
        const Bunch found = {out[r].index, OWN(confirmed)(&probe, out[r])};
        out[kept] = found;
        kept += found.sites != 0;
    }
    return kept;
}
