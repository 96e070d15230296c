from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t


cdef extern from "grid.h" nogil:
    enum: LARGE, SPARE

    ctypedef struct Box:
        int64_t cells

    ctypedef struct Grid:
        Box box
        uint32_t *cells

    ctypedef struct Probe:
        uint64_t offset

    bint measure_box(const int64_t *rows, Py_ssize_t n, int d, Box *box, bint vectors)
    bint all_apart(const int64_t *rows, Py_ssize_t n, int d, const Box *box, uint8_t *seen)
    bint lay_grid(Grid *grid, int d)
    bint fill_grid(
        const Grid *grid, const int64_t *rows, Py_ssize_t n, uint64_t **ends, bint vectors
    )
    void grid_site(const Grid *grid, uint64_t key, int64_t *site)
    Probe grid_probe(const Grid *grid, const int64_t *offset, int type)
    bint hits(Probe probe, uint64_t key)
    bint any_hit(Probe probe, const uint64_t *keys, Py_ssize_t n)
    Py_ssize_t split(Probe probe, uint64_t *keys, Py_ssize_t n, uint32_t *missed)
