"""Brun expansions of infinite surfaces: load each into a store, and run the rule on it.

A surface arrives packed as int64: its kind, d and a count, and then its own numbers.
"""

cimport cython
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.object cimport PyObject
from libc.stdint cimport int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

from ..faces.table cimport Spot, free_table
from ..runtime cimport MAX_DIM, Buffer, add_product_overflows, poll, poll_sometimes, sub_overflows
from ..surfaces.torus cimport (Cell, Shift, Torus, find_faces, lay_torus, next_fields, torus_words,
                               unit_shift)
from .flipped cimport LEVEL_BITS, Flipped, move_sites
from .floats cimport read_integer
from .ledger cimport BLOCKED, FLAT, LIMIT, Ledger
from .patch cimport Lists, lists_size, make_lists
from .rule cimport STEP, Asked, Frame, Step, choose_step, rename, start_frame, take_step

cdef enum:
    PERIODIC, FLIPPED

cdef enum:
    HEAD = 3
    STRETCH = 1 << 22  # cells between two looks for Ctrl-C

ctypedef fused Infinite:
    Torus
    Flipped


cdef inline int64_t *numbers_of(bytes packed) noexcept:
    return <int64_t *> PyBytes_AS_STRING(packed)


cdef bytes start_packing(int kind, int d, Py_ssize_t count, Py_ssize_t size):
    cdef bytes packed = PyBytes_FromStringAndSize(NULL, (HEAD + size) * sizeof(int64_t))
    cdef int64_t *head = numbers_of(packed)
    head[0], head[1], head[2] = kind, d, count
    return packed


def pack_periodic(const int64_t[:, ::1] table, const int64_t[::1] levels):
    """The levels come last."""
    cdef Py_ssize_t d = table.shape[1], count = levels.shape[0], size = d * (d + 1)
    cdef bytes packed = start_packing(PERIODIC, d, count, size + count)
    memcpy(numbers_of(packed) + HEAD, &table[0, 0], size * sizeof(int64_t))
    memcpy(numbers_of(packed) + HEAD + size, &levels[0], count * sizeof(int64_t))
    return packed


def pack_flipped(tuple normal, intercept, dict signs):
    """For an integer plane and at least one site. None if the numbers are too large."""
    cdef Py_ssize_t k, d = len(normal), count = len(signs)
    cdef bytes packed = start_packing(FLIPPED, d, count, d + count * (d + 2))
    cdef int64_t *entries = numbers_of(packed) + HEAD
    cdef int64_t *row = entries + d
    cdef int64_t origin[MAX_DIM]
    cdef int64_t base, most = <int64_t> 1 << LEVEL_BITS
    if not read_integer(-intercept, &base):
        return None
    for k in range(d):
        if not read_integer(normal[k], &entries[k]) or entries[k] >= most:
            return None
    for site, side in signs.items():
        row[d], row[d + 1] = base, side
        for k in range(d):
            if not read_integer((<tuple> site)[k], &row[k]):
                return None
            if row == entries + d:  # only differences of sites matter, and those stay small
                origin[k] = row[k]
            if add_product_overflows(&row[d], row[k], entries[k]):
                return None
            if sub_overflows(row[k], origin[k], &row[k]):
                return None
        if not -most < row[d] < most:
            return None
        row += d + 2
    return packed


