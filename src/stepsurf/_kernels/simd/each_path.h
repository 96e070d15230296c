/* Compiles the file that SIMD_LOOPS names once for each path of simd.h. */
#include "simd/simd.h"

#define SIMD_PATH plain
#include SIMD_LOOPS
#undef SIMD_PATH

#ifdef SIMD_X86
#define SIMD_PATH sse4
#include SIMD_LOOPS
#undef SIMD_PATH
#define SIMD_PATH avx2
#include SIMD_LOOPS
#undef SIMD_PATH
#endif

#ifdef SIMD_NEON
#define SIMD_PATH neon
#include SIMD_LOOPS
#undef SIMD_PATH
#endif

#undef SIMD_LOOPS
