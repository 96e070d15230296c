cimport cython

from ..runtime cimport Buffer
from ..sources cimport RawItem
from ..stores.classes cimport Classes
from ..stores.torus cimport Torus
from .flipped cimport Flipped
from .ledger cimport Ledger
from ..stores.lists cimport Lists
from .rule cimport Frame


@cython.final
cdef class SurfaceExpander:
    cdef Ledger ledger
    cdef int algorithm
    cdef Buffer cell_memory, site_memory
    cdef Classes classes
    cdef Flipped flipped
    cdef Lists lists
    cdef Frame frame

    cdef int expand(self, int kind, const RawItem *surface) except -1 nogil
    cdef Torus *load_cell(self, const RawItem *surface) except NULL nogil
    cdef int load_flipped(self, const RawItem *given) except -1 nogil
    cdef int list_sites(self, const RawItem *given) except -1 nogil
