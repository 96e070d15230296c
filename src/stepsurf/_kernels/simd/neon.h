/* The operations of simd.h on the 128 bits of NEON, which every arm64 processor has. */
#define INSTRUCTIONS_neon

typedef uint32x4_t Simd;

/* NEON has a type for each kind of lane. These apply an instruction to two registers of one kind,
 * such as u8, and cost nothing themselves. */
#define AS(kind, a) vreinterpretq_##kind##_u32(a)
#define ON(name, kind) vreinterpretq_u32_##kind(name##_##kind(AS(kind, a), AS(kind, b)))
#define ON_REALS(name) (bits == 32 ? ON(name, f32) : ON(name, f64))
#define ON_INTEGERS(name) (bits == 8 ? ON(name, u8) : bits == 32 ? name##_u32(a, b) : ON(name, u64))

SIMD_INLINE Simd simd_load(const void *address) {
    return vreinterpretq_u32_u8(vld1q_u8((const uint8_t *)address));
}
SIMD_INLINE void simd_store(void *address, Simd a) { vst1q_u8((uint8_t *)address, AS(u8, a)); }
SIMD_INLINE void simd_load_columns(const void *rows, int narrow, Simd *columns) {
    /* Taking every second lane halves each int64, and doing so twice more parts the columns. */
    const char *bytes = (const char *)rows;
    Simd row[4];
    for (int r = 0; r < 4; r++)
        row[r] = narrow ? simd_load(bytes + 16 * r)
                        : vuzp1q_u32(simd_load(bytes + 32 * r), simd_load(bytes + 32 * r + 16));
    const Simd even[2] = {vuzp1q_u32(row[0], row[1]), vuzp1q_u32(row[2], row[3])};
    const Simd odd[2] = {vuzp2q_u32(row[0], row[1]), vuzp2q_u32(row[2], row[3])};
    columns[0] = vuzp1q_u32(even[0], even[1]);
    columns[1] = vuzp1q_u32(odd[0], odd[1]);
    columns[2] = vuzp2q_u32(even[0], even[1]);
    columns[3] = vuzp2q_u32(odd[0], odd[1]);
}

SIMD_INLINE Simd simd_and(Simd a, Simd b) { return vandq_u32(a, b); }
SIMD_INLINE Simd simd_or(Simd a, Simd b) { return vorrq_u32(a, b); }
SIMD_INLINE Simd simd_xor(Simd a, Simd b) { return veorq_u32(a, b); }
SIMD_INLINE Simd simd_without(Simd a, Simd b) { return vbicq_u32(a, b); }
SIMD_INLINE Simd simd_select(Simd mask, Simd a, Simd b) { return vbslq_u32(mask, a, b); }
SIMD_INLINE int simd_any(Simd a) { return vgetq_lane_u64(AS(u64, vpmaxq_u32(a, a)), 0) != 0; }

SIMD_INLINE Simd simd_all(uint64_t value, int bits) {
    if (bits == 8) return vreinterpretq_u32_u8(vdupq_n_u8((uint8_t)value));
    return bits == 32 ? vdupq_n_u32((uint32_t)value) : vreinterpretq_u32_u64(vdupq_n_u64(value));
}
SIMD_INLINE Simd simd_add(Simd a, Simd b, int bits) { return ON_INTEGERS(vaddq); }
SIMD_INLINE Simd simd_sub(Simd a, Simd b, int bits) { return ON_INTEGERS(vsubq); }
SIMD_INLINE Simd simd_equal(Simd a, Simd b, int bits) { return ON_INTEGERS(vceqq); }
SIMD_INLINE Simd simd_left(Simd a, int count, int bits) {
    if (bits == 32) return vshlq_u32(a, vdupq_n_s32(count));
    return vreinterpretq_u32_u64(vshlq_u64(AS(u64, a), vdupq_n_s64(count)));
}
/* NEON shifts to the right by a negative count. */
SIMD_INLINE Simd simd_right(Simd a, int count, int bits) { return simd_left(a, -count, bits); }

