/* A checksum of a patch's rows, which shows whether their owner has changed them.
 *
 * It is Fletcher's, of the fourth order, on each of four interleaved lanes of 64 bits: the sum of
 * the entries, the sum of those running sums, and so on. So it also sees entries that change
 * places, and takes only additions, which keeps it small beside an expansion. */
#ifndef STEPSURF_CHECKSUM_H
#define STEPSURF_CHECKSUM_H

#include "platform.h"

enum { ORDERS = 4, BLOCK_BYTES = 32 };
#define ODD_WEIGHT UINT64_C(0x9E3779B97F4A7C15) /* the sums are added up with its powers */

#define SIMD_LOOPS "stores/checksum_loops.h"
#include "simd/each_path.h"

/* It is never 0, and is the same on every path. `size` counts bytes, and is a multiple of 4. */
static inline uint64_t checksum_of(const void *data, ptrdiff_t size, int path) {
    return ON_PATH(path, checksum, (const char *)data, size);
}

#endif
