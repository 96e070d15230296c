"""A float is expanded as the shortest decimal that rounds to it, and stands for all that do.

The decimal is found by Giulietti's method, Schubfach, since Python's own needs the GIL. The float's
interval is scaled by a power of 10 at which it is 1 to 10 wide. Then it holds at most one multiple
of 10, and otherwise one of the two integers next to the float.
"""

from libc.math cimport frexp, isfinite, ldexp
from libc.stdint cimport INT64_MAX, uint64_t

from ..runtime cimport mul_overflows
from .box cimport BOX_BITS, wide_bits, wide_of, wide_times


cdef extern from "platform.h" nogil:
    uint64_t wide_product(uint64_t a, uint64_t b, uint64_t *high)

cdef enum:
    LEAST_POWER = -292
    POWERS = 617
    MOST_BITS = 248  # of a value, so that sums of a few fit

# For each power of 10: its first 128 bits, rounded up, and the exponent of the first.
cdef uint64_t[POWERS][2] leading
cdef int[POWERS] first_bit
cdef bint is_loaded = False


cdef int load_powers() except -1:
    global is_loaded
    cdef int k
    for k in range(0 if is_loaded else POWERS):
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


cdef int64_t read_float(double real, int bits, Side *side, int *tens) noexcept nogil:
    """The digits of a float that is not negative. Writes its side, and the digits' exponent."""
    cdef int twos, precision = 53 if bits == 64 else 24 if bits == 32 else 11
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


cdef bint round_vector(const Given *numbers, int d, Rounded *out) noexcept nogil:
    """False if it is not valid, or if its entries lie more than about 10^57 apart."""
    cdef int64_t factor
    cdef int tens[MAX_DIM]
    cdef int k, unit = 1000
    for k in range(d):
        if not numbers[k].bits:
            out.normal[k], tens[k] = numbers[k].whole, 0
            out.sides[k] = Side(numbers[k].whole, numbers[k].whole, 0, False, 0)
        elif numbers[k].real >= 0 and isfinite(numbers[k].real):
            out.normal[k] = read_float(numbers[k].real, numbers[k].bits, &out.sides[k], &tens[k])
        else:
            return False
        if out.normal[k]:
            unit = min(unit, tens[k])
    out.is_narrow = True
    for k in range(d):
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
        out.is_narrow &= wide_bits(out.values[k]) <= BOX_BITS
        out.normal[k] = out.values[k].limb[0]
    return unit < 1000
