# Brun's step rule, stated once for patches and for every infinite surface; and the frame, in which
# every algorithm moves the faces. docs/mathematics.md defines runs under "Runs", and numbers the
# rule's five parts under "The step rule". The loop over the steps, with part 4, is `follow_rule` in
# patches.pyx and in surfaces.pyx. The second also does part 1 itself, since an infinite surface is
# flat as soon as it has one type of face.
#
# An (e_j, i)-run is a longest line of faces of type i that goes along e_j. It is closed if a face
# of type j ends it on both sides. Here is a closed run of length 3, with e_j to the right and e_i
# upward. The letters in the lower row are sites.
#
#       |                 the face of type j at the site w + e_i, which is before the run
#       +---+---+---+     the run: faces of type i at the sites x, y and z
#     w   x   y   z |     the face of type j at the site z, which is after it
#
# A step moves every site by one linear map. Instead of the sites we move the d directions, and
# instead of renaming the faces we rename their lists. So the integers i, j and k below are indices
# into `lists.faces`, which are the faces' original types, from 0. Only a `Step` has present types,
# from 1. `named[t]` is the index of the list that holds the faces now called type t + 1.

from libc.stdint cimport int8_t, int64_t, uint64_t
from libc.string cimport memset

from ..stores.table cimport Table
from ..runtime cimport (MAX_DIM, Bunch, add_product_overflows, defer_overflow, lowest_bit,
                        sub_overflows)
from ..stores.torus cimport Torus
from .flipped cimport Flipped, Lengths, is_plainly_long, measure_runs
from ..stores.grid cimport Grid
from .algorithms cimport SWAP, Move, Moves, list_moves
from .ledger cimport BLOCKED, DEFERRED, UNDECIDED, Ledger
from ..stores.lists cimport (Lists, Patch, SiteList, Store, are_equal, first_with, keep_only,
                             site_of, subtract, those_with)

ctypedef fused Runs:  # the stores that can be asked about their runs
    Grid
    Table
    Torus
    Flipped

cdef enum:
    UNKNOWN = -1
    STEP = DEFERRED + 1  # what `choose_step` returns in place of a stop, if there is a step

ctypedef struct Frame:
    int named[MAX_DIM]
    int64_t direction[MAX_DIM][MAX_DIM]  # e_k, in the coordinates of the input
    int8_t is_long[MAX_DIM][MAX_DIM]  # [j][i]: some (e_j, i)-run is longer than 1; or UNKNOWN

ctypedef struct Step:
    int64_t a, i, j  # i and j are types, from 1


cdef inline void start_frame(Frame *frame, int d) noexcept nogil:
    """Initialises the frame for a new item, with no step taken and no run known."""
    cdef int k, t
    for k in range(d):
        frame.named[k] = k
        for t in range(d):
            frame.direction[k][t] = k == t
            frame.is_long[k][t] = UNKNOWN


cdef inline int add_multiple_of(
    int64_t *out, const int64_t *start, int64_t times, const int64_t *vector, int d
) except -1 nogil:
    """out = start + times * vector, where a NULL start is the origin."""
    cdef int k
    for k in range(d):
        out[k] = 0 if start == NULL else start[k]
        if add_product_overflows(&out[k], times, vector[k]):
            defer_overflow()
    return 0


cdef inline bint has_long_run(
    Runs *store, const Lists *lists, Frame *frame, int j, int i
) except -1 nogil:
    """Whether some (e_j, i)-run is longer than 1. The answer is kept in the frame."""
    cdef Lengths found
    if frame.is_long[j][i] != UNKNOWN:
        return frame.is_long[j][i]
    if Runs is Flipped:
        found.longest = 1
        # If α_i is 0, only the defect has faces of type i, and at most one on each line.
        if store.normal[i].high:
            measure_runs(store, j, i, &found)
        frame.is_long[j][i] = found.longest > 1
    else:
        frame.is_long[j][i] = (
            first_with(store, lists.faces[i], frame.direction[j], i) < lists.faces[i].count
        )
    return frame.is_long[j][i]


