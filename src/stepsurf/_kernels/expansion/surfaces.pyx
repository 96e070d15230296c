"""Brun expansions of infinite surfaces: load each into a store, and run the rule on it."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset

from ..faces.table cimport free_table
from ..runtime cimport overflow, poll, poll_sometimes, sub_overflows
from ..sources cimport PERIODIC, PLANE
from ..surfaces.torus cimport Cell, Torus, find_faces, next_fields, torus_words
from .algorithms cimport BRUN
from .flipped cimport LEVEL_BITS, Interval, lay_flipped, move_flipped
from .ledger cimport BLOCKED, FLAT, LIMIT
from .patch cimport lists_size, make_lists
from .rule cimport STEP, Step, choose_flipped_step, choose_step, start_frame, take_step
from .vectors cimport expand_vector

cdef enum:
    STRETCH = 1 << 22  # cells between two looks for Ctrl-C

ctypedef fused Infinite:
    Torus
    Flipped


@cython.final
cdef class SurfaceExpander:
    """Expands one flipped or periodic surface after another."""

    def __cinit__(self, Ledger ledger):
        self.ledger, self.classes = ledger, Classes()
        self.cell_memory, self.site_memory = Buffer(), Buffer()

    def __dealloc__(self):
        free_table(&self.flipped.table)

    cdef int expand(self, int kind, const Item *surface) except -1 nogil:
        """Returns the stop."""
        self.lists.d = surface.d
        if kind == PERIODIC:
            self.load_torus(surface)
            return follow_rule(self, &self.classes.torus, surface.count)
        if not surface.count:
            return expand_vector(PLANE, surface, BRUN, self.ledger)
        self.load_flipped(surface)
        return follow_rule(self, &self.flipped, surface.count)

    cdef int load_torus(self, const Item *surface) except -1 nogil:
        cdef int k, d = surface.d
        cdef Py_ssize_t c, size = surface.count
        cdef uint64_t fields = 0
        cdef bint is_new = self.classes.lay(surface.normal, d)
        cdef Torus *torus = &self.classes.torus
        cdef Py_ssize_t words = torus_words(torus)
        cdef size_t room = size * sizeof(Cell) + 8 * d * words + lists_size(words, size, d)
        cdef Cell *cells = <Cell *> self.cell_memory.reserve(room)
        torus.cells, torus.masks = cells, <uint64_t *> memset(cells + size, 0, 8 * d * words)
        for c in range(size if is_new else 0):
            poll_sometimes(c)
            cells[c].fields = fields
            fields = next_fields(torus, fields)
        for c in range(size):
            cells[c].level = surface.levels[c]
        for k in range(d):
            c = 0
            while c < size:
                find_faces(torus, k, &self.classes.units[k], c, min(c + STRETCH, size))
                c += STRETCH
                if c < size:
                    poll()
        make_lists(torus, words, &self.lists, torus.masks + d * words)
        return 0

    cdef int load_flipped(self, const Item *given) except -1 nogil:
        cdef int k, d = given.d
        cdef Py_ssize_t r, count = given.count
        cdef const int64_t *rows = <const int64_t *> given.rows
        cdef int64_t most = <int64_t> 1 << LEVEL_BITS
        cdef Flipped *surface = &self.flipped
        cdef bint lost = False
        lay_flipped(surface, d, count, self.site_memory)
        cdef int64_t *site = surface.sites
        surface.is_small, surface.has_wrapped, surface.doubt = True, False, False
        for k in range(d):
            surface.normal[k] = Interval(given.normal[k], given.normal[k])
            lost |= given.normal[k] >= most
        for r in range(count):
            for k in range(d):  # only differences of sites matter, and those stay small
                surface.has_wrapped |= sub_overflows(rows[r * (d + 1) + k], rows[k], &site[k])
            surface.levels[r] = Interval(given.levels[r], given.levels[r])
            lost |= not -most < given.levels[r] < most
            site[d] = 1 if given.levels[r] >= 0 else -1
            site += d + 1
        return overflow() if lost else 0


cdef int follow_rule(SurfaceExpander self, Infinite *store, Py_ssize_t size) except -1 nogil:
    cdef Step *step
    cdef int k, outcome, types = 0, d = self.lists.d
    start_frame(&self.frame, d)
    while True:
        self.ledger.spend(size * d * 4)
        step = <Step *> self.ledger.next_row()
        if Infinite is Torus:
            outcome = choose_step(store, &self.lists, &self.frame, step)
        else:
            outcome = choose_flipped_step(store, step)
            if store.doubt:
                overflow()
        if outcome != STEP:
            break
        if self.ledger.length == self.ledger.max_steps:
            return LIMIT
        self.ledger.length += 1
        self.ledger.certain += 1
        if Infinite is Torus:
            take_step(store, &self.lists, &self.frame, step, False)
        else:
            move_flipped(store, step.a, step.j - 1, step.i - 1)
    if Infinite is Torus:
        for k in range(d):
            types += self.lists.faces[k].count > 0
    return FLAT if types == 1 else BLOCKED
