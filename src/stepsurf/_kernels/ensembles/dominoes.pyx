"""Random tilings of a region, by domino shuffling. Read dominoes.h first."""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint32_t, uint64_t
from libc.string cimport memcpy, memset

import numpy as np

from ..runtime cimport Buffer, chosen_path, lowest_bit, poll
from ..sources cimport DECLINED, ROWS, FaceRows, RawItem, Source, own
from .diamonds cimport B, C, D, Diamond, position_of, track_of


cdef extern from "ensembles/dominoes.h" nogil:
    enum: WORDS_AT_ONCE, MOST_SHIFT

    ctypedef struct Generator:
        pass

    ctypedef struct Numbers:
        double *mantissas
        uint64_t *exponents

    ctypedef struct Word:
        uint64_t likely, open

    ctypedef struct Row:
        Numbers upper, lower, own
        double weight
        uint64_t weight_exponent, least_frozen_gap, mantissa_mask

    void philox(const uint64_t *key, uint64_t family, uint64_t stream, uint64_t at, uint64_t *out)
    void seed_generator(Generator *, const uint64_t *key, uint64_t family, uint64_t, uint64_t)
    void condense(int path, const Row *row, Py_ssize_t first, int cells, Word *word)
    void toss_words(int path, Generator *generator, const Word *words, int count, uint64_t *coins)
    uint64_t *edges_at(uint64_t *matching, Py_ssize_t stride, int edge, Py_ssize_t column)
    void shuffle_once(int, uint64_t *matching, Py_ssize_t, Py_ssize_t m, const uint64_t *coins)

cdef enum:
    ORDERS_AT_ONCE = 8  # seeds depend on it, since it orders the words
    COIN_FAMILY = 16  # of Philox's draws, with the next three
    CHECK_FAMILY = 20  # for the rejection that undoes the rounding

LARGEST_SHIFT = MOST_SHIFT


