/* A set of faces, as a hash table of tiles.
 *
 * A tile is a box of 64 sites: 8 x 8, or 4 x 4 x 4, and so on. For each type it has a mask, with a
 * bit for each site. A surface puts many faces in each tile that it meets, so the table is far
 * smaller than the rows, and one look-up answers for all the faces of a mask. */
#ifndef STEPSURF_TABLE_H
#define STEPSURF_TABLE_H

#include "platform.h"

#define ABSENT (-1)

typedef struct {
    int d, slot_bits;
    ptrdiff_t tiles, room;
    size_t slot_room;
    /* Each of the next three arrays has d entries for each tile. */
    int64_t *corners; /* the coordinates of its lowest site */
    uint64_t *masks;  /* for each type, the sites of the tile that have such a face */
    uint32_t *before; /* the faces in all earlier masks, once they are numbered */
    uint64_t *slots;  /* 0, or the high half of a tile's hash above its index + 1 */
} Table;

/* A face in the table: 64 times the index of its mask, plus its bit. */
typedef uint64_t Spot;

/* The six bits that number a tile's sites are shared out among the axes. */
INLINE int axis_bits(int k, int d) { return 6 / d + (k < 6 % d); }
INLINE int axis_position(int k, int d) { return k * (6 / d) + (k < 6 % d ? k : 6 % d); }
INLINE int64_t axis_mask(int k, int d) { return (1 << axis_bits(k, d)) - 1; }

INLINE int bit_of(const int64_t *site, int d) {
    int bit = 0;
    for (int k = 0; k < d; k++) bit |= (int)(site[k] & axis_mask(k, d)) << axis_position(k, d);
    return bit;
}

INLINE int64_t coordinate_of(int bit, int k, int d) {
    return bit >> axis_position(k, d) & axis_mask(k, d);
}

INLINE void tile_site(const Table *table, ptrdiff_t tile, int bit, int64_t *site, int d) {
    for (int k = 0; k < d; k++) site[k] = table->corners[tile * d + k] + coordinate_of(bit, k, d);
}

/* Lattice points are regular, so every coordinate is folded and mixed. */
INLINE uint64_t mix(uint64_t hash, int64_t value) {
    hash = (hash ^ (uint64_t)value) * 0x9E3779B97F4A7C15u;
    return hash ^ hash >> 32;
}

INLINE uint64_t tile_hash(const int64_t *site, int d) {
    uint64_t hash = 0;
    for (int k = 0; k < d; k++) hash = mix(hash, site[k] >> axis_bits(k, d));
    return hash * 0xD6E8FEB86659FD93u >> 32 << 32;
}

INLINE uint64_t *home_of(const Table *table, uint64_t hash) {
    return table->slots + (hash >> (64 - table->slot_bits));
}

INLINE uint64_t *next_slot(const Table *table, uint64_t *slot) {
    return table->slots + ((slot - table->slots + 1) & (((ptrdiff_t)1 << table->slot_bits) - 1));
}

/* The slot of the tile that holds the site, or the empty one where it belongs. */
INLINE uint64_t *slot_of(const Table *table, const int64_t *site, uint64_t hash, int d) {
    for (uint64_t *slot = home_of(table, hash);; slot = next_slot(table, slot)) {
        if (!*slot) return slot;
        if ((*slot ^ hash) >> 32) continue;
        const int64_t *corner = table->corners + (ptrdiff_t)((uint32_t)*slot - 1) * d;
        int64_t differs = 0;
        for (int k = 0; k < d; k++) differs |= (corner[k] ^ site[k]) >> axis_bits(k, d);
        if (!differs) return slot;
    }
}

INLINE ptrdiff_t tile_in(const uint64_t *slot) { return (ptrdiff_t)(uint32_t)*slot - 1; }

/* From here on, a function that returns 0 has run out of memory. The table can still be freed. */
static inline int resize(void *pointer, size_t size) {
    void *old, *grown;
    memcpy(&old, pointer, sizeof old);
    if (!(grown = PyMem_RawRealloc(old, size))) return 0;
    memcpy(pointer, &grown, sizeof grown);
    return 1;
}

static inline void free_table(Table *table) {
    PyMem_RawFree(table->corners);
    PyMem_RawFree(table->masks);
    PyMem_RawFree(table->before);
    PyMem_RawFree(table->slots);
}

/* Empties the table, which starts as all zeros. It keeps its memory, if d is the same. */
static inline int clear_table(Table *table, int d) {
    if (!table->slots && !resize(&table->slots, (table->slot_room = 16) * 8)) return 0;
    table->room = d == table->d ? table->room : 0;
    table->d = d;
    table->tiles = 0;
    table->slot_bits = 4;
    memset(table->slots, 0, 16 * 8);
    return 1;
}

