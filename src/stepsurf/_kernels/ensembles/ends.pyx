"""The least and the greatest member of an ensemble: of periodic surfaces, and of patches."""

from libc.stdint cimport INT64_MAX, INT64_MIN, int32_t, int64_t, uint8_t
from libc.string cimport memcpy

import numpy as np

from ..runtime cimport MAX_DIM, poll_sometimes
from ..stores.table cimport FaceTable


def shortest_paths(
    const int32_t[:, ::1] neighbours, const int64_t[::1] lengths, const int64_t[::1] sources,
    const int64_t[::1] starts
):
    """For each class, the least of starts[s] plus the length of a path to it from sources[s].

    An edge of length `lengths[k]` leads from class c to `neighbours[c, k]`. No length is negative,
    the starts are in rising order, and every class can be reached.

    This is Dijkstra's method. The edges have few lengths, so it needs no heap: for each length it
    keeps the first class, in the order of distance, whose neighbour is not reached yet.
    """
    cdef Py_ssize_t k, reached, source = 0, size = neighbours.shape[0]
    cdef int64_t least, nearest = 0
    result = np.full(size, INT64_MAX, np.int64)
    cdef int64_t[::1] distances = result, first = np.zeros(lengths.shape[0], np.int64)
    cdef int32_t[::1] order = np.empty(size, np.int32)
    with nogil:
        for reached in range(size):
            poll_sometimes(reached)
            least = INT64_MAX
            while source < sources.shape[0] and distances[sources[source]] < INT64_MAX:
                source += 1
            if source < sources.shape[0]:
                least, nearest = starts[source], sources[source]
            for k in range(lengths.shape[0]):
                while first[k] < reached and distances[neighbours[order[first[k]], k]] < INT64_MAX:
                    first[k] += 1
                if first[k] < reached and distances[order[first[k]]] + lengths[k] < least:
                    least = distances[order[first[k]]] + lengths[k]
                    nearest = neighbours[order[first[k]], k]
            order[reached], distances[nearest] = nearest, least
    return result


def flip_all(int64_t[:, ::1] rows, FaceTable lines, int sign, Py_ssize_t most):
    """Adds cubes inside a patch until none fits, or takes them away if `sign` is -1.

    It changes the rows, which are distinct faces of a patch. Returns the number of flips, and stops
    early once that is over `most`.

    A flip moves one face of each type k by one along e_k, so a face stays on its line. `lines` has
    each face with 0 for that coordinate, and with its row's index plus 1 for a weight.
    """
    cdef Py_ssize_t r, flips = 0, tries = 0, waiting = rows.shape[0]
    cdef Py_ssize_t covered[MAX_DIM]
    cdef int64_t line[MAX_DIM + 1]
    cdef int64_t cube[MAX_DIM]
    cdef int k, axis, d = rows.shape[1] - 1, is_adding = sign > 0
    # The stack has the faces that have moved since a flip at them was last tried.
    cdef int64_t[::1] stack = np.arange(waiting, dtype=np.int64)
    cdef uint8_t[::1] is_stacked = np.ones(waiting, np.uint8)
    with nogil:
        while waiting and flips <= most:
            poll_sometimes(tries)
            tries, waiting = tries + 1, waiting - 1
            r = stack[waiting]
            is_stacked[r], axis = False, rows[r, d] - 1
            if is_adding and rows[r, axis] == INT64_MAX:  # the other faces would leave int64
                continue
            # A cube at x is added on the faces (x - e_k, k), and is taken from under the (x, k).
            memcpy(cube, &rows[r, 0], d * sizeof(int64_t))
            cube[axis] += is_adding
            for k in range(d):
                memcpy(line, cube, d * sizeof(int64_t))
                line[k], line[d] = 0, k + 1
                covered[k] = lines.weight_of(line) - 1
                if covered[k] < 0 or is_adding and cube[k] == INT64_MIN:
                    break
                if rows[covered[k], k] != cube[k] - is_adding:
                    break
            else:
                flips += 1
                for k in range(d):
                    if cube[k] == INT64_MIN:
                        with gil:
                            raise OverflowError("a flip inside the patch gives a face beyond int64")
                    rows[covered[k], k] += sign
                    if not is_stacked[covered[k]]:
                        stack[waiting], is_stacked[covered[k]] = covered[k], True
                        waiting += 1
    return flips
