"""Exact samples, by Propp and Wilson's coupling from the past. coupling.h has one sweep.

Two chains start some sweeps before time 0, one from the empty subset and one from the full one.
They use the same coins, so a chain from any other subset would stay between them. If they have met
by time 0, then so would a chain that had run for ever, and its state has exactly the wanted law.
If not, they start again from further back, with the same coins for the same times.
"""

cimport cython
from libc.stdint cimport int32_t, int64_t, uint8_t, uint64_t, uintptr_t
from libc.string cimport memcpy, memset

import numpy as np

from ..runtime cimport Buffer, poll, use_avx2


cdef extern from "ensembles/coupling.h" nogil:
    enum: LIMBS_OF_BLOCK, APART, MET, NEEDS_DIGITS

    ctypedef struct ItemBits:
        uint64_t limb[LIMBS_OF_BLOCK]

    ctypedef struct SiteBits:
        ItemBits chain[2]

    ctypedef struct Bias:
        const uint8_t *digits
        Py_ssize_t count
        bint is_complete

    ctypedef struct Chains:
        int d
        bint use_avx2
        Py_ssize_t sites
        const int32_t *links
        SiteBits *bits
        Bias bias

    void seed_sweep(Chains *chains, const uint64_t *key, uint64_t block, uint64_t age)
    int sweep(Chains *chains, Py_ssize_t first, Py_ssize_t last, bint have_met)
    void transpose_bits(uint64_t *square)

cdef enum:
    BLOCK = 64 * LIMBS_OF_BLOCK
    STRETCH = 1 << 20  # updates between two looks for Ctrl-C

ITEMS_OF_BLOCK = BLOCK


@cython.final
cdef class Sampler:
    """Draws the items of one sample. The caller has built and checked every argument.

    `links` has the shape (sites, 2, d), as coupling.h describes it, and `key` is two numbers. A
    coin shows heads with the probability `heads / outcomes`, which lies strictly between 0 and 1.
    The chains first start `sweeps` before time 0, and `digits` of the bias are worked out at
    first. Both of those grow as they are needed, so they change only the time that it takes.
    """

    cdef readonly int64_t sweeps  # a good first try for the next block
    cdef Chains chains
    cdef uint64_t key[2]
    cdef const int32_t[:, :, ::1] links
    cdef object heads, outcomes
    cdef bytes digits
    cdef Buffer memory
    cdef int64_t work

    def __init__(self, links, key, heads, outcomes, int64_t sweeps, Py_ssize_t digits=64):
        self.links, self.key, self.sweeps = links, key, max(sweeps, 1)
        self.heads, self.outcomes, self.memory = heads, outcomes, Buffer()
        self.chains.sites, self.chains.d = links.shape[0], links.shape[2]
        self.chains.links, self.chains.use_avx2 = &self.links[0, 0, 0], use_avx2()
        # Two more entries stand for all the sites under both ends, and over both. A third leaves
        # room to start at a multiple of their size, so that each fills one line of the cache.
        cdef char *start = <char *> self.memory.reserve((self.chains.sites + 3) * sizeof(SiteBits))
        cdef size_t padding = -<uintptr_t> start % sizeof(SiteBits)
        self.chains.bits = <SiteBits *> (start + padding)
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

    cdef int sweep_all(self, uint64_t block, int64_t age, bint have_met) except -1 nogil:
        """Runs the sweep that lies `age` before time 0. Returns APART, MET or NEEDS_DIGITS."""
        cdef Py_ssize_t first = 0, last
        cdef int found, outcome = MET
        seed_sweep(&self.chains, self.key, block, age)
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

    cdef int run_chains(self, uint64_t block) except -1 nogil:
        """Runs the two chains from `self.sweeps` before time 0.

        Returns APART, MET or NEEDS_DIGITS.
        """
        cdef SiteBits *bits = self.chains.bits
        cdef Py_ssize_t site, sites = self.chains.sites
        cdef int64_t age, needed = 0
        cdef int outcome = APART
        for site in range(sites):
            memset(&bits[site].chain[0], 0, sizeof(ItemBits))
            memset(&bits[site].chain[1], 0xFF, sizeof(ItemBits))
        memset(&bits[sites], 0xFF, sizeof(SiteBits))
        memset(&bits[sites + 1], 0, sizeof(SiteBits))
        for age in range(self.sweeps, 0, -1):
            needed += outcome == APART
            outcome = self.sweep_all(block, age, outcome == MET)
            if outcome == NEEDS_DIGITS:
                return outcome
        if outcome == MET:
            # A start that is too late wastes the whole run, and one that is too early only a part.
            # So the next block starts halfway between this start and 1.5 times what was needed.
            self.sweeps = (self.sweeps + needed + needed // 2 + 1) // 2
        return outcome

    cdef int draw_block(self, uint64_t block, uint64_t[:, ::1] subsets) except -1 nogil:
        """Writes a row of bits for each item of the block."""
        cdef uint64_t square[64]
        cdef Py_ssize_t group, site
        cdef int r, w, outcome = self.run_chains(block)
        while outcome != MET:
            if outcome == APART:
                self.sweeps *= 2
            else:
                self.spell_more()
            outcome = self.run_chains(block)
        for group in range(subsets.shape[1]):
            for w in range(LIMBS_OF_BLOCK):
                for r in range(64):
                    site = 64 * group + r
                    site = site if site < self.chains.sites else self.chains.sites + 1
                    square[r] = self.chains.bits[site].chain[0].limb[w]
                transpose_bits(square)
                for r in range(64):
                    subsets[64 * w + r, group] = square[r]
        return 0

    def subsets(self, const int64_t[::1] indices):
        """A row for each of these items, in which bit s % 64 of entry s // 64 stands for site s.

        A block is drawn once for each stretch of indices that lie in it, so pass them in order.
        """
        cdef Py_ssize_t k, width = (self.chains.sites + 63) // 64
        cdef int64_t drawn = -1
        result = np.empty((indices.shape[0], width), np.uint64)
        cdef uint64_t[:, ::1] out = result, block = np.empty((BLOCK, width), np.uint64)
        if not width:
            return result
        with nogil:
            for k in range(indices.shape[0]):
                if indices[k] // BLOCK != drawn:
                    drawn = indices[k] // BLOCK
                    self.draw_block(drawn, block)
                memcpy(&out[k, 0], &block[indices[k] % BLOCK, 0], width * sizeof(uint64_t))
        return result


def longest_descent(const int32_t[:, :, ::1] links):
    """The most sites in a sequence in which each is under the next.

    `Cubes` has built the links, and has numbered every site after those under it.
    """
    cdef Py_ssize_t site, k
    depths = np.zeros(links.shape[0] + 1, np.int32)
    cdef int32_t[::1] depth = depths
    with nogil:
        for site in range(links.shape[0]):
            for k in range(links.shape[2]):
                depth[site] = max(depth[site], depth[links[site, 0, k]] + 1)
    return int(depths.max())