/* Keeps the slots at most a quarter full. A slot has its hash, so no tile is read. */
static inline int spread_slots(Table *table, size_t tiles) {
    const size_t old = (size_t)1 << table->slot_bits;
    int bits = table->slot_bits;
    while ((size_t)1 << bits < 4 * tiles) bits++;
    const size_t size = (size_t)1 << bits;
    if (size == old) return 1;
    if (bits > 32) return 0;
    if (size + old > table->slot_room) {
        if (!resize(&table->slots, (size + old) * 8)) return 0;
        table->slot_room = size + old;
    }
    const uint64_t *kept = (uint64_t *)memcpy(table->slots + size, table->slots, old * 8);
    memset(table->slots, 0, size * 8);
    table->slot_bits = bits;
    for (size_t r = 0; r < old; r++) {
        uint64_t *slot = home_of(table, kept[r]);
        while (kept[r] && *slot) slot = next_slot(table, slot);
        *slot |= kept[r];
    }
    return 1;
}

static inline int make_room(Table *table, ptrdiff_t tiles) {
    const size_t entries = (size_t)2 * tiles * table->d;
    if (tiles > table->room) {
        if (!resize(&table->corners, entries * 8) || !resize(&table->masks, entries * 8) ||
            !resize(&table->before, entries * 4))
            return 0;
        table->room = 2 * tiles;
    }
    return spread_slots(table, tiles);
}

/* The hashes of up to ROWS_AT_ONCE rows, whose cache misses then overlap. */
INLINE void hash_some(const Table *table, const int64_t *rows, int n, uint64_t *hashes, int d) {
    for (int r = 0; r < n; r++) {
        PREFETCH((uintptr_t)(rows + r * (d + 1)) + 4096);
        PREFETCH(home_of(table, hashes[r] = tile_hash(rows + r * (d + 1), d)));
    }
}

INLINE int add_some_in(Table *table, const int64_t *rows, int n, Spot *spots, int d) {
    uint64_t hashes[ROWS_AT_ONCE];
    if (!make_room(table, table->tiles + n)) return 0;
    Table local = *table; /* a copy, whose fields can stay in registers */
    hash_some(&local, rows, n, hashes, d);
    for (int r = 0; r < n; r++) {
        const int64_t *row = rows + r * (d + 1);
        uint64_t *slot = slot_of(&local, row, hashes[r], d);
        if (!*slot) {
            for (int k = 0; k < d; k++) {
                local.corners[local.tiles * d + k] = row[k] & ~axis_mask(k, d);
                local.masks[local.tiles * d + k] = 0;
            }
            *slot = hashes[r] | (uint64_t)++local.tiles;
        }
        const Spot spot = (Spot)(tile_in(slot) * d + row[d] - 1) << 6 | bit_of(row, d);
        local.masks[spot >> 6] |= (uint64_t)1 << (spot & 63);
        if (spots) spots[r] = spot;
    }
    table->tiles = local.tiles;
    return 1;
}

/* Adds up to ROWS_AT_ONCE rows with valid types. Unless it is NULL, `spots` gets where they are. */
static inline int add_some(Table *table, const int64_t *rows, int n, Spot *spots) {
    return BY_DIMENSION(table->d, add_some_in, table, rows, n, spots);
}

/* Numbers the faces from 0, mask by mask, and returns how many there are. */
static inline ptrdiff_t number_faces(Table *table) {
    ptrdiff_t count = 0;
    for (ptrdiff_t mask = 0; mask < table->tiles * table->d; mask++) {
        table->before[mask] = (uint32_t)count;
        count += count_bits(table->masks[mask]);
    }
    return count;
}

INLINE ptrdiff_t number_at(const Table *table, Spot spot) {
    const uint64_t lower = ((uint64_t)1 << (spot & 63)) - 1;
    return (ptrdiff_t)table->before[spot >> 6] + count_bits(table->masks[spot >> 6] & lower);
}

/* Adds a weight, `step` bytes after the last, to the total of each of up to ROWS_AT_ONCE faces.
 * With `seen`, masks like the table's own, a face counts once.
 * Returns the place of the face whose total overflows, or ABSENT. */
static inline int add_weights(const Table *table, const Spot *spots, int n, const char *weights,
                              ptrdiff_t step, uint64_t *seen, int64_t *totals) {
    int64_t *targets[ROWS_AT_ONCE];
    for (int r = 0; r < n; r++) PREFETCH(targets[r] = totals + number_at(table, spots[r]));
    for (int r = 0; r < n; r++) {
        int64_t weight = *(const int64_t *)(weights + r * step);
        if (seen) {
            weight &= (int64_t)(seen[spots[r] >> 6] >> (spots[r] & 63) & 1) - 1;
            seen[spots[r] >> 6] |= (uint64_t)1 << (spots[r] & 63);
        }
        if (add_overflows(*targets[r], weight, targets[r])) return r;
    }
    return ABSENT;
}

INLINE void find_some_in(const Table *table, const int64_t *rows, int n, int64_t *spots, int d) {
    uint64_t hashes[ROWS_AT_ONCE];
    hash_some(table, rows, n, hashes, d);
    for (int r = 0; r < n; r++) {
        const int64_t *row = rows + r * (d + 1);
        const ptrdiff_t tile = tile_in(slot_of(table, row, hashes[r], d));
        const int64_t mask = tile * d + row[d] - 1, bit = bit_of(row, d);
        spots[r] = tile != ABSENT && table->masks[mask] >> bit & 1 ? mask << 6 | bit : ABSENT;
    }
}

