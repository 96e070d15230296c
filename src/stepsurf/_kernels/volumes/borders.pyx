"""Mending a cut: small pieces are shared out among their neighbours, and borders are straightened.

Every move keeps each piece connected, and keeps its proof.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t

import numpy as np

from ..runtime cimport poll_sometimes
from .estimate cimport estimate
from .pieces cimport Pieces

cdef enum:
    MOST_LINKS = 12
    # The search limit of the test that a piece stays connected without a surfel.
    MOST_SEARCHED = 60

cdef double BORDER = 0.25  # what one edge of border costs, in voxels of misfit
cdef double FARTHEST = 2  # the misfit, past the tolerance, up to which the solver is asked


@cython.final
cdef class Mender:
    """Moves surfels between the pieces of a cut, in place."""

    cdef Pieces pieces
    cdef const Py_ssize_t *starts
    cdef const int32_t *links
    cdef int32_t *labels
    cdef int32_t[::1] moved, refused
    cdef int64_t[::1] marks
    cdef int64_t mark

    def __cinit__(self, Pieces pieces):
        self.pieces, self.starts, self.links = pieces, pieces.graph.starts, pieces.graph.links
        self.labels, self.marks = &pieces.labels[0], np.zeros(pieces.graph.n, np.int64)
        self.moved, self.refused = np.empty((2, pieces.graph.n), np.int32)

    cdef inline Py_ssize_t size(self, int32_t label) noexcept nogil:
        return self.pieces.all[label].faces.count

    cdef double cost(self, int32_t label, int32_t s) noexcept nogil:
        cdef Py_ssize_t link
        cdef double total = max(self.pieces.misfit_in(label, s), 0)
        for link in range(self.starts[s], self.starts[s + 1]):
            total += BORDER * (self.labels[self.links[link]] != label)
        return total - self.pieces.cosine(label, s)

    cdef bint is_near(self, int32_t label, int32_t s) noexcept nogil:
        """Whether the surfel is near enough to the piece's plane to be worth a try."""
        cdef double most = FARTHEST + <double> self.pieces.slack / self.pieces.scale
        return self.pieces.cosine(label, s) > 0 and self.pieces.misfit_in(label, s) < most

    cdef int rank_neighbours(self, int32_t s, double most, int32_t *found) noexcept nogil:
        """The other pieces beside the surfel in which it would cost less, cheapest first."""
        cdef double costs[MOST_LINKS]
        cdef double cost
        cdef Py_ssize_t link
        cdef int32_t label
        cdef int k, count = 0
        for link in range(self.starts[s], self.starts[s + 1]):
            label, k = self.labels[self.links[link]], 0
            while k < count and found[k] != label:
                k += 1
            if label == self.labels[s] or k < count or not self.is_near(label, s):
                continue
            cost = self.cost(label, s)
            if cost < most:
                while k and costs[k - 1] > cost:
                    found[k], costs[k] = found[k - 1], costs[k - 1]
                    k -= 1
                found[k], costs[k] = label, cost
                count += 1
        return count

    cdef bint can_leave(self, int32_t s) noexcept nogil:
        """Whether a short search shows that its piece stays connected without it."""
        cdef int32_t queue[MOST_SEARCHED + MOST_LINKS]
        cdef int32_t other, label = self.labels[s]
        cdef Py_ssize_t link
        cdef int wanted = 0, head = 0, end = 1
        if self.pieces.all[label].is_side:
            return False
        self.mark += 2  # `mark` is for its neighbours, and `mark + 1` for surfels reached
        for link in range(self.starts[s], self.starts[s + 1]):
            other = self.links[link]
            if self.labels[other] == label:
                queue[0], self.marks[other] = other, self.mark
                wanted += 1
        if wanted < 2:
            return True
        self.marks[s] = self.marks[queue[0]] = self.mark + 1
        while wanted > 1 and head < end < MOST_SEARCHED:
            for link in range(self.starts[queue[head]], self.starts[queue[head] + 1]):
                other = self.links[link]
                if self.labels[other] == label and self.marks[other] <= self.mark:
                    wanted -= self.marks[other] == self.mark
                    queue[end], self.marks[other] = other, self.mark + 1
                    end += 1
            head += 1
        return wanted == 1

    cdef bint move(self, int32_t s, int32_t label) except -1 nogil:
        cdef int32_t owner = self.labels[s], place = self.pieces.places[s]
        if not self.pieces.take(label, s):
            return False
        self.pieces.release(owner, s, place)
        return True

    cdef bint hand_over(self, int32_t s) except -1 nogil:
        cdef int32_t found[MOST_LINKS]
        cdef int k
        for k in range(self.rank_neighbours(s, 1e30, found)):
            if self.move(s, found[k]):
                return True
        return False

    cdef bint hand_across(self, int32_t s) except -1 nogil:
        """Give the surfel to a piece two steps away, together with the surfel between them."""
        cdef int32_t found[MOST_LINKS]
        cdef int32_t bridge, owner
        cdef Py_ssize_t link
        cdef int k
        for link in range(self.starts[s], self.starts[s + 1]):
            bridge = self.links[link]
            owner = self.labels[bridge]
            if owner == self.labels[s] or not self.can_leave(bridge):
                continue
            for k in range(self.rank_neighbours(bridge, 1e30, found)):
                if found[k] != self.labels[s] and self.is_near(found[k], s):
                    if self.move(bridge, found[k]):
                        if self.move(s, found[k]):
                            return True
                        self.move(bridge, owner)
        return False

    cdef bint dissolve(self, int32_t label) except -1 nogil:
        """Give away all of a piece, from its rim inward, or none of it."""
        cdef Py_ssize_t r, link, count = 0, before = -1
        cdef int32_t s, foreign
        for r in range(self.size(label)):
            self.refused[self.pieces.member(label, r)] = 0
        while count > before and self.size(label):
            before = count
            for r in range(self.size(label) - 1, -1, -1):
                s, foreign = self.pieces.member(label, r), 0
                for link in range(self.starts[s], self.starts[s + 1]):
                    foreign += self.labels[self.links[link]] != label
                if foreign == self.refused[s]:  # it has no new neighbour to ask
                    continue
                self.refused[s] = foreign
                if self.hand_over(s):
                    self.moved[count] = s
                    count += 1
                elif foreign == self.starts[s + 1] - self.starts[s]:
                    before = count
                    break
        if not self.size(label):
            return True
        for r in range(count - 1, -1, -1):
            self.move(self.moved[r], label)  # its plane has not changed, so it still fits
        return False

    def dissolve_small(self, int ratio):
        """Try every piece that has a neighbour over `ratio` times as large, from the smallest."""
        cdef int32_t label, s
        cdef Py_ssize_t r, k, link, largest
        sizes = np.array([self.size(label) for label in range(self.pieces.count)], np.int64)
        cdef int64_t[::1] order = np.argsort(sizes, kind="stable").astype(np.int64)
        with nogil:
            for k in range(order.shape[0]):
                poll_sometimes(k << 6 | 63)
                label, largest = order[k], 0
                if self.pieces.all[label].is_side:
                    continue
                for r in range(self.size(label)):
                    s = self.pieces.member(label, r)
                    for link in range(self.starts[s], self.starts[s + 1]):
                        largest = max(largest, self.size(self.labels[self.links[link]]))
                if 0 < ratio * self.size(label) < largest and not self.dissolve(label):
                    for r in range(self.size(label) - 1 if self.size(label) <= 2 else -1, -1, -1):
                        s = self.pieces.member(label, r)
                        if not self.hand_over(s):
                            self.hand_across(s)

    def straighten(self):
        """Move each surfel of a border to the piece in which it costs least."""
        cdef int32_t found[MOST_LINKS]
        cdef Py_ssize_t link
        cdef int32_t s, label
        cdef bint on_rim
        cdef int k
        with nogil:
            for label in range(self.pieces.count):
                if self.size(label):
                    self.pieces.all[label].plane = estimate(&self.pieces.all[label].sums)
            for s in range(self.pieces.graph.n):
                poll_sometimes(s)
                label, on_rim = self.labels[s], False
                if self.pieces.all[label].is_side:
                    continue
                for link in range(self.starts[s], self.starts[s + 1]):
                    on_rim |= self.labels[self.links[link]] != label
                if not on_rim:
                    continue
                for k in range(self.rank_neighbours(s, self.cost(label, s) - 0.01, found)):
                    if not self.can_leave(s) or self.move(s, found[k]):
                        break
