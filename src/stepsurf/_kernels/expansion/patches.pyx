"""Brun expansions of finite patches: load each into a store, and run the rule on it."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t

import numpy as np

from ..faces.bounds cimport LARGE, measure_bounds
from ..faces.rows cimport BLOCK, Entry, check_types, entry, have_valid_types
from ..faces.table cimport Table, add_rows, check_room, clear_table, free_table
from ..runtime cimport Buffer, add_product_overflows, lowest_bit, poll, poll_sometimes, use_vectors
from .grid cimport Grid, fill_grid, grid_size, lay_grid
from .ledger cimport FLAT, LIMIT
from .patch cimport Lists, Patch, Sites, lists_size, make_lists, site_of
from .rule cimport STEP, Frame, Step, choose_step, is_flat, start_frame, take_step


@cython.final
cdef class Expander:
    """Expands one patch after another, and collects their steps."""

    cdef Buffer store_memory, list_memory, steps
    cdef Py_ssize_t total, max_steps  # steps of all patches so far; of one at most
    cdef Py_ssize_t length, certain  # of the last patch
    cdef bint on_grid
    cdef Grid grid
    cdef Table table
    cdef Lists lists
    cdef Frame frame

    def __cinit__(self, int d, Py_ssize_t max_steps):
        self.store_memory, self.list_memory, self.steps = Buffer(), Buffer(), Buffer()
        self.lists.d, self.grid.vectors, self.max_steps = d, use_vectors(), max_steps

    def __dealloc__(self):
        free_table(&self.table)

    cdef int expand(self, const void *rows, bint narrow, Py_ssize_t n) except -1 nogil:
        """Returns the stop. The rows are int32 if `narrow`, and else int64."""
        self.on_grid = self.load_grid(rows, narrow, n)
        if self.on_grid:
            return follow_rule(self, &self.grid, self.grid.words, n)
        self.load_table(rows, narrow, n)
        return follow_rule(self, &self.table, self.table.tiles, n)

    cdef bint load_grid(self, const void *rows, bint narrow, Py_ssize_t n) except -1 nogil:
        cdef int d = self.lists.d
        cdef Grid *grid = &self.grid
        cdef int64_t most = (2 * d + 1) * n + 4096  # cells, in about the memory of the rows
        if n == 0 or not measure_bounds(rows, narrow, n, d, most, &grid.bounds, grid.vectors):
            return False
        if not lay_grid(grid, d):
            return False
        return fill_grid(grid, self.store_memory.reserve(grid_size(grid)), rows, narrow, n)

    cdef int load_table(self, const void *rows, bint narrow, Py_ssize_t n) except -1 nogil:
        """In blocks, which are widened and checked while they are in the cache."""
        cdef int d = self.lists.d
        cdef Py_ssize_t r, size, start = 0
        cdef int64_t *wide = <int64_t *> self.store_memory.reserve(BLOCK * (d + 1) * 8)
        check_room(clear_table(&self.table, d))
        while start < n:
            size = min(n - start, BLOCK)
            if narrow:
                for r in range(size * (d + 1)):
                    wide[r] = entry(rows, True, start * (d + 1) + r)
            else:
                wide = <int64_t *> rows + start * (d + 1)
            if not have_valid_types(wide, size, d):
                check_types(rows, narrow, n, d)
            add_rows(&self.table, wide, size, NULL)
            start += BLOCK
            poll_sometimes(start - 1)
        return 0


cdef int follow_rule(Expander self, Patch *store, Py_ssize_t words, Py_ssize_t n) except -1 nogil:
    cdef Step *steps
    cdef int outcome
    cdef void *memory = self.list_memory.reserve(lists_size(words, n, self.lists.d))
    make_lists(store, words, &self.lists, memory)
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
        stop = expander.expand(&rows[0, 0], False, rows.shape[0])
    cdef Step *steps = <Step *> expander.steps.data
    taken = [(steps[r].a, steps[r].i, steps[r].j) for r in range(expander.length)]
    return taken, expander.certain, stop


def expand_patches(
    const Entry[:, ::1] rows, const int64_t[::1] offsets, Py_ssize_t first, Py_ssize_t max_steps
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
                stops[k] = expander.expand(
                    &rows[offsets[k], 0], Entry is int32_t, offsets[k + 1] - offsets[k]
                )
                lengths[k], certain[k] = expander.length, expander.certain
    except (ValueError, OverflowError) as error:
        raise type(error)(f"patch {first + k}: {error}") from None
    return expander.steps.to_array(3 * expander.total, np.int64).reshape(-1, 3), *columns


cdef inline bint move_overflows(int64_t *site, const Step *steps, Py_ssize_t count) noexcept nogil:
    cdef Py_ssize_t r, i, j
    cdef bint lost = False
    for r in range(count):
        i, j = steps[r].i - 1, steps[r].j - 1
        site[i], site[j] = site[j], site[i]
        lost |= add_product_overflows(&site[i], steps[r].a, site[j])
    return lost


def survivors(const int64_t[:, ::1] rows, Py_ssize_t steps, bint move):
    """The faces left after that many steps, with their new types.

    They stay at their old sites, unless they are to `move`. If that leaves int64, returns None.
    """
    cdef bint lost = False
    cdef int t, d = rows.shape[1] - 1
    cdef Expander expander = Expander(d, steps)
    cdef Buffer memory = Buffer()
    cdef int64_t *row = <int64_t *> memory.reserve(rows.shape[0] * (d + 1) * sizeof(int64_t))
    cdef Py_ssize_t r, count = 0
    cdef Sites faces
    cdef uint64_t left
    with nogil:
        expander.expand(&rows[0, 0], False, rows.shape[0])
        for t in range(d):
            faces = expander.lists.faces[expander.frame.named[t]]
            for r in range(faces.count):
                left = faces.words[r].sites
                while left:
                    if expander.on_grid:
                        site_of(&expander.grid, faces.words[r].index, lowest_bit(left), row)
                    else:
                        site_of(&expander.table, faces.words[r].index, lowest_bit(left), row)
                    if move:
                        lost |= move_overflows(row, <Step *> expander.steps.data, expander.length)
                    row[d] = t + 1
                    row, count, left = row + d + 1, count + 1, left & (left - 1)
    return None if lost else memory.to_array(count * (d + 1), np.int64).reshape(count, d + 1)
