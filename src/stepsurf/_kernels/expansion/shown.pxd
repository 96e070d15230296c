# The step of a patch, for each algorithm but Brun's. See "Other algorithms" in docs/mathematics.md.
#
# A patch shows that α_t > <w|α> if it has two faces of type t whose sites differ by w. A step is
# ruled out if the opposite of one of its conditions is shown, and it is taken if all of them are.
# Each function here returns STEP, with the step written into a row of zeros. Or else it returns
# BLOCKED if every step is ruled out, and UNDECIDED if not.
#
# Axes are the present types, from 0. `frame.named` leads from them to the lists of faces.

from libc.stdint cimport int64_t, uint32_t

from ..runtime cimport MAX_DIM, lowest_bit
from ..stores.lists cimport Lists, Patch, first_with
from .algorithms cimport (ARNOUX_RAUZY_POINCARE, CASSAIGNE, FULLY_SUBTRACTIVE, JACOBI_PERRON,
                          POINCARE, SELMER, has_two, unknown_algorithm)
from .ledger cimport BLOCKED, UNDECIDED
from .rule cimport (STEP, Frame, add_multiple_of, find_kept, has_long_run, has_run_longer_than,
                    shortest_closed_run)

ctypedef struct Order:  # what a patch shows of the order of the entries, as sets of axes
    uint32_t under[MAX_DIM]  # [i]: each k for which α_i > α_k is shown
    uint32_t over[MAX_DIM]  # [i]: each k for which α_k > α_i is shown


cdef inline bint shows_more(Patch *store, Lists *lists, Frame *frame, int i, int j) except -1 nogil:
    """Whether α_i > α_j is shown."""
    return has_long_run(store, lists, frame, frame.named[j], frame.named[i])


cdef inline bint shows_more_than_both(
    Patch *store, Lists *lists, const Frame *frame, int t, int i, int sign, int j
) except -1 nogil:
    """Whether α_t > α_i + sign α_j is shown."""
    cdef int64_t offset[MAX_DIM]
    t, i, j = frame.named[t], frame.named[i], frame.named[j]
    add_multiple_of(offset, frame.direction[i], sign, frame.direction[j], lists.d)
    return first_with(store, lists.faces[t], offset, t) < lists.faces[t].count


cdef inline int read_order(Patch *store, Lists *lists, Frame *frame, Order *order) except -1 nogil:
    cdef int i, k
    for i in range(lists.d):
        order.under[i] = order.over[i] = 0
    for i in range(lists.d):
        for k in range(lists.d):
            if k != i and shows_more(store, lists, frame, i, k):
                order.under[i] |= 1 << k
                order.over[k] |= 1 << i
    return 0


cdef inline int selmer_shown(const Order *order, int d, int64_t *row) noexcept nogil:
    cdef uint32_t axes = (1 << d) - 1
    cdef int i, j, outcome = BLOCKED
    for i in range(d):
        for j in range(d):
            if i != j and not order.over[i] and not order.under[j]:
                if order.under[i] == axes ^ 1 << i and order.over[j] == axes ^ 1 << j:
                    row[0], row[1] = i + 1, j + 1
                    return STEP
                outcome = UNDECIDED
    return outcome


cdef inline int fully_subtractive_shown(const Order *order, int d, int64_t *row) noexcept nogil:
    cdef uint32_t axes = (1 << d) - 1
    cdef int j, k, outcome = BLOCKED
    for j in range(d):
        if not order.under[j]:
            if order.over[j] == axes ^ 1 << j:
                row[0] = j + 1
                for k in range(d - 1):
                    row[k + 1] = k + 1 + (k >= j)
                return STEP
            outcome = UNDECIDED
    return outcome


cdef inline int poincare_shown(
    const Order *order, int d, uint32_t firsts, int64_t *row
) noexcept nogil:
    """Sorts the axes in a way that nothing shown contradicts, beginning with one of `firsts`."""
    cdef uint32_t free, left = (1 << d) - 1
    cdef int place, k, outcome = STEP
    for place in range(d):
        free = 0
        for k in range(d):
            free |= (not order.over[k] & left) << k
        free &= left if place else firsts
        if not free:
            return BLOCKED
        k = lowest_bit(free)
        if place and not order.over[k] >> (row[place - 1] - 1) & 1:
            outcome = UNDECIDED
        row[place], left = k + 1, left ^ 1 << k
    return outcome


