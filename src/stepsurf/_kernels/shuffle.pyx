"""Random flips on a periodic surface.

The surface is a level for each class c of diagonals: <x|normal> at the lowest site x above it.
Move 2c lifts the surface past that site, and move 2c + 1 lowers it past the site under that one.
"""

from libc.stdint cimport int32_t, int64_t, uint64_t
from libc.string cimport memset

from .runtime cimport Buffer, poll_sometimes

ctypedef struct Walk:
    int d
    const int64_t *normal
    const int32_t *neighbours  # [c][0][k] is the class at -e_k, and [c][1][k] that at +e_k
    int64_t *levels
    int64_t *moves  # the possible ones, in any order
    int64_t *places  # of each move in that list, or -1
    Py_ssize_t count


cdef inline void review(Walk *walk, int64_t move) noexcept nogil:
    """List the move if, and only if, it leaves a surface."""
    cdef int64_t gap, level = walk.levels[move >> 1], place = walk.places[move]
    cdef bint possible = True
    cdef int k
    for k in range(walk.d):
        gap = walk.levels[walk.neighbours[move * walk.d + k]] - level
        possible &= (gap if move & 1 else -gap) < walk.normal[k]
    if possible and place < 0:
        walk.moves[walk.count], walk.places[move] = move, walk.count
        walk.count += 1
    elif not possible and place >= 0:
        walk.count -= 1
        walk.moves[place] = walk.moves[walk.count]
        walk.places[walk.moves[place]] = place
        walk.places[move] = -1


def flip_at_random(
    int64_t[::1] levels,
    const int32_t[:, :, ::1] neighbours,
    const int64_t[::1] normal,
    const uint64_t[::1] draws,
):
    """Make one flip for each random draw. The normal is positive, so one is always possible."""
    cdef Py_ssize_t r, size = 2 * levels.shape[0]
    cdef int k, d = normal.shape[0]
    cdef int64_t move, cell, total = levels.shape[0]
    cdef Buffer memory = Buffer()
    cdef int64_t *lists = <int64_t *> memory.reserve(2 * size * sizeof(int64_t))
    cdef Walk walk = Walk(d, &normal[0], &neighbours[0, 0, 0], &levels[0], lists, lists + size, 0)
    with nogil:
        memset(walk.places, -1, size * sizeof(int64_t))
        for move in range(size):
            review(&walk, move)
        for r in range(draws.shape[0]):
            poll_sometimes(r)
            move = walk.moves[draws[r] % <uint64_t> walk.count]
            cell = move >> 1
            levels[cell] += -total if move & 1 else total
            review(&walk, 2 * cell)
            review(&walk, 2 * cell + 1)
            for k in range(d):
                review(&walk, 2 * <int64_t> neighbours[cell, 0, k] + 1)
                review(&walk, 2 * <int64_t> neighbours[cell, 1, k])
