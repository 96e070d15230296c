# An exact dual simplex method for the lexicographic minimum of (sum(α), α_1, ..., α_d).
#
# A Corner is a vertex and the d edges that leave it, all over one positive denominator. No step
# rounds. A product that leaves int64 gives WIDE, and recognition/wide.py takes over.

from libc.stdint cimport int64_t, uint64_t

from .runtime cimport MAX_DIM, add_product_overflows, mul_overflows

cdef enum:
    INFEASIBLE, FEASIBLE, WIDE

ctypedef struct Pair:  # the faces whose sites give the constraint <above - below|α> >= 1; or -1
    Py_ssize_t above, below

ctypedef struct Corner:
    int d
    int64_t denominator
    int64_t vertex[MAX_DIM + 1]  # the sum of the entries, then the entries
    int64_t edge[MAX_DIM][MAX_DIM + 1]
    Pair left[MAX_DIM]  # the one tight constraint that each edge leaves


cdef inline void start_corner(Corner *corner, int d) noexcept nogil:
    """The corner of α >= 0."""
    cdef int k, t
    corner.d, corner.denominator = d, 1
    for t in range(d + 1):
        corner.vertex[t] = 0
        for k in range(d):
            corner.edge[k][t] = t == 0 or t == k + 1
    for k in range(d):
        corner.left[k] = Pair(-1, -1)


cdef inline int pivot(
    Corner *corner, const int64_t *slope, int64_t deficit, Pair pair
) noexcept nogil:
    """Move onto a constraint that the vertex misses by `deficit`, with these slopes on edges."""
    cdef int k, t, best = -1, d = corner.d
    cdef int64_t mine, theirs, value
    cdef bint lost = False
    for k in range(d):
        if slope[k] <= 0:
            continue
        mine, theirs = 0, best < 0
        t = 0
        while mine == theirs and t <= d:
            lost |= mul_overflows(corner.edge[k][t], slope[best], &mine)
            lost |= mul_overflows(corner.edge[best][t], slope[k], &theirs)
            t += 1
        if mine < theirs:
            best = k
    if best < 0:
        return INFEASIBLE
    # The divisions are exact, so each is a shift and a product with an inverse modulo 2^64.
    cdef uint64_t odd = corner.denominator
    cdef int shift = 0
    while not odd & 1:
        odd >>= 1
        shift += 1
    cdef uint64_t inverse = (3 * odd) ^ 2
    for _ in range(4):
        inverse *= 2 - odd * inverse
    cdef int64_t *row
    for k in range(d):  # the chosen edge stays, and its turn serves the vertex
        row = &corner.vertex[0] if k == best else &corner.edge[k][0]
        lost |= mul_overflows(slope[k], -1, &mine)
        if k == best:
            mine = deficit
        for t in range(d + 1):
            lost |= mul_overflows(row[t], slope[best], &value)
            lost |= add_product_overflows(&value, mine, corner.edge[best][t])
            row[t] = <int64_t> (<uint64_t> (value >> shift) * inverse)
    corner.denominator, corner.left[best] = slope[best], pair
    return WIDE if lost else FEASIBLE


cdef inline int require(
    Corner *corner, const int64_t *row, int64_t least, Pair pair
) noexcept nogil:
    """Move onto <row|α> >= least, which the vertex breaks."""
    cdef int64_t slope[MAX_DIM]
    cdef int64_t deficit
    cdef int k, t
    cdef bint lost = mul_overflows(least, corner.denominator, &deficit)
    for k in range(corner.d):
        lost |= add_product_overflows(&deficit, -row[k], corner.vertex[k + 1])
        slope[k] = 0
        for t in range(corner.d):
            lost |= add_product_overflows(&slope[k], row[t], corner.edge[k][t + 1])
    return WIDE if lost else pivot(corner, slope, deficit, pair)


cdef inline int make_non_negative(Corner *corner) noexcept nogil:
    cdef int64_t unit[MAX_DIM]
    cdef int k = 0, t, outcome
    while k < corner.d:
        if corner.vertex[k + 1] < 0:
            for t in range(corner.d):
                unit[t] = t == k
            outcome = require(corner, unit, 0, Pair(-1, -1))
            if outcome != FEASIBLE:
                return outcome
            k = -1
        k += 1
    return FEASIBLE


cdef inline int first_fraction(const Corner *corner) noexcept nogil:
    """The first component of the vertex that is not an integer, or -1."""
    cdef int t
    for t in range(corner.d + 1):
        if corner.denominator > 1 and corner.vertex[t] % corner.denominator:
            return t
    return -1


cdef inline int cut_fraction(Corner *corner, int t) noexcept nogil:
    """Gomory's cut: it removes a vertex with a fractional component t, and no integer point."""
    cdef int64_t slope[MAX_DIM]
    cdef int64_t unit = corner.denominator
    cdef int k
    for k in range(corner.d):
        slope[k] = corner.edge[k][t] % unit
        slope[k] += unit if slope[k] < 0 else 0
    return pivot(corner, slope, unit - corner.vertex[t] % unit, Pair(-1, -1))
