"""Lists of rows of integers in JSON, read without a Python object for each number."""

from libc.stdint cimport int64_t

import numpy as np

from ..runtime cimport Buffer, poll_sometimes


cdef inline bint takes(const char **at, char mark) noexcept nogil:
    """Skips spaces. If the mark comes next, skips that too and returns True."""
    while at[0][0] == c" ":
        at[0] += 1
    if at[0][0] != mark:
        return False
    at[0] += 1
    return True


cdef inline bint takes_integer(const char **at, int64_t *out) noexcept nogil:
    """Reads an integer of up to 18 digits, and returns whether there was one."""
    cdef bint is_negative = takes(at, c"-")
    cdef const char *first = at[0]
    cdef int64_t value = 0
    while c"0" <= at[0][0] <= c"9" and at[0] - first < 18:
        value = 10 * value + (at[0][0] - c"0")
        at[0] += 1
    out[0] = -value if is_negative else value
    return at[0] == first + 1 or (at[0] > first and first[0] != c"0")


def integer_rows(bytes text, Py_ssize_t start):
    """Reads a JSON list of equally long lists of integers, from `start` in any bytes.

    Returns them as an array, and where the list ends. Returns None for anything else, which the
    caller then leaves to the JSON reader.
    """
    cdef const char *first = text
    cdef const char *at = first + start
    cdef Buffer memory = Buffer()
    cdef int64_t *numbers = NULL
    cdef Py_ssize_t count = 0, rows = 0, width = 0
    if not takes(&at, c"["):
        return None
    while not rows or takes(&at, c","):
        if not takes(&at, c"["):
            return None
        while True:
            poll_sometimes(count)
            if count % 512 == 0:
                numbers = <int64_t *> memory.grow((count + 512) * sizeof(int64_t))
            if not takes_integer(&at, numbers + count):
                return None
            count += 1
            if not takes(&at, c","):
                break
        rows, width = rows + 1, width or count
        if count != rows * width or not takes(&at, c"]"):
            return None
    if not takes(&at, c"]"):
        return None
    return memory.to_array(count, np.int64).reshape(rows, width), at - first
