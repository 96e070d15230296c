"""The words and the heights of many surfaces, read by asking which sites are below."""

cimport cython
from libc.stdint cimport int64_t, uint8_t

from ..numbers.box cimport Wide, wide_add_product, wide_bits, wide_of, wide_sign, wide_sum
from ..numbers.floats cimport MOST_BITS
from ..stores.table cimport fill_table
from ..runtime cimport MAX_DIM, add_product_overflows, defer, poll_sometimes
from ..sources cimport (DECLINED, FLIPPED, FLOATS, PERIODIC, RawItem, Source, Toggled, as_plane,
                        intercept_of, is_near, normal_of)
from ..stores.classes cimport Classes
from .toggles cimport Toggles
from ..stores.torus cimport Torus, class_on_torus

from ..runtime import Deferral

ctypedef fused Entry:
    uint8_t  # a letter
    int64_t  # a height


@cython.final
cdef class Reader:
    """One surface at a time, of any kind."""

    cdef RawItem item
    cdef int kind
    cdef Classes classes
    cdef const Torus *torus
    cdef Toggles toggles

    def __cinit__(self):
        self.classes, self.toggles, self.item.grid = Classes(), Toggles(), NULL

    cdef bint load(self, Source source, Py_ssize_t k) except -1 nogil:
        """Makes item k. Returns False if it is declined, or its numbers are too large."""
        cdef Toggled toggled
        cdef int t
        self.kind = as_plane(source.make(k, &self.item), &self.item)
        if self.kind == FLOATS:  # a coordinate has up to 61 bits, and a level must fit in a Wide
            for t in range(self.item.d):
                if wide_bits(self.item.floats.values[t]) > MOST_BITS - 61:
                    return False
            return self.item.floats.has_intercept
        if self.kind == PERIODIC:
            self.classes.lay(self.item.cell.lattice, self.item.d)
            self.torus = self.classes.torus()
        if self.kind == FLIPPED:
            toggled = self.item.toggled
            fill_table(&self.toggles.table, toggled.rows, toggled.count, self.item.d, NULL)
        return self.kind != DECLINED and is_near(intercept_of(self.kind, &self.item))

    cdef bint has_heights(self) noexcept nogil:
        if self.kind == FLOATS:
            return wide_sign(self.item.floats.values[self.item.d - 1]) > 0
        return normal_of(self.kind, &self.item)[self.item.d - 1] > 0

    cdef inline bint has_below(self, const int64_t *site) except -1 nogil:
        cdef Wide wide_level
        cdef int k, d = self.item.d
        if self.kind == FLOATS:
            wide_level = wide_sum(wide_of(0), -1, self.item.floats.intercept)
            for k in range(d):
                wide_level = wide_add_product(wide_level, site[k], self.item.floats.values[k])
            return wide_sign(wide_level) < 0
        cdef const int64_t *normal = normal_of(self.kind, &self.item)
        cdef int64_t level = -intercept_of(self.kind, &self.item)
        for k in range(d):
            if add_product_overflows(&level, site[k], normal[k]):
                defer("a level leaves int64")
        if self.kind == PERIODIC:
            return level < self.item.cell.levels[class_on_torus(self.torus, site)]
        return (level < 0) ^ (self.kind == FLIPPED and self.toggles.has_neighbour(site, 0, 0))

    cdef inline bint has_below_at(
        self, const int64_t *place, int first_axis, int64_t height, int64_t *site
    ) except -1 nogil:
        """For the site that is the place plus `height` on every axis from `first_axis` on."""
        cdef int k
        if not is_near(2 * height):
            defer("the surface is too far away")
        for k in range(self.item.d):
            site[k] = place[k] + (height if k >= first_axis else 0)
        return self.has_below(site)

    cdef int rise_to_surface(
        self, const int64_t *place, int first_axis, int64_t *height
    ) except -1 nogil:
        """Finds the least height that is not below, from a guess, by doubling and then halving."""
        cdef int64_t site[MAX_DIM]
        cdef int64_t middle, stride = 1, low = height[0], high = height[0]
        if self.has_below_at(place, first_axis, low, site):
            high = low + 1
            while self.has_below_at(place, first_axis, high, site):
                low, high, stride = high, high + stride, 2 * stride
        else:
            low = high - 1
            while not self.has_below_at(place, first_axis, low, site):
                low, high, stride = low - stride, low, 2 * stride
        while high - low > 1:
            middle = low + (high - low) // 2
            if self.has_below_at(place, first_axis, middle, site):
                low = middle
            else:
                high = middle
        height[0] = high
        return 0

    cdef int letter_at(self, const int64_t *place, int64_t height) except -1 nogil:
        """The type of the face whose vertex is the lowest site above on this diagonal line.

        That is the first k for which the vertex less e_1 + ... + e_k is below.
        """
        cdef int64_t site[MAX_DIM]
        cdef int k, d = self.item.d
        for k in range(d):
            site[k] = place[k] + height
        for k in range(d - 1):
            site[k] -= 1
            if self.has_below(site):
                return k + 1
        return d


cdef int fill_one(
    Reader reader, const int64_t[::1] start, const int64_t[::1] shape, Entry[::1] out
) except -1 nogil:
    """A word looks for the surface along diagonal lines, and heights look along the last axis."""
    cdef int64_t place[MAX_DIM]
    cdef int64_t height = 0, before = 0, fall = 0, line_height = 0
    cdef int k, last = start.shape[0] - 1
    cdef int first_axis = 0 if sizeof(Entry) == 1 else last + 1
    cdef Py_ssize_t n
    for k in range(last + 2):
        place[k] = start[k] if k <= last else 0
    for n in range(out.shape[0]):
        poll_sometimes(n)
        # The guess continues the line at its last slope, or repeats the start of the line before.
        height = line_height if place[last] == start[last] else before - fall
        reader.rise_to_surface(place, first_axis, &height)
        if place[last] == start[last]:
            line_height = height
        else:
            fall = before - height
        before = height
        if Entry is uint8_t:
            out[n] = reader.letter_at(place, height)
        else:
            out[n] = height
        for k in range(last, -1, -1):  # on to the next place
            place[k] += 1
            if place[k] < start[k] + shape[k]:
                break
            place[k] = start[k]
    return 0


def fill_codings(
    Source source, const int64_t[::1] start, const int64_t[::1] shape, Entry[:, ::1] out
):
    """Writes a row of `out` for each surface: its word if that holds bytes, and else its heights.

    A row has an entry for each index of this shape from `start` on. The caller has checked that
    those are under 2^59. Returns the items that are left to Python, which include all bad ones.
    """
    cdef Reader reader = Reader()
    cdef Py_ssize_t k = 0
    source.check_length(out.shape[0])
    deferred = []
    while k < out.shape[0]:
        try:
            with nogil:
                while k < out.shape[0]:
                    if not reader.load(source, k):
                        defer("the item is declined")
                    if sizeof(Entry) > 1 and not reader.has_heights():
                        defer("the surface has no heights")
                    fill_one(reader, start, shape, out[k])
                    k += 1
        except Deferral:
            deferred.append(k)
            k += 1
    return deferred
