from libc.stdint cimport int64_t

from ..runtime cimport MAX_DIM
from .box cimport Side, Wide

# A number as it was given: a float of 16, 32 or 64 bits; or if `bits` is 0, an integer.
ctypedef struct Given:
    int bits
    double real
    int64_t whole

# A vector with floats: their decimals in a common unit, and the box that they stand for.
ctypedef struct Rounded:
    Wide values[MAX_DIM]
    Side sides[MAX_DIM]
    bint is_narrow  # the values have at most BOX_BITS bits, and are in `normal` too
    int64_t normal[MAX_DIM]

cdef int load_powers() except -1
cdef bint round_vector(const Given *numbers, int d, Rounded *out) noexcept nogil
