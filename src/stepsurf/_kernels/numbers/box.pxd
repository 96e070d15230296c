# A box of vectors during an expansion: whether a step's condition holds on all of it.
#
# Each entry is an integer form in the entries of the first box, so a condition is least at one of
# that box's corners. Most conditions are settled sooner, by how far an entry can be from its value.

from libc.stdint cimport INT64_MAX, int64_t, uint64_t

from ..runtime cimport MAX_DIM, add_product_overflows, defer_overflow


cdef extern from "numbers/wide.h" nogil:
    ctypedef struct Wide:
        uint64_t limb[4]

    Wide wide_of(uint64_t value)
    Wide wide_sum(Wide a, int sign, Wide b)
    Wide wide_times(Wide a, uint64_t factor)
    Wide wide_add_product(Wide total, int64_t factor, Wide a)
    Wide wide_signed(int64_t value)
    int64_t wide_leading(Wide a, int bits)
    Wide wide_shifted(Wide a, int bits)
    int wide_sign(Wide a)
    int wide_bits(Wide a)
    int64_t wide_quotient(Wide a, Wide b)

cdef enum:
    ZERO = -1  # in place of an axis: the number 0
    BOX_BITS = 61  # of the integers that a box is made from

# One entry of the first box: from low * 2^twos to high * 2^twos.
ctypedef struct Side:
    int64_t low, high
    int twos
    bint is_open
    int64_t radius  # how far it can be from the entry's value, in the units of that

ctypedef struct Enclosure:
    int d
    Side sides[MAX_DIM]
    int order[MAX_DIM]  # of the sides, by falling exponent
    int64_t forms[MAX_DIM][MAX_DIM]
    int row[MAX_DIM]  # where each entry has its form
    int64_t error[MAX_DIM]  # each entry's radius now, or INT64_MAX


cdef inline void open_box(Enclosure *box, int d) noexcept nogil:
    """Initialises the box, with each entry standing for its own side. Set `sides` first."""
    cdef int k, t
    box.d = d
    for k in range(d):
        box.row[k], box.error[k] = k, box.sides[k].radius
        for t in range(d):
            box.forms[k][t] = t == k
        t = k
        while t and box.sides[box.order[t - 1]].twos < box.sides[k].twos:
            box.order[t], t = box.order[t - 1], t - 1
        box.order[t] = k


cdef inline int subtract_in_box(Enclosure *box, int i, int64_t times, int j) except -1 nogil:
    """Follows the step x_i -= times * x_j in the forms. The item is deferred if one overflows."""
    cdef int64_t *form = box.forms[box.row[i]]
    cdef const int64_t *other = box.forms[box.row[j]]
    cdef int64_t error = 0
    cdef bint lost = False, is_far = False
    cdef int t
    for t in range(box.d):
        lost |= add_product_overflows(&form[t], -times, other[t]) | (form[t] < -INT64_MAX)
        if not lost:
            is_far |= add_product_overflows(&error, max(form[t], -form[t]), box.sides[t].radius)
    box.error[i] = INT64_MAX if is_far else error
    return defer_overflow() if lost else 0


cdef inline void set_form(Enclosure *box, int i, const int64_t *form) noexcept nogil:
    """Makes entry i of a box that was just opened this form in its sides."""
    cdef int64_t error = 0
    cdef bint is_far = False
    cdef int t
    for t in range(box.d):
        box.forms[i][t] = form[t]
        is_far |= add_product_overflows(&error, max(form[t], -form[t]), box.sides[t].radius)
    box.error[i] = INT64_MAX if is_far else error


cdef inline void swap_in_box(Enclosure *box, int i, int j) noexcept nogil:
    box.row[i], box.row[j] = box.row[j], box.row[i]
    box.error[i], box.error[j] = box.error[j], box.error[i]


cdef inline int64_t factor_of(const Enclosure *box, int k, int t) noexcept nogil:
    return 0 if k == ZERO else box.forms[box.row[k]][t]


cdef inline bint box_has(
    const Enclosure *box, int64_t p, int i, int64_t q, int j, int k, bint strict
) except -1 nogil:
    """Whether p x_i > q (x_j + x_k) on the whole box, or >= if not `strict`."""
    cdef Wide term, factor, least = wide_of(0)
    cdef const Side *side
    cdef int64_t slope
    cdef int n, t, twos = box.sides[box.order[0]].twos
    cdef bint lost, reached = True
    for n in range(box.d):
        t, slope = box.order[n], 0
        lost = add_product_overflows(&slope, p, factor_of(box, i, t))
        lost |= add_product_overflows(&slope, -q, factor_of(box, j, t))
        if lost | add_product_overflows(&slope, -q, factor_of(box, k, t)):
            defer_overflow()
        if not slope:
            continue
        side = &box.sides[t]
        if wide_sign(least):
            # the remaining terms cannot change the sign
            if wide_bits(least) + twos - side.twos > 132:
                break
            least = wide_shifted(least, twos - side.twos)
        factor = wide_of(slope if slope > 0 else -<uint64_t> slope)
        term = wide_times(factor, side.low if slope > 0 else side.high)
        least, twos = wide_sum(least, 1 if slope > 0 else -1, term), side.twos
        reached &= not side.is_open
    return wide_sign(least) >= (strict and reached)
