"""The cubes that lie between two surfaces, and how an order ideal of them makes a third.

A cube is named by its site. The site x - e_k is *under* x, and a member is an order ideal: with
each of its cubes, it has those under it. Members that share steps have other vectors for the e_k.

The sites are numbered so that each comes after those under it. The order of an ensemble's members
and the meaning of its seeds rest on that numbering, so it must not change.
"""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Sequence
from typing import Any, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Bools, Exact, Ints, Site, add
from .._base.caching import computed_once
from .._base.limits import TooLargeError, abridged, memory_budget
from .._kernels.runtime import check_interrupt
from .._kernels.sources import Source
from ..surfaces.site_table import SiteTable
from .decisions import DecisionTree

T = TypeVar("T")
Links = NDArray[np.int32]
Subsets = NDArray[np.uint64]  # a row for each subset, with a bit for each site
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
    dim: int
    count: int
    has_decision_trees = False
    copies = 1  # how many cubes of a member's cell each one here stands for
    face_count: int  # of a member or its cell. For a flipped plane, its weight in a batch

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

    @computed_once
    def _numbering(self) -> Numbering:
        check_site_count(self.count, self.dim)
        return self._number_sites()

    @property
    def links(self) -> Links:
        return self._numbering.links

    def prepared(self, make: Callable[..., T], *options: Any) -> T:
        """`make(self, *options)`, which is computed once. Threads may both compute it."""
        known: dict[Any, T] = vars(self).setdefault("_prepared", {})
        key = make, options
        return known[key] if key in known else known.setdefault(key, make(self, *options))

    @property
    def up_to_translation(self) -> Cubes:
        """Cubes whose members are translates of its own, and are quicker to draw; or itself."""
        return self

    def translates(self, subsets: Subsets, key: tuple[int, int], indices: Ints) -> Subsets:
        """Its own members, as random translates of these members of `up_to_translation`."""
        return subsets

    def decision_tree(
        self, algorithm: str, most_steps: int, most_endless: int
    ) -> DecisionTree | None:
        """The tree that reads its members' expansions, if it has one and that has room to grow.

        It follows up to `most_steps` of a rational normal, or `most_endless` of any other.
        """
        return None

    def sharing(self, steps: int) -> Cubes:
        """The cubes of the members that share more steps with their normal."""
        raise TypeError("sharing needs an ensemble of infinite surfaces, and this one has patches")


def links_of(sites: Exact, directions: Sequence[Site]) -> Links:
    """The links of these sites, numbered in the order given, if x - v is under x for each v."""
    count = len(sites)
    table = SiteTable(sites, np.arange(1, count + 1, dtype=np.int64))
    links = np.full((count, 2, len(directions)), count + 1, np.int32)
    for k, vector in enumerate(directions):
        check_interrupt()
        # The table has each number plus 1, and gives 0 for a site that it lacks.
        under = table.at(add(sites, vector, -1)) - 1
        linked = np.flatnonzero(under >= 0)
        links[:, 0, k] = count
        links[linked, 0, k], links[under[linked], 1, k] = under[linked], linked
    return links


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


def check_site_count(count: int, dim: int, reason: str = "") -> int:
    if count > (most := most_sites(dim)):
        raise TooLargeError(
            f"too many cubes lie between the ends, even to sample: at least {abridged(count)}, and "
            f"the limit is {most:,}{reason}; take a smaller cell or box, or ends that are closer"
        )
    return count
