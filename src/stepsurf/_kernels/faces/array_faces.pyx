"""Words and heights as sources of patches, and back. array_faces.h has the inner loops."""

cimport cython
from libc.stdint cimport INT32_MAX, INT64_MAX, INT64_MIN, int32_t, int64_t, uint8_t, uint64_t

from ..stores.grid cimport Grid
from ..runtime cimport MAX_DIM, Buffer, poll_sometimes
from ..sources cimport DECLINED, GRID, ROWS, FaceRows, RawItem, Source, open_grid, own
from .dominance cimport crosses_itself
from ..stores.rows cimport have_valid_types


cdef extern from "faces/array_faces.h" nogil:
    ctypedef struct Line:
        int d
        int64_t shape[MAX_DIM]
        int64_t strides[MAX_DIM]
        int64_t place[MAX_DIM]
        Py_ssize_t size

    ctypedef struct Walls:
        int64_t *rows
        int64_t room, count
        bint has_holes, rises

    Line first_line(const int64_t *shape, int d)
    bint climb(Line line, const uint8_t *letters, int32_t *t)
    Py_ssize_t word_rows(Line line, const uint8_t *letters, const int32_t *t, int64_t *out)
    void word_slots(Line line, const uint8_t *letters, const int32_t *t, const Grid *grid)
    int64_t SPARE(Line line)
    void heights_rows(Line line, const int64_t *heights, int64_t lid, Walls *walls)

cdef enum:
    UNSEEN = 0x7FFFFFFF
    # A patch with more faces is declined, so that Python checks that it fits in memory.
    MOST_FACES = 1 << 24

cdef enum:  # what `find_levels` returns
    WHOLE
    FLOODED
    CLASHING
    APART


@cython.final
cdef class Words(Source):
    """The faces of words. It declines one whose letters clash or lie apart, or that is very large.

    The letters of all words lie end to end, and word k starts at `offsets[k]`. Python has numbered
    them from 1 to d, with 0 for a hole. `shapes` is a column of their shapes.
    """

    cdef const uint8_t[::1] letters
    cdef const int64_t[::1] offsets
    cdef const int64_t[:, ::1] shapes
    cdef Buffer levels, memory, spare
    cdef Py_ssize_t first, second  # the letters at fault

    def __init__(self, letters, offsets, shapes):
        self.letters, self.offsets, self.shapes = letters, offsets, shapes
        self.dim = shapes.shape[1] + 1
        self.add_offsets(self.offsets, len(letters))
        self.limit_length(len(shapes))
        self.levels, self.memory, self.spare = Buffer(), Buffer(), Buffer()

    cdef int find_levels(self, Line line, const uint8_t *letters) except -1 nogil:
        cdef int32_t *t = <int32_t *> self.levels.reserve(line.size * sizeof(int32_t))
        return WHOLE if line.size and climb(line, letters, t) else self.flood(line, letters, t)

    cdef int flood(self, Line line, const uint8_t *letters, int32_t *t) except -1 nogil:
        """Finds the height of each letter's face, for a word with holes or with a fault.

        It spreads from the first letter to all whose faces share a vertex with one that is reached.
        """
        cdef int32_t *queue = <int32_t *> self.spare.reserve(line.size * sizeof(int32_t))
        cdef Py_ssize_t r, here, there, done = 0, count = 0
        cdef int low, high, way, step
        for r in range(line.size):
            t[r] = UNSEEN
            if letters[r] and not count:
                t[r], queue[0], count = 0, r, 1
        while done < count:
            here, done = queue[done], done + 1
            poll_sometimes(done)
            for low in range(line.d - 1):
                line.place[low] = here // line.strides[low] % line.shape[low]
            for way in range(-1, 2, 2):  # one step along each of the axes from low to high
                for low in range(line.d - 1):
                    there = here
                    for high in range(low, line.d - 1):
                        if not 0 <= line.place[high] + way < line.shape[high]:
                            break
                        there += way * line.strides[high]
                        if not letters[there]:
                            continue
                        self.first, self.second = min(here, there), max(here, there)
                        step = (letters[self.second] <= high + 1) - (letters[self.first] <= low)
                        if t[there] == UNSEEN:
                            t[there], queue[count], count = t[here] - way * step, there, count + 1
                        if step < 0 or t[there] != t[here] - way * step:
                            return CLASHING
        for r in range(line.size):
            if letters[r] and t[r] == UNSEEN:
                self.first, self.second = queue[0], r
                return APART
        return FLOODED

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef int axis, d = self.dim
        cdef Line line = first_line(&self.shapes[own(k, self.shapes.shape[0]), 0], d)
        cdef const uint8_t *letters = &self.letters[self.offsets[k]]
        if line.size > MOST_FACES:
            return DECLINED
        cdef int found = self.find_levels(line, letters)
        cdef const int32_t *t = <int32_t *> self.levels.data
        if found != WHOLE and found != FLOODED:
            return DECLINED
        item.d = d
        cdef bint is_sure = found == WHOLE and d <= 3
        if is_sure and item.grid != NULL:
            for axis in range(d - 1):
                item.grid.bounds.low[axis], item.grid.bounds.width[axis] = -1, line.shape[axis] + 1
            item.grid.bounds.low[d - 1] = t[line.size - 1] - 1
            item.grid.bounds.width[d - 1] = 2 - t[line.size - 1]
            if open_grid(item, line.size, self.memory):
                word_slots(line, letters, t, item.grid)
                return GRID
        cdef int64_t *rows = <int64_t *> self.memory.reserve(line.size * (d + 1) * sizeof(int64_t))
        cdef Py_ssize_t count = word_rows(line, letters, t, rows)
        item.patch = FaceRows(rows, count, False, True)
        # The letters were checked, but they are the user's array, which may have changed since.
        if not is_sure and not have_valid_types(rows, count, d):
            return DECLINED
        return ROWS if is_sure or not crosses_itself(rows, count, d, self.spare) else DECLINED

    def write_first(self, int64_t[:, ::1] rows):
        """Writes the faces of word 0 into `rows`, which has room for one for each letter.

        If that works, returns whether the faces may still cross each other. If not, returns whether
        two letters clash or only lie apart, and their flat positions.
        """
        cdef Line line = first_line(&self.shapes[0, 0], self.dim)
        cdef int found
        assert line.size < INT32_MAX
        with nogil:
            found = self.find_levels(line, &self.letters[0])
            if found == WHOLE or found == FLOODED:
                word_rows(line, &self.letters[0], <int32_t *> self.levels.data, &rows[0, 0])
        if found in (CLASHING, APART):
            return found == CLASHING, self.first, self.second
        return found != WHOLE or self.dim > 3


