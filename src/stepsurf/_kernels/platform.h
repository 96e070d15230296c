/* What differs between compilers and processors. */
#ifndef STEPSURF_PLATFORM_H
#define STEPSURF_PLATFORM_H

#include <stddef.h>
#include <stdint.h>
#include <string.h>

/* Exact quotients and the decimals of floats rest on IEEE's rounding, and on its infinities. */
#if defined(__FAST_MATH__) || defined(__ASSOCIATIVE_MATH__) || defined(__RECIPROCAL_MATH__) || \
    (defined(__FINITE_MATH_ONLY__) && __FINITE_MATH_ONLY__) || defined(_M_FP_FAST)
#error "stepsurf needs IEEE arithmetic: take -ffast-math, -Ofast and their kin out of CFLAGS"
#endif

/* MSVC knows C's `restrict` only with /std:c11, which setuptools does not pass. */
#define RESTRICT __restrict

#if defined(__BYTE_ORDER__) && __BYTE_ORDER__ == __ORDER_BIG_ENDIAN__
#define IS_LITTLE_ENDIAN 0
#else
#define IS_LITTLE_ENDIAN 1
#endif

#define MAX_DIM 16
#define ROWS_AT_ONCE 64 /* rows whose cache misses are overlapped */

#if defined(_MSC_VER)
#include <intrin.h>
#define INLINE static __forceinline
#define NOINLINE __declspec(noinline)
#define PREFETCH(address) ((void)(address))
#define UNROLLED_FOUR_TIMES
#define NOT_UNROLLED
#else
#define INLINE static inline __attribute__((always_inline))
#define NOINLINE __attribute__((noinline, unused))
#define PREFETCH(address) __builtin_prefetch((const void *)(address), 0, 2)
#define UNROLLED_FOUR_TIMES _Pragma("GCC unroll 4")
#define NOT_UNROLLED _Pragma("GCC unroll 1") /* or a short loop is unrolled into scalars */
#endif

/* MSVC allows any instruction anywhere. clang-cl defines _MSC_VER too, but does not. */
#if defined(_MSC_VER) && !defined(__clang__)
#define TARGET(instructions)
#else
#define TARGET(instructions) __attribute__((target(instructions)))
#endif

/* MSVC has none. -DHAVE_INT128=0 tests its branches with another compiler. */
#if !defined(HAVE_INT128) && defined(__SIZEOF_INT128__)
#define HAVE_INT128 1
#endif

/* Lets the compiler unroll the loops of an INLINE function whose last argument is d. */
#define BY_DIMENSION(d, function, ...)     \
    ((d) == 3   ? function(__VA_ARGS__, 3) \
     : (d) == 2 ? function(__VA_ARGS__, 2) \
     : (d) == 4 ? function(__VA_ARGS__, 4) \
                : function(__VA_ARGS__, (d)))

/* A store numbers its sites in groups of 64. A bunch is some of the sites of one such group. */
typedef struct {
    ptrdiff_t index; /* of the group */
    uint64_t sites;  /* a bit for each */
} Bunch;

/* The position of the lowest bit of a mask that is not 0. */
INLINE int lowest_bit(uint64_t mask) {
#if defined(_MSC_VER)
    unsigned long position;
    _BitScanForward64(&position, mask);
    return (int)position;
#else
    return __builtin_ctzll(mask);
#endif
}

INLINE int highest_bit(uint64_t mask) {
#if defined(_MSC_VER)
    unsigned long position;
    _BitScanReverse64(&position, mask);
    return (int)position;
#else
    return 63 - __builtin_clzll(mask);
#endif
}

/* Written out, since baseline x86-64 has no popcount and the built-in would be a call. */
INLINE int count_bits(uint64_t mask) {
    mask -= mask >> 1 & 0x5555555555555555u;
    mask = (mask & 0x3333333333333333u) + (mask >> 2 & 0x3333333333333333u);
    return (int)(((mask + (mask >> 4)) & 0x0F0F0F0F0F0F0F0Fu) * 0x0101010101010101u >> 56);
}

