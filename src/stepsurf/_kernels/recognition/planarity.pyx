"""Whether a plane contains some faces, and the smallest that does.

A normal in a cone fits when every above-site has a higher level than every below-site, give or take
a slack. By default the cone is α >= 0 and there is no slack. Points and tolerances set both.

We solve for the two sites that break this most, look again, and so on. A large set is solved on a
sample, which grows by the extreme faces of every block that the sample's normal does not fit.
"""

cimport cython
from libc.stdint cimport INT64_MAX, INT64_MIN, uint8_t, uint64_t
from libc.string cimport memmove

import numpy as np

from ..stores.rows cimport entry
from ..runtime cimport add_product_overflows, chosen_path, defer, mul_overflows, poll
from ..sources cimport ROWS, FaceRows, RawItem, Source
from .simplex cimport (FEASIBLE, INFEASIBLE, NO_AXIS, WIDE, cut_fraction, first_fraction,
                       keep_in_cone, require_gap, start_corner)

from ..runtime import Deferral

cdef enum:
    SMALL = 512  # a patch with up to so many faces is fitted whole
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


cdef int insert(int64_t *faces, int count, int64_t face) noexcept nogil:
    """Inserts a face into a sorted set of `count` faces, and returns the new count."""
    cdef int k = 0
    while k < count and faces[k] < face:
        k += 1
    if k < count and faces[k] == face:
        return count
    memmove(faces + k + 1, faces + k, (count - k) * sizeof(int64_t))
    faces[k] = face
    return count + 1