@cython.final
cdef class Heights(Source):
    """The faces of arrays of heights. It declines one that rises, or that is very large.

    The arrays lie end to end, as the words of `Words` do, and the least int64 marks a hole. `lid`
    is the height of a box that they fill, or -1. Python has checked that they lie within that box.
    """

    cdef const int64_t[::1] heights, offsets
    cdef const int64_t[:, ::1] shapes
    cdef int64_t lid
    cdef Buffer memory, spare

    def __init__(self, heights, offsets, shapes, int64_t lid):
        self.heights, self.offsets, self.shapes, self.lid = heights, offsets, shapes, lid
        self.dim, self.memory, self.spare = shapes.shape[1] + 1, Buffer(), Buffer()
        self.add_offsets(self.offsets, len(heights))
        self.limit_length(len(shapes))

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef Line line = first_line(&self.shapes[own(k, self.shapes.shape[0]), 0], self.dim)
        cdef Py_ssize_t width = (self.dim + 1) * sizeof(int64_t)
        cdef Walls walls
        if not line.size and self.lid > 0:  # a box with a side of 0 has a wall, but no stacks
            return DECLINED
        while True:
            walls = Walls(<int64_t *> self.memory.data, self.memory.size // width, 0, False, False)
            heights_rows(line, &self.heights[self.offsets[k]], self.lid, &walls)
            if walls.rises or walls.count > MOST_FACES:
                return DECLINED
            if walls.count + SPARE(line) <= walls.room:
                break
            self.memory.reserve((walls.count * 5 // 4 + SPARE(line)) * width)
        if walls.has_holes and crosses_itself(walls.rows, walls.count, self.dim, self.spare):
            return DECLINED
        item.d, item.patch = self.dim, FaceRows(walls.rows, walls.count, False, True)
        return ROWS

    def write_first(self, int64_t[:, ::1] rows):
        """Writes the faces of item 0 into `rows`, if there is room.

        Returns how many faces it has and how many rows they need, or None if the heights rise.
        """
        cdef Line line = first_line(&self.shapes[0, 0], self.dim)
        cdef Walls walls = Walls(&rows[0, 0], rows.shape[0], 0, False, False)
        with nogil:
            heights_rows(line, &self.heights[0], self.lid, &walls)
        return None if walls.rises else (walls.count, walls.count + SPARE(line))


def stack_heights(
    const int64_t[:, ::1] rows, const int64_t[::1] offsets, const int64_t[::1] shape,
    int64_t[:, ::1] heights, uint8_t[:, ::1] holes, bint are_on_surfaces
):
    """Writes the heights of each patch in a flat row, and clears `holes` where it has one.

    Returns the index of the first patch that has no heights or has another shape, or else -1.
    """
    cdef Py_ssize_t k, r, place, count, failed = -1
    cdef int64_t least[MAX_DIM]
    cdef int64_t most[MAX_DIM]
    cdef int axis, d = rows.shape[1] - 1
    cdef bint fits
    cdef Buffer memory = Buffer()
    with nogil:
        for k in range(heights.shape[0]):
            count = offsets[k + 1] - offsets[k]
            fits = are_on_surfaces or (
                have_valid_types(&rows[offsets[k], 0], count, d)
                and not crosses_itself(&rows[offsets[k], 0], count, d, memory)
            )
            for axis in range(d):
                least[axis], most[axis] = INT64_MAX, INT64_MIN
            for r in range(offsets[k], offsets[k + 1]):
                poll_sometimes(r)
                for axis in range(d if rows[r, d] == d else 0):
                    least[axis] = min(least[axis], rows[r, axis])
                    most[axis] = max(most[axis], rows[r, axis])
            for axis in range(d - 1):
                if most[axis] < least[axis]:
                    fits &= shape[axis] == 0
                else:
                    fits &= shape[axis] > 0
                    fits &= <uint64_t> most[axis] - least[axis] == <uint64_t> shape[axis] - 1
            if not fits or most[d - 1] == INT64_MAX:
                failed = k
                break
            for r in range(offsets[k], offsets[k + 1]):
                if rows[r, d] == d:
                    place = 0
                    for axis in range(d - 1):
                        place = place * shape[axis] + (rows[r, axis] - least[axis])
                    heights[k, place], holes[k, place] = rows[r, d - 1] + 1, False
    return failed
