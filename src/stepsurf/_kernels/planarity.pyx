"""Whether a plane contains some faces, and the smallest that does.

A normal α >= 0 fits when every above-site has a higher level than every below-site. We solve for
the two sites that break this most, look again, and so on. A large set is solved on a sample, which
grows by the extreme faces of every block that the sample's normal does not fit.
"""

cimport cython
from libc.stdint cimport INT64_MAX, uint8_t, uint64_t

import numpy as np

from .runtime cimport MAX_DIM, add_product_overflows, mul_overflows, poll, use_vectors
from .simplex cimport (FEASIBLE, WIDE, cut_fraction, first_fraction, make_non_negative, require,
                       start_corner)
from .table cimport check_types

cdef enum:
    SMALL = 512  # faces up to which no sample is taken
    FIRST_SAMPLE = 64
    BLOCKS = 16
    MOST_SAMPLED = 4096
    MOST_PIVOTS = 2000
    MOST_CUTS = 200

PLANAR, TOO_WIDE = FEASIBLE, WIDE


cdef inline void copy_face(
    Columns *target, Py_ssize_t to, const Columns *source, Py_ssize_t face
) noexcept nogil:
    cdef int k
    for k in range(source.d + 1):
        target.data[k * target.stride + to] = source.data[k * source.stride + face]


cdef inline void pad(Columns *columns) noexcept nogil:
    cdef Py_ssize_t r = columns.count
    while r % LANES:
        copy_face(columns, r, columns, columns.count - 1)
        r += 1


cdef inline void add_to_sample(Columns *sample, const Columns *faces, int face) noexcept nogil:
    copy_face(sample, sample.count, faces, face)
    sample.data[(sample.d + 1) * sample.stride + sample.count] = face
    sample.count += 1