/* The spot of each of up to ROWS_AT_ONCE rows with valid types, or ABSENT. */
static inline void find_some(const Table *table, const int64_t *rows, int n, int64_t *spots) {
    BY_DIMENSION(table->d, find_some_in, table, rows, n, spots);
}

/* The question "is there a face of this type, counted from 0, at that offset?"
 *
 * It cuts a tile into parts, each of which lands in one tile, all the same number of bits away. */
typedef struct {
    const int64_t *offset;
    int type, parts;
    uint64_t sites[64]; /* of each part */
} Reach;

static inline void table_reach(const Table *table, const int64_t *offset, int type, Reach *reach) {
    reach->offset = offset;
    reach->type = type;
    reach->parts = 1;
    reach->sites[0] = UINT64_MAX;
    for (int k = 0, d = table->d; k < d; k++) {
        const int period = 1 << (axis_position(k, d) + axis_bits(k, d));
        const int count = (int)(offset[k] & axis_mask(k, d)) << axis_position(k, d);
        if (!count) continue;
        uint64_t carries = (((uint64_t)1 << count) - 1) << (period - count);
        for (int done = period; done < 64; done *= 2) carries |= carries << done;
        for (int part = 0; part < reach->parts; part++) {
            reach->sites[reach->parts + part] = reach->sites[part] & carries;
            reach->sites[part] &= ~carries;
        }
        reach->parts *= 2;
    }
}

INLINE void part_hits(const Table *table, const Reach *reach, uint64_t part, const Bunch *bunches,
                      int n, uint64_t *hits, int d) {
    const int bit = lowest_bit(part);
    const uint64_t *masks = table->masks + reach->type;
    int64_t landing[MAX_DIM], leaves_tile = 0, sites[ROWS_AT_ONCE][MAX_DIM];
    uint64_t hashes[ROWS_AT_ONCE] = {0}, asked = 0;
    for (int k = 0; k < d; k++) { /* from the corner, modulo 2^64 */
        landing[k] = (int64_t)((uint64_t)reach->offset[k] + coordinate_of(bit, k, d));
        leaves_tile |= landing[k] >> axis_bits(k, d);
    }
    const int away = (bit_of(landing, d) - bit) & 63;
#define LANDED(mask) (part & ((mask) >> away | (mask) << (-away & 63)))
    if (!leaves_tile) {
        for (int r = 0; r < n; r++)
            hits[r] |= bunches[r].sites & LANDED(masks[bunches[r].index * d]);
        return;
    }
    for (int r = 0; r < n; r++) asked |= (uint64_t)((bunches[r].sites & part) != 0) << r;
    for (uint64_t left = asked; left; left &= left - 1) {
        const int r = lowest_bit(left);
        int lost = 0;
        tile_site(table, bunches[r].index, bit, sites[r], d);
        for (int k = 0; k < d; k++)
            lost |= add_overflows(sites[r][k], reach->offset[k], &sites[r][k]);
        asked ^= (uint64_t)lost << r;
        PREFETCH(home_of(table, hashes[r] = tile_hash(sites[r], d)));
    }
    /* An absent tile's first slot is usually empty. Drop those without a branch. */
    for (uint64_t left = asked; left; left &= left - 1)
        asked ^= (uint64_t)!*home_of(table, hashes[lowest_bit(left)]) << lowest_bit(left);
    for (; asked; asked &= asked - 1) {
        const int r = lowest_bit(asked);
        const ptrdiff_t other = tile_in(slot_of(table, sites[r], hashes[r], d));
        if (other != ABSENT) hits[r] |= bunches[r].sites & LANDED(masks[other * d]);
    }
#undef LANDED
}

/* For each of up to ROWS_AT_ONCE bunches of tiles, the sites for which the answer is yes. */
static NOINLINE void table_hits(const Table *table, const Reach *reach, const Bunch *bunches, int n,
                                uint64_t *hits) {
    const Table local = *table;
    memset(hits, 0, n * sizeof *hits);
    for (int part = 0; part < reach->parts; part++)
        BY_DIMENSION(local.d, part_hits, &local, reach, reach->sites[part], bunches, n, hits);
}

INLINE ptrdiff_t list_faces_in(const Table *table, const int64_t *totals, int64_t *rows,
                               int64_t *weights, int d) {
    ptrdiff_t count = 0;
    for (ptrdiff_t tile = 0; tile < table->tiles; tile++)
        for (int type = 0; type < d; type++)
            for (uint64_t left = table->masks[tile * d + type]; left; left &= left - 1) {
                if (totals && !*totals++) continue;
                if (weights) weights[count] = totals[-1];
                tile_site(table, tile, lowest_bit(left), rows + count * (d + 1), d);
                rows[count++ * (d + 1) + d] = type + 1;
            }
    return count;
}

/* Writes the faces by number. If there are `totals`, only those whose total is not 0. */
static inline ptrdiff_t list_faces(const Table *table, const int64_t *totals, int64_t *rows,
                                   int64_t *weights) {
    return BY_DIMENSION(table->d, list_faces_in, table, totals, rows, weights);
}

#endif
