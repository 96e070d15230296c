"""The hashed face set: look-up, merging of repeated rows, and runs."""

from libc.string cimport memcpy, memset

import numpy as np

from .grid cimport Box, all_apart, measure_box
from .runtime cimport MAX_DIM, add_overflows, poll_sometimes, use_vectors

MAX_FACES = 2**31 - 1


cdef int check_types(const int64_t *rows, Py_ssize_t n, int d) except -1 nogil:
    cdef Py_ssize_t r
    for r in range(n):
        if not 1 <= rows[r * (d + 1) + d] <= d:
            with gil:
                raise bad_type(rows, n, d, r)
    return 0


cdef object bad_type(const int64_t *rows, Py_ssize_t n, int d, Py_ssize_t bad):
    cdef Py_ssize_t r
    hint = "; these types look 0-based, so add 1 to each"
    for r in range(n):
        if not 0 <= rows[r * (d + 1) + d] < d:
            hint = ""
            break
    return ValueError(f"row {bad} has type {rows[bad * (d + 1) + d]}, outside 1..{d}{hint}")


cdef int fill_table(
    Table *table, Buffer memory, const int64_t *rows, Py_ssize_t n, int d, uint32_t *firsts
) except -1 nogil:
    """Index the rows. Unless it is NULL, firsts[r] gets the first row equal to row r."""
    if n > 0x7FFFFFFF:
        with gil:
            raise OverflowError(f"{n:,} faces in one set; the limit is {MAX_FACES:,}")
    return index_rows(table, memory.reserve(table_size(n)), rows, n, d, firsts)


cdef int index_rows(
    Table *table, void *memory, const int64_t *rows, Py_ssize_t n, int d, uint32_t *firsts
) except -1 nogil:
    """Like `fill_table`, in `table_size(n)` bytes."""
    cdef Py_ssize_t r
    table.rows, table.d, table.capacity, table.regions = rows, d, 3 * n + 1, n // 64 + 1
    table.slots = <uint64_t *> memset(memory, 0, table_size(n))
    table.starts = table.slots + table.capacity
    for r in range(n):
        poll_sometimes(r)
        table.starts[region_of(table, rows + r * (d + 1), d) + 1] += 3
    for r in range(<Py_ssize_t> table.regions):
        table.starts[r + 1] += table.starts[r]
    r = 0
    while r < n:
        insert_batch(table, r, min(n - r, BATCH), firsts)
        r += BATCH
        poll_sometimes(r - 1)
    return 0


def validate_types(const int64_t[:, ::1] rows):
    with nogil:
        check_types(&rows[0, 0], rows.shape[0], rows.shape[1] - 1)


def checked_copy(const int64_t[:, ::1] rows):
    """Checks the types of each block of the copy while it is in the cache."""
    cdef Py_ssize_t size, start = 0, n = rows.shape[0]
    cdef int d = rows.shape[1] - 1
    result = np.empty((n, d + 1), np.int64)
    cdef int64_t[:, ::1] copy = result
    try:
        with nogil:
            while start < n:
                size = min(n - start, 512)
                memcpy(&copy[start, 0], &rows[start, 0], size * (d + 1) * sizeof(int64_t))
                check_types(&copy[start, 0], size, d)
                start += size
    except ValueError:
        validate_types(rows)  # counts the rows from the first
        raise
    return result


cdef bint surely_distinct(const int64_t *rows, Py_ssize_t n, int d, Buffer memory) except -1 nogil:
    """A quick proof, for compact sets, that no row is repeated."""
    cdef Box box
    if n < 2:
        return True
    if not measure_box(rows, n, d, &box, use_vectors()) or box.cells > 16 * n + 4096:
        return False
    cdef size_t size = box.cells * (1 if d <= 8 else 2)
    return all_apart(rows, n, d, &box, <unsigned char *> memset(memory.reserve(size), 0, size))


def are_surely_distinct(const int64_t[:, ::1] rows):
    cdef Buffer memory = Buffer()
    cdef bint distinct
    with nogil:
        distinct = surely_distinct(&rows[0, 0], rows.shape[0], rows.shape[1] - 1, memory)
    return distinct


def count_distinct(const int64_t[:, ::1] rows, const int64_t[::1] offsets):
    """The number of different faces in each patch. The types must be valid."""
    cdef Py_ssize_t k, r, n
    cdef int d = rows.shape[1] - 1
    cdef Buffer memory = Buffer(), origins = Buffer()
    cdef uint32_t *firsts
    cdef Table table
    result = np.diff(offsets)
    cdef int64_t[::1] counts = result
    with nogil:
        for k in range(counts.shape[0]):
            n = counts[k]
            if not surely_distinct(&rows[offsets[k], 0], n, d, memory):
                firsts = <uint32_t *> origins.reserve(n * sizeof(uint32_t))
                fill_table(&table, memory, &rows[offsets[k], 0], n, d, firsts)
                for r in range(n):
                    counts[k] -= firsts[r] != r
    return result


