/* Propp's generalized domino shuffling, with the weights from Kuo's graphical condensation.
 * docs/mathematics.md has the method, and the names A, B, C, D, X, Y and Z.
 *
 * First the recurrence for Z runs from the large diamond down to the small one, and gives each cell
 * of each order a coin. The coins do not depend on the matching, so they are tossed at once, for
 * several items, and each is kept as a bit. Then each item is shuffled from the small diamond up.
 *
 * A *word* is 64 cells of one row. A coin is *frozen* if X or Y is infinitely smaller than the
 * other, and otherwise *open*. Only the words with an open coin are tossed.
 *
 * Seeds must keep their meaning, so nothing about the coins may change: not the rounding, the order
 * of the words, the generator, or how its draws become coins. */
#ifndef STEPSURF_DOMINOES_H
#define STEPSURF_DOMINOES_H

#include "ensembles/xoshiro.h"

#define WORDS_AT_ONCE 16 /* that are tossed while they are in the cache */
/* The lesser of X and Y is scaled down by at most this power of 2, which keeps it a normal double.
 * That is lost in their sum anyway, and its coin takes the rest of the power into account. */
#define MOST_SHIFT 100

/* A row of numbers mantissa * 2^exponent, with mantissas from 1 up to 2. Only differences of
 * exponents are ever used, so they may wrap, and all of one order may be off by a constant. */
typedef struct {
    double *mantissas;
    uint64_t *exponents;
} Numbers;

/* The coins of one word. Each shows the side of the lesser exponent with the probability
 * lesser / sum * 2^-max(gap - MOST_SHIFT, 0). */
typedef struct {
    double lesser[64], sum[64];
    uint64_t gap[64];     /* between the exponents of X and Y */
    uint64_t scratch[64];
    int8_t threshold[64]; /* the first 8 bits of that probability, less 128 */
    uint64_t likely;      /* the cells at which X has the greater exponent, or an equal one */
    uint64_t open;
} Word;

/* What the recurrence needs for one row of cells of Z_k. */
typedef struct {
    Numbers upper, lower; /* the rows i and i + 1 of Z_(k-1) */
    Numbers own;          /* row i + 1 of Z_(k-2), from column 1 on. Z_k replaces it */
    double weight;        /* of its edges D, with the exponent below */
    uint64_t weight_exponent;
    uint64_t least_frozen_gap, mantissa_mask;
} Row;

/* A matching has a word of bits for each of the edges A, B, C and D, and each row. Those of one
 * column of words are `stride` apart. There are zeros outside the diamond: in a column before the
 * first, a row before the first, and four rows after the last. */
INLINE uint64_t *edges_at(uint64_t *matching, ptrdiff_t stride, int edge, ptrdiff_t column) {
    return matching + (4 * (column + 1) + edge) * stride + 1;
}

#define SIMD_LOOPS "ensembles/dominoes_loops.h"
#include "simd/each_path.h"

#define condense(path, row, first, cells, word) ON_PATH(path, condense, row, first, cells, word)
#define shuffle_once(path, matching, stride, m, coins) \
    ON_PATH(path, shuffle_once, matching, stride, m, coins)
#define toss_words(path, generator, words, count, coins) \
    ON_PATH(path, toss_words, generator, words, count, coins)

#endif
