"""A few faces that no plane contains, for patches that are not planar."""

from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy, memmove, memset

import numpy as np

from ..stores.rows cimport Field, column_ranges, pack_rows, unpack_rows
from ..runtime cimport MAX_DIM, Buffer, poll_sometimes
from .planarity cimport Fitter
from .simplex cimport FEASIBLE, INFEASIBLE, WIDE

cdef enum:
    MOST_IN_CONFLICT = 2 * MAX_DIM + 2
    TOO_WIDE = -2


cdef uint64_t *sort_keys(uint64_t *keys, Py_ssize_t n, int bits) except NULL nogil:
    """A radix sort. It needs room for n more keys after them, and returns the sorted half."""
    cdef Py_ssize_t starts[257]
    cdef uint64_t *spare = keys + n
    cdef Py_ssize_t r
    cdef int shift
    for shift in range(0, bits, 8):
        memset(starts, 0, sizeof(starts))
        for r in range(n):
            starts[(keys[r] >> shift & 255) + 1] += 1
        for r in range(256):
            starts[r + 1] += starts[r]
        for r in range(n):
            poll_sometimes(r)
            spare[starts[keys[r] >> shift & 255]] = keys[r]
            starts[keys[r] >> shift & 255] += 1
        keys, spare = spare, keys
    return keys


cdef Py_ssize_t sort_rows(
    const int64_t *rows, Py_ssize_t n, int width, int64_t *out, uint64_t *keys
) except -1 nogil:
    """Writes the distinct rows in order, and counts them.

    TOO_WIDE unless a row packs into 64 bits.
    """
    cdef int64_t ends[2 * MAX_DIM + 2]
    cdef Field fields[MAX_DIM + 1]
    cdef int k, bits = 0
    column_ranges(width, rows, n, ends)
    for k in range(width - 1, -1, -1):
        fields[k] = Field(ends[2 * k], 0, bits)
        while fields[k].mask < <uint64_t> ends[2 * k + 1] - fields[k].low:
            fields[k].mask, bits = 2 * fields[k].mask + 1, bits + 1
    if bits > 63:
        return TOO_WIDE
    if not pack_rows(width, rows, n, fields, 0, keys):
        keys = sort_keys(keys, n, bits)
    return unpack_rows(width, keys, n, fields, out)


cdef int verdict(Fitter fitter, const int64_t *rows, Py_ssize_t n) except -1 nogil:
    fitter.load(rows, False, n)
    return fitter.fit(False) if n else FEASIBLE


cdef int find_witness(
    Fitter fitter, const int64_t *given, Py_ssize_t n, Buffer memory, int64_t *out
) except -1 nogil:
    """Finds a conflict, and leaves out each of its faces that the others can do without.

    Returns how many stay, or TOO_WIDE.
    """
    cdef int64_t kept[MOST_IN_CONFLICT * (MAX_DIM + 1)]
    cdef int64_t spared[MAX_DIM + 1]
    cdef int64_t faces[MOST_IN_CONFLICT]
    cdef int k, outcome, width = fitter.faces.d + 1, size = width * sizeof(int64_t)
    # Sorted, so that equal sets have equal witnesses.
    cdef int64_t *rows = <int64_t *> memory.reserve(n * (size + 2 * sizeof(uint64_t)))
    n = sort_rows(given, n, width, rows, <uint64_t *> (rows + n * width))
    if n == TOO_WIDE or verdict(fitter, rows, n) != INFEASIBLE:
        return TOO_WIDE
    cdef int count = fitter.faces_in_conflict(faces)
    for k in range(count):
        memcpy(kept + k * width, rows + faces[k] * width, size)
    k = 0
    while k < count:
        memcpy(spared, kept + k * width, size)
        memmove(kept + k * width, kept + (k + 1) * width, (count - k - 1) * size)
        outcome = verdict(fitter, kept, count - 1)
        if outcome == WIDE:
            return TOO_WIDE
        if outcome == INFEASIBLE:
            count -= 1
        else:
            memmove(kept + (k + 1) * width, kept + k * width, (count - k - 1) * size)
            memcpy(kept + k * width, spared, size)
            k += 1
    memcpy(out, kept, min(count, width) * size)  # by Helly's theorem there are no more
    return count


def find_witnesses(
    const int64_t[:, ::1] rows, const int64_t[::1] offsets, const uint8_t[::1] planar
):
    """A witness for each patch that is not marked `planar`. The caller has checked the types.

    Returns room of d + 1 rows for each patch, and how many of those are its witness. That count is
    0 if it is planar, and negative if its numbers are too large.
    """
    cdef Py_ssize_t k, n, width = rows.shape[1]
    cdef Fitter fitter = Fitter(width - 1)
    cdef Buffer memory = Buffer()
    columns = np.empty((len(planar), width, width), np.int64), np.zeros(len(planar), np.int64)
    cdef int64_t[:, :, ::1] found = columns[0]
    cdef int64_t[::1] counts = columns[1]
    with nogil:
        for k in range(planar.shape[0]):
            if not planar[k]:
                n = offsets[k + 1] - offsets[k]
                counts[k] = find_witness(fitter, &rows[offsets[k], 0], n, memory, &found[k, 0, 0])
    return columns


def find_conflict(const int64_t[:, ::1] rows):
    """For valid rows: the indices of at most 2 d + 2 that no plane holds.

    The list is empty if they are planar. Returns None if int64 overflows.
    """
    cdef Fitter fitter = Fitter(rows.shape[1] - 1)
    cdef int64_t faces[MOST_IN_CONFLICT]
    cdef int k, outcome
    with nogil:
        outcome = verdict(fitter, &rows[0, 0], rows.shape[0])
    if outcome != INFEASIBLE:
        return None if outcome == WIDE else []
    return [faces[k] for k in range(fitter.faces_in_conflict(faces))]