def merge(int64_t[:, ::1] rows, int64_t[::1] weights):
    """Move the distinct rows to the front and count them. Weights, if given, add up."""
    cdef Py_ssize_t r, kept = 0, n = rows.shape[0]
    cdef int d = rows.shape[1] - 1
    cdef bint weighted = weights is not None
    cdef Buffer memory = Buffer(), origins = Buffer()
    cdef uint32_t *firsts
    cdef Table table
    with nogil:
        if surely_distinct(&rows[0, 0], n, d, memory):
            kept = n
        else:
            firsts = <uint32_t *> origins.reserve(n * sizeof(uint32_t))
            fill_table(&table, memory, &rows[0, 0], n, d, firsts)
            for r in range(n):
                if firsts[r] == r:
                    if kept < r:
                        memcpy(&rows[kept, 0], &rows[r, 0], (d + 1) * sizeof(int64_t))
                        if weighted:
                            weights[kept] = weights[r]
                    firsts[r] = kept  # from now on, where the row went
                    kept += 1
                elif weighted and add_overflows(
                    weights[firsts[firsts[r]]], weights[r], &weights[firsts[firsts[r]]]
                ):
                    with gil:
                        raise OverflowError(f"the weight of the face in row {r} leaves int64")
    return kept


def fingerprint(const int64_t[:, ::1] rows, const int64_t[::1] weights):
    """A hash of a weighted set that does not depend on the order of its rows."""
    cdef uint64_t total = 0
    cdef Py_ssize_t r
    with nogil:
        for r in range(rows.shape[0]):
            total += mixed(&rows[r, 0], rows.shape[1], 0) * <uint64_t> weights[r]
    return total


cdef class FaceIndex:
    """Finds faces among distinct rows. It never changes, so threads may share it."""

    cdef const int64_t[:, ::1] rows
    cdef Buffer memory
    cdef Table table

    def __cinit__(self, const int64_t[:, ::1] rows):
        self.rows = rows
        self.memory = Buffer()
        with nogil:
            fill_table(
                &self.table, self.memory, &rows[0, 0], rows.shape[0], rows.shape[1] - 1, NULL
            )

    def find(self, const int64_t[:, ::1] faces):
        """The row of each face, or -1."""
        cdef Py_ssize_t r, size, start = 0, n = faces.shape[0]
        cdef int64_t zero[MAX_DIM]
        cdef const int64_t *batch[BATCH]
        found = np.empty(n, np.int64)
        cdef int64_t[::1] out = found
        with nogil:
            memset(zero, 0, sizeof(zero))
            while start < n:
                size = min(n - start, BATCH)
                for r in range(size):
                    batch[r] = &faces[start + r, 0]
                find_batch(&self.table, batch, size, zero, 0, &out[start])
                start += size
                poll_sometimes(start - 1)
        return found

    def runs(self, int j, int i):
        """A row (first face's index, length, closed) for each (e_j, i)-run."""
        cdef int64_t forward[MAX_DIM]
        cdef int64_t back[MAX_DIM]
        cdef int64_t corner[MAX_DIM]
        cdef int64_t zero[MAX_DIM]
        cdef int64_t *run
        cdef Py_ssize_t r, last, following, count = 0
        cdef const Table *table = &self.table
        cdef Buffer found = Buffer()
        cdef int k
        with nogil:
            for k in range(table.d):
                zero[k], forward[k] = 0, k == j - 1
                back[k], corner[k] = -forward[k], (k == i - 1) - forward[k]
            for r in range(self.rows.shape[0]):
                poll_sometimes(r)
                if self.rows[r, table.d] != i or find_near(table, &self.rows[r, 0], back, i) >= 0:
                    continue
                count += 1
                run = <int64_t *> found.grow(3 * count * sizeof(int64_t)) + 3 * (count - 1)
                run[0], run[1], last, following = r, 0, r, r
                while following != ABSENT:
                    run[1] += 1
                    last = following
                    following = find_near(table, &self.rows[last, 0], forward, i)
                run[2] = (
                    find_near(table, &self.rows[last, 0], zero, j) != ABSENT
                    and find_near(table, &self.rows[r, 0], corner, j) != ABSENT
                )
        return found.to_array(3 * count, np.int64).reshape(count, 3)
