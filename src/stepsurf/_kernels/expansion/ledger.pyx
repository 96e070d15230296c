"""The steps that a kernel writes as it expands one item after another."""

cimport cython
from libc.stdint cimport int8_t, int16_t, int32_t
from libc.string cimport memcpy

import numpy as np


cdef extern from "platform.h" nogil:
    void fault_in(void *data, size_t size)

DEFERRED_STOP = DEFERRED


@cython.final
cdef class Ledger:
    """Collects the steps of a chunk's items, end to end.

    One item may take `allowed_steps` steps, and all together may take `room` bytes.

    An item's steps are written as int64. Once it has ended they join those of the items before, in
    the narrowest type that holds them all, since writing them is much of the cost of a plane.
    """

    def __cinit__(self, int width, Py_ssize_t allowed_steps, Py_ssize_t room):
        self.steps, self.width, self.allowed_steps, self.room = Buffer(), width, allowed_steps, room
        self.kept, self.number_size = Buffer(), 1

    cdef int make_room(self, Buffer memory, size_t size) except -1 nogil:
        if size > <size_t> self.room:
            with gil:
                raise BufferError("no room for the steps")
        memory.grow(size)
        return 0

    cdef int expect(self, Py_ssize_t count) except -1 nogil:
        """Takes memory at once for about so many kept numbers, of two bytes each.

        One large block gets huge pages, which cost far less than the small pages of a block that
        grows. What is not used is given back at the end.
        """
        self.kept.grow(min(2 * count, self.room))
        return 0

    cdef void *add_numbers(self, Py_ssize_t count, int64_t largest, size_t spare) except NULL nogil:
        """Room for more kept numbers from 0 to `largest`, and for some spare bytes after them.

        It raises `number_size` if they need that.
        """
        cdef int size = self.number_size
        cdef Py_ssize_t k
        cdef int64_t number
        while largest >> (8 * size - 1):
            size *= 2
        cdef size_t needed = (self.kept_numbers + count) * size + spare
        if needed >= self.ready:
            self.make_room(self.kept, needed)
            # A large batch takes its pages ahead, some dozens at a time.
            self.ready = min(needed + min(needed // 4, <size_t> 1 << 18), self.kept.size)
            fault_in(self.kept.data + needed, self.ready - needed)
        if size > self.number_size:  # from the last, so that none is overwritten before it is read
            for k in range(self.kept_numbers - 1, -1, -1):
                number = number_at(self.kept.data, self.number_size, k)
                put_numbers(self.kept.data + size * k, size, &number, 1)
        self.number_size, self.kept_numbers = size, self.kept_numbers + count
        return self.kept.data + (self.kept_numbers - count) * size

    cdef int keep_steps(self) except -1 nogil:
        """Adds the item's steps to the kept ones."""
        cdef const int64_t *numbers = <int64_t *> self.steps.data
        cdef Py_ssize_t k, count = self.length * self.width
        cdef int64_t all_bits = 0
        for k in range(count):
            all_bits |= numbers[k]
        cdef void *out = self.add_numbers(count, all_bits, 0)
        put_numbers(out, self.number_size, numbers, count)
        return 0

    cdef object rows(self):
        """The item's steps, as int64. No more may be written."""
        return self.steps.to_array(self.length * self.width, np.int64).reshape(-1, self.width)

    cdef object kept_rows(self):
        """The kept steps. No more may be written."""
        self.kept.shrink(self.kept_numbers * self.number_size)
        numbers = self.kept.to_array(self.kept_numbers, f"i{self.number_size}")
        return numbers.reshape(-1, self.width)


cdef inline int64_t number_at(const char *numbers, int size, Py_ssize_t k) noexcept nogil:
    """Entry k of an array of integers of 1, 2 or 4 bytes."""
    cdef int16_t half
    cdef int32_t full
    if size == 1:
        return numbers[k]
    # Copying tells the compiler that these bytes are also being written as a wider type.
    if size == 2:
        memcpy(&half, numbers + 2 * k, 2)
        return half
    memcpy(&full, numbers + 4 * k, 4)
    return full


cdef inline void put_numbers(
    void *out, int size, const int64_t *numbers, Py_ssize_t count
) noexcept nogil:
    """Writes the numbers as integers of `size` bytes. Each size has a loop, which is vectorized."""
    cdef Py_ssize_t k
    if size == 1:
        for k in range(count):
            (<int8_t *> out)[k] = numbers[k]
    elif size == 2:
        for k in range(count):
            (<int16_t *> out)[k] = numbers[k]
    elif size == 4:
        for k in range(count):
            (<int32_t *> out)[k] = numbers[k]
    else:
        memcpy(out, numbers, 8 * count)
