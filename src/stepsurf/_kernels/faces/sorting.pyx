"""Lexicographic order. Rows are packed into integer keys, which NumPy sorts."""

cimport cython
from libc.stdint cimport int64_t, uint64_t

import numpy as np

from ..runtime cimport MAX_DIM
from ..stores.rows cimport Field, column_ranges, pack_rows, unpack_rows


@cython.final
cdef class Packer:
    """Sorts one or more contiguous int64 rows, by packing each into a few integer keys."""

    cdef const int64_t[:, ::1] rows
    cdef Field fields[MAX_DIM + 1]
    cdef int64_t ends[2 * MAX_DIM + 2]
    cdef list bits  # how many bits each column needs
    cdef int width

    def __cinit__(self, const int64_t[:, ::1] rows):
        if not 1 <= rows.shape[1] <= MAX_DIM + 1:
            raise ValueError(f"cannot sort rows of {rows.shape[1]} entries")
        self.rows, self.width = rows, rows.shape[1]
        with nogil:
            column_ranges(self.width, &rows[0, 0], rows.shape[0], self.ends)
        self.bits = [
            (int(self.ends[2 * k + 1]) - int(self.ends[2 * k])).bit_length()
            for k in range(self.width)
        ]

    cdef object keys(self, int start, int stop, int index_bits, bint sort):
        """One key for each row, from the columns `start` to `stop`.

        Its lowest bits are the row's index.
        """
        cdef int k, used = index_bits
        cdef uint64_t index_mask = (<uint64_t> 1 << index_bits) - 1
        for k in reversed(range(self.width)):
            bits = self.bits[k] if start <= k < stop else 0
            self.fields[k] = Field(self.ends[2 * k], (1 << bits) - 1, used % 64)
            used += bits
        result = np.empty(self.rows.shape[0], np.uint64)
        cdef uint64_t[::1] out = result
        with nogil:
            sort &= not pack_rows(
                self.width, &self.rows[0, 0], out.shape[0], self.fields, index_mask, &out[0]
            )
        if sort:
            result.sort()
        return result

    def order(self):
        """The indices that sort the rows."""
        index_bits = int(self.rows.shape[0]).bit_length()
        if sum(self.bits) + index_bits <= 64:  # several times as fast as argsort
            keys = self.keys(0, self.width, index_bits, True)
            keys &= (1 << index_bits) - 1
            return keys.view(np.intp)
        keys, stop = [], self.width
        for start in reversed(range(self.width)):
            if start == 0 or sum(self.bits[start - 1 : stop]) > 64:
                keys.append(self.keys(start, stop, 0, False))
                stop = start
        return np.lexsort(keys) if len(keys) > 1 else np.argsort(keys[0])

    def distinct_rows(self):
        """The different rows, sorted; or None if a row does not fit in one key."""
        if sum(self.bits) > 64:
            return None
        cdef const uint64_t[::1] keys = self.keys(0, self.width, 0, True)
        cdef Py_ssize_t count, n = keys.shape[0]
        result = np.empty((n, self.width), np.int64)
        cdef int64_t[:, ::1] out = result
        with nogil:
            count = unpack_rows(self.width, &keys[0], n, self.fields, &out[0, 0])
        return result if count == n else result[:count].copy()
