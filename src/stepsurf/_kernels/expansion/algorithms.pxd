# The continued fraction algorithms for vectors, each stated once for machine and exact numbers.
#
# A rule writes its step as a row of numbers, where axes count from 1. It returns False if fewer
# than two entries are non-zero. A set of axes is a bit mask. Ties go to the smallest axis.

from libc.stdint cimport INT64_MIN, int64_t, uint32_t

from ..runtime cimport MAX_DIM, add_product_overflows, poll_sometimes
from ..numbers.box cimport ZERO, subtract_in_box, swap_in_box, wide_sum, wide_times
from .entries cimport (Entries, Long, Machine, always_exceeds, confirm, confirm_against_others,
                       divide, exceeds, exceeds_others)

cdef enum:  # in the order of ALGORITHMS in algorithms/products.py
    BRUN, JACOBI_PERRON, SELMER, POINCARE, ARNOUX_RAUZY_POINCARE, CASSAIGNE, FULLY_SUBTRACTIVE

cdef enum:
    SWAP = -1

ctypedef struct Matrix:  # the product of the steps' matrices
    int d
    int64_t *entry
    bint lost

ctypedef struct Inverse:  # the inverse of that product
    int d
    int64_t *entry
    bint lost

ctypedef struct Move:  # x_i -= times * x_j; or, if `times` is SWAP, the two change places
    int i, j
    int64_t times

ctypedef struct Moves:  # one step, noted for whatever `apply_step` cannot move by itself
    int d, count
    Move each[2 * MAX_DIM]

ctypedef fused Moved:
    Moves
    Machine
    Long
    Matrix
    Inverse


cdef inline int unknown_algorithm() except -1 nogil:
    with gil:
        raise NotImplementedError("algorithms.pxd has no case for this algorithm")


cdef inline bint is_defined(int algorithm, Py_ssize_t d) noexcept nogil:
    return d == 3 if algorithm in (ARNOUX_RAUZY_POINCARE, CASSAIGNE) else 2 <= d <= MAX_DIM


cdef inline int row_width(int algorithm, int d) noexcept nogil:
    """The most numbers in a step."""
    if algorithm in (BRUN, ARNOUX_RAUZY_POINCARE):
        return 3
    if algorithm == JACOBI_PERRON:
        return d - 1
    return 1 if algorithm == CASSAIGNE else 2 if algorithm == SELMER else d


cdef inline bint has_two(uint32_t axes) noexcept nogil:
    return axes & (axes - 1) != 0


cdef inline int support(Entries *v, bint confirmed) except -1 nogil:
    """The set of the axes whose entries are not zero, as a bit mask.

    If `confirmed`, the same entries must be non-zero on the whole box.
    """
    cdef int k, axes = 0
    for k in range(v.d):
        axes |= exceeds(v, k, ZERO) << k
        if confirmed and axes >> k:
            confirm(v, k, ZERO, True)
        elif confirmed:
            confirm(v, ZERO, k, False)
    return axes


cdef inline int extreme(Entries *v, uint32_t axes, bint largest) except -1 nogil:
    """The axis of the largest, or the least, of these entries.

    That is confirmed on the whole box.
    """
    cdef int k, best = 0
    cdef int64_t key, most = INT64_MIN
    if Entries is Machine:  # no branches here, since none could be predicted
        for k in range(v.d):
            key = (v.value[k] if largest else -v.value[k]) if axes >> k & 1 else INT64_MIN
            best, most = k if key > most else best, max(key, most)
    else:
        while not axes >> best & 1:
            best += 1
        for k in range(best + 1, v.d):
            if axes >> k & 1 and (exceeds(v, k, best) if largest else exceeds(v, best, k)):
                best = k
    if v.boxed:
        for k in range(v.d):
            if axes >> k & 1 and k != best:
                confirm(v, best if largest else k, k if largest else best, k < best)
    return best


