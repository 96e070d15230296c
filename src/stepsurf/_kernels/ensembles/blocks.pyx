"""Members of an ensemble in blocks of 256, bit-sliced as blocks.h describes.

Elsewhere a member is a subset: a row of uint64, in which bit s % 64 of entry s // 64 stands for
site s. Each form is the transpose of the other.
"""

cimport cython
from libc.stdint cimport uintptr_t
from libc.string cimport memcpy, memset

import numpy as np

from ..runtime cimport chosen_path, poll_sometimes

ITEMS_OF_BLOCK = BLOCK


cdef ItemBits *new_bits(Buffer memory, Py_ssize_t sites) except NULL:
    """Room for the bits of so many sites, and of the two that stand for all other sites.

    Number `sites` is for those that every member has, and `sites + 1` for those that none has.
    """
    # One more leaves room to align them, so that none straddles two lines of the cache.
    cdef char *start = <char *> memory.reserve((sites + 3) * sizeof(ItemBits))
    cdef ItemBits *bits = <ItemBits *> (start + -<uintptr_t> start % sizeof(ItemBits))
    memset(&bits[sites], 0xFF, sizeof(ItemBits))
    memset(&bits[sites + 1], 0, sizeof(ItemBits))
    return bits


cdef class Blocks:
    """A sequence of members, of which `bits` holds one block at a time."""

    def __init__(self, Py_ssize_t sites):
        self.sites, self.memory = sites, Buffer()
        self.bits = new_bits(self.memory, sites)

    cdef int draw(self, int64_t block) except -1 nogil:
        """Fills `bits` with the items from 256 * block on."""
        with gil:
            raise NotImplementedError

    def subsets(self, const int64_t[::1] indices):
        """The subsets of these items.

        A block is drawn once for each stretch of indices that lie in it, so pass them in order.
        """
        cdef Py_ssize_t k, group, first = 0, stop, width = (self.sites + 63) // 64
        cdef int64_t block, place
        cdef ItemBits square[64]
        result = np.empty((indices.shape[0], width), np.uint64)
        cdef uint64_t[:, ::1] out = result
        with nogil:
            while width and first < indices.shape[0]:
                block, stop = indices[first] // BLOCK, first
                while stop < indices.shape[0] and indices[stop] // BLOCK == block:
                    stop += 1
                self.draw(block)
                for group in range(width):
                    poll_sometimes(64 * group + 63)
                    memset(square, 0, sizeof(square))
                    k = min(self.sites - 64 * group, 64)
                    memcpy(square, self.bits + 64 * group, k * sizeof(ItemBits))
                    transpose_bits(chosen_path(), square)
                    for k in range(first, stop):
                        place = indices[k] - block * BLOCK
                        out[k, group] = square[place & 63].limb[place >> 6]
                first = stop
        return result


@cython.final
cdef class StoredBlocks(Blocks):
    """The members with these subsets of so many sites. Empty subsets fill up the last block."""

    cdef const uint64_t[:, ::1] rows

    def __init__(self, subsets, Py_ssize_t sites):
        Blocks.__init__(self, sites)
        self.rows = subsets

    cdef int draw(self, int64_t block) except -1 nogil:
        cdef Py_ssize_t group, place
        cdef ItemBits square[64]
        for group in range(self.rows.shape[1]):
            memset(square, 0, sizeof(square))
            for place in range(min(self.rows.shape[0] - block * BLOCK, BLOCK)):
                square[place & 63].limb[place >> 6] = self.rows[block * BLOCK + place, group]
            transpose_bits(chosen_path(), square)
            memcpy(
                self.bits + 64 * group, square, min(self.sites - 64 * group, 64) * sizeof(ItemBits)
            )
        return 0
