# The arithmetic of the simplex method, for both widths of integer.
#
# On int64 each operation returns whether it lost anything. On Python's integers it takes the GIL,
# and loses nothing.

from cpython.object cimport PyObject
from cpython.ref cimport Py_INCREF, Py_XDECREF
from libc.stdint cimport int64_t

from ..runtime cimport add_product_overflows


cdef extern from "platform.h" nogil:
    ctypedef struct Divisor:
        pass

    int compare_products(int64_t a, int64_t b, int64_t c, int64_t d)
    Divisor divisor_of(int64_t positive)
    bint eliminate_overflows(int64_t *a, int64_t b, int64_t c, int64_t d, Divisor divisor)

ctypedef struct Big:  # owns one of Python's integers
    PyObject *value

ctypedef fused Integer:
    int64_t
    Big

cdef enum:
    UNORDERED = 2  # the result of a comparison that left int64


cdef inline object read(Big number):
    return <object> number.value


cdef inline void write(Big *number, value) noexcept:
    Py_INCREF(value)
    Py_XDECREF(number.value)
    number.value = <PyObject *> value


cdef inline void assign(Integer *target, Integer value) noexcept nogil:
    if Integer is Big:
        with gil:
            write(target, read(value))
    else:
        target[0] = value


cdef inline bint is_positive(Integer number) except -1 nogil:
    if Integer is Big:
        with gil:
            return read(number) > 0
    else:
        return number > 0


cdef inline int compare(Integer a, Integer b, Integer c, Integer d) except -2 nogil:
    """The sign of a b - c d, or UNORDERED."""
    if Integer is Big:
        with gil:
            left, right = read(a) * read(b), read(c) * read(d)
            return 1 if left > right else -1 if left < right else 0
    else:
        return compare_products(a, b, c, d)


cdef inline bint set_dot(
    Integer *total, const Integer *first, const Integer *second, int n
) except -1 nogil:
    """total = <first|second>"""
    cdef int k
    cdef bint lost = False
    cdef int64_t small = 0
    if Integer is Big:
        with gil:
            big = 0
            for k in range(n):
                big += <object> first[k].value * <object> second[k].value
            write(total, big)
    else:
        for k in range(n):
            lost |= add_product_overflows(&small, first[k], second[k])
        total[0] = small
    return lost


cdef inline Divisor prepared(Integer denominator) noexcept nogil:
    """The denominator in a form that lets int64 divide by multiplying.

    Python's integers ignore it.
    """
    if Integer is Big:
        return divisor_of(1)
    else:
        return divisor_of(denominator)


cdef inline bint slide(
    Integer *point, Integer scale, Integer amount, const Integer *along, int n, Integer denominator,
    Divisor divisor
) except -1 nogil:
    """point = (scale point - amount along) / denominator, which is whole."""
    cdef int k
    cdef bint lost = False
    if Integer is Big:
        with gil:
            for k in range(n):
                moved = read(point[k]) * read(scale) - read(amount) * <object> along[k].value
                write(point + k, moved // read(denominator))
    else:
        for k in range(n):
            lost |= eliminate_overflows(point + k, scale, amount, along[k], divisor)
    return lost
