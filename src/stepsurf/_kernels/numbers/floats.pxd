from libc.stdint cimport int64_t

from ..runtime cimport MAX_DIM
from .box cimport Side, Wide

# A number as it was given: a float of 16, 32 or 64 bits; or if `bits` is 0, an integer.
ctypedef struct Given:
    int bits
    double real
    int64_t whole

# A vector or a plane with floats: their decimals in a common unit, and the box that they stand for.
ctypedef struct Rounded:
    Wide values[MAX_DIM]
    int unit  # the values count this power of 10
    int spare_tens  # all the values are multiples of this power of 10
    Wide intercept  # in the same unit, rounded up
    bint has_intercept  # False if it is too large for that
    Side sides[MAX_DIM]
    int long_entries  # a bit for each entry that was given as a double of 16 or 17 digits
    bint has_forms  # whether a dual map has moved the box, so that entry k is forms[k] of its sides
    int64_t forms[MAX_DIM][MAX_DIM]
    int64_t normal[MAX_DIM]  # where `narrow_plane` writes

cdef enum:
    MOST_BITS = 248  # of a value, so that sums of a few fit

cdef int load_powers() except -1
cdef bint round_vector(const Given *numbers, int d, Rounded *out) noexcept nogil
cdef void set_intercept(Rounded *plane, Given intercept) noexcept nogil
cdef int64_t ceiling_of(Given number) noexcept nogil
cdef bint narrow_plane(Rounded *plane, int d, int64_t *intercept) noexcept nogil
cdef bint move_floats(const Rounded *old, const int64_t *matrix, int d, Rounded *out) noexcept nogil
