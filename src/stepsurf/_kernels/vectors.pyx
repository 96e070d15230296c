"""Brun expansions of many int64 vectors."""

from libc.stdint cimport int64_t, uint8_t

import numpy as np

from .rule cimport FLAT, LIMIT, Step
from .runtime cimport MAX_DIM, Buffer


def expand_vectors(const int64_t[:, ::1] vectors, Py_ssize_t max_steps):
    """The columns (steps, lengths, certain, stops) for non-negative, non-zero vectors."""
    cdef Py_ssize_t r, total = 0, count = vectors.shape[0]
    cdef int i, j, k, d = vectors.shape[1]
    cdef int64_t entries[MAX_DIM]
    cdef Buffer steps = Buffer()
    cdef Step *step
    columns = np.zeros(count, np.int64), np.empty(count, np.uint8)
    cdef int64_t[::1] lengths = columns[0]
    cdef uint8_t[::1] stops = columns[1]
    with nogil:
        for r in range(count):
            for k in range(d):
                entries[k] = vectors[r, k]
            while True:
                i, j = (1, 0) if entries[1] > entries[0] else (0, 1)
                for k in range(2, d):
                    if entries[k] > entries[i]:
                        i, j = k, i
                    elif entries[k] > entries[j]:
                        j = k
                if entries[j] <= 0 or lengths[r] == max_steps:
                    stops[r] = LIMIT if entries[j] > 0 else FLAT
                    break
                step = <Step *> steps.grow((total + 1) * sizeof(Step)) + total
                step.a, step.i, step.j = entries[i] // entries[j], i + 1, j + 1
                entries[i], entries[j] = entries[j], entries[i] - step.a * entries[j]
                lengths[r] += 1
                total += 1
    return steps.to_array(3 * total, np.int64).reshape(-1, 3), columns[0], *columns
