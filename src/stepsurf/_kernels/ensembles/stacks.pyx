"""The cubes between two periodic surfaces, which form a stack on each class of diagonal lines."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint64_t

from operator import mul

import numpy as np

from ..runtime cimport MAX_DIM, lowest_bit, poll_sometimes
from ..stores.torus cimport Group, Shift, fields_of, lay_group, next_fields, shift_of, shifted

from ..faces.sorting import Packer


cdef extern from "surfaces/philox.h" nogil:
    void philox(
        const uint64_t *key, uint64_t family, uint64_t stream, uint64_t position, uint64_t *out
    )

cdef enum:
    TRANSLATIONS = 5  # the family of Philox's streams, after those of shuffles and of the coins


@cython.final
cdef class Stacks:
    """Numbers the cubes by their level and then by their class, and finds their neighbours.

    `lattice` is as in stores/classes.pyx, with N classes. Class c has `sizes[c]` cubes, at the
    levels `lowest[c]`, `lowest[c] + N` and so on. The caller has checked that both ends are
    surfaces, that no level is negative, and that there are at most 2^24 cubes.

    Two more numbers stand for the sites that are not between the ends: `count` for those that every
    member has, and `count + 1` for those that none has.
    """

    cdef readonly Py_ssize_t count
    cdef readonly object classes  # of each cube
    cdef Group group
    cdef const int64_t[:, ::1] lattice
    cdef const int64_t[::1] lowest, sizes
    cdef const int64_t[::1] occupied  # the classes that have cubes
    cdef int32_t[::1] starts, numbers  # cube t of class c has the number numbers[starts[c] + t]

    def __init__(self, lattice, lowest, sizes):
        self.lattice, self.lowest, self.sizes = lattice, lowest, sizes
        lay_group(&self.group, &self.lattice[0, 0], self.lattice.shape[1])
        occupied = np.flatnonzero(sizes).astype(np.int64)
        # A layer is N consecutive levels. It holds at most one cube of each class, and the classes
        # have the same order in every layer.
        layers, residues = np.divmod(lowest[occupied], self.group.size)
        order = Packer(np.column_stack([residues, occupied])).order() if len(occupied) else occupied
        self.occupied, self.count = occupied[order], sizes.sum()
        self.starts = np.empty(self.group.size, np.int32)
        self.numbers, self.classes = np.empty(self.count, np.int32), np.empty(self.count, np.int64)
        self.number_cubes(np.zeros((layers + sizes[occupied]).max(initial=0) + 1, np.int32))

    cdef int number_cubes(self, int32_t[::1] next_in_layer) except -1:
        """A counting sort by layer. The array has a zero for each layer, and one more."""
        cdef int64_t[::1] classes = self.classes
        cdef int64_t c, layer
        cdef Py_ssize_t k, t, number, done = 0
        with nogil:
            # The sort would touch every fresh page at once, and Ctrl-C would wait for all of them.
            for number in range(self.count):
                poll_sometimes(number)
                classes[number] = 0
            for k in range(self.occupied.shape[0]):
                c = self.occupied[k]
                layer = self.lowest[c] // self.group.size
                for t in range(self.sizes[c]):
                    next_in_layer[layer + t + 1] += 1
            for layer in range(1, next_in_layer.shape[0]):
                next_in_layer[layer] += next_in_layer[layer - 1]
            for k in range(self.occupied.shape[0]):
                c = self.occupied[k]
                layer, self.starts[c] = self.lowest[c] // self.group.size, done
                for t in range(self.sizes[c]):
                    poll_sometimes(done)
                    number = next_in_layer[layer + t]
                    next_in_layer[layer + t] += 1
                    self.numbers[done], classes[number] = number, c
                    done += 1
        return 0

    cdef tuple shift_and_rise(self, vector):
        """The vector's coordinates modulo N, which give the same classes; and its level."""
        offset = np.array([x % int(self.group.size) for x in vector], np.int64)
        return offset, sum(map(mul, vector, np.asarray(self.lattice[0]).tolist()))

    cdef inline int64_t place_beside(
        self, int64_t c, const Shift *shift, int64_t rise, int64_t *other
    ) noexcept nogil:
        """Moves the lowest site above the lower end in class c by a vector, to the class `other`.

        Returns its place in the stack of that class, which may be under or over the stack.
        """
        other[0] = shifted(&self.group, fields_of(&self.group, c), shift)
        return (self.lowest[c] + rise - self.lowest[other[0]]) // self.group.size

    def neighbours(self, vector):
        """For each cube x, the number of x + vector. The vector's level must be under 2^62."""
        cdef const int64_t[::1] offset
        cdef int64_t c, other, place, rise
        cdef Py_ssize_t k, t, number, done = 0
        offset, rise = self.shift_and_rise(vector)
        cdef Shift shift = shift_of(&self.group, &offset[0])
        result = np.empty(self.count, np.int32)
        cdef int32_t[::1] out = result
        with nogil:
            for k in range(self.occupied.shape[0]):
                c = self.occupied[k]
                place = self.place_beside(c, &shift, rise, &other)
                for t in range(place, place + self.sizes[c]):
                    poll_sometimes(done)
                    if 0 <= t < self.sizes[other]:
                        number = self.numbers[self.starts[other] + t]
                    else:
                        number = self.count + (t >= 0)
                    out[self.numbers[done]], done = number, done + 1
        return result

    def crosses_ends(self, vector):
        """Whether the vector leads from some site under both ends to one over both."""
        cdef const int64_t[::1] offset
        cdef int64_t c, other, place, rise
        cdef bint found = False
        offset, rise = self.shift_and_rise(vector)
        cdef Shift shift = shift_of(&self.group, &offset[0])
        with nogil:
            for c in range(self.group.size):
                poll_sometimes(c)
                # In one expression, Cython would read `other` before the call has set it.
                place = self.place_beside(c, &shift, rise, &other)
                if place > self.sizes[other]:
                    found = True
                    break
        return found

    def translates(
        self, Stacks other, const uint64_t[:, ::1] subsets, key, const int64_t[::1] items
    ):
        """The subsets of these cubes that are random translates of some subsets of the other's.

        The two have one lattice. Each translate is moved along (1, ..., 1) until it has the level
        of these ends on class 0, and must then lie between them. Its translation depends only on
        the key and on its entry of `items`.
        """
        cdef Py_ssize_t k, c, t, number, work = 0, size = self.group.size
        cdef int64_t level, rise
        cdef uint64_t sites, fields
        cdef uint64_t random_key[2]
        cdef Shift shift
        cdef const int64_t[::1] classes = other.classes
        cdef int64_t[::1] levels = np.empty(size, np.int64)
        result = np.zeros((subsets.shape[0], (self.count + 63) // 64), np.uint64)
        cdef uint64_t[:, ::1] out = result
        random_key = key
        with nogil:
            for k in range(subsets.shape[0]):
                levels[:] = other.lowest
                for t in range(subsets.shape[1]):
                    sites = subsets[k, t]
                    while sites:
                        levels[classes[64 * t + lowest_bit(sites)]] += size
                        sites &= sites - 1
                shift, fields = self.random_shift(random_key, items[k]), 0
                rise = self.lowest[0] - levels[shifted(&self.group, 0, &shift)]
                for c in range(size):
                    poll_sometimes(work)
                    level = levels[shifted(&self.group, fields, &shift)] + rise
                    for t in range((level - self.lowest[c]) // size):
                        number = self.numbers[self.starts[c] + t]
                        out[k, number >> 6] |= <uint64_t> 1 << (number & 63)
                    fields, work = next_fields(&self.group, fields), work + 1
        return result

    cdef Shift random_shift(self, const uint64_t *key, int64_t item) noexcept nogil:
        """The shift to a uniformly random class. Seeds rest on this, so it must not change."""
        cdef uint64_t draws[4]
        cdef uint64_t attempt = 0, size = self.group.size
        cdef int64_t site[MAX_DIM]
        cdef int k
        philox(key, TRANSLATIONS, item, attempt, draws)
        while draws[0] < -size % size:  # the other draws take each residue equally often
            attempt += 1
            philox(key, TRANSLATIONS, item, attempt, draws)
        for k in reversed(range(self.group.d)):
            site[k] = draws[0] % <uint64_t> self.lattice[k + 1, k]
            draws[0] //= <uint64_t> self.lattice[k + 1, k]
        return shift_of(&self.group, site)
