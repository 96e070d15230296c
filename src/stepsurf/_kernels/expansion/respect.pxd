# Whether an infinite surface meets a condition of its normal's step. As conditions.pxd tells, that
# is whether it respects a vector. The vector is written in the frame's present directions.

from libc.stdint cimport int64_t

from ..runtime cimport MAX_DIM, count_bits
from ..stores.lists cimport Lists, SiteList, first_with, those_with
from ..stores.table cimport Table
from ..stores.torus cimport Torus
from .conditions cimport AT_LEAST, NO_AXIS, Condition
from .flipped cimport Flipped
from .rule cimport Frame, add_multiple_of, are_all_longer, has_long_run

cdef enum:  # a flipped plane's sites are held as faces of these types, from 0
    NOW_BELOW, NOW_ABOVE


cdef inline bint has_pair(
    const Torus *torus, const Lists *lists, int type, const int64_t *offset
) except -1 nogil:
    return first_with(torus, lists.faces[type], offset, type) < lists.faces[type].count


cdef inline bint cell_meets(
    Torus *torus, Lists *lists, Frame *frame, Condition condition
) except -1 nogil:
    """Whether a periodic surface meets the condition.

    A surface that respects w also respects w - e_t, unless two faces of type t differ by w.
    """
    cdef int64_t offset[MAX_DIM]
    cdef int i = frame.named[condition.i], j = frame.named[condition.j], k, d = lists.d
    cdef int64_t times = condition.times
    if condition.sense == AT_LEAST:
        if has_long_run(torus, lists, frame, i, j):  # so it does not even respect e_i - e_j
            return False
        if condition.k != NO_AXIS:
            add_multiple_of(offset, frame.direction[i], -1, frame.direction[j], d)
            return not has_pair(torus, lists, frame.named[condition.k], offset)
        if times == 1:
            return True
        # The sites with faces of both types are the ends of the (e_j, i)-runs.
        add_multiple_of(offset, NULL, 0, frame.direction[j], d)
        those_with(torus, lists.faces[j], offset, i, &lists.ends)
        return are_all_longer(torus, lists, frame, j, i, times - 1)
    if times == 1 and condition.k == NO_AXIS:
        return not has_long_run(torus, lists, frame, j, i)
    add_multiple_of(offset, NULL, times, frame.direction[j], d)
    if condition.k != NO_AXIS:
        k = frame.named[condition.k]
        add_multiple_of(offset, offset, 1, frame.direction[k], d)
    return not has_pair(torus, lists, i, offset)


cdef inline Py_ssize_t count_with(
    const Table *table, Lists *lists, int type, const int64_t *offset, int other
) except -1 nogil:
    """How many faces of a type have one of the other type at this offset."""
    cdef Py_ssize_t r, total = 0
    cdef SiteList *found = &lists.kept
    those_with(table, lists.faces[type], offset, other, found)
    for r in range(found.count):
        total += count_bits(found.bunches[r].sites)
    return total


cdef inline bint flipped_meets(
    Flipped *surface, Lists *lists, const Frame *frame, const int64_t *normal, Condition condition
) except -1 nogil:
    """Whether a flipped plane meets the condition, whose vector is v. Its table holds its sites.

    The plane itself respects v, so only toggled sites can fail. If x is now below, then x - v must
    be so too: as a toggled site if it is above the plane, and as an untoggled one if not. Likewise,
    if x is now above, x + v must be above.
    """
    cdef int64_t forth[MAX_DIM]
    cdef int64_t back[MAX_DIM]
    cdef int64_t level = normal[condition.i] - condition.times * normal[condition.j]
    cdef int d = lists.d
    cdef Py_ssize_t r, to_lower = 0, to_raise = 0
    add_multiple_of(
        back, frame.direction[frame.named[condition.i]], -condition.times,
        frame.direction[frame.named[condition.j]], d
    )
    if condition.k != NO_AXIS:
        add_multiple_of(back, back, -1, frame.direction[frame.named[condition.k]], d)
        level -= normal[condition.k]
    add_multiple_of(forth, NULL, condition.sense, back, d)
    add_multiple_of(back, NULL, -1, forth, d)
    level *= condition.sense
    for r in range(surface.count):
        to_lower += surface.levels[r].low >= level
        to_raise += surface.levels[r].low < -level
    return (
        count_with(&surface.table, lists, NOW_BELOW, back, NOW_BELOW) == to_lower
        and count_with(&surface.table, lists, NOW_ABOVE, forth, NOW_ABOVE) == to_raise
        and not count_with(&surface.table, lists, NOW_BELOW, back, NOW_ABOVE)
    )
