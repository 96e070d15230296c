/* One thin layer of vector operations, over which each tuned loop is stated once.
 *
 * A path is one back end of this layer: plain C, NEON, SSE4.1 or AVX2. A build holds every path
 * that its kind of processor may have, and runtime.pyx chooses among them. So a file of loops is
 * compiled once for each path, by each_path.h, and ON_PATH calls the copy that was chosen.
 *
 * A `Simd` is one register, of 16 or 32 bytes. An operation sees it as lanes of `bits` bits, which
 * must be a constant. Integers wrap. A mask has all the bits of each lane set, or none. */
#ifndef STEPSURF_SIMD_H
#define STEPSURF_SIMD_H

#include "platform.h"

/* This path's own copy of a name. For example, OWN(sweep) is sweep_neon on the path NEON. */
#define OWN(name) WITH_SUFFIX(name, SIMD_PATH)
#define WITH_SUFFIX(name, path) PASTED(name, path)
#define PASTED(name, path) name##_##path

/* A function that uses the layer is one of these two. Others may call only the second kind. */
#define SIMD_INLINE INLINE OWN(INSTRUCTIONS)
#define SIMD_LOOP static NOINLINE OWN(INSTRUCTIONS)

#define Simd OWN(Simd)
#define SIMD_BYTES ((int)sizeof(Simd))
#define SIMD_INTS (SIMD_BYTES / 4) /* lanes of 32 bits */

/* Memory. Addresses need no alignment. */
#define simd_load OWN(simd_load)   /* (address) */
#define simd_store OWN(simd_store) /* (address, a) */
/* (rows, narrow, columns): SIMD_INTS rows of four int64, or of four int32 if they are `narrow`, as
 * four columns modulo 2^32 */
#define simd_load_columns OWN(simd_load_columns)

/* Bits */
#define simd_and OWN(simd_and)         /* (a, b) */
#define simd_or OWN(simd_or)           /* (a, b) */
#define simd_xor OWN(simd_xor)         /* (a, b) */
#define simd_without OWN(simd_without) /* (a, b): a & ~b */
#define simd_select OWN(simd_select)   /* (mask, a, b): mask ? a : b, in lanes of 32 bits or more */
#define simd_any OWN(simd_any)         /* (a): whether some bit is set */

/* Integers of 8, 32 or 64 bits */
#define simd_all OWN(simd_all)     /* (value, bits): its low bits in every lane */
#define simd_add OWN(simd_add)     /* (a, b, bits) */
#define simd_sub OWN(simd_sub)     /* (a, b, bits) */
#define simd_equal OWN(simd_equal) /* (a, b, bits): a mask */

/* Integers of 32 or 64 bits. The count is under `bits`, and zeros come in. */
#define simd_left OWN(simd_left)   /* (a, count, bits) */
#define simd_right OWN(simd_right) /* (a, count, bits) */

/* Integers of 32 bits, which are signed unless the name says otherwise */
#define simd_mul OWN(simd_mul)                   /* (a, b) */
#define simd_more OWN(simd_more)                 /* (a, b): the mask a > b */
#define simd_min OWN(simd_min)                   /* (a, b) */
#define simd_max OWN(simd_max)                   /* (a, b) */
#define simd_max_unsigned OWN(simd_max_unsigned) /* (a, b) */
#define simd_least OWN(simd_least)               /* (a): the least lane, as an int32 */
#define simd_look_up OWN(simd_look_up)           /* (table, a): table[a], for a from 0 to 7 */

#define simd_more_bytes OWN(simd_more_bytes) /* (a, b): the mask a > b, for signed bytes */
#define simd_signs OWN(simd_signs)           /* (a): an int with the top bit of each lane of 64 */

/* Masks of bytes */
#define simd_zero_lanes OWN(simd_zero_lanes) /* (four): a byte for each int32, set if that is 0 */
#define simd_bit_mask OWN(simd_bit_mask)     /* (masks): a bit for each of 64 bytes */

/* Floats of 32 or 64 bits, rounded to the nearest. None may be NaN or -0. */
#define simd_real_all OWN(simd_real_all) /* (value, bits) */
#define simd_real_add OWN(simd_real_add) /* (a, b, bits), as are the rest */
#define simd_real_sub OWN(simd_real_sub)
#define simd_real_mul OWN(simd_real_mul)
#define simd_real_div OWN(simd_real_div)
#define simd_real_min OWN(simd_real_min)
#define simd_real_max OWN(simd_real_max)
#define simd_real_more OWN(simd_real_more) /* the mask a > b */

#define simd_zero() simd_all(0, 32)

#define SIMD_PATH plain
#include "simd/plain.h"
#undef SIMD_PATH

/* A path's number is its place in PATH_NAMES. A processor has the first `usable_paths()` of them.
 */
#if defined(__x86_64__) || (defined(_M_X64) && !defined(_M_ARM64EC))
#define SIMD_X86
#include <immintrin.h>
#define SIMD_PATH sse4
#include "simd/sse4.h"
#undef SIMD_PATH
#define SIMD_PATH avx2
#include "simd/avx2.h"
#undef SIMD_PATH
#define PATH_NAMES "plain sse4 avx2"
#define usable_paths() (!has_sse4() ? 1 : !has_avx2() ? 2 : 3)
#define ON_PATH(path, name, ...)              \
    ((path) == 2   ? name##_avx2(__VA_ARGS__) \
     : (path) == 1 ? name##_sse4(__VA_ARGS__) \
                   : name##_plain(__VA_ARGS__))

#elif defined(__AARCH64EL__) || defined(_M_ARM64)
#define SIMD_NEON
#include <arm_neon.h>
#define SIMD_PATH neon
#include "simd/neon.h"
#undef SIMD_PATH
#define PATH_NAMES "plain neon"
#define usable_paths() 2
#define ON_PATH(path, name, ...) ((path) ? name##_neon(__VA_ARGS__) : name##_plain(__VA_ARGS__))

#else
#define PATH_NAMES "plain"
#define usable_paths() 1
#define ON_PATH(path, name, ...) ((void)(path), name##_plain(__VA_ARGS__))
#endif

#endif
