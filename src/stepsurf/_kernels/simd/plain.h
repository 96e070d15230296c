/* The operations of simd.h in plain C, for any processor. This is also their definition. */
#include <float.h>

#define INSTRUCTIONS_plain

typedef union {
    uint8_t u8[16];
    uint32_t u32[4];
    int32_t i32[4];
    uint64_t u64[2];
    float f32[4];
    double f64[2];
} Simd;

/* Returns a register whose lanes, of this member of the union, are an expression in n. */
#define RETURN_LANES(member, lane)                                                         \
    do {                                                                                   \
        Simd out;                                                                          \
        for (int n = 0; n < (int)(16 / sizeof out.member[0]); n++) out.member[n] = (lane); \
        return out;                                                                        \
    } while (0)

SIMD_INLINE Simd simd_load(const void *address) {
    Simd a;
    memcpy(&a, address, 16);
    return a;
}
SIMD_INLINE void simd_store(void *address, Simd a) { memcpy(address, &a, 16); }
SIMD_INLINE void simd_load_columns(const void *rows, int narrow, Simd *columns) {
    for (int n = 0; n < 16; n++)
        columns[n % 4].u32[n / 4] =
            (uint32_t)(narrow ? ((const int32_t *)rows)[n] : ((const int64_t *)rows)[n]);
}

SIMD_INLINE Simd simd_and(Simd a, Simd b) { RETURN_LANES(u64, a.u64[n] & b.u64[n]); }
SIMD_INLINE Simd simd_or(Simd a, Simd b) { RETURN_LANES(u64, a.u64[n] | b.u64[n]); }
SIMD_INLINE Simd simd_xor(Simd a, Simd b) { RETURN_LANES(u64, a.u64[n] ^ b.u64[n]); }
SIMD_INLINE Simd simd_without(Simd a, Simd b) { RETURN_LANES(u64, a.u64[n] & ~b.u64[n]); }
SIMD_INLINE Simd simd_select(Simd mask, Simd a, Simd b) {
    return simd_or(simd_and(a, mask), simd_without(b, mask));
}
SIMD_INLINE int simd_any(Simd a) { return (a.u64[0] | a.u64[1]) != 0; }

SIMD_INLINE Simd simd_all(uint64_t value, int bits) {
    if (bits == 8) RETURN_LANES(u8, (uint8_t)value);
    if (bits == 32) RETURN_LANES(u32, (uint32_t)value);
    RETURN_LANES(u64, value);
}
SIMD_INLINE Simd simd_add(Simd a, Simd b, int bits) {
    if (bits == 8) RETURN_LANES(u8, (uint8_t)(a.u8[n] + b.u8[n]));
    if (bits == 32) RETURN_LANES(u32, a.u32[n] + b.u32[n]);
    RETURN_LANES(u64, a.u64[n] + b.u64[n]);
}
SIMD_INLINE Simd simd_sub(Simd a, Simd b, int bits) {
    if (bits == 8) RETURN_LANES(u8, (uint8_t)(a.u8[n] - b.u8[n]));
    if (bits == 32) RETURN_LANES(u32, a.u32[n] - b.u32[n]);
    RETURN_LANES(u64, a.u64[n] - b.u64[n]);
}
SIMD_INLINE Simd simd_equal(Simd a, Simd b, int bits) {
    if (bits == 8) RETURN_LANES(u8, a.u8[n] == b.u8[n] ? UINT8_MAX : 0);
    if (bits == 32) RETURN_LANES(u32, a.u32[n] == b.u32[n] ? UINT32_MAX : 0);
    RETURN_LANES(u64, a.u64[n] == b.u64[n] ? UINT64_MAX : 0);
}
SIMD_INLINE Simd simd_left(Simd a, int count, int bits) {
    if (bits == 32) RETURN_LANES(u32, a.u32[n] << count);
    RETURN_LANES(u64, a.u64[n] << count);
}
SIMD_INLINE Simd simd_right(Simd a, int count, int bits) {
    if (bits == 32) RETURN_LANES(u32, a.u32[n] >> count);
    RETURN_LANES(u64, a.u64[n] >> count);
}

