"""The columns that a kernel fills as it expands one item after another."""

cimport cython

import numpy as np

from .runtime cimport poll

DEFERRED_STOP = DEFERRED


@cython.final
cdef class Ledger:
    """An item may take `max_steps` steps, and all together `room` bytes."""

    def __cinit__(self, Py_ssize_t count, int width, Py_ssize_t max_steps, Py_ssize_t room):
        self.lengths, self.certain = np.zeros(count, np.int64), np.zeros(count, np.int64)
        self.stops, self.dims = np.full(count, DEFERRED, np.uint8), np.zeros(count, np.uint8)
        self.steps, self.width, self.max_steps, self.room = Buffer(), width, max_steps, room

    cdef int64_t *next_row(self) except NULL nogil:
        """Zeros, for the item's next step. Adding 1 to `length` keeps the row."""
        cdef Py_ssize_t k, size = (self.start + self.length + 1) * self.width * sizeof(int64_t)
        if <size_t> size > self.steps.size:
            if size > self.room:
                with gil:
                    raise BufferError(self.start + self.length)
            self.steps.grow(size)
        cdef int64_t *row = <int64_t *> (self.steps.data + size) - self.width
        for k in range(self.width):
            row[k] = 0
        return row

    cdef void close(self, Py_ssize_t item, int d, int stop, Py_ssize_t certain) noexcept nogil:
        if stop != DEFERRED:
            self.lengths[item], self.certain[item] = self.length, certain
            self.stops[item], self.dims[item] = stop, d
            self.start += self.length
        self.length = 0

    cdef int spend(self, Py_ssize_t work) except -1 nogil:
        """Looks for Ctrl-C once in some millions of small operations."""
        self.work += work
        if self.work >> 23:
            self.work = 0
            poll()
        return 0

    cdef tuple columns(self):
        steps = self.steps.to_array(self.start * self.width, np.int64).reshape(-1, self.width)
        return self.lengths.base, self.certain.base, self.stops.base, self.dims.base, steps
