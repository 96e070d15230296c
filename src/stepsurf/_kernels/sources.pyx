"""The sources that start a chain: they hand out what users hold."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.stdint cimport INT64_MIN, int32_t
from libc.string cimport memcpy

import numpy as np

from .expansion.floats cimport Given, load_powers, round_vector
from .runtime cimport MAX_DIM, add_product_overflows, poll

cdef object integer = np.integer, ndarray = np.ndarray
cdef dict FLOAT_BITS = {float: 64, np.float64: 64, np.float32: 32, np.float16: 16}


cdef class Source:
    """This one declines every item."""

    def __cinit__(self):
        self.length = PY_SSIZE_T_MAX

    def __init__(self, int dim):
        self.dim = dim

    cdef void add_column(self, Py_ssize_t entries) noexcept:
        """Notes an array with an entry for each item, or with one entry that all share."""
        if entries != 1:
            self.length = min(self.length, entries)

    cdef int add_offsets(self, const int64_t[::1] offsets, Py_ssize_t values) except -1:
        """Notes rising offsets, which cut an array of so many values into a part for each item."""
        self.length = min(self.length, offsets.shape[0] - 1)
        if not offsets.shape[0] or offsets[0] < 0 or offsets[offsets.shape[0] - 1] > values:
            raise IndexError(f"the offsets of a source do not lie within its {values} values")
        return 0

    cdef void build_on(self, Source parent) noexcept:
        """Notes that its item k is made from item k of another source."""
        self.dim, self.length = parent.dim, min(self.length, parent.length)

    cdef int check_length(self, Py_ssize_t wanted) except -1:
        """`make` checks no index, so whoever calls it checks here first."""
        if wanted > self.length:
            raise IndexError(f"{wanted} items are wanted, from a column of {self.length}")
        return 0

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
        self.add_column(len(normals))
        self.add_column(len(intercepts))

    cdef int make(self, Py_ssize_t k, Item *item) except -1 nogil:
        item.d, item.count = self.dim, 0
        item.normal = &self.normals[own(k, self.normals.shape[0]), 0]
        item.intercept = self.intercepts[own(k, self.intercepts.shape[0])]
        return PLANE


@cython.final
cdef class Floats(Source):
    """Vectors of floats of so many bits, held as doubles; or the normals of planes through 0."""

    cdef const double[:, ::1] rows
    cdef int bits
    cdef bint is_through_origin
    cdef Rounded rounded

    def __init__(self, rows, int bits, bint is_through_origin):
        self.rows, self.dim, self.bits = rows, rows.shape[1], bits
        self.is_through_origin = is_through_origin
        self.add_column(len(rows))
        load_powers()

    cdef int make(self, Py_ssize_t k, Item *item) except -1 nogil:
        cdef Given numbers[MAX_DIM]
        cdef int t
        for t in range(self.dim):
            numbers[t] = Given(self.bits, self.rows[own(k, self.rows.shape[0]), t], 0)
        item.d, item.count, item.intercept = self.dim, 0, 0 if self.is_through_origin else INT64_MIN
        item.floats, item.normal = &self.rounded, self.rounded.normal
        return FLOATS if round_vector(numbers, self.dim, &self.rounded) else DECLINED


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
        self.add_offsets(self.offsets, len(rows))

    cdef int make(self, Py_ssize_t k, Item *item) except -1 nogil:
        item.d, item.count = self.dim, self.offsets[k + 1] - self.offsets[k]
        item.rows = self.start + self.offsets[k] * (self.dim + 1) * self.width
        item.narrow, item.on_surface = self.width == sizeof(int32_t), False
        return ROWS


@cython.final
cdef class Joined(Source):
    """Item k is item `places[k]` of the source `sources[numbers[k]]`."""

    cdef list sources
    cdef Buffer pointers  # to the sources, since a list cannot be read without the GIL
    cdef const int64_t[::1] numbers, places

    def __init__(self, list sources, numbers, places):
        self.sources, self.numbers, self.places, self.dim = list(sources), numbers, places, 2
        self.pointers = Buffer()
        cdef void **pointers = <void **> self.pointers.reserve(len(sources) * sizeof(void *))
        cdef Source source
        cdef Py_ssize_t k
        for number, source in enumerate(self.sources):
            pointers[number], self.dim = <void *> source, max(self.dim, source.dim)
        self.length = min(len(numbers), len(places))
        for k in range(self.length):
            (<Source> self.sources[self.numbers[k]]).check_length(self.places[k] + 1)

    cdef int make(self, Py_ssize_t k, Item *item) except -1 nogil:
        return (<Source> (<void **> self.pointers.data)[self.numbers[k]]).make(self.places[k], item)


cdef const void *start_of(array) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef const void *start = view.buf
    PyBuffer_Release(&view)
    return start


# A packed surface is bytes: this head, the normal or the table, any sites, and then the levels.
ctypedef struct Head:
    int64_t kind, d, count, intercept


cdef inline bint read_integer(number, int64_t *value) except -1:
    cdef int lost
    value[0] = PyLong_AsLongLongAndOverflow(number, &lost)
    return not lost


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
    """An integer plane, and any toggled sites as tuples or as int64 rows. None if too large."""
    cdef Py_ssize_t k, r, d = len(normal), count = 0 if sites is None else len(sites)
    cdef int kind = PLANE if sites is None else FLIPPED
    cdef bytes packed = start_packing(kind, d, count, intercept, d + count * (d + 2))
    cdef Head *head = head_of(packed)
    cdef int64_t *entries = <int64_t *> (head + 1)
    cdef int64_t *row = entries + d
    cdef int64_t *level = row + count * (d + 1)
    for k in range(d):
        if not read_integer(normal[k], &entries[k]):
            return None
    if count and head.intercept == INT64_MIN:
        return None
    cdef const int64_t *table = NULL
    if type(sites) is ndarray:
        table = <const int64_t *> start_of(sites)
    tuples = iter(sites) if count and table == NULL else None
    for r in range(count):
        row[d], level[0], site = 1, -head.intercept, None if tuples is None else next(tuples)
        for k in range(d):
            if table != NULL:
                row[k] = table[r * d + k]
            elif not read_integer((<tuple> site)[k], &row[k]):
                return None
            if add_product_overflows(level, row[k], entries[k]):
                return None
        row, level = row + d + 1, level + 1
    return packed


cdef int read_vector(tuple vector, Given *entry) except -1:
    """Its kind: PLANE for a valid vector of integers that fit, and FLOATS if it has floats too."""
    cdef int kind = DECLINED
    for number in vector:
        if type(number) is int or isinstance(number, integer) and number.dtype.kind != "m":
            entry.bits = 0
            if not read_integer(number, &entry.whole) or entry.whole < 0:
                return DECLINED
            kind = PLANE if kind == DECLINED and entry.whole else kind
        elif type(number) in FLOAT_BITS:
            entry.bits, entry.real, kind = FLOAT_BITS[type(number)], number, FLOATS
            load_powers()
        else:
            return DECLINED
        entry += 1
    return kind


ctypedef struct Held:
    int kind, d
    Py_ssize_t count  # for a vector: its place among the entries
    const void *data  # NULL for a vector


@cython.final
cdef class Packed(Source):
    """Tuples of numbers, and values of `kinds` whose `_packed()` gives bytes or rows of faces."""

    cdef list kept
    cdef Buffer held, entries
    cdef Rounded rounded

    def __init__(self, list items, kinds=()):
        self.kept, self.held, self.entries, self.dim = [], Buffer(), Buffer(), 2
        cdef Held *held = <Held *> self.held.reserve(len(items) * sizeof(Held))
        cdef Head *head
        cdef Given *entries
        cdef Py_ssize_t d, used = 0
        self.add_column(len(items))
        for item in items:
            held[0] = Held(DECLINED, 0, 0, NULL)
            if type(item) is tuple:
                d = len(<tuple> item)
                if 2 <= d <= MAX_DIM:
                    entries = <Given *> self.entries.grow((used + d) * sizeof(Given))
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
        cdef const Given *numbers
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
            numbers = <const Given *> self.entries.data + held.count
            item.count, item.intercept = 0, 0
            item.floats, item.normal = &self.rounded, self.rounded.normal
            if held.kind == FLOATS:
                return FLOATS if round_vector(numbers, item.d, &self.rounded) else DECLINED
            for t in range(item.d):
                self.rounded.normal[t] = numbers[t].whole
        return held.kind


def copy_patches(Source source, Py_ssize_t k, int64_t[:, ::1] rows, int64_t[::1] offsets):
    """From patch k on, up to one that is declined or finds no room. Returns that one's index."""
    cdef Item item
    cdef Py_ssize_t r, size
    cdef int64_t *out
    item.grid = NULL
    source.check_length(offsets.shape[0] - 1)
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
