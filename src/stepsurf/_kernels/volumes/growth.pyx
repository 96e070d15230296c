"""The first cut of a boundary: one piece after another grows from a seed, as far as it can.

It takes the nearest surfels that face its way first, so it is compact. Those on a slope or an edge
wait until the piece knows its plane well, and then come in the order of how well they lie in it.
"""

cimport cython
from libc.math cimport INFINITY
from libc.stdint cimport int32_t, int64_t

import numpy as np

from ..runtime cimport Buffer, poll_sometimes
from .estimate cimport dot, estimate
from .pieces cimport FREE, Piece, Pieces

# Least cosines between a piece and a bearing: at first, and at last.
cdef double ALIKE = 0.94, STEEPEST = 0.72

ctypedef struct Candidate:
    double key
    int32_t surfel


@cython.final
cdef class Grower:
    """Grows one piece at a time, from a heap of the surfels that it may take next."""

    cdef Pieces pieces
    cdef int32_t label
    cdef int32_t[::1] seen  # by the piece with this label
    cdef Buffer heap_memory
    cdef Candidate *heap
    cdef Py_ssize_t size
    cdef int32_t[::1] waiting
    cdef Py_ssize_t waiting_count

    def __cinit__(self, Pieces pieces):
        self.pieces, self.heap_memory = pieces, Buffer()
        self.seen, self.waiting = np.full((2, pieces.graph.n), FREE, np.int32)

    cdef int push(self, double key, int32_t surfel) except -1 nogil:
        cdef Py_ssize_t place = self.size
        self.size += 1
        self.heap = <Candidate *> self.heap_memory.grow(self.size * sizeof(Candidate))
        while place and self.heap[(place - 1) // 2].key > key:
            self.heap[place], place = self.heap[(place - 1) // 2], (place - 1) // 2
        self.heap[place] = Candidate(key, surfel)
        return 0

    cdef int32_t pop(self) noexcept nogil:
        cdef Candidate *heap = self.heap
        cdef int32_t first = heap[0].surfel
        cdef Py_ssize_t place = 0, child = 1
        self.size -= 1
        while child < self.size:
            child += heap[child + 1].key < heap[child].key
            if heap[child].key >= heap[self.size].key:
                break
            heap[place], place, child = heap[child], child, 2 * child + 1
        heap[place] = heap[self.size]
        return first

    cdef int offer_neighbours(self, int32_t s, bint is_late) except -1 nogil:
        cdef Py_ssize_t link
        cdef int32_t other
        cdef double centre[3]
        for link in range(self.pieces.graph.starts[s], self.pieces.graph.starts[s + 1]):
            other = self.pieces.graph.links[link]
            if self.pieces.labels[other] != FREE or self.seen[other] == self.label:
                continue
            self.seen[other] = self.label
            if is_late:
                self.push(self.pieces.misfit_in(self.label, other), other)
            else:
                self.pieces.find_centre(self.label, other, centre)
                self.push(dot(centre, centre), other)
        return 0

    cdef int start(self, int32_t seed, double roughest) except -1 nogil:
        """Start a piece with the seed's whole terrace, so that a nearby step cannot tilt it."""
        self.label, self.waiting_count = self.pieces.start(seed), 0
        cdef Py_ssize_t link, place = 0
        cdef int32_t s, other
        while place < self.pieces.all[self.label].faces.count:
            poll_sometimes(place)
            s = self.pieces.member(self.label, place)
            for link in range(self.pieces.graph.starts[s], self.pieces.graph.starts[s + 1]):
                other = self.pieces.graph.links[link]
                if self.pieces.labels[other] == FREE and (
                    self.pieces.graph.surfels[other].direction
                    == self.pieces.graph.surfels[seed].direction
                    and self.pieces.bearings[other, 3] < roughest
                ):
                    self.pieces.take(self.label, other)
            place += 1
        return 0

    cdef int spread(self, bint is_late) except -1 nogil:
        cdef Piece *piece = self.pieces.all + self.label
        cdef Py_ssize_t estimated = 0
        cdef int32_t s
        cdef double cosine
        while self.size:
            if 4 * piece.faces.count > 5 * estimated + 8:
                piece.plane, estimated = estimate(&piece.sums), piece.faces.count
            s = self.pop()
            cosine = self.pieces.cosine(self.label, s)
            if cosine < ALIKE and not is_late:
                self.waiting[self.waiting_count] = s
                self.waiting_count += 1
            elif cosine > STEEPEST and self.pieces.take(self.label, s):
                poll_sometimes(piece.faces.count)
                self.offer_neighbours(s, is_late)
        piece.plane = estimate(&piece.sums)
        return 0

    cdef int spread_fully(self) except -1 nogil:
        cdef Py_ssize_t r
        for r in range(self.size_of_piece()):
            self.offer_neighbours(self.pieces.member(self.label, r), False)
        self.spread(False)
        for r in range(self.waiting_count):
            self.push(self.pieces.misfit_in(self.label, self.waiting[r]), self.waiting[r])
        return self.spread(True)

    cdef inline Py_ssize_t size_of_piece(self) noexcept nogil:
        return self.pieces.all[self.label].faces.count

    cdef int grow(self, int32_t seed) except -1 nogil:
        """A piece that turns out to be mostly one terrace starts again, as a flat side."""
        cdef double share = 0.5 if self.pieces.slack else 0.75
        cdef float roughness = self.pieces.bearings[seed, 3]
        cdef Py_ssize_t r
        cdef bint is_of_block = roughness == -INFINITY
        if not is_of_block:
            # The rim of a terrace may belong to the next face, so the core is tried first.
            self.start(seed, 0 if roughness < 0 else -INFINITY)
            self.spread_fully()
            if -roughness < share * self.size_of_piece():
                return 0
            for r in range(self.size_of_piece()):
                self.pieces.labels[self.pieces.member(self.label, r)] = FREE
            self.pieces.all[self.label].faces.count = 0
        self.start(seed, INFINITY)
        self.pieces.all[self.label].is_side = True
        if not is_of_block:
            self.spread_fully()
        return 0


def grow_pieces(Pieces pieces, const int64_t[::1] seeds, advance):
    """Each seed that is still free starts a piece. `advance` is told how many surfels are done."""
    cdef Grower grower = Grower(pieces)
    cdef Py_ssize_t r, done = 0
    with nogil:
        for r in range(seeds.shape[0]):
            poll_sometimes(r)
            if pieces.labels[seeds[r]] == FREE:
                grower.grow(seeds[r])
                done += grower.size_of_piece()
            if done >> 15 or r == seeds.shape[0] - 1:
                with gil:
                    advance(done)
                done = 0
