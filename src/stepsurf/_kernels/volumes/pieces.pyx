"""The pieces of a boundary while it is cut. Each always holds an integer plane that proves it."""

cimport cython
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc
from libc.stdint cimport INT64_MAX
from libc.string cimport memcpy, memset

import numpy as np

from ..recognition.planarity cimport LANES
from ..recognition.simplex cimport FEASIBLE, NO_AXIS, Corner, start_corner
from ..runtime cimport add_product_overflows, mul_overflows, poll, sub_overflows
from .boundary cimport Surfel, outward, voxel_offset
from .estimate cimport estimate, tally


cdef int make_room(Columns *faces) except -1 nogil:
    """Makes room for one more face, and for the padding that the solver reads."""
    cdef Py_ssize_t k, stride = max(2 * faces.stride, 4 * LANES)
    if faces.count + LANES < faces.stride:
        return 0
    cdef int32_t *data = <int32_t *> PyMem_RawMalloc(5 * stride * sizeof(int32_t))
    if data == NULL:
        with gil:
            raise MemoryError("could not allocate a piece")
    if faces.count:
        for k in range(5):
            memcpy(data + k * stride, faces.data + k * faces.stride, faces.count * sizeof(int32_t))
    PyMem_RawFree(faces.data)
    faces.data, faces.stride = data, stride
    return 0


cdef inline void keep_plane(Piece *piece, Fitter fitter) noexcept nogil:
    cdef int k
    for k in range(3):
        piece.normal[k] = fitter.corner.vertex[k + 1]
    piece.below, piece.above = fitter.levels.below, fitter.levels.above


