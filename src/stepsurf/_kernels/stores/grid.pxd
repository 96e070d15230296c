from libc.stdint cimport int64_t, uint32_t, uint64_t

from .bounds cimport Bounds
from ..runtime cimport Bunch


cdef extern from "stores/grid.h" nogil:
    ctypedef struct Grid:
        Bounds bounds
        int path
        Py_ssize_t bunches

    ctypedef struct Probe:
        pass

    int64_t most_diagonals(Py_ssize_t faces, int d)
    bint lay_grid(Grid *grid, int d, Py_ssize_t faces)
    size_t grid_size(const Grid *grid)
    void clear_grid(Grid *grid, void *memory)
    bint fill_slots(const Grid *grid, const void *rows, bint narrow, Py_ssize_t n)
    void fill_masks(const Grid *grid)
    uint64_t *grid_masks(const Grid *grid, int type)
    void grid_site(const Grid *grid, uint32_t index, int64_t *site)
    Probe grid_probe(const Grid *grid, const int64_t *offset, int type)
    Py_ssize_t grid_first(Probe probe, const Bunch *bunches, Py_ssize_t n)
    Py_ssize_t grid_select(Probe probe, const Bunch *bunches, Py_ssize_t n, Bunch *out)
