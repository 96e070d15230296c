"""Passes over rows that need no table: checking them, and packing them to be sorted."""

from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from .grid cimport Box, all_apart, measure_box
from .runtime cimport use_vectors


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
    if not measure_box(rows, False, n, d, &box, use_vectors()) or box.cells > 16 * n + 4096:
        return False
    cdef size_t size = box.cells * (1 if d <= 8 else 2)
    return all_apart(rows, n, d, &box, <unsigned char *> memset(memory.reserve(size), 0, size))


def are_surely_distinct(const int64_t[:, ::1] rows):
    cdef Buffer memory = Buffer()
    cdef bint distinct
    with nogil:
        distinct = surely_distinct(&rows[0, 0], rows.shape[0], rows.shape[1] - 1, memory)
    return distinct


def sort_keys(const int64_t[:, ::1] rows):
    """Packs one or more rows into as few arrays of keys as hold them, in the same order.

    If one key has room for the row's index too, that fills its low bits. Their number, or else 0,
    comes second.
    """
    cdef Py_ssize_t r, k, n = rows.shape[0], width = rows.shape[1]
    cdef int64_t[::1] low = np.full(width, INT64_MAX), high = np.full(width, INT64_MIN)
    cdef int[::1] key = np.empty(width, np.intc), shift = np.empty(width, np.intc)
    cdef int keys = 1, used = 0, index_bits = int(n).bit_length()
    with nogil:
        for r in range(n):
            for k in range(width):
                low[k], high[k] = min(low[k], rows[r, k]), max(high[k], rows[r, k])
    sizes = [(int(high[k]) - int(low[k])).bit_length() for k in range(width)]
    used = index_bits = index_bits if sum(sizes) + index_bits <= 64 else 0
    for k in reversed(range(width)):
        if used + sizes[k] > 64:
            keys, used = keys + 1, 0
        key[k], shift[k] = keys - 1, used % 64
        used += sizes[k]
    result = np.zeros((keys, n), np.uint64)
    cdef uint64_t[:, ::1] out = result
    with nogil:
        for r in range(n):
            out[0, r] = r if index_bits else 0
            for k in range(width):
                out[key[k], r] |= (<uint64_t> rows[r, k] - <uint64_t> low[k]) << shift[k]
    return result, index_bits
