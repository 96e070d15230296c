/* A compact patch as a grid: a 32-bit slot for each diagonal line, and a bitmap for each type.
 *
 * A surface has faces at only one site of each diagonal line. So a slot need only say how high that
 * site is (its tag), and which types of face it has (the low d bits). For d = 2 a site (x, y) has
 * the place x - y and the height y. Here A, B and D have type 2, and C and E have type 1:
 *
 *     +--A--+--B--+           site    (0,1)  (1,1)    -    (2,0)
 *                 C           index     0      1      2      3     the place, from the least
 *                 +--D--+     tag       1      1      -      0     the height
 *                       E     type 1    0      1      0      1     C and E
 *                       +     type 2    1      1      0      1     A, B and D
 *
 * The step rule asks: which faces of type 2 have another at the offset (1, 0)? That offset adds 1
 * to the index and 0 to the tag, wherever we start. So we shift the bitmap of type 2 by one, and
 * keep the bits where the two tags are equal. Only A is left. One shift answers for 64 slots.
 * At the offset (2, 0) the shift pairs B with D, but their tags differ, so no face is left.
 *
 * With more axes the index runs through the box row by row, so an offset may leave one row and land
 * in the next. Under the height, the tag has two bits for each such carry, and a slot reached by
 * mistake has the wrong tag. lay_grid refuses a box whose tags would not fit in 32 bits. */
#ifndef STEPSURF_GRID_H
#define STEPSURF_GRID_H

#include "stores/bounds.h"

/* weights . site - base, modulo 2^32 */
typedef struct {
    uint32_t weights[MAX_DIM], base;
} Linear;

typedef struct {
    int d, path;
    Bounds bounds;
    Linear index, tag;
    ptrdiff_t bunches; /* in each bitmap */
    /* The slots and each bitmap have a border of empty places at each end. */
    uint32_t *slots; /* a tag, and below it a bit for each type that was given there */
    uint64_t *masks; /* the bitmaps of the faces that are left, one after another */
} Grid;

/* The question "is there a face of this type at that offset?" */
typedef struct {
    const uint64_t *masks; /* of that type */
    const uint32_t *slots;
    int64_t shift;           /* of the index */
    uint32_t rise, compared; /* of the tag; and its bits, or 0 if the offset is 0 */
    uint64_t outside;        /* a bunch that is empty, like the one before it */
    int path;
} Probe;

/* Takes weights for the place and the height, and makes them weights for the site. */
static inline void weigh_sites(Linear *linear, const Bounds *bounds, int d) {
    linear->base = 0;
    for (int k = 0; k < d; k++) linear->base += linear->weights[k] * (uint32_t)bounds->low[k];
    for (int k = 0; k < d - 1; k++) linear->weights[d - 1] -= linear->weights[k];
}

INLINE uint32_t linear_at(const Linear *linear, const int64_t *site, int d) {
    uint32_t sum = 0 - linear->base;
    for (int k = 0; k < d; k++) sum += linear->weights[k] * (uint32_t)site[k];
    return sum;
}

/* A grid may take about the memory of the rows of its faces. */
INLINE int64_t most_diagonals(ptrdiff_t faces, int d) {
    return (2 * d + 1) * (int64_t)faces + 4096;
}

/* Sets the grid up from the low ends and the widths of its bounds. Returns 0 if they suit none. */
static inline int lay_grid(Grid *grid, int d, ptrdiff_t faces) {
    Bounds *bounds = &grid->bounds;
    if (!count_diagonals(bounds, d, most_diagonals(faces, d))) return 0;
    const int height_shift = d + 2 * (d - 2);
    if (height_shift > 28 || 3 * bounds->width[d - 1] > (int64_t)1 << (32 - height_shift)) return 0;
    uint32_t index = 1, tag = 0;
    grid->d = d;
    grid->bunches = (bounds->diagonals + 63) / 64;
    grid->index.weights[d - 1] = 0;
    grid->tag.weights[d - 1] = 1u << height_shift;
    for (int k = d - 2; k >= 0; k--) {
        grid->index.weights[k] = index;
        grid->tag.weights[k] = tag << d;
        index *= (uint32_t)bounds->width[k];
        tag = tag * (uint32_t)bounds->width[k] - (1u << 2 * (d - 2 - k));
    }
    weigh_sites(&grid->index, bounds, d);
    weigh_sites(&grid->tag, bounds, d);
    return 1;
}

static inline size_t grid_size(const Grid *grid) {
    return (size_t)(grid->bunches + 2) * (64 * 4 + grid->d * 8) + 8;
}

INLINE uint64_t *grid_masks(const Grid *grid, int type) {
    return grid->masks + type * (grid->bunches + 2); /* they share their borders */
}

static inline void grid_site(const Grid *grid, uint32_t index, int64_t *site) {
    const int d = grid->d;
    uint32_t tag = grid->slots[index];
    for (int k = d - 2; k >= 0; k--) {
        site[k] = index % (uint32_t)grid->bounds.width[k];
        index /= (uint32_t)grid->bounds.width[k];
        tag -= grid->tag.weights[k] * (uint32_t)site[k];
    }
    site[d - 1] = grid->bounds.low[d - 1] + (tag >> (d + 2 * (d - 2)));
    for (int k = 0; k < d - 1; k++) site[k] += grid->bounds.low[k] + site[d - 1];
}

