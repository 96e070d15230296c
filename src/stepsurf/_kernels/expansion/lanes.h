/* Brun's algorithm on many integer vectors abreast, one in each lane of some vector registers.
 *
 * One vector's steps form a chain in which each operation waits for the last, so the processor is
 * mostly idle. Side by side, the chains fill those waits. algorithms.pxd states the same step for
 * one vector, and serves all that is not taken here.
 *
 * Only floating point can be divided abreast. Doubles hold every integer up to 2^53, and
 * the entries here are under 2^52. For entries x >= y >= 1, the computed x / y lies between
 * floor(x / y) and one more, since rounding keeps order. Rounded to an integer, it is a quotient q
 * with q y <= x + y < 2^53. So q y is exact, and comparing it with x tells whether q is right.
 *
 * Single floats go twice as fast. The same holds for them under 2^23, and we take them under 2^22
 * so that a step's record fits in 32 bits. */
#ifndef STEPSURF_LANES_H
#define STEPSURF_LANES_H

#include "platform.h"

#define LANES 32
#define DOUBLE_BITS 52
#define FLOAT_BITS 22
/* A step at least halves the largest entry, so no vector has this many. */
#define MOST_ROUNDS (DOUBLE_BITS * MAX_DIM + 1)
#define SHORT_ROUNDS 64
#define SPARE_BYTES (6 * SHORT_ROUNDS + 8)

typedef struct {
    int d, count;
    int64_t entry_bits;     /* every bit that is set in some entry */
    int64_t quotient_bits;  /* and in some quotient */
    int64_t rounds;         /* no vector has taken more steps */
    int32_t lengths[LANES]; /* how many each has taken */
    double entries[MAX_DIM][LANES];
} Lanes;

/* A number for each lane, as a float or an integer of either width. */
typedef union {
    float floats[LANES];
    double doubles[LANES];
    int32_t narrow[LANES];
    int64_t wide[LANES];
    char bytes[8 * LANES];
} LaneRow;

/* Adds a vector if there is a free lane, and it has their dimension and is small enough. */
INLINE int join_lanes(Lanes *lanes, const int64_t *vector, int d) {
    const int lane = lanes->count;
    int64_t all_bits = lane ? lanes->entry_bits : 0;
    if (lane == LANES || (lane && d != lanes->d)) return 0;
    for (int k = 0; k < d; k++) {
        all_bits |= vector[k];
        lanes->entries[k][lane] = (double)vector[k];
    }
    if (all_bits >> DOUBLE_BITS) return 0;
    lanes->d = d;
    lanes->entry_bits = all_bits;
    lanes->count++;
    return 1;
}

/* A step is recorded as the integer a << 10 | i << 5 | j, which is as wide as the floats are. */
INLINE int64_t record_at(const Lanes *lanes, const void *records, int64_t place) {
    if (lanes->entry_bits >> FLOAT_BITS) return ((const int64_t *)records)[place];
    return ((const uint32_t *)records)[place];
}

/* A row of one or two bytes a number fits in one store. Every lane writes as many rows as the
 * longest, so that no branch depends on its length. The next lane overwrites what was too much. */
INLINE void write_short_rows(const Lanes *lanes, const void *records, char *out, int size) {
    const int64_t rounds = lanes->rounds;
    uint64_t rows[SHORT_ROUNDS * LANES];
    for (int64_t n = 0; n < rounds * LANES; n++) {
        const uint64_t record = ((const uint32_t *)records)[n];
        rows[n] = record >> 10 | (record >> 5 & 31) << 8 * size | (record & 31) << 16 * size;
    }
    for (int lane = 0; lane < lanes->count; lane++) {
        UNROLLED_FOUR_TIMES
        for (int64_t n = 0; n < rounds; n++) memcpy(out + 3 * size * n, &rows[n * LANES + lane], 8);
        out += 3 * size * lanes->lengths[lane];
    }
}

INLINE void write_rows(const Lanes *lanes, const void *records, char *RESTRICT out, int size) {
    if (IS_LITTLE_ENDIAN && size <= 2 && lanes->rounds <= SHORT_ROUNDS &&
        !(lanes->entry_bits >> FLOAT_BITS)) {
        write_short_rows(lanes, records, out, size);
        return;
    }
    for (int lane = 0; lane < lanes->count; lane++)
        for (int64_t n = 0; n < lanes->lengths[lane]; n++) {
            const int64_t record = record_at(lanes, records, n * LANES + lane);
            const int64_t row[3] = {record >> 10, record >> 5 & 31, record & 31};
            for (int t = 0; t < 3; t++, out += size) /* a number's low bytes */
                memcpy(out, (const char *)(row + t) + (IS_LITTLE_ENDIAN ? 0 : 8 - size), size);
        }
}

#define SIMD_LOOPS "expansion/lanes_loops.h"
#include "simd/each_path.h"

#define run_lanes(path, lanes, records, rounds) ON_PATH(path, run_lanes, lanes, records, rounds)
#define write_lanes(path, lanes, records, rows, size) \
    ON_PATH(path, write_lanes, lanes, records, rows, size)

#endif
