from libc.stdint cimport int32_t, int64_t, uint64_t

from ..runtime cimport MAX_DIM, Bunch


cdef extern from "stores/classes.h" nogil:
    ctypedef struct Group:
        int d, rank
        int64_t size
        const int64_t *normal
        int axis[MAX_DIM]

    ctypedef struct Shift:
        pass

    void lay_group(Group *group, const int64_t *lattice, int d)
    Shift unit_shift(const Group *group, int axis)
    Shift shift_of(const Group *group, const int64_t *offset)
    uint64_t fields_of(const Group *group, int64_t number)
    uint64_t next_fields(const Group *group, uint64_t fields)
    int64_t shifted(const Group *group, uint64_t fields, const Shift *shift)
    int64_t class_of(const Group *group, const int64_t *site)
    int next_stretch(const Group *group, int64_t *digits)
    int64_t stretch_length(const Group *group)


cdef extern from "stores/torus.h" nogil:
    ctypedef struct Torus:
        int d, rank
        int path
        int64_t size
        int64_t modulus[MAX_DIM]
        Py_ssize_t strip_count
        int32_t *classes

    size_t lay_torus(Torus *torus, const Group *group, const Shift *units, int64_t basis[][MAX_DIM])
    void place_classes(Torus *torus, const Group *group, int64_t basis[][MAX_DIM], void *memory)
    void coordinates_of(const Torus *torus, const int64_t *offset, int64_t *out)
    void add_coordinates(const Torus *torus, const int64_t *a, const int64_t *b, int64_t *out)
    int32_t class_at(const Torus *torus, const int64_t *coordinates)
    int32_t class_on_torus(const Torus *torus, const int64_t *site)
    size_t loaded_size(const Torus *torus)
    void load_torus(Torus *torus, const int64_t *levels, void *memory)
    uint64_t *torus_masks(const Torus *torus, int type)
    Py_ssize_t torus_first(
        const Torus *torus, const int64_t *offset, int type, const Bunch *bunches, Py_ssize_t count
    )
    Py_ssize_t torus_select(
        const Torus *torus, const int64_t *offset, int type, const Bunch *bunches, Py_ssize_t count,
        Bunch *out
    )
