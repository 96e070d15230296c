# A finite set of faces during its expansion, and the few questions that the step rule asks of it.
#
# Faces never move: a step only drops some. Each keeps its first type, counted from 0 here. A store
# groups its sites in words of 64, and answers for a whole word at once. A compact patch is stored
# in a Grid, and any other in a Table of tiles. One cell of a periodic surface is a Torus.

from libc.stdint cimport int64_t, uint64_t

from .table cimport Reach, Table, table_hits, table_reach, tile_site
from ..runtime cimport BATCH, MAX_DIM, Word, poll_sometimes
from .torus cimport Torus, torus_first, torus_masks, torus_select
from .grid cimport Grid, grid_first, grid_masks, grid_probe, grid_select, grid_site

ctypedef fused Patch:
    Grid
    Table

ctypedef fused Store:
    Grid
    Table
    Torus

ctypedef struct Sites:
    Word *words  # in order, and none of them empty
    Py_ssize_t count

ctypedef struct Lists:
    int d
    Sites faces[MAX_DIM]  # of each type
    Sites ends, kept, continued  # room for the rule's work


cdef inline uint64_t *mask_of(const Store *store, Py_ssize_t word, int type) noexcept nogil:
    if Store is Grid:
        return grid_masks(store, type) + word
    elif Store is Table:
        return store.masks + word * store.d + type
    else:
        return torus_masks(store, type) + word


cdef inline size_t lists_size(Py_ssize_t words, Py_ssize_t faces, int d) noexcept nogil:
    return (min(words * d, faces) + 3 * words + 1) * sizeof(Word)


cdef inline void make_lists(
    const Store *store, Py_ssize_t words, Lists *lists, void *memory
) noexcept nogil:
    """List the store's faces, in `lists_size` bytes."""
    cdef Word *end = <Word *> memory + 3 * words
    cdef Py_ssize_t word
    cdef int type
    lists.ends.words, lists.kept.words = end - 3 * words, end - 2 * words
    lists.continued.words = end - words
    for type in range(lists.d):
        lists.faces[type].words = end
        for word in range(words):
            end[0] = Word(word, mask_of(store, word, type)[0])
            end += end.sites != 0
        lists.faces[type].count = end - lists.faces[type].words


cdef inline int find_hits(
    const Table *store, const Reach *reach, Sites sites, Py_ssize_t start, uint64_t *hits
) except -1 nogil:
    """For a batch of words, the sites whose neighbour the table holds. Returns its size."""
    cdef int size = min(sites.count - start, BATCH)
    poll_sometimes(start | BATCH - 1)
    table_hits(store, reach, sites.words + start, size, hits)
    return size


cdef inline Py_ssize_t first_with(
    const Store *store, Sites sites, const int64_t *offset, int type
) except -1 nogil:
    """The first word in which a site has a face of this type at this offset; else their count."""
    cdef Reach reach
    cdef uint64_t hits[BATCH]
    cdef Py_ssize_t r, start = 0
    cdef Sites head = Sites(sites.words, 0)
    if Store is Grid:
        return grid_first(grid_probe(store, offset, type), sites.words, sites.count)
    elif Store is Torus:
        return torus_first(store, offset, type, sites.words, sites.count) if sites.count else 0
    else:
        table_reach(store, offset, type, &reach)
        while start < sites.count:
            # The first word often settles it.
            head.count = min(2 * start + 1, start + BATCH, sites.count)
            for r in range(find_hits(store, &reach, head, start, hits)):
                if hits[r]:
                    return start + r
            start = head.count
        return sites.count


cdef inline int those_with(
    const Store *store, Sites sites, const int64_t *offset, int type, Sites *out
) except -1 nogil:
    """List the sites that have a face of this type at this offset. `out` may be the same list."""
    cdef Reach reach
    cdef uint64_t hits[BATCH]
    cdef Py_ssize_t r, start = 0, kept = 0
    if Store is Grid:
        kept = grid_select(grid_probe(store, offset, type), sites.words, sites.count, out.words)
    elif Store is Torus:
        if sites.count:
            kept = torus_select(store, offset, type, sites.words, sites.count, out.words)
    else:
        table_reach(store, offset, type, &reach)
        while start < sites.count:
            for r in range(find_hits(store, &reach, sites, start, hits)):
                out.words[kept] = Word(sites.words[start + r].index, hits[r])
                kept += hits[r] != 0
            start += BATCH
    out.count = kept
    return 0


cdef inline void subtract(Sites sites, Sites part, Sites *out) noexcept nogil:
    """List the sites that are not in this part of them."""
    cdef Py_ssize_t r, met = 0, kept = 0
    cdef Word word
    for r in range(sites.count):
        word = sites.words[r]
        if met < part.count and part.words[met].index == word.index:
            word.sites, met = word.sites ^ part.words[met].sites, met + 1
        out.words[kept] = word
        kept += word.sites != 0
    out.count = kept


cdef inline void keep_only(Store *store, Sites *faces, Sites part, int type) noexcept nogil:
    """Drop the other faces of this type, from their list and from the store."""
    cdef uint64_t *masks = mask_of(store, 0, type)
    cdef Py_ssize_t r, stride = mask_of(store, 1, type) - masks
    for r in range(faces.count):
        masks[faces.words[r].index * stride] = 0
    for r in range(part.count):
        faces.words[r] = part.words[r]
        masks[part.words[r].index * stride] = part.words[r].sites
    faces.count = part.count


cdef inline void site_of(
    const Patch *store, Py_ssize_t word, int bit, int64_t *site
) noexcept nogil:
    if Patch is Grid:
        grid_site(store, 64 * word + bit, site)
    else:
        tile_site(store, word, bit, site, store.d)
