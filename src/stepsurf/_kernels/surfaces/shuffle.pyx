"""Random flips on a periodic surface.

The surface is a level for each class c of diagonals: <x|normal> at the lowest site x above it.
Move 2c lifts the surface past that site, and move 2c + 1 lowers it past the site under that one.
Which moves are possible is as good as random, so the list of them is kept without branches.
"""

from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t

from ..runtime cimport Buffer, poll_sometimes

ctypedef struct Walk:
    int32_t *missing  # for each move, how many of the d faces that it turns over are not there
    uint32_t *moves  # the possible ones, in any order
    uint32_t *places  # of each move in that list, or UNLISTED
    uint32_t count

cdef uint32_t UNLISTED = 0xFFFFFFFFU


cdef inline void offer(Walk *walk, uint32_t move) noexcept nogil:
    """List the move, if it is possible and not listed yet."""
    cdef uint32_t is_new = (walk.missing[move] == 0) & (walk.places[move] == UNLISTED)
    walk.moves[walk.count] = move
    walk.places[move] &= walk.count | (is_new - 1)
    walk.count += is_new


cdef inline void withdraw(Walk *walk, uint32_t move) noexcept nogil:
    """Remove the move from the list. For one that is not listed, it writes to a spare slot."""
    walk.moves[walk.count] = move
    cdef uint32_t place = min(walk.places[move], walk.count)
    walk.count -= place < walk.count
    cdef uint32_t last = walk.moves[walk.count]
    walk.moves[place], walk.places[last] = last, place
    walk.places[move] = UNLISTED


cdef inline void review(Walk *walk, uint32_t move, bint gained) noexcept nogil:
    if gained:
        offer(walk, move)
    else:
        withdraw(walk, move)


cdef inline void flip(
    Walk *walk, uint32_t cell, const int32_t *near, int d, bint up
) noexcept nogil:
    """Lifting takes away the faces toward each c - e_k, and makes those toward each c + e_k."""
    cdef int k
    walk.missing[2 * cell], walk.missing[2 * cell + 1] = d * up, d * (not up)
    for k in range(d):
        walk.missing[2 * <uint32_t> near[k] + 1] += 1 if up else -1
        walk.missing[2 * <uint32_t> near[d + k]] -= 1 if up else -1
    review(walk, 2 * cell, not up)
    review(walk, 2 * cell + 1, up)
    for k in range(d):
        review(walk, 2 * <uint32_t> near[k] + 1, not up)
        review(walk, 2 * <uint32_t> near[d + k], up)


def flip_at_random(
    int64_t[::1] levels,
    const int32_t[:, :, ::1] neighbours,
    const int64_t[::1] normal,
    const uint64_t[::1] draws,
):
    """Make one flip for each random draw. The normal is positive, so one is always possible.

    neighbours[c, 0, k] is the class at c - e_k, and neighbours[c, 1, k] that at c + e_k.
    """
    cdef Py_ssize_t r, size = levels.shape[0]
    cdef int k, d = normal.shape[0]
    cdef uint32_t move, cell
    cdef int64_t gap
    cdef Buffer memory = Buffer()
    cdef uint32_t *lists = <uint32_t *> memory.reserve((6 * size + 1) * sizeof(uint32_t))
    cdef Walk walk = Walk(<int32_t *> lists, lists + 4 * size, lists + 2 * size, 0)
    with nogil:
        for r in range(2 * size):
            poll_sometimes(r)
            walk.missing[r], walk.places[r] = 0, UNLISTED
            for k in range(d):
                gap = levels[neighbours[r >> 1, r & 1, k]] - levels[r >> 1]
                walk.missing[r] += (gap if r & 1 else -gap) >= normal[k]
            offer(&walk, r)
        for r in range(draws.shape[0]):
            poll_sometimes(r)
            move = walk.moves[draws[r] % walk.count]
            cell = move >> 1
            if move & 1:
                levels[cell] -= size
                flip(&walk, cell, &neighbours[cell, 0, 0], d, False)
            else:
                levels[cell] += size
                flip(&walk, cell, &neighbours[cell, 0, 0], d, True)
