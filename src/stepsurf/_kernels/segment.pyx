"""Cutting a boundary into connected pieces of digital planes, largest first.

A piece grows over the surfels that face the way its seed does, the treads. It takes a riser only
together with the tread beyond, so it never turns the corner of a box. A wide, flat terrace joins
whole or not at all. Trial pieces are grown from seeds all over the boundary, and the largest is
grown again on what is still free, and kept.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t

import numpy as np

from .boundary cimport Graph, Surfel, outward, voxel_offset
from .planarity cimport Extremes, Fitter
from .runtime cimport poll_sometimes
from .simplex cimport FEASIBLE

cdef enum:
    FREE = -1
    NONE = -1

cdef enum:  # what a piece may take
    ANYTHING, NO_STEPS, NO_TERRACES


@cython.final
cdef class Cutter:
    cdef Graph graph
    cdef Fitter fitter
    cdef int32_t[::1] labels
    # The unit of surfel s, a whole terrace or s alone, is units[first[s]:first[s] + size[s]].
    cdef int32_t[::1] units, first, size
    # The piece being grown. A surfel's mark is `mark` once tried, and `mark + 1` once taken.
    cdef int32_t[::1] piece
    cdef int64_t[::1] marks
    cdef int64_t mark
    cdef const Surfel *seed
    cdef int mirror[3]  # 0 until a riser shows the sign of that axis
    cdef int directions
    cdef bint refused_step
    # Trial pieces: a list of seeds for each size, and the round that last covered each surfel.
    cdef int32_t[::1] seeds_by_size, next_seed, covered

    def __cinit__(self, Graph graph):
        self.graph, self.fitter = graph, Fitter(3)
        self.labels, self.units, self.first, self.size, self.piece = np.full((5, graph.n), -1, "i4")
        self.seeds_by_size, self.next_seed, self.covered = np.full((3, graph.n + 1), NONE, "i4")
        self.marks = np.zeros(graph.n, np.int64)

    cdef void find_terraces(self) noexcept nogil:
        """A terrace is a flat component of which at least three quarters is off its rim."""
        cdef Py_ssize_t s, r, link, start, inside, level, end = 0
        cdef int32_t here, other
        for s in range(self.graph.n):
            if self.first[s] >= 0:
                continue
            start, r, inside = end, end, 0
            self.units[end], self.first[s] = s, end
            end += 1
            while r < end:
                here, level = self.units[r], 0
                for link in range(self.graph.starts[here], self.graph.starts[here + 1]):
                    other = self.graph.links[link]
                    if self.graph.surfels[other].direction == self.graph.surfels[s].direction:
                        level += 1
                        if self.first[other] < 0:
                            self.units[end], self.first[other] = other, end
                            end += 1
                inside += level == 4
                r += 1
            for r in range(start, end):
                self.size[self.units[r]] = 1
                if 4 * inside >= 3 * (end - start):
                    self.first[self.units[r]], self.size[self.units[r]] = start, end - start

    cdef void append(self, int32_t s) noexcept nogil:
        cdef const Surfel *surfel = self.graph.surfels + s
        cdef int32_t site[3]
        cdef int k
        for k in range(3):
            site[k] = voxel_offset(surfel, self.seed, k) * (self.mirror[k] or 1)
        self.piece[self.fitter.faces.count] = s
        self.fitter.append(site, surfel.direction // 2)

    cdef bint take(self, int32_t riser, int32_t tread, bint may_tilt) except -1 nogil:
        """Add a riser and a tread's unit, either of which may be NONE, if a plane still fits."""
        cdef Py_ssize_t r, before = self.fitter.faces.count
        cdef Extremes levels = self.fitter.levels
        if riser != NONE:
            self.marks[riser] = self.mark
            self.append(riser)
        if tread != NONE:
            for r in range(self.first[tread], self.first[tread] + self.size[tread]):
                self.marks[self.units[r]] = self.mark
                self.append(self.units[r])
        if not self.fitter.accept_or_undo(before, levels, may_tilt):
            return False
        for r in range(before, self.fitter.faces.count):
            self.marks[self.piece[r]] = self.mark + 1
            self.directions |= 1 << self.graph.surfels[self.piece[r]].direction
        return True

    cdef inline bint is_open(self, int32_t s, int allowed) noexcept nogil:
        return (
            self.labels[s] == FREE
            and self.marks[s] < self.mark
            and (allowed != NO_TERRACES or self.size[s] == 1)
        )

    cdef int32_t tread_beyond(self, int32_t tread, int32_t riser) noexcept nogil:
        cdef const Surfel *surfels = self.graph.surfels
        cdef Py_ssize_t link
        cdef int32_t other
        # A riser meets treads only along its two level edges, and one on each at most.
        for link in range(self.graph.starts[riser], self.graph.starts[riser + 1]):
            other = self.graph.links[link]
            if other != tread and surfels[other].direction == surfels[tread].direction:
                return other
        return NONE

    cdef bint spread(self, int32_t seed, int allowed) except -1 nogil:
        """Grow from the seed. False if an axis has turned out to need its mirror."""
        cdef const Surfel *surfels = self.graph.surfels
        cdef Py_ssize_t link, head = 0
        cdef int32_t tread, other, beyond
        cdef int axis, side
        self.mark += 2
        self.directions, self.refused_step = 0, False
        self.fitter.make_room(self.graph.n)
        self.take(NONE, seed, True)
        while head < self.fitter.faces.count:
            tread = self.piece[head]
            head += 1
            if surfels[tread].direction != self.seed.direction:
                continue
            for link in range(self.graph.starts[tread], self.graph.starts[tread + 1]):
                other = self.graph.links[link]
                if not self.is_open(other, allowed):
                    continue
                if surfels[other].direction == self.seed.direction:
                    self.take(NONE, other, True)
                    continue
                beyond, axis = self.tread_beyond(tread, other), surfels[other].direction // 2
                if beyond == NONE or allowed == NO_STEPS or self.size[other] > 1:
                    continue
                side = outward(surfels + other, axis)
                if self.mirror[axis] == 0:
                    self.mirror[axis] = side
                    if side < 0:
                        return False
                if self.mirror[axis] != side:
                    self.refused_step = True
                elif self.marks[beyond] == self.mark + 1:
                    self.take(other, NONE, True)
                elif not (self.is_open(beyond, allowed) and self.take(other, beyond, True)):
                    self.refused_step = True
        return True

    cdef Py_ssize_t grow(self, int32_t seed, int allowed) except -1 nogil:
        """Returns the size of the piece."""
        cdef Py_ssize_t r, widest = 1, on_terraces = 0
        cdef int k
        poll_sometimes(self.mark << 12 | 0x1FFF)
        self.seed = self.graph.surfels + seed
        for k in range(3):
            self.mirror[k] = outward(self.seed, k)
        while not self.spread(seed, allowed):
            pass
        for r in range(self.fitter.faces.count):
            widest = max(widest, self.size[self.piece[r]])
            on_terraces += self.size[self.piece[r]] > 1
        if self.refused_step and on_terraces == widest and 2 * widest > self.fitter.faces.count:
            # One flat side with the first step of a slope beside it, which would only tilt it.
            return self.grow(seed, NO_STEPS if self.size[seed] > 1 else NO_TERRACES)
        return self.fitter.faces.count

    cdef Py_ssize_t keep(self, int32_t label) except -1 nogil:
        """Label the piece, with whatever on its rim lies in its smallest plane."""
        cdef Py_ssize_t link, head = 0
        cdef int32_t here, other
        cdef bint has_plane = self.fitter.fit_smallest() == FEASIBLE
        while head < self.fitter.faces.count:
            here = self.piece[head]
            self.labels[here] = label
            head += 1
            for link in range(self.graph.starts[here], self.graph.starts[here + 1]):
                other = self.graph.links[link]
                if has_plane and self.is_open(other, NO_TERRACES):
                    if self.directions >> self.graph.surfels[other].direction & 1:
                        self.take(other, NONE, False)
        return head

    cdef inline void enqueue(self, int32_t seed, Py_ssize_t size) noexcept nogil:
        self.next_seed[seed], self.seeds_by_size[size] = self.seeds_by_size[size], seed

    cdef int cut(self) except -1 nogil:
        cdef Py_ssize_t r, size, expected, largest, free = self.graph.n
        cdef int32_t seed, label = 0, round = 0
        self.find_terraces()
        while free:
            largest = 0
            for seed in range(self.graph.n):
                if self.labels[seed] == FREE and self.covered[seed] != round:
                    size = self.grow(seed, ANYTHING)
                    self.enqueue(seed, size)
                    largest = max(largest, size)
                    for r in range(size):
                        if self.graph.surfels[self.piece[r]].direction == self.seed.direction:
                            self.covered[self.piece[r]] = round
            for expected in range(largest, 0, -1):
                while self.seeds_by_size[expected] != NONE:
                    seed = self.seeds_by_size[expected]
                    self.seeds_by_size[expected] = self.next_seed[seed]
                    if self.labels[seed] != FREE:
                        continue
                    size = self.grow(seed, ANYTHING)
                    if 8 * size < 7 * expected:
                        self.enqueue(seed, size)
                    else:
                        free -= self.keep(label)
                        label += 1
            round += 1
        return 0


def label_pieces(Graph graph):
    cdef Cutter cutter = Cutter(graph)
    with nogil:
        cutter.cut()
    return np.array(cutter.labels, np.int64)
