"""Expansions of finite patches: load each into a store, and run the rule on it."""

cimport cython
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.stdint cimport int64_t, uint64_t

import numpy as np

from ..stores.bounds cimport LARGE, measure_bounds
from ..stores.rows cimport BLOCK, entry, have_valid_types
from ..stores.table cimport add_rows, check_room, clear_table, free_table
from ..runtime cimport (MAX_DIM, add_product_overflows, chosen_path, defer, lowest_bit, poll,
                        poll_sometimes)
from ..sources cimport GRID, ROWS, FaceRows, open_grid
from ..stores.grid cimport fill_masks, fill_slots, most_diagonals
from .algorithms cimport BRUN, Matrix, Moves, list_moves, multiply_steps, row_width
from .ledger cimport FLAT, LIMIT
from ..stores.lists cimport Patch, SiteList, lists_size, make_lists, site_of
from .rule cimport STEP, Step, choose_step, is_flat, move_faces, start_frame, take_step
from .shown cimport choose_shown_step


@cython.final
cdef class PatchExpander:
    """Expands one patch after another."""

    def __cinit__(self, Ledger ledger, int algorithm):
        self.ledger, self.store_memory, self.list_memory = ledger, Buffer(), Buffer()
        self.algorithm, self.grid.path = algorithm, chosen_path()

    def __dealloc__(self):
        free_table(&self.table)

    cdef int expand(self, int kind, RawItem *item) except -1 nogil:
        """Expands a ROWS or GRID item into the ledger, and returns its stop."""
        self.lists.d, self.on_grid = item.d, kind == GRID or self.load_grid(item)
        if self.on_grid:
            fill_masks(&self.grid)
            return follow_rule(self, &self.grid, self.grid.bunches, item.grid_faces)
        self.load_table(item.patch.rows, item.patch.narrow, item.patch.count)
        return follow_rule(self, &self.table, self.table.tiles, item.patch.count)

    cdef bint load_grid(self, RawItem *item) except -1 nogil:
        """Returns False if the patch does not suit a grid, or has a face of a bad type."""
        cdef const void *rows = item.patch.rows
        cdef bint narrow = item.patch.narrow
        cdef Py_ssize_t n = item.patch.count
        cdef Grid *grid = &self.grid
        item.grid = grid
        if n == 0 or not measure_bounds(
            rows, narrow, n, item.d, most_diagonals(n, item.d), &grid.bounds, grid.path
        ):
            return False
        return open_grid(item, n, self.store_memory) and fill_slots(grid, rows, narrow, n)

    cdef int load_table(self, const void *rows, bint narrow, Py_ssize_t n) except -1 nogil:
        """Loads rows into the hash table.

        Each block of them is widened and checked while it is in the cache.
        """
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
                defer("a face has a bad type")
            add_rows(&self.table, wide, size, NULL)
            start += BLOCK
            poll_sometimes(start - 1)
        return 0

    cdef bint list_survivors(self, int64_t *row, bint move, Py_ssize_t *count) except -1 nogil:
        """Writes the faces that the last expansion has left, with their new types, and their count.

        They stay at their old sites, unless they are to `move`. Returns False if that leaves int64.
        """
        cdef int64_t entries[MAX_DIM * MAX_DIM]
        cdef int t, d = self.lists.d
        cdef Matrix product = Matrix(d, &entries[0], False)
        cdef Py_ssize_t r, steps = self.ledger.length if move else 0
        cdef SiteList faces
        cdef uint64_t left
        multiply_steps(&product, self.algorithm, self.ledger.row(0), steps, self.ledger.width)
        count[0] = 0
        for t in range(d):
            faces = self.lists.faces[self.frame.named[t]]
            for r in range(faces.count):
                left = faces.bunches[r].sites
                while left:
                    if self.on_grid:
                        site_of(&self.grid, faces.bunches[r].index, lowest_bit(left), row)
                    else:
                        site_of(&self.table, faces.bunches[r].index, lowest_bit(left), row)
                    if move:
                        product.lost |= move_overflows(row, entries, d)
                    row[d] = t + 1
                    row, count[0], left = row + d + 1, count[0] + 1, left & (left - 1)
        return not product.lost