cdef inline bint dominates(
    Runs *store, const Lists *lists, Frame *frame, int j, int excepted
) except -1 nogil:
    """Whether all (e_j, k)-runs have length 1, for every k but j and `excepted`.

    On a plane, such runs have about the length α_k / α_j. So this is how faces show that α_j is at
    least as large as those α_k. With `excepted` equal to j, it asks whether α_j is the largest.
    """
    cdef int k
    # The plane's own runs often settle it, with no look at the toggled sites. That test is made for
    # k == j too, where it only refuses an α_j that is 0.
    if Runs is Flipped:
        for k in range(lists.d):
            if (k == j or k != excepted) and is_plainly_long(store, j, k):
                return False
    for k in range(lists.d):
        if k != j and k != excepted and has_long_run(store, lists, frame, j, k):
            return False
    return True


cdef inline int find_ends(
    const Store *store, Lists *lists, SiteList faces, const int64_t *along, int type
) except -1 nogil:
    """Writes to `lists.ends` those of some faces that are the last of their runs."""
    those_with(store, faces, along, type, &lists.continued)
    subtract(faces, lists.continued, &lists.ends)
    return 0


cdef inline bint some_run_starts(
    const Patch *store, SiteList ends, const int64_t *closer, int j, const int64_t *back, int i
) except -1 nogil:
    """Whether one of the runs with these last faces has a closed start at a given distance.

    In the sketch above, each end is a site z. The offset `back` leads from z to w, which must have
    no face of type i. The offset `closer` leads to w + e_i, which must have a face of type j.
    """
    cdef Bunch with_closer, going_on
    cdef SiteList closed = SiteList(&with_closer, 0), longer = SiteList(&going_on, 0)
    cdef Py_ssize_t r = first_with(store, ends, closer, j)
    while r < ends.count:
        those_with(store, SiteList(ends.bunches + r, 1), closer, j, &closed)
        # On a surface the run cannot also go on here, but in a mere set of faces it may.
        those_with(store, closed, back, i, &longer)
        if not longer.count or going_on.sites != with_closer.sites:
            return True
        ends = SiteList(ends.bunches + r + 1, ends.count - r - 1)
        r = first_with(store, ends, closer, j)
    return False


cdef inline int64_t shortest_closed_run(
    const Patch *store, Lists *lists, const Frame *frame, int j, int i
) except -1 nogil:
    """The least length of a closed (e_j, i)-run, or 0 if there is none.

    It lists the last face of every run that is closed at that end. Then it walks back from all of
    them together, one site at a time, until some run has started.
    """
    cdef int64_t back[MAX_DIM]
    cdef int64_t closer[MAX_DIM]
    cdef int64_t length = 0
    cdef SiteList *ends = &lists.ends
    cdef int k
    for k in range(lists.d):
        back[k] = 0
    # At the offset 0, this finds the sites that have a face of both types, as z has in the sketch.
    those_with(store, lists.faces[j], back, i, ends)
    find_ends(store, lists, ends[0], frame.direction[j], i)
    while ends.count:
        length += 1
        add_multiple_of(back, back, -1, frame.direction[j], lists.d)
        add_multiple_of(closer, back, 1, frame.direction[i], lists.d)
        if some_run_starts(store, ends[0], closer, j, back, i):
            return length
        those_with(store, ends[0], back, i, ends)
    return 0


cdef inline bint are_all_longer(
    const Torus *torus, Lists *lists, const Frame *frame, int j, int i, int64_t length
) except -1 nogil:
    """Whether every (e_j, i)-run that ends in `lists.ends` has a face so many sites back."""
    cdef int64_t back[MAX_DIM]
    add_multiple_of(back, NULL, -length, frame.direction[j], lists.d)
    those_with(torus, lists.ends, back, i, &lists.continued)
    return are_equal(lists.ends, lists.continued)