@cython.final
cdef class Fitter:
    """Fits one set of faces after another. A fit returns INFEASIBLE, FEASIBLE or WIDE."""

    def __cinit__(self, int d):
        self.face_memory, self.sample_memory, self.path = Buffer(), Buffer(), chosen_path()
        # The sample has one more column, for the number of each face.
        self.sample = Columns(NULL, 0, MOST_SAMPLED + 2 * LANES, d)
        self.sample.data = <int32_t *> self.sample_memory.reserve(self.sample.stride * (d + 2) * 4)
        self.faces.d = self.corner.d = d
        self.gap.scale, self.gap.step, self.corner.cone.axis = 1, 1, NO_AXIS
        for k in range(d):
            self.corner.cone.sign[k] = 1

    cdef int load(self, const void *rows, bint narrow, Py_ssize_t n) except -1 nogil:
        if n > 0x7FFFFFF0:
            defer("a patch has over two billion faces, which are too many")
        self.faces.stride = n + 2 * LANES - n % LANES
        self.faces.data = <int32_t *> self.face_memory.reserve(
            self.faces.stride * (self.faces.d + 1) * 4
        )
        self.faces.count, self.sample.count = n, 0
        start_corner(&self.corner)
        self.reach = fill_columns(&self.faces, rows, narrow, self.path) if n else 0
        if self.reach:
            return 0
        # The rows are either too far apart for the columns, or one of them is no face.
        cdef Py_ssize_t r
        cdef int d = self.faces.d
        for r in range(n):
            if not 1 <= entry(rows, narrow, r * (d + 1) + d) <= d:
                defer("a face has a bad type")
        return 0

    cdef void add_to_sample(self, Py_ssize_t face) noexcept nogil:
        cdef Columns *sample = &self.sample
        if sample.count < MOST_SAMPLED:
            copy_face(sample, sample.count, &self.faces, face)
            sample.data[(sample.d + 1) * sample.stride + sample.count] = face
            sample.count += 1

    cdef bint weigh_vertex(self) noexcept nogil:
        """Sets `rise` and `bound` for the present vertex.

        Returns False if a level might leave int64.
        """
        cdef int k, d = self.faces.d
        cdef int64_t value
        cdef bint lost = False
        self.bound = 0
        for k in range(d):
            value = self.corner.vertex[k + 1]
            if value == INT64_MIN:
                return False
            self.rise[k], self.rise[d + k] = self.gap.step * value, -self.gap.step * value
            lost |= add_product_overflows(&self.bound, self.reach, max(value, -value))
        return not lost and self.bound <= INT64_MAX // 2

    cdef int is_fit(self, bint optimal) noexcept nogil:
        """Whether the levels leave a gap; if `optimal`, one of at least 1."""
        cdef int64_t gap
        cdef bint lost = mul_overflows(self.gap.scale, self.levels.above - self.levels.below, &gap)
        cdef int k
        for k in range(self.faces.d):
            lost |= add_product_overflows(&gap, self.gap.slack[k], self.corner.vertex[k + 1])
        if lost:
            return WIDE
        return FEASIBLE if gap >= (self.corner.denominator if optimal else 1) else INFEASIBLE

    cdef int fit_sample(self, const Columns *sample, bint optimal) except -1 nogil:
        """Pivot until the vertex fits these faces."""
        cdef int64_t apart
        cdef Corner *corner = &self.corner
        cdef const int32_t *data = sample.data
        cdef Py_ssize_t above, below, stride = sample.stride
        cdef int k, kind, outcome, d = sample.d
        for _ in range(MOST_PIVOTS):
            self.conflict = Pair(-1, -1)
            outcome = keep_in_cone(corner)
            if outcome != FEASIBLE:
                return outcome
            if not self.weigh_vertex():
                return WIDE
            self.levels = extremes(
                sample, 0, sample.count, corner.vertex + 1, self.rise, self.bound, self.path
            )
            outcome = self.is_fit(optimal)
            if outcome != INFEASIBLE:
                return outcome
            if sample.count > 1 << 20:
                poll()
            above, below = self.levels.above_face, self.levels.below_face
            kind = data[d * stride + above]
            for k in range(d):
                apart = <int64_t> data[k * stride + above] - data[k * stride + below]
                apart += self.gap.step * ((kind == k) - (kind == d + k))
                corner.row[k] = self.gap.slack[k]
                if add_product_overflows(&corner.row[k], self.gap.scale, apart):
                    return WIDE
            if sample == &self.sample:
                above, below = data[(d + 1) * stride + above], data[(d + 1) * stride + below]
            self.conflict = Pair(above, below)
            outcome = require_gap(corner, self.conflict)
            if outcome != FEASIBLE:
                return outcome
        return WIDE

    cdef int fit(self, bint optimal) except -1 nogil:
        """Looks for a normal that fits all the faces.

        It goes on from the present corner and sample, so faces may be added between two fits.
        """
        cdef Columns *faces = &self.faces
        cdef Columns *sample = &self.sample
        cdef Extremes known, block
        cdef Py_ssize_t start, size = (faces.count // (BLOCKS * LANES) + 1) * LANES
        cdef int outcome
        if not self.reach:
            return WIDE
        pad(faces)
        if faces.count <= SMALL:
            return self.fit_sample(faces, optimal)
        while sample.count < FIRST_SAMPLE:
            start = (<uint64_t> sample.count * 0x9E3779B9U & 0xFFFFFFFFU) * faces.count >> 32
            self.add_to_sample(start)
        while sample.count + 2 * BLOCKS <= MOST_SAMPLED:
            pad(sample)
            outcome = self.fit_sample(sample, optimal)
            if outcome != FEASIBLE:
                return outcome
            if faces.count > 1 << 20:
                poll()
            known, start = self.levels, 0
            while start < faces.count:
                block = extremes(
                    faces, start, min(start + size, faces.count), self.corner.vertex + 1, self.rise,
                    self.bound, self.path
                )
                if block.below > known.below:
                    self.add_to_sample(block.below_face)
                    self.levels.below = max(self.levels.below, block.below)
                if block.above < known.above:
                    self.add_to_sample(block.above_face)
                    self.levels.above = min(self.levels.above, block.above)
                start += size
            outcome = self.is_fit(optimal)
            if outcome != INFEASIBLE:
                return outcome
        sample.count = 0
        return self.fit_sample(faces, optimal)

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

    cdef int faces_in_conflict(self, int64_t *faces) noexcept nogil:
        """After a fit that failed: the faces of its last constraints, 2 d + 2 at most, in order."""
        cdef Pair pair
        cdef int k, count = 0
        for k in range(self.corner.d + 1):
            pair = self.corner.left[k] if k < self.corner.d else self.conflict
            if pair.above >= 0:
                count = insert(faces, insert(faces, count, pair.above), pair.below)
        return count


cdef int fit_patch(Fitter fitter, FaceRows patch, int d, int64_t *plane) except -1 nogil:
    """Fits one patch. Unless `plane` is NULL, it gets the smallest normal and intercept."""
    cdef int t, outcome
    if not patch.count:
        if plane != NULL:
            plane[d - 1] = 1
        return FEASIBLE
    fitter.load(patch.rows, patch.narrow, patch.count)
    if plane == NULL:
        return fitter.fit(False)
    outcome = fitter.fit_smallest()
    if outcome == FEASIBLE:
        plane[d] = fitter.levels.below + 1
        for t in range(d):
            plane[t] = fitter.corner.vertex[t + 1]
            if add_product_overflows(&plane[d], plane[t], entry(patch.rows, patch.narrow, t)):
                return WIDE
    return outcome


def fit_patches(Source source, Py_ssize_t count, bint smallest):
    """Decides whether each of the first `count` patches of a source lies in a plane.

    Returns a verdict for each. If `smallest`, it also returns a row (normal, intercept) for each,
    which is zero where there is no plane. A patch that is declined, is bad or overflows gets the
    verdict TOO_WIDE, and is left to Python.
    """
    cdef Py_ssize_t k = 0
    cdef Fitter fitter = Fitter(source.dim)
    cdef RawItem item
    cdef int64_t *plane
    columns = np.full(count, WIDE, np.uint8), np.zeros((count * smallest, source.dim + 1), np.int64)
    cdef uint8_t[::1] verdicts = columns[0]
    cdef int64_t[:, ::1] planes = columns[1]
    item.grid = NULL
    source.check_length(count)
    while k < count:
        try:
            with nogil:
                while k < count:
                    if source.make(k, &item) == ROWS and item.d == source.dim:
                        plane = &planes[k, 0] if smallest else NULL
                        verdicts[k] = fit_patch(fitter, item.patch, item.d, plane)
                    k += 1
        except Deferral:
            k += 1
    return columns
