"""The main loop: take each item from its source, and expand it while it is in the cache."""

cimport cython
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.stdint cimport int32_t, int64_t, uint8_t

import numpy as np

from ..runtime cimport Buffer, chosen_path
from ..sources cimport DECLINED, FLIPPED, FLOATS, GRID, PLANE, ROWS, RawItem, Source
from .algorithms cimport BRUN, is_defined, row_width
from .ledger cimport DEFERRED, FLAT, LIMIT, Ledger
from .patches cimport PatchExpander
from .surfaces cimport SurfaceExpander
from .vectors cimport expand_vector

from ..runtime import Deferral


cdef extern from "expansion/lanes.h" nogil:
    enum: LANES, MOST_ROUNDS, SPARE_BYTES

    ctypedef struct Lanes:
        int d, count
        int32_t lengths[LANES]
        int64_t quotient_bits

    bint join_lanes(Lanes *lanes, const int64_t *vector, int d)
    void run_lanes(int path, Lanes *lanes, void *records, int64_t rounds)
    void write_lanes(int path, const Lanes *lanes, const void *records, void *rows, int size)


def expand_items(
    Source source, Py_ssize_t stop, int algorithm, Py_ssize_t max_steps, Py_ssize_t cap, room,
    Py_ssize_t start=0, Py_ssize_t enough=PY_SSIZE_T_MAX
):
    """Expands a source's items from `start` up to `stop`, with the algorithm of this code.

    It ends early, with fewer results, once their steps take `enough` bytes.

    Returns the columns (lengths, certain, stops, dims, steps) that `Columns` describes. An item is
    deferred, and has the stop DEFERRED, if its source declines it or a kernel raises `Deferral`.

    An item stops at the user's `max_steps`. A vector or an infinite surface could go on for ever,
    so it stops at `cap` instead, which is never above `max_steps`. To stop at a cap that is below
    it is an error, which Python will raise. So the work ends there, and that item and all after it
    are deferred. If the steps need more than `room` bytes, this raises BufferError.
    """
    source.check_length(stop)
    cdef Py_ssize_t k = 0, count = stop - start
    cdef Expander expander = Expander(source.dim, count, algorithm, max_steps, cap, room)
    cdef Ledger ledger = expander.ledger
    while k < count:
        try:
            with nogil:
                while k < count and expander.expand(source, start + k, k):
                    k += 1
                    if ledger.kept_numbers * ledger.number_size >= enough:
                        count = k
            break
        except Deferral:  # item k keeps the stop DEFERRED, and the work goes on after it
            k += 1
    expander.finish_lanes()
    return *[column[:count] for column in expander.columns], ledger.kept_rows()


@cython.final
cdef class Expander:
    """Hands each item to the kernel for its kind, and notes the result."""

    cdef int algorithm
    cdef Py_ssize_t max_steps, cap
    cdef Ledger ledger, scratch  # the steps in `scratch` are counted, and not kept
    cdef PatchExpander patches
    cdef SurfaceExpander surfaces
    cdef tuple columns
    cdef int32_t[::1] lengths, certain
    cdef uint8_t[::1] stops, dims
    # Integer vectors wait in the lanes, to be expanded together.
    cdef bint uses_lanes
    cdef Lanes lanes
    cdef Py_ssize_t waiting[LANES]  # the place of the result of each lane
    cdef Buffer records

    def __cinit__(self, int dim, count, int algorithm, max_steps, cap, room):
        self.algorithm, self.max_steps, self.cap = algorithm, max_steps, cap
        self.ledger = Ledger(row_width(algorithm, dim), cap, room)
        self.scratch = Ledger(row_width(algorithm, dim), cap, room)
        self.patches = PatchExpander(self.ledger, algorithm)
        self.surfaces = SurfaceExpander(self.ledger, algorithm)
        self.columns = (
            np.zeros(count, np.int32), np.zeros(count, np.int32),
            np.full(count, DEFERRED, np.uint8), np.zeros(count, np.uint8)
        )
        self.lengths, self.certain, self.stops, self.dims = self.columns
        self.records = Buffer()
        self.uses_lanes = algorithm == BRUN and count > 1
        self.uses_lanes &= self.cap >= min(self.max_steps, MOST_ROUNDS)

    cdef bint expand(self, Source source, Py_ssize_t index, Py_ssize_t k) except -1 nogil:
        """Makes and expands an item, as result k. Returns False if it wants over `cap` steps."""
        cdef RawItem item
        item.grid = &self.patches.grid
        cdef int stop = DEFERRED, kind = source.make(index, &item)
        if kind == PLANE and self.uses_lanes and join_lanes(&self.lanes, item.plane.normal, item.d):
            self.waiting[self.lanes.count - 1] = k
            if self.lanes.count == LANES:
                self.finish_lanes()
            return True
        self.finish_lanes()  # since steps are kept in the order of their items
        self.ledger.length = self.ledger.certain = 0
        self.ledger.allowed_steps = self.max_steps if kind in (ROWS, GRID) else self.cap
        if kind == DECLINED or not is_defined(self.algorithm, item.d):
            return True
        if kind in (PLANE, FLOATS):
            stop = expand_vector(kind, &item, self.algorithm, self.ledger)
        elif kind in (ROWS, GRID):
            stop = self.patches.expand(kind, &item)
        elif kind == FLIPPED and item.toggled.is_rounded:
            stop = self.expand_rounded(&item)
        else:
            stop = self.surfaces.expand(kind, &item)
        if stop == LIMIT and self.ledger.allowed_steps < self.max_steps:
            return False
        if stop != DEFERRED:
            self.ledger.keep_steps()
            self.lengths[k], self.certain[k] = self.ledger.length, self.ledger.certain
            self.stops[k], self.dims[k] = stop, item.d
        return True

    cdef int expand_rounded(self, RawItem *item) except -1 nogil:
        """Expands a flipped plane of floats. Only its plane's certain steps can be certain."""
        if item.floats == NULL:
            return DEFERRED
        cdef int stop = self.surfaces.expand(FLIPPED, item)
        self.scratch.length = self.scratch.certain = 0
        self.scratch.allowed_steps = self.ledger.length
        expand_vector(FLOATS, item, self.algorithm, self.scratch)
        self.ledger.certain = self.scratch.certain
        return stop

    cdef inline int finish_lanes(self) except -1 nogil:
        """Expands the vectors that wait in the lanes, and empties those."""
        if not self.lanes.count:
            return 0
        # One round more than is allowed shows whether a vector stops at the limit.
        cdef Py_ssize_t k, length, total = 0, most = min(self.max_steps, MOST_ROUNDS)
        cdef void *records = self.records.reserve((most + 1) * LANES * 8)
        cdef int lane
        run_lanes(chosen_path(), &self.lanes, records, most + 1)
        for lane in range(self.lanes.count):
            k, length = self.waiting[lane], min(self.lanes.lengths[lane], most)
            self.stops[k] = LIMIT if self.lanes.lengths[lane] > most else FLAT
            self.lanes.lengths[lane] = self.lengths[k] = self.certain[k] = length
            self.dims[k] = self.lanes.d
            total += length
        if self.waiting[0] == 0:  # the first vectors show about how many steps all will take
            self.ledger.expect(3 * total * (self.lengths.shape[0] // LANES))
        cdef void *rows = self.ledger.add_numbers(3 * total, self.lanes.quotient_bits, SPARE_BYTES)
        write_lanes(chosen_path(), &self.lanes, records, rows, self.ledger.number_size)
        self.lanes.count = 0
        return self.ledger.spend(total)
