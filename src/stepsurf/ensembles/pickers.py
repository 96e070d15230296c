"""Pickers, which say what member of an ensemble each index stands for.

`Listing` goes through them all. Each way to draw a random sample is a subclass of `Sampling`.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any, ClassVar

import numpy as np

from .._base.arrays import Ints
from .._kernels.ensembles.blocks import Blocks, StoredBlocks
from .._kernels.ensembles.members import sizes_of, subsets_at
from .._kernels.sources import Source
from ..workers.recipes import as_indices
from .cubes import Cubes, Subsets, check_site_count
from .listing import diagram_of

SAMPLINGS: dict[str, type[Sampling]] = {}  # by the name of their method


class Picker:
    """A subclass either has `subsets`, or overrides all the methods that call it."""

    def subsets(self, cubes: Cubes, indices: Ints) -> Subsets:
        """The cubes that the members with these indices have."""
        raise NotImplementedError

    def member(self, cubes: Cubes, index: int) -> Any:
        """One member, as a Python value."""
        packed = self.subsets(cubes, np.array([index], np.int64)).astype("<u8").view(np.uint8)
        return cubes.member(np.unpackbits(packed, count=cubes.count, bitorder="little").view(bool))

    def source(self, cubes: Cubes, indices: Ints) -> Source:
        """The same members, for the kernels."""
        return cubes.source(self.subsets(cubes, indices))

    def cube_counts(self, cubes: Cubes, indices: Ints) -> Ints:
        """How many cubes each member has above the lower end."""
        return cubes.copies * sizes_of(self.subsets(cubes, indices))

    def blocks(self, cubes: Cubes, indices: range | Ints) -> tuple[Blocks, range | Ints]:
        """Some bit-sliced members of `cubes_of_blocks`, and the places of these indices in them."""
        subsets = self.subsets(cubes, as_indices(indices))
        return StoredBlocks(subsets, cubes.count), range(len(indices))

    def cubes_of_blocks(self, cubes: Cubes) -> Cubes:
        """These cubes; or others, whose members are translates with the same expansions."""
        return cubes

    def block_length(self, cubes: Cubes) -> int:
        """How many consecutive members are picked together, in the time of any one of them."""
        return 1

    def weight(self, cubes: Cubes) -> float:
        """About how much work it is to pick one member of a block, as in `Recipe.weights`."""
        return cubes.count / 32

    def faces_at_once(self, cubes: Cubes) -> float:
        """The memory that picking takes, as in `Recipe.faces_at_once`."""
        return cubes.count * cubes.copies

    @property
    def coins(self) -> tuple[Any, ...] | None:
        """The plain data that pickles and fingerprints hold for it. `picker_of` reads that."""
        return None

    def fields(self) -> dict[str, Any]:
        """The same for a tally's file."""
        return {}


@dataclass(frozen=True)
class Listing(Picker):
    """Index k stands for the member whose rank in the list of all is k."""

    def subsets(self, cubes: Cubes, indices: Ints) -> Subsets:
        return subsets_at(cubes.prepared(diagram_of), indices, cubes.count)


@dataclass(frozen=True)
class Sampling(Picker):
    """Index k stands for item k of a random sample, with the law q^n for n cubes."""

    method: ClassVar[str]
    key: tuple[int, int]  # of the random numbers
    q: tuple[int, int]  # its numerator and denominator, in lowest terms

    def __init_subclass__(cls) -> None:
        SAMPLINGS[cls.method] = cls

    def check(self, cubes: Cubes) -> None:
        """Raises an error if this method cannot sample these cubes."""
        check_site_count(cubes.count, cubes.dim)

    @property
    def coins(self) -> tuple[Any, ...]:
        # Coupling from the past is not named, so that its released fingerprints stay the same.
        return *self.key, *self.q, *[self.method] * (self.method != "cftp")

    def fields(self) -> dict[str, Any]:
        return {"method": self.method, "key": self.key, "q": self.q}


def picker_of(coins: tuple[Any, ...] | None) -> Picker:
    return Listing() if coins is None else SAMPLINGS[(*coins, "cftp")[4]](coins[:2], coins[2:4])
