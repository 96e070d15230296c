"""Expansions of vectors in machine integers."""

from cpython.object cimport PyObject
from libc.stdint cimport int64_t
from libc.string cimport memcpy, memset

from ..runtime cimport MAX_DIM
from ..sources cimport FLOATS
from .algorithms cimport (BRUN, Matrix, Moves, apply_step, list_moves, multiply_steps, next_step,
                          row_width)
from .conditions cimport Conditions, list_conditions
from ..numbers.box cimport (BOX_BITS, ZERO, Enclosure, Side, Wide, box_has, open_box, set_form,
                            wide_bits)
from .entries cimport InPython, Long, Machine
from .ledger cimport DEFERRED, FLAT, LIMIT

ctypedef fused Walked:
    Machine
    Long


cdef inline bint is_narrow(const Long *v) noexcept nogil:
    cdef int k
    for k in range(v.d):
        if wide_bits(v.value[k]) > BOX_BITS:
            return False
    return True


cdef int walk(Walked *v, int algorithm, Ledger ledger) except -1 nogil:
    """Takes steps until the expansion stops, and returns the stop.

    For a Long it returns DEFERRED as soon as the entries fit a Machine, which then goes on.
    """
    cdef int64_t *row
    while True:
        if Walked is Long:
            if is_narrow(v):
                return DEFERRED
        # The rows of Brun's algorithm are never padded.
        row = ledger.next_row() if algorithm == BRUN else ledger.next_blank_row()
        if not next_step(v, algorithm, row):
            return FLAT
        if ledger.length == ledger.allowed_steps:
            return LIMIT
        v.boxed &= not v.doubt
        ledger.certain += not v.doubt
        apply_step(v, algorithm, row)
        ledger.length += 1
        ledger.spend(v.d * v.d)


cdef int expand_vector(int kind, const RawItem *item, int algorithm, Ledger ledger) except -1 nogil:
    """Expands a PLANE or FLOATS item into the ledger, and returns its stop."""
    cdef Machine v
    cdef Long wide
    cdef Enclosure box
    cdef int k, stop, d = item.d
    v.d, v.boxed, v.doubt, v.box = d, False, False, &box
    if kind != FLOATS:
        for k in range(d):
            v.value[k] = item.plane.normal[k]
        return walk(&v, algorithm, ledger)
    wide.d, wide.boxed, wide.doubt, wide.box = d, True, False, &box
    memcpy(wide.value, item.floats.values, d * sizeof(Wide))
    memcpy(box.sides, item.floats.sides, d * sizeof(Side))
    open_box(&box, d)
    if item.floats.has_forms:
        for k in range(d):
            set_form(&box, k, item.floats.forms[k])
            # No step is certain if the box holds a vector with a negative entry.
            wide.doubt |= not box_has(&box, 1, k, 1, ZERO, ZERO, False)
    stop = walk(&wide, algorithm, ledger)
    if stop != DEFERRED:
        return stop
    v.boxed, v.doubt = wide.boxed, wide.doubt
    for k in range(d):
        v.value[k] = wide.value[k].limb[0]
    return walk(&v, algorithm, ledger)


def width_of_rows(int algorithm, int d):
    """The most numbers in one step of the algorithm with this code."""
    return row_width(algorithm, d)


def exact_step(entries, int d, bint boxed, int algorithm):
    """One step of an `ExactEntries`, whose methods this calls to compare and to divide.

    Returns the step's row, with -1 in place of each quotient, which `entries` has noted. Returns
    None at the end, or if the step does not hold on the whole box.
    """
    cdef InPython v = InPython(d, boxed, False, <PyObject *> entries)
    cdef int64_t row[MAX_DIM]
    cdef int k
    memset(row, 0, sizeof(row))
    if next_step(&v, algorithm, row) and not v.doubt:
        return [row[k] for k in range(row_width(algorithm, d))]
    return None


cdef int fill_row(int64_t *row, numbers) except -1:
    memset(row, 0, MAX_DIM * sizeof(int64_t))
    for k, number in zip(range(MAX_DIM), numbers):
        row[k] = number
    return 0


def moves_of_row(numbers, int algorithm, int d):
    """A valid step's moves (i, times, j), with axes from 0. `times` is -1 for a swap."""
    cdef int64_t row[MAX_DIM]
    cdef Moves moves
    fill_row(row, numbers)
    list_moves(algorithm, row, d, &moves)
    return [(move.i, move.times, move.j) for move in moves.each[:moves.count]]


def conditions_of_row(numbers, int algorithm, int d, int support):
    """A valid step's conditions (sense, i, times, j, k), as conditions.pxd has them."""
    cdef int64_t row[MAX_DIM]
    cdef Conditions found
    fill_row(row, numbers)
    list_conditions(algorithm, row, d, support, &found)
    return [(x.sense, x.i, x.times, x.j, x.k) for x in found.each[:found.count]]


def fill_matrices(
    const int64_t[:, ::1] steps, const int64_t[::1] offsets, int algorithm, int64_t[:, :, ::1] out
):
    """Writes the product of each item's steps into `out`.

    Item k has the rows from `offsets[k]` to `offsets[k + 1]`, which come from an expansion. Returns
    the first item whose matrix leaves int64, or -1.
    """
    cdef Matrix product = Matrix(out.shape[1], NULL, False)
    cdef Py_ssize_t item = -1, start
    with nogil:
        while item + 1 < out.shape[0] and not product.lost:
            item += 1
            product.entry = &out[item, 0, 0]
            start = offsets[item]
            multiply_steps(
                &product, algorithm, &steps[start, 0], offsets[item + 1] - start, steps.shape[1]
            )
    return item if product.lost else -1