@cython.final
cdef class Fitter:
    """Fits one set of faces after another. A fit returns INFEASIBLE, FEASIBLE or WIDE."""

    def __cinit__(self, int d):
        self.face_memory, self.sample_memory, self.vectors = Buffer(), Buffer(), use_vectors()
        # The sample has one more column, for the number of each face.
        self.sample = Columns(NULL, 0, MOST_SAMPLED + 2 * LANES, d)
        self.sample.data = <int32_t *> self.sample_memory.reserve(self.sample.stride * (d + 2) * 4)
        self.faces.d = d

    cdef int make_room(self, Py_ssize_t count) except -1 nogil:
        """Start again, with no faces and room for this many."""
        if count > 0x7FFFFFF0:
            with gil:
                raise OverflowError(f"{count:,} faces in one patch are too many")
        self.faces.stride = count + 2 * LANES - count % LANES
        self.faces.data = <int32_t *> self.face_memory.reserve(
            self.faces.stride * (self.faces.d + 1) * 4
        )
        self.faces.count = self.sample.count = self.reach = 0
        self.levels = Extremes(0, 0, 0, 0)
        start_corner(&self.corner, self.faces.d)
        return 0

    cdef int load(self, const int64_t *rows, Py_ssize_t n) except -1 nogil:
        self.make_room(n)
        self.faces.count = n
        self.reach = narrow(&self.faces, rows, self.vectors) if n else 0
        if not self.reach:
            check_types(rows, n, self.faces.d)
        return 0

    cdef int fit_sample(self, const Columns *sample, bint optimal, int64_t *bound) except -1 nogil:
        """Pivot until the vertex fits these faces; if `optimal`, with a gap of at least 1."""
        cdef int64_t row[MAX_DIM]
        cdef Corner *corner = &self.corner
        cdef const int32_t *data = sample.data
        cdef Py_ssize_t above, below, stride = sample.stride
        cdef int k, outcome, d = sample.d
        for _ in range(MOST_PIVOTS):
            self.conflict = Pair(-1, -1)
            outcome = make_non_negative(corner)
            if outcome != FEASIBLE:
                return outcome
            if mul_overflows(corner.vertex[0], self.reach, bound) or bound[0] > INT64_MAX // 2:
                return WIDE
            self.levels = extremes(
                sample, 0, sample.count, corner.vertex + 1, bound[0], self.vectors
            )
            if self.levels.above - self.levels.below >= (corner.denominator if optimal else 1):
                return FEASIBLE
            if sample.count > 1 << 20:
                poll()
            above, below = self.levels.above_face, self.levels.below_face
            for k in range(d):
                row[k] = <int64_t> data[k * stride + above] - data[k * stride + below]
            row[data[d * stride + above]] += 1
            if sample == &self.sample:
                above, below = data[(d + 1) * stride + above], data[(d + 1) * stride + below]
            self.conflict = Pair(above, below)
            outcome = require(corner, row, 1, self.conflict)
            if outcome != FEASIBLE:
                return outcome
        return WIDE

    cdef int fit(self, bint optimal) except -1 nogil:
        """Goes on from the current corner, so faces may be added between two fits."""
        cdef Columns *faces = &self.faces
        cdef Columns *sample = &self.sample
        cdef Extremes known, block
        cdef Py_ssize_t start, size = (faces.count // (BLOCKS * LANES) + 1) * LANES
        cdef int64_t bound
        cdef int outcome
        if not self.reach:
            return WIDE
        pad(faces)
        if faces.count <= SMALL:
            return self.fit_sample(faces, optimal, &bound)
        while sample.count < FIRST_SAMPLE:
            start = (<uint64_t> sample.count * 0x9E3779B9U & 0xFFFFFFFFU) * faces.count >> 32
            add_to_sample(sample, faces, start)
        while sample.count + 2 * BLOCKS <= MOST_SAMPLED:
            pad(sample)
            outcome = self.fit_sample(sample, optimal, &bound)
            if outcome != FEASIBLE:
                return outcome
            if faces.count > 1 << 20:
                poll()
            known, start = self.levels, 0
            while start < faces.count:
                block = extremes(
                    faces, start, min(start + size, faces.count), self.corner.vertex + 1, bound,
                    self.vectors
                )
                if block.below > known.below:
                    add_to_sample(sample, faces, block.below_face)
                    self.levels.below = max(self.levels.below, block.below)
                if block.above < known.above:
                    add_to_sample(sample, faces, block.above_face)
                    self.levels.above = min(self.levels.above, block.above)
                start += size
            if self.levels.above - self.levels.below >= (self.corner.denominator if optimal else 1):
                return FEASIBLE
        sample.count = 0
        return self.fit_sample(faces, optimal, &bound)

    cdef int fit_smallest(self) except -1 nogil:
        """Leaves the smallest plane in the vertex and the levels, with denominator 1."""
        cdef Corner *corner = &self.corner
        cdef int t, outcome
        for _ in range(MOST_CUTS):
            outcome = self.fit(True)
            if outcome != FEASIBLE:
                return outcome
            t = first_fraction(corner)
            if t < 0:
                for t in range(corner.d + 1):
                    corner.vertex[t] //= corner.denominator
                self.levels.below //= corner.denominator
                self.levels.above //= corner.denominator
                corner.denominator = 1
                return FEASIBLE
            if cut_fraction(corner, t) != FEASIBLE:
                break
        return WIDE

    cdef void append(self, const int32_t *site, int axis) noexcept nogil:
        """Add a face, and bring the levels up to date. `accept_or_undo` must follow."""
        cdef int32_t *data = self.faces.data + self.faces.count
        cdef int64_t level = 0, raised = self.corner.vertex[axis + 1]
        cdef bint lost = False
        cdef int k
        for k in range(self.faces.d):
            data[k * self.faces.stride] = site[k]
            lost |= add_product_overflows(&level, self.corner.vertex[k + 1], site[k])
            self.reach = max(self.reach, <int64_t> site[k] + 2, 2 - <int64_t> site[k])
        data[self.faces.d * self.faces.stride] = axis
        self.faces.count += 1
        lost |= add_product_overflows(&raised, 1, level)
        self.levels.below = INT64_MAX if lost else max(self.levels.below, level)
        self.levels.above = min(self.levels.above, raised)

    cdef bint accept_or_undo(
        self, Py_ssize_t before, Extremes levels, bint may_tilt
    ) except -1 nogil:
        """Keep the appended faces if a plane fits all. Else go back to that count and levels."""
        if self.levels.below < self.levels.above:
            return True
        cdef Corner corner = self.corner
        cdef Py_ssize_t face, sampled = self.sample.count
        if 0 < sampled < MOST_SAMPLED // 2:  # a face that does not fit then costs no full scan
            for face in range(before, min(before + 2, self.faces.count)):
                add_to_sample(&self.sample, &self.faces, face)
        if may_tilt and self.fit(False) == FEASIBLE:
            return True
        self.corner, self.levels, self.faces.count = corner, levels, before
        self.sample.count = min(sampled, self.sample.count)
        return False


def fit_patches(
    const int64_t[:, ::1] rows, const int64_t[::1] offsets, Py_ssize_t first, bint smallest
):
    """A verdict for each patch and, if asked, rows (normal, intercept) for the planes."""
    cdef Py_ssize_t k = 0, count = offsets.shape[0] - 1
    cdef int t, d = rows.shape[1] - 1
    cdef Fitter fitter = Fitter(d)
    columns = np.empty(count, np.uint8), np.zeros((count if smallest else 0, d + 1), np.int64)
    cdef uint8_t[::1] verdicts = columns[0]
    cdef int64_t[:, ::1] planes = columns[1]
    try:
        with nogil:
            for k in range(count):
                fitter.load(&rows[offsets[k], 0], offsets[k + 1] - offsets[k])
                if offsets[k + 1] == offsets[k]:
                    verdicts[k] = FEASIBLE
                    if smallest:
                        planes[k, d - 1] = 1
                    continue
                verdicts[k] = fitter.fit_smallest() if smallest else fitter.fit(False)
                if smallest and verdicts[k] == FEASIBLE:
                    planes[k, d] = fitter.levels.below + 1
                    for t in range(d):
                        planes[k, t] = fitter.corner.vertex[t + 1]
                        if add_product_overflows(&planes[k, d], planes[k, t], rows[offsets[k], t]):
                            verdicts[k] = WIDE
    except (ValueError, OverflowError) as error:
        raise type(error)(f"patch {first + k}: {error}") from None
    return columns
