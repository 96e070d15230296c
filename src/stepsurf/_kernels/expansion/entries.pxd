# A vector during its expansion, and the few questions that an algorithm asks of it.
#
# A vector may carry an interval for each entry, which together make a box. Its own entries choose
# each step, and the algorithm then confirms that step's conditions on the whole box. One that fails
# there sets `doubt`.

from cpython.object cimport PyObject
from libc.stdint cimport INT64_MAX, int64_t, uint32_t

from ..runtime cimport MAX_DIM, add_product_overflows, defer_overflow
from ..numbers.box cimport ZERO, Enclosure, Wide, box_has, wide_quotient, wide_sign, wide_sum

ctypedef struct Machine:
    int d
    bint boxed, doubt
    int64_t value[MAX_DIM]
    Enclosure *box

ctypedef struct Long:  # the decimals of floats, until they fit a Machine
    int d
    bint boxed, doubt
    Wide value[MAX_DIM]
    Enclosure *box

ctypedef struct InPython:
    int d
    bint boxed, doubt
    PyObject *entries  # an ExactEntries of algorithms/entries.py, called with the GIL

ctypedef fused Entries:
    Machine
    Long
    InPython


cdef inline bint exceeds(const Entries *v, int i, int j) except -1 nogil:
    """Whether x_i > x_j for the vector itself. j may be ZERO."""
    if Entries is Machine:
        return v.value[i] > (0 if j == ZERO else v.value[j])
    elif Entries is Long:
        return wide_sign(v.value[i] if j == ZERO else wide_sum(v.value[i], -1, v.value[j])) > 0
    else:
        with gil:
            return (<object> v.entries).exceeds(i, j)


cdef inline bint is_clear(const Machine *v, int i, int j, int64_t margin) noexcept nogil:
    """A quick proof that x_i - x_j stays positive on the box: the two cannot move by the margin."""
    return margin > 0 and (0 if j == ZERO else v.box.error[j]) < margin - v.box.error[i]


cdef inline bint always_exceeds(const Entries *v, int i, int j, bint strict) except -1 nogil:
    """Whether x_i > x_j on the whole box, or x_i >= x_j if not `strict`."""
    if Entries is InPython:
        with gil:
            return (<object> v.entries).box_has(i != ZERO, i, j != ZERO, [j], strict)
    else:
        if Entries is Machine:
            if i != ZERO and is_clear(v, i, j, v.value[i] - (0 if j == ZERO else v.value[j])):
                return True
        return box_has(v.box, 1, i, 1, j, ZERO, strict)


cdef inline int confirm(Entries *v, int i, int j, bint strict) except -1 nogil:
    """Sets `doubt` unless x_i > x_j on the whole box, or x_i >= x_j if not `strict`."""
    if v.boxed and not v.doubt:
        v.doubt = not always_exceeds(v, i, j, strict)
    return 0


cdef inline bint exceeds_others(const Entries *v, int i) except -1 nogil:
    """In dimension 3: whether x_i is more than the sum of the other two."""
    cdef int j = (i + 1) % 3, k = (i + 2) % 3
    if Entries is Machine:
        return v.value[i] - v.value[j] > v.value[k]
    elif Entries is Long:
        return wide_sign(wide_sum(wide_sum(v.value[i], -1, v.value[j]), -1, v.value[k])) > 0
    else:
        with gil:
            return (<object> v.entries).exceeds_others(i)


cdef inline int confirm_against_others(Entries *v, int i, bint is_more) except -1 nogil:
    """Sets `doubt` unless `exceeds_others` has the answer `is_more` on the whole box."""
    cdef int side = 1 if is_more else -1, j = (i + 1) % 3, k = (i + 2) % 3
    if v.boxed and not v.doubt:
        if Entries is InPython:
            with gil:
                v.doubt = not (<object> v.entries).box_has(side, i, side, [j, k], is_more)
        else:
            v.doubt = not box_has(v.box, side, i, side, j, k, is_more)
    return 0


cdef inline bint is_clear_quotient(const Machine *v, int i, int j, int64_t quotient) noexcept nogil:
    """A quick proof that the quotient holds on the whole box.

    It does if the rest stays between 0 and x_j everywhere in it.
    """
    cdef int64_t rest = v.value[i] - quotient * v.value[j], error = v.box.error[i]
    if add_product_overflows(&error, quotient, v.box.error[j]):
        return False
    return error <= rest and v.box.error[j] < v.value[j] - rest - error


cdef inline int divide(Entries *v, int i, int j, int64_t *quotient) except -1 nogil:
    """Writes the floor of x_i / x_j, and sets `doubt` unless it is the same on the whole box.

    The quotient of exact numbers may be huge, so Python keeps it, and -1 is written in its place.
    """
    if Entries is InPython:
        with gil:
            v.doubt |= not (<object> v.entries).divide(i, j)
        quotient[0] = -1
    else:
        if Entries is Long:
            quotient[0] = wide_quotient(v.value[i], v.value[j])
            if quotient[0] in (-1, INT64_MAX):
                defer_overflow()
        elif (v.value[i] | v.value[j]) >> 32:
            quotient[0] = v.value[i] // v.value[j]
        else:  # a division of 32 bits is several times as fast
            quotient[0] = <uint32_t> v.value[i] // <uint32_t> v.value[j]
        if v.boxed and not v.doubt:
            if Entries is Machine:
                if is_clear_quotient(v, i, j, quotient[0]):
                    return 0
            v.doubt = not (
                box_has(v.box, 1, i, quotient[0], j, ZERO, False)
                and box_has(v.box, quotient[0] + 1, j, 1, i, ZERO, True)
            )
    return 0
