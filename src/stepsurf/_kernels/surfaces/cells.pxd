from libc.stdint cimport int64_t

from ..numbers.floats cimport Rounded
from ..runtime cimport MAX_DIM, Buffer
from ..sources cimport Cell, RawItem, Source
from ..stores.classes cimport Classes
from .toggles cimport Toggles
from ..stores.torus cimport Torus


cdef class CellSource(Source):
    cdef Source parent
    cdef Classes classes
    cdef Buffer memory
    cdef int64_t most
    cdef int64_t lattice[MAX_DIM * (MAX_DIM + 1)]

    cdef int64_t size(self) noexcept nogil
    cdef void finish_lattice(self, int64_t size) noexcept nogil
    cdef int64_t *start_cell(self, RawItem *item, int64_t size, int64_t base) except NULL nogil


# A site during a walk over the image of a cell: where M sends its class, and its level.
ctypedef struct Spot:
    int64_t coordinates[MAX_DIM]  # in the torus of the old cell
    int64_t level


cdef class SurfaceImages(CellSource):
    cdef int64_t matrix[MAX_DIM * MAX_DIM]  # d rows of d entries, end to end
    cdef int64_t inverse[MAX_DIM * MAX_DIM]
    cdef Rounded floats
    cdef Toggles toggles
    cdef Classes old
    # Whether `lattice` and the next three are those for the classes in `old`, and this matrix.
    cdef bint is_laid
    cdef Spot units[MAX_DIM]  # each e_k
    cdef Spot up, down  # (1, ..., 1) and its opposite

    cdef int move(self, int kind, RawItem *item) except -1 nogil
    cdef int move_sites(self, RawItem *item) except -1 nogil
    cdef int move_cell(self, RawItem *item) except -1 nogil
    cdef int move_lattice(self, const Cell *old, int64_t size) except -1 nogil
    cdef bint stays_closed(self, const int64_t *levels) except -1 nogil
    cdef int pull_levels(self, const Cell *old, int64_t *out) except -1 nogil
