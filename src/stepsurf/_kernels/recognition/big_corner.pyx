"""The simplex method on Python's integers, for numbers that leave int64."""

cimport cython
from cpython.ref cimport Py_XDECREF, Py_XINCREF

from .integers cimport Big, read, write
from .simplex cimport FEASIBLE, BigCorner, Pair, require


cdef inline Py_ssize_t count_numbers(const BigCorner *corner) noexcept:
    """How many integers a corner owns. They are adjacent, from the denominator to the slopes."""
    return <const Big *> &corner.left - &corner.denominator


@cython.final
cdef class Corner:
    """A vertex of the normals α >= 0 that meet some constraints.

    It minimises (<cost|α>, sum(α), α_1, ..., α_d) lexicographically. A cost needs `most`, which
    bounds sum(α).
    """

    cdef BigCorner corner
    cdef Pair conflict

    def __init__(self, int d, cost=None, most=0):
        cost = cost or [0] * d
        vertex, edges = [0] * d, [[int(k == t) for t in range(d)] for k in range(d)]
        if min(cost) < 0:  # start from the far corner of the simplex sum(α) <= most
            axis = d - 1 - cost[::-1].index(min(cost))
            vertex[axis], edges[axis][axis] = most, 0
            for edge in edges:
                edge[axis] -= 1
        self.corner.d = d
        write(&self.corner.denominator, 1)
        fill_point(self.corner.vertex, vertex, cost)
        for k in range(d):
            fill_point(self.corner.edge[k], edges[k], cost)
            self.corner.left[k] = Pair(-1, -1)

    def __dealloc__(self):
        for k in range(count_numbers(&self.corner)):
            Py_XDECREF((&self.corner.denominator)[k].value)

    def copy(self):
        cdef Corner twin = Corner.__new__(Corner)
        twin.corner = self.corner
        for k in range(count_numbers(&self.corner)):
            Py_XINCREF((&self.corner.denominator)[k].value)
        return twin

    @property
    def denominator(self):
        return read(self.corner.denominator)

    @property
    def vertex(self):
        """The entries of the vertex, times the denominator."""
        return [read(self.corner.vertex[k + 2]) for k in range(self.corner.d)]

    cpdef object level(self, list row):
        """<row|vertex>, times the denominator."""
        cdef int k
        total = 0
        for k in range(self.corner.d):
            total += row[k] * <object> self.corner.vertex[k + 2].value
        return total

    def require(self, list row, least, Py_ssize_t above=-1, Py_ssize_t below=-1):
        """Move onto <row|α> >= least, which the vertex breaks. False if none meets it and the rest.

        If it comes from the sites of two faces, their numbers are kept.
        """
        cdef int k
        for k in range(self.corner.d):
            write(&self.corner.row[k], row[k])
        write(&self.corner.excess, self.level(row) - least * read(self.corner.denominator))
        self.conflict = Pair(above, below)
        return require(&self.corner, self.conflict) == FEASIBLE

    def faces_in_conflict(self):
        """The faces behind the constraints that could not all be met: at most 2 d + 2, in order."""
        pairs = [self.corner.left[k] for k in range(self.corner.d)] + [self.conflict]
        return sorted({face for pair in pairs for face in pair.values()} - {-1})


cdef int fill_point(Big *point, entries, cost) except -1:
    write(point, sum([a * b for a, b in zip(entries, cost)]))
    for k, value in enumerate([sum(entries), *entries], 1):
        write(point + <int> k, value)
    return 0
