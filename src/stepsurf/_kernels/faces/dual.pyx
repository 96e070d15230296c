"""One factor of a dual map, applied to rows of faces."""

cimport cython
from libc.stdint cimport int64_t, uint64_t
from libc.string cimport memset

from ..runtime cimport MAX_DIM, Buffer, mul_overflows, poll
from ..sources cimport DECLINED, ROWS, RawItem, Source
from ..stores.rows cimport entry, have_valid_types, surely_distinct
from ..stores.table cimport Spot, Table, fill_table, free_table, list_faces, number_at, number_faces


cdef extern from "faces/dual.h" nogil:
    uint64_t survey_rows(int d, const int64_t *rows, Py_ssize_t n, int64_t *counts)
    uint64_t *emit(
        int d, const int64_t *rows, Py_ssize_t n, const uint64_t *inverse, const uint64_t *pieces,
        const int64_t *starts, uint64_t *out
    )

cdef enum:
    BLOCK = 1 << 18  # rows between two checks for Ctrl-C


def survey(const int64_t[:, ::1] rows):
    """For valid rows: the number of faces of each type, and a bound on their coordinates."""
    cdef int k, d = rows.shape[1] - 1
    cdef int64_t counts[MAX_DIM]
    cdef uint64_t bits
    with nogil:
        for k in range(d):
            counts[k] = 0
        bits = survey_rows(d, &rows[0, 0], rows.shape[0], counts)
    return [counts[k] for k in range(d)], bits + 1


@cython.final
cdef class UnitImages:
    """The images of the d faces at the origin under one factor of a dual map.

    `pieces` has rows (site, type, sign), modulo 2^64. Those for the face of type t start at
    `starts[t - 1]`. `inverse` is the inverse of the factor's matrix. `Factor` has built all three.
    """

    cdef const uint64_t[:, ::1] inverse, pieces
    cdef const int64_t[::1] starts

    def __cinit__(self, inverse, pieces, starts):
        self.inverse, self.pieces, self.starts = inverse, pieces, starts

    def write_rows(self, const int64_t[:, ::1] rows, int64_t[:, ::1] out):
        """Writes the images of valid rows into `out`, modulo 2^64. Returns how many faces.

        The caller has made room, and has checked that the true coordinates fit in int64.
        """
        cdef Py_ssize_t r = 0, n = rows.shape[0]
        cdef uint64_t *end = <uint64_t *> &out[0, 0]
        with nogil:
            while r < n:
                end = emit(
                    rows.shape[1] - 1, &rows[r, 0], min(n - r, BLOCK), &self.inverse[0, 0],
                    &self.pieces[0, 0], &self.starts[0], end
                )
                r += BLOCK
                if r < n:
                    poll()
        return (end - <uint64_t *> &out[0, 0]) // out.shape[1]

    def write_weights(self, const int64_t[:, ::1] rows, const int64_t[:] weights, int64_t[::1] out):
        cdef int d = rows.shape[1] - 1
        cdef Py_ssize_t r, piece, count = 0
        cdef const int64_t *signs = <const int64_t *> &self.pieces[0, d + 1]
        cdef const int64_t *starts = &self.starts[0]
        cdef bint lost = False
        with nogil:
            for r in range(rows.shape[0]):
                for piece in range(starts[rows[r, d] - 1], starts[rows[r, d]]):
                    lost |= mul_overflows(weights[r], signs[piece * (d + 2)], &out[count])
                    count += 1
        if lost:
            raise OverflowError("a weight of the image leaves int64")
        return count


ctypedef struct Factor:
    const uint64_t *inverse
    const uint64_t *pieces
    const int64_t *starts
    uint64_t reach  # coordinates under this have images in int64
    bint cancels  # some piece has the sign -1


