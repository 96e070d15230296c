from ..sources cimport Item
from .ledger cimport Ledger


cdef int expand_vector(int kind, const Item *vector, int algorithm, Ledger ledger) except -1 nogil