@cython.final
cdef class Expander:
    """Expands one packed surface after another."""

    cdef Ledger ledger
    cdef Buffer memory
    cdef Torus torus
    cdef Flipped flipped
    cdef Lists lists
    cdef Frame frame

    def __dealloc__(self):
        free_table(&self.flipped.table)

    cdef int expand(self, const int64_t *packed, Py_ssize_t item) except -1 nogil:
        cdef int stop
        self.lists.d = packed[1]
        if packed[0] == PERIODIC:
            self.load_torus(packed + HEAD, packed[2])
            stop = follow_rule(self, &self.torus, packed[2])
        else:
            self.load_flipped(packed + HEAD, packed[2])
            stop = follow_rule(self, &self.flipped, packed[2])
        self.ledger.close(item, self.lists.d, stop, self.ledger.length)
        return 0

    cdef int load_torus(self, const int64_t *table, Py_ssize_t size) except -1 nogil:
        cdef int k, d = self.lists.d
        cdef const int64_t *levels = table + d * (d + 1)
        cdef uint64_t fields = 0
        cdef Py_ssize_t c
        cdef Shift unit
        cdef Torus *torus = &self.torus
        lay_torus(torus, table, d)
        cdef Py_ssize_t words = torus_words(torus)
        cdef size_t room = size * sizeof(Cell) + 8 * d * words + lists_size(words, size, d)
        torus.cells = <Cell *> self.memory.reserve(room)
        torus.masks = <uint64_t *> memset(torus.cells + size, 0, 8 * d * words)
        for c in range(size):
            poll_sometimes(c)
            torus.cells[c] = Cell(levels[c], fields)
            fields = next_fields(torus, fields)
        for k in range(d):
            unit, c = unit_shift(torus, k), 0
            while c < size:
                find_faces(torus, k, &unit, c, min(c + STRETCH, size))
                c += STRETCH
                if c < size:
                    poll()
        make_lists(torus, words, &self.lists, torus.masks + d * words)
        return 0

    cdef int load_flipped(self, const int64_t *numbers, Py_ssize_t count) except -1 nogil:
        cdef int d = self.lists.d
        cdef Flipped *surface = &self.flipped
        cdef size_t size = count * (3 * d + 9) * sizeof(int64_t)
        surface.d, surface.count, surface.sites = d, count, <int64_t *> self.memory.reserve(size)
        surface.lines = surface.sites + count * (d + 2)
        surface.changes = surface.lines + 2 * count * (d + 1)
        surface.spots = <Spot *> (surface.changes + 2 * count)
        surface.firsts = <uint32_t *> (surface.spots + 2 * count)
        memcpy(surface.normal, numbers, d * sizeof(int64_t))
        memcpy(surface.sites, numbers + d, count * (d + 2) * sizeof(int64_t))
        return 0


cdef int follow_rule(Expander self, Infinite *store, Py_ssize_t size) except -1 nogil:
    cdef Frame *frame = &self.frame
    cdef Step *step
    cdef int k, types = 0, d = self.lists.d
    start_frame(frame, d)
    while True:
        self.ledger.spend(size * d * 4)
        step = <Step *> self.ledger.next_row()
        if choose_step(store, &self.lists, frame, step) != STEP:
            break
        if self.ledger.length == self.ledger.max_steps:
            return LIMIT
        self.ledger.length += 1
        if Infinite is Torus:
            take_step(store, &self.lists, frame, step, False)
        else:
            move_sites(store, step.a, frame.named[step.j - 1], frame.named[step.i - 1])
            rename(frame, step, d)
    if Infinite is Torus:
        for k in range(d):
            types += self.lists.faces[k].count > 0
    return FLAT if types == 1 else BLOCKED


def expand_packed(list surfaces, Py_ssize_t max_steps, room):
    """The columns. An item that is None, or whose numbers outgrow int64, is deferred."""
    cdef Py_ssize_t k, count = len(surfaces)
    cdef Expander expander = Expander()
    expander.ledger, expander.memory = Ledger(count, 3, max_steps, room), Buffer()
    cdef Buffer memory = Buffer()
    cdef const int64_t **packed = <const int64_t **> memory.reserve(count * sizeof(void *))
    for k in range(count):
        packed[k] = NULL if surfaces[k] is None else numbers_of(surfaces[k])
    k = 0
    while k < count:
        try:
            with nogil:
                while k < count:
                    if packed[k] != NULL:
                        expander.expand(packed[k], k)
                    k += 1
        except OverflowError:
            expander.ledger.length, k = 0, k + 1
    return expander.ledger.columns()


def choose_axes(runs, int d):
    """The i and j of the next step, or None, where `runs(j, i)` gives the set of run lengths."""
    cdef Asked store = Asked(<PyObject *> runs)
    cdef Lists lists
    cdef Frame frame
    cdef Step step
    lists.d = d
    start_frame(&frame, d)
    return (step.i, step.j) if choose_step(&store, &lists, &frame, &step) == STEP else None
