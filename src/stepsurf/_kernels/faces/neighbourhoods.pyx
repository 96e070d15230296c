"""The windows of a finite set of faces."""

cimport cython
from libc.stdint cimport int64_t
from libc.string cimport memcpy

from ..runtime cimport Buffer
from ..sources cimport ROWS, FaceRows, RawItem, Source, own


@cython.final
cdef class Neighbourhoods(Source):
    """Item k is the rows whose diagonal is within `radius` of the diagonal `centers[k]`.

    A diagonal is the d - 1 differences x_t - x_d. Column r of `diagonals` has that of row r, and
    the rows are in the lexicographic order of those. All these numbers are under 2^61.
    """

    cdef const int64_t[:, ::1] rows, diagonals, centers
    cdef int64_t radius
    cdef bint on_surface
    cdef Buffer memory
    cdef Py_ssize_t count

    def __init__(self, rows, diagonals, centers, int64_t radius, bint on_surface):
        self.rows, self.diagonals, self.centers, self.radius = rows, diagonals, centers, radius
        self.dim, self.on_surface, self.memory = rows.shape[1] - 1, on_surface, Buffer()
        self.limit_length(len(centers))

    cdef int gather(
        self, const int64_t *center, int axis, Py_ssize_t start, Py_ssize_t stop, int64_t low,
        int64_t high
    ) except -1 nogil:
        """Copies those of some rows that are in the window. They agree on the axes before `axis`.

        On those axes, the least and the greatest offset from the centre, or 0, is `low` and `high`.
        """
        cdef const int64_t *values = &self.diagonals[axis, 0]
        cdef Py_ssize_t end, width = (self.dim + 1) * sizeof(int64_t)
        cdef int64_t offset
        cdef char *out
        start = first_at_least(values, start, stop, center[axis] + high - self.radius)
        stop = first_at_least(values, start, stop, center[axis] + low + self.radius + 1)
        if axis == self.dim - 2 and start < stop:
            out = <char *> self.memory.grow((self.count + stop - start) * width)
            memcpy(out + self.count * width, &self.rows[start, 0], (stop - start) * width)
            self.count += stop - start
        while axis < self.dim - 2 and start < stop:
            offset = values[start] - center[axis]
            end = first_at_least(values, start, stop, values[start] + 1)
            self.gather(center, axis + 1, start, end, min(low, offset), max(high, offset))
            start = end
        return 0

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        self.count = 0
        self.gather(&self.centers[own(k, self.centers.shape[0]), 0], 0, 0, self.rows.shape[0], 0, 0)
        item.d = self.dim
        item.patch = FaceRows(self.memory.data, self.count, False, self.on_surface)
        return ROWS


cdef inline Py_ssize_t first_at_least(
    const int64_t *values, Py_ssize_t start, Py_ssize_t stop, int64_t wanted
) noexcept nogil:
    """Bisection, without a branch that could be mispredicted."""
    cdef Py_ssize_t half, length = stop - start
    while length > 1:
        half = length >> 1
        start, length = start + half * (values[start + half - 1] < wanted), length - half
    return start + (length == 1 and values[start] < wanted)