cdef inline int64_t shortest_periodic_run(
    const Torus *torus, Lists *lists, const Frame *frame, int j, int i
) except -1 nogil:
    """What `shortest_closed_run` would give, in fewer questions.

    A whole surface has no holes. So every site with faces of both types ends a closed run, and no
    other run lies on the same line. One question then tells whether all runs are longer than some
    length, and the least length is found by doubling and then halving.
    """
    cdef int64_t origin[MAX_DIM]
    cdef int64_t middle, too_short = 0, long_enough = 1
    memset(origin, 0, sizeof(origin))
    those_with(torus, lists.faces[j], origin, i, &lists.ends)
    if not lists.ends.count:
        return 0
    while are_all_longer(torus, lists, frame, j, i, long_enough):
        too_short, long_enough = long_enough, 2 * long_enough
    while long_enough - too_short > 1:
        middle = (too_short + long_enough) // 2
        if are_all_longer(torus, lists, frame, j, i, middle):
            too_short = middle
        else:
            long_enough = middle
    return long_enough


cdef inline int64_t shortest_run(
    Runs *store, Lists *lists, const Frame *frame, int j, int i
) except -1 nogil:
    """The least length of an (e_j, i)-run with both its ends, or 0."""
    cdef Lengths found
    if Runs is Flipped:
        measure_runs(store, j, i, &found)
        return found.shortest
    elif Runs is Torus:
        return shortest_periodic_run(store, lists, frame, j, i)
    else:
        return shortest_closed_run(store, lists, frame, j, i)


cdef inline bint has_run_longer_than(
    const Store *store, Lists *lists, SiteList kept, const Frame *frame, int j, int i, int64_t a
) except -1 nogil:
    """Whether some (e_j, i)-run is longer than `a`.

    `kept` has the faces of type i with another `a` sites back along e_j. This walks back from those
    that end a run. The first few usually settle it, so they are taken in growing parts.
    """
    cdef int64_t back[MAX_DIM]
    cdef int64_t length
    cdef SiteList part, rest = kept
    cdef SiteList *ends = &lists.ends
    part.count = 1
    while rest.count:
        part = SiteList(rest.bunches, min(2 * part.count, rest.count))
        rest = SiteList(rest.bunches + part.count, rest.count - part.count)
        find_ends(store, lists, part, frame.direction[j], i)
        length = 1
        # Each of these is known to have a face `a` sites back, so only the sites between are
        # tested.
        while ends.count and length < a:
            add_multiple_of(back, NULL, -length, frame.direction[j], lists.d)
            those_with(store, ends[0], back, i, ends)
            length += 1
        if ends.count:
            return True
    return False


cdef inline bint is_flat(
    const Patch *store, const Lists *lists, const Frame *frame, int algorithm, Ledger ledger
) except -1 nogil:
    """Part 1 of the rule: whether all faces have one type t, and one coordinate x_t.

    The sites have not moved. So the steps are undone on the normal e_t, which gives the normal in
    the coordinates of the input, and all sites must have one level under that.
    """
    cdef int64_t normal[MAX_DIM]
    cdef int64_t first[MAX_DIM]
    cdef int64_t site[MAX_DIM]
    cdef int k, only = -1
    for k in range(lists.d):
        normal[k] = lists.faces[frame.named[k]].count > 0
        if normal[k]:
            if only >= 0:
                return False
            only = frame.named[k]
    if only < 0:
        return False
    cdef Py_ssize_t r
    cdef int64_t level, apart
    cdef bint lost = False
    cdef Moves moves
    cdef Move move
    cdef SiteList faces = lists.faces[only]
    cdef uint64_t left = faces.bunches[0].sites
    if faces.count == 1 and not left & (left - 1):
        return True
    for r in range(ledger.length - 1, -1, -1):
        list_moves(algorithm, ledger.row(r), lists.d, &moves)
        for k in range(moves.count - 1, -1, -1):
            move = moves.each[k]
            if move.times == SWAP:
                normal[move.i], normal[move.j] = normal[move.j], normal[move.i]
            else:
                lost |= add_product_overflows(&normal[move.i], move.times, normal[move.j])
    site_of(store, faces.bunches[0].index, lowest_bit(left), first)
    for r in range(faces.count):
        left = faces.bunches[r].sites
        while left:
            site_of(store, faces.bunches[r].index, lowest_bit(left), site)
            level, left = 0, left & (left - 1)
            for k in range(lists.d):
                if normal[k]:
                    lost |= sub_overflows(site[k], first[k], &apart)
                    lost |= add_product_overflows(&level, normal[k], apart)
            if level:  # even if it has wrapped, the true level is not 0
                return False
    if lost:
        defer_overflow()
    return True