@cython.final
cdef class Pieces:
    """The pieces of a boundary, each with an integer plane that holds it. At first there are none.

    Twice the tolerance is slack / scale.
    """

    def __cinit__(self, Graph graph, bearings, int64_t slack, int64_t scale):
        self.graph, self.bearings, self.slack, self.scale = graph, bearings, slack, scale
        self.labels, self.places = np.full((2, graph.n), FREE, np.int32)
        self.memory, self.fitters = Buffer(), [Fitter(3) for _ in range(FITTERS)]
        for k, fitter in enumerate(self.fitters):
            self.fitter[k], self.fitted[k] = <PyObject *> fitter, FREE

    def __dealloc__(self):
        for label in range(self.count):
            PyMem_RawFree(self.all[label].faces.data)

    cdef int32_t start(self, int32_t seed) except -1 nogil:
        """A new piece of one surfel. Returns its label."""
        self.all = <Piece *> self.memory.grow((self.count + 1) * sizeof(Piece))
        cdef Piece *piece = <Piece *> memset(self.all + self.count, 0, sizeof(Piece))
        cdef const Surfel *surfel = self.graph.surfels + seed
        cdef const float *bearing = &self.bearings[seed, 0]
        cdef int k
        piece.faces.d, piece.seed, piece.below, piece.above = 3, seed, 0, 1
        for k in range(3):
            piece.normal[k] = outward(surfel, k)
            piece.sign[k] = piece.normal[k] or (-1 if bearing[k] < 0 else 1)
            if piece.sign[k] * bearing[k] > piece.sign[piece.axis] * bearing[piece.axis]:
                piece.axis = k
        self.count += 1
        self.take(self.count - 1, seed)
        piece.plane = estimate(&piece.sums)
        return self.count - 1

    cdef bint take(self, int32_t label, int32_t s) except -1 nogil:
        """Add the surfel if the piece's plane, or else some other, fits all.

        A piece that had the surfel keeps it too, until it is released there.
        """
        cdef Piece *piece = self.all + label
        cdef const Surfel *surfel = self.graph.surfels + s
        cdef Columns *faces = &piece.faces
        cdef int64_t level = 0, raised, gap
        cdef double centre[3]
        cdef int32_t site
        cdef int k, axis = surfel.direction // 2
        cdef bint lost = False
        make_room(faces)
        cdef int32_t *row = faces.data + faces.count
        for k in range(3):
            row[k * faces.stride] = site = voxel_offset(surfel, self.graph.surfels + piece.seed, k)
            lost |= add_product_overflows(&level, piece.normal[k], site)
            piece.reach = max(piece.reach, site + 2, 2 - site)
        row[3 * faces.stride], row[4 * faces.stride] = axis + 3 * (surfel.direction & 1), s
        raised = level
        lost |= add_product_overflows(&raised, piece.normal[axis], outward(surfel, axis))
        level, raised = max(level, piece.below), min(raised, piece.above)
        lost |= sub_overflows(raised, level, &gap)
        lost |= mul_overflows(gap, self.scale, &gap)
        lost |= add_product_overflows(
            &gap, self.slack * piece.sign[piece.axis], piece.normal[piece.axis]
        )
        faces.count += 1
        if gap > 0 and not lost:
            piece.below, piece.above = level, raised
        elif not self.tilt(label):
            faces.count -= 1
            return False
        self.labels[s], self.places[s] = label, faces.count - 1
        self.find_centre(label, s, centre)
        tally(&piece.sums, centre, &self.bearings[s, 0], 1)
        return True

    cdef void aim(self, Fitter fitter, const Piece *piece) noexcept nogil:
        cdef int k
        fitter.corner.cone.axis, fitter.gap.scale, fitter.sample.count = piece.axis, self.scale, 0
        for k in range(3):
            fitter.corner.cone.sign[k] = piece.sign[k]
            fitter.gap.slack[k] = self.slack * piece.sign[k] * (k == piece.axis)
        fitter.faces, fitter.reach = piece.faces, piece.reach

    cdef bint tilt(self, int32_t label) except -1 nogil:
        """Look for a plane that holds the piece's last face too."""
        cdef Piece *piece = self.all + label
        cdef PyObject *slot = self.fitter[label % FITTERS]
        if piece.is_side and not self.slack:
            return False
        self.work += piece.faces.count + 256
        if self.work >> 24:
            self.work = 0
            poll()
        if self.fitted[label % FITTERS] != label:
            self.fitted[label % FITTERS] = label
            self.aim(<Fitter> slot, piece)
            start_corner(&(<Fitter> slot).corner)
        return refit(<Fitter> slot, piece)

    cdef void release(self, int32_t label, int32_t s, int32_t place) noexcept nogil:
        """Take out the surfel at this place. The plane still fits the rest."""
        cdef Piece *piece = self.all + label
        cdef Columns *faces = &piece.faces
        cdef double centre[3]
        cdef int k
        faces.count -= 1
        if place < faces.count:
            for k in range(5):
                faces.data[k * faces.stride + place] = faces.data[k * faces.stride + faces.count]
            self.places[self.member(label, place)] = place
        self.find_centre(label, s, centre)
        tally(&piece.sums, centre, &self.bearings[s, 0], -1)
        if self.fitted[label % FITTERS] == label:
            self.fitted[label % FITTERS] = FREE

    cdef int simplify(self, Piece *piece, Fitter fitter) except -1 nogil:
        """Replace the plane by the smallest that has the signs which the piece shows."""
        cdef int64_t least = INT64_MAX
        cdef int k, signs, known = 0, negative = 0
        cdef Py_ssize_t r
        for r in range(piece.faces.count):
            known |= 1 << piece.faces.data[3 * piece.faces.stride + r] % 3
        for k in range(3):
            negative |= (piece.normal[k] < 0) << k
            known |= ((self.slack != 0) & (piece.normal[k] != 0)) << k
        self.aim(fitter, piece)
        fitter.corner.cone.axis = NO_AXIS
        for signs in range(8):
            if (signs ^ negative) & known:
                continue
            for k in range(3):
                fitter.corner.cone.sign[k] = -1 if signs >> k & 1 else 1
            start_corner(&fitter.corner)
            if fitter.fit_smallest() == FEASIBLE and fitter.corner.vertex[0] < least:
                least = fitter.corner.vertex[0]
                keep_plane(piece, fitter)
                if least == 1:
                    break
        return 0

    def finish(self):
        """The labels, and for each a row (seed, normal, below, above) and a unit normal.

        Some labels are not in use.
        """
        columns = np.zeros((self.count, 6), np.int64), np.zeros((self.count, 3))
        cdef int64_t[:, ::1] planes = columns[0]
        cdef double[:, ::1] units = columns[1]
        cdef Fitter fitter = Fitter(3)
        cdef Piece *piece
        cdef int32_t label
        cdef int k
        with nogil:
            for label in range(self.count):
                piece = self.all + label
                if label & 1023 == 0:
                    poll()
                if piece.faces.count:
                    self.simplify(piece, fitter)
                    piece.plane = estimate(&piece.sums)
                    if piece.is_side and not self.slack:
                        for k in range(3):
                            piece.plane.normal[k] = piece.normal[k]
                    planes[label, 0], planes[label, 4] = piece.seed, piece.below
                    planes[label, 5] = piece.above
                    for k in range(3):
                        planes[label, k + 1] = piece.normal[k]
                        units[label, k] = piece.plane.normal[k]
        return np.array(self.labels, np.int64), *columns


cdef bint refit(Fitter fitter, Piece *piece) except -1 nogil:
    """Solve from the fitter's last corner for this piece. On failure, restore that corner."""
    cdef Corner before = fitter.corner
    cdef Py_ssize_t sampled = fitter.sample.count
    fitter.faces, fitter.reach = piece.faces, piece.reach
    fitter.add_to_sample(piece.faces.count - 1)  # a face that does not fit then costs no full scan
    if fitter.fit(False) == FEASIBLE:
        keep_plane(piece, fitter)
        return True
    fitter.corner, fitter.sample.count = before, min(sampled, fitter.sample.count)
    return False
