# A plane with toggled sites during its expansion, and the lengths of its runs.
#
# The faces of type i on a line along e_j form one run. Toggling the site s adds one to the line
# through s and takes one from that through s - e_i, or the reverse. The plane's own lengths recur
# for ever, so they all remain. The normal stays positive, and levels never change.

from libc.stdint cimport int64_t, uint32_t
from libc.string cimport memcpy, memset

from ..faces.table cimport Spot, Table, fill_table, number_at, number_faces
from ..runtime cimport MAX_DIM, add_product_overflows, overflow, poll_sometimes

cdef enum:
    LEVEL_BITS = 61  # the entries of the normal and the levels are smaller than 2^LEVEL_BITS

ctypedef struct Flipped:
    int d
    Py_ssize_t count
    int64_t normal[MAX_DIM]
    int64_t *sites  # rows: a site, its level, and +1 if it is now below or -1 if above
    # Room for two lines a site.
    int64_t *lines
    int64_t *changes
    Spot *spots
    uint32_t *firsts
    Table table

ctypedef struct Lengths:
    int64_t shortest, longest


cdef inline int merge_lines(Flipped *surface, int j, int i) except -1 nogil:
    """Finds the change on each line. A line that is met again counts at its first place."""
    cdef int d = surface.d
    cdef Py_ssize_t r
    cdef const int64_t *site
    cdef int64_t *line
    cdef uint32_t *first
    for r in range(2 * surface.count):
        site, line = surface.sites + r // 2 * (d + 2), surface.lines + r * (d + 1)
        surface.changes[r] = -site[d + 1] if r & 1 else site[d + 1]
        memcpy(line, site, d * sizeof(int64_t))
        line[j], line[d] = 0, 1
        if add_product_overflows(&line[i], -1, r & 1):
            overflow()
    if surface.count > 1:  # the two lines of one site differ
        fill_table(&surface.table, surface.lines, 2 * surface.count, d, surface.spots)
        memset(surface.firsts, 0, number_faces(&surface.table) * sizeof(uint32_t))
        for r in range(2 * surface.count):
            first = surface.firsts + number_at(&surface.table, surface.spots[r])
            if not first[0]:
                first[0] = r + 1
            else:
                surface.changes[first[0] - 1] += surface.changes[r]
                surface.changes[r] = 0
    return 0


cdef inline int measure_runs(Flipped *surface, int j, int i, Lengths *found) except -1 nogil:
    cdef int64_t along = surface.normal[j], across = surface.normal[i], place, length
    cdef int64_t whole = across // along, rest = across % along
    cdef Py_ssize_t r
    found[0] = Lengths(max(whole, 1), whole + (rest > 0))
    merge_lines(surface, j, i)
    for r in range(2 * surface.count):
        poll_sometimes(r)
        if surface.changes[r]:
            place = surface.sites[r // 2 * (surface.d + 2) + surface.d] - (r & 1) * across
            place %= along
            length = whole + (place + (along if place < 0 else 0) + rest >= along)
            length += surface.changes[r]
            if length:
                found[0] = Lengths(min(found.shortest, length), max(found.longest, length))
    return 0


cdef inline int move_sites(Flipped *surface, int64_t a, int j, int i) except -1 nogil:
    """To the coordinates in which e_i has become e_i - a e_j."""
    cdef int64_t *site = surface.sites
    surface.normal[i] -= a * surface.normal[j]
    for _ in range(surface.count):
        if add_product_overflows(&site[j], a, site[i]):
            overflow()
        site += surface.d + 2
    return 0