SIMD_INLINE Simd simd_mul(Simd a, Simd b) { return vmulq_u32(a, b); }
SIMD_INLINE Simd simd_more(Simd a, Simd b) { return vcgtq_s32(AS(s32, a), AS(s32, b)); }
SIMD_INLINE Simd simd_min(Simd a, Simd b) { return ON(vminq, s32); }
SIMD_INLINE Simd simd_max(Simd a, Simd b) { return ON(vmaxq, s32); }
SIMD_INLINE Simd simd_max_unsigned(Simd a, Simd b) { return vmaxq_u32(a, b); }
SIMD_INLINE int32_t simd_least(Simd a) { return vminvq_s32(AS(s32, a)); }
SIMD_INLINE Simd simd_look_up(const int32_t *table, Simd a) {
    /* The instruction reads bytes, so the index n becomes the four indices from 4 n on. */
    const Simd bytes = vmlaq_u32(simd_all(0x03020100, 32), a, simd_all(0x04040404, 32));
    const uint8x16x2_t halves = {{AS(u8, simd_load(table)), AS(u8, simd_load(table + 4))}};
    return vreinterpretq_u32_u8(vqtbl2q_u8(halves, AS(u8, bytes)));
}

SIMD_INLINE Simd simd_more_bytes(Simd a, Simd b) {
    return vreinterpretq_u32_u8(vcgtq_s8(AS(s8, a), AS(s8, b)));
}
SIMD_INLINE int simd_signs(Simd a) {
    return (int)(vgetq_lane_u32(a, 1) >> 31 | vgetq_lane_u32(a, 3) >> 31 << 1);
}
SIMD_INLINE Simd simd_zero_lanes(const Simd *four) {
    uint8x16_t halves[2];
    for (int k = 0; k < 2; k++)
        halves[k] = vuzp1q_u8(AS(u8, vceqzq_u32(four[2 * k])), AS(u8, vceqzq_u32(four[2 * k + 1])));
    return vreinterpretq_u32_u8(vuzp1q_u8(halves[0], halves[1]));
}
SIMD_INLINE uint64_t simd_bit_mask(const Simd *masks) {
    /* NEON has no instruction that gathers a bit from each byte. So each byte keeps a bit of its
     * own, and neighbours are added three times over. */
    const Simd places = simd_all(0x8040201008040201u, 64);
    uint8x16_t kept[4];
    for (int k = 0; k < 4; k++) kept[k] = AS(u8, simd_and(masks[k], places));
    const uint8x16_t sums = vpaddq_u8(vpaddq_u8(kept[0], kept[1]), vpaddq_u8(kept[2], kept[3]));
    return vgetq_lane_u64(vreinterpretq_u64_u8(vpaddq_u8(sums, sums)), 0);
}

SIMD_INLINE Simd simd_real_all(double value, int bits) {
    if (bits == 32) return vreinterpretq_u32_f32(vdupq_n_f32((float)value));
    return vreinterpretq_u32_f64(vdupq_n_f64(value));
}
SIMD_INLINE Simd simd_real_add(Simd a, Simd b, int bits) { return ON_REALS(vaddq); }
SIMD_INLINE Simd simd_real_sub(Simd a, Simd b, int bits) { return ON_REALS(vsubq); }
SIMD_INLINE Simd simd_real_mul(Simd a, Simd b, int bits) { return ON_REALS(vmulq); }
SIMD_INLINE Simd simd_real_div(Simd a, Simd b, int bits) { return ON_REALS(vdivq); }
SIMD_INLINE Simd simd_real_min(Simd a, Simd b, int bits) { return ON_REALS(vminq); }
SIMD_INLINE Simd simd_real_max(Simd a, Simd b, int bits) { return ON_REALS(vmaxq); }
SIMD_INLINE Simd simd_real_more(Simd a, Simd b, int bits) {
    if (bits == 32) return vcgtq_f32(AS(f32, a), AS(f32, b));
    return vreinterpretq_u32_u64(vcgtq_f64(AS(f64, a), AS(f64, b)));
}

#undef AS
#undef ON
#undef ON_REALS
#undef ON_INTEGERS