@cython.final
cdef class PatchImages(Source):
    """Each patch under some factors in turn, each given as (pieces, reach, cancels).

    It declines a patch of which some factor leaves over `most` faces, or a weight other than 1.
    """

    cdef Source parent
    cdef list kept
    cdef Py_ssize_t count, most
    cdef Buffer factors, even, odd, memory, totals
    cdef Table table

    def __init__(self, Source parent, list factors, Py_ssize_t most):
        self.parent, self.most = parent, most
        self.build_on(parent)
        self.kept, self.count, self.factors = factors, len(factors), Buffer()
        self.even, self.odd, self.memory, self.totals = Buffer(), Buffer(), Buffer(), Buffer()
        cdef Factor *factor = <Factor *> self.factors.reserve(self.count * sizeof(Factor))
        cdef UnitImages of
        for of, reach, cancels in factors:
            factor[0] = Factor(&of.inverse[0, 0], &of.pieces[0, 0], &of.starts[0], reach, cancels)
            factor += 1

    def __dealloc__(self):
        free_table(&self.table)

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef Py_ssize_t r
        item.grid = NULL
        if self.parent.make(k, item) != ROWS or item.patch.count > self.most:
            return DECLINED
        if not item.patch.on_surface and not self.take_over(item):
            return DECLINED
        for r in range(self.count):
            if not self.apply(<Factor *> self.factors.data + r, item, r & 1):
                return DECLINED
        return ROWS

    cdef bint take_over(self, RawItem *item) except -1 nogil:
        """Copies a user's rows, with each face once. Returns False if a type is bad."""
        cdef Py_ssize_t r, size = item.patch.count * (item.d + 1)
        cdef int64_t *rows = <int64_t *> self.odd.reserve(size * sizeof(int64_t))
        for r in range(size):
            rows[r] = entry(item.patch.rows, item.patch.narrow, r)
        item.patch.rows, item.patch.narrow = rows, False
        if not have_valid_types(rows, item.patch.count, item.d):
            return False
        if not surely_distinct(rows, item.patch.count, item.d, self.memory):
            fill_table(&self.table, rows, item.patch.count, item.d, NULL)
            item.patch.count = list_faces(&self.table, NULL, rows, NULL)
        return True

    cdef bint apply(self, const Factor *factor, RawItem *item, bint is_odd) except -1 nogil:
        cdef const int64_t *rows = <const int64_t *> item.patch.rows
        cdef int64_t counts[MAX_DIM]
        cdef Py_ssize_t n = item.patch.count, total = 0
        cdef int t, d = item.d
        memset(counts, 0, d * sizeof(int64_t))
        if survey_rows(d, rows, n, counts) >= factor.reach:
            return False
        for t in range(d):
            total += counts[t] * (factor.starts[t + 1] - factor.starts[t])
        if total > self.most:
            return False
        if total >= BLOCK // 16:
            poll()
        cdef size_t size = total * (d + 1) * sizeof(int64_t)
        cdef void *out = self.odd.reserve(size) if is_odd else self.even.reserve(size)
        emit(d, rows, n, factor.inverse, factor.pieces, factor.starts, <uint64_t *> out)
        item.patch.rows, item.patch.count = out, total
        # A path that only climbs crosses a surface once, so such faces have disjoint images.
        item.patch.on_surface &= not factor.cancels
        if item.patch.on_surface:
            return True
        if not factor.cancels and surely_distinct(<int64_t *> out, total, d, self.memory):
            return True
        return self.add_up(factor, rows, n, item)

    cdef bint add_up(
        self, const Factor *factor, const int64_t *rows, Py_ssize_t n, RawItem *image
    ) except -1 nogil:
        """Adds up the signs of the image's faces, and keeps those that do not cancel.

        Returns False unless each of those has the weight 1.
        """
        cdef int d = image.d
        cdef Spot *spot = <Spot *> self.memory.reserve(image.patch.count * sizeof(Spot))
        fill_table(&self.table, <const int64_t *> image.patch.rows, image.patch.count, d, spot)
        cdef Py_ssize_t r, piece, kind, count = number_faces(&self.table)
        cdef int64_t *totals = <int64_t *> memset(self.totals.reserve(8 * count), 0, 8 * count)
        for r in range(n):
            kind = rows[r * (d + 1) + d]
            for piece in range(factor.starts[kind - 1], factor.starts[kind]):
                totals[number_at(&self.table, spot[0])] += (
                    <int64_t> factor.pieces[piece * (d + 2) + d + 1]
                )
                spot += 1
        for r in range(count):
            if totals[r] not in (0, 1):
                return False
        image.patch.count = list_faces(&self.table, totals, <int64_t *> image.patch.rows, NULL)
        return True
