"""The cubes that lie between two surfaces, and how an order ideal of them makes a third.

A cube is named by its site. The site x - e_k is *under* x, and a member is an order ideal: with
each of its cubes, it has those under it. Members that share steps have other vectors for the e_k.

The sites are numbered so that each comes after those under it. The order of an ensemble's members
and the meaning of its seeds rest on that numbering, so it must not change.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from typing import Any, NamedTuple

from .._base.arrays import Bools, Exact, Ints, kept
from .._base.limits import TooLargeError, memory_budget, rough
from .._kernels.sources import Source
from .listing import check_listable, diagram_of
from .sampling import Coins, Links, Subsets, SubsetSampler

_MOST_SITES = 1 << 24


class Numbering(NamedTuple):
    """Two arrays in which row s belongs to the site with the number s."""

    # [s, 0] has the numbers of the sites under s, and [s, 1] those over it. One that is not between
    # the ends has the number len(links) if it is under them, and one more if it is over.
    links: Links
    # The kernels hold a member as an array of numbers, and row s has the entries of that array
    # which a cube at site s changes. For a periodic surface, those are the levels of its classes.
    entries: Ints


class Cubes(ABC):
    """Each subclass numbers the sites of one kind of ensemble, and makes its members.

    Its constructor only checks the ends and counts the cubes. Numbering them can take seconds and
    gigabytes, so that waits until a member is wanted.
    """

    member_type: type
    ends: tuple[Any, Any]
    count: int
    copies = 1  # how many cubes of a member's cell each one here stands for
    face_count: int  # of a member or its cell. For a flipped plane it is only an estimate of costs

    @abstractmethod
    def member(self, is_added: Bools) -> Any:
        """The lower end with these cubes added, as a Python value with numbers of any size."""

    @abstractmethod
    def source(self, subsets: Subsets) -> Source:
        """The kernels' source of the members that have these subsets of the cubes."""

    @abstractmethod
    def member_count(self) -> int: ...

    @abstractmethod
    def _number_sites(self) -> Numbering: ...

    @kept
    def _numbering(self) -> Numbering:
        return self._number_sites()

    @property
    def links(self) -> Links:
        return self._numbering.links

    @kept
    def sampler(self) -> SubsetSampler:
        return SubsetSampler(self.links, self.copies)

    def drawn_for(self, coins: Coins | None) -> Cubes:
        """The cubes whose sampler draws the sample with these coins."""
        return self

    def sampled(self, coins: Coins, indices: Ints) -> Subsets:
        """The subsets that are these items of a sample."""
        return self.sampler.subsets(coins, indices)

    @kept
    def diagram(self) -> Ints:
        """The decision diagram of the members. It raises an error if they are too many to list."""
        check_listable(self.count)
        return diagram_of(self.links)


def check_direction(changes: Exact) -> None:
    """Raises an error unless the upper end only adds cubes to the lower one.

    A positive change stands for cubes that are added, and a negative one for cubes removed.
    """
    if (changes < 0).any():
        if (changes > 0).any():
            raise ValueError("the ends cross: each has a cube that the other lacks")
        raise ValueError("the ends are in the wrong order: `lower` lies above `upper`; swap them")


def most_sites(dim: int) -> int:
    return min(_MOST_SITES, memory_budget() // (64 * (dim + 2)))


def check_site_count(count: int, dim: int) -> int:
    if count > (most := most_sites(dim)):
        raise TooLargeError(
            f"too many cubes lie between the ends, even to sample: at least {rough(count)}, and "
            f"the limit is {most:,}; take a smaller cell or box, or ends that are closer"
        )
    return count
