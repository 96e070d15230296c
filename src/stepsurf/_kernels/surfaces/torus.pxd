from libc.stdint cimport int64_t, uint64_t

from ..runtime cimport MAX_DIM


cdef extern from "surfaces/torus.h" nogil:
    ctypedef struct Cell:
        int64_t level
        uint64_t fields

    ctypedef struct Torus:
        int d, rank
        int64_t size
        const int64_t *normal
        int axis[MAX_DIM]
        Cell *cells
        uint64_t *masks

    ctypedef struct Shift:
        pass

    void lay_torus(Torus *torus, const int64_t *table, int d)
    Shift torus_shift(const Torus *torus, const int64_t *offset)
    Shift unit_shift(const Torus *torus, int axis)
    int64_t digit_of(const Torus *torus, uint64_t fields, int r)
    uint64_t next_fields(const Torus *torus, uint64_t fields)
    int64_t shifted(const Torus *torus, uint64_t fields, const Shift *shift)
    int64_t class_of(const Torus *torus, const int64_t *site)
    Py_ssize_t torus_words(const Torus *torus)
    uint64_t *torus_masks(const Torus *torus, int type)
    void find_faces(const Torus *torus, int type, const Shift *unit, int64_t first, int64_t last)
    uint64_t torus_hits(
        const Torus *torus, const Shift *shift, int type, Py_ssize_t word, uint64_t sites
    )
