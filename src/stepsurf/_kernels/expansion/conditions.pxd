# The conditions of a step: the inequalities under which a vector takes it, made weak.
#
# A surface has no entries to compare. It meets the condition <v|α> >= 0 if it respects the vector
# v, which means that x - v is below it whenever x is. See "What a surface respects" in
# docs/mathematics.md.

from libc.stdint cimport int64_t, uint32_t

from ..runtime cimport MAX_DIM
from .algorithms cimport (ARNOUX_RAUZY_POINCARE, CASSAIGNE, FULLY_SUBTRACTIVE, JACOBI_PERRON,
                          POINCARE, SELMER, unknown_algorithm)

cdef enum:
    AT_LEAST = 1
    AT_MOST = -1
    NO_AXIS = -1

ctypedef struct Condition:  # α_i is at least, or at most, times α_j + α_k. Axes count from 0
    int sense, i, j, k  # k may be NO_AXIS
    int64_t times

ctypedef struct Conditions:
    int count
    Condition each[2 * MAX_DIM]


cdef inline void require(
    Conditions *out, int i, int sense, int64_t times, int j, int k
) noexcept nogil:
    out.each[out.count] = Condition(sense, i, j, k, times)
    out.count += 1


cdef inline void require_order(Conditions *out, int larger, int smaller) noexcept nogil:
    require(out, larger, AT_LEAST, 1, smaller, NO_AXIS)


cdef inline void require_zeros(Conditions *out, uint32_t axes, int d) noexcept nogil:
    cdef int k
    for k in range(d):
        if axes >> k & 1:
            require(out, k, AT_MOST, 0, k, NO_AXIS)


cdef inline int list_conditions(
    int algorithm, const int64_t *row, int d, uint32_t support, Conditions *out
) except -1 nogil:
    """The conditions of the step in a row, of any algorithm but Brun's, whose rule is the paper's.

    `support` is the set of the axes whose entries are not zero. A condition that follows from the
    others may be left out.
    """
    cdef int k, first = row[0] - 1
    out.count = 0
    if algorithm == JACOBI_PERRON:
        require_zeros(out, ~support & 1, d)
        for k in range(1, d if support & 1 else 0):
            if row[k - 1]:
                require(out, k, AT_LEAST, row[k - 1], 0, NO_AXIS)
            require(out, k, AT_MOST, row[k - 1] + 1, 0, NO_AXIS)
        return 0
    if algorithm == CASSAIGNE:
        require_order(out, 2 * first, 2 - 2 * first)
        return 0
    if algorithm == ARNOUX_RAUZY_POINCARE and not row[1]:
        require(out, first, AT_LEAST, 1, (first + 1) % 3, (first + 2) % 3)
        return 0
    require_zeros(out, ~support, d)  # since the other steps pass over zeros
    if algorithm == SELMER:
        for k in range(d):
            if support >> k & 1 and k != first and k != row[1] - 1:
                require_order(out, first, k)
                require_order(out, k, row[1] - 1)
        if not support & ~(1 << first | 1 << (row[1] - 1)):
            require_order(out, first, row[1] - 1)
    elif algorithm == FULLY_SUBTRACTIVE:
        for k in range(1, d):
            if row[k]:
                require_order(out, row[k] - 1, first)
    elif algorithm in (POINCARE, ARNOUX_RAUZY_POINCARE):
        for k in range(1, d):
            if row[k]:
                require_order(out, row[k - 1] - 1, row[k] - 1)
        if algorithm == ARNOUX_RAUZY_POINCARE:
            require(out, first, AT_MOST, 1, (first + 1) % 3, (first + 2) % 3)
    else:
        unknown_algorithm()
    return 0