cdef inline int choose_step(
    Runs *store, Lists *lists, Frame *frame, Step *step
) except -1 nogil:
    """Parts 2 and 3 of the rule: finds the first admissible pair that has a closed run.

    Returns STEP, with the step written. Or else BLOCKED if no pair is admissible, and UNDECIDED if
    none of those has a closed run.
    """
    cdef int first, second, i, j, outcome = BLOCKED
    for first in range(lists.d):
        i = frame.named[first]
        if not dominates(store, lists, frame, i, i):  # with no other type excepted
            continue
        for second in range(lists.d):
            j = frame.named[second]
            if j != i and dominates(store, lists, frame, j, i):
                outcome = UNDECIDED
                step.a = shortest_run(store, lists, frame, j, i)
                if step.a:
                    step.i, step.j = first + 1, second + 1
                    return STEP
    return outcome


cdef inline int choose_flipped_step(Flipped *surface, Step *step) except -1 nogil:
    """`choose_step` for a flipped plane.

    Each step moves its few sites, so it needs no lasting frame.
    """
    cdef Lists lists
    cdef Frame frame
    cdef int k
    lists.d = surface.d
    for k in range(surface.d):
        frame.named[k] = k
        memset(frame.is_long[k], UNKNOWN, MAX_DIM)
    return choose_step(surface, &lists, &frame, step)


cdef inline int find_kept(
    const Store *store, Lists *lists, const Frame *frame, int i, int64_t times, int j
) except -1 nogil:
    """Writes to `lists.kept` the faces of type i that outlast the subtraction α_i -= times α_j."""
    cdef int64_t back[MAX_DIM]
    add_multiple_of(back, NULL, -times, frame.direction[j], lists.d)
    return those_with(store, lists.faces[i], back, i, &lists.kept)


cdef inline int move_frame(Frame *frame, Move move, int d) except -1 nogil:
    """Applies a subtraction or a swap, whose axes are present types from 0, to the frame."""
    cdef int k, i = frame.named[move.i], j = frame.named[move.j]
    if move.times == SWAP:
        frame.named[move.i], frame.named[move.j] = j, i
        return 0
    add_multiple_of(frame.direction[i], frame.direction[i], -move.times, frame.direction[j], d)
    # Only direction i and list i change, and a list that shrinks gains no run.
    for k in range(d):
        frame.is_long[i][k] = UNKNOWN
        if frame.is_long[k][i]:
            frame.is_long[k][i] = UNKNOWN
    return 0


cdef inline int move_faces(
    Store *store, Lists *lists, Frame *frame, const Moves *moves
) except -1 nogil:
    """Takes a step of any algorithm: drops the faces that it removes, and moves the frame."""
    cdef int n, i
    cdef Move move
    for n in range(moves.count):
        move = moves.each[n]
        if move.times != SWAP:
            i = frame.named[move.i]
            find_kept(store, lists, frame, i, move.times, frame.named[move.j])
            keep_only(store, &lists.faces[i], lists.kept, i)
        move_frame(frame, move, lists.d)
    return 0


cdef inline bint take_step(
    Store *store, Lists *lists, Frame *frame, const Step *step, bint tests_certainty
) except -1 nogil:
    """Part 5 of the rule, which is `move_faces` for one of Brun's steps.

    If it `tests_certainty`, it returns whether every plane that holds the faces has this step, and
    otherwise False. That test is made here since it needs the list of the faces that are kept.
    """
    cdef bint certain = tests_certainty
    cdef int k, i = frame.named[step.i - 1], j = frame.named[step.j - 1]
    for k in range(lists.d):
        if certain and k != i and k != j:
            certain = has_long_run(store, lists, frame, k, j)
    find_kept(store, lists, frame, i, step.a, j)
    if certain:
        certain = has_run_longer_than(store, lists, lists.kept, frame, j, i, step.a)
    keep_only(store, &lists.faces[i], lists.kept, i)
    move_frame(frame, Move(step.i - 1, step.j - 1, step.a), lists.d)
    move_frame(frame, Move(step.i - 1, step.j - 1, SWAP), lists.d)
    return certain
