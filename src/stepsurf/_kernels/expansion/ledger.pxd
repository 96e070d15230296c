cimport cython
from libc.stdint cimport int64_t

from ..runtime cimport Buffer, poll

cdef enum:  # in the order of the members of Stop
    FLAT, BLOCKED, UNDECIDED, LIMIT
    DEFERRED  # the item is left to the exact path


@cython.final
cdef class Ledger:
    cdef Buffer steps
    cdef int width
    cdef Py_ssize_t max_steps, room
    cdef Py_ssize_t start  # the current item's first row
    cdef Py_ssize_t length, certain  # its rows so far
    cdef Py_ssize_t work

    cdef int make_room(self, size_t size) except -1 nogil
    cdef object rows(self)

    cdef inline int64_t *next_row(self) except NULL nogil:
        """For the item's next step. Adding 1 to `length` keeps the row."""
        cdef size_t size = (self.start + self.length + 1) * self.width * sizeof(int64_t)
        if size > self.steps.size:
            self.make_room(size)
        return <int64_t *> (self.steps.data + size) - self.width

    cdef inline int spend(self, Py_ssize_t work) except -1 nogil:
        """Looks for Ctrl-C once in some millions of small operations."""
        self.work += work
        if self.work >> 23:
            self.work = 0
            poll()
        return 0
