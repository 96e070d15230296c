"""The sources that start a chain: they hand out what users hold."""

cimport cython
from cpython.buffer cimport PyBUF_C_CONTIGUOUS, PyBuffer_Release, PyObject_GetBuffer
from cpython.bytes cimport PyBytes_AS_STRING, PyBytes_FromStringAndSize
from cpython.long cimport PyLong_AsLongLongAndOverflow
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.math cimport fabs
from libc.stdint cimport INT64_MIN, int32_t, uint64_t
from libc.string cimport memcpy

import numpy as np

from .numbers.floats cimport Given, ceiling_of, load_powers, round_vector, set_intercept
from .runtime cimport MAX_DIM, add_product_overflows, chosen_path, poll

from .runtime import Deferral


cdef extern from "platform.h" nogil:
    void PREFETCH(size_t address)

cdef extern from "stores/checksum.h" nogil:
    uint64_t checksum_of(const void *data, Py_ssize_t size, int path)

cdef object integer = np.integer, ndarray = np.ndarray, double_type = np.float64
cdef dict FLOAT_BITS = {float: 64, np.float64: 64, np.float32: 32, np.float16: 16}


cdef class Source:
    """Makes the items of a recipe, one at a time. This base class declines every item."""

    def __cinit__(self):
        self.length = PY_SSIZE_T_MAX

    def __init__(self, int dim):
        self.dim = dim

    cdef void limit_length(self, Py_ssize_t entries) noexcept:
        """Limits the source to the items that one of its arrays can serve.

        Such an array has an entry for each item, or else one entry that all share.
        """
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
        """Raises IndexError unless it can make so many items.

        `make` checks no index, so call this first.
        """
        if wanted > self.length:
            raise IndexError(f"{wanted} items are wanted, from a column of {self.length}")
        return 0

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        """Writes item k, and returns its kind.

        The arrays that it points to last until the next call.
        """
        return DECLINED


@cython.final
cdef class IntegerRows(Source):
    """Rows of int64, as planes through 0. The caller has checked that each is a valid normal."""

    cdef const int64_t[:, ::1] rows

    def __init__(self, rows):
        self.rows, self.dim = rows, rows.shape[1]
        self.limit_length(len(rows))

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        item.d, item.plane = self.dim, IntegerPlane(&self.rows[own(k, self.rows.shape[0]), 0], 0)
        PREFETCH(<size_t> item.plane.normal + 2048)  # a plane takes less time than a cache miss
        return PLANE


@cython.final
cdef class FloatRows(Source):
    """Rows of floats of so many bits, held as doubles, as planes through 0.

    It declines a row that is no valid normal, or that `round_vector` cannot hold.
    """

    cdef const double[:, ::1] rows
    cdef int bits
    cdef Rounded rounded

    def __init__(self, rows, int bits):
        self.rows, self.dim, self.bits = rows, rows.shape[1], bits
        self.limit_length(len(rows))
        load_powers()

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef Given numbers[MAX_DIM]
        cdef int t
        for t in range(self.dim):
            numbers[t] = Given(self.bits, self.rows[own(k, self.rows.shape[0]), t], 0)
        item.d, item.floats = self.dim, &self.rounded
        return FLOATS if round_vector(numbers, self.dim, &self.rounded) else DECLINED


@cython.final
cdef class Intercepts(Source):
    """Each plane through 0, moved to its intercept.

    The intercepts are int64 if `bits` is 0, and otherwise floats of so many bits, held as doubles.
    NaN stands for one that is not known. Such a plane can be expanded, but has no faces here.
    """

    cdef Source parent
    cdef const int64_t[::1] wholes
    cdef const double[::1] reals
    cdef int bits

    def __init__(self, Source parent, intercepts, int bits):
        self.parent, self.bits = parent, bits
        if bits:
            self.reals = intercepts
        else:
            self.wholes = intercepts
        self.build_on(parent)
        self.limit_length(len(intercepts))
        load_powers()

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef Given intercept = Given(self.bits, 0, 0)
        cdef int kind = self.parent.make(k, item)
        if self.bits:
            intercept.real = self.reals[own(k, self.reals.shape[0])]
        else:
            intercept.whole = self.wholes[own(k, self.wholes.shape[0])]
        if kind == FLOATS:
            set_intercept(item.floats, intercept)
        elif kind == PLANE:
            item.plane.intercept = ceiling_of(intercept) if self.bits else intercept.whole
        return kind


