"""The steps that a kernel writes as it expands one item after another."""

cimport cython

import numpy as np

DEFERRED_STOP = DEFERRED


@cython.final
cdef class Ledger:
    """An item may take `max_steps` steps, and all together `room` bytes."""

    def __cinit__(self, int width, Py_ssize_t max_steps, Py_ssize_t room):
        self.steps, self.width, self.max_steps, self.room = Buffer(), width, max_steps, room

    cdef int make_room(self, size_t size) except -1 nogil:
        if size > <size_t> self.room:
            with gil:
                raise BufferError("no room for the steps")
        self.steps.grow(size)
        return 0

    cdef object rows(self):
        """All the steps. No more may be written."""
        count = (self.start + self.length) * self.width
        return self.steps.to_array(count, np.int64).reshape(-1, self.width)