SIMD_INLINE Simd simd_mul(Simd a, Simd b) { RETURN_LANES(u32, a.u32[n] * b.u32[n]); }
SIMD_INLINE Simd simd_more(Simd a, Simd b) { RETURN_LANES(i32, -(a.i32[n] > b.i32[n])); }
SIMD_INLINE Simd simd_min(Simd a, Simd b) { return simd_select(simd_more(a, b), b, a); }
SIMD_INLINE Simd simd_max(Simd a, Simd b) { return simd_select(simd_more(a, b), a, b); }
SIMD_INLINE Simd simd_max_unsigned(Simd a, Simd b) {
    RETURN_LANES(u32, a.u32[n] > b.u32[n] ? a.u32[n] : b.u32[n]);
}
SIMD_INLINE int32_t simd_least(Simd a) {
    int32_t least = a.i32[0];
    for (int n = 1; n < 4; n++) least = a.i32[n] < least ? a.i32[n] : least;
    return least;
}
SIMD_INLINE Simd simd_look_up(const int32_t *table, Simd a) { RETURN_LANES(i32, table[a.i32[n]]); }

SIMD_INLINE Simd simd_more_bytes(Simd a, Simd b) {
    RETURN_LANES(u8, (a.u8[n] ^ 128) > (b.u8[n] ^ 128) ? UINT8_MAX : 0);
}
SIMD_INLINE int simd_signs(Simd a) { return (int)(a.u64[0] >> 63 | a.u64[1] >> 63 << 1); }
SIMD_INLINE Simd simd_zero_lanes(const Simd *four) {
    RETURN_LANES(u8, four[n / 4].u32[n % 4] ? 0 : UINT8_MAX);
}
SIMD_INLINE uint64_t simd_bit_mask(const Simd *masks) {
    /* Each byte keeps a bit of its own, and one product then adds eight bytes up. */
    static const uint8_t places[16] = {1, 2, 4, 8, 16, 32, 64, 128, 1, 2, 4, 8, 16, 32, 64, 128};
    uint64_t mask = 0;
    for (int n = 0; n < 8; n++) {
        const uint64_t eight = simd_and(masks[n / 2], simd_load(places)).u64[n % 2];
        mask |= eight * 0x0101010101010101u >> 56 << 8 * n;
    }
    return mask;
}

/* A processor that computes in a wider format, as the x87 does, rounds only when it must store. */
#if FLT_EVAL_METHOD == 0
#define ROUNDED(type, value) (value)
#else
#define ROUNDED(type, value) (*(volatile type[]){value})
#endif
#define RETURN_REALS(operator)                                                     \
    if (bits == 32) RETURN_LANES(f32, ROUNDED(float, a.f32[n] operator b.f32[n])); \
    RETURN_LANES(f64, ROUNDED(double, a.f64[n] operator b.f64[n]))

SIMD_INLINE Simd simd_real_all(double value, int bits) {
    if (bits == 32) RETURN_LANES(f32, (float)value);
    RETURN_LANES(f64, value);
}
SIMD_INLINE Simd simd_real_add(Simd a, Simd b, int bits) { RETURN_REALS(+); }
SIMD_INLINE Simd simd_real_sub(Simd a, Simd b, int bits) { RETURN_REALS(-); }
SIMD_INLINE Simd simd_real_mul(Simd a, Simd b, int bits) { RETURN_REALS(*); }
SIMD_INLINE Simd simd_real_div(Simd a, Simd b, int bits) { RETURN_REALS(/); }
SIMD_INLINE Simd simd_real_more(Simd a, Simd b, int bits) {
    if (bits == 32) RETURN_LANES(u32, a.f32[n] > b.f32[n] ? UINT32_MAX : 0);
    RETURN_LANES(u64, a.f64[n] > b.f64[n] ? UINT64_MAX : 0);
}
SIMD_INLINE Simd simd_real_min(Simd a, Simd b, int bits) {
    return simd_select(simd_real_more(a, b, bits), b, a);
}
SIMD_INLINE Simd simd_real_max(Simd a, Simd b, int bits) {
    return simd_select(simd_real_more(a, b, bits), a, b);
}

#undef RETURN_REALS
#undef ROUNDED
#undef RETURN_LANES
