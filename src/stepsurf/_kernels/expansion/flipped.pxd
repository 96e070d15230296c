# A plane with toggled sites during its expansion, and the lengths of its runs.
#
# The faces of type i on a line along e_j form one run. Toggling the site s adds one to the line
# through s and takes one from that through s - e_i, or the reverse. The plane's own lengths recur
# for ever, so they all remain. Levels never change.
#
# Each number is an interval of integers, which for a small rational plane is a point. A question
# that the intervals leave open goes to the exact numbers if they are at hand, or sets `doubt`.

from cpython.object cimport PyObject
from libc.stdint cimport INT64_MAX, int64_t, uint32_t
from libc.string cimport memcpy, memset

from ..stores.table cimport Spot, Table, fill_table, number_at, number_faces
from ..runtime cimport MAX_DIM, Buffer, add_product_overflows, poll_sometimes

cdef enum:
    LEVEL_BITS = 61  # the entries of the normal and the levels are smaller than 2^LEVEL_BITS
    OPEN = 2  # what a question returns if the intervals leave it open

ctypedef struct Interval:
    int64_t low, high

ctypedef struct Flipped:
    int d
    Py_ssize_t count
    Interval normal[MAX_DIM]
    Interval *levels
    int64_t *sites  # rows: a site less the first, and +1 if it is now below or -1 if above
    bint is_small  # every interval is a point
    bint has_wrapped  # the sites are known only modulo 2^64
    bint has_rays  # with rays no site is listed, since all have level 0
    bint doubt
    # NULL, or a FlippedEntries of algorithms/toggled.py
    PyObject *exact
    # Room for two lines a site.
    int64_t *lines
    int64_t *lengths  # of the run on each line that differs from the plane's; else 0
    Spot *spots
    uint32_t *firsts
    Table table

ctypedef struct Lengths:
    int64_t shortest, longest


cdef inline int lay_flipped(Flipped *surface, int d, Py_ssize_t n, Buffer memory) except -1 nogil:
    surface.d, surface.count = d, n
    surface.levels = <Interval *> memory.reserve((n * (3 * d + 10) + 2) * sizeof(int64_t))
    surface.sites = <int64_t *> (surface.levels + n)
    surface.lines = surface.sites + n * (d + 1)
    surface.lengths = surface.lines + 2 * n * (d + 1)
    surface.spots = <Spot *> (surface.lengths + 2 * n + 2)
    surface.firsts = <uint32_t *> (surface.spots + 2 * n)
    return 0


cdef inline int merge_lines(Flipped *surface, int j, int i) except -1 nogil:
    """Puts each line's change in `lengths`. A line that is met again counts at its first place."""
    cdef int d = surface.d
    cdef Py_ssize_t r
    cdef const int64_t *site
    cdef int64_t *line
    cdef uint32_t *first
    for r in range(2 * surface.count):
        site, line = surface.sites + (r >> 1) * (d + 1), surface.lines + r * (d + 1)
        surface.lengths[r] = -site[d] if r & 1 else site[d]
        if surface.count > 1:  # the two lines of one site differ
            memcpy(line, site, d * sizeof(int64_t))
            line[j], line[d] = 0, 1
            surface.has_wrapped |= add_product_overflows(&line[i], -1, r & 1)
    if surface.count > 1:
        fill_table(&surface.table, surface.lines, 2 * surface.count, d, surface.spots)
        memset(surface.firsts, 0, number_faces(&surface.table) * sizeof(uint32_t))
        for r in range(2 * surface.count):
            first = surface.firsts + number_at(&surface.table, surface.spots[r])
            if not first[0]:
                first[0] = r + 1
            else:
                surface.doubt |= surface.has_wrapped
                surface.lengths[first[0] - 1] += surface.lengths[r]
                surface.lengths[r] = 0
    return 0


cdef inline bint add_multiple(Interval *total, int64_t times, Interval x) noexcept nogil:
    """Adds times * x to the total. Returns whether that overflows."""
    cdef bint lost = add_product_overflows(&total.low, times, x.low if times > 0 else x.high)
    return lost | add_product_overflows(&total.high, times, x.high if times > 0 else x.low)


cdef inline int is_below(
    const Flipped *surface, Py_ssize_t r, int64_t p, int i, int64_t q, int j
) noexcept nogil:
    """Whether site r, moved by p e_i + q e_j, is below the plane; or OPEN."""
    cdef Interval level = surface.levels[r]
    if not p and not q:
        return surface.sites[r * (surface.d + 1) + surface.d] < 0
    if add_multiple(&level, p, surface.normal[i]) | add_multiple(&level, q, surface.normal[j]):
        return OPEN
    return 1 if level.high < 0 else 0 if level.low >= 0 else OPEN


cdef inline bint is_in_full(const Flipped *surface, int64_t quotient) noexcept nogil:
    """Whether a quotient is the true one.

    Python reports at most 2^40 for a quotient, and adds the rest to the lengths itself.
    """
    return surface.exact == NULL or quotient >> 40 == 0