@cython.final
cdef class Faces(Source):
    """Patches that lie end to end in one contiguous array of int64 or int32.

    `Patches` has checked that the offsets rise. Nobody has checked the types of the faces, so
    whoever reads the rows must.

    If the rows are a user's own, `checksums` has an entry for each patch, which is 0 until that is
    first made. A patch that has changed since then is declined.
    """

    cdef object rows
    cdef const char *start
    cdef const int64_t[::1] offsets
    cdef Py_ssize_t width
    cdef uint64_t[::1] checksums
    cdef bint is_watched

    def __init__(self, rows, offsets, checksums=None):
        self.rows, self.offsets, self.dim = rows, offsets, rows.shape[1] - 1
        self.start, self.width = <const char *> start_of(rows), rows.itemsize
        self.add_offsets(self.offsets, len(rows))
        if checksums is not None:
            self.checksums, self.is_watched = checksums, True
            self.length = min(self.length, len(checksums))

    def are_unchanged(self, Py_ssize_t k, Py_ssize_t stop):
        """Whether the patches from k up to `stop` still have their checksums."""
        cdef RawItem item
        self.check_length(stop)
        with nogil:
            while k < stop and self.make(k, &item) == ROWS:
                if self.offsets[k] >> 20 != self.offsets[k + 1] >> 20:
                    poll()
                k += 1
        return k >= stop

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        item.d, item.patch.count = self.dim, self.offsets[k + 1] - self.offsets[k]
        item.patch.rows = self.start + self.offsets[k] * (self.dim + 1) * self.width
        item.patch.narrow, item.patch.on_surface = self.width == sizeof(int32_t), False
        if not self.is_watched:
            return ROWS
        cdef Py_ssize_t size = item.patch.count * (self.dim + 1) * self.width
        cdef uint64_t checksum = checksum_of(item.patch.rows, size, chosen_path())
        if not self.checksums[k]:
            self.checksums[k] = checksum
        return ROWS if self.checksums[k] == checksum else DECLINED


@cython.final
cdef class Joined(Source):
    """Items from several sources. Item k is item `places[k]` of `sources[numbers[k]]`."""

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

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        return (<Source> (<void **> self.pointers.data)[self.numbers[k]]).make(self.places[k], item)


cdef const void *start_of(array) except? NULL:
    cdef Py_buffer view
    PyObject_GetBuffer(array, &view, PyBUF_C_CONTIGUOUS)
    cdef const void *start = view.buf
    PyBuffer_Release(&view)
    return start


# A packed surface is bytes: this head, the normal or the lattice, any sites, and then the levels.
ctypedef struct Head:
    int64_t kind, d, count, intercept, is_rounded


cdef inline bint read_integer(number, int64_t *value) except -1:
    cdef int lost
    value[0] = PyLong_AsLongLongAndOverflow(number, &lost)
    return not lost


cdef inline Head *head_of(bytes packed) noexcept:
    return <Head *> PyBytes_AS_STRING(packed)


cdef bytes start_packing(int kind, int d, Py_ssize_t count, intercept, Py_ssize_t size):
    """New bytes with a head, and room for `size` more numbers.

    If the intercept overflows, it stores INT64_MIN, which `is_near` rejects.
    """
    cdef bytes packed = PyBytes_FromStringAndSize(NULL, sizeof(Head) + size * sizeof(int64_t))
    cdef Head *head = head_of(packed)
    head[0] = Head(kind, d, count, 0, False)
    if not read_integer(intercept, &head.intercept):
        head.intercept = INT64_MIN
    return packed


