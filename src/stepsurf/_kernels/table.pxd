from libc.stdint cimport int64_t, uint32_t, uint64_t

from .runtime cimport Buffer


cdef extern from "table.h" nogil:
    enum: ABSENT, BATCH

    ctypedef struct Table:
        const int64_t *rows
        int d
        uint64_t *slots
        uint64_t *starts
        uint64_t capacity, regions

    uint64_t mixed(const int64_t *values, int count, int shift)
    uint64_t region_of(const Table *table, const int64_t *face, int d)
    Py_ssize_t find_near(
        const Table *table, const int64_t *row, const int64_t *offset, int64_t type
    )
    void find_batch(
        const Table *table, const int64_t **rows, int n, const int64_t *offset, int64_t type,
        int64_t *found
    )
    void insert_batch(Table *table, Py_ssize_t start, int n, uint32_t *firsts)


cdef inline size_t table_size(Py_ssize_t n) noexcept nogil:
    return (3 * n + n // 64 + 3) * sizeof(uint64_t)


cdef int index_rows(
    Table *table, void *memory, const int64_t *rows, Py_ssize_t n, int d, uint32_t *firsts
) except -1 nogil
cdef int fill_table(
    Table *table, Buffer memory, const int64_t *rows, Py_ssize_t n, int d, uint32_t *firsts
) except -1 nogil
cdef int check_types(const int64_t *rows, Py_ssize_t n, int d) except -1 nogil
