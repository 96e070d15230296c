# An exact dual simplex method for the lexicographic minimum of (size(α), α_1, ..., α_d) in a cone.
#
# A Corner is a vertex and the d edges that leave it, all over one positive denominator. No step
# rounds. A number that leaves int64 gives WIDE, and recognition/wide.py takes over.

from libc.stdint cimport int64_t

from .runtime cimport MAX_DIM, add_product_overflows, mul_overflows


cdef extern from "platform.h" nogil:
    ctypedef struct Divisor:
        pass

    int compare_products(int64_t a, int64_t b, int64_t c, int64_t d)
    Divisor divisor_of(int64_t positive)
    bint eliminate_overflows(int64_t *a, int64_t b, int64_t c, int64_t d, Divisor divisor)

cdef enum:
    INFEASIBLE, FEASIBLE, WIDE

cdef enum:
    NO_AXIS = -1

ctypedef struct Pair:  # the faces whose sites give the constraint <above - below|α> >= 1; or -1
    Py_ssize_t above, below

# The normals with sign[k] α_k >= 0 for every k. With an axis, each of the others may fall as far
# under 0 as the axis is over it. The size of α is the sum of its distances from those d walls.
ctypedef struct Cone:
    int axis  # or NO_AXIS
    int sign[MAX_DIM]

ctypedef struct Corner:
    int d
    Cone cone
    int64_t denominator
    int64_t vertex[MAX_DIM + 1]  # the size, then the entries
    int64_t edge[MAX_DIM][MAX_DIM + 1]
    Pair left[MAX_DIM]  # the one tight constraint that each edge leaves


cdef inline void start_corner(Corner *corner) noexcept nogil:
    """The apex of its cone."""
    cdef const Cone *cone = &corner.cone
    cdef int k, t
    corner.denominator = 1
    corner.vertex[0] = 0
    for k in range(corner.d):
        corner.vertex[k + 1], corner.edge[k][0], corner.left[k] = 0, 1, Pair(-1, -1)
        for t in range(corner.d):
            corner.edge[k][t + 1] = cone.sign[t] * (1 if t == k else -(k == cone.axis))


cdef inline int pivot(
    Corner *corner, const int64_t *slope, int64_t excess, Pair pair
) noexcept nogil:
    """Move onto a constraint with these slopes on the edges, and this negative excess."""
    cdef int k, t, order, best = -1, d = corner.d
    cdef bint lost = False
    for k in range(d):
        if slope[k] <= 0:
            continue
        order, t = -(best < 0), 0
        while order == 0 and t <= d:
            order = compare_products(corner.edge[k][t], slope[best], corner.edge[best][t], slope[k])
            t += 1
        lost |= order == 2
        if order < 0:
            best = k
    if best < 0:
        return INFEASIBLE
    # The chosen edge stays as it is. The vertex and the other edges slide along it.
    cdef Divisor divisor = divisor_of(corner.denominator)
    cdef const int64_t *along = corner.edge[best]
    for t in range(d + 1):
        lost |= eliminate_overflows(&corner.vertex[t], slope[best], excess, along[t], divisor)
    for k in range(d):
        for t in range(d + 1 if k != best else 0):
            lost |= eliminate_overflows(
                &corner.edge[k][t], slope[best], slope[k], along[t], divisor
            )
    corner.denominator, corner.left[best] = slope[best], pair
    return WIDE if lost else FEASIBLE


cdef inline int require(
    Corner *corner, const int64_t *row, int64_t least, Pair pair
) noexcept nogil:
    """Move onto <row|α> >= least, which the vertex breaks."""
    cdef int64_t slope[MAX_DIM]
    cdef int64_t excess
    cdef int k, t
    cdef bint lost = mul_overflows(-least, corner.denominator, &excess)
    for k in range(corner.d):
        lost |= add_product_overflows(&excess, row[k], corner.vertex[k + 1])
        slope[k] = 0
        for t in range(corner.d):
            lost |= add_product_overflows(&slope[k], row[t], corner.edge[k][t + 1])
    return WIDE if lost else pivot(corner, slope, excess, pair)


cdef inline int keep_in_cone(Corner *corner) noexcept nogil:
    cdef const Cone *cone = &corner.cone
    cdef int64_t wall[MAX_DIM]
    cdef int64_t distance
    cdef int k = 0, t, outcome
    cdef bint leans, lost
    while k < corner.d:
        leans = cone.axis != NO_AXIS and k != cone.axis
        lost = mul_overflows(cone.sign[k], corner.vertex[k + 1], &distance)
        if leans:
            lost |= add_product_overflows(
                &distance, cone.sign[cone.axis], corner.vertex[cone.axis + 1]
            )
        if lost:
            return WIDE
        if distance < 0:
            for t in range(corner.d):
                wall[t] = cone.sign[t] * (t == k or (leans and t == cone.axis))
            outcome = require(corner, wall, 0, Pair(-1, -1))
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
    cdef int64_t fraction = corner.vertex[t] % unit
    return pivot(corner, slope, fraction - unit if fraction > 0 else fraction, Pair(-1, -1))
