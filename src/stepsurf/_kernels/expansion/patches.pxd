cimport cython
from libc.stdint cimport int64_t

from ..stores.table cimport Table
from ..runtime cimport Buffer
from ..sources cimport RawItem
from ..stores.grid cimport Grid
from .ledger cimport Ledger
from ..stores.lists cimport Lists
from .rule cimport Frame


@cython.final
cdef class PatchExpander:
    cdef Ledger ledger
    cdef int algorithm
    cdef Buffer store_memory, list_memory
    cdef bint on_grid
    cdef Grid grid
    cdef Table table
    cdef Lists lists
    cdef Frame frame

    cdef int expand(self, int kind, RawItem *item) except -1 nogil
    cdef bint load_grid(self, RawItem *item) except -1 nogil
    cdef int load_table(self, const void *rows, bint narrow, Py_ssize_t n) except -1 nogil
    cdef bint list_survivors(self, int64_t *row, bint move, Py_ssize_t *count) except -1 nogil


cdef PatchExpander expander_for(int algorithm, int d, Py_ssize_t max_steps)
