"""Checks and copies of faces that need no table."""

from libc.stdint cimport int64_t, uint8_t
from libc.string cimport memcpy, memset

import numpy as np

from ..runtime cimport chosen_path, poll_sometimes
from .bounds cimport Bounds, all_apart, measure_bounds


def hint_for_types(least, most, dim):
    """A hint for an error, about what rows with types in this invalid range probably are."""
    if least >= 0 and most < dim:
        return "; these types look 0-based, so add 1 to each"
    if dim == 4 and least == -1 and most <= 1:
        return "; these rows look like surfels, and help(Segmentation) shows how to make faces"
    return "; if these rows are points, use recognize_points or --points" if dim == 2 else ""


cdef int check_types(const void *rows, bint narrow, Py_ssize_t n, int d) except -1 nogil:
    cdef Py_ssize_t r
    for r in range(n):
        if not 1 <= entry(rows, narrow, r * (d + 1) + d) <= d:
            with gil:
                raise bad_type(rows, narrow, n, d, r)
    return 0


cdef object bad_type(const void *rows, bint narrow, Py_ssize_t n, int d, Py_ssize_t bad):
    cdef Py_ssize_t r
    cdef int64_t kind = entry(rows, narrow, bad * (d + 1) + d), least = kind, most = kind
    for r in range(n):
        least = min(least, entry(rows, narrow, r * (d + 1) + d))
        most = max(most, entry(rows, narrow, r * (d + 1) + d))
    hint = hint_for_types(least, most, d)
    return ValueError(f"row {bad} has type {kind}, outside 1..{d}{hint}")


def validate_types(const int64_t[:, ::1] rows):
    """Raises ValueError, with the row, if the type of a face is not from 1 to d."""
    with nogil:
        check_types(&rows[0, 0], False, rows.shape[0], rows.shape[1] - 1)


def checked_copy(const int64_t[:, ::1] rows):
    """A copy of contiguous int64 rows. Raises ValueError, with the row, for a bad type.

    Each block of the copy is checked while it is in the cache.
    """
    cdef Py_ssize_t size, start = 0, n = rows.shape[0]
    cdef int d = rows.shape[1] - 1
    result = np.empty((n, d + 1), np.int64)
    cdef int64_t[:, ::1] copy = result
    with nogil:
        while start < n:
            size = min(n - start, BLOCK)
            memcpy(&copy[start, 0], &rows[start, 0], size * (d + 1) * sizeof(int64_t))
            if not have_valid_types(&copy[start, 0], size, d):
                check_types(&rows[0, 0], False, n, d)
                # in case a thread has changed the rows
                check_types(&copy[start, 0], False, size, d)
            start += size
    return result


cdef bint surely_distinct(const int64_t *rows, Py_ssize_t n, int d, Buffer memory) except -1 nogil:
    """A quick proof, for compact sets, that no row is repeated."""
    cdef Bounds bounds
    if n < 2:
        return True
    if not measure_bounds(rows, False, n, d, 16 * n + 4096, &bounds, chosen_path()):
        return False
    cdef size_t size = bounds.diagonals * (1 if d <= 8 else 2)
    return all_apart(rows, n, d, &bounds, <unsigned char *> memset(memory.reserve(size), 0, size))


def are_surely_distinct(const int64_t[:, ::1] rows):
    """True if a quick test proves that no valid row is repeated. False proves nothing."""
    cdef Buffer memory = Buffer()
    cdef bint distinct
    with nogil:
        distinct = surely_distinct(&rows[0, 0], rows.shape[0], rows.shape[1] - 1, memory)
    return distinct


def is_plain_face(face, int dim):
    """Whether it is a valid pair (location, type) made of tuples and Python's own integers."""
    if not isinstance(face, tuple) or len(<tuple> face) != 2:
        return False
    site, kind = (<tuple> face)[0], (<tuple> face)[1]
    if type(site) is not tuple or len(<tuple> site) != dim or type(kind) is not int:
        return False
    for coordinate in <tuple> site:
        if type(coordinate) is not int:
            return False
    return 1 <= kind <= dim


def gather_parts(
    const uint8_t[::1] source, const int64_t[::1] offsets, const int64_t[::1] chosen,
    Py_ssize_t row_size, uint8_t[::1] out
):
    """Copies the chosen parts of an array end to end. The offsets count rows of so many bytes."""
    cdef Py_ssize_t k, size, done = 0
    with nogil:
        for k in range(chosen.shape[0]):
            poll_sometimes(k)
            size = (offsets[chosen[k] + 1] - offsets[chosen[k]]) * row_size
            memcpy(&out[done], &source[offsets[chosen[k]] * row_size], size)
            done += size
