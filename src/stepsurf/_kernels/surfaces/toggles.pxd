cimport cython
from libc.stdint cimport int64_t

from ..stores.table cimport Table
from ..runtime cimport Buffer
from ..sources cimport RawItem


@cython.final
cdef class Toggles:
    cdef Table table
    cdef Buffer memory
    cdef bint always_hashes

    cdef int64_t *hold(self, const int64_t *sites, Py_ssize_t *count, int d) except NULL nogil
    cdef int toggle(self, RawItem *item, const int64_t *sites, Py_ssize_t count) except -1 nogil
    cdef bint has_neighbour(self, const int64_t *site, int axis, int step) noexcept nogil
    cdef Py_ssize_t mend_window(
        self, const RawItem *surface, const int64_t *center, int64_t radius, int64_t *rows,
        Py_ssize_t count
    ) except -1 nogil
