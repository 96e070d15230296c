cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memset

from ..runtime cimport Buffer, poll

cdef enum:  # in the order of the members of Stop
    FLAT, BLOCKED, UNDECIDED, LIMIT
    DEFERRED  # the item is left to the exact path


@cython.final
cdef class Ledger:
    cdef int width  # numbers in the row of one step
    cdef Py_ssize_t allowed_steps, room, work
    # The item that is being expanded.
    cdef Buffer steps
    cdef Py_ssize_t length, certain
    # The items before it.
    cdef Buffer kept
    cdef Py_ssize_t kept_numbers
    cdef int number_size  # in bytes
    cdef size_t ready  # how many bytes of `kept` have their pages

    cdef int make_room(self, Buffer memory, size_t size) except -1 nogil
    cdef int expect(self, Py_ssize_t count) except -1 nogil
    cdef void *add_numbers(self, Py_ssize_t count, int64_t largest, size_t spare) except NULL nogil
    cdef int keep_steps(self) except -1 nogil
    cdef object rows(self)
    cdef object kept_rows(self)

    cdef inline int64_t *next_row(self) except NULL nogil:
        """Room for the item's next step. Adding 1 to `length` keeps the row."""
        cdef size_t size = (self.length + 1) * self.width * sizeof(int64_t)
        if size > self.steps.size:
            self.make_room(self.steps, size)
        return <int64_t *> (self.steps.data + size) - self.width

    cdef inline const int64_t *row(self, Py_ssize_t r) noexcept nogil:
        """Step r of the item."""
        return <int64_t *> self.steps.data + r * self.width

    cdef inline int64_t *next_blank_row(self) except NULL nogil:
        """`next_row`, filled with zeros."""
        return <int64_t *> memset(self.next_row(), 0, self.width * sizeof(int64_t))

    cdef inline int spend(self, Py_ssize_t work) except -1 nogil:
        """Looks for Ctrl-C once in some millions of small operations."""
        self.work += work
        if self.work >> 23:
            self.work = 0
            poll()
        return 0
