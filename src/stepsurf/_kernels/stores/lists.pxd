# A finite set of faces during its expansion, and the few questions that the step rule asks of it.
#
# Faces never move: a step only drops some. Each keeps its original type, counted from 0 here. A
# store keeps its sites in groups of 64, and answers at once for a bunch, which is some sites of one
# group. A compact patch is held in a Grid, and any other in a Table of tiles. One cell of a
# periodic surface is a Torus.

from libc.stdint cimport int64_t, uint64_t

from .table cimport Reach, Table, table_hits, table_reach, tile_site
from ..runtime cimport ROWS_AT_ONCE, MAX_DIM, Bunch, poll_sometimes
from .torus cimport Torus, torus_first, torus_masks, torus_select
from .grid cimport Grid, grid_first, grid_masks, grid_probe, grid_select, grid_site

ctypedef fused Patch:
    Grid
    Table

ctypedef fused Store:
    Grid
    Table
    Torus

ctypedef struct SiteList:
    Bunch *bunches  # in order, and none of them empty
    Py_ssize_t count

ctypedef struct Lists:
    int d
    SiteList faces[MAX_DIM]  # of each type
    SiteList ends, kept, continued  # spare lists, in which the rule does its work


cdef inline uint64_t *mask_of(const Store *store, Py_ssize_t group, int type) noexcept nogil:
    if Store is Grid:
        return grid_masks(store, type) + group
    elif Store is Table:
        return store.masks + group * store.d + type
    else:
        return torus_masks(store, type) + group


cdef inline size_t lists_size(Py_ssize_t bunches, Py_ssize_t faces, int d) noexcept nogil:
    return (min(bunches * d, faces) + 3 * bunches + 1) * sizeof(Bunch)


cdef inline void make_lists(
    const Store *store, Py_ssize_t bunches, Lists *lists, void *memory
) noexcept nogil:
    """Lists the store's faces by type. `memory` must have `lists_size` bytes."""
    cdef Bunch *end = <Bunch *> memory + 3 * bunches
    cdef Py_ssize_t group
    cdef int type
    lists.ends.bunches, lists.kept.bunches = end - 3 * bunches, end - 2 * bunches
    lists.continued.bunches = end - bunches
    for type in range(lists.d):
        lists.faces[type].bunches = end
        for group in range(bunches):
            end[0] = Bunch(group, mask_of(store, group, type)[0])
            end += end.sites != 0
        lists.faces[type].count = end - lists.faces[type].bunches


cdef inline int find_hits(
    const Table *store, const Reach *reach, SiteList sites, Py_ssize_t start, uint64_t *hits
) except -1 nogil:
    """For the next few bunches, the sites whose neighbour the table holds. Returns how many."""
    cdef int size = min(sites.count - start, ROWS_AT_ONCE)
    poll_sometimes(start | (ROWS_AT_ONCE - 1))  # it polls at counts whose low bits are all 1
    table_hits(store, reach, sites.bunches + start, size, hits)
    return size


cdef inline Py_ssize_t first_with(
    const Store *store, SiteList sites, const int64_t *offset, int type
) except -1 nogil:
    """Looks for a site that has a face of this type at this offset.

    Returns the place in the list of the first bunch with one, or the length of the list.
    """
    cdef Reach reach
    cdef uint64_t hits[ROWS_AT_ONCE]
    cdef Py_ssize_t r, start = 0
    cdef SiteList head = SiteList(sites.bunches, 0)
    if Store is Grid:
        return grid_first(grid_probe(store, offset, type), sites.bunches, sites.count)
    elif Store is Torus:
        return torus_first(store, offset, type, sites.bunches, sites.count) if sites.count else 0
    else:
        table_reach(store, offset, type, &reach)
        while start < sites.count:
            # The first bunch often settles it.
            head.count = min(2 * start + 1, start + ROWS_AT_ONCE, sites.count)
            for r in range(find_hits(store, &reach, head, start, hits)):
                if hits[r]:
                    return start + r
            start = head.count
        return sites.count


cdef inline int those_with(
    const Store *store, SiteList sites, const int64_t *offset, int type, SiteList *out
) except -1 nogil:
    """List the sites that have a face of this type at this offset. `out` may be the same list."""
    cdef Reach reach
    cdef uint64_t hits[ROWS_AT_ONCE]
    cdef Py_ssize_t r, start = 0, kept = 0
    if Store is Grid:
        kept = grid_select(grid_probe(store, offset, type), sites.bunches, sites.count, out.bunches)
    elif Store is Torus:
        if sites.count:
            kept = torus_select(store, offset, type, sites.bunches, sites.count, out.bunches)
    else:
        table_reach(store, offset, type, &reach)
        while start < sites.count:
            for r in range(find_hits(store, &reach, sites, start, hits)):
                out.bunches[kept] = Bunch(sites.bunches[start + r].index, hits[r])
                kept += hits[r] != 0
            start += ROWS_AT_ONCE
    out.count = kept
    return 0


cdef inline bint are_equal(SiteList sites, SiteList part) noexcept nogil:
    """Whether this part of some sites is all of them."""
    cdef Py_ssize_t r
    if part.count < sites.count:
        return False
    for r in range(sites.count):
        if part.bunches[r].sites != sites.bunches[r].sites:
            return False
    return True


cdef inline void subtract(SiteList sites, SiteList part, SiteList *out) noexcept nogil:
    """List the sites that are not in this part of them."""
    cdef Py_ssize_t r, met = 0, kept = 0
    cdef Bunch bunch
    for r in range(sites.count):
        bunch = sites.bunches[r]
        if met < part.count and part.bunches[met].index == bunch.index:
            bunch.sites, met = bunch.sites ^ part.bunches[met].sites, met + 1
        out.bunches[kept] = bunch
        kept += bunch.sites != 0
    out.count = kept


cdef inline void keep_only(Store *store, SiteList *faces, SiteList part, int type) noexcept nogil:
    """Drop the other faces of this type, from their list and from the store."""
    cdef uint64_t *masks = mask_of(store, 0, type)
    cdef Py_ssize_t r, stride = mask_of(store, 1, type) - masks
    for r in range(faces.count):
        masks[faces.bunches[r].index * stride] = 0
    for r in range(part.count):
        faces.bunches[r] = part.bunches[r]
        masks[part.bunches[r].index * stride] = part.bunches[r].sites
    faces.count = part.count


cdef inline void site_of(
    const Patch *store, Py_ssize_t group, int bit, int64_t *site
) noexcept nogil:
    if Patch is Grid:
        grid_site(store, 64 * group + bit, site)
    else:
        tile_site(store, group, bit, site, store.d)