# The three calls into Python are functions of their own, since a function with a block under the
# GIL may take the GIL on every call.

cdef inline int ask_is_longer(Flipped *surface, Py_ssize_t line, int j, int i) except -1 with gil:
    return (<object> surface.exact).is_longer(line // 2, line & 1, j, i)


cdef inline bint ask_quotient(Flipped *surface, int j, int i, int64_t *whole) except -1 with gil:
    whole[0], is_exact = (<object> surface.exact).quotient(j, i)
    return is_exact


cdef inline bint ask_absorbs(Flipped *surface, int side, int j, int i) except -1 with gil:
    return (<object> surface.exact).absorbs(side, j, i)


cdef inline int is_longer(
    Flipped *surface, Py_ssize_t line, int j, int i, int64_t whole
) except -1 nogil:
    """Whether the plane's own run on this line has the length whole + 1, and not `whole`."""
    cdef Py_ssize_t r = line >> 1
    cdef int64_t level = surface.levels[r].low, along = surface.normal[j].high, depth
    cdef (int, int) sides
    cdef int64_t rest
    cdef int found = OPEN
    if surface.is_small:
        # Only the line's level modulo α_j matters, so α_i may be replaced by its remainder. A site
        # near the real plane then needs no division.
        rest = surface.normal[i].low - whole * along
        level -= (line & 1) * rest
        if not -along <= level < along:
            level %= along
        return level + (along if level < 0 else 0) + rest >= along
    if is_in_full(surface, whole):
        # The site is `depth` steps along e_j from the first site above the plane on its line.
        depth = level // along - (level % along < 0) if not 0 <= level < along else 0
        sides = is_below(surface, r, 0, i, -depth, j), is_below(surface, r, 0, i, -depth - 1, j)
        if sides[0] == 0 and sides[1] == 1:
            if line & 1:
                found = is_below(surface, r, -1, i, whole - depth, j)
            else:
                found = is_below(surface, r, 1, i, -whole - depth - 1, j)
                found = found if found == OPEN else 1 - found
    if found != OPEN:
        return found
    if surface.exact == NULL:
        surface.doubt = True
        return False
    return ask_is_longer(surface, line, j, i)


cdef inline bint divide(Flipped *surface, int j, int i, int64_t *whole) except -1 nogil:
    """Writes the floor of α_i / α_j. Returns whether that is exact."""
    cdef Interval along = surface.normal[j], rest = surface.normal[i]
    whole[0] = rest.low // along.high if rest.low >= along.high else 0
    if surface.is_small:
        return rest.low == whole[0] * along.low
    if not add_multiple(&rest, -whole[0], along) and rest.high < along.low:
        if (rest.low > 0 or not rest.high | rest.low) and is_in_full(surface, whole[0]):
            return not rest.high
    if surface.exact == NULL:
        surface.doubt = True
        return False
    return ask_quotient(surface, j, i, whole)


cdef inline int measure_runs(Flipped *surface, int j, int i, Lengths *found) except -1 nogil:
    """Finds the shortest and the longest (e_j, i)-run of the whole surface.

    α_j must be positive.
    """
    cdef int64_t whole
    cdef bint is_exact = divide(surface, j, i, &whole)
    cdef Py_ssize_t r, lines = 2 * surface.count
    found[0] = Lengths(max(whole, 1), whole + (not is_exact))
    if surface.doubt:
        return 0
    if not surface.has_rays:
        merge_lines(surface, j, i)
        for r in range(lines):
            poll_sometimes(r)
            if surface.lengths[r]:
                surface.lengths[r] += whole + is_longer(surface, r, j, i, whole)
    elif is_exact and surface.exact == NULL:
        surface.doubt = True
    elif is_exact:  # else no line meets both the defect and its move by -e_i
        lines = 2
        for r in range(2):
            surface.lengths[r] = whole + 1 - 2 * r
            surface.lengths[r] *= not ask_absorbs(surface, 1 - 2 * r, j, i)
    for r in range(lines):
        if surface.lengths[r]:
            found.shortest = min(found.shortest, surface.lengths[r])
            found.longest = max(found.longest, surface.lengths[r])
    return 0


cdef inline bint is_plainly_long(const Flipped *surface, int j, int i) noexcept nogil:
    """Whether the plane without its toggled sites already has an (e_j, i)-run longer than 1."""
    return surface.normal[i].low > surface.normal[j].high or not surface.normal[j].high


cdef inline void move_flipped(Flipped *surface, int64_t a, int j, int i) noexcept nogil:
    """Applies a step to the normal and the sites. Its quotient is at most that of the plane."""
    cdef int64_t *site = surface.sites
    cdef Interval rest = surface.normal[i]
    add_multiple(&rest, -a, surface.normal[j])
    surface.normal[i], surface.normal[j] = surface.normal[j], rest
    if surface.count > 1:
        for _ in range(surface.count):
            site[i], site[j] = site[j], site[i]
            surface.has_wrapped |= add_product_overflows(&site[i], a, site[j])
            site += surface.d + 1
