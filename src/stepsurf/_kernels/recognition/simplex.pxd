# An exact dual simplex method for the lexicographic minimum of (size(α), α_1, ..., α_d) in a cone.
#
# A Corner is a vertex and the d edges that leave it, all over one positive denominator. No step
# rounds. A number that leaves int64 gives WIDE, and the caller starts again with a BigCorner.

from libc.stdint cimport int64_t

from ..runtime cimport MAX_DIM, add_product_overflows, mul_overflows, sub_overflows
from .integers cimport (UNORDERED, Big, Divisor, assign, compare, is_positive, prepared, set_dot,
                        slide)

cdef enum:
    INFEASIBLE, FEASIBLE, WIDE

cdef enum:
    NO_AXIS = -1

ctypedef struct Pair:  # the faces whose sites give the constraint <above - below|α> >= 1; or -1
    Py_ssize_t above, below

# The normals with sign[k] α_k >= 0 for every k. With an axis m, the other walls are instead
# sign[k] α_k + sign[m] α_m >= 0. The size of α is the sum of the left sides of the d walls.
ctypedef struct Cone:
    int axis  # or NO_AXIS
    int sign[MAX_DIM]

ctypedef struct Corner:
    int d
    Cone cone
    int64_t denominator
    int64_t vertex[MAX_DIM + 1]  # the size, then the entries
    int64_t edge[MAX_DIM][MAX_DIM + 1]
    # The constraint to move onto: its row, its value at the vertex, and its slope on each edge.
    int64_t row[MAX_DIM]
    int64_t excess
    int64_t slope[MAX_DIM]
    Pair left[MAX_DIM]  # the one tight constraint that each edge leaves

ctypedef struct BigCorner:  # the same for the cone α >= 0, with a cost before the size
    int d
    Big denominator
    Big vertex[MAX_DIM + 2]
    Big edge[MAX_DIM][MAX_DIM + 2]
    Big row[MAX_DIM]
    Big excess
    Big slope[MAX_DIM]
    Pair left[MAX_DIM]

ctypedef fused AnyCorner:
    Corner
    BigCorner


cdef inline void start_corner(Corner *corner) noexcept nogil:
    """Puts the corner at the apex of its cone, where no constraint has been met yet."""
    cdef const Cone *cone = &corner.cone
    cdef int k, t
    corner.denominator = 1
    corner.vertex[0] = 0
    for k in range(corner.d):
        corner.vertex[k + 1], corner.edge[k][0], corner.left[k] = 0, 1, Pair(-1, -1)
        for t in range(corner.d):
            corner.edge[k][t + 1] = cone.sign[t] * (1 if t == k else -(k == cone.axis))


cdef inline int width_of(const AnyCorner *corner) noexcept nogil:
    return corner.d + (2 if AnyCorner is BigCorner else 1)


cdef inline int pivot(AnyCorner *corner, Pair pair) except -1 nogil:
    """Move onto the constraint with these slopes and this negative excess."""
    cdef int k, t, order, best = -1, width = width_of(corner)
    cdef bint lost = False
    for k in range(corner.d):
        if not is_positive(corner.slope[k]):
            continue
        order, t = -(best < 0), 0
        while order == 0 and t < width:
            order = compare(
                corner.edge[k][t], corner.slope[best], corner.edge[best][t], corner.slope[k]
            )
            t += 1
        lost |= order == UNORDERED
        if order < 0:
            best = k
    if best < 0:
        return INFEASIBLE
    # The chosen edge stays as it is. The vertex and the other edges slide along it.
    cdef Divisor divisor = prepared(corner.denominator)
    lost |= slide(
        &corner.vertex[0], corner.slope[best], corner.excess, &corner.edge[best][0], width,
        corner.denominator, divisor
    )
    for k in range(corner.d):
        lost |= k != best and slide(
            &corner.edge[k][0], corner.slope[best], corner.slope[k], &corner.edge[best][0], width,
            corner.denominator, divisor
        )
    assign(&corner.denominator, corner.slope[best])
    corner.left[best] = pair
    return WIDE if lost else FEASIBLE


cdef inline int require(AnyCorner *corner, Pair pair) except -1 nogil:
    """Move onto the constraint with this row and this negative excess."""
    cdef int k, first = width_of(corner) - corner.d
    cdef bint lost = False
    for k in range(corner.d):
        lost |= set_dot(&corner.slope[k], &corner.row[0], &corner.edge[k][first], corner.d)
    return WIDE if lost else pivot(corner, pair)


cdef inline int require_gap(Corner *corner, Pair pair) except -1 nogil:
    """Move onto <row|α> >= 1, which the vertex breaks."""
    if set_dot(&corner.excess, &corner.row[0], &corner.vertex[1], corner.d):
        return WIDE
    if sub_overflows(corner.excess, corner.denominator, &corner.excess):
        return WIDE
    return require(corner, pair)


cdef inline int keep_in_cone(Corner *corner) except -1 nogil:
    cdef const Cone *cone = &corner.cone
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
                corner.row[t] = cone.sign[t] * (t == k or (leans and t == cone.axis))
            corner.excess = distance
            outcome = require(corner, Pair(-1, -1))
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


cdef inline int cut_fraction(Corner *corner, int t) except -1 nogil:
    """Gomory's cut: it removes a vertex with a fractional component t, and no integer point."""
    cdef int64_t unit = corner.denominator, fraction = corner.vertex[t] % unit
    cdef int k
    for k in range(corner.d):
        corner.slope[k] = corner.edge[k][t] % unit
        corner.slope[k] += unit if corner.slope[k] < 0 else 0
    corner.excess = fraction - unit if fraction > 0 else fraction
    return pivot(corner, Pair(-1, -1))
