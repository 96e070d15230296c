from libc.stdint cimport int32_t, int64_t, uint64_t

from ..runtime cimport Buffer


cdef extern from "ensembles/blocks.h" nogil:
    enum: LIMBS_OF_BLOCK

    ctypedef struct ItemBits:
        uint64_t limb[LIMBS_OF_BLOCK]

    bint has_any(const ItemBits *items)
    void transpose_bits(int path, ItemBits *square)
    void split_items(
        int path, const ItemBits *bits, const int32_t *pairs, Py_ssize_t count,
        ItemBits *items, ItemBits *violators
    )

cdef enum:
    BLOCK = 64 * LIMBS_OF_BLOCK


cdef class Blocks:
    cdef Py_ssize_t sites
    cdef ItemBits *bits
    cdef Buffer memory

    cdef int draw(self, int64_t block) except -1 nogil


cdef ItemBits *new_bits(Buffer memory, Py_ssize_t sites) except NULL
