"""Lehmer's method, which takes many steps of large or irrational numbers at once.

The numbers come as intervals of Python's integers. Their first bits show some steps, the product of
those is applied to the whole intervals, and so on until the intervals are too wide.
"""

cimport cython
from cpython.object cimport PyObject
from cpython.pyport cimport PY_SSIZE_T_MAX
from libc.stdint cimport int64_t

from ..stores.table cimport free_table
from ..runtime cimport MAX_DIM, Buffer, add_product_overflows, poll
from .algorithms cimport BRUN, apply_step, next_step, row_width
from ..numbers.box cimport BOX_BITS, Enclosure, Side, open_box
from .entries cimport Machine
from .flipped cimport Flipped, Interval, Lengths, lay_flipped, measure_runs, move_flipped
from .ledger cimport Ledger
from .rule cimport STEP, Step, choose_flipped_step


cdef tuple coarsened(list lows, list highs, bits):
    """The intervals, scaled and rounded outward to this many bits."""
    shift = max(max(highs), -min(lows)).bit_length() - bits
    if shift < 0:
        return [x << -shift for x in lows], [x << -shift for x in highs]
    return [x >> shift for x in lows], [-(-x >> shift) for x in highs]


cdef list times(list matrix, list vector):
    cdef Py_ssize_t k
    cdef list row, result = []
    for row in matrix:
        total = 0
        for k in range(len(vector)):
            total += row[k] * vector[k]
        result.append(total)
    return result


cdef class Lehmer:
    """Takes the steps that are shared by a whole box round a vector, many at a time.

    `ExactEntries` supplies the box, and applies the product of the steps to its exact numbers.
    """

    cdef int d, algorithm
    cdef readonly bint has_ended  # whether it is known that no step follows

    def __init__(self, int d, int algorithm):
        self.d, self.algorithm = d, algorithm

    def take_steps(self, list lows, list highs, bits, Py_ssize_t most):
        """Takes up to `most` steps, as far as `bits` bits of the intervals can tell them.

        `lows` and `highs` are Python's integers. The first d enclose the normal, and any others the
        levels of toggled sites. Returns the rows of the steps, and the columns of the matrix that
        applies them.
        """
        cdef int k, t, d = self.d
        cdef Ledger ledger = Ledger(row_width(self.algorithm, d), most, PY_SSIZE_T_MAX)
        cdef list forms, centre, radius
        cdef list columns = [[int(k == t) for k in range(d)] for t in range(d)]
        if max(highs).bit_length() > bits + BOX_BITS:
            lows, highs = coarsened(lows, highs, bits + BOX_BITS)
        while True:
            before = ledger.length
            low, high = coarsened(lows, highs, BOX_BITS - 1)
            forms = self.machine_steps(low, high, ledger)
            if ledger.length == before or ledger.length == most or self.has_ended:
                return ledger.rows(), [times(forms, column) for column in columns]
            poll()
            columns = [times(forms, column) for column in columns]
            # Twice the centre and twice the radius, since scaling changes no step.
            centre = times(forms, [highs[k] + lows[k] for k in range(d)])
            forms = [[abs(entry) for entry in row] for row in forms]
            radius = times(forms, [highs[k] - lows[k] for k in range(d)])
            lows = [max(centre[k] - radius[k], 0) for k in range(d)] + [2 * x for x in lows[d:]]
            highs = [centre[k] + radius[k] for k in range(d)] + [2 * x for x in highs[d:]]

    cdef list machine_steps(self, list lows, list highs, Ledger ledger):
        """Takes the steps that intervals of machine integers show. Returns their matrix."""
        cdef int64_t *row
        cdef Machine v
        cdef Enclosure box
        cdef int k, t, d = self.d
        v.d, v.boxed, v.doubt, v.box = d, True, False, &box
        for k in range(d):
            # A box that has some width only shrinks, so its forms stay small. A zero stays exact.
            v.value[k] = highs[k] + (0 < lows[k] == highs[k])
            box.sides[k] = Side(lows[k], v.value[k], 0, False, v.value[k] - lows[k])
        open_box(&box, d)
        while ledger.length < ledger.allowed_steps:
            row = ledger.next_blank_row()
            try:
                if not next_step(&v, self.algorithm, row) or v.doubt:
                    break
            except OverflowError:  # a condition with such large factors is false
                break
            apply_step(&v, self.algorithm, row)
            ledger.length += 1
            ledger.spend(d * d)
        return [[box.forms[box.row[k]][t] for t in range(d)] for k in range(d)]


