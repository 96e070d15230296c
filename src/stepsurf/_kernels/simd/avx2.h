/* The operations of simd.h on the 256 bits of AVX2. */
#define INSTRUCTIONS_avx2 TARGET("avx2,bmi,bmi2,popcnt")

static inline int has_avx2(void) {
#if defined(_MSC_VER)
    int basic[4], extended[4];
    __cpuid(basic, 1);
    __cpuidex(extended, 7, 0);
    /* The operating system must save the wide registers too. */
    return (basic[2] >> 27 & 1) && (_xgetbv(0) & 6) == 6 && (extended[1] >> 5 & 1);
#else
    return __builtin_cpu_supports("avx2") && __builtin_cpu_supports("bmi") &&
           __builtin_cpu_supports("bmi2") && __builtin_cpu_supports("popcnt");
#endif
}

typedef __m256i Simd;

#define FLOATS _mm256_castsi256_ps
#define DOUBLES _mm256_castsi256_pd
/* In each half, two lanes of a and then two of b, as `which` names them. */
#define PICK(a, b, which) _mm256_castps_si256(_mm256_shuffle_ps(FLOATS(a), FLOATS(b), which))
#define ON_REALS(name)                                                          \
    (bits == 32 ? _mm256_castps_si256(_mm256_##name##_ps(FLOATS(a), FLOATS(b))) \
                : _mm256_castpd_si256(_mm256_##name##_pd(DOUBLES(a), DOUBLES(b))))
#define ON_INTEGERS(name)                       \
    (bits == 8    ? _mm256_##name##_epi8(a, b)  \
     : bits == 32 ? _mm256_##name##_epi32(a, b) \
                  : _mm256_##name##_epi64(a, b))

SIMD_INLINE Simd simd_load(const void *address) {
    return _mm256_loadu_si256((const Simd *)address);
}
SIMD_INLINE void simd_store(void *address, Simd a) { _mm256_storeu_si256((Simd *)address, a); }
SIMD_INLINE void simd_load_columns(const void *rows, int narrow, Simd *columns) {
    const char *bytes = (const char *)rows;
    Simd pairs[4];
    for (int r = 0; r < 4; r++)
        pairs[r] = narrow ? _mm256_permute4x64_epi64(simd_load(bytes + 32 * r), 0xD8)
                          : PICK(simd_load(bytes + 64 * r), simd_load(bytes + 64 * r + 32), 0x88);
    const Simd fours[4] = {PICK(pairs[0], pairs[1], 0x88), PICK(pairs[0], pairs[1], 0xDD),
                           PICK(pairs[2], pairs[3], 0x88), PICK(pairs[2], pairs[3], 0xDD)};
    for (int k = 0; k < 2; k++) {
        columns[k] = _mm256_permute2x128_si256(fours[k], fours[k + 2], 0x20);
        columns[k + 2] = _mm256_permute2x128_si256(fours[k], fours[k + 2], 0x31);
    }
}

SIMD_INLINE Simd simd_and(Simd a, Simd b) { return _mm256_and_si256(a, b); }
SIMD_INLINE Simd simd_or(Simd a, Simd b) { return _mm256_or_si256(a, b); }
SIMD_INLINE Simd simd_xor(Simd a, Simd b) { return _mm256_xor_si256(a, b); }
SIMD_INLINE Simd simd_without(Simd a, Simd b) { return _mm256_andnot_si256(b, a); }
SIMD_INLINE Simd simd_select(Simd mask, Simd a, Simd b) {
    return _mm256_castps_si256(_mm256_blendv_ps(FLOATS(b), FLOATS(a), FLOATS(mask)));
}
SIMD_INLINE int simd_any(Simd a) { return !_mm256_testz_si256(a, a); }

SIMD_INLINE Simd simd_all(uint64_t value, int bits) {
    if (bits == 8) return _mm256_set1_epi8((char)value);
    return bits == 32 ? _mm256_set1_epi32((int32_t)value) : _mm256_set1_epi64x((int64_t)value);
}
SIMD_INLINE Simd simd_add(Simd a, Simd b, int bits) { return ON_INTEGERS(add); }
SIMD_INLINE Simd simd_sub(Simd a, Simd b, int bits) { return ON_INTEGERS(sub); }
SIMD_INLINE Simd simd_equal(Simd a, Simd b, int bits) { return ON_INTEGERS(cmpeq); }
SIMD_INLINE Simd simd_left(Simd a, int count, int bits) {
    return bits == 32 ? _mm256_slli_epi32(a, count) : _mm256_slli_epi64(a, count);
}
SIMD_INLINE Simd simd_right(Simd a, int count, int bits) {
    return bits == 32 ? _mm256_srli_epi32(a, count) : _mm256_srli_epi64(a, count);
}

SIMD_INLINE Simd simd_mul(Simd a, Simd b) { return _mm256_mullo_epi32(a, b); }
SIMD_INLINE Simd simd_more(Simd a, Simd b) { return _mm256_cmpgt_epi32(a, b); }
SIMD_INLINE Simd simd_min(Simd a, Simd b) { return _mm256_min_epi32(a, b); }
SIMD_INLINE Simd simd_max(Simd a, Simd b) { return _mm256_max_epi32(a, b); }
SIMD_INLINE Simd simd_max_unsigned(Simd a, Simd b) { return _mm256_max_epu32(a, b); }
SIMD_INLINE int32_t simd_least(Simd a) {
    return simd_least_sse4(
        simd_min_sse4(_mm256_castsi256_si128(a), _mm256_extracti128_si256(a, 1)));
}
SIMD_INLINE Simd simd_look_up(const int32_t *table, Simd a) {
    return _mm256_permutevar8x32_epi32(simd_load(table), a);
}

SIMD_INLINE Simd simd_more_bytes(Simd a, Simd b) { return _mm256_cmpgt_epi8(a, b); }
SIMD_INLINE int simd_signs(Simd a) { return _mm256_movemask_pd(DOUBLES(a)); }
SIMD_INLINE Simd simd_zero_lanes(const Simd *four) {
    /* Packing saturates, so what is not 0 stays so. It works in each half, which mixes the order.
     */
    const Simd bytes = _mm256_packs_epi16(_mm256_packs_epi32(four[0], four[1]),
                                          _mm256_packs_epi32(four[2], four[3]));
    const Simd order = _mm256_setr_epi32(0, 4, 1, 5, 2, 6, 3, 7);
    return simd_equal(_mm256_permutevar8x32_epi32(bytes, order), simd_zero(), 8);
}
SIMD_INLINE uint64_t simd_bit_mask(const Simd *masks) {
    const uint32_t low = _mm256_movemask_epi8(masks[0]), high = _mm256_movemask_epi8(masks[1]);
    return (uint64_t)high << 32 | low;
}

SIMD_INLINE Simd simd_real_all(double value, int bits) {
    if (bits == 32) return _mm256_castps_si256(_mm256_set1_ps((float)value));
    return _mm256_castpd_si256(_mm256_set1_pd(value));
}
SIMD_INLINE Simd simd_real_add(Simd a, Simd b, int bits) { return ON_REALS(add); }
SIMD_INLINE Simd simd_real_sub(Simd a, Simd b, int bits) { return ON_REALS(sub); }
SIMD_INLINE Simd simd_real_mul(Simd a, Simd b, int bits) { return ON_REALS(mul); }
SIMD_INLINE Simd simd_real_div(Simd a, Simd b, int bits) { return ON_REALS(div); }
SIMD_INLINE Simd simd_real_min(Simd a, Simd b, int bits) { return ON_REALS(min); }
SIMD_INLINE Simd simd_real_max(Simd a, Simd b, int bits) { return ON_REALS(max); }
SIMD_INLINE Simd simd_real_more(Simd a, Simd b, int bits) {
    if (bits == 32) return _mm256_castps_si256(_mm256_cmp_ps(FLOATS(a), FLOATS(b), _CMP_GT_OQ));
    return _mm256_castpd_si256(_mm256_cmp_pd(DOUBLES(a), DOUBLES(b), _CMP_GT_OQ));
}

#undef FLOATS
#undef DOUBLES
#undef PICK
#undef ON_REALS
#undef ON_INTEGERS
