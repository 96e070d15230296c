# A finite list of faces during its expansion, and the few questions that the step rule asks of it.
#
# Faces never move: a step only drops some. Each stays in the list of its first type, counted from
# 0 here. A compact patch is stored in a Grid, and its lists hold keys. Any other is Hashed, and
# its lists hold row numbers. One cell of a periodic surface is a Torus, and its lists hold classes.

from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcpy

from .grid cimport Grid, Probe, any_hit, grid_probe, grid_site, hits, split
from .runtime cimport MAX_DIM, poll_sometimes
from .table cimport ABSENT, BATCH, Table, find_batch, find_near
from .torus cimport Shift, Torus, torus_face, torus_hits, torus_shift

ctypedef struct Hashed:
    Table table
    uint8_t *dropped

ctypedef fused Patch:
    Grid
    Hashed

ctypedef fused Store:
    Grid
    Hashed
    Torus

ctypedef struct Lists:
    int d
    uint64_t *faces[MAX_DIM]
    Py_ssize_t count[MAX_DIM]
    uint32_t *missed  # room for the faces that a step drops

# The face of one type at a fixed offset from another.
ctypedef struct Neighbour:
    Probe probe
    uint64_t stride
    const int64_t *offset
    int type
    Shift shift


cdef inline Neighbour neighbour(const Store *store, const int64_t *offset, int type) noexcept nogil:
    cdef Neighbour near
    near.offset, near.type = offset, type
    if Store is Grid:
        near.probe = grid_probe(store, offset, type)
        near.stride = near.probe.offset - (<uint64_t> 1 << (32 + type))
    elif Store is Torus:
        near.shift = torus_shift(store, offset)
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
    elif Store is Torus:
        row = torus_face(store, face[0], &near.shift, near.type)
        if row < 0:
            return False
        face[0] = row
    else:
        row = find_near(&store.table, row_of(store, face[0]), near.offset, near.type + 1)
        if row == ABSENT or store.dropped[row]:
            return False
        face[0] = row
    return True


cdef inline bint holds(const Store *store, const Neighbour *near, uint64_t face) noexcept nogil:
    return advance(store, near, &face)


cdef inline uint64_t held_in_batch(
    const Store *store, const Neighbour *near, const uint64_t *faces, Py_ssize_t left
) noexcept nogil:
    """A bit for each of the next BATCH faces, or of those left, whose neighbour the patch holds."""
    cdef const int64_t *rows[BATCH]
    cdef int64_t found[BATCH]
    cdef uint64_t bits = 0
    cdef int r, n = min(left, BATCH)
    if Store is Torus:
        bits = torus_hits(store, faces, n, &near.shift, near.type)
    elif Store is Hashed:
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
    cdef Py_ssize_t start = 0, n = lists.count[type]
    if Store is Grid:
        return any_hit(near.probe, lists.faces[type], n)
    else:
        while start < n:
            if held_in_batch(store, &near, lists.faces[type] + start, n - start):
                return True
            start += BATCH
            poll_sometimes(start - 1)
        return False


cdef inline Py_ssize_t keep_repeats(
    const Store *store, Lists *lists, int type, const int64_t *offset
) except -1 nogil:
    """Keep in a list the faces with a twin at `offset`. The store holds the rest until `drop`."""
    cdef Neighbour near = neighbour(store, offset, type)
    cdef uint64_t *faces = lists.faces[type]
    cdef Py_ssize_t r, kept = 0, n = lists.count[type]
    cdef uint64_t bits = 0
    if Store is Grid:
        kept = split(near.probe, faces, n, lists.missed)
    else:
        for r in range(n):
            poll_sometimes(r)
            bits = bits >> 1 if r & (BATCH - 1) else held_in_batch(store, &near, faces + r, n - r)
            lists.missed[r - kept], faces[kept] = <uint32_t> faces[r], faces[r]
            kept += bits & 1
    lists.count[type] = kept
    return n - kept


cdef inline void drop(Store *store, const uint32_t *missed, Py_ssize_t n, int type) noexcept nogil:
    cdef Py_ssize_t r
    for r in range(n):
        if Store is Grid:
            store.cells[missed[r]] &= ~(<uint32_t> 1 << type)
        elif Store is Torus:
            store.cells[missed[r]].fields &= ~(<uint64_t> 1 << type)
        else:
            store.dropped[missed[r]] = True


cdef inline void site_of(const Patch *store, uint64_t face, int64_t *site) noexcept nogil:
    if Patch is Grid:
        grid_site(store, face, site)
    else:
        memcpy(site, row_of(store, face), store.table.d * sizeof(int64_t))