def pack_periodic(const int64_t[:, ::1] lattice, const int64_t[::1] levels, base):
    """The bytes that `Packed` reads for a periodic surface.

    `PeriodicSurface` has checked the levels.
    """
    cdef Py_ssize_t d = lattice.shape[1], count = levels.shape[0], size = d * (d + 1)
    cdef bytes packed = start_packing(PERIODIC, d, count, base, size + count)
    cdef int64_t *numbers = <int64_t *> (head_of(packed) + 1)
    memcpy(numbers, &lattice[0, 0], size * sizeof(int64_t))
    memcpy(numbers + size, &levels[0], count * sizeof(int64_t))
    return packed


def pack_plane(tuple normal, intercept, sites=None, bint is_rounded=False):
    """The bytes that `Packed` reads for a plane in least integers, or None if those overflow.

    For a flipped plane, `sites` has the toggled sites as tuples or as contiguous int64 rows.
    `FlippedPlane` has checked that they leave a surface. It `is_rounded` if it came from floats.
    """
    cdef Py_ssize_t k, r, d = len(normal), count = 0 if sites is None else len(sites)
    cdef int kind = PLANE if sites is None else FLIPPED
    cdef bytes packed = start_packing(kind, d, count, intercept, d + count * (d + 2))
    cdef Head *head = head_of(packed)
    cdef int64_t *entries = <int64_t *> (head + 1)
    cdef int64_t *row = entries + d
    cdef int64_t *level = row + count * (d + 1)
    head.is_rounded = is_rounded
    for k in range(d):
        if not read_integer(normal[k], &entries[k]):
            return None
    if count and head.intercept == INT64_MIN:
        return None
    cdef const int64_t *array = NULL
    if type(sites) is ndarray:
        array = <const int64_t *> start_of(sites)
    tuples = iter(sites) if count and array == NULL else None
    for r in range(count):
        row[d], level[0], site = 1, -head.intercept, None if tuples is None else next(tuples)
        for k in range(d):
            if array != NULL:
                row[k] = array[r * d + k]
            elif not read_integer((<tuple> site)[k], &row[k]):
                return None
            if add_product_overflows(level, row[k], entries[k]):
                return None
        row, level = row + d + 1, level + 1
    return packed


cdef int read_vector(tuple vector, Given *entry) except -1:
    """Reads a tuple of numbers into `entry`, and returns the kind of item that it makes.

    That is PLANE for a valid vector of integers that fit, FLOATS if it has a float, and DECLINED
    otherwise.
    """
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


def plain_floats(normal, intercept):
    """A list of the entries of a valid normal with doubles, and then the intercept; or None.

    Each number must be an int up to 2^53 in size, or a double from 1e-300 to 1e300.
    """
    cdef bint has_float = False, has_positive = False
    cdef double size
    if type(normal) is ndarray and normal.ndim == 1 and normal.dtype == double_type:
        normal = normal[:MAX_DIM + 1].tolist()
    if type(normal) not in (tuple, list) or not 2 <= len(normal) <= MAX_DIM:
        return None
    cdef list numbers = [*normal, intercept]
    cdef Py_ssize_t k, d = len(normal)
    for k in range(d + 1):
        if type(numbers[k]) is float or type(numbers[k]) is double_type:
            size = numbers[k]
            numbers[k], has_float = size, has_float or k < d
        elif type(numbers[k]) is int and abs(numbers[k]) <= 9007199254740992:
            size = numbers[k]
        else:
            return None
        if size and not 1e-300 < (fabs(size) if k == d else size) < 1e300:
            return None
        has_positive |= size > 0 and k < d
    return numbers if has_float and has_positive else None


ctypedef struct Held:
    int kind, d
    Py_ssize_t count  # sites, classes or faces; for a vector, its first entry
    const void *data  # NULL for a vector


