/* The operations of simd.h on the 128 bits of SSE4.1, for x86 processors without AVX2. */
#define INSTRUCTIONS_sse4 TARGET("sse4.1")

/* The baseline of x86-64 is only SSE2. */
static inline int has_sse4(void) {
#if defined(_MSC_VER)
    int basic[4];
    __cpuid(basic, 1);
    return basic[2] >> 19 & 1;
#else
    return __builtin_cpu_supports("sse4.1");
#endif
}

typedef __m128i Simd;

#define FLOATS _mm_castsi128_ps
#define DOUBLES _mm_castsi128_pd
/* Two lanes of a and then two of b, as `which` names them. */
#define PICK(a, b, which) _mm_castps_si128(_mm_shuffle_ps(FLOATS(a), FLOATS(b), which))
#define ON_REALS(name)                                                    \
    (bits == 32 ? _mm_castps_si128(_mm_##name##_ps(FLOATS(a), FLOATS(b))) \
                : _mm_castpd_si128(_mm_##name##_pd(DOUBLES(a), DOUBLES(b))))
#define ON_INTEGERS(name)                    \
    (bits == 8    ? _mm_##name##_epi8(a, b)  \
     : bits == 32 ? _mm_##name##_epi32(a, b) \
                  : _mm_##name##_epi64(a, b))

SIMD_INLINE Simd simd_load(const void *address) { return _mm_loadu_si128((const Simd *)address); }
SIMD_INLINE void simd_store(void *address, Simd a) { _mm_storeu_si128((Simd *)address, a); }
SIMD_INLINE void simd_load_columns(const void *rows, int narrow, Simd *columns) {
    const char *bytes = (const char *)rows;
    for (int k = 0; k < 4; k += 2) {
        /* The columns k and k + 1 of the rows 0 and 1, and then of the rows 2 and 3. */
        Simd pairs[2];
        for (int r = 0; r < 2; r++) {
            const char *at = narrow ? bytes + 32 * r : bytes + 64 * r + 8 * k;
            const Simd a = simd_load(at), b = simd_load(at + (narrow ? 16 : 32));
            pairs[r] = !narrow ? PICK(a, b, 0x88) : k ? PICK(a, b, 0xEE) : PICK(a, b, 0x44);
        }
        columns[k] = PICK(pairs[0], pairs[1], 0x88);
        columns[k + 1] = PICK(pairs[0], pairs[1], 0xDD);
    }
}

SIMD_INLINE Simd simd_and(Simd a, Simd b) { return _mm_and_si128(a, b); }
SIMD_INLINE Simd simd_or(Simd a, Simd b) { return _mm_or_si128(a, b); }
SIMD_INLINE Simd simd_xor(Simd a, Simd b) { return _mm_xor_si128(a, b); }
SIMD_INLINE Simd simd_without(Simd a, Simd b) { return _mm_andnot_si128(b, a); }
SIMD_INLINE Simd simd_select(Simd mask, Simd a, Simd b) {
    return _mm_castps_si128(_mm_blendv_ps(FLOATS(b), FLOATS(a), FLOATS(mask)));
}
SIMD_INLINE int simd_any(Simd a) { return !_mm_testz_si128(a, a); }

SIMD_INLINE Simd simd_all(uint64_t value, int bits) {
    if (bits == 8) return _mm_set1_epi8((char)value);
    return bits == 32 ? _mm_set1_epi32((int32_t)value) : _mm_set1_epi64x((int64_t)value);
}
SIMD_INLINE Simd simd_add(Simd a, Simd b, int bits) { return ON_INTEGERS(add); }
SIMD_INLINE Simd simd_sub(Simd a, Simd b, int bits) { return ON_INTEGERS(sub); }
SIMD_INLINE Simd simd_equal(Simd a, Simd b, int bits) { return ON_INTEGERS(cmpeq); }
SIMD_INLINE Simd simd_left(Simd a, int count, int bits) {
    return bits == 32 ? _mm_slli_epi32(a, count) : _mm_slli_epi64(a, count);
}
SIMD_INLINE Simd simd_right(Simd a, int count, int bits) {
    return bits == 32 ? _mm_srli_epi32(a, count) : _mm_srli_epi64(a, count);
}

SIMD_INLINE Simd simd_mul(Simd a, Simd b) { return _mm_mullo_epi32(a, b); }
SIMD_INLINE Simd simd_more(Simd a, Simd b) { return _mm_cmpgt_epi32(a, b); }
SIMD_INLINE Simd simd_min(Simd a, Simd b) { return _mm_min_epi32(a, b); }
SIMD_INLINE Simd simd_max(Simd a, Simd b) { return _mm_max_epi32(a, b); }
SIMD_INLINE Simd simd_max_unsigned(Simd a, Simd b) { return _mm_max_epu32(a, b); }
SIMD_INLINE int32_t simd_least(Simd a) {
    a = simd_min(a, _mm_shuffle_epi32(a, 0x4E));
    return _mm_cvtsi128_si32(simd_min(a, _mm_shuffle_epi32(a, 0xB1)));
}
SIMD_INLINE Simd simd_look_up(const int32_t *table, Simd a) {
    /* A shuffle reads bytes from half of the table, so the third bit of a lane picks the half. */
    const Simd starts = _mm_shuffle_epi8(simd_left(a, 2, 32),
                                         _mm_setr_epi32(0, 0x04040404, 0x08080808, 0x0C0C0C0C));
    const Simd bytes = simd_or(starts, simd_all(0x03020100, 32));
    return _mm_castps_si128(_mm_blendv_ps(FLOATS(_mm_shuffle_epi8(simd_load(table), bytes)),
                                          FLOATS(_mm_shuffle_epi8(simd_load(table + 4), bytes)),
                                          FLOATS(simd_left(a, 29, 32))));
}

SIMD_INLINE Simd simd_more_bytes(Simd a, Simd b) { return _mm_cmpgt_epi8(a, b); }
SIMD_INLINE int simd_signs(Simd a) { return _mm_movemask_pd(DOUBLES(a)); }
SIMD_INLINE Simd simd_zero_lanes(const Simd *four) {
    /* Packing saturates, so what is not 0 stays so. */
    const Simd bytes =
        _mm_packs_epi16(_mm_packs_epi32(four[0], four[1]), _mm_packs_epi32(four[2], four[3]));
    return simd_equal(bytes, simd_zero(), 8);
}
SIMD_INLINE uint64_t simd_bit_mask(const Simd *masks) {
    uint64_t mask = 0;
    for (int k = 0; k < 4; k++) mask |= (uint64_t)(uint32_t)_mm_movemask_epi8(masks[k]) << 16 * k;
    return mask;
}

SIMD_INLINE Simd simd_real_all(double value, int bits) {
    if (bits == 32) return _mm_castps_si128(_mm_set1_ps((float)value));
    return _mm_castpd_si128(_mm_set1_pd(value));
}
SIMD_INLINE Simd simd_real_add(Simd a, Simd b, int bits) { return ON_REALS(add); }
SIMD_INLINE Simd simd_real_sub(Simd a, Simd b, int bits) { return ON_REALS(sub); }
SIMD_INLINE Simd simd_real_mul(Simd a, Simd b, int bits) { return ON_REALS(mul); }
SIMD_INLINE Simd simd_real_div(Simd a, Simd b, int bits) { return ON_REALS(div); }
SIMD_INLINE Simd simd_real_min(Simd a, Simd b, int bits) { return ON_REALS(min); }
SIMD_INLINE Simd simd_real_max(Simd a, Simd b, int bits) { return ON_REALS(max); }
SIMD_INLINE Simd simd_real_more(Simd a, Simd b, int bits) { return ON_REALS(cmpgt); }

#undef FLOATS
#undef DOUBLES
#undef PICK
#undef ON_REALS
#undef ON_INTEGERS
