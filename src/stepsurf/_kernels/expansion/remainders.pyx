"""The sources that expand each item for a given number of steps, and hand on what is left."""

cimport cython
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.stdint cimport int64_t

from ..runtime cimport MAX_DIM, Buffer
from ..sources cimport DECLINED, FLOATS, GRID, PLANE, ROWS, FaceRows, RawItem, Source, own
from ..surfaces.cells cimport SurfaceImages
from .algorithms cimport Inverse, Matrix, apply_step, is_defined, multiply_steps, row_width
from .entries cimport Machine
from .ledger cimport Ledger
from .patches cimport PatchExpander, expander_for
from .surfaces cimport SurfaceExpander
from .vectors cimport expand_vector


@cython.final
cdef class SurfaceRemainders(SurfaceImages):
    """What is left of surface k after `lengths[k]` steps.

    That is its image under the inverse of those steps.

    The caller knows from an expansion that the item has so many. It declines an item if the product
    of its steps leaves int64, or if `SurfaceImages` does.
    """

    cdef const int64_t[::1] lengths
    cdef int algorithm
    cdef Ledger ledger
    cdef SurfaceExpander expander
    cdef Machine normal

    def __init__(self, parent, most, lengths, int algorithm):
        self.lengths, self.algorithm = lengths, algorithm
        self.ledger = Ledger(row_width(algorithm, self.dim), 0, PY_SSIZE_T_MAX)
        self.expander = SurfaceExpander(self.ledger, algorithm)
        self.limit_length(len(lengths))

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef int kind = self.parent.make(k, item)
        self.ledger.length = 0
        self.ledger.allowed_steps = self.lengths[own(k, self.lengths.shape[0])]
        if kind == DECLINED or not self.ledger.allowed_steps:
            return kind
        if not is_defined(self.algorithm, item.d):
            return DECLINED
        if kind in (PLANE, FLOATS):
            expand_vector(kind, item, self.algorithm, self.ledger)
        else:
            self.expander.expand(kind, item)
        if kind == PLANE:
            return self.move_normal(item)
        return self.move(kind, item) if self.set_matrix() else DECLINED

    cdef int move_normal(self, RawItem *item) except -1 nogil:
        """Applies the steps to a plane's normal itself, which only shrinks.

        Their matrix could overflow.
        """
        cdef Py_ssize_t r
        self.normal.d = self.dim
        for r in range(self.dim):
            self.normal.value[r] = item.plane.normal[r]
        for r in range(self.ledger.length):
            apply_step(&self.normal, self.algorithm, self.ledger.row(r))
        item.plane.normal = self.normal.value
        return PLANE

    cdef bint set_matrix(self) except -1 nogil:
        """Sets the matrix of `SurfaceImages` from the steps. Returns False if it leaves int64."""
        cdef int64_t entries[2][MAX_DIM * MAX_DIM]
        cdef int row, t, d = self.dim
        cdef Matrix product = Matrix(d, &entries[0][0], False)
        cdef Inverse inverse = Inverse(d, &entries[1][0], False)
        cdef Py_ssize_t length = self.ledger.length, width = self.ledger.width
        multiply_steps(&product, self.algorithm, self.ledger.row(0), length, width)
        multiply_steps(&inverse, self.algorithm, self.ledger.row(0), length, width)
        # The steps move the normal by their inverse, and `SurfaceImages` moves it by its transpose.
        for row in range(d):
            for t in range(d):
                self.is_laid &= self.matrix[row * d + t] == inverse.entry[t * d + row]
                self.matrix[row * d + t] = inverse.entry[t * d + row]
                self.inverse[row * d + t] = product.entry[t * d + row]
        self.is_laid &= not inverse.lost
        return not (product.lost or inverse.lost)


@cython.final
cdef class PatchRemainders(Source):
    """The faces of patch k that `lengths[k]` steps leave. It declines them if they leave int64."""

    cdef Source parent
    cdef const int64_t[::1] lengths
    cdef PatchExpander expander
    cdef Buffer memory

    def __init__(self, Source parent, lengths, int algorithm):
        self.parent, self.lengths, self.memory = parent, lengths, Buffer()
        self.expander = expander_for(algorithm, parent.dim, 0)
        self.build_on(parent)
        self.limit_length(len(lengths))

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef RawItem given
        given.grid = &self.expander.grid
        cdef int kind = self.parent.make(k, &given)
        if kind not in (ROWS, GRID) or not is_defined(self.expander.algorithm, given.d):
            return DECLINED
        self.expander.ledger.length = self.expander.ledger.certain = 0
        self.expander.ledger.allowed_steps = self.lengths[own(k, self.lengths.shape[0])]
        self.expander.expand(kind, &given)
        cdef Py_ssize_t count, most = given.grid_faces if kind == GRID else given.patch.count
        cdef int64_t *rows = <int64_t *> self.memory.reserve(most * (given.d + 1) * sizeof(int64_t))
        if not self.expander.list_survivors(rows, True, &count):
            return DECLINED
        item.d, item.patch = given.d, FaceRows(rows, count, False, False)
        return ROWS
