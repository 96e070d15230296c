"""Random flips on a periodic surface.

The surface is a level for each class c of diagonals: <x|normal> at the lowest site x above it.
Move 2c lifts the surface past that site, and move 2c + 1 lowers it past the site under that one.
Which moves are possible is as good as random, so the list of them is kept without branches.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcmp, memcpy

import numpy as np

from ..runtime cimport Buffer, poll_sometimes
from ..sources cimport DECLINED, PERIODIC, Cell, RawItem, Source, own
from ..stores.classes cimport Classes


cdef extern from "surfaces/philox.h" nogil:
    void philox(
        const uint64_t *key, uint64_t family, uint64_t stream, uint64_t position, uint64_t *out
    )

cdef enum:
    ROUND = 1 << 22  # flips, after which the moves are listed afresh. Seeds depend on it

ROUND_OF_FLIPS = ROUND

ctypedef struct Walk:
    int d
    Py_ssize_t size
    const int32_t *neighbours  # [c, 0, k] is the class at c - e_k, and [c, 1, k] that at c + e_k
    int64_t *levels
    int32_t *missing  # for each move, how many of the d faces that it turns over are not there
    uint32_t *moves  # the possible ones, in any order
    uint32_t *places  # of each move in that list, or UNLISTED
    uint32_t count
    uint32_t *flipped  # the class of each flip, if they are to be undone; or NULL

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
    Walk *walk, uint32_t diagonal, const int32_t *near, int d, bint up
) noexcept nogil:
    """Updates the lists of moves after the surface has gone up or down on one class c of diagonals.

    Lifting takes away the faces toward each c - e_k, and makes those toward each c + e_k.
    """
    cdef int k
    walk.missing[2 * diagonal], walk.missing[2 * diagonal + 1] = d * up, d * (not up)
    for k in range(d):
        walk.missing[2 * <uint32_t> near[k] + 1] += 1 if up else -1
        walk.missing[2 * <uint32_t> near[d + k]] -= 1 if up else -1
    review(walk, 2 * diagonal, not up)
    review(walk, 2 * diagonal + 1, up)
    for k in range(d):
        review(walk, 2 * <uint32_t> near[k] + 1, not up)
        review(walk, 2 * <uint32_t> near[d + k], up)


cdef inline size_t lists_size(Py_ssize_t size) noexcept nogil:
    return (6 * size + 2) * sizeof(uint32_t)


cdef inline void place_lists(Walk *walk, void *memory) noexcept nogil:
    walk.missing, walk.places = <int32_t *> memory, <uint32_t *> memory + 2 * walk.size
    walk.moves = walk.places + 2 * walk.size


cdef int list_moves(Walk *walk, const int64_t *normal) except -1 nogil:
    """Lists the moves that are possible. There is always one, since the normal is positive."""
    cdef Py_ssize_t move
    cdef int64_t gap
    cdef int k
    walk.count = 0
    for move in range(2 * walk.size):
        poll_sometimes(move)
        walk.missing[move], walk.places[move] = 0, UNLISTED
        for k in range(walk.d):
            gap = walk.levels[walk.neighbours[move * walk.d + k]] - walk.levels[move >> 1]
            walk.missing[move] += (gap if move & 1 else -gap) >= normal[k]
        offer(walk, move)
    return 0


cdef inline uint32_t make_move(Walk *walk, uint64_t draw, int d) noexcept nogil:
    """Makes the move that a random number picks, and returns its class."""
    cdef uint32_t move = walk.moves[draw % walk.count], diagonal = move >> 1
    cdef const int32_t *near = walk.neighbours + <Py_ssize_t> diagonal * 2 * d
    if move & 1:
        walk.levels[diagonal] -= walk.size
        flip(walk, diagonal, near, d, False)
    else:
        walk.levels[diagonal] += walk.size
        flip(walk, diagonal, near, d, True)
    return diagonal


cdef int make_moves(Walk *given, const uint64_t *draws, Py_ssize_t count) except -1 nogil:
    """Makes a move for each draw.

    The last one changes only its level, so the lists of moves cannot be used afterwards.
    """
    cdef Walk walk = given[0]  # a copy, whose fields can stay in registers
    cdef Py_ssize_t r
    cdef uint32_t diagonal, move
    for r in range(count):
        poll_sometimes(r)
        if r == count - 1:
            move = walk.moves[draws[r] % walk.count]
            diagonal = move >> 1
            walk.levels[diagonal] += walk.size - 2 * walk.size * (move & 1)
        elif walk.d == 3:  # for the compiler to unroll
            diagonal = make_move(&walk, draws[r], 3)
        else:
            diagonal = make_move(&walk, draws[r], walk.d)
        if walk.flipped != NULL:
            walk.flipped[r] = diagonal
    given.count = walk.count
    return 0


cdef inline void restore(Walk *walk, const Walk *start, uint32_t move) noexcept nogil:
    """Gives one move the entries that it had at the start. An unlisted one takes the spare slot."""
    walk.missing[move], walk.places[move] = start.missing[move], start.places[move]
    walk.moves[min(start.places[move], start.count)] = move


cdef void undo(Walk *walk, const Walk *start, Py_ssize_t flips) noexcept nogil:
    """Takes the walk back to its start, by restoring all that so many flips can have changed.

    That is the moves round each flip, and those that left the end of the list to fill a gap. A
    flip withdraws at most d + 1 moves.
    """
    cdef Py_ssize_t r
    cdef uint32_t diagonal
    cdef const int32_t *near
    cdef int k, d = walk.d
    for r in range(flips):
        diagonal = walk.flipped[r]
        near = walk.neighbours + <Py_ssize_t> diagonal * 2 * d
        walk.levels[diagonal] = start.levels[diagonal]
        restore(walk, start, 2 * diagonal)
        restore(walk, start, 2 * diagonal + 1)
        for k in range(d):
            restore(walk, start, 2 * <uint32_t> near[k] + 1)
            restore(walk, start, 2 * <uint32_t> near[d + k])
    for r in range(max(<Py_ssize_t> start.count - (d + 1) * flips, 0), start.count):
        restore(walk, start, start.moves[r])


def flip_at_random(
    int64_t[::1] levels,
    const int32_t[:, :, ::1] neighbours,
    const int64_t[::1] normal,
    const uint64_t[::1] draws,
):
    """Makes one flip for each draw, in place in `levels`. There are at most ROUND draws.

    The arrays are those of a `PeriodicSurface`, which has checked that its normal is positive.
    """
    cdef Buffer memory = Buffer()
    cdef Walk walk
    walk.d, walk.size = normal.shape[0], levels.shape[0]
    walk.neighbours, walk.levels, walk.flipped = &neighbours[0, 0, 0], &levels[0], NULL
    with nogil:
        place_lists(&walk, memory.reserve(lists_size(walk.size)))
        list_moves(&walk, &normal[0])
        make_moves(&walk, &draws[0], draws.shape[0])


cdef const uint64_t *draw(
    const uint64_t *key, uint64_t stream, uint64_t start, Py_ssize_t count, Buffer memory
) except NULL nogil:
    """The draws of a stream from `start` on, which must be a multiple of 4."""
    cdef uint64_t *draws = <uint64_t *> memory.reserve((count + 3) * sizeof(uint64_t))
    cdef Py_ssize_t block
    for block in range((count + 3) // 4):
        philox(key, 0, stream, start // 4 + block, draws + 4 * block)
    return draws


def draws_of(const uint64_t[::1] key, uint64_t stream, uint64_t start, Py_ssize_t count):
    """The same draws as the batch takes, as an array.

    `key` has two numbers, and 4 divides `start`.
    """
    cdef Buffer memory = Buffer()
    with nogil:
        draw(&key[0], stream, start, count, memory)
    return memory.to_array(count, np.uint64)


@cython.final
cdef class Shuffles(Source):
    """Each periodic surface after `flips[k]` random flips. It declines a cell that has no flip.

    Item k takes its draws from stream `streams[k]` of the key.
    """

    cdef Source parent
    cdef const int64_t[::1] flips, streams
    cdef const uint64_t[::1] key
    cdef Classes classes
    cdef Walk start, walk  # before the flips, and after them
    cdef Buffer draw_memory, flip_memory, start_memory, walk_memory
    cdef const int64_t *fixed_levels  # those that `start` was made from, if they never change
    cdef Py_ssize_t undoable  # how many flips separate the two walks, if they are noted; or 0

    def __init__(self, Source parent, flips, key, streams):
        self.parent, self.classes = parent, Classes()
        self.build_on(parent)
        self.limit_length(len(flips))
        self.limit_length(len(streams))
        self.flips, self.key, self.streams = flips, key, streams
        self.draw_memory, self.walk_memory, self.start_memory = Buffer(), Buffer(), Buffer()
        self.flip_memory = Buffer()

    cdef int start_walk(self, const Cell *cell, int d) except -1 nogil:
        """Puts `walk` on this surface. Its moves are listed only if it is not the one before."""
        cdef size_t unused, size = cell.size * sizeof(int64_t), room = size + lists_size(cell.size)
        cdef bint is_same = cell.is_fixed and cell.levels == self.fixed_levels
        if not is_same:
            is_same = not self.classes.lay(cell.lattice, d)
            is_same = is_same and memcmp(self.start.levels, cell.levels, size) == 0
        if not is_same:
            self.start.d, self.start.size = d, cell.size
            self.start.neighbours = self.classes.neighbours()
            self.start.levels = <int64_t *> self.start_memory.reserve(room)
            memcpy(self.start.levels, cell.levels, size)
            place_lists(&self.start, self.start.levels + cell.size)
            list_moves(&self.start, cell.lattice)
        if is_same and self.undoable:
            undo(&self.walk, &self.start, self.undoable)
        else:
            self.walk = self.start
            self.walk.levels = <int64_t *> self.walk_memory.reserve(room)
            # The list of moves comes last, and only its start is in use.
            unused = (2 * cell.size - self.start.count) * sizeof(uint32_t)
            memcpy(self.walk.levels, self.start.levels, room - unused)
            place_lists(&self.walk, self.walk.levels + cell.size)
        self.walk.count = self.start.count
        self.fixed_levels = cell.levels if cell.is_fixed else NULL
        return 0

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef int64_t count, done = 0, flips = self.flips[own(k, self.flips.shape[0])]
        cdef uint64_t stream = self.streams[own(k, self.streams.shape[0])]
        cdef int t
        if self.parent.make(k, item) != PERIODIC:
            return DECLINED
        if not flips:
            return PERIODIC
        for t in range(item.d):
            if not item.cell.lattice[t]:
                return DECLINED
        self.start_walk(&item.cell, item.d)
        # Undoing a flip costs about as much as copying the lists of 48 classes.
        self.undoable, self.walk.flipped = 0, NULL
        if flips <= min(item.cell.size // 48, ROUND):
            self.undoable = flips
            self.walk.flipped = <uint32_t *> self.flip_memory.reserve(flips * sizeof(uint32_t))
        while done < flips:
            count = min(flips - done, ROUND)
            if done:
                list_moves(&self.walk, item.cell.lattice)
            make_moves(&self.walk, draw(&self.key[0], stream, done, count, self.draw_memory), count)
            done += count
        item.cell.levels, item.cell.is_fixed = self.walk.levels, False
        return PERIODIC