/* Each stores the result modulo 2^64, and returns whether that lost anything. */
#if defined(_MSC_VER)
INLINE int add_overflows(int64_t a, int64_t b, int64_t *out) {
    *out = (int64_t)((uint64_t)a + (uint64_t)b);
    return ((a ^ *out) & (b ^ *out)) < 0;
}
INLINE int sub_overflows(int64_t a, int64_t b, int64_t *out) {
    *out = (int64_t)((uint64_t)a - (uint64_t)b);
    return ((a ^ b) & (a ^ *out)) < 0;
}
INLINE int mul_overflows(int64_t a, int64_t b, int64_t *out) {
    *out = (int64_t)((uint64_t)a * (uint64_t)b);
    return __mulh(a, b) != *out >> 63;
}
#else
#define add_overflows __builtin_add_overflow
#define sub_overflows __builtin_sub_overflow
#define mul_overflows __builtin_mul_overflow
#endif

/* total += a * b */
INLINE int add_product_overflows(int64_t *total, int64_t a, int64_t b) {
    int64_t product;
    int lost = mul_overflows(a, b, &product);
    return lost | add_overflows(*total, product, total);
}

/* The low half of a * b. */
INLINE uint64_t wide_product(uint64_t a, uint64_t b, uint64_t *high) {
#if HAVE_INT128
    const unsigned __int128 product = (unsigned __int128)a * b;
    *high = (uint64_t)(product >> 64);
    return (uint64_t)product;
#else
    const uint64_t inner = (a >> 32) * (uint32_t)b + ((uint64_t)(uint32_t)a * (uint32_t)b >> 32);
    const uint64_t outer = (b >> 32) * (uint32_t)a + (uint32_t)inner;
    *high = (a >> 32) * (b >> 32) + (inner >> 32) + (outer >> 32);
    return a * b;
#endif
}

/* The sign of a * b - c * d, or 2 if that cannot be told. */
#if HAVE_INT128
INLINE int compare_products(int64_t a, int64_t b, int64_t c, int64_t d) {
    const __int128 left = (__int128)a * b, right = (__int128)c * d;
    return (left > right) - (left < right);
}
#else
INLINE int compare_products(int64_t a, int64_t b, int64_t c, int64_t d) {
    int64_t left, right;
    if (mul_overflows(a, b, &left) | mul_overflows(c, d, &right)) return 2;
    return (left > right) - (left < right);
}
#endif

/* An exact division is a shift, and a product with an inverse modulo 2^64. */
typedef struct {
    int64_t value;
    uint64_t inverse;
    int shift;
} Divisor;

INLINE Divisor divisor_of(int64_t positive) {
    Divisor divisor = {positive, 0, 0};
    while (!(positive >> divisor.shift & 1)) divisor.shift++;
    const uint64_t odd = (uint64_t)positive >> divisor.shift;
    divisor.inverse = (3 * odd) ^ 2;
    for (int k = 0; k < 4; k++) divisor.inverse *= 2 - odd * divisor.inverse;
    return divisor;
}

/* *a = (*a * b - c * d) / divisor, which must be whole. b is positive. */
INLINE int eliminate_overflows(int64_t *a, int64_t b, int64_t c, int64_t d, Divisor divisor) {
#if HAVE_INT128
    const __int128 total = (__int128)*a * b - (__int128)c * d;
    *a = (int64_t)((uint64_t)(total >> (divisor.shift & 63)) * divisor.inverse);
    return (__int128)*a * divisor.value != total;
#else
    int64_t total, other;
    int lost = mul_overflows(*a, b, &total) | mul_overflows(c, d, &other);
    lost |= sub_overflows(total, other, &total);
    *a = (int64_t)((uint64_t)(total >> divisor.shift) * divisor.inverse);
    return lost;
#endif
}

/* Faulting in small pages costs more than the kernels' own work on large inputs. */
#if defined(__linux__)
#include <sys/mman.h>
static inline void prefer_huge_pages(void *data, size_t size) {
    size_t skip = 4096 - (uintptr_t)data % 4096;
    if (size >= (size_t)4 << 20) madvise((char *)data + skip, size - skip, MADV_HUGEPAGE);
}

/* Asks for all the whole pages of a range at once, which costs less than a fault for each. A kernel
 * before Linux 5.14 refuses, and the pages then come one by one. */
static inline void fault_in(void *data, size_t size) {
    const int populate_write = 23; /* MADV_POPULATE_WRITE, which older headers lack */
    size_t skip = 4096 - (uintptr_t)data % 4096;
    if (size >= skip + 4096) madvise((char *)data + skip, (size - skip) & ~4095ul, populate_write);
}
#else
#define prefer_huge_pages(data, size) ((void)0)
#define fault_in(data, size) ((void)0)
#endif

#endif