@cython.final
cdef class FlippedLehmer(Lehmer):
    """The same for a flipped plane.

    Its sites are rows as in flipped.pxd, and it moves them itself.
    """

    cdef Flipped surface
    cdef Buffer memory

    def __init__(self, const int64_t[:, ::1] sites, bint has_wrapped, bint has_rays):
        self.d, self.algorithm, self.memory = sites.shape[1] - 1, BRUN, Buffer()
        lay_flipped(&self.surface, self.d, sites.shape[0], self.memory)
        self.surface.has_wrapped, self.surface.has_rays = has_wrapped, has_rays
        cdef Py_ssize_t k
        for k in range(sites.shape[0] * sites.shape[1]):
            self.surface.sites[k] = (&sites[0, 0])[k]

    def __dealloc__(self):
        free_table(&self.surface.table)

    cdef int load(self, list lows, list highs, exact) except -1:
        cdef Py_ssize_t k
        for k in range(self.d):
            self.surface.normal[k] = Interval(lows[k], highs[k])
        for k in range(self.surface.count):
            self.surface.levels[k] = Interval(lows[self.d + k], highs[self.d + k])
        self.surface.doubt = False
        self.surface.exact = NULL if exact is None else <PyObject *> exact
        return 0

    cdef list machine_steps(self, list lows, list highs, Ledger ledger):
        cdef int64_t forms[MAX_DIM][MAX_DIM]
        cdef int64_t rest[MAX_DIM]
        cdef Step *step
        cdef int k, t, outcome, d = self.d
        cdef bint lost = False
        self.load(lows, highs, None)
        with nogil:
            for k in range(d):
                for t in range(d):
                    forms[k][t] = k == t
            while ledger.length < ledger.allowed_steps:
                ledger.spend((self.surface.count + d) * d * 4)
                step = <Step *> ledger.next_row()
                outcome = choose_flipped_step(&self.surface, step)
                self.has_ended = outcome != STEP and not self.surface.doubt
                if outcome != STEP or self.surface.doubt:
                    break
                for t in range(d):
                    rest[t] = forms[step.i - 1][t]
                    lost |= add_product_overflows(&rest[t], -step.a, forms[step.j - 1][t])
                if lost:
                    break
                for t in range(d):
                    forms[step.i - 1][t], forms[step.j - 1][t] = forms[step.j - 1][t], rest[t]
                move_flipped(&self.surface, step.a, step.j - 1, step.i - 1)
                ledger.length += 1
        return [[forms[k][t] for t in range(d)] for k in range(d)]

    def exact_step(self, list lows, list highs, exact):
        """The next step as (a, i, j), or None if there is none.

        `exact` is a `FlippedEntries`, which answers what the intervals leave open. The sites stay
        where they are, and must not have wrapped round.
        """
        cdef Step step
        lows, highs = coarsened(lows, highs, BOX_BITS - 1)
        self.load(lows, highs, exact)
        if choose_flipped_step(&self.surface, &step) != STEP:
            return None
        return step.a, step.i, step.j

    def new_lengths(self, list lows, list highs, exact, int j, int i):
        """The lengths of the (e_j, i)-runs that the defect changes.

        Axes count from 0, and α_j > 0.
        """
        cdef Lengths found
        cdef Py_ssize_t r
        lows, highs = coarsened(lows, highs, BOX_BITS - 1)
        self.load(lows, highs, exact)
        self.surface.lengths[0] = self.surface.lengths[1] = 0
        measure_runs(&self.surface, j, i, &found)
        return {self.surface.lengths[r] for r in range(max(2 * self.surface.count, 2))} - {0}
