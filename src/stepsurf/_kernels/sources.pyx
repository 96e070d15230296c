"""The sources that start a chain: they hand out what users hold."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from libc.stdint cimport INT64_MIN, int32_t
from libc.string cimport memcpy

import numpy as np

from .expansion.floats cimport read_float, read_integer, share_scale
from .runtime cimport MAX_DIM, add_product_overflows, poll

cdef object integer = np.integer, float32 = np.float32, float64 = np.float64, ndarray = np.ndarray


cdef class Source:
    """This one declines every item."""

    def __init__(self, int dim):
        self.dim = dim

    cdef int make(self, Py_ssize_t k, Item *item) except -1 nogil:
        """Returns the item's kind. What it points to lasts until the next call."""
        return DECLINED


@cython.final
cdef class Planes(Source):
    """The normals must be non-negative and not zero."""

    cdef const int64_t[:, ::1] normals
    cdef const int64_t[::1] intercepts

    def __init__(self, normals, intercepts):
        self.normals, self.intercepts, self.dim = normals, intercepts, normals.shape[1]

    cdef int make(self, Py_ssize_t k, Item *item) except -1 nogil:
        item.d, item.count = self.dim, 0
        item.normal = &self.normals[own(k, self.normals.shape[0]), 0]
        item.intercept = self.intercepts[own(k, self.intercepts.shape[0])]
        return PLANE


@cython.final
cdef class Faces(Source):
    """Patches in one array of int64 or int32. Those who read the rows check their types."""

    cdef object rows
    cdef const char *start
    cdef const int64_t[::1] offsets
    cdef Py_ssize_t width

    def __init__(self, rows, offsets):
        self.rows, self.offsets, self.dim = rows, offsets, rows.shape[1] - 1
        self.start, self.width = <const char *> start_of(rows), rows.itemsize

    cdef int make(self, Py_ssize_t k, Item *item) except -1 nogil:
        item.d, item.count = self.dim, self.offsets[k + 1] - self.offsets[k]
        item.rows = self.start + self.offsets[k] * (self.dim + 1) * self.width
        item.narrow, item.on_surface = self.width == sizeof(int32_t), False
        return ROWS


cdef const void *start_of(array) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef const void *start = view.buf
    PyBuffer_Release(&view)
    return start


# A packed surface is bytes: this head, the normal or the table, any sites, and then the levels.
ctypedef struct Head:
    int64_t kind, d, count, intercept


cdef inline Head *head_of(bytes packed) noexcept:
    return <Head *> PyBytes_AS_STRING(packed)


cdef bytes start_packing(int kind, int d, Py_ssize_t count, intercept, Py_ssize_t size):
    """An intercept that does not fit becomes one that is not near."""
    cdef bytes packed = PyBytes_FromStringAndSize(NULL, sizeof(Head) + size * sizeof(int64_t))
    cdef Head *head = head_of(packed)
    head[0] = Head(kind, d, count, 0)
    if not read_integer(intercept, &head.intercept):
        head.intercept = INT64_MIN
    return packed


def pack_periodic(const int64_t[:, ::1] table, const int64_t[::1] levels, base):
    cdef Py_ssize_t d = table.shape[1], count = levels.shape[0], size = d * (d + 1)
    cdef bytes packed = start_packing(PERIODIC, d, count, base, size + count)
    cdef int64_t *numbers = <int64_t *> (head_of(packed) + 1)
    memcpy(numbers, &table[0, 0], size * sizeof(int64_t))
    memcpy(numbers + size, &levels[0], count * sizeof(int64_t))
    return packed


def pack_plane(tuple normal, intercept, sites=None):
    """An integer plane, and any toggled sites. None if the numbers are too large."""
    cdef Py_ssize_t k, d = len(normal), count = 0 if sites is None else len(sites)
    cdef int kind = PLANE if sites is None else FLIPPED
    cdef bytes packed = start_packing(kind, d, count, intercept, d + count * (d + 2))
    cdef Head *head = head_of(packed)
    cdef int64_t *entries = <int64_t *> (head + 1)
    cdef int64_t *row = entries + d
    cdef int64_t *level = row + count * (d + 1)
    for k in range(d):
        if not read_integer(normal[k], &entries[k]):
            return None
    for site in sites or ():
        if head.intercept == INT64_MIN:
            return None
        row[d], level[0] = 1, -head.intercept
        for k in range(d):
            if not read_integer((<tuple> site)[k], &row[k]):
                return None
            if add_product_overflows(level, row[k], entries[k]):
                return None
        row, level = row + d + 1, level + 1
    return packed


