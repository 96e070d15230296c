/* Brun's algorithm on many integer vectors abreast, one in each lane of the AVX2 registers.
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

#if HAVE_AVX2
/* Defines `name`, which takes up to `rounds` steps in every lane. `real` is float or double, and
 * `integer` is as wide. `Reals` holds several, `fp` and `ep` end the names of their instructions,
 * and adding `magic` rounds a real to an integer, which its low bits then spell.
 *
 * A lane that has ended goes on dividing by 1 and subtracting 0, which only swaps two entries. */
#define DEFINE_ROUNDS(name, real, integer, Reals, fp, ep, magic)                                   \
    INLINE_AVX2 int name(Lanes *lanes, void *memory, int64_t rounds, int d) {                      \
        const Reals zero = _mm256_setzero_##fp(), one = _mm256_set1_##fp(1);                       \
        const Reals rounder = _mm256_set1_##fp(magic);                                             \
        real entries[MAX_DIM][LANES];                                                              \
        integer axes[MAX_DIM][8], lengths[LANES] = {0}, bits[8] = {0};                             \
        integer *records = (integer *)memory;                                                      \
        __m256i all_bits = _mm256_setzero_si256();                                                 \
        for (int k = 0; k < d; k++) {                                                              \
            for (int n = 0; n < 8; n++) axes[k][n] = k + 1;                                        \
            for (int n = 0; n < LANES; n++) entries[k][n] = (real)lanes->entries[k][n];            \
        }                                                                                          \
        for (lanes->rounds = 0; lanes->rounds < rounds; lanes->rounds++, records += LANES) {       \
            __m256i any_goes_on = _mm256_setzero_si256();                                          \
            for (int n = 0; n < LANES; n += 32 / (int)sizeof(real)) {                              \
                /* Find the largest entry and the next. Ties go to the smallest axis. */           \
                Reals first = _mm256_loadu_##fp(&entries[0][n]), second = _mm256_set1_##fp(-1);    \
                __m256i i = LOAD(axes[0]), j = i;                                                  \
                for (int k = 1; k < d; k++) {                                                      \
                    const Reals entry = _mm256_loadu_##fp(&entries[k][n]);                         \
                    const __m256i is_first = IS_MORE(fp, entry, first), axis = LOAD(axes[k]);      \
                    j = _mm256_blendv_epi8(j, axis, IS_MORE(fp, entry, second));                   \
                    j = _mm256_blendv_epi8(j, i, is_first);                                        \
                    i = _mm256_blendv_epi8(i, axis, is_first);                                     \
                    second = _mm256_max_##fp(second, _mm256_min_##fp(entry, first));               \
                    first = _mm256_max_##fp(entry, first);                                         \
                }                                                                                  \
                /* Divide, and take 1 from the quotient if the remainder is negative. */           \
                const Reals ratio = _mm256_div_##fp(first, _mm256_max_##fp(second, one));          \
                const Reals rounded = _mm256_add_##fp(ratio, rounder);                             \
                const Reals taken = _mm256_mul_##fp(_mm256_sub_##fp(rounded, rounder), second);    \
                const __m256i is_over = IS_MORE(fp, taken, first);                                 \
                const Reals back = _mm256_and_##fp(_mm256_castsi256_##fp(is_over), second);        \
                const Reals rest = _mm256_add_##fp(_mm256_sub_##fp(first, taken), back);           \
                for (int k = 0; k < d; k++) {                                                      \
                    const Reals is_i = _mm256_castsi256_##fp(_mm256_cmpeq_##ep(i, LOAD(axes[k]))); \
                    const Reals is_j = _mm256_castsi256_##fp(_mm256_cmpeq_##ep(j, LOAD(axes[k]))); \
                    Reals entry = _mm256_loadu_##fp(&entries[k][n]);                               \
                    entry = _mm256_blendv_##fp(entry, second, is_i);                               \
                    _mm256_storeu_##fp(&entries[k][n], _mm256_blendv_##fp(entry, rest, is_j));     \
                }                                                                                  \
                /* Record the step. A true comparison is the integer -1. */                        \
                const __m256i goes_on = IS_MORE(fp, second, zero);                                 \
                __m256i a = _mm256_cast##fp##_si256(_mm256_xor_##fp(rounded, rounder));            \
                a = _mm256_and_si256(_mm256_add_##ep(a, is_over), goes_on);                        \
                j = _mm256_or_si256(_mm256_slli_##ep(i, 5), j);                                    \
                STORE(records + n, _mm256_or_si256(_mm256_slli_##ep(a, 10), j));                   \
                STORE(lengths + n, _mm256_sub_##ep(LOAD(lengths + n), goes_on));                   \
                all_bits = _mm256_or_si256(all_bits, a);                                           \
                any_goes_on = _mm256_or_si256(any_goes_on, goes_on);                               \
            }                                                                                      \
            if (_mm256_testz_si256(any_goes_on, any_goes_on)) break;                               \
        }                                                                                          \
        STORE(bits, all_bits);                                                                     \
        lanes->quotient_bits = 0;                                                                  \
        for (int n = 0; n < 8; n++) lanes->quotient_bits |= bits[n];                               \
        for (int n = 0; n < LANES; n++) lanes->lengths[n] = (int32_t)lengths[n];                   \
        return 0;                                                                                  \
    }
#define IS_MORE(fp, a, b) _mm256_cast##fp##_si256(_mm256_cmp_##fp(a, b, _CMP_GT_OQ))

DEFINE_ROUNDS(run_floats, float, int32_t, __m256, ps, epi32, 8388608.0f)             /* 2^23 */
DEFINE_ROUNDS(run_doubles, double, int64_t, __m256d, pd, epi64, 4503599627370496.0) /* 2^52 */

/* Takes up to `rounds` steps in every lane. `records` has room for 8 LANES bytes a round. */
AVX2 void run_lanes(Lanes *lanes, void *records, int64_t rounds) {
    for (int k = 0; k < lanes->d; k++)
        for (int lane = lanes->count; lane < LANES; lane++) lanes->entries[k][lane] = 0;
    if (lanes->entry_bits >> FLOAT_BITS)
        BY_DIMENSION(lanes->d, run_doubles, lanes, records, rounds);
    else
        BY_DIMENSION(lanes->d, run_floats, lanes, records, rounds);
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
    if (size <= 2 && lanes->rounds <= SHORT_ROUNDS && !(lanes->entry_bits >> FLOAT_BITS)) {
        write_short_rows(lanes, records, out, size);
        return;
    }
    for (int lane = 0; lane < lanes->count; lane++)
        for (int64_t n = 0; n < lanes->lengths[lane]; n++) {
            const int64_t record = record_at(lanes, records, n * LANES + lane);
            const int64_t row[3] = {record >> 10, record >> 5 & 31, record & 31};
            for (int t = 0; t < 3; t++, out += size) memcpy(out, row + t, size); /* its low bytes */
        }
}

/* Writes each lane's first `lengths` steps as rows (a, i, j), in integers of `size` bytes. It may
 * write over the SPARE_BYTES after them. */
AVX2 void write_lanes(const Lanes *lanes, const void *records, void *rows, int size) {
    if (size == 1) write_rows(lanes, records, (char *)rows, 1);
    if (size == 2) write_rows(lanes, records, (char *)rows, 2);
    if (size == 4) write_rows(lanes, records, (char *)rows, 4);
    if (size == 8) write_rows(lanes, records, (char *)rows, 8);
}
#else /* no vector joins the lanes without AVX2 */
#define run_lanes(lanes, records, rounds) ((void)records)
#define write_lanes(lanes, records, rows, size) ((void)rows)
#endif

#endif
