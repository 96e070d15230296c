"""Expansions of vectors in machine integers."""

from cpython.object cimport PyObject
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.stdint cimport int64_t
from libc.string cimport memset

from ..runtime cimport MAX_DIM, poll, poll_sometimes
from ..sources cimport FLOATS
from .algorithms cimport BRUN, Matrix, apply_step, next_step, row_width
from .entries cimport BOX_BITS, Exact, Machine, set_box
from .ledger cimport FLAT, LIMIT


cdef int expand_vector(int kind, const Item *vector, int algorithm, Ledger ledger) except -1 nogil:
    """Returns the stop."""
    cdef int64_t low[MAX_DIM]
    cdef int64_t width[MAX_DIM]
    cdef int64_t *row
    cdef Machine v
    cdef int k
    v.d, v.boxed, v.doubt = vector.d, False, False
    for k in range(v.d):
        v.value[k] = vector.normal[k]
    if kind == FLOATS:
        for k in range(v.d):
            low[k], width[k] = vector.floats[k].low, vector.floats[k].width
        set_box(&v, low, width)
        for k in range(v.d):
            v.open_ends |= vector.floats[k].open_ends << k
    while True:
        row = ledger.next_row()
        if algorithm != BRUN:  # whose rows are never padded
            memset(row, 0, ledger.width * sizeof(int64_t))
        if not next_step(&v, algorithm, row):
            return FLAT
        if ledger.length == ledger.max_steps:
            return LIMIT
        v.boxed &= not v.doubt
        ledger.certain += not v.doubt
        apply_step(&v, algorithm, row)
        ledger.length += 1
        ledger.spend(v.d * v.d)


def width_of_rows(int algorithm, int d):
    return row_width(algorithm, d)


cdef tuple coarsened(list lows, list highs, bits):
    """The box, scaled and rounded outward to this many bits. Only an entry 0 stays exact."""
    shift = max(highs).bit_length() - bits
    if shift < 0:
        return [x << -shift for x in lows], [(x << -shift) + (x > 0) for x in highs]
    return [x >> shift for x in lows], [(x >> shift) + (x > 0) for x in highs]


cdef list times(list matrix, list vector):
    cdef Py_ssize_t k
    cdef list row, result = []
    for row in matrix:
        total = 0
        for k in range(len(vector)):
            total += row[k] * vector[k]
        result.append(total)
    return result


cdef list leap(list lows, list highs, int algorithm, Ledger ledger):
    """Takes the steps that a box of machine integers shares. Returns the matrix that applies them,
    or None if there are none."""
    cdef int64_t low[MAX_DIM]
    cdef int64_t width[MAX_DIM]
    cdef int64_t *row
    cdef Machine v
    cdef Py_ssize_t before = ledger.length
    cdef int k, t, d = len(lows)
    v.d = d
    for k in range(d):
        v.value[k], low[k] = highs[k], lows[k]
        width[k] = v.value[k] - low[k]
    set_box(&v, low, width)
    while ledger.length < ledger.max_steps:
        row = <int64_t *> memset(ledger.next_row(), 0, ledger.width * sizeof(int64_t))
        if not next_step(&v, algorithm, row) or v.doubt:
            break
        apply_step(&v, algorithm, row)
        ledger.length += 1
        ledger.spend(d * d)
    if ledger.length == before:
        return None
    return [[v.span[k][t] // max(width[t], 1) for t in range(d)] for k in range(d)]


def take_leaps(list lows, list highs, bits, int algorithm, Py_ssize_t most):
    """Steps that all vectors between these integers share, as far as so many bits of them show.

    Returns the rows, and the columns of the matrix that applies them.
    """
    cdef int k, t, d = len(lows)
    cdef Ledger ledger = Ledger(row_width(algorithm, d), most, PY_SSIZE_T_MAX)
    cdef list forms, centre, radius, columns = [[int(k == t) for k in range(d)] for t in range(d)]
    lows, highs = coarsened(lows, highs, min(bits, max(highs).bit_length() + BOX_BITS))
    while True:
        low, high = coarsened(lows, highs, BOX_BITS - 1)
        forms = leap(low, high, algorithm, ledger)
        if forms is None:
            return ledger.rows(), columns
        poll()
        columns = [times(forms, column) for column in columns]
        # Twice the centre and twice the radius, since scaling changes no step.
        centre = times(forms, [highs[k] + lows[k] for k in range(d)])
        forms = [[abs(entry) for entry in row] for row in forms]
        radius = times(forms, [highs[k] - lows[k] for k in range(d)])
        lows = [max(centre[k] - radius[k], 0) for k in range(d)]
        highs = [centre[k] + radius[k] for k in range(d)]


def exact_step(entries, int d, bint boxed, int algorithm):
    """The row of the next step, with -1 for each quotient. None at the end, or if in doubt."""
    cdef Exact v = Exact(d, boxed, False, <PyObject *> entries)
    cdef int64_t row[MAX_DIM]
    cdef int k
    memset(row, 0, sizeof(row))
    if next_step(&v, algorithm, row) and not v.doubt:
        return [row[k] for k in range(row_width(algorithm, d))]
    return None


def multiply_steps(
    const int64_t[:, ::1] steps, const int64_t[::1] offsets, int algorithm, int64_t[:, :, ::1] out
):
    """Writes each item's matrix over zeros. Returns the first item that leaves int64, or -1."""
    cdef Matrix product = Matrix(out.shape[1], NULL, False)
    cdef Py_ssize_t item = -1, r
    with nogil:
        while item + 1 < out.shape[0] and not product.lost:
            item += 1
            product.entry = &out[item, 0, 0]
            for r in range(product.d):
                out[item, r, r] = 1
            for r in range(offsets[item], offsets[item + 1]):
                poll_sometimes(r)
                apply_step(&product, algorithm, &steps[r, 0])
    return item if product.lost else -1
