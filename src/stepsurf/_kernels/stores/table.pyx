"""A set of faces with weights: sums of rows, look-up, and runs."""

cimport cython
from libc.stdint cimport INT64_MAX, INT64_MIN, int64_t, uint64_t
from libc.string cimport memset

import numpy as np

from ..runtime cimport MAX_DIM, add_overflows, lowest_bit
from .rows cimport surely_distinct

MAX_FACES = 2**31 - 1


@cython.final
cdef class FaceTable:
    """The union of some arrays of valid rows; or with `weights`, their sum.

    Each part then has an array of weights, or one integer for each different face in it. A part is
    done with before the next is asked for. The table never changes, so threads may share it.
    """

    def __cinit__(self, int d, parts=(), weights=None):
        cdef const int64_t[:, ::1] rows
        cdef Buffer spot_memory = Buffer()
        cdef Spot *spots = NULL
        cdef Py_ssize_t total = 0
        sizes = []
        check_room(clear_table(&self.table, d))
        for rows in parts:
            if weights is not None:
                spots = <Spot *> spot_memory.grow((total + rows.shape[0]) * sizeof(Spot)) + total
            with nogil:
                add_rows(&self.table, &rows[0, 0], rows.shape[0], spots)
            total += rows.shape[0]
            sizes.append(rows.shape[0])
        with nogil:
            self.count = number_faces(&self.table)
        if self.count > MAX_FACES:
            raise OverflowError(f"{self.count:,} faces in one set; the limit is {MAX_FACES:,}")
        if weights is not None:
            self.memory, spots = Buffer(), <Spot *> spot_memory.data
            self.totals = <int64_t *> memset(self.memory.reserve(8 * self.count), 0, 8 * self.count)
            for size, given in zip(sizes, weights):
                self.weigh(spots, size, given)
                spots += <Py_ssize_t> size

    def __dealloc__(self):
        free_table(&self.table)

    cdef int weigh(self, const Spot *spots, Py_ssize_t n, weights) except -1:
        cdef Py_ssize_t bad, start = 0, size = 8 * self.table.tiles * self.table.d
        cdef Buffer memory = Buffer()
        cdef uint64_t *seen = NULL
        if isinstance(weights, int):
            seen = <uint64_t *> memset(memory.reserve(size), 0, size)
            weights = np.broadcast_to(np.int64(weights), n)
        cdef const int64_t[:] each = weights
        with nogil:
            while start < n:
                bad = add_weights(
                    &self.table, spots + start, min(n - start, ROWS_AT_ONCE),
                    <const char *> &each[start], each.strides[0], seen, self.totals
                )
                if bad != ABSENT:
                    with gil:
                        raise OverflowError(
                            f"the weight of the face in row {start + bad} leaves int64"
                        )
                start += ROWS_AT_ONCE
                poll_sometimes(start - 1)
        return 0

    def listed(self):
        """The rows whose weight is not 0, and their weights, or None if all of those are 1."""
        cdef Py_ssize_t r, kept = self.count, ones = self.count
        with nogil:
            if self.totals != NULL:
                for r in range(self.count):
                    kept -= self.totals[r] == 0
                    ones -= self.totals[r] != 1
        rows = np.empty((kept, self.table.d + 1), np.int64)
        weights = np.empty(kept, np.int64) if ones < kept else None
        cdef int64_t[:, ::1] out = rows
        cdef int64_t[::1] out_weights = weights
        cdef int64_t *first_weight = &out_weights[0] if ones < kept else NULL
        with nogil:
            list_faces(&self.table, self.totals, &out[0, 0], first_weight)
        return rows, weights

    cdef int64_t weight_at(self, int64_t spot) noexcept nogil:
        if self.totals == NULL or spot == ABSENT:
            return spot != ABSENT
        return self.totals[number_at(&self.table, spot)]

    cdef int64_t weight_of(self, const int64_t *row) noexcept nogil:
        cdef int64_t spot
        find_some(&self.table, row, 1, &spot)
        return self.weight_at(spot)

    def weight(self, tuple site, int kind):
        """The weight of one valid face, whose coordinates may have any size."""
        cdef int64_t row[MAX_DIM + 1]
        cdef int k
        try:
            for k in range(self.table.d):
                row[k] = site[k]
        except OverflowError:
            return 0
        row[self.table.d] = kind
        return self.weight_of(row)

    def weights_at(self, const int64_t[:, ::1] rows):
        """The weight of each valid row."""
        cdef Py_ssize_t r, size, start = 0, n = rows.shape[0]
        found = np.empty(n, np.int64)
        cdef int64_t[::1] out = found
        with nogil:
            while start < n:
                size = min(n - start, ROWS_AT_ONCE)
                find_some(&self.table, &rows[start, 0], size, &out[start])
                for r in range(start, start + size):
                    out[r] = self.weight_at(out[r])
                start += size
                poll_sometimes(start - 1)
        return found

    def runs(self, int j, int i, bint only_lengths):
        """A row (first site, length, closed), or only (length), for each (e_j, i)-run."""
        cdef int d = self.table.d, width = 1 if only_lengths else d + 2
        cdef int64_t back[MAX_DIM]
        cdef int64_t *run
        cdef Py_ssize_t tile, count = 0
        cdef uint64_t firsts
        cdef Bunch bunch
        cdef Buffer found = Buffer()
        cdef Reach previous
        memset(back, 0, sizeof(back))
        back[j - 1] = -1
        table_reach(&self.table, back, i - 1, &previous)
        with nogil:
            for tile in range(self.table.tiles):
                poll_sometimes(tile << 6 | 63)
                bunch = Bunch(tile, self.table.masks[tile * d + i - 1])
                table_hits(&self.table, &previous, &bunch, 1, &firsts)
                firsts ^= bunch.sites
                while firsts:
                    run = <int64_t *> found.grow(8 * (count * width + d + 2)) + count * width
                    tile_site(&self.table, tile, lowest_bit(firsts), run, d)
                    run[d] = run_length(self, run, j - 1, i - 1)
                    if only_lengths:
                        run[0] = run[d]
                    else:
                        run[d + 1] = is_closed(self, run, run[d], j - 1, i - 1)
                    firsts, count = firsts & (firsts - 1), count + 1
        return found.to_array(count * width, np.int64).reshape(count, width)


