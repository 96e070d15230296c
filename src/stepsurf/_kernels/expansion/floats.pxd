# Python's numbers as machine integers, for the vectors that fit.
#
# A float is expanded as the decimal that it prints as, and stands for all that rounds to it. So a
# vector with floats is scaled twice: its values by a power of 10, and its box by a power of 2.

from cpython.long cimport PyLong_AsLongLongAndOverflow
from libc.math cimport frexp, ldexp
from libc.stdint cimport INT64_MAX, int64_t

from ..runtime cimport mul_overflows
from .entries cimport BOX_BITS

ctypedef struct Entry:
    int64_t value, low, width
    int tens, twos  # the exponents of the value, and of the low end and the width
    bint open_ends


cdef inline bint read_integer(number, int64_t *value) except -1:
    cdef int lost
    value[0] = PyLong_AsLongLongAndOverflow(number, &lost)
    return not lost


cdef inline bint read_float(number, int bits, double least, Entry *entry) except -1:
    """For a type with so many bits of mantissa, whose least normal number is `least`."""
    cdef double size = number
    if not least < size < 1e300:
        return False
    cdef int64_t mantissa = <int64_t> ldexp(frexp(size, &entry.twos), bits)
    if mantissa == <int64_t> 1 << (bits - 1):  # the floats under a power of 2 lie closer
        entry.low, entry.width, entry.twos = 4 * mantissa - 1, 3, entry.twos - bits - 2
    else:
        entry.low, entry.width, entry.twos = 2 * mantissa - 1, 2, entry.twos - bits - 1
    entry.open_ends = mantissa & 1  # halfway points round to the even neighbour

    # Unlike str, these do not follow NumPy's options for printing.
    if bits == 53:
        shortest = float.__repr__(number)
    else:
        shortest = __import__("numpy").format_float_scientific(number, unique=True)
    cdef bytes text = shortest.encode()
    cdef const char *at = text
    cdef bint decimals = False
    entry.value = entry.tens = 0
    while at[0] and at[0] != c"e":
        if at[0] == c".":
            decimals = True
        elif entry.value >= INT64_MAX // 10:
            return False
        else:
            entry.value = 10 * entry.value + (at[0] - c"0")
            entry.tens -= decimals
        at += 1
    if at[0]:
        entry.tens += int(<bytes> (at + 1))
    return True


cdef inline bint share_scale(Entry *entries, int d) noexcept nogil:
    """Brings the entries to their least exponents. False if they then leave the box's range."""
    cdef int k, shift, tens = entries[0].tens, twos = entries[0].twos
    for k in range(1, d):
        tens, twos = min(tens, entries[k].tens), min(twos, entries[k].twos)
    for k in range(d):
        shift = entries[k].twos - twos if entries[k].value else 0
        if shift > BOX_BITS or <unsigned long long> entries[k].low + entries[k].width >> (
            BOX_BITS - shift
        ):
            return False
        entries[k].low <<= shift
        entries[k].width <<= shift
        for _ in range(entries[k].tens - tens):
            if mul_overflows(entries[k].value, 10, &entries[k].value):
                return False
    return True
