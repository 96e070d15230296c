cimport cython
from libc.stdint cimport int64_t, uint64_t

from ..runtime cimport ROWS_AT_ONCE, Buffer, Bunch, poll_sometimes


cdef extern from "stores/table.h" nogil:
    enum: ABSENT

    ctypedef uint64_t Spot

    ctypedef struct Table:
        int d
        Py_ssize_t tiles
        uint64_t *masks

    ctypedef struct Reach:
        pass

    uint64_t mix(uint64_t hash, int64_t value)
    bint clear_table(Table *table, int d)
    void free_table(Table *table)
    bint add_some(Table *table, const int64_t *rows, int n, Spot *spots)
    void find_some(const Table *table, const int64_t *rows, int n, int64_t *spots)
    Py_ssize_t number_faces(Table *table)
    Py_ssize_t number_at(const Table *table, Spot spot)
    int add_weights(
        const Table *table, const Spot *spots, int n, const char *weights, Py_ssize_t step,
        uint64_t *seen, int64_t *totals
    )
    Py_ssize_t list_faces(
        const Table *table, const int64_t *totals, int64_t *rows, int64_t *weights
    )
    void tile_site(const Table *table, Py_ssize_t tile, int bit, int64_t *site, int d)
    void table_reach(const Table *table, const int64_t *offset, int type, Reach *reach)
    void table_hits(
        const Table *table, const Reach *reach, const Bunch *bunches, int n, uint64_t *hits
    )


@cython.final
cdef class FaceTable:
    cdef Table table
    cdef Buffer memory
    cdef int64_t *totals  # the weight of each face by its number, or NULL if all are 1
    cdef Py_ssize_t count
    cdef int weigh(self, const Spot *spots, Py_ssize_t n, weights) except -1
    cdef int64_t weight_at(self, int64_t spot) noexcept nogil
    cdef int64_t weight_of(self, const int64_t *row) noexcept nogil


cdef inline int check_room(bint succeeded) except -1 nogil:
    if not succeeded:
        with gil:
            raise MemoryError("could not allocate the table of faces")
    return 0


cdef inline int add_rows(
    Table *table, const int64_t *rows, Py_ssize_t n, Spot *spots
) except -1 nogil:
    """Adds rows with valid types to the table.

    Unless `spots` is NULL, it gets where each row is.
    """
    cdef Py_ssize_t r = 0
    while r < n:
        check_room(add_some(
            table, rows + r * (table.d + 1), min(n - r, ROWS_AT_ONCE),
            spots + r if spots != NULL else NULL
        ))
        r += ROWS_AT_ONCE
        poll_sometimes(r - 1)
    return 0


cdef inline int fill_table(
    Table *table, const int64_t *rows, Py_ssize_t n, int d, Spot *spots
) except -1 nogil:
    """Empties the table, and then does as `add_rows`."""
    check_room(clear_table(table, d))
    return add_rows(table, rows, n, spots)
