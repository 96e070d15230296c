"""A float is expanded as the shortest decimal that rounds to it, and stands for all that do.

The decimal is found by Giulietti's method, Schubfach, since Python's own needs the GIL. The float's
interval is scaled by a power of 10 at which it is 1 to 10 wide. Then it holds at most one multiple
of 10, and otherwise one of the two integers next to the float.
"""

from libc.math cimport ceil, fabs, frexp, isfinite, ldexp
from libc.stdint cimport INT64_MAX, INT64_MIN, uint64_t

from ..runtime cimport add_product_overflows, mul_overflows
from .box cimport (BOX_BITS, wide_add_product, wide_bits, wide_of, wide_quotient, wide_sign,
                   wide_signed, wide_sum, wide_times)


cdef extern from "platform.h" nogil:
    uint64_t wide_product(uint64_t a, uint64_t b, uint64_t *high)

cdef enum:
    LEAST_POWER = -292
    POWERS = 617

# For each power of 10: its first 128 bits, rounded up, and the exponent of the first.
cdef uint64_t[POWERS][2] leading
cdef int[POWERS] first_bit
cdef bint is_loaded = False


cdef int load_powers() except -1:
    """Fills the table of the powers of 10, on first use.

    Call it with the GIL, before any float is read.
    """
    global is_loaded
    cdef int k
    if is_loaded:
        return 0
    for k in range(POWERS):
        size = pow(<object> 10, <object> abs(k + LEAST_POWER))
        if k + LEAST_POWER >= 0:
            first_bit[k] = size.bit_length() - 1
            bits = -(-(size << 127) >> first_bit[k])
        else:
            first_bit[k] = -size.bit_length()
            bits = -(-pow(<object> 2, <object> (127 - first_bit[k])) // size)
        leading[k][0], leading[k][1] = bits >> 64, bits & 0xFFFFFFFFFFFFFFFF
    is_loaded = True
    return 0


cdef inline int64_t scaled(int64_t x, int twos, int tens) noexcept nogil:
    """x * 2^twos / 10^tens, rounded to an odd number unless it is whole."""
    cdef int k = -tens - LEAST_POWER
    cdef uint64_t carry, high, shifted = <uint64_t> x << (twos + first_bit[k] + 1)
    wide_product(leading[k][1], shifted, &carry)
    cdef uint64_t fraction = wide_product(leading[k][0], shifted, &high) + carry
    return (high + (fraction < carry)) | (fraction > 1)


cdef inline int precision_of(int bits) noexcept nogil:
    return 53 if bits == 64 else 24 if bits == 32 else 11


cdef int64_t read_float(double real, int bits, Side *side, int *tens) noexcept nogil:
    """The digits of a float that is not negative. Writes its side, and the digits' exponent."""
    cdef int twos, precision = precision_of(bits)
    cdef int least = -1074 if bits == 64 else -149 if bits == 32 else -24
    frexp(real, &twos)
    twos = max(twos - precision, least) if real else least
    cdef int64_t mantissa = <int64_t> ldexp(real, -twos)
    # The floats under a power of 2 lie closer. Halfway points round to the even neighbour.
    cdef bint is_lopsided = mantissa == <int64_t> 1 << (precision - 1) and twos > least
    side.low, side.high = max(4 * mantissa - 2 + is_lopsided, 0), 4 * mantissa + 2
    side.twos, side.is_open = twos - 2, mantissa & 1
    tens[0] = (twos * 1262611 - 524031 * is_lopsided) >> 22  # the floor of log10 of its width
    # These three count quarters.
    cdef int64_t low = scaled(side.low, twos, tens[0]) + side.is_open
    cdef int64_t middle = scaled(4 * mantissa, twos, tens[0])
    cdef int64_t high = scaled(side.high, twos, tens[0]) - side.is_open
    cdef int64_t digits = middle // 40 * 10
    if (low <= 4 * digits) != (4 * digits + 40 <= high) and digits:
        digits += 10 * (low > 4 * digits)
    else:
        digits = middle // 4
        if (low <= 4 * digits) != (4 * digits + 4 <= high):
            digits += low > 4 * digits
        else:
            digits += middle + (digits & 1) > 4 * digits + 2
    side.radius = max(high - 4 * digits, 4 * digits - low) // 4 + 1
    return digits


cdef inline int final_zeros(int64_t positive) noexcept nogil:
    cdef int count = 0
    while positive % 10000 == 0:
        positive, count = positive // 10000, count + 4
    while positive % 10 == 0:
        positive, count = positive // 10, count + 1
    return count


cdef bint round_vector(const Given *numbers, int d, Rounded *out) noexcept nogil:
    """Finds the decimals of a vector's floats, and the box that they stand for.

    Returns False if the vector is no valid normal, or if its entries lie over about 10^57 apart.
    """
    cdef int64_t factor
    cdef int tens[MAX_DIM]
    cdef int k, unit = 1000
    out.long_entries = 0
    for k in range(d):
        if not numbers[k].bits:
            out.normal[k], tens[k] = numbers[k].whole, 0
            out.sides[k] = Side(numbers[k].whole, numbers[k].whole, 0, False, 0)
        elif numbers[k].real >= 0 and isfinite(numbers[k].real):
            out.normal[k] = read_float(numbers[k].real, numbers[k].bits, &out.sides[k], &tens[k])
            factor = out.normal[k]
            while factor and factor % 10 == 0:
                factor //= 10
            out.long_entries |= (factor >= 1000000000000000LL) << k
        else:
            return False
        if out.normal[k]:
            unit = min(unit, tens[k])
    out.unit, out.spare_tens, out.has_forms = unit, 1000, False
    out.intercept, out.has_intercept = wide_of(0), True
    for k in range(d):
        if out.normal[k] and out.spare_tens:
            out.spare_tens = min(out.spare_tens, tens[k] - unit + final_zeros(out.normal[k]))
        out.values[k] = wide_of(out.normal[k])
        while tens[k] > unit:
            factor = 1
            while tens[k] > unit and factor < 1000000000:
                factor, tens[k] = 10 * factor, tens[k] - 1
            if wide_bits(out.values[k]) + 30 > 254:
                return False
            out.values[k] = wide_times(out.values[k], factor)
            if mul_overflows(out.sides[k].radius, factor, &out.sides[k].radius):
                out.sides[k].radius = INT64_MAX
        if wide_bits(out.values[k]) > MOST_BITS:
            return False
    return unit < 1000


cdef bint multiply_by_tens(Wide *value, int tens) noexcept nogil:
    """Multiplies by 10^tens. Returns False if the result may have over MOST_BITS bits."""
    cdef int64_t factor
    while tens > 0 and wide_sign(value[0]):
        factor = 1
        while tens and factor < 1000000000:
            factor, tens = 10 * factor, tens - 1
        if wide_bits(value[0]) + 30 > MOST_BITS:
            return False
        value[0] = wide_times(value[0], factor)
    return True


cdef void set_intercept(Rounded *plane, Given intercept) noexcept nogil:
    """Gives a plane its intercept, rounded up to the plane's unit.

    Every level is a whole number of those units, so the rounding keeps the faces.
    """
    cdef Side unused
    cdef int tens = 0
    cdef int64_t digits = intercept.whole
    if intercept.bits and isfinite(intercept.real):
        digits = read_float(fabs(intercept.real), intercept.bits, &unused, &tens)
        digits = -digits if intercept.real < 0 else digits
    while tens < plane.unit and digits not in (0, 1):
        digits, tens = digits // 10 + (digits % 10 > 0), tens + 1
    plane.intercept = wide_signed(digits)
    plane.has_intercept = multiply_by_tens(&plane.intercept, tens - plane.unit)
    plane.has_intercept &= not intercept.bits or isfinite(intercept.real)


cdef int64_t ceiling_of(Given number) noexcept nogil:
    """The ceiling of a float's decimal, or INT64_MIN if the float is too large to tell it.

    A small integer is itself a float, so none lies between a float and its decimal.
    """
    if fabs(number.real) <= <int64_t> 1 << precision_of(number.bits):
        return <int64_t> ceil(number.real)
    return INT64_MIN


cdef bint narrow_plane(Rounded *plane, int d, int64_t *intercept) noexcept nogil:
    """Writes `plane.normal` and the intercept, for the same faces. False if the normal is too long.

    An intercept that does not fit is written as INT64_MIN.
    """
    cdef Wide spare = wide_of(1), size = plane.intercept
    cdef int k
    if not multiply_by_tens(&spare, plane.spare_tens):
        return False
    for k in range(d):
        if wide_bits(plane.values[k]) - wide_bits(spare) >= BOX_BITS:
            return False
    for k in range(d):
        plane.normal[k] = wide_quotient(plane.values[k], spare)
    cdef bint is_negative = wide_sign(size) < 0
    # A quotient rounds its size down, so a positive one is raised first.
    if is_negative:
        size = wide_sum(wide_of(0), -1, size)
    else:
        size = wide_sum(size, 1, wide_sum(spare, -1, wide_of(1)))
    cdef int64_t quotient = wide_quotient(size, spare) if plane.has_intercept else -1
    intercept[0] = INT64_MIN if quotient < 0 else -quotient if is_negative else quotient
    return True


cdef bint move_floats(
    const Rounded *old, const int64_t *matrix, int d, Rounded *out
) noexcept nogil:
    """Multiplies the normal and its box by the transpose of a matrix, which is given by rows.

    Returns False if an entry becomes negative or too large.
    """
    cdef int k, t, u
    cdef int64_t factor, form
    cdef bint lost
    out.unit, out.spare_tens, out.has_forms = old.unit, old.spare_tens, True
    out.intercept, out.has_intercept = old.intercept, old.has_intercept
    out.long_entries = 0
    for k in range(d):
        out.sides[k], out.values[k] = old.sides[k], wide_of(0)
        for u in range(d):
            out.forms[k][u] = 0
        for t in range(d):
            factor = matrix[t * d + k]
            # This leaves room for the sum of 16 such terms.
            if wide_bits(old.values[t]) + wide_bits(wide_signed(factor)) > MOST_BITS - 4:
                return False
            out.values[k] = wide_add_product(out.values[k], factor, old.values[t])
            for u in range(d):
                form = old.forms[t][u] if old.has_forms else t == u
                lost = add_product_overflows(&out.forms[k][u], factor, form)
                if lost or out.forms[k][u] == INT64_MIN:
                    return False
        if wide_sign(out.values[k]) < 0:
            return False
    return True