cdef inline Py_ssize_t words_up_to(Py_ssize_t order) noexcept nogil:
    """The words of all the diamonds up to this order. Each of 64 c + 1 or more has a column c."""
    cdef Py_ssize_t c = (order + 63) >> 6
    return c * (order * (order + 1) // 2) - 32 * c * (c - 1) * (128 * c - 61) // 6


@cython.final
cdef class Tilings(Source):
    """The items of a sample that have these indices. The caller has checked every argument.

    The edges D in row i have the weight `weights[i] * 2^exponents[i]`, and an infinitely small
    weight is 2^-epsilon. Each Z keeps `precision` bits after its point. The coins are tossed for
    `together` items at a time.

    An item is declined if the first draw of its check, cut to `rarity` bits, is under the number of
    cells. Python then decides whether it is rejected, by `trace`.
    """

    cdef Diamond diamond
    cdef const int64_t[::1] indices, exponents
    cdef const double[::1] weights
    cdef uint64_t key[2]
    cdef uint64_t epsilon, attempt, cells
    cdef int rarity
    cdef Py_ssize_t n, words, work, together
    cdef Py_ssize_t first, count  # the items whose coins are tossed
    cdef Row row
    cdef Numbers planes[2]  # Z_k for even k and for odd k, in rows of n + 8
    cdef Word waiting[WORDS_AT_ONCE]
    cdef uint32_t waiting_places[WORDS_AT_ONCE]
    cdef int waiting_count
    # `coins` has all the words, from the order 1 up, column by column. Each item has its own in
    # `tosses` for the `tossed` words that have an open coin, which belong at `places`.
    cdef uint64_t *coins
    cdef uint64_t *tosses
    cdef uint32_t *places
    cdef Py_ssize_t tossed
    cdef Generator *generators
    cdef uint64_t *matching
    cdef Py_ssize_t stride, matching_words
    cdef Buffer memory
    cdef int64_t[:, ::1] rows
    cdef int32_t[::1] next_slots
    cdef list probes  # for `trace`

    def __init__(
        self, Diamond diamond, key, indices, weights, exponents, epsilon, together, precision,
        rarity
    ):
        self.diamond, self.key, self.indices, self.dim = diamond, key, indices, 3
        self.weights, self.exponents, self.epsilon = weights, exponents, epsilon
        self.row.least_frozen_gap, self.rarity = epsilon // 2, rarity
        self.row.mantissa_mask = (1 << 52) - (1 << 52 - precision)
        self.rows, self.next_slots = np.array(diamond.rows), np.array(diamond.first_slots)
        self.together, self.memory = max(min(together, len(indices)), 1), Buffer()
        self.limit_length(len(indices))
        cdef Py_ssize_t k, n = diamond.order
        self.n, self.cells, self.words = n, n * (n + 1) * (2 * n + 1) // 6, words_up_to(n)
        # A lone item tosses straight into `coins`. Most of `tosses` is never touched.
        cdef Py_ssize_t plane = (n + 2) * (n + 8), apart = self.words * (self.together > 1)
        self.stride, self.matching_words = n + 5, 4 * (n + 5) * ((n + 127) // 64)
        cdef uint64_t *memory = <uint64_t *> self.memory.reserve(
            8 * (4 * plane + self.matching_words + self.words + apart * (self.together + 1))
            + self.together * sizeof(Generator)
        )
        for k in range(2):
            self.planes[k] = Numbers(<double *> memory + k * plane, memory + (k + 2) * plane)
        self.matching, self.coins = memory + 4 * plane, memory + 4 * plane + self.matching_words
        self.generators = <Generator *> (self.coins + self.words)
        self.places = <uint32_t *> (self.generators + self.together)
        self.tosses = <uint64_t *> self.places + apart

    cdef inline Numbers z_at(self, Py_ssize_t k, Py_ssize_t i, Py_ssize_t j) noexcept nogil:
        """Z_k from the cell (i, j) on. It takes the place of Z_(k-2)(i + 1, j + 1)."""
        cdef Py_ssize_t shift = (k + 1) >> 1, place = (i + shift) * (self.n + 8) + j + shift
        return Numbers(self.planes[k & 1].mantissas + place, self.planes[k & 1].exponents + place)

    cdef int spend(self, Py_ssize_t work) except -1 nogil:
        self.work += work
        if self.work >> 22:
            self.work = 0
            poll()
        return 0

    cdef int start_recurrence(self) except -1 nogil:
        """Sets Z_0 and Z_(-1), in a gauge that takes the factors epsilon out of the recurrence.

        It multiplies Z_k by a factor for each of its corners. For the corner of A, the power of
        epsilon in that is minus the number of forbidden edges A above it and to its left; and so
        on, with the opposite sign for B and C.
        """
        cdef Py_ssize_t i, j, n = self.n
        cdef int t
        cdef uint64_t in_row[4]
        # For each column, those numbers for A, B, C and D. The matching's memory is free now.
        cdef uint64_t *counts = self.matching
        cdef uint64_t *even
        cdef uint64_t *odd
        memset(counts, 0, 4 * (n + 1) * sizeof(uint64_t))
        for i in range(n + 2):
            self.spend(16 * n)
            for t in range(2):
                for j in range(i * (n + 8), (i + 1) * (n + 8)):
                    self.planes[t].mantissas[j], self.planes[t].exponents[j] = 1, 0
        for i in range(1, n + 1):
            self.spend(16 * n)
            even, odd = self.z_at(0, i, 0).exponents, self.z_at(-1, i, 0).exponents
            for j in range(1, n + 1):
                odd[j] = counts[4 * j - 1] - counts[4 * j + 2]
            memset(in_row, 0, sizeof(in_row))
            for j in range(1, n + 1):
                for t in range(4):
                    in_row[t] += 0 if self.diamond.allowed[i - 1, j - 1] >> t & 1 else self.epsilon
                    counts[4 * j + t] += in_row[t]
                odd[j] += counts[4 * j] - counts[4 * j - 3]
                even[j] = counts[4 * j] - counts[4 * j + 1] - counts[4 * j + 2] + counts[4 * j + 3]
        return 0

    cdef int toss_waiting(self) except -1 nogil:
        cdef uint64_t lone[WORDS_AT_ONCE]
        cdef uint64_t *out
        cdef Py_ssize_t k
        for k in range(self.count):
            out = self.tosses + k * self.words + self.tossed if self.together > 1 else &lone[0]
            toss_words(chosen_path(), self.generators + k, self.waiting, self.waiting_count, out)
        for k in range(self.waiting_count):
            if self.together > 1:
                self.places[self.tossed + k] = self.waiting_places[k]
            else:
                self.coins[self.waiting_places[k]] = lone[k]
        self.tossed, self.waiting_count = self.tossed + self.waiting_count, 0
        return self.spend(64 * self.count)

    cdef int condense_row(self, Py_ssize_t k, Py_ssize_t i) except -1 nogil:
        """Finds row i of Z_k, and its coins."""
        cdef Py_ssize_t j, m = self.n - k + 1, place = words_up_to(m - 1) + i
        cdef int path = chosen_path()
        self.row.upper, self.row.lower = self.z_at(k - 1, i, 0), self.z_at(k - 1, i + 1, 0)
        self.row.own, self.row.weight = self.z_at(k, i, 0), self.weights[i + k - 1]
        self.row.weight_exponent = self.exponents[i + k - 1]
        if self.probes is not None:
            self.note_numbers(k, i, False)
        for j in range(0, m, 64):
            condense(path, &self.row, j, min(m - j, 64), &self.waiting[self.waiting_count])
            self.coins[place] = self.waiting[self.waiting_count].likely
            self.waiting_places[self.waiting_count], place = place, place + m
            self.waiting_count += self.waiting[self.waiting_count].open != 0
            if self.waiting_count == WORDS_AT_ONCE:
                self.toss_waiting()
        if self.probes is not None:
            self.note_numbers(k, i, True)
        return self.spend(m)

    cdef int toss_coins(self, Py_ssize_t first) except -1 nogil:
        """Runs the recurrence, and tosses the coins of the items from `first` on."""
        cdef Py_ssize_t k, i, lag
        self.first, self.count = first, min(self.together, self.indices.shape[0] - first)
        for k in range(self.count):
            seed_generator(
                self.generators + k, self.key, COIN_FAMILY, self.indices[first + k], self.attempt
            )
        self.start_recurrence()
        self.tossed = self.waiting_count = 0
        # Each of some consecutive k follows one row behind the last, while that is in the cache.
        k = 1
        while k <= self.n:
            for i in range(self.n - k + 1):
                for lag in range(min(i + 1, ORDERS_AT_ONCE)):
                    self.condense_row(k + lag, i - lag)
            k += ORDERS_AT_ONCE
        return self.toss_waiting()

    cdef int shuffle(self, Py_ssize_t item) except -1 nogil:
        """Shuffles one of the items whose coins are tossed, and writes its rows."""
        cdef Py_ssize_t m, i, w
        cdef const uint64_t *coins
        cdef const uint64_t *tosses = self.tosses + item * self.words
        for w in range(self.tossed if self.together > 1 else 0):
            self.coins[self.places[w]] = tosses[w]
        memset(self.matching, 0, self.matching_words * sizeof(uint64_t))
        for m in range(1, self.n + 1):
            if self.probes is not None:
                self.note_edges(m, m - 1)
            coins = self.coins + words_up_to(m - 1)
            shuffle_once(chosen_path(), self.matching, self.stride, m, coins)
            if self.probes is not None:
                self.note_edges(m, m)
            self.spend(m * m // 16)
        memcpy(&self.next_slots[0], &self.diamond.first_slots[0], 4 * self.n * sizeof(int32_t))
        for i in range(self.n):
            for w in range((self.n + 63) // 64):
                self.move_faces(B, i, w, self.diamond.inside[i, w])
                self.move_faces(C, i, w, self.diamond.inside[i + 1, w])
                self.move_faces(D, i, w, self.diamond.inside[i + 1, w])
        return 0

    cdef inline void move_faces(
        self, int edge, Py_ssize_t i, Py_ssize_t column, uint64_t inside
    ) noexcept nogil:
        """Moves the faces that are the matching's edges of one kind, in one word of the region."""
        cdef uint64_t cells = edges_at(self.matching, self.stride, edge, column)[i] & inside
        cdef int64_t *rows = &self.rows[0, 0]
        cdef const int64_t *slots = &self.diamond.slots[0, 0]
        cdef int32_t *next_slots = &self.next_slots[0]
        cdef Py_ssize_t j, track, slot, n = self.n
        while cells:
            j, cells = 64 * column + lowest_bit(cells), cells & (cells - 1)
            track = track_of(edge, i, j, n)
            slot, next_slots[track] = 2 * next_slots[track], next_slots[track] + 1
            rows[slots[slot]] = slots[slot + 1] + <uint64_t> position_of(edge, i, j)

    cdef int make(self, Py_ssize_t k, RawItem *item) except -1 nogil:
        cdef uint64_t check[4]
        k = own(k, self.indices.shape[0])
        philox(self.key, CHECK_FAMILY, self.indices[k], 0, check)
        if check[0] >> (64 - self.rarity) < self.cells:
            return DECLINED
        if not self.first <= k < self.first + self.count:
            self.toss_coins(k - k % self.together)
        self.shuffle(k - self.first)
        item.d, item.patch = 3, FaceRows(&self.rows[0, 0], self.rows.shape[0], False, True)
        return ROWS

    def check_draws(self, uint64_t attempt, uint64_t number):
        """Four of the random numbers that check an attempt at the first item."""
        cdef uint64_t draws[4]
        philox(self.key, CHECK_FAMILY, self.indices[0], attempt << 32 | number, draws)
        return draws

    def trace(self, uint64_t attempt, cells):
        """The rows of an attempt at the only item, and what happened in the cells (m, i, j).

        For each that is a list. It has the pairs (mantissa, exponent) of Z_(k-2)(i + 1, j + 1); of
        Z_(k-1) at (i, j), (i, j + 1), (i + 1, j) and (i + 1, j + 1); and of Z_k(i, j). Then come
        the edges (A, B, C, D) that the cell took from the smaller diamond, and those at its end.
        """
        self.attempt, self.probes = attempt, [(*cell, []) for cell in cells] or None
        with nogil:
            self.toss_coins(0)
            self.shuffle(0)
        return np.array(self.rows), [probe[3] for probe in self.probes or ()]

    cdef int note_numbers(self, Py_ssize_t k, Py_ssize_t row, bint is_found) except -1 with gil:
        cdef Numbers z
        inputs = [(2, 1, 1), (1, 0, 0), (1, 0, 1), (1, 1, 0), (1, 1, 1)]
        for m, i, j, notes in self.probes:
            if (m, i) == (self.n - k + 1, row):
                for back, down, right in [(0, 0, 0)] if is_found else inputs:
                    z = self.z_at(k - back, i + down, j + right)
                    notes.append((z.mantissas[0], z.exponents[0]))
        return 0

    cdef int note_edges(self, Py_ssize_t order, Py_ssize_t reached) except -1 with gil:
        for m, i, j, notes in self.probes:
            if m == order == reached:
                notes.append([self.has(t, i, j) for t in range(4)])
            elif m == order:
                notes.append([self.has(D - t, i + t // 2 - 1, j + t % 2 - 1) for t in range(4)])
        return 0

    cdef bint has(self, int edge, Py_ssize_t i, Py_ssize_t j):
        return j >= 0 and edges_at(self.matching, self.stride, edge, j // 64)[i] >> (j & 63) & 1