cdef inline bint brun(Entries *v, int64_t *row) except -1 nogil:
    """Divide the largest entry by the next."""
    cdef uint32_t axes = (1 << v.d) - 1
    cdef int i = extreme(v, axes, True)
    cdef int j = extreme(v, axes ^ 1 << i, True)
    if not exceeds(v, j, ZERO):
        return False
    divide(v, i, j, &row[0])
    row[1], row[2] = i + 1, j + 1
    return True


cdef inline bint goes_on(Entries *v) except -1 nogil:
    """Whether at least two entries are non-zero. That is confirmed on the whole box."""
    cdef uint32_t sure = 0
    cdef int k
    if v.boxed:
        for k in range(v.d):
            sure |= always_exceeds(v, k, ZERO, True) << k
        v.doubt |= not has_two(sure)
    return has_two(support(v, False))


cdef inline bint jacobi_perron(Entries *v, int64_t *row) except -1 nogil:
    """Divide every other entry by the first, and rotate. A zero first entry only rotates."""
    cdef bint divides = exceeds(v, 0, ZERO)
    cdef int k
    if not goes_on(v):
        return False
    if not divides:
        confirm(v, ZERO, 0, False)
        return True
    for k in range(1, v.d):
        divide(v, k, 0, &row[k - 1])
    return True


cdef inline bint selmer(Entries *v, int64_t *row) except -1 nogil:
    """Subtract the least non-zero entry from the largest."""
    cdef uint32_t axes = support(v, True)
    if not has_two(axes):
        return False
    cdef int i = extreme(v, axes, True)
    row[0], row[1] = i + 1, extreme(v, axes ^ 1 << i, False) + 1
    return True


cdef inline bint poincare(Entries *v, int64_t *row) except -1 nogil:
    """Sort the non-zero entries, largest first, and take differences."""
    cdef uint32_t axes = support(v, True)
    cdef int k
    if not has_two(axes):
        return False
    while axes:
        k = extreme(v, axes, True)
        row[0], axes = k + 1, axes ^ 1 << k
        row += 1
    return True


cdef inline bint arnoux_rauzy_poincare(Entries *v, int64_t *row) except -1 nogil:
    """Subtract both other entries from one that exceeds their sum, or else take Poincaré's step."""
    cdef int k
    for k in range(3):
        if exceeds_others(v, k):
            confirm_against_others(v, k, True)
            row[0] = k + 1
            return goes_on(v)
    if not poincare(v, row):
        return False
    confirm_against_others(v, row[0] - 1, False)
    return True


cdef inline bint cassaigne(Entries *v, int64_t *row) except -1 nogil:
    """Subtract the lesser of the outer entries from the other, and put it in the middle."""
    row[0] = 1 + (extreme(v, 0b101, True) == 2)
    return goes_on(v)


cdef inline bint fully_subtractive(Entries *v, int64_t *row) except -1 nogil:
    """Subtract the least non-zero entry from every other non-zero one."""
    cdef uint32_t axes = support(v, True)
    cdef int k, count = 1
    if not has_two(axes):
        return False
    row[0] = extreme(v, axes, False) + 1
    for k in range(v.d):
        if axes >> k & 1 and k != row[0] - 1:
            row[count] = k + 1
            count += 1
    return True


cdef inline bint next_step(Entries *v, int algorithm, int64_t *row) except -1 nogil:
    """Writes the algorithm's next step into a row of zeros.

    Returns False if the expansion has ended.
    """
    if algorithm == BRUN:
        return brun(v, row)
    if algorithm == JACOBI_PERRON:
        return jacobi_perron(v, row)
    if algorithm == SELMER:
        return selmer(v, row)
    if algorithm == POINCARE:
        return poincare(v, row)
    if algorithm == ARNOUX_RAUZY_POINCARE:
        return arnoux_rauzy_poincare(v, row)
    if algorithm == CASSAIGNE:
        return cassaigne(v, row)
    if algorithm == FULLY_SUBTRACTIVE:
        return fully_subtractive(v, row)
    return unknown_algorithm()


