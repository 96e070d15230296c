"""What kernels need while they run: memory, Ctrl-C, precision and the choice of vector code."""

from cpython.buffer cimport PyBuffer_FillInfo
from cpython.exc cimport PyErr_CheckSignals
from cpython.mem cimport PyMem_RawFree, PyMem_RawMalloc, PyMem_RawRealloc

import os
import threading

import numpy as np


cdef extern from "Python.h":
    int PyGC_Disable()
    int PyGC_Enable()


cdef extern from "platform.h" nogil:
    void prefer_huge_pages(void *data, size_t size)


cdef extern from "simd/simd.h" nogil:
    const char *PATH_NAMES
    int usable_paths()

MOST_DIMENSIONS = MAX_DIM


cdef class Buffer:
    """Working memory that is kept from one patch to the next."""

    def __dealloc__(self):
        PyMem_RawFree(self.data)

    cdef void *reserve(self, size_t size) except NULL nogil:
        """At least `size` bytes, with any content."""
        if size > self.size or self.data == NULL:
            PyMem_RawFree(self.data)
            self.data, self.size = NULL, 0
            self.data = <char *> checked(PyMem_RawMalloc(size), size)
            self.size = size
            prefer_huge_pages(self.data, size)
        return self.data

    cdef void *grow(self, size_t size) except NULL nogil:
        """At least `size` bytes, with the content kept."""
        if size > self.size or self.data == NULL:
            size += size // 2 + 256
            self.data = <char *> checked(PyMem_RawRealloc(self.data, size), size)
            self.size = size
            prefer_huge_pages(self.data, size)
        return self.data

    cdef int shrink(self, size_t size) except -1 nogil:
        """Gives back the memory after the first `size` bytes."""
        if size < self.size:
            self.data = <char *> checked(PyMem_RawRealloc(self.data, size), size)
            self.size = size
        return 0

    cdef object to_array(self, Py_ssize_t count, dtype):
        """Its first `count` entries as an array.

        They are not copied, so do not use the buffer again.
        """
        return np.frombuffer(self, dtype, count) if count else np.empty(0, dtype)

    def __getbuffer__(self, Py_buffer *view, int flags):
        PyBuffer_FillInfo(view, self, self.data, self.size, False, flags)


cdef void *checked(void *data, size_t size) except NULL nogil:
    if data == NULL:
        with gil:
            raise MemoryError(f"could not allocate {size:,} bytes")
    return data


# Signals reach only the main thread, so a worker watches the event `worker.cancelled`.
worker = threading.local()


def check_interrupt():
    """Raises an error if Ctrl-C was pressed, or if this worker's batch has been cancelled.

    Long loops in Python call this, since a signal does not reach a worker thread.
    """
    PyErr_CheckSignals()
    cancelled = getattr(worker, "cancelled", None)
    if cancelled is not None and cancelled.is_set():
        raise InterruptedError("the batch was cancelled")


cdef int poll() except -1 nogil:
    """`check_interrupt`, for loops that run without the GIL."""
    with gil:
        check_interrupt()
    return 0


class Deferral(OverflowError):
    """A kernel's signal that an item is beyond it, since a number is too large or a face is bad.

    The loops over a batch catch this and nothing else, and leave the item to Python. Outside a
    batch the faces are known to be good, so there it reaches users as an OverflowError.
    """


cdef int defer(const char *reason) except -1 nogil:
    """Raises `Deferral`, so that the item goes to Python."""
    with gil:
        raise Deferral(reason.decode())


cdef Py_ssize_t integers_read = 0


def interruptible_int(text):
    """Reads an integer for `json.loads`.

    It also looks for Ctrl-C now and then, which `json.loads` itself never does.
    """
    global integers_read
    integers_read += 1
    poll_sometimes(integers_read)
    return int(text)


def at_precision(context, bits, function, *arguments):
    """Call a compiled function of flint's, whose one precision serves the whole process.

    No bytecode runs until the precision is restored, so no other thread can see or change it.
    """
    before = context.prec
    cdef bint collecting = PyGC_Disable()  # a finalizer would run bytecode
    try:
        context.prec = bits
        return function(*arguments)
    finally:
        context.prec = before
        if collecting:
            PyGC_Enable()


# The back ends of simd/simd.h that this processor can run, from the slowest to the fastest.
PATHS = tuple(PATH_NAMES.decode().split()[:usable_paths()])
cdef int path = len(PATHS) - 1
if os.environ.get("STEPSURF_PORTABLE"):
    path = min(path, 1)


cdef int chosen_path() noexcept nogil:
    return path


def choose_path(name):
    """Run the kernels on one of PATHS from now on. Returns the path in use before."""
    global path
    before = PATHS[path]
    path = PATHS.index(name)
    return before
