"""Expansions of vectors in machine integers."""

from cpython.object cimport PyObject
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.stdint cimport int64_t
from libc.string cimport memset

import numpy as np

from ..runtime cimport MAX_DIM, Buffer, poll, poll_sometimes
from .algorithms cimport BRUN, Matrix, apply_step, is_defined, next_step, row_width
from .entries cimport BOX_BITS, Exact, Machine, set_box
from .floats cimport Entry, read_float, read_integer, share_scale
from .ledger cimport FLAT, LIMIT, Ledger

cdef object integer = np.integer, float32 = np.float32, float64 = np.float64


cdef int walk(Machine *v, int algorithm, Ledger ledger, Py_ssize_t item) except -1 nogil:
    cdef Py_ssize_t certain = 0
    cdef int64_t *row
    while True:
        row = ledger.next_row()
        if algorithm != BRUN:  # whose rows are never padded
            memset(row, 0, ledger.width * sizeof(int64_t))
        if not next_step(v, algorithm, row):
            ledger.close(item, v.d, FLAT, certain)
            return 0
        if ledger.length == ledger.max_steps:
            ledger.close(item, v.d, LIMIT, certain)
            return 0
        v.boxed &= not v.doubt
        certain += not v.doubt
        apply_step(v, algorithm, row)
        ledger.length += 1
        ledger.spend(v.d * v.d)


def width_of_rows(int algorithm, int d):
    return row_width(algorithm, d)


def expand_array(const int64_t[:, ::1] vectors, int algorithm, Py_ssize_t max_steps, room):
    """The columns for non-negative, non-zero vectors."""
    cdef Py_ssize_t r
    cdef int k
    cdef Machine v
    v.d, v.boxed, v.doubt = vectors.shape[1], False, False
    cdef Ledger ledger = Ledger(vectors.shape[0], row_width(algorithm, v.d), max_steps, room)
    with nogil:
        for r in range(vectors.shape[0]):
            for k in range(v.d):
                v.value[k] = vectors[r, k]
            walk(&v, algorithm, ledger, r)
    return ledger.columns()


ctypedef struct Header:  # d entries follow it
    Py_ssize_t item
    int d
    bint boxed


cdef bint read_vector(tuple vector, Header *header, Entry *entries) except -1:
    """False unless it is a valid vector of integers and floats, which fits."""
    cdef Entry *entry = entries
    cdef bint positive = False
    header.d, header.boxed = len(vector), False
    for number in vector:
        kind = type(number)
        if kind is int or isinstance(number, integer):
            if not read_integer(number, &entry.value) or entry.value < 0:
                return False
            entry[0] = Entry(entry.value, entry.value, 0, 0, 0, False)
        elif kind is float or kind is float64 or kind is float32:
            header.boxed = True
            if not (
                read_float(number, 24, 2.0**-126, entry) if kind is float32
                else read_float(number, 53, 2.0**-1022, entry)
            ):
                return False
        else:
            return False
        positive |= entry.value > 0
        entry += 1
    return positive and (not header.boxed or share_scale(entries, header.d))


cdef void load_vector(Machine *v, const Header *header, const Entry *entries) noexcept nogil:
    cdef int64_t low[MAX_DIM]
    cdef int64_t width[MAX_DIM]
    cdef int k
    v.d, v.boxed, v.doubt = header.d, False, False
    for k in range(v.d):
        v.value[k], low[k], width[k] = entries[k].value, entries[k].low, entries[k].width
    if header.boxed:
        set_box(v, low, width)
        for k in range(v.d):
            v.open_ends |= entries[k].open_ends << k


def expand_tuples(list items, int algorithm, Py_ssize_t max_steps, room):
    """The columns for the items that are tuples which `read_vector` takes. Others are deferred."""
    cdef Buffer tape = Buffer()
    cdef Py_ssize_t k, at = 0, end = 0
    cdef Header *header
    cdef Machine v
    cdef int dim = 2
    for k, item in enumerate(items):
        if type(item) is tuple and is_defined(algorithm, len(<tuple> item)):
            tape.grow(end + sizeof(Header) + MAX_DIM * sizeof(Entry))
            header = <Header *> (tape.data + end)
            if read_vector(item, header, <Entry *> (header + 1)):
                header.item, dim = k, max(dim, header.d)
                end += sizeof(Header) + header.d * sizeof(Entry)
    cdef Ledger ledger = Ledger(len(items), row_width(algorithm, dim), max_steps, room)
    with nogil:
        while at < end:
            header = <Header *> (tape.data + at)
            load_vector(&v, header, <Entry *> (header + 1))
            walk(&v, algorithm, ledger, header.item)
            at += sizeof(Header) + v.d * sizeof(Entry)
    return ledger.columns()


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
    cdef Ledger ledger = Ledger(1, row_width(algorithm, d), most, PY_SSIZE_T_MAX)
    cdef list forms, centre, radius, columns = [[int(k == t) for k in range(d)] for t in range(d)]
    lows, highs = coarsened(lows, highs, min(bits, max(highs).bit_length() + BOX_BITS))
    while True:
        low, high = coarsened(lows, highs, BOX_BITS - 1)
        forms = leap(low, high, algorithm, ledger)
        if forms is None:
            ledger.close(0, d, LIMIT, 0)
            return ledger.columns()[4], columns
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
