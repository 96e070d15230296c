"""The sites that a plane may have on the wrong side, if we rounded it or its floats were."""

cimport cython
from libc.math cimport NAN, copysign, fabs, isnan, ldexp, round
from libc.stdint cimport int64_t
from libc.stdlib cimport llabs

import numpy as np

from ..numbers.box cimport (Wide, wide_add_product, wide_bits, wide_leading, wide_of, wide_sign,
                            wide_sum)
from ..runtime cimport MAX_DIM, poll_sometimes
from ..sources cimport DECLINED, FLIPPED, FLOATS, RawItem, Source


def doubtful_sites(values, errors, int64_t margin, start, shape):
    """Those on the diagonal lines through (x, 0), for x from `start` on in a box of this shape.

    `values` has the rounded normal and then the intercept, and each is off by at most its entry of
    `errors`. The caller has checked that no level near the plane is off by over `margin`, which is
    under a quarter of the normal's sum; and that no level leaves int64.
    """
    cdef int64_t value[MAX_DIM + 1]
    cdef int64_t error[MAX_DIM + 1]
    cdef int64_t first[MAX_DIM]
    cdef int64_t stop[MAX_DIM]
    cdef int64_t place[MAX_DIM]
    cdef int64_t level, rest, height, doubt, total = sum(values[:len(values) - 1])
    cdef int k, d = len(values) - 1, last = d - 2
    cdef Py_ssize_t n = 0
    for k in range(d + 1):
        value[k], error[k] = values[k], errors[k]
    for k in range(d - 1):
        place[k] = first[k] = start[k]
        stop[k] = start[k] + shape[k]
    place[d - 1], found = 0, []
    with nogil:
        while place[0] < stop[0]:
            level = -value[d]
            for k in range(d):
                level += place[k] * value[k]
            rest = (level % total + total) % total
            while place[last] < stop[last]:
                if rest < margin or rest >= total - margin:
                    # This site of the line is the nearest to the plane.
                    height = (rest - total * (rest >= margin) - level) // total
                    doubt = error[d]
                    for k in range(d):
                        doubt += llabs(place[k] + height) * error[k]
                    if -doubt <= level + height * total < doubt:
                        with gil:
                            found.append(tuple([place[k] + height for k in range(d)]))
                level, rest, n = level + value[last], rest + value[last], n + 1
                rest -= total * (rest >= total)
                place[last] += 1
                poll_sometimes(n)
            k = last
            while k and place[k] == stop[k]:  # on to the next row of the box
                place[k], k = first[k], k - 1
                place[k] += 1
    return found


ctypedef struct Lines:  # through the sites (x, 0), for each x in a box
    int d
    bint is_vertical  # whether they go along the last axis, and not along the diagonal
    double start[MAX_DIM]
    int64_t shape[MAX_DIM]


cdef Lines lines_of(start, shape, bint is_vertical):
    cdef Lines lines
    lines.d, lines.is_vertical = len(start) + 1, is_vertical
    for k in range(lines.d - 1):
        lines.start[k], lines.shape[k] = start[k], shape[k]
    return lines


cdef int64_t next_tie(
    const Lines *lines, const double *values, int long_entries, int64_t first, double *place
) except -2 nogil:
    """The number of the next line, from `first` on, that may have a doubtful site; or -1.

    `values` has the normal, which sums to 1, and the intercept. `long_entries` has a bit for each
    entry that is a double of 16 or 17 digits. This is only a filter: its tolerance is over 30 times
    the doubles' own error, and exact arithmetic decides what it finds.

    `place` gets the site, or NaN at its end if doubles cannot tell it.
    """
    cdef int k, t, d = lines.d, last = d - 2
    cdef double rise = values[d - 1] if lines.is_vertical else 1, reach = 2, height, base
    cdef int64_t n, row, rest, rows = 1, length = lines.shape[last]
    for k in range(d - 1):
        reach += fabs(lines.start[k]) + lines.shape[k]
        rows *= lines.shape[k] if k < last else 1
    if rise == 0 or not length:
        return -1
    cdef double tolerance = 1e-13 * (reach + fabs(values[d])) / rise, slope = values[last] / rise
    for row in range(first // length, rows):
        base, rest = values[d], row
        for k in range(last - 1, -1, -1):
            place[k], rest = lines.start[k] + rest % lines.shape[k], rest // lines.shape[k]
            base -= place[k] * values[k]
        for n in range(max(first - row * length, 0), length):
            poll_sometimes(row * length + n)
            place[last] = lines.start[last] + n
            height = base / rise - place[last] * slope
            if not tolerance < 0.01:
                place[d - 1] = NAN
                return row * length + n
            if fabs(height - <int64_t> (height + copysign(0.5, height))) <= tolerance:
                place[d - 1], height = round(height), round(height) * (not lines.is_vertical)
                for k in range(d):
                    if long_entries >> k & 1 and place[k] + height * (k < d - 1) != 0:
                        for t in range(d - 1):
                            place[t] += height
                        return row * length + n
    return -1


def possible_ties(values, int long_entries, start, shape, bint is_vertical):
    """Yields the x of each line that `next_tie` finds."""
    cdef Lines lines = lines_of(start, shape, is_vertical)
    cdef double[::1] doubles = np.array(values, np.float64)
    cdef int64_t number = -1
    cdef double[::1] site = np.empty(MAX_DIM)
    while True:
        with nogil:
            number = next_tie(&lines, &doubles[0], long_entries, number + 1, &site[0])
        if number < 0:
            return
        yield [x + int(k) for x, k in zip(start, np.unravel_index(number, shape))]


@cython.final
cdef class WithoutTies(Source):
    """Declines each plane of floats that may have a doubtful site on these lines."""

    cdef Source parent
    cdef Lines lines

    def __init__(self, Source parent, start, shape, bint is_vertical):
        self.parent, self.lines = parent, lines_of(start, shape, is_vertical)
        self.build_on(parent)

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef int t, kind = self.parent.make(k, item)
        cdef double values[MAX_DIM + 1]
        cdef double site[MAX_DIM]
        cdef double total = 0
        cdef int64_t number = -1
        cdef Wide level
        if kind != FLOATS and not (kind == FLIPPED and item.toggled.is_rounded):
            return kind
        if item.floats == NULL:
            return DECLINED
        if not item.floats.long_entries:
            return kind
        for t in range(item.d):
            values[t] = as_double(item.floats.values[t])
            total += values[t]
        values[item.d] = as_double(item.floats.intercept)
        for t in range(item.d + 1):
            values[t] /= total
        while True:
            number = next_tie(&self.lines, values, item.floats.long_entries, number + 1, site)
            if number < 0:
                return kind
            # A tie that the decimals keep is no error. A level must fit in a Wide.
            if isnan(site[item.d - 1]) or total > 1e60:
                return DECLINED
            level = wide_sum(wide_of(0), -1, item.floats.intercept)
            for t in range(item.d):
                level = wide_add_product(level, <int64_t> site[t], item.floats.values[t])
            if wide_sign(level):
                return DECLINED


cdef inline double as_double(Wide value) noexcept nogil:
    cdef int side = wide_sign(value)
    cdef Wide size = wide_sum(wide_of(0), -1, value) if side < 0 else value
    cdef int extra = max(wide_bits(size) - 60, 0)
    return side * ldexp(wide_leading(size, extra), extra)
