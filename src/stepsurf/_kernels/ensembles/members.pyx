"""The members of an ensemble: their subsets of sites by rank, and the items that those make.

A subset is a row of uint64, in which bit s % 64 of entry s // 64 stands for site s.
"""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from ..runtime cimport Buffer, count_bits, lowest_bit, poll_sometimes
from ..sources cimport FLIPPED, PERIODIC, ROWS, RawItem, Source, Toggled, own


ctypedef struct Choice:
    int64_t site
    int64_t if_left, if_taken  # the rows to go on with
    int64_t count  # how many subsets the choice leads to

ctypedef struct Visit:
    const Choice *choice
    int64_t first_rank  # of the subsets that it leads to, after the choices before it


def subsets_at(const int64_t[:, ::1] diagram, const int64_t[::1] ranks, Py_ssize_t sites):
    """The subsets with these ranks, which the caller has checked to be under the count.

    Each row of the diagram is a `Choice`. Row 0 ends a subset, and the last row starts one. Subsets
    with close ranks share most of their choices, so each starts from the subset before it.
    """
    cdef Py_ssize_t k, work = 0, width = (sites + 63) // 64
    cdef int64_t rank, without
    cdef bint is_taken
    cdef const Choice *choice
    cdef const Choice *choices = <const Choice *> &diagram[0, 0]
    # The visits are a stack of the choices that have led to the present subset.
    cdef Buffer memory = Buffer()
    cdef Visit *visit = <Visit *> memory.reserve((sites + 1) * sizeof(Visit))
    result = np.zeros((ranks.shape[0], width), np.uint64)
    cdef uint64_t[:, ::1] out = result
    visit[0] = Visit(choices + diagram.shape[0] - 1, 0)
    with nogil:
        for k in range(ranks.shape[0]):
            rank = ranks[k]
            if k and width:
                memcpy(&out[k, 0], &out[k - 1, 0], width * sizeof(uint64_t))
            # Take back the last choices, until this rank is among those that can still follow.
            while not 0 <= rank - visit.first_rank < visit.choice.count:
                visit -= 1
                out[k, visit.choice.site >> 6] &= ~(<uint64_t> 1 << (visit.choice.site & 63))
            while rank > visit.first_rank:  # the first subset of a choice takes no more sites
                poll_sometimes(work)
                choice, without = visit.choice, choices[visit.choice.if_left].count
                is_taken = rank - visit.first_rank >= without
                out[k, choice.site >> 6] |= <uint64_t> is_taken << (choice.site & 63)
                visit[1].choice = choices + (choice.if_taken if is_taken else choice.if_left)
                visit[1].first_rank = visit.first_rank + without * is_taken
                visit, work = visit + 1, work + 1
    return result


def sizes_of(const uint64_t[:, ::1] subsets):
    """How many sites each subset has."""
    cdef Py_ssize_t k, group
    result = np.zeros(subsets.shape[0], np.int64)
    cdef int64_t[::1] out = result
    with nogil:
        for k in range(subsets.shape[0]):
            for group in range(subsets.shape[1]):
                out[k] += count_bits(subsets[k, group])
    return result


@cython.final
cdef class WithCubes(Source):
    """The item of `lower`, with a cube added at each site of a subset.

    A member is held as an array of numbers, which is `start` for the lowest. A cube at site s adds
    `rise` to the numbers at `entries[s]`. What the numbers are depends on the kind of item:

    - for a periodic surface, the level of each class;
    - for a patch, its rows, in which a cube pushes one face along each axis;
    - for a flipped plane, how often each site is toggled. `lower` must then list every site that
      any member toggles, whether or not that makes a surface.

    The caller has built all the arrays. An item is declined if `lower` declines its own.
    """

    cdef Source lower
    cdef const uint64_t[:, ::1] subsets
    cdef const int64_t[:, ::1] entries
    cdef int64_t rise
    cdef int64_t[::1] numbers
    cdef uint64_t[::1] current  # the subset that the numbers stand for
    cdef Buffer memory

    def __init__(self, Source lower, start, entries, int64_t rise, subsets):
        self.lower, self.dim, self.memory = lower, lower.dim, Buffer()
        self.numbers, self.entries, self.rise = np.array(start, np.int64), entries, rise
        self.subsets, self.current = subsets, np.zeros(subsets.shape[1], np.uint64)
        self.limit_length(len(subsets))

    cdef void move_cubes(self, uint64_t sites, Py_ssize_t first, int64_t rise) noexcept nogil:
        """Adds `rise` for each site of a mask, whose lowest bit is the site `first`."""
        cdef Py_ssize_t t, width = self.entries.shape[1]
        cdef const int64_t *entries = &self.entries[first, 0]
        cdef int64_t *numbers = &self.numbers[0]
        while sites:
            for t in range(width):
                numbers[entries[lowest_bit(sites) * width + t]] += rise
            sites &= sites - 1

    cdef int keep_toggled(self, RawItem *item) except -1 nogil:
        """Of all the sites that the item lists, keeps those that are toggled once."""
        cdef Toggled every = item.toggled
        cdef Py_ssize_t r, kept = 0, width = item.d + 1
        cdef int64_t *rows = <int64_t *> self.memory.reserve(every.count * (width + 1) * 8)
        cdef int64_t *levels = rows + every.count * width
        for r in range(every.count):
            memcpy(rows + kept * width, every.rows + r * width, width * 8)
            levels[kept] = every.levels[r]
            kept += self.numbers[r] & 1
        item.toggled = Toggled(kept, rows, levels, every.is_rounded)
        return 0

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef int kind = self.lower.make(0, item)
        cdef Py_ssize_t group
        cdef uint64_t wanted
        # Only the cubes that differ from the item before are moved.
        for group in range(self.current.shape[0]):
            wanted = self.subsets[own(k, self.subsets.shape[0]), group]
            self.move_cubes(wanted & ~self.current[group], 64 * group, self.rise)
            self.move_cubes(self.current[group] & ~wanted, 64 * group, -self.rise)
            self.current[group] = wanted
        if kind == PERIODIC:
            item.cell.levels, item.cell.is_fixed = &self.numbers[0], False
        elif kind == ROWS:
            item.patch.rows, item.patch.on_surface = &self.numbers[0], True
        elif kind == FLIPPED:
            self.keep_toggled(item)
        return kind
