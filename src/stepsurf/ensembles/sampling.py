"""Drawing the items of an ensemble's samples, as subsets of its cubes."""

from __future__ import annotations

from collections.abc import Callable
from functools import lru_cache
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Ints
from .._kernels.ensembles.blocks import ITEMS_OF_BLOCK
from .._kernels.ensembles.coupling import Sampler, longest_descent

T = TypeVar("T")
Links = NDArray[np.int32]
Subsets = NDArray[np.uint64]  # a row for each subset, with a bit for each site
# What fixes every toss of a sample: the two halves of its random key, and then the numerator and
# the denominator of q, which sets the bias.
Coins = tuple[int, int, int, int]

# Several samples may be read item by item in turns, as `zip` does, so many blocks are kept. Their
# number is between these two, and as large as fits in the bytes.
_FEWEST_KEPT, _MOST_KEPT, _KEPT_BYTES = 2, 1024, 64 << 20


class SubsetSampler:
    """Draws the samples of one ensemble, and remembers what makes the next draw quicker.

    Threads may share it. Each thing that it remembers is replaced whole, and changes no result.

    Each site stands for `copies` cubes that go in and out together.
    """

    def __init__(self, links: Links, copies: int) -> None:
        self._copies = copies
        # In a thin slab, some axes lead from no cube to another, and a sweep need not read those.
        is_used = [(links[:, 0, k] < len(links)).any() for k in range(links.shape[2])]
        self._links = links if all(is_used) else np.ascontiguousarray(links[:, :, is_used])
        self._longest_descent = longest_descent(links)
        self._sweeps: dict[tuple[int, int], int] = {}  # how many each q has needed
        self._blocks: dict[tuple[Coins, int], Subsets] = {}  # by the coins and the block's number
        fitting = _KEPT_BYTES // (ITEMS_OF_BLOCK * (len(links) // 8 + 8))
        self._most_kept = min(max(fitting, _FEWEST_KEPT), _MOST_KEPT)

    def block_cost(self, coins: Coins) -> float:
        """The estimated cost of drawing one block, in the unit of `Recipe.costs`."""
        sites = len(self._links)
        # The chains meet after a diffusion along the longest descent, in the slowest of the items.
        slowest = (ITEMS_OF_BLOCK * sites).bit_length() / 5
        sweeps = self._longest_descent**2 * slowest if self._longest_descent > 1 else 1
        # A fair coin takes one draw, and any other about ten.
        update = 1 / 2 if coins[2:] == (1, 1) else 7
        return sweeps * (12 + update * sites)

    def drawing(self, coins: Coins, use: Callable[[Sampler], T]) -> T:
        """What `use` returns for the kernels' sampler with these coins."""
        key, q = coins[:2], coins[2:]
        numerator, denominator = _power(*q, self._copies)
        sweeps = self._sweeps.get(q, self._longest_descent)
        sampler = Sampler(self._links, key, numerator, numerator + denominator, sweeps)
        found = use(sampler)
        self._sweeps = _with_newest(self._sweeps, q, sampler.sweeps, _MOST_KEPT)
        return found

    def subsets(self, coins: Coins, indices: Ints) -> Subsets:
        """The subsets of cubes that are these items of a sample."""
        if len(indices) == 1:
            number, place = divmod(int(indices[0]), ITEMS_OF_BLOCK)
            return self._block(coins, number)[place : place + 1]
        if not 0 < len(indices) < ITEMS_OF_BLOCK or np.ptp(indices) >= ITEMS_OF_BLOCK:
            distinct, places = in_block_order(indices)
            return self.drawing(coins, lambda sampler: sampler.subsets(distinct))[places]
        # A few neighbouring items cost as much as their whole blocks, of which there are two at
        # most. The next call is likely to want the rest of those, so they are kept.
        first, last = (int(end) // ITEMS_OF_BLOCK for end in (indices.min(), indices.max()))
        blocks = [self._block(coins, number) for number in range(first, last + 1)]
        subsets = np.concatenate(blocks) if first < last else blocks[0]
        return subsets[indices - first * ITEMS_OF_BLOCK]

    def _block(self, coins: Coins, number: int) -> Subsets:
        if (block := self._blocks.get((coins, number))) is None:
            indices = number * ITEMS_OF_BLOCK + np.arange(ITEMS_OF_BLOCK, dtype=np.int64)
            block = self.subsets(coins, indices)
            self._blocks = _with_newest(self._blocks, (coins, number), block, self._most_kept)
        return block


@lru_cache(maxsize=4)
def _power(numerator: int, denominator: int, exponent: int) -> tuple[int, int]:
    return numerator**exponent, denominator**exponent


def in_block_order(indices: Ints) -> tuple[Ints, Ints | slice]:
    """Indices among which those of one block are together, and where the given ones are in them."""
    if (indices[1:] >= indices[:-1]).all() or (indices[1:] <= indices[:-1]).all():
        return indices, slice(None)
    distinct, places = np.unique(indices, return_inverse=True)
    return distinct, places


def _with_newest(known: dict[Any, T], name: Any, value: T, most: int) -> dict[Any, T]:
    """A copy of a dict with one more entry, and without its oldest if that makes too many."""
    newer = known | {name: value}
    if len(newer) > most:
        del newer[next(iter(newer))]
    return newer
