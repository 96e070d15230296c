# A hash table of faces. A face is a row of d coordinates and a type; the rows stay where they are.

from libc.stdint cimport int64_t, uint32_t, uint64_t

from .runtime cimport MAX_DIM, PREFETCH, Buffer, add_overflows

cdef enum:
    ABSENT = -1
    AHEAD = 16  # how many rows before its use a slot is fetched

ctypedef struct Table:
    const int64_t *rows
    int d
    uint64_t *slots  # 0, or the low half of a row's hash above its index + 1
    uint64_t capacity


cdef int fill_table(
    Table *table, Buffer memory, const int64_t *rows, Py_ssize_t n, int d, uint32_t *firsts
) except -1 nogil
cdef int check_types(const int64_t *rows, Py_ssize_t n, int d) except -1 nogil


cdef inline uint64_t hash_face(const int64_t *face, int d) noexcept nogil:
    # Lattice points are regular, so every coordinate is folded and mixed.
    cdef uint64_t h = 0
    cdef int k
    for k in range(d + 1):
        h = (h ^ <uint64_t> face[k]) * 0x9E3779B97F4A7C15ULL
        h ^= h >> 32
    return h * 0xD6E8FEB86659FD93ULL


cdef inline uint64_t *home(const Table *table, uint64_t h) noexcept nogil:
    return table.slots + ((h >> 32) * table.capacity >> 32)


cdef inline uint64_t *slot_of(const Table *table, const int64_t *face, uint64_t h) noexcept nogil:
    """The slot that holds the face, or the empty one where it belongs."""
    cdef uint64_t *slot = home(table, h)
    cdef const int64_t *row
    cdef int64_t differs
    cdef int k
    while slot[0]:
        if slot[0] >> 32 == <uint32_t> h:
            row = table.rows + <Py_ssize_t> (<uint32_t> slot[0] - 1) * (table.d + 1)
            differs = 0
            for k in range(table.d + 1):
                differs |= row[k] ^ face[k]
            if not differs:
                break
        slot += 1
        if slot == table.slots + table.capacity:
            slot = table.slots
    return slot


cdef inline bint move_face(
    const int64_t *row, const int64_t *offset, int64_t type, int d, int64_t *face
) noexcept nogil:
    """Write the face of this type at the row's site + offset. False if it leaves int64."""
    cdef bint lost = False
    cdef int k
    for k in range(d):
        lost |= add_overflows(row[k], offset[k], &face[k])
    face[d] = type
    return not lost


cdef inline Py_ssize_t find_near(
    const Table *table, const int64_t *row, const int64_t *offset, int64_t type
) noexcept nogil:
    """The index of the face of this type at the row's site + offset, or ABSENT."""
    cdef int64_t face[MAX_DIM + 1]
    if not move_face(row, offset, type, table.d, face):
        return ABSENT
    return <Py_ssize_t> <uint32_t> slot_of(table, face, hash_face(face, table.d))[0] - 1


cdef inline void fetch_near(
    const Table *table, const int64_t *row, const int64_t *offset, int64_t type
) noexcept nogil:
    cdef int64_t face[MAX_DIM + 1]
    move_face(row, offset, type, table.d, face)
    PREFETCH(home(table, hash_face(face, table.d)))