/* The index of each row's slot, and its tag with the bit of its type. Returns 0 on a bad row. */
INLINE int locate_rows(const Grid *grid, const char *rows, int narrow, int first, int n,
                       uint32_t *indices, uint32_t *contents, int d) {
    for (int r = first; r < n; r++) {
        const uint64_t type = (uint64_t)entry(rows, narrow, r * (d + 1) + d) - 1;
        uint32_t index = 0 - grid->index.base, tag = 0 - grid->tag.base;
        for (int k = 0; k < d; k++) {
            index += grid->index.weights[k] * (uint32_t)entry(rows, narrow, r * (d + 1) + k);
            tag += grid->tag.weights[k] * (uint32_t)entry(rows, narrow, r * (d + 1) + k);
        }
        if (type >= (uint64_t)d || index >= grid->bounds.diagonals) return 0;
        indices[r] = index;
        contents[r] = tag | 1u << type;
    }
    return 1;
}

INLINE Probe grid_probe_in(const Grid *grid, const int64_t *offset, int type, int d) {
    Probe probe;
    uint32_t shift = 0, rise = 0;
    int is_outside = 0;
    for (int k = 0; k < d; k++) {
        const int64_t along = (int64_t)along_axis((const uint64_t *)offset, k, d);
        is_outside |= (along >= grid->bounds.width[k]) | (along <= -grid->bounds.width[k]);
        shift += grid->index.weights[k] * (uint32_t)offset[k];
        rise += grid->tag.weights[k] * (uint32_t)offset[k];
    }
    probe.masks = grid_masks(grid, type);
    probe.slots = grid->slots;
    probe.shift = is_outside ? INT32_MAX : (int32_t)shift;
    probe.rise = rise;
    probe.compared = shift | rise ? ~0u << d : 0;
    probe.outside = grid->bunches + 1;
    probe.path = grid->path;
    return probe;
}

#define grid_probe(grid, ...) BY_DIMENSION((grid)->d, grid_probe_in, grid, __VA_ARGS__)

/* The sites of a bunch whose neighbour's slot has such a face, perhaps at another site. */
INLINE uint64_t candidates(const Probe *probe, Bunch bunch) {
    const uint64_t after = bunch.index + (probe->shift >> 6) + 1, bits = probe->shift & 63;
    const uint64_t *masks = probe->masks + (after < probe->outside ? after : probe->outside);
    return bunch.sites & (masks[-1] >> bits | masks[0] << 1 << (63 - bits));
}

#define SIMD_LOOPS "stores/grid_loops.h"
#include "simd/each_path.h"

INLINE int fill_slots_in(const Grid *grid, const void *rows, int narrow, ptrdiff_t n, int d) {
    uint32_t *slots = grid->slots, clash = 0;
    uint32_t indices[ROWS_AT_ONCE], contents[ROWS_AT_ONCE], olds[ROWS_AT_ONCE];
    const ptrdiff_t bytes = (d + 1) * (narrow ? 4 : 8), ahead = fetch_distance(n * bytes);
    for (ptrdiff_t start = 0; start < n; start += ROWS_AT_ONCE) {
        const char *some = (const char *)rows + start * bytes;
        const int count = n - start < ROWS_AT_ONCE ? (int)(n - start) : ROWS_AT_ONCE;
        const int done = d == 3 ? ON_PATH(grid->path, locate_abreast, grid, some, narrow, count,
                                          indices, contents)
                                : 0;
        if (!locate_rows(grid, some, narrow, done, count, indices, contents, d)) return 0;
        for (int r = 0; r < count && n >= LARGE; r++) PREFETCH(slots + indices[r]);
        for (int r = 0; r < count; r++) {
            PREFETCH((uintptr_t)some + ahead + r * bytes);
            olds[r] = slots[indices[r]];
            slots[indices[r]] = olds[r] | contents[r];
        }
        for (int r = 0; r < count; r++) clash |= (olds[r] ^ contents[r]) & (0 - (olds[r] != 0));
    }
    return clash >> d == 0;
}

/* Empties the grid, in memory of `grid_size` bytes. Next fill the slots, and then the masks. */
static inline void clear_grid(Grid *grid, void *memory) {
    memset(memory, 0, grid_size(grid));
    grid->slots = (uint32_t *)memory + 64;
    grid->masks = (uint64_t *)(grid->slots + 64 * (grid->bunches + 1)) + 1;
}

/* Puts each row in its slot. Returns 0 on a bad type, or if two sites share a diagonal line. */
static inline int fill_slots(const Grid *grid, const void *rows, int narrow, ptrdiff_t n) {
    return narrow ? BY_DIMENSION(grid->d, fill_slots_in, grid, rows, 1, n)
                  : BY_DIMENSION(grid->d, fill_slots_in, grid, rows, 0, n);
}

static inline void fill_masks(const Grid *grid) { ON_PATH(grid->path, fill_masks, grid); }

static inline ptrdiff_t grid_first(Probe probe, const Bunch *bunches, ptrdiff_t n) {
    return ON_PATH(probe.path, grid_first, probe, bunches, n);
}

static inline ptrdiff_t grid_select(Probe probe, const Bunch *bunches, ptrdiff_t n, Bunch *out) {
    return ON_PATH(probe.path, grid_select, probe, bunches, n, out);
}

#endif
