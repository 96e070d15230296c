"""Comparing and selecting the expansions of a batch, in their columns.

Steps are rows of signed integers of any one width in bytes. Item k has the rows from `offsets[k]`
up to `offsets[k + 1]`. The callers build these arrays from the kernels' own results.
"""

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memcmp, memcpy

import numpy as np

from ..stores.table cimport mix
from ..runtime cimport poll_sometimes

ctypedef fused StepEntry:
    int8_t
    int16_t
    int32_t
    int64_t


@cython.final
cdef class Grouping:
    """A hash table of the distinct results so far, each held as the index of its first item."""

    cdef const uint8_t[::1] steps
    cdef const int64_t[::1] starts, tags  # `starts` counts bytes
    cdef int64_t[::1] firsts, slots  # a slot has the number of a group, or -1
    cdef uint64_t[::1] hashes  # of each group
    cdef Py_ssize_t groups

    cdef uint64_t hash_of(self, Py_ssize_t k) noexcept nogil:
        cdef Py_ssize_t r
        cdef uint64_t eight = 0, found = mix(0, self.tags[k])
        for r in range(self.starts[k + 1] - self.starts[k]):
            eight = eight << 8 | self.steps[self.starts[k] + r]
            if r & 7 == 7:
                found = mix(found, eight)
        return mix(found, eight)

    cdef bint are_equal(self, Py_ssize_t k, Py_ssize_t other) noexcept nogil:
        cdef int64_t size = self.starts[k + 1] - self.starts[k]
        if self.tags[k] != self.tags[other] or size != self.starts[other + 1] - self.starts[other]:
            return False
        return not size or not memcmp(
            &self.steps[self.starts[k]], &self.steps[self.starts[other]], size
        )

    cdef int64_t group_of(self, Py_ssize_t k) noexcept nogil:
        """The number of item k's group, which is a new one if no earlier item equals it."""
        cdef uint64_t found = self.hash_of(k), mask = self.slots.shape[0] - 1, slot = found & mask
        cdef int64_t group
        while self.slots[slot] >= 0:
            group = self.slots[slot]
            if self.hashes[group] == found and self.are_equal(k, self.firsts[group]):
                return group
            slot = (slot + 1) & mask
        self.slots[slot], self.firsts[self.groups], self.hashes[self.groups] = self.groups, k, found
        self.groups += 1
        return self.groups - 1


def count_equal(steps, offsets, const int64_t[::1] tags, const int64_t[::1] weights):
    """Groups the items that have the same steps and the same tag.

    Returns the first item of each group, in rising order, and the sum of its items' weights.
    """
    cdef Py_ssize_t k, count = tags.shape[0]
    cdef Grouping grouping = Grouping()
    firsts, totals = np.empty(count, np.int64), np.zeros(count, np.int64)
    cdef int64_t[::1] total = totals
    grouping.steps, grouping.tags = steps.reshape(-1).view(np.uint8), tags
    grouping.starts = offsets * (steps.shape[1] * steps.itemsize)
    grouping.firsts, grouping.hashes = firsts, np.empty(count, np.uint64)
    grouping.slots = np.full(1 << (len(firsts) * 3 // 2).bit_length(), -1, np.int64)
    with nogil:
        for k in range(count):
            poll_sometimes(k)
            total[grouping.group_of(k)] += weights[k]
    return firsts[:grouping.groups].copy(), totals[:grouping.groups].copy()


def taken_steps(steps, const int64_t[::1] offsets, const int64_t[::1] chosen, Py_ssize_t total):
    """The steps of the chosen items end to end, which are `total` rows."""
    cdef Py_ssize_t k, size, done = 0, row_size = steps.shape[1] * steps.itemsize
    result = np.empty((total, steps.shape[1]), steps.dtype)
    cdef const uint8_t[::1] source = steps.reshape(-1).view(np.uint8)
    cdef uint8_t[::1] out = result.reshape(-1).view(np.uint8)
    with nogil:
        for k in range(chosen.shape[0]):
            poll_sometimes(k)
            size = (offsets[chosen[k] + 1] - offsets[chosen[k]]) * row_size
            memcpy(&out[done], &source[offsets[chosen[k]] * row_size], size)
            done += size
    return result


def common_lengths(
    const StepEntry[:, ::1] steps, const int64_t[::1] offsets, const StepEntry[:, ::1] other_steps,
    const int64_t[::1] other_offsets
):
    """How many first rows each item shares with the same item of the others, or with the only one.

    The two arrays of steps must have the same width.
    """
    cdef Py_ssize_t k, t, other, shared, most, width = steps.shape[1]
    cdef const StepEntry *ours
    cdef const StepEntry *theirs
    result = np.empty(offsets.shape[0] - 1, np.int64)
    cdef int64_t[::1] out = result
    with nogil:
        for k in range(out.shape[0]):
            poll_sometimes(k)
            other = k if other_offsets.shape[0] > 2 else 0
            most = min(offsets[k + 1] - offsets[k], other_offsets[other + 1] - other_offsets[other])
            ours, theirs, shared = &steps[offsets[k], 0], &other_steps[other_offsets[other], 0], 0
            for t in range(most * width):
                if ours[t] != theirs[t]:
                    break
                shared += 1
            out[k] = shared // width
    return result
