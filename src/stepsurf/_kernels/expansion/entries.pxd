# A vector during its expansion, and the few questions that an algorithm asks of it.
#
# A vector may stand for a box of vectors. Its own entries choose each step, and the algorithm then
# confirms that step's conditions on the whole box. One that fails there sets `doubt`.

from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint32_t

from ..runtime cimport MAX_DIM, add_product_overflows

cdef enum:
    ZERO = -1  # in place of an axis: the number 0
    BOX_BITS = 61  # a box's entries stay under 2^BOX_BITS, so a condition that overflows is false

ctypedef struct Machine:
    int d
    bint boxed, doubt
    int64_t value[MAX_DIM]
    # Entry k of a vector in the box is low[k] + the sum of s_t * span[k][t], for s in [0, 1]^d.
    int64_t low[MAX_DIM]
    int64_t span[MAX_DIM][MAX_DIM]
    uint32_t open_ends  # bit t: s_t is never 0 or 1

ctypedef struct Exact:
    int d
    bint boxed, doubt
    PyObject *entries  # an ExactEntries, from expansion/entries.py

ctypedef fused Entries:
    Machine
    Exact


cdef inline void set_box(Machine *v, const int64_t *low, const int64_t *width) noexcept nogil:
    cdef int k, t
    v.boxed, v.doubt, v.open_ends = True, False, 0
    for k in range(v.d):
        v.low[k] = low[k]
        for t in range(v.d):
            v.span[k][t] = width[k] if t == k else 0


cdef inline bint exceeds(const Entries *v, int i, int j) except -1 nogil:
    if Entries is Machine:
        return v.value[i] > (0 if j == ZERO else v.value[j])
    else:
        with gil:
            return (<object> v.entries).exceeds(i, j)


cdef inline bint box_has(
    const Machine *v, int64_t p, int i, int64_t q, int j, int k, bint strict
) noexcept nogil:
    """Whether p x_i > q (x_j + x_k) on the whole box, or >= if not `strict`. k may be ZERO."""
    cdef int64_t slope, least = 0
    cdef int t
    cdef bint lost = add_product_overflows(&least, p, v.low[i])
    lost |= add_product_overflows(&least, -q, v.low[j])
    lost |= k != ZERO and add_product_overflows(&least, -q, v.low[k])
    cdef bint reached = True
    for t in range(v.d):
        slope = 0
        lost |= add_product_overflows(&slope, p, v.span[i][t])
        lost |= add_product_overflows(&slope, -q, v.span[j][t])
        lost |= k != ZERO and add_product_overflows(&slope, -q, v.span[k][t])
        lost |= add_product_overflows(&least, 1, min(slope, 0))
        reached &= slope == 0 or not v.open_ends >> t & 1
    return not lost and (least > 0 or (least == 0 and not (strict and reached)))


cdef inline bint always_exceeds(const Entries *v, int i, int j, bint strict) except -1 nogil:
    if Entries is Machine:
        return box_has(v, i != ZERO, max(i, 0), j != ZERO, max(j, 0), ZERO, strict)
    else:
        with gil:
            return (<object> v.entries).box_has(i != ZERO, i, j != ZERO, [j], strict)


cdef inline int confirm(Entries *v, int i, int j, bint strict) except -1 nogil:
    """The step needs x_i > x_j, or x_i >= x_j if not `strict`."""
    if v.boxed and not v.doubt:
        v.doubt = not always_exceeds(v, i, j, strict)
    return 0


cdef inline bint exceeds_others(const Entries *v, int i) except -1 nogil:
    """In dimension 3: whether x_i is more than the sum of the other two."""
    if Entries is Machine:
        return v.value[i] - v.value[(i + 1) % 3] > v.value[(i + 2) % 3]
    else:
        with gil:
            return (<object> v.entries).exceeds_others(i)


cdef inline int confirm_against_others(Entries *v, int i, bint is_more) except -1 nogil:
    """The step needs that answer from `exceeds_others`."""
    cdef int side = 1 if is_more else -1, j = (i + 1) % 3, k = (i + 2) % 3
    if v.boxed and not v.doubt:
        if Entries is Machine:
            v.doubt = not box_has(v, side, i, side, j, k, is_more)
        else:
            with gil:
                v.doubt = not (<object> v.entries).box_has(side, i, side, [j, k], is_more)
    return 0


cdef inline int divide(Entries *v, int i, int j, int64_t *quotient) except -1 nogil:
    """The floor of x_i / x_j, confirmed. An exact one may be huge, so Python keeps it."""
    if Entries is Machine:
        if (v.value[i] | v.value[j]) >> 32:
            quotient[0] = v.value[i] // v.value[j]
        else:  # several times as fast
            quotient[0] = <uint32_t> v.value[i] // <uint32_t> v.value[j]
        if v.boxed and not v.doubt:
            v.doubt = not (
                quotient[0] >> BOX_BITS == 0
                and box_has(v, 1, i, quotient[0], j, ZERO, False)
                and box_has(v, quotient[0] + 1, j, 1, i, ZERO, True)
            )
    else:
        with gil:
            v.doubt |= not (<object> v.entries).divide(i, j)
        quotient[0] = -1
    return 0