cdef inline int arnoux_rauzy_poincare_shown(
    Patch *store, Lists *lists, Frame *frame, int64_t *row
) except -1 nogil:
    cdef uint32_t large = 0, small = 0  # the entries shown over, or under, the sum of the others
    cdef int i, j, k, outcome
    cdef Order order
    for k in range(3):
        i, j = (k + 1) % 3, (k + 2) % 3
        large |= shows_more_than_both(store, lists, frame, k, i, 1, j) << k
        if (
            shows_more_than_both(store, lists, frame, i, k, -1, j)
            or shows_more_than_both(store, lists, frame, j, k, -1, i)
        ):
            small |= 1 << k
        if (large & ~small) >> k:
            row[0] = k + 1
            return STEP
    read_order(store, lists, frame, &order)
    outcome = poincare_shown(&order, 3, ~large, row)
    if outcome == STEP and small >> (row[0] - 1) & 1:
        return STEP
    return BLOCKED if outcome == BLOCKED and small == 0b111 else UNDECIDED


cdef inline int cassaigne_shown(
    Patch *store, Lists *lists, Frame *frame, int64_t *row
) except -1 nogil:
    cdef bint first = shows_more(store, lists, frame, 0, 2)
    cdef bint last = shows_more(store, lists, frame, 2, 0)
    row[0] = 1 + last
    return STEP if first != last else BLOCKED if first else UNDECIDED


cdef inline bint has_longer_run(
    Patch *store, Lists *lists, Frame *frame, int j, int i, int64_t length
) except -1 nogil:
    """Whether some (e_j, i)-run is longer than this. Here i and j are lists of faces."""
    if length == 1:
        return has_long_run(store, lists, frame, j, i)
    find_kept(store, lists, frame, i, length, j)
    return has_run_longer_than(store, lists, lists.kept, frame, j, i, length)


cdef inline int jacobi_perron_shown(
    Patch *store, Lists *lists, Frame *frame, int64_t *row
) except -1 nogil:
    """A quotient is at least the longest run less 1, and at most the shortest closed run."""
    cdef int k, i, j = frame.named[0], outcome = STEP
    cdef int64_t most
    for k in range(1, lists.d):
        i, most = frame.named[k], 0
        if not shows_more(store, lists, frame, 0, k):
            most = shortest_closed_run(store, lists, frame, j, i)
            if not most or not has_longer_run(store, lists, frame, j, i, most):
                outcome = UNDECIDED
                continue
        if has_longer_run(store, lists, frame, j, i, most + 1):
            return BLOCKED
        row[k - 1] = most
    return outcome


cdef inline int choose_shown_step(
    Patch *store, Lists *lists, Frame *frame, int algorithm, int64_t *row
) except -1 nogil:
    cdef uint32_t types = 0
    cdef int k, d = lists.d
    cdef Order order
    for k in range(d):
        types |= (lists.faces[k].count > 0) << k
    if algorithm == JACOBI_PERRON:
        return jacobi_perron_shown(store, lists, frame, row) if has_two(types) else UNDECIDED
    if algorithm == CASSAIGNE:
        return cassaigne_shown(store, lists, frame, row) if has_two(types) else UNDECIDED
    # The others pass over a zero entry, and no patch can show that an entry is zero.
    if types + 1 != <uint32_t> 1 << d:
        return UNDECIDED
    if algorithm == ARNOUX_RAUZY_POINCARE:
        return arnoux_rauzy_poincare_shown(store, lists, frame, row)
    read_order(store, lists, frame, &order)
    if algorithm == SELMER:
        return selmer_shown(&order, d, row)
    if algorithm == FULLY_SUBTRACTIVE:
        return fully_subtractive_shown(&order, d, row)
    if algorithm == POINCARE:
        return poincare_shown(&order, d, types, row)
    return unknown_algorithm()
