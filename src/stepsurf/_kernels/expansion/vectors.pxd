from ..sources cimport RawItem
from .ledger cimport Ledger


cdef int expand_vector(int kind, const RawItem *item, int algorithm, Ledger ledger) except -1 nogil
