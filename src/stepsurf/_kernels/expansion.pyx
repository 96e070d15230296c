"""Brun expansions of finite patches: load each into a store, and run the rule on it."""

cimport cython
from libc.stdint cimport int64_t, uint8_t, uint32_t, uint64_t
from libc.string cimport memset

import numpy as np

from .grid cimport LARGE, SPARE, Grid, fill_grid, lay_grid, measure_box
from .ledger cimport FLAT, LIMIT
from .patch cimport Hashed, Lists, Patch, site_of
from .rule cimport STEP, Frame, Step, choose_step, is_flat, start_frame, take_step
from .runtime cimport MAX_DIM, Buffer, poll, use_vectors
from .table cimport check_types, fill_table


@cython.final
cdef class Expander:
    """Expands one patch after another, and collects their steps."""

    cdef Buffer store_memory, list_memory, flag_memory, steps
    cdef Py_ssize_t total, max_steps  # steps of all patches so far; of one at most
    cdef Py_ssize_t length, certain  # of the last patch
    cdef bint on_grid, vectors
    cdef Grid grid
    cdef Hashed hashed
    cdef Lists lists
    cdef Frame frame

    def __cinit__(self, int d, Py_ssize_t max_steps):
        self.store_memory, self.list_memory = Buffer(), Buffer()
        self.flag_memory, self.steps = Buffer(), Buffer()
        self.lists.d, self.vectors, self.max_steps = d, use_vectors(), max_steps

    cdef int expand(self, const int64_t *rows, Py_ssize_t n) except -1 nogil:
        """Returns the stop."""
        cdef int k, d = self.lists.d
        cdef Py_ssize_t room = n + SPARE
        cdef uint64_t *memory = <uint64_t *> self.list_memory.reserve(room * (8 * d + 4))
        for k in range(d):
            self.lists.faces[k] = memory + k * room
        self.lists.missed = <uint32_t *> (memory + d * room)
        self.on_grid = self.load_grid(rows, n)
        if self.on_grid:
            return follow_rule(self, &self.grid, n)
        self.load_hashed(rows, n)
        return follow_rule(self, &self.hashed, n)

    cdef bint load_grid(self, const int64_t *rows, Py_ssize_t n) except -1 nogil:
        cdef int k, d = self.lists.d
        cdef uint64_t *ends[MAX_DIM]
        cdef Grid *grid = &self.grid
        if n == 0 or not measure_box(rows, n, d, &grid.box, self.vectors):
            return False
        # With the lists, the cells stay under twice the memory of the rows.
        if grid.box.cells > (2 * d + 1) * n + 4096 or not lay_grid(grid, d):
            return False
        grid.cells = <uint32_t *> self.store_memory.reserve((grid.box.cells + 1) * 4)
        for k in range(d):
            ends[k] = self.lists.faces[k]
        if not fill_grid(grid, rows, n, ends, self.vectors):
            return False
        for k in range(d):
            self.lists.count[k] = ends[k] - self.lists.faces[k]
        return True

    cdef int load_hashed(self, const int64_t *rows, Py_ssize_t n) except -1 nogil:
        cdef int d = self.lists.d
        cdef uint32_t *firsts = self.lists.missed  # unused until a step
        cdef uint64_t type
        cdef Py_ssize_t r
        fill_table(&self.hashed.table, self.store_memory, rows, n, d, firsts)
        self.hashed.dropped = <uint8_t *> memset(self.flag_memory.reserve(n), 0, n)
        memset(self.lists.count, 0, sizeof(self.lists.count))
        for r in range(n):
            type = <uint64_t> rows[r * (d + 1) + d] - 1
            if type >= <uint64_t> d:
                check_types(rows, n, d)
            elif firsts[r] == r:
                self.lists.faces[type][self.lists.count[type]] = r
                self.lists.count[type] += 1
        return 0


cdef int follow_rule(Expander self, Patch *store, Py_ssize_t n) except -1 nogil:
    cdef Step *steps
    cdef int outcome
    start_frame(&self.frame, self.lists.d)
    self.length = self.certain = 0
    while True:
        if n >= LARGE:
            poll()
        steps = <Step *> self.steps.grow((self.total + 1) * sizeof(Step)) + self.total - self.length
        if is_flat(store, &self.lists, &self.frame, steps, self.length):
            return FLAT
        outcome = choose_step(store, &self.lists, &self.frame, &steps[self.length])
        if outcome != STEP:
            return outcome
        if self.length == self.max_steps:
            return LIMIT
        self.certain += take_step(
            store, &self.lists, &self.frame, &steps[self.length], self.certain == self.length
        )
        self.length += 1
        self.total += 1


def expand_patch(const int64_t[:, ::1] rows, Py_ssize_t max_steps):
    """The steps as tuples, how many are certain, and the stop's code."""
    cdef Expander expander = Expander(rows.shape[1] - 1, max_steps)
    cdef Py_ssize_t r
    cdef int stop
    with nogil:
        stop = expander.expand(&rows[0, 0], rows.shape[0])
    cdef Step *steps = <Step *> expander.steps.data
    taken = [(steps[r].a, steps[r].i, steps[r].j) for r in range(expander.length)]
    return taken, expander.certain, stop


def expand_patches(
    const int64_t[:, ::1] rows, const int64_t[::1] offsets, Py_ssize_t first, Py_ssize_t max_steps
):
    """The columns (steps, lengths, certain, stops). Errors count the patches from `first`."""
    cdef Py_ssize_t k = 0, count = offsets.shape[0] - 1
    cdef Expander expander = Expander(rows.shape[1] - 1, max_steps)
    columns = np.empty(count, np.int64), np.empty(count, np.int64), np.empty(count, np.uint8)
    cdef int64_t[::1] lengths = columns[0], certain = columns[1]
    cdef uint8_t[::1] stops = columns[2]
    try:
        with nogil:
            for k in range(count):
                stops[k] = expander.expand(&rows[offsets[k], 0], offsets[k + 1] - offsets[k])
                lengths[k], certain[k] = expander.length, expander.certain
    except (ValueError, OverflowError) as error:
        raise type(error)(f"patch {first + k}: {error}") from None
    return expander.steps.to_array(3 * expander.total, np.int64).reshape(-1, 3), *columns


def survivors(const int64_t[:, ::1] rows, Py_ssize_t steps):
    """The faces left after that many steps, with their new types but at their old sites."""
    cdef int t, d = rows.shape[1] - 1
    cdef Expander expander = Expander(d, steps)
    cdef Lists *lists = &expander.lists
    cdef Py_ssize_t r, count = 0
    cdef uint64_t face
    with nogil:
        expander.expand(&rows[0, 0], rows.shape[0])
    result = np.empty((sum([lists.count[t] for t in range(d)]), d + 1), np.int64)
    cdef int64_t[:, ::1] out = result
    with nogil:
        for t in range(d):
            for r in range(lists.count[expander.frame.named[t]]):
                face = lists.faces[expander.frame.named[t]][r]
                if expander.on_grid:
                    site_of(&expander.grid, face, &out[count, 0])
                else:
                    site_of(&expander.hashed, face, &out[count, 0])
                out[count, d] = t + 1
                count += 1
    return result
