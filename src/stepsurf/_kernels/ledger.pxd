cimport cython
from libc.stdint cimport int64_t, uint8_t

from .runtime cimport Buffer

cdef enum:  # in the order of the members of Stop
    FLAT, BLOCKED, UNDECIDED, LIMIT
    DEFERRED  # the item is left to the exact path


@cython.final
cdef class Ledger:
    cdef int64_t[::1] lengths, certain
    cdef uint8_t[::1] stops, dims
    cdef Buffer steps
    cdef int width
    cdef Py_ssize_t max_steps, room
    cdef Py_ssize_t start, length  # the current item's first row, and its rows so far
    cdef Py_ssize_t work

    cdef int64_t *next_row(self) except NULL nogil
    cdef void close(self, Py_ssize_t item, int d, int stop, Py_ssize_t certain) noexcept nogil
    cdef int spend(self, Py_ssize_t work) except -1 nogil
    cdef tuple columns(self)
