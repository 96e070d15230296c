"""Samples of any ensemble, by coupling from the past. The kernel in coupling.pyx tells how."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache

import numpy as np

from .._base.arrays import Ints
from .._kernels.ensembles.blocks import ITEMS_OF_BLOCK, Blocks
from .._kernels.ensembles.coupling import Sampler, longest_descent
from .cubes import Cubes, Subsets
from .pickers import Sampling

# Several samples may be read item by item in turns, as `zip` does, so many blocks are cached. Their
# number is between these two, and as large as fits in the bytes.
_FEWEST_CACHED, _MOST_CACHED, _CACHED_BYTES = 2, 1024, 64 << 20


class Coupling(Sampling):
    method = "cftp"

    def subsets(self, cubes: Cubes, indices: Ints) -> Subsets:
        drawn = self.cubes_of_blocks(cubes)
        ends = [int(end(indices)) for end in (np.min, np.max)] if len(indices) > 1 else indices
        if 0 < len(indices) < ITEMS_OF_BLOCK and ends[-1] - ends[0] < ITEMS_OF_BLOCK:
            # A few neighbouring items cost as much as their whole blocks, of which there are two at
            # most. The next call is likely to want the rest of those, so they are cached.
            first, last = int(ends[0]) // ITEMS_OF_BLOCK, int(ends[-1]) // ITEMS_OF_BLOCK
            blocks = [drawn.prepared(_cache_of_blocks)(self, n) for n in range(first, last + 1)]
            subsets = np.concatenate(blocks) if first < last else blocks[0]
            subsets = subsets[indices - first * ITEMS_OF_BLOCK]
        else:
            distinct, places = in_block_order(indices)
            subsets = drawn.prepared(_Chains).sampler(self).subsets(distinct)[places]
        return subsets if drawn is cubes else cubes.translates(subsets, self.key, indices)

    def blocks(self, cubes: Cubes, indices: range | Ints) -> tuple[Blocks, range | Ints]:
        return self.cubes_of_blocks(cubes).prepared(_Chains).sampler(self), indices

    def cubes_of_blocks(self, cubes: Cubes) -> Cubes:
        return cubes.up_to_translation if self.q == (1, 1) else cubes

    def block_length(self, cubes: Cubes) -> int:
        return ITEMS_OF_BLOCK

    def weight(self, cubes: Cubes) -> float:
        # The chains meet after a diffusion along the longest descent, and update a block at a time.
        drawn = self.cubes_of_blocks(cubes)
        return drawn.prepared(_Chains).longest_descent ** 2 * drawn.count / ITEMS_OF_BLOCK


class _Chains:
    """What all the samples of one ensemble share. Threads may share it too."""

    def __init__(self, cubes: Cubes) -> None:
        links, self._copies = cubes.links, cubes.copies
        # In a thin slab, some axes lead from no cube to another, and a sweep need not read those.
        is_used = [(links[:, 0, k] < len(links)).any() for k in range(links.shape[2])]
        self._links = links if all(is_used) else np.ascontiguousarray(links[:, :, is_used])
        self.longest_descent = first_try = longest_descent(links)
        # For each q, the kernel notes in an array how many sweeps it has needed.
        self._sweeps = lru_cache(_MOST_CACHED)(lambda q: np.full(1, first_try, np.int64))

    def sampler(self, sampling: Sampling) -> Sampler:
        # Each site stands for some cubes that go in and out together.
        heads, tails = _power(*sampling.q, self._copies)
        return Sampler(self._links, sampling.key, heads, heads + tails, self._sweeps(sampling.q))

    def block(self, sampling: Sampling, number: int) -> Subsets:
        indices = number * ITEMS_OF_BLOCK + np.arange(ITEMS_OF_BLOCK, dtype=np.int64)
        return self.sampler(sampling).subsets(indices)


def _cache_of_blocks(cubes: Cubes) -> Callable[[Sampling, int], Subsets]:
    fitting = _CACHED_BYTES // (ITEMS_OF_BLOCK * (cubes.count // 8 + 8))
    return lru_cache(min(max(fitting, _FEWEST_CACHED), _MOST_CACHED))(cubes.prepared(_Chains).block)


@lru_cache(maxsize=4)
def _power(numerator: int, denominator: int, exponent: int) -> tuple[int, int]:
    return numerator**exponent, denominator**exponent


def in_block_order(indices: Ints) -> tuple[Ints, Ints | slice]:
    """The indices with each block's together, and where the given ones are among them."""
    if (indices[1:] >= indices[:-1]).all() or (indices[1:] <= indices[:-1]).all():
        return indices, slice(None)
    distinct, places = np.unique(indices, return_inverse=True)
    return distinct, places
