"""The operations of the vector layer, one at a time, on the path in use."""

from libc.stdint cimport uint64_t
from libc.string cimport memcpy, memset

from ..runtime cimport chosen_path


cdef extern from "testing/operations.h" nogil:
    int register_bytes(int path)
    int operate(int path, const char *name, int bits, uint64_t number, const char *given, char *out)


def register_size():
    """The bytes in one register."""
    return register_bytes(chosen_path())


def apply_operation(str name, int bits, uint64_t number, bytes operands):
    """The bytes that simd_<name> gives for the registers in `operands`, and for a number."""
    cdef uint64_t given[32]
    cdef char out[128]
    memset(given, 0, sizeof(given))
    memcpy(given, <const char *> operands, min(<size_t> len(operands), sizeof(given)))
    cdef bytes spelled = name.encode()
    cdef const char *text = spelled
    cdef int size = operate(chosen_path(), text, bits, number, <const char *> given, out)
    if not size:
        raise ValueError(f"the vector layer has no operation {name!r}")
    return out[:size]