cdef int read_vector(tuple vector, Entry *entries) except -1:
    """Its kind. Only a valid vector of integers and floats, which fits, is not declined."""
    cdef Entry *entry = entries
    cdef bint positive = False, boxed = False
    for number in vector:
        kind = type(number)
        if kind is int or isinstance(number, integer):
            if not read_integer(number, &entry.value) or entry.value < 0:
                return DECLINED
            entry[0] = Entry(entry.value, entry.value, 0, 0, 0, False)
        elif kind is float or kind is float64 or kind is float32:
            boxed = True
            if not (
                read_float(number, 24, 2.0**-126, entry) if kind is float32
                else read_float(number, 53, 2.0**-1022, entry)
            ):
                return DECLINED
        else:
            return DECLINED
        positive |= entry.value > 0
        entry += 1
    if not positive or (boxed and not share_scale(entries, len(vector))):
        return DECLINED
    return FLOATS if boxed else PLANE


ctypedef struct Held:
    int kind, d
    Py_ssize_t count  # for a vector: its place among the entries
    const void *data  # NULL for a vector


@cython.final
cdef class Packed(Source):
    """Tuples of numbers, and values of `kinds` whose `_packed()` gives bytes or rows of faces."""

    cdef list kept
    cdef Buffer held, entries
    cdef int64_t normal[MAX_DIM]

    def __init__(self, list items, kinds=()):
        self.kept, self.held, self.entries, self.dim = [], Buffer(), Buffer(), 2
        cdef Held *held = <Held *> self.held.reserve(len(items) * sizeof(Held))
        cdef Head *head
        cdef Entry *entries
        cdef Py_ssize_t d, used = 0
        for item in items:
            held[0] = Held(DECLINED, 0, 0, NULL)
            if type(item) is tuple:
                d = len(<tuple> item)
                if 2 <= d <= MAX_DIM:
                    entries = <Entry *> self.entries.grow((used + d) * sizeof(Entry))
                    held[0] = Held(read_vector(item, entries + used), d, used, NULL)
                    used += d
            elif type(item) in kinds:
                item = item._packed()
                self.kept.append(item)
            else:
                item = None
            if type(item) is bytes:
                head = head_of(item)
                held[0] = Held(head.kind, head.d, head.count, head)
            elif type(item) is ndarray:
                held[0] = Held(ROWS, item.shape[1] - 1, len(item), start_of(item))
            self.dim = max(self.dim, held.d)
            held += 1

    cdef int make(self, Py_ssize_t k, Item *item) except -1 nogil:
        cdef Held held = (<Held *> self.held.data)[own(k, self.held.size // sizeof(Held))]
        cdef const Head *head
        cdef int t
        item.d, item.count = held.d, held.count
        if held.kind == ROWS:
            item.rows, item.narrow, item.on_surface = held.data, False, False
        elif held.data != NULL:
            head = <const Head *> held.data
            item.intercept, item.normal = head.intercept, <const int64_t *> (head + 1)
            item.rows = item.normal + item.d
            item.levels = item.normal + item.d + (item.d + 1) * item.count
            if held.kind == PERIODIC:
                item.levels = item.normal + item.d * (item.d + 1)
        elif held.kind != DECLINED:
            item.floats = <const Entry *> self.entries.data + held.count
            item.count, item.intercept, item.normal = 0, 0, self.normal
            for t in range(item.d):
                self.normal[t] = item.floats[t].value
        return held.kind


def copy_patches(Source source, Py_ssize_t k, int64_t[:, ::1] rows, int64_t[::1] offsets):
    """From patch k on, up to one that is declined or finds no room. Returns that one's index."""
    cdef Item item
    cdef Py_ssize_t r, size
    cdef int64_t *out
    item.grid = NULL
    with nogil:
        while k + 1 < offsets.shape[0] and source.make(k, &item) == ROWS:
            if offsets[k] + item.count > rows.shape[0]:
                break
            out, size = &rows[offsets[k], 0], item.count * rows.shape[1]
            if item.narrow:
                for r in range(size):
                    out[r] = (<const int32_t *> item.rows)[r]
            else:
                memcpy(out, item.rows, size * sizeof(int64_t))
            offsets[k + 1] = offsets[k] + item.count
            if offsets[k] >> 18 != offsets[k + 1] >> 18:
                poll()
            k += 1
    return k
