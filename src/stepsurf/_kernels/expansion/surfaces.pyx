"""Expansions of infinite surfaces: load each into a store, and take steps until one fails."""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from ..stores.table cimport fill_table, free_table
from ..runtime cimport defer, defer_overflow, sub_overflows
from ..sources cimport PERIODIC, PLANE
from ..stores.torus cimport Torus, load_torus, loaded_size
from .algorithms cimport BRUN, Moves, apply_step, list_moves, next_step, support
from .conditions cimport Conditions, list_conditions
from .entries cimport Machine
from .flipped cimport LEVEL_BITS, Interval, lay_flipped, move_flipped
from .ledger cimport BLOCKED, FLAT, LIMIT
from ..stores.lists cimport lists_size, make_lists
from .respect cimport NOW_ABOVE, NOW_BELOW, cell_meets, flipped_meets
from .rule cimport (STEP, Step, choose_flipped_step, choose_step, move_faces, move_frame,
                    start_frame, take_step)
from .vectors cimport expand_vector

ctypedef fused Infinite:
    Torus
    Flipped


@cython.final
cdef class SurfaceExpander:
    """Expands one flipped or periodic surface after another."""

    def __cinit__(self, Ledger ledger, int algorithm):
        self.ledger, self.algorithm, self.classes = ledger, algorithm, Classes()
        self.cell_memory, self.site_memory = Buffer(), Buffer()

    def __dealloc__(self):
        free_table(&self.flipped.table)

    cdef int expand(self, int kind, const RawItem *surface) except -1 nogil:
        """Expands a PERIODIC or FLIPPED item into the ledger, and returns its stop."""
        cdef Torus *torus
        self.lists.d = surface.d
        if kind == PERIODIC:
            torus = self.load_cell(surface)
            if self.algorithm == BRUN:
                return follow_rule(self, torus, torus.size)
            return follow_normal(self, torus, surface.cell.lattice, torus.strip_count)
        if not surface.toggled.count:
            return expand_vector(PLANE, surface, self.algorithm, self.ledger)
        self.load_flipped(surface)
        if self.algorithm == BRUN:
            return follow_rule(self, &self.flipped, surface.toggled.count)
        self.list_sites(surface)
        return follow_normal(self, &self.flipped, surface.plane.normal, surface.toggled.count)

    cdef Torus *load_cell(self, const RawItem *surface) except NULL nogil:
        """Loads a periodic surface onto a torus, and lists its faces by type."""
        self.classes.lay(surface.cell.lattice, surface.d)
        cdef Torus *torus = self.classes.torus()
        self.ledger.spend(torus.size)
        cdef size_t size = loaded_size(torus)
        cdef char *memory = <char *> self.cell_memory.reserve(
            size + lists_size(torus.strip_count, torus.size, torus.d)
        )
        load_torus(torus, surface.cell.levels, memory)
        make_lists(torus, torus.strip_count, &self.lists, memory + size)
        return torus

    cdef int load_flipped(self, const RawItem *given) except -1 nogil:
        """Loads a flipped plane.

        It is deferred if its normal or a level has over LEVEL_BITS bits.
        """
        cdef int k, d = given.d
        cdef Py_ssize_t r, count = given.toggled.count
        cdef const int64_t *rows = given.toggled.rows
        cdef int64_t most = <int64_t> 1 << LEVEL_BITS
        cdef Flipped *surface = &self.flipped
        cdef bint lost = False
        lay_flipped(surface, d, count, self.site_memory)
        cdef int64_t *site = surface.sites
        surface.is_small, surface.has_wrapped, surface.doubt = True, False, False
        for k in range(d):
            surface.normal[k] = Interval(given.plane.normal[k], given.plane.normal[k])
            lost |= given.plane.normal[k] >= most
        for r in range(count):
            for k in range(d):  # only differences of sites matter, and those stay small
                surface.has_wrapped |= sub_overflows(rows[r * (d + 1) + k], rows[k], &site[k])
            surface.levels[r] = Interval(given.toggled.levels[r], given.toggled.levels[r])
            lost |= not -most < given.toggled.levels[r] < most
            site[d] = 1 if given.toggled.levels[r] >= 0 else -1
            site += d + 1
        return defer_overflow() if lost else 0

    cdef int list_sites(self, const RawItem *given) except -1 nogil:
        """Puts the loaded flipped plane's sites into its table and into lists, by their side."""
        cdef int d = given.d
        cdef Py_ssize_t r, tiles, count = given.toggled.count
        cdef int64_t *rows = self.flipped.sites
        memcpy(rows, given.toggled.rows, count * (d + 1) * sizeof(int64_t))
        for r in range(count):
            rows[r * (d + 1) + d] = 1 + (NOW_BELOW if given.toggled.levels[r] >= 0 else NOW_ABOVE)
        fill_table(&self.flipped.table, rows, count, d, NULL)
        tiles = self.flipped.table.tiles
        make_lists(
            &self.flipped.table, tiles, &self.lists,
            self.cell_memory.reserve(lists_size(tiles, count, d))
        )
        return 0


cdef int follow_rule(SurfaceExpander self, Infinite *store, Py_ssize_t size) except -1 nogil:
    """Takes Brun's steps on the loaded surface until one fails, and returns the stop.

    Every step of an infinite surface is certain, so that is not tested. It ends flat if only one
    type of face is left, which a plane with toggled sites never is. Otherwise it is blocked. That
    includes the rule's outcome UNDECIDED: here it means that the runs to measure have no end.
    """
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
                defer("the intervals of a flipped plane leave its step open")
        if outcome != STEP:
            break
        if self.ledger.length == self.ledger.allowed_steps:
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


cdef int follow_normal(
    SurfaceExpander self, Infinite *store, const int64_t *given_normal, Py_ssize_t bunches
) except -1 nogil:
    """Takes the normal's steps for as long as the surface meets their conditions.

    This is the rule of every algorithm but Brun's. It returns the stop.
    """
    cdef Machine normal
    cdef Conditions conditions
    cdef Moves moves
    cdef int64_t *row
    cdef int n, d = self.lists.d
    normal.d, normal.boxed, normal.doubt = d, False, False
    memcpy(normal.value, given_normal, d * sizeof(int64_t))
    start_frame(&self.frame, d)
    while True:
        self.ledger.spend(bunches * d * 16)
        row = self.ledger.next_blank_row()
        if not next_step(&normal, self.algorithm, row):
            if Infinite is Torus:
                return FLAT
            else:
                return BLOCKED
        list_conditions(self.algorithm, row, d, support(&normal, False), &conditions)
        for n in range(conditions.count):
            if Infinite is Torus:
                if not cell_meets(store, &self.lists, &self.frame, conditions.each[n]):
                    return BLOCKED
            elif not flipped_meets(
                store, &self.lists, &self.frame, normal.value, conditions.each[n]
            ):
                return BLOCKED
        if self.ledger.length == self.ledger.allowed_steps:
            return LIMIT
        self.ledger.length += 1
        self.ledger.certain += 1
        apply_step(&normal, self.algorithm, row)
        list_moves(self.algorithm, row, d, &moves)
        if Infinite is Torus:
            move_faces(store, &self.lists, &self.frame, &moves)
        else:
            for n in range(moves.count):
                move_frame(&self.frame, moves.each[n], d)