cdef inline void face_at(const int64_t *site, int type, int d, int64_t *row) noexcept nogil:
    cdef int k
    for k in range(d):
        row[k] = site[k]
    row[d] = type + 1


cdef int64_t run_length(FaceTable faces, const int64_t *first, int j, int i) noexcept nogil:
    cdef int64_t row[MAX_DIM + 1]
    cdef int64_t length = 1
    face_at(first, i, faces.table.d, row)
    while not add_overflows(row[j], 1, &row[j]) and faces.weight_of(row):
        length += 1
    return length


cdef bint is_closed(
    FaceTable faces, const int64_t *first, int64_t length, int j, int i
) noexcept nogil:
    """Whether a face of type j meets the run at each end."""
    cdef int64_t row[MAX_DIM + 1]
    face_at(first, j, faces.table.d, row)
    row[j] += length - 1
    if first[j] == INT64_MIN or first[i] == INT64_MAX or not faces.weight_of(row):
        return False
    row[j], row[i] = first[j] - 1, first[i] + 1
    return faces.weight_of(row) != 0


def count_distinct(const int64_t[:, ::1] rows, const int64_t[::1] offsets):
    """The number of different faces in each patch. The caller has checked the types.

    Patch k has the rows from `offsets[k]` to `offsets[k + 1]`.
    """
    cdef Py_ssize_t k
    cdef int d = rows.shape[1] - 1
    cdef Buffer memory = Buffer()
    cdef FaceTable faces = FaceTable(d)
    result = np.diff(offsets)
    cdef int64_t[::1] counts = result
    with nogil:
        for k in range(counts.shape[0]):
            if not surely_distinct(&rows[offsets[k], 0], counts[k], d, memory):
                fill_table(&faces.table, &rows[offsets[k], 0], counts[k], d, NULL)
                counts[k] = number_faces(&faces.table)
    return result


def fingerprint(const int64_t[:, ::1] rows, const int64_t[::1] weights):
    """A hash of a weighted set that does not depend on the order of its rows."""
    cdef uint64_t hash, total = 0
    cdef Py_ssize_t r, k
    with nogil:
        for r in range(rows.shape[0]):
            hash = 0
            for k in range(rows.shape[1]):
                hash = mix(hash, rows[r, k])
            total += mix(hash, weights[r])
    return total
