"""The surfels of a solid, the edges that they share, and the windows round them."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from ..stores.table cimport ABSENT, FaceTable
from ..runtime cimport poll_sometimes


cdef inline uint64_t eight(const uint8_t *voxels) noexcept nogil:
    cdef uint64_t packed
    memcpy(&packed, voxels, 8)
    return packed


def find_surfels(const uint8_t[:, :, ::1] block, Py_ssize_t depth):
    """Rows (x, y, z, axis, sign) for a block of 0s and 1s, inside a border one voxel thick.

    The last axis holds `depth` voxels and the border, and then eight bytes of slack.
    """
    cdef Py_ssize_t x, y, z, k, count = 0
    cdef Py_ssize_t[3] strides = [block.strides[0], block.strides[1], 1]
    cdef Buffer found = Buffer()
    cdef const uint8_t *voxel
    cdef int64_t *row
    cdef uint64_t enclosed
    with nogil:
        for x in range(block.shape[0] - 2):
            for y in range(block.shape[1] - 2):
                z = 0
                while z < depth:
                    voxel = &block[x + 1, y + 1, z + 1]
                    enclosed = eight(voxel)
                    for k in range(3):
                        enclosed &= eight(voxel - strides[k]) & eight(voxel + strides[k])
                    if enclosed == eight(voxel):  # no surfel on any of the next eight
                        z += 8
                        continue
                    for k in range(6 * voxel[0]):
                        if not voxel[strides[k // 2] * (2 * (k % 2) - 1)]:
                            row = <int64_t *> found.grow((count + 1) * 40) + 5 * count
                            row[0], row[1], row[2] = x, y, z
                            row[3], row[4] = k // 2, 2 * (k % 2) - 1
                            count += 1
                    z += 1
    return found.to_array(5 * count, np.int64).reshape(count, 5)


cdef inline int32_t surfel_near(
    FaceTable numbers, const int64_t *centre, const int64_t *offset
) noexcept nogil:
    """The index of the surfel with its doubled centre there, or ABSENT."""
    cdef int64_t[4] row = [centre[0] + offset[0], centre[1] + offset[1], centre[2] + offset[2], 1]
    return numbers.weight_of(row) - 1


@cython.final
cdef class Graph:
    """Links each surfel to all that share an edge with it. Threads may share it."""

    def __cinit__(self, const int64_t[:, ::1] rows):
        cdef Py_ssize_t s, other, count = 0, n = rows.shape[0]
        cdef int64_t[:, ::1] centres = np.ones((n, 4), np.int64)
        cdef int64_t offset[3]
        cdef int k, axis, across, edge, turn
        cdef int32_t ahead
        cdef bint is_straight
        self.surfel_memory, self.start_memory, self.link_memory = Buffer(), Buffer(), Buffer()
        self.surfels = <Surfel *> self.surfel_memory.reserve(n * sizeof(Surfel))
        self.starts = <Py_ssize_t *> self.start_memory.reserve((n + 1) * sizeof(Py_ssize_t))
        self.n, self.starts[0] = n, 0
        with nogil:
            for s in range(n):
                self.surfels[s].direction = 2 * (rows[s, 3] - 1) + (rows[s, 4] < 0)
                for k in range(3):
                    centres[s, k] = 2 * (rows[s, k] - rows[0, k])
                    centres[s, k] += outward(self.surfels + s, k)
                    self.surfels[s].centre[k] = <uint32_t> centres[s, k]
        cdef FaceTable numbers = FaceTable(3, [centres], [np.arange(1, n + 1, dtype=np.int64)])
        with nogil:
            for s in range(n):
                poll_sometimes(s << 4 | 15)
                self.links = <int32_t *> self.link_memory.grow((count + 12) * sizeof(int32_t))
                axis = self.surfels[s].direction // 2
                for edge in range(4):
                    offset[0] = offset[1] = offset[2] = 0
                    across = (axis + 1 + edge // 2) % 3
                    offset[across] = edge % 2 * 4 - 2
                    ahead = surfel_near(numbers, &centres[s, 0], offset)
                    offset[across] //= 2
                    # The neighbour across an edge is level, or up, or down. Where two voxels touch
                    # only along that edge, there are all three.
                    is_straight = ahead != ABSENT and (
                        self.surfels[ahead].direction == self.surfels[s].direction
                    )
                    for turn in range(-1, 2):
                        offset[axis], other = turn, ahead if turn == 0 else ABSENT
                        if turn and not is_straight:
                            other = surfel_near(numbers, &centres[s, 0], offset)
                        self.links[count] = other
                        count += other != ABSENT
                self.starts[s + 1] = count

    def cut_windows(
        self, const int64_t[::1] seeds, int64_t reach, int64_t[:, ::1] out, int64_t[:, ::1] cuts
    ):
        """Write the windows' faces until `out` is full. Returns the number of seeds done.

        `reach` is 4 radius^2. A seed's row of `cuts` gets its size, 0 if folded, and its mirrors.
        """
        cdef int32_t[::1] marks = np.zeros(self.n, np.int32), queue = np.empty(self.n + 1, np.int32)
        cdef Py_ssize_t k, r, size, used = 0, done = 0
        cdef Surfel seed, surfel
        cdef int64_t *row
        cdef int32_t mirror[3]
        cdef int directions = 0
        with nogil:
            while done < seeds.shape[0]:
                poll_sometimes(done << 10 | 1023)
                seed, queue[0] = self.surfels[seeds[done]], seeds[done]
                size = flood(self, &queue[0], &marks[0], done + 1, reach, &directions)
                if used + size > out.shape[0]:
                    break
                cuts[done, 0] = size
                for k in range(3):
                    cuts[done, k + 1] = mirror[k] = -1 if directions >> 2 * k & 2 else 1
                    seed.centre[k] -= outward(&seed, k)  # that of its voxel
                for r in range(size):
                    surfel, row = self.surfels[queue[r]], &out[used + r, 0]
                    for k in range(3):
                        # Once mirrored it points up, so halving rounds its centre to its voxel.
                        row[k] = mirror[k] * <int32_t> (surfel.centre[k] - seed.centre[k]) >> 1
                    row[3] = (surfel.direction >> 1) + 1
                used += size
                done += 1
        return done


cdef inline Py_ssize_t flood(
    Graph graph, int32_t *queue, int32_t *marks, int32_t mark, int64_t reach, int *directions
) noexcept nogil:
    """Fill the queue with the window of its first surfel. Returns its size, or 0 if folded."""
    cdef const Surfel *surfels = graph.surfels
    cdef const Py_ssize_t *starts = graph.starts
    cdef const int32_t *links = graph.links
    cdef Surfel seed = surfels[queue[0]]
    cdef Py_ssize_t link, r, head = 0, tail = 1, met
    cdef int64_t apart, distance
    cdef int32_t other
    cdef int k, seen = 1 << seed.direction
    marks[queue[0]] = mark
    while head < tail:  # one ring at a time, so that no loop has a branch to mispredict
        met = tail
        for r in range(head, tail):
            for link in range(starts[queue[r]], starts[queue[r] + 1]):
                other = queue[met] = links[link]
                met += marks[other] != mark
                marks[other] = mark
        head = tail
        for r in range(head, met):
            other, distance = queue[r], 0
            for k in range(3):
                apart = <int32_t> (surfels[other].centre[k] - seed.centre[k])
                distance += apart * apart
            queue[tail] = other
            tail += distance <= reach
            seen |= (distance <= reach) << surfels[other].direction
        if seen & seen >> 1 & 0b10101:
            return 0
    directions[0] = seen
    return tail