cdef inline int subtract(Moved *v, int i, int64_t times, int j) except -1 nogil:
    """x_i -= times * x_j."""
    cdef int t
    if Moved is Moves:
        v.each[v.count] = Move(i, j, times)
        v.count += times != 0
    elif Moved is Matrix:
        for t in range(v.d):
            v.lost |= add_product_overflows(&v.entry[t * v.d + j], times, v.entry[t * v.d + i])
    elif Moved is Inverse:
        for t in range(v.d):
            v.lost |= add_product_overflows(&v.entry[i * v.d + t], -times, v.entry[j * v.d + t])
    else:
        if Moved is Machine:
            v.value[i] -= times * v.value[j]
        else:
            v.value[i] = wide_sum(v.value[i], -1, wide_times(v.value[j], times))
        if v.boxed:
            subtract_in_box(v.box, i, times, j)
    return 0


cdef inline void swap(Moved *v, int i, int j) noexcept nogil:
    cdef int t
    if Moved is Moves:
        v.each[v.count] = Move(i, j, SWAP)
        v.count += 1
    elif Moved is Matrix:
        for t in range(v.d):
            v.entry[t * v.d + i], v.entry[t * v.d + j] = v.entry[t * v.d + j], v.entry[t * v.d + i]
    elif Moved is Inverse:
        for t in range(v.d):
            v.entry[i * v.d + t], v.entry[j * v.d + t] = v.entry[j * v.d + t], v.entry[i * v.d + t]
    else:
        v.value[i], v.value[j] = v.value[j], v.value[i]
        if v.boxed:
            swap_in_box(v.box, i, j)


cdef inline int apply_step(Moved *v, int algorithm, const int64_t *row) except -1 nogil:
    """Applies the step in a row to a vector, or multiplies a matrix by it."""
    cdef int k
    if algorithm == BRUN:
        subtract(v, row[1] - 1, row[0], row[2] - 1)
        swap(v, row[1] - 1, row[2] - 1)
    elif algorithm == JACOBI_PERRON:
        for k in range(1, v.d):
            subtract(v, k, row[k - 1], k - 1)
            swap(v, k, k - 1)
    elif algorithm == SELMER:
        subtract(v, row[0] - 1, 1, row[1] - 1)
    elif algorithm == CASSAIGNE:
        k = 2 * row[0] - 2
        subtract(v, k, 1, 2 - k)
        swap(v, 1, 2 - k)
    elif algorithm == FULLY_SUBTRACTIVE:
        for k in range(1, v.d):
            if row[k]:
                subtract(v, row[k] - 1, 1, row[0] - 1)
    elif algorithm == ARNOUX_RAUZY_POINCARE and not row[1]:
        subtract(v, row[0] - 1, 1, row[0] % 3)
        subtract(v, row[0] - 1, 1, (row[0] + 1) % 3)
    elif algorithm in (POINCARE, ARNOUX_RAUZY_POINCARE):
        for k in range(1, v.d):
            if row[k]:
                subtract(v, row[k - 1] - 1, 1, row[k] - 1)
    else:
        unknown_algorithm()
    return 0


cdef inline int list_moves(int algorithm, const int64_t *row, int d, Moves *moves) except -1 nogil:
    """Writes the step in a row as its subtractions and swaps, in order."""
    moves.d, moves.count = d, 0
    return apply_step(moves, algorithm, row)


ctypedef fused Product:
    Matrix
    Inverse


cdef inline int multiply_steps(
    Product *product, int algorithm, const int64_t *rows, Py_ssize_t count, Py_ssize_t width
) except -1 nogil:
    """Sets a matrix to the product of the steps in these rows, or to the inverse of that."""
    cdef Py_ssize_t k
    for k in range(product.d * product.d):
        product.entry[k] = k % (product.d + 1) == 0
    for k in range(count):
        poll_sometimes(k)
        apply_step(product, algorithm, rows + k * width)
    return 0
