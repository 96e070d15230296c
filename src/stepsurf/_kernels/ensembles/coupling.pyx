"""Exact samples, by Propp and Wilson's coupling from the past. coupling.h has one sweep.

Two chains start some sweeps before time 0, one from the empty subset and one from the full one.
They use the same coins, so a chain from any other subset would stay between them. If they have met
by time 0, then so would a chain that had run for ever, and its state has exactly the wanted law.
If not, they start again from further back, with the same coins for the same times.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t
from libc.string cimport memset

import numpy as np

from ..runtime cimport Buffer, chosen_path, poll, poll_sometimes
from .blocks cimport Blocks, ItemBits, new_bits


cdef extern from "ensembles/coupling.h" nogil:
    enum: APART, MET, NEEDS_DIGITS

    ctypedef struct Bias:
        const uint8_t *digits
        Py_ssize_t count
        bint is_complete

    ctypedef struct Chains:
        int width
        int path
        Py_ssize_t sites
        const int32_t *links
        ItemBits *low
        ItemBits *high
        Bias bias
        const uint64_t *key
        uint64_t block

    void seed_sweep(Chains *chains, uint64_t age)
    int sweep(Chains *chains, Py_ssize_t first, Py_ssize_t last, bint have_met)

cdef enum:
    STRETCH = 1 << 18  # updates between two looks for Ctrl-C


@cython.final
cdef class Sampler(Blocks):
    """Draws the items of one sample. The caller has built and checked every argument.

    `links` has the shape (sites, 2, width), as coupling.h describes it, and `key` is two numbers. A
    coin shows heads with the probability `heads / outcomes`, which lies strictly between 0 and 1.
    The chains first start `sweeps[0]` before time 0, and `digits` of the bias are worked out at
    first. Both grow as they are needed, so they change only the time that it takes. Each block
    leaves a good first try for the next in `sweeps[0]`, which other samplers may share.
    """

    cdef int64_t sweeps
    cdef int64_t[::1] first_try
    cdef Chains chains
    cdef uint64_t key[2]
    cdef const int32_t[:, :, ::1] links
    cdef object heads, outcomes
    cdef bytes digits
    cdef Buffer high_memory
    cdef int64_t work

    def __init__(self, links, key, heads, outcomes, sweeps, Py_ssize_t digits=64):
        Blocks.__init__(self, links.shape[0])
        self.links, self.key, self.first_try = links, key, sweeps
        self.heads, self.outcomes, self.high_memory = heads, outcomes, Buffer()
        self.chains.sites, self.chains.width = links.shape[0], links.shape[2]
        self.chains.links, self.chains.path = &self.links[0, 0, 0], chosen_path()
        self.chains.low, self.chains.high = self.bits, new_bits(self.high_memory, self.sites)
        self.chains.key = self.key
        self.spell_bias(digits)

    cdef int spell_bias(self, count) except -1 with gil:
        """Works out the first `count` binary digits of the probability of heads."""
        whole, rest = divmod(self.heads << count, self.outcomes)
        text = f"{whole:b}".zfill(count)
        self.digits = bytes(map(int, text if rest else text.rstrip("0")))
        self.chains.bias = Bias(self.digits, len(self.digits), not rest)
        return 0

    cdef int spell_more(self) except -1 with gil:
        return self.spell_bias(2 * self.chains.bias.count)

    cdef int sweep_all(self, int64_t age, bint have_met) except -1 nogil:
        """Runs the sweep that lies `age` before time 0. Returns APART, MET or NEEDS_DIGITS."""
        cdef Py_ssize_t first = 0, last
        cdef int found, outcome = MET
        seed_sweep(&self.chains, age)
        while first < self.chains.sites:
            last = min(first + STRETCH, self.chains.sites)
            found = sweep(&self.chains, first, last, have_met)
            if found == NEEDS_DIGITS:
                return found
            if found == APART:
                outcome = APART
            self.work += last - first + 32  # seeding costs about as much as 32 updates
            if self.work >= STRETCH:
                self.work = 0
                poll()
            first = last
        return outcome

    cdef int run_chains(self) except -1 nogil:
        """Runs the two chains from `self.sweeps` before time 0.

        Returns APART, MET or NEEDS_DIGITS.
        """
        cdef int64_t age, needed = 0
        cdef Py_ssize_t size, first = 0
        cdef int outcome = APART
        if not self.chains.width:  # no site has a neighbour, so each is just its last coin
            return self.sweep_all(1, True)
        while first < self.sites:
            size = min(self.sites - first, STRETCH) * sizeof(ItemBits)
            memset(self.chains.low + first, 0, size)
            memset(self.chains.high + first, 0xFF, size)
            first += STRETCH
            if first < self.sites:
                poll()
        for age in range(self.sweeps, 0, -1):
            needed += outcome == APART
            outcome = self.sweep_all(age, outcome == MET)
            if outcome == NEEDS_DIGITS:
                return outcome
        if outcome == MET:
            # A start that is too late wastes the whole run, and one that is too early only a part.
            # So the next start moves a quarter of the way toward 4/3 of what was needed.
            self.sweeps = (3 * self.sweeps + 4 * needed // 3 + 2) // 4
        return outcome

    cdef int draw(self, int64_t block) except -1 nogil:
        self.chains.block, self.sweeps = block, max(self.first_try[0], 1)
        cdef int outcome = self.run_chains()
        while outcome != MET:
            if outcome == APART:
                self.sweeps *= 2
            else:
                self.spell_more()
            outcome = self.run_chains()
        self.first_try[0] = self.sweeps
        return 0


def longest_descent(const int32_t[:, :, ::1] links):
    """The most sites in a sequence in which each is under the next.

    `Cubes` has built the links, and has numbered every site after those under it.
    """
    cdef Py_ssize_t site, k
    depths = np.zeros(links.shape[0] + 1, np.int32)
    cdef int32_t[::1] depth = depths
    with nogil:
        for site in range(links.shape[0]):
            poll_sometimes(site)
            for k in range(links.shape[2]):
                depth[site] = max(depth[site], depth[links[site, 0, k]] + 1)
    return int(depths.max())
