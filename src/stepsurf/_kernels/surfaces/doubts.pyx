"""The sites that a rounded plane may have on the wrong side."""

from libc.stdint cimport int64_t
from libc.stdlib cimport llabs

from ..runtime cimport MAX_DIM, poll_sometimes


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