cdef int follow_rule(
    PatchExpander self, Patch *store, Py_ssize_t bunches, Py_ssize_t n
) except -1 nogil:
    """Takes steps on the loaded patch until one fails, and returns the stop.

    The patch has at most n faces, in a store with so many bunches.
    """
    cdef int64_t *row
    cdef Moves moves
    cdef int outcome
    cdef void *memory = self.list_memory.reserve(lists_size(bunches, n, self.lists.d))
    make_lists(store, bunches, &self.lists, memory)
    start_frame(&self.frame, self.lists.d)
    while True:
        if n >= LARGE:
            poll()
        if is_flat(store, &self.lists, &self.frame, self.algorithm, self.ledger):
            return FLAT
        if self.algorithm == BRUN:
            row = self.ledger.next_row()
            outcome = choose_step(store, &self.lists, &self.frame, <Step *> row)
        else:
            self.ledger.spend(bunches * self.lists.d * 16)  # since there may be very many steps
            row = self.ledger.next_blank_row()
            outcome = choose_shown_step(store, &self.lists, &self.frame, self.algorithm, row)
        if outcome != STEP:
            return outcome
        if self.ledger.length == self.ledger.allowed_steps:
            return LIMIT
        if self.algorithm == BRUN:
            self.ledger.certain += take_step(
                store, &self.lists, &self.frame, <Step *> row,
                self.ledger.certain == self.ledger.length
            )
        else:
            list_moves(self.algorithm, row, self.lists.d, &moves)
            move_faces(store, &self.lists, &self.frame, &moves)
            self.ledger.certain += 1
        self.ledger.length += 1


cdef PatchExpander expander_for(int algorithm, int d, Py_ssize_t max_steps):
    return PatchExpander(Ledger(row_width(algorithm, d), max_steps, PY_SSIZE_T_MAX), algorithm)


cdef int expand_rows(PatchExpander expander, const int64_t[:, ::1] rows) except -1:
    cdef RawItem item
    item.d, item.patch = rows.shape[1] - 1, FaceRows(&rows[0, 0], rows.shape[0], False, False)
    with nogil:
        return expander.expand(ROWS, &item)


def expand_patch(const int64_t[:, ::1] rows, int algorithm, Py_ssize_t max_steps):
    """Expands one patch, given as contiguous int64 rows whose types `FaceSet` has checked.

    Returns the steps as lists of numbers, how many are certain, and the index of the stop. Raises
    OverflowError if a coordinate leaves int64.
    """
    cdef PatchExpander expander = expander_for(algorithm, rows.shape[1] - 1, max_steps)
    cdef Ledger ledger = expander.ledger
    cdef int k, stop = expand_rows(expander, rows)
    cdef Py_ssize_t r
    taken = [[ledger.row(r)[k] for k in range(ledger.width)] for r in range(ledger.length)]
    return taken, ledger.certain, stop


cdef inline bint move_overflows(int64_t *site, const int64_t *matrix, int d) noexcept nogil:
    """Multiplies the site by the transpose of the matrix."""
    cdef int64_t old[MAX_DIM]
    cdef int k, t
    cdef bint lost = False
    for k in range(d):
        old[k], site[k] = site[k], 0
    for t in range(d):
        for k in range(d):
            lost |= add_product_overflows(&site[k], matrix[t * d + k], old[t])
    return lost


def survivors(const int64_t[:, ::1] rows, int algorithm, Py_ssize_t steps, bint move):
    """The faces that are left after that many steps, as rows with their new types.

    `rows` is as for `expand_patch`. The faces stay at their old sites, unless they are to `move`.
    If that leaves int64, it returns None.
    """
    cdef bint fits
    cdef Py_ssize_t count, width = rows.shape[1]
    cdef PatchExpander expander = expander_for(algorithm, width - 1, steps)
    cdef Buffer memory = Buffer()
    cdef int64_t *out = <int64_t *> memory.reserve(rows.shape[0] * width * sizeof(int64_t))
    expand_rows(expander, rows)
    with nogil:
        fits = expander.list_survivors(out, move, &count)
    return memory.to_array(count * width, np.int64).reshape(-1, width).copy() if fits else None
