# How the kernels get the items of a batch: a Source makes one at a time, in memory of its own.
#
# Sources form chains, such as planes, their cells, shuffles and windows. One that cannot make an
# item in machine integers declines it. Python then makes it exactly, or says what is wrong with it.

from libc.stdint cimport int64_t

from .expansion.floats cimport Rounded
from .expansion.grid cimport Grid, clear_grid, grid_size, lay_grid
from .runtime cimport Buffer

cdef enum:  # the kinds of item
    DECLINED
    PLANE  # or a vector of integers
    FLOATS
    FLIPPED
    PERIODIC
    ROWS
    GRID

ctypedef struct Item:
    int d
    Py_ssize_t count  # of toggled sites, of classes, or of faces; for a GRID, at least that
    const int64_t *normal  # of a PERIODIC surface: the table that torus.h describes
    int64_t intercept  # of a PERIODIC surface: what its levels count from
    const int64_t *levels  # of each toggled site, or of each class
    const void *rows  # faces, or toggled sites as faces of type 1
    bint narrow  # the rows are int32
    bint on_surface  # the faces are known to differ, and to lie on a surface
    const Rounded *floats
    Grid *grid  # the caller's offer to take a patch as a GRID, or NULL


cdef class Source:
    cdef readonly int dim  # the largest of any item
    cdef Py_ssize_t length  # how many items its arrays can serve

    cdef void add_column(self, Py_ssize_t entries) noexcept
    cdef int add_offsets(self, const int64_t[::1] offsets, Py_ssize_t values) except -1
    cdef void build_on(self, Source parent) noexcept
    cdef int check_length(self, Py_ssize_t wanted) except -1
    cdef int make(self, Py_ssize_t k, Item *item) except -1 nogil


cdef inline Py_ssize_t own(Py_ssize_t k, Py_ssize_t length) noexcept nogil:
    """Item k's place in a column. All items share a column that has one entry."""
    return k if length > 1 else 0


cdef inline bint is_near(int64_t x) noexcept nogil:
    """Whether a few such numbers can be added without a check."""
    return -(<int64_t> 1 << 60) <= x <= <int64_t> 1 << 60


cdef inline int as_plane(int kind, const Item *item) noexcept nogil:
    """The kind, for those who need only the faces: the decimals of floats give them."""
    return PLANE if kind == FLOATS and item.floats.is_narrow else kind


cdef inline bint open_grid(Item *item, Buffer memory) except -1 nogil:
    """Empties the offered grid, whose box is set. False if the box suits no grid."""
    if not lay_grid(item.grid, item.d, item.count):
        return False
    clear_grid(item.grid, memory.reserve(grid_size(item.grid)))
    return True
