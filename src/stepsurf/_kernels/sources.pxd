# How the kernels get the items of a batch: a Source makes one at a time, in memory of its own.
#
# Sources form chains, such as planes, their cells, shuffles and windows. One that cannot make an
# item in machine integers declines it. Python then makes it exactly, or says what is wrong with it.

from libc.stdint cimport int64_t

from .numbers.floats cimport Rounded, narrow_plane
from .stores.grid cimport Grid, clear_grid, grid_size, lay_grid
from .runtime cimport Buffer

cdef enum:  # the kinds of item, each with the fields of `RawItem` that hold it
    DECLINED
    PLANE  # `plane`. A vector of integers is a plane with the intercept 0
    FLOATS  # `floats`: a vector or a plane that was given with floats
    FLIPPED  # `plane` and `toggled`
    PERIODIC  # `cell`
    ROWS  # `patch`
    GRID  # `grid`, which holds at most `grid_faces` faces

ctypedef struct IntegerPlane:
    const int64_t *normal
    int64_t intercept  # INT64_MIN if it does not fit, which `is_near` rejects

ctypedef struct Toggled:
    Py_ssize_t count
    const int64_t *rows  # each site, as a face of type 1
    const int64_t *levels  # <site|normal> - intercept, for each site
    # Whether the plane was given with floats. The item's `floats` has them, or is NULL.
    bint is_rounded

ctypedef struct Cell:
    const int64_t *lattice  # the normal, and then the Hermite form that classes.h describes
    Py_ssize_t size  # the number of faces, which is also that of the classes
    int64_t base  # INT64_MIN if it does not fit
    const int64_t *levels  # <site|normal> - base at the lowest site above, for each class
    bint is_fixed  # whether these arrays stay as they are for as long as their source lives

ctypedef struct FaceRows:
    const void *rows
    Py_ssize_t count
    bint narrow  # whether the rows are int32, and not int64
    bint on_surface  # whether the faces are known to differ, and to lie on a surface

ctypedef struct RawItem:
    int d
    IntegerPlane plane
    Rounded *floats
    Toggled toggled
    Cell cell
    FaceRows patch
    Grid *grid  # set by the caller: its offer to take a patch as a GRID, or NULL
    Py_ssize_t grid_faces


cdef class Source:
    cdef readonly int dim  # the largest dimension of any item
    cdef Py_ssize_t length  # how many items its arrays can serve

    cdef void limit_length(self, Py_ssize_t entries) noexcept
    cdef int add_offsets(self, const int64_t[::1] offsets, Py_ssize_t values) except -1
    cdef void build_on(self, Source parent) noexcept
    cdef int check_length(self, Py_ssize_t wanted) except -1
    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil


cdef inline Py_ssize_t own(Py_ssize_t k, Py_ssize_t length) noexcept nogil:
    """The index of item k's entry in a column of this length.

    All items share a column of length 1.
    """
    return k if length > 1 else 0


cdef inline bint is_near(int64_t x) noexcept nogil:
    """Whether a number is at most 2^60 in size, so that a few such can be added without a check."""
    return -(<int64_t> 1 << 60) <= x <= <int64_t> 1 << 60


cdef inline const int64_t *normal_of(int kind, const RawItem *item) noexcept nogil:
    """The normal of a PLANE, FLIPPED or PERIODIC item."""
    return item.cell.lattice if kind == PERIODIC else item.plane.normal


cdef inline int64_t intercept_of(int kind, const RawItem *item) noexcept nogil:
    """The intercept of a PLANE or FLIPPED item, or the base of a PERIODIC one."""
    return item.cell.base if kind == PERIODIC else item.plane.intercept


cdef inline int as_plane(int kind, RawItem *item) noexcept nogil:
    """Turns FLOATS into the PLANE with the same faces, if that fits in int64. Returns the kind."""
    if kind != FLOATS or not narrow_plane(item.floats, item.d, &item.plane.intercept):
        return kind
    item.plane.normal = item.floats.normal
    return PLANE


cdef inline bint open_grid(RawItem *item, Py_ssize_t faces, Buffer memory) except -1 nogil:
    """Empties the offered grid, for up to so many faces. Set its bounds first.

    Returns False if those bounds suit no grid.
    """
    if not lay_grid(item.grid, item.d, faces):
        return False
    item.grid_faces = faces
    clear_grid(item.grid, memory.reserve(grid_size(item.grid)))
    return True
