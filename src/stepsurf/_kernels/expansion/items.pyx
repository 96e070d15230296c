"""The main loop: take each item from its source, and expand it while it is in the cache."""

from libc.stdint cimport int64_t, uint8_t

import numpy as np

from ..sources cimport DECLINED, FLOATS, GRID, PLANE, ROWS, Item, Source
from .algorithms cimport BRUN, is_defined, row_width
from .ledger cimport DEFERRED, LIMIT, Ledger
from .patches cimport PatchExpander
from .surfaces cimport SurfaceExpander
from .vectors cimport expand_vector


def expand_items(
    Source source, Py_ssize_t count, int algorithm, Py_ssize_t max_steps, Py_ssize_t cap, room
):
    """The columns (lengths, certain, stops, dims, steps).

    An item is deferred if it is declined, is bad, or outgrows int64. `max_steps` is the user's
    limit, and `room` is ours on the bytes of all steps. An item that is not a patch may take only
    `cap` steps. If it wants more, it is an error, so all from there on are deferred.
    """
    source.check_length(count)
    columns = (
        np.zeros(count, np.int64), np.zeros(count, np.int64), np.full(count, DEFERRED, np.uint8),
        np.zeros(count, np.uint8)
    )
    cdef int64_t[::1] lengths = columns[0], certain = columns[1]
    cdef uint8_t[::1] stops = columns[2], dims = columns[3]
    cdef Ledger ledger = Ledger(row_width(algorithm, source.dim), cap, room)
    cdef PatchExpander patches = PatchExpander(ledger)
    cdef SurfaceExpander surfaces = SurfaceExpander(ledger)
    cdef Py_ssize_t k = 0
    cdef int kind, stop
    cdef Item item
    while k < count:
        try:
            with nogil:
                while k < count:
                    item.grid = &patches.grid
                    kind, stop = source.make(k, &item), DEFERRED
                    ledger.max_steps = max_steps if kind in (ROWS, GRID) else cap
                    if kind in (PLANE, FLOATS):
                        if is_defined(algorithm, item.d):
                            stop = expand_vector(kind, &item, algorithm, ledger)
                    elif kind != DECLINED and algorithm == BRUN:
                        if kind in (ROWS, GRID):
                            stop = patches.expand(kind, &item)
                        else:
                            stop = surfaces.expand(kind, &item)
                    if stop == LIMIT and ledger.max_steps < max_steps:
                        k = count
                    elif stop != DEFERRED:
                        lengths[k], certain[k] = ledger.length, ledger.certain
                        stops[k], dims[k] = stop, item.d
                        ledger.start += ledger.length
                    ledger.length, ledger.certain, k = 0, 0, k + 1
        except (ValueError, OverflowError):  # the exact path has the answer, or the error
            ledger.length, ledger.certain, k = 0, 0, k + 1
    return *columns, ledger.rows()
