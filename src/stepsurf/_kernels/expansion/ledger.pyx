"""The columns that a kernel fills as it expands one item after another."""

cimport cython

import numpy as np

DEFERRED_STOP = DEFERRED


@cython.final
cdef class Ledger:
    """An item may take `max_steps` steps, and all together `room` bytes."""

    def __cinit__(self, Py_ssize_t count, int width, Py_ssize_t max_steps, Py_ssize_t room):
        self.lengths, self.certain = np.zeros(count, np.int64), np.zeros(count, np.int64)
        self.stops, self.dims = np.full(count, DEFERRED, np.uint8), np.zeros(count, np.uint8)
        self.steps, self.width, self.max_steps, self.room = Buffer(), width, max_steps, room

    cdef int make_room(self, size_t size) except -1 nogil:
        if size > <size_t> self.room:
            with gil:
                raise BufferError("no room for the steps")
        self.steps.grow(size)
        return 0

    cdef void close(self, Py_ssize_t item, int d, int stop, Py_ssize_t certain) noexcept nogil:
        self.lengths[item], self.certain[item] = self.length, certain
        self.stops[item], self.dims[item] = stop, d
        self.start, self.length = self.start + self.length, 0

    cdef tuple columns(self):
        steps = self.steps.to_array(self.start * self.width, np.int64).reshape(-1, self.width)
        return self.lengths.base, self.certain.base, self.stops.base, self.dims.base, steps
