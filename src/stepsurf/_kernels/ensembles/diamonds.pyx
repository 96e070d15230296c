"""A region of lozenges inside an Aztec diamond, as docs/mathematics.md places it there.

The cell (i, j) has the vertices T(i, j) and T(i + 1, j) at its top and bottom, and L(i, j) and
L(i, j + 1) on its left and right. Its edges are A and B at the top, and C and D at the bottom.
"""

cimport cython

import numpy as np

from ..runtime cimport lowest_bit, poll_sometimes

ctypedef struct Edge:
    int name
    Py_ssize_t i, j  # its cell
    Py_ssize_t top, left  # it joins T(top, j) and L(i, left)

cdef enum:  # what a vertex belongs to. Two may be matched freely if these have a common bit
    FIXED, OUTSIDE, REGION


cdef inline Edge edge_of(
    const int64_t *face, const int64_t *corner, const int64_t *sides
) noexcept nogil:
    cdef int64_t z = face[2] - corner[2] - sides[2]
    cdef Py_ssize_t u = face[0] - corner[0] - z + sides[1]
    cdef Py_ssize_t v = face[1] - corner[1] - z + sides[0] - 1
    if face[3] == 1:
        return Edge(C, u - 1, v, u, v)
    if face[3] == 2:
        return Edge(B, u - 1, v, u - 1, v + 1)
    return Edge(D, u - 2, v - 1, u - 1, v)


@cython.final
cdef class Diamond:
    """The weights that confine a random matching of the diamond to the tilings of a region.

    `rows` is one member, and the region is what the rows with the indices `moving` cover. Their
    vertices span the box with this `corner` and these `sides`. `filling` is a tiling of that box's
    hexagon, from the origin, that has those faces; or no rows, if they fill it.

    Outside the region only one matching is allowed, so that few coins are open.
    """

    def __init__(
        self, rows, const int64_t[::1] moving, const int64_t[:, ::1] filling,
        const int64_t[::1] corner, const int64_t[::1] sides
    ):
        cdef Py_ssize_t i, j, r, n = sides[0] + sides[1] + sides[2] - 1
        cdef int64_t[3] origin = [0, 0, 0]
        cdef Edge edge
        cdef uint8_t[:, ::1] tops = np.full((n + 1, n), OUTSIDE, np.uint8)
        cdef uint8_t[:, ::1] lefts = np.full((n, n + 1), OUTSIDE, np.uint8)
        cdef int32_t[:, ::1] owners = np.empty((n + 1, n), np.int32)  # the row at each vertex T
        self.order, self.rows, self.allowed = n, rows, np.zeros((n, n), np.uint8)
        self.inside = np.zeros((n + 1, (n + 63) // 64), np.uint64)
        self.first_slots = np.zeros(4 * n + 1, np.int32)
        self.slots = np.empty((len(moving), 2), np.int64)
        with nogil:
            for r in range(filling.shape[0]):
                edge = edge_of(&filling[r, 0], origin, &sides[0])
                tops[edge.top, edge.j] = lefts[edge.i, edge.left] = FIXED
                self.allowed[edge.i, edge.j] |= 1 << edge.name
            for r in range(moving.shape[0]):
                edge = edge_of(&self.rows[moving[r], 0], &corner[0], &sides[0])
                tops[edge.top, edge.j] = lefts[edge.i, edge.left] = REGION
                owners[edge.top, edge.j] = moving[r]
                self.inside[edge.top, edge.j >> 6] |= <uint64_t> 1 << (edge.j & 63)
                self.first_slots[track_of(edge.name, edge.i, edge.j, n)] += 1
            # Round the hexagon, edges A fill a corner. The edges B and C form paths in the rest.
            for i in range(sides[1]):
                for j in range(sides[0]):
                    self.allowed[i, j] |= 1 << A
                    tops[i, j] = lefts[i, j] = FIXED
            for i in range(n):
                allow_paths(&self.allowed[i, 0], &tops[i, 0], &tops[i + 1, 0], &lefts[i, 0], n)
        self.fill_slots(owners, corner, sides)

    def fill_slots(
        self, int32_t[:, ::1] owners, const int64_t[::1] corner, const int64_t[::1] sides
    ):
        """Gives each face the next slot of its track, whose length is in `first_slots` so far."""
        cdef Py_ssize_t i, w, r, track, n = self.order
        cdef uint64_t vertices
        cdef const int64_t *face
        cdef int64_t *slot
        cdef Edge edge
        self.first_slots = (np.cumsum(self.first_slots) - self.first_slots).astype(np.int32)
        cdef int32_t[::1] next_slots = self.first_slots.copy()
        with nogil:
            for i in range(n + 1):
                poll_sometimes(i << 10 | 1023)
                for w in range(self.inside.shape[1]):
                    vertices = self.inside[i, w]
                    while vertices:
                        r = owners[i, 64 * w + lowest_bit(vertices)]
                        face, vertices = &self.rows[r, 0], vertices & (vertices - 1)
                        edge = edge_of(face, &corner[0], &sides[0])
                        track = track_of(edge.name, edge.i, edge.j, n)
                        slot = &self.slots[next_slots[track], 0]
                        next_slots[track] += 1
                        slot[0], slot[1] = 4 * r + face[3] - 1, face[face[3] - 1]
                        slot[1] -= <uint64_t> position_of(edge.name, edge.i, edge.j)


cdef inline void allow_paths(
    uint8_t *allowed, const uint8_t *top, const uint8_t *bottom, const uint8_t *left, Py_ssize_t n
) noexcept nogil:
    """Allows a row's edges B and C inside the region or outside the hexagon, and D inside."""
    cdef Py_ssize_t j
    for j in range(n):
        allowed[j] |= (
            (top[j] & left[j + 1] != 0) << B | (bottom[j] & left[j] != 0) << C
            | (bottom[j] & left[j + 1] & REGION != 0) << D
        )