@cython.final
cdef class Packed(Source):
    """A list of Python values, read once so that items can be made without the GIL.

    An item is a tuple of numbers, or a value of one of `kinds`, whose `_packed()` gives the bytes
    of a surface, the list from `plain_floats`, or the rows of a patch. Any other is declined.
    """

    cdef list kept
    cdef Buffer held, entries
    cdef Rounded rounded

    def __init__(self, list items, kinds=()):
        self.kept, self.held, self.entries, self.dim = [], Buffer(), Buffer(), 2
        cdef Held *held = <Held *> self.held.reserve(len(items) * sizeof(Held))
        cdef Head *head
        cdef Given *entries
        cdef Py_ssize_t d, used = 0
        self.limit_length(len(items))
        for item in items:
            held[0] = Held(DECLINED, 0, 0, NULL)
            intercept = 0
            if type(item) is not tuple:
                item = item._packed() if type(item) in kinds else None
                self.kept.append(item)
            if type(item) is list:
                item, intercept = tuple(item[:len(item) - 1]), item[len(item) - 1]
            if type(item) is tuple and 2 <= len(<tuple> item) <= MAX_DIM:
                d = len(<tuple> item)
                entries = <Given *> self.entries.grow((used + d + 1) * sizeof(Given)) + used
                held[0], used = Held(read_vector(item, entries), d, used, NULL), used + d + 1
                if type(intercept) is int:
                    entries[d] = Given(0, 0, intercept)
                else:
                    entries[d] = Given(64, intercept, 0)
            elif type(item) is bytes:
                head = head_of(item)
                held[0] = Held(head.kind, head.d, head.count, head)
            elif type(item) is ndarray:
                held[0] = Held(ROWS, item.shape[1] - 1, len(item), start_of(item))
            self.dim = max(self.dim, held.d)
            held += 1

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef Held held = (<Held *> self.held.data)[own(k, self.held.size // sizeof(Held))]
        cdef const Head *head = <const Head *> held.data
        cdef const int64_t *packed
        cdef const Given *numbers
        cdef int t, d = held.d
        item.d = d
        if held.kind == ROWS:
            item.patch = FaceRows(held.data, held.count, False, False)
        elif held.kind == PERIODIC:
            packed = <const int64_t *> (head + 1)
            item.cell = Cell(packed, held.count, head.intercept, packed + d * (d + 1), True)
        elif head != NULL:
            packed = <const int64_t *> (head + 1)
            item.plane = IntegerPlane(packed, head.intercept)
            item.toggled = Toggled(
                held.count, packed + d, packed + d + (d + 1) * held.count, head.is_rounded
            )
            item.floats = NULL
        elif held.kind != DECLINED:
            numbers = <const Given *> self.entries.data + held.count
            if held.kind == FLOATS:
                item.floats = &self.rounded
                if not round_vector(numbers, d, &self.rounded):
                    return DECLINED
                set_intercept(&self.rounded, numbers[d])
                return FLOATS
            for t in range(d):
                self.rounded.normal[t] = numbers[t].whole
            item.plane = IntegerPlane(&self.rounded.normal[0], 0)
        return held.kind


def copy_patches(Source source, Py_ssize_t k, int64_t[:, ::1] rows, int64_t[::1] offsets):
    """Copies the patches from k on into `rows`, from `offsets[k]` on, and writes their offsets.

    It stops at the end of `offsets`, or at a patch that is declined or finds no room. Returns the
    index at which it stopped, and that patch's number of faces if it found no room, or else 0.
    """
    cdef RawItem item
    cdef Py_ssize_t r, size, wanted = 0
    cdef int64_t *out
    item.grid = NULL
    source.check_length(offsets.shape[0] - 1)
    try:
        with nogil:
            while k + 1 < offsets.shape[0] and source.make(k, &item) == ROWS:
                if offsets[k] + item.patch.count > rows.shape[0]:
                    wanted = item.patch.count
                    break
                out, size = &rows[offsets[k], 0], item.patch.count * rows.shape[1]
                if item.patch.narrow:
                    for r in range(size):
                        out[r] = (<const int32_t *> item.patch.rows)[r]
                else:
                    memcpy(out, item.patch.rows, size * sizeof(int64_t))
                offsets[k + 1] = offsets[k] + item.patch.count
                if offsets[k] >> 18 != offsets[k + 1] >> 18:
                    poll()
                k += 1
    except Deferral:
        pass
    return k, wanted
