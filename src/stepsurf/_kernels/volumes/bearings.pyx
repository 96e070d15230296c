"""Which way a boundary faces round each surfel. These floats only choose what is tried first."""

from libc.math cimport INFINITY, sqrtf
from libc.stdint cimport int32_t, uint8_t

import numpy as np

from ..runtime cimport poll_sometimes
from .boundary cimport Graph, outward

cdef enum:
    # So many rounds of averaging reach about two surfels each way.
    ROUNDS = 8

cdef float LEVEL = 0.999  # the cosine from which a bearing counts as its surfel's own direction
cdef float SMOOTH = 0.02  # under this roughness, such a surfel is on no ridge


cdef int average(Graph graph, float *values, float *spare) except -1 nogil:
    """Replaces each row of four by its mean with its neighbours', ROUNDS times."""
    cdef Py_ssize_t s, link
    cdef float total[4]
    cdef float weight
    cdef int k
    for _ in range(ROUNDS):
        for s in range(graph.n):
            poll_sometimes(s)
            for k in range(4):
                total[k] = values[4 * s + k]
            for link in range(graph.starts[s], graph.starts[s + 1]):
                for k in range(4):
                    total[k] += values[4 * <Py_ssize_t> graph.links[link] + k]
            weight = 1 / <float> (graph.starts[s + 1] - graph.starts[s] + 1)
            for k in range(4):
                spare[4 * s + k] = total[k] * weight
        values, spare = spare, values
    return 0


cdef inline float length(const float *vector) noexcept nogil:
    return sqrtf(vector[0] * vector[0] + vector[1] * vector[1] + vector[2] * vector[2])


cdef inline float along_own(Graph graph, const float *vector, Py_ssize_t s) noexcept nogil:
    cdef int axis = graph.surfels[s].direction // 2
    return vector[axis] * outward(graph.surfels + s, axis)


cdef inline bint is_riser(Graph graph, int32_t s, int32_t tread) noexcept nogil:
    """Whether the surfel is a step of height 1, from the tread to another like it."""
    cdef Py_ssize_t link
    cdef int32_t other
    for link in range(graph.starts[s], graph.starts[s + 1]):
        other = graph.links[link]
        if other != tread and graph.surfels[other].direction == graph.surfels[tread].direction:
            return True
    return False


cdef int rank_terraces(Graph graph, float[:, ::1] rows) except -1:
    """Lower the roughness of level terraces, so that they are the first seeds.

    A terrace is a connected set of surfels of one direction. One that is wide enough to be level
    gets minus its size. The side of a block gets minus infinity: that is a terrace with no step at
    its rim, or at the rim of a neighbour.
    """
    cdef int32_t[::1] queue = np.empty(graph.n, np.int32), terraces = np.full(graph.n, -1, np.int32)
    cdef uint8_t[::1] has_step, near_step
    has_step, near_step = np.zeros((2, graph.n), np.uint8)
    cdef Py_ssize_t s, r, link, end
    cdef int32_t other
    with nogil:
        for s in range(graph.n):
            poll_sometimes(s)
            if terraces[s] >= 0:
                continue
            queue[0], terraces[s], r, end = s, s, 0, 1
            while r < end:
                for link in range(graph.starts[queue[r]], graph.starts[queue[r] + 1]):
                    other = graph.links[link]
                    if graph.surfels[other].direction != graph.surfels[s].direction:
                        has_step[s] = has_step[s] or is_riser(graph, other, queue[r])
                    elif terraces[other] < 0:
                        queue[end], terraces[other] = other, s
                        end += 1
                r += 1
            for r in range(end):
                if along_own(graph, &rows[queue[r], 0], queue[r]) >= LEVEL:
                    rows[queue[r], 3] -= end * (rows[queue[r], 3] < SMOOTH)
        for s in range(graph.n):
            if has_step[terraces[s]]:
                near_step[terraces[s]] = True
                for link in range(graph.starts[s], graph.starts[s + 1]):
                    near_step[terraces[graph.links[link]]] = True
        for s in range(graph.n):
            if not near_step[terraces[s]]:
                rows[s, 3] = -INFINITY
    return 0


def find_bearings(Graph graph):
    """The direction in which the boundary faces round each surfel, as a float32 row.

    A row is a unit vector, and then the roughness: how much those vectors vary nearby.
    """
    result = np.zeros((graph.n, 4), np.float32)
    cdef float[:, ::1] rows = result, spare = np.empty_like(result), means = np.empty_like(result)
    cdef Py_ssize_t s
    cdef float size
    cdef bint is_lost
    cdef int k
    with nogil:
        for s in range(graph.n):
            for k in range(3):
                rows[s, k] = outward(graph.surfels + s, k)
        average(graph, &rows[0, 0], &spare[0, 0])
        for s in range(graph.n):
            # Round a thin part or a speck, the directions cancel.
            size = length(&rows[s, 0])
            is_lost = size < 0.05 or along_own(graph, &rows[s, 0], s) < -0.5 * size
            for k in range(3):
                rows[s, k] = outward(graph.surfels + s, k) if is_lost else rows[s, k] / size
                means[s, k] = rows[s, k]
            means[s, 3] = 0
        average(graph, &means[0, 0], &spare[0, 0])
        for s in range(graph.n):
            rows[s, 3] = max(1 - length(&means[s, 0]), 0)
    rank_terraces(graph, rows)
    return result
