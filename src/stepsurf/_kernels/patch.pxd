# A patch during its expansion, and the few questions that the step rule asks of it.
#
# Faces never move: a step only drops some. Each stays in the list of its first type, counted from
# 0 here. A compact patch is stored in a Grid, and its lists hold keys. Any other is Hashed, and
# its lists hold row numbers.

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

from .grid cimport SPARE, Grid, Probe, erase, grid_probe, grid_site, hits, hits_in_batch, pick
from .runtime cimport MAX_DIM, poll_sometimes
from .table cimport ABSENT, BATCH, Table, find_batch, find_near

ctypedef struct Hashed:
    Table table
    uint8_t *dropped

ctypedef fused Store:
    Grid
    Hashed

ctypedef struct Lists:
    int d
    bint vectors
    uint64_t *faces[MAX_DIM]
    Py_ssize_t count[MAX_DIM]
    uint64_t *held  # room for a bit for each face

# The face of one type at a fixed offset from another.
ctypedef struct Neighbour:
    Probe probe
    uint64_t stride
    const int64_t *offset
    int type


cdef inline Neighbour neighbour(const Store *store, const int64_t *offset, int type) noexcept nogil:
    cdef Neighbour near
    near.offset, near.type = offset, type
    if Store is Grid:
        near.probe = grid_probe(store, offset, type)
        near.stride = near.probe.offset - (<uint64_t> 1 << (32 + type))
    return near


cdef inline const int64_t *row_of(const Hashed *store, uint64_t face) noexcept nogil:
    return store.table.rows + face * (store.table.d + 1)


cdef inline bint advance(const Store *store, const Neighbour *near, uint64_t *face) noexcept nogil:
    """Move to the face's neighbour, if the patch holds it."""
    cdef Py_ssize_t row
    if Store is Grid:
        if not hits(near.probe, face[0]):
            return False
        face[0] += near.stride
    else:
        row = find_near(&store.table, row_of(store, face[0]), near.offset, near.type + 1)
        if row == ABSENT or store.dropped[row]:
            return False
        face[0] = row
    return True


cdef inline bint holds(const Store *store, const Neighbour *near, uint64_t face) noexcept nogil:
    return advance(store, near, &face)


cdef inline uint64_t held_in_batch(
    const Store *store, const Neighbour *near, const uint64_t *faces, int n, bint vectors
) noexcept nogil:
    """A bit for each of n <= BATCH faces whose neighbour the patch holds."""
    cdef const int64_t *rows[BATCH]
    cdef int64_t found[BATCH]
    cdef uint64_t bits = 0
    cdef int r
    if Store is Grid:
        return hits_in_batch(near.probe, faces, n, vectors)
    else:
        for r in range(n):
            rows[r] = row_of(store, faces[r])
        find_batch(&store.table, rows, n, near.offset, near.type + 1, found)
        for r in range(n):
            bits |= <uint64_t> (found[r] != ABSENT and not store.dropped[found[r]]) << r
        return bits


cdef inline bint any_repeats(
    const Store *store, const Lists *lists, int type, const int64_t *offset
) except -1 nogil:
    """Whether two faces of this type lie `offset` apart."""
    cdef Neighbour near = neighbour(store, offset, type)
    cdef Py_ssize_t size, start = 0, n = lists.count[type]
    while start < n:
        size = min(n - start, BATCH - start % BATCH if start else 16)  # a yes tends to come early
        if held_in_batch(store, &near, lists.faces[type] + start, size, lists.vectors):
            return True
        start += size
        poll_sometimes(start - 1)
    return False


cdef inline int keep_repeats(
    Store *store, Lists *lists, int type, const int64_t *offset
) except -1 nogil:
    """Drop, all at once, the faces of this type that have no twin at `offset`."""
    cdef Neighbour near = neighbour(store, offset, type)
    cdef uint64_t *faces = lists.faces[type]
    cdef uint64_t missed[BATCH + SPARE]
    cdef Py_ssize_t r, batch, kept = 0, n = lists.count[type], batches = (n + BATCH - 1) // BATCH
    cdef int size, count
    for batch in range(batches):
        poll_sometimes(batch * BATCH + BATCH - 1)
        size = min(n - batch * BATCH, BATCH)
        lists.held[batch] = held_in_batch(store, &near, faces + batch * BATCH, size, lists.vectors)
    for batch in range(batches):
        size = min(n - batch * BATCH, BATCH)
        count = pick(faces + batch * BATCH, size, ~lists.held[batch], missed, lists.vectors)
        kept += pick(faces + batch * BATCH, size, lists.held[batch], faces + kept, lists.vectors)
        if Store is Grid:
            erase(store, missed, count, type)
        else:
            for r in range(count):
                store.dropped[missed[r]] = True
    lists.count[type] = kept
    return 0


cdef inline void site_of(const Store *store, uint64_t face, int64_t *site) noexcept nogil:
    if Store is Grid:
        grid_site(store, face, site)
    else:
        memcpy(site, row_of(store, face), store.table.d * sizeof(int64_t))
