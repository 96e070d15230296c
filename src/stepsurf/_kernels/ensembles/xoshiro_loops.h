/* Blackman and Vigna's xoshiro256++, once in each lane of 64 bits. */

SIMD_INLINE Simd OWN(rotated)(Simd x, int count) {
    return simd_or(simd_left(x, count, 64), simd_right(x, 64 - count, 64));
}

/* Steps the generators whose four words of state are `s`. */
SIMD_INLINE Simd OWN(next_draw)(Simd *s) {
    const Simd draw = simd_add(OWN(rotated)(simd_add(s[0], s[3], 64), 23), s[0], 64);
    const Simd shifted = simd_left(s[1], 17, 64);
    s[2] = simd_xor(s[2], s[0]);
    s[3] = simd_xor(s[3], s[1]);
    s[1] = simd_xor(s[1], s[2]);
    s[0] = simd_xor(s[0], s[3]);
    s[2] = simd_xor(s[2], shifted);
    s[3] = OWN(rotated)(s[3], 45);
    return draw;
}
