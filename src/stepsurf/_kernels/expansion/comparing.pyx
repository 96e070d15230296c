"""Counting and comparing the expansions of a batch, in their columns.

Steps are rows of signed integers of any one width in bytes. Item k has the rows from `offsets[k]`
up to `offsets[k + 1]`. The callers build these arrays from the kernels' own results.
"""

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t, int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy, memset

import numpy as np

from ..runtime cimport Buffer, poll_sometimes
from ..stores.table cimport mix


cdef extern from "platform.h" nogil:
    void PREFETCH(const void *address)

ctypedef fused StepEntry:
    int8_t
    int16_t
    int32_t
    int64_t

ctypedef struct Record:
    int64_t end  # of its steps, in bytes
    int64_t tag, count, first

cdef enum:
    AT_ONCE = 32  # results whose cache misses are overlapped


@cython.final
cdef class ResultTable:
    """A hash table of distinct results, in the order of their arrival.

    A result is some bytes of steps and a tag. The lowest byte of the tag is kept from the first to
    arrive, and is not compared. Each has a count of items, and the index of the first of those. The
    caller keeps the results under 2^31, and the items under 2^63.
    """

    cdef readonly Py_ssize_t distinct, step_bytes
    cdef readonly int64_t items
    cdef Buffer steps, records, slots
    cdef int slot_bits

    def __cinit__(self):
        self.steps, self.records, self.slots = Buffer(), Buffer(), Buffer()

    cdef int make_room(self, Py_ssize_t results, Py_ssize_t step_bytes) except -1:
        """Room for so many more results. A slot is 0, or the top half of a hash over a number."""
        cdef Py_ssize_t k, old_size = self.slots.size // 8
        cdef const uint64_t *old = <uint64_t *> self.slots.data
        cdef int bits = int(2 * (self.distinct + results) + 1).bit_length()
        cdef uint64_t place, mask = (<uint64_t> 1 << bits) - 1
        self.steps.grow(self.step_bytes + step_bytes)
        self.records.grow((self.distinct + results) * sizeof(Record))
        if bits <= self.slot_bits:
            return 0
        cdef Buffer larger = Buffer()
        cdef uint64_t *slots = <uint64_t *> larger.reserve(<size_t> 8 << bits)
        with nogil:
            memset(slots, 0, <size_t> 8 << bits)
            for k in range(old_size):
                poll_sometimes(k)
                if old[k]:
                    place = old[k] >> (64 - bits)
                    while slots[place]:
                        place = (place + 1) & mask
                    slots[place] = old[k]
        self.slots, self.slot_bits = larger, bits
        return 0

    cdef inline Record *record_for(
        self, const uint8_t *steps, Py_ssize_t size, int64_t tag, uint64_t hash
    ) noexcept nogil:
        """The record of a result. A new one has the count 0."""
        cdef uint64_t *slots = <uint64_t *> self.slots.data
        cdef uint64_t place = hash >> (64 - self.slot_bits), mask = self.slots.size // 8 - 1
        cdef Record *records = <Record *> self.records.data
        cdef Py_ssize_t number, start
        while slots[place]:
            if slots[place] >> 32 == hash >> 32:
                number = <uint32_t> slots[place] - 1
                start = records[number - 1].end if number else 0
                if records[number].tag >> 8 == tag >> 8 and records[number].end - start == size:
                    if not memcmp(self.steps.data + start, steps, size):
                        return &records[number]
            place = (place + 1) & mask
        memcpy(self.steps.data + self.step_bytes, steps, size)
        self.step_bytes, self.distinct = self.step_bytes + size, self.distinct + 1
        slots[place] = hash >> 32 << 32 | self.distinct
        records[self.distinct - 1] = Record(self.step_bytes, tag, 0, 0)
        return &records[self.distinct - 1]

    def add(
        self, const uint8_t[::1] steps, const int64_t[::1] offsets, const int64_t[::1] tags,
        const int64_t[::1] counts, const int64_t[::1] firsts
    ):
        """Adds the results of the next items, and returns the places of those that are new.

        The offsets count bytes, and `firsts` counts from the first of these items. Ctrl-C does not
        stop it halfway, so the table always stands for a whole number of calls.
        """
        cdef Py_ssize_t k, stop, start = 0, before = self.distinct
        cdef int64_t added = 0
        cdef uint64_t hashes[AT_ONCE]
        cdef const uint8_t *data = &steps[0] if steps.shape[0] else <uint8_t *> hashes
        cdef Record *record
        result = np.empty(tags.shape[0], np.int64)
        cdef int64_t[::1] new = result
        self.make_room(tags.shape[0], steps.shape[0])
        with nogil:
            while start < tags.shape[0]:
                stop = min(start + AT_ONCE, tags.shape[0])
                for k in range(start, stop):
                    hashes[k - start] = hash_of(
                        data + offsets[k], offsets[k + 1] - offsets[k], tags[k] >> 8
                    )
                    PREFETCH(self.slots.data + 8 * (hashes[k - start] >> (64 - self.slot_bits)))
                for k in range(start, stop):
                    record = self.record_for(
                        data + offsets[k], offsets[k + 1] - offsets[k], tags[k], hashes[k - start]
                    )
                    if not record.count:
                        record.first, new[self.distinct - 1 - before] = self.items + firsts[k], k
                    record.count += counts[k]
                    added += counts[k]
                start = stop
            self.items += added
        return result[: self.distinct - before]

    def contents(self):
        """The bytes of all the steps, and the rows (end, tag, count, first).

        They are views of the table's own memory, which the next `add` may move.
        """
        records = self.records.to_array(4 * self.distinct, np.int64).reshape(-1, 4)
        return self.steps.to_array(self.step_bytes, np.uint8), records


cdef inline uint64_t hash_of(const uint8_t *data, Py_ssize_t size, int64_t tag) noexcept nogil:
    cdef uint64_t eight = 0, found = mix(size, tag)
    cdef Py_ssize_t k
    if size < 8:
        for k in range(size):
            eight = eight << 8 | data[k]
    else:
        for k in range(0, size - 8, 8):
            memcpy(&eight, data + k, 8)
            found = mix(found, eight)
        memcpy(&eight, data + size - 8, 8)
    return mix(mix(found, eight), 0)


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
