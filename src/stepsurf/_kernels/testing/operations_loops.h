/* The code of operations.h for one path. */

SIMD_LOOP int OWN(register_bytes)(int registers) { return registers * SIMD_BYTES; }

/* The operands are the registers that lie at `in`, and `number`. Returns how many bytes of result
 * it has written, which is 0 if there is no such operation. */
SIMD_LOOP int OWN(operate)(const char *name, int bits, uint64_t number, const char *in, char *out) {
    Simd given[4], columns[4];
    for (int k = 0; k < 4; k++) given[k] = simd_load(in + k * SIMD_BYTES);
    const Simd a = given[0], b = given[1];
    uint64_t scalar;
#define GIVES_REGISTER(operation, value) \
    if (strcmp(name, #operation) == 0) return simd_store(out, value), SIMD_BYTES
#define GIVES_NUMBER(operation, value) \
    if (strcmp(name, #operation) == 0) return scalar = value, memcpy(out, &scalar, 8), 8
    GIVES_REGISTER(load, a);
    GIVES_REGISTER(and, simd_and(a, b));
    GIVES_REGISTER(or, simd_or(a, b));
    GIVES_REGISTER(xor, simd_xor(a, b));
    GIVES_REGISTER(without, simd_without(a, b));
    GIVES_REGISTER(select, simd_select(a, b, given[2]));
    GIVES_NUMBER(any, simd_any(a));
    GIVES_REGISTER(all, simd_all(number, bits));
    GIVES_REGISTER(add, simd_add(a, b, bits));
    GIVES_REGISTER(sub, simd_sub(a, b, bits));
    GIVES_REGISTER(equal, simd_equal(a, b, bits));
    GIVES_REGISTER(left, simd_left(a, (int)number, bits));
    GIVES_REGISTER(right, simd_right(a, (int)number, bits));
    GIVES_REGISTER(mul, simd_mul(a, b));
    GIVES_REGISTER(more, simd_more(a, b));
    GIVES_REGISTER(min, simd_min(a, b));
    GIVES_REGISTER(max, simd_max(a, b));
    GIVES_REGISTER(max_unsigned, simd_max_unsigned(a, b));
    GIVES_NUMBER(least, simd_least(a));
    GIVES_REGISTER(look_up,
                   simd_look_up((const int32_t *)(in + SIMD_BYTES), simd_and(a, simd_all(7, 32))));
    GIVES_REGISTER(more_bytes, simd_more_bytes(a, b));
    GIVES_NUMBER(signs, simd_signs(a));
    GIVES_REGISTER(zero_lanes, simd_zero_lanes(given));
    GIVES_NUMBER(bit_mask, simd_bit_mask(given));
    GIVES_REGISTER(real_all, simd_real_all((double)number, bits));
    GIVES_REGISTER(real_add, simd_real_add(a, b, bits));
    GIVES_REGISTER(real_sub, simd_real_sub(a, b, bits));
    GIVES_REGISTER(real_mul, simd_real_mul(a, b, bits));
    GIVES_REGISTER(real_div, simd_real_div(a, b, bits));
    GIVES_REGISTER(real_min, simd_real_min(a, b, bits));
    GIVES_REGISTER(real_max, simd_real_max(a, b, bits));
    GIVES_REGISTER(real_more, simd_real_more(a, b, bits));
#undef GIVES_REGISTER
#undef GIVES_NUMBER
    if (strcmp(name, "load_columns") != 0) return 0;
    simd_load_columns(in, bits == 32, columns);
    for (int k = 0; k < 4; k++) simd_store(out + k * SIMD_BYTES, columns[k]);
    return 4 * SIMD_BYTES;
}
