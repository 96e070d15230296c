"""Sending the members of an ensemble down a decision tree, a block of 256 at a time.

Each question asks whether a member satisfies some implications between its cubes. The items of a
block that reach a node are a bit mask, so a count is a population count.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

import numpy as np

from ..runtime cimport Buffer, chosen_path, count_bits, lowest_bit, poll
from .blocks cimport BLOCK, LIMBS_OF_BLOCK, Blocks, ItemBits, has_any, split_items


ctypedef struct Node:
    const int32_t *pairs  # of cubes, as `split_items` reads them. NULL at a leaf
    Py_ssize_t pair_count
    Py_ssize_t children[2]  # for no and for yes. 0 until some item has gone that way
    int64_t count, first  # at a leaf: how many items have reached it, and the least of them

cdef enum:
    STRETCH = 1 << 20  # pairs between two looks for Ctrl-C


@cython.final
cdef class Classifier:
    """Finds the leaf at which each member of some `Blocks` ends.

    The tree may be large, so it is asked for a node only when an item first gets there. For a node
    that is not a leaf, `child_of(node, is_satisfied)` gives the next one. A node's `implications`
    are None at a leaf, and otherwise one or more int32 pairs of cubes.
    """

    cdef readonly list reached  # the nodes so far, by their numbers here
    cdef object child_of
    cdef Blocks blocks
    cdef Buffer memory
    cdef Node *nodes
    cdef int64_t start  # the index of the first item of the present block
    cdef int64_t *leaves  # if it is not NULL, it gets the leaf of each item of that block
    cdef Py_ssize_t work

    def __init__(self, Blocks blocks, root, child_of):
        self.blocks, self.child_of, self.reached, self.memory = blocks, child_of, [], Buffer()
        self.add_node(root)

    cdef Py_ssize_t add_node(self, node) except -1:
        cdef Py_ssize_t number = len(self.reached)
        cdef const int32_t[:, ::1] pairs
        self.reached.append(node)  # which keeps its pairs alive
        self.nodes = <Node *> self.memory.grow((number + 1) * sizeof(Node))
        memset(&self.nodes[number], 0, sizeof(Node))
        if node.implications is not None:
            pairs = node.implications
            self.nodes[number].pairs, self.nodes[number].pair_count = &pairs[0, 0], pairs.shape[0]
        return number

    cdef inline Py_ssize_t child(self, Py_ssize_t number, bint is_satisfied) except -1 nogil:
        cdef Py_ssize_t found = self.nodes[number].children[is_satisfied]
        if not found:
            with gil:
                found = self.add_node(self.child_of(self.reached[number], is_satisfied))
            self.nodes[number].children[is_satisfied] = found
        return found

    cdef int descend(self, Py_ssize_t number, ItemBits *items) except -1 nogil:
        """Sends some items of the present block down from this node. There is at least one."""
        cdef ItemBits violators
        cdef Node node = self.nodes[number]
        while node.pairs != NULL:
            split_items(
                chosen_path(), self.blocks.bits, node.pairs, node.pair_count, items, &violators
            )
            self.work += node.pair_count
            if self.work >= STRETCH:
                self.work = 0
                poll()
            if has_any(&violators):
                self.descend(self.child(number, False), &violators)
                if not has_any(items):
                    return 0
            number = self.child(number, True)
            node = self.nodes[number]
        self.end_at(number, items)
        return 0

    cdef inline void end_at(self, Py_ssize_t number, const ItemBits *items) noexcept nogil:
        cdef Node *leaf = &self.nodes[number]
        cdef uint64_t limb
        cdef int w
        for w in range(LIMBS_OF_BLOCK):
            limb = items.limb[w]
            if not leaf.count and limb:
                leaf.first = self.start + 64 * w + lowest_bit(limb)
            leaf.count += count_bits(limb)
            while self.leaves != NULL and limb:
                self.leaves[64 * w + lowest_bit(limb)] = number
                limb &= limb - 1

    cdef int classify(self, int64_t block, ItemBits *items) except -1 nogil:
        self.start, self.work = block * BLOCK, self.work + BLOCK
        if self.work >= STRETCH:
            self.work = 0
            poll()
        self.blocks.draw(block)
        return self.descend(0, items)

    def count(self, int64_t start, int64_t stop):
        """Classifies the items from `start` up to `stop`.

        Returns the node, the number of items and the first item of each leaf that has any.
        """
        cdef ItemBits items
        cdef int64_t block, low, high
        cdef int w
        with nogil:
            while start < stop:
                block = start // BLOCK
                for w in range(LIMBS_OF_BLOCK):
                    low, high = start - block * BLOCK - 64 * w, stop - block * BLOCK - 64 * w
                    items.limb[w] = bits_under(high) & ~bits_under(low)
                self.classify(block, &items)
                start = (block + 1) * BLOCK
        return [
            (node, self.nodes[number].count, self.nodes[number].first)
            for number, node in enumerate(self.reached)
            if self.nodes[number].count
        ]

    def leaves_of(self, const int64_t[::1] indices):
        """For each of these items, the place of its leaf in `reached`.

        A block is drawn once for each stretch of indices that lie in it, so pass them in order.
        """
        cdef ItemBits items
        cdef Py_ssize_t k, first = 0, stop
        cdef int64_t block, place
        cdef int64_t[::1] leaves = np.empty(BLOCK, np.int64)
        result = np.empty(indices.shape[0], np.int64)
        cdef int64_t[::1] out = result
        self.leaves = &leaves[0]
        try:
            with nogil:
                while first < indices.shape[0]:
                    block, stop = indices[first] // BLOCK, first
                    memset(&items, 0, sizeof(items))
                    while stop < indices.shape[0] and indices[stop] // BLOCK == block:
                        place, stop = indices[stop] - block * BLOCK, stop + 1
                        items.limb[place >> 6] |= <uint64_t> 1 << (place & 63)
                    self.classify(block, &items)
                    for k in range(first, stop):
                        out[k] = leaves[indices[k] - block * BLOCK]
                    first = stop
        finally:
            self.leaves = NULL
        return result


cdef inline uint64_t bits_under(int64_t position) noexcept nogil:
    """The mask of the bits under this position, which may lie outside the limb."""
    return 0 if position <= 0 else ~<uint64_t> 0 >> (64 - min(position, 64))
