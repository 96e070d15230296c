"""Recipes that make each item from the same item of another recipe, their parent.

Operations form chains, which may be thousands long. So everything here runs along a chain in a
loop, and nothing recurses.
"""

from __future__ import annotations

from abc import abstractmethod
from collections.abc import Hashable, Iterable
from itertools import islice
from typing import Any, ClassVar, Self

import numpy as np

from .._base.arrays import Floats, Ints
from .._base.caching import computed_once
from .._base.limits import memory_budget
from .._base.pickles import State
from .._kernels.runtime import check_interrupt
from .._kernels.sources import Source
from .recipes import BYTES_A_FACE, Recipe

# The kernels' sources do call one another, so a chain must fit on the stack of a thread.
MAX_DEPTH = 4096
HUGE = 2.0**100  # in place of a larger estimate


def check_depth(depth: int) -> int:
    if depth > MAX_DEPTH:
        raise ValueError(
            f"this batch would be a chain of over {MAX_DEPTH:,} operations, which is the limit. "
            "Multiply dual maps together first, or start again from a list of the items"
        )
    return depth


class Operation(Recipe):
    """A subclass says what it does to one item, in Python and in C."""

    acts_on: ClassVar[str]  # the name of the field that holds the parent. `saved` leaves it out

    def __post_init__(self) -> None:
        self._depth = check_depth(self.parent.depth + 1)

    @abstractmethod
    def applied(self, item: Any, k: int) -> Any:
        """Its item k as a Python value, given item k of the parent."""

    @abstractmethod
    def source_on(self, parent: Source) -> Source:
        """The kernels' source of its items, given the parent's source."""

    def source_of_start(self, start: Any) -> Source:
        """The source of its parent, if that is the start of the chain."""
        source: Source = start.source()
        return source

    def own_weights(self, sizes: Floats) -> Floats | float:
        """The weights of this operation alone. `sizes` are those of its own items."""
        return sizes if self.holds_item else 0

    def sizes_from(self, sizes: Floats) -> Floats:
        """The sizes of its items, from those of the parent's."""
        return sizes

    def moved_shares(self, shares: list[float]) -> list[float]:
        """How many faces of each type it makes, given how many the parent's items have.

        Only a dual map changes them. Others return the same list.
        """
        return shares

    def moved_counts(self, counts: list[int]) -> list[int] | None:
        """As `moved_shares`, but exactly and for one item. None if they cannot be foreseen."""
        return None

    def check_ahead(self, item: Any, links: Iterable[Operation]) -> None:
        """Raises an error if these operations, which start with this one, must outgrow memory."""

    @property
    def holds_item(self) -> bool:
        """Whether its source keeps all the faces of an item, or of an item's cell."""
        return True

    @property
    def parent(self) -> Any:
        return getattr(self, self.acts_on)

    @property
    def depth(self) -> int:
        return self._depth

    def _chain(self) -> tuple[Recipe, list[Operation]]:
        """The recipe that the chain starts from, and the operations in order, up to this one."""
        links = [self]
        while isinstance(links[-1].parent, Operation):
            links.append(links[-1].parent)
        return links[-1].parent, links[::-1]

    def item(self, k: int) -> Any:
        start, links = self._chain()
        item = start.item(k)
        for number, link in enumerate(links):
            check_interrupt()
            link.check_ahead(item, islice(links, number, None))
            item = link.applied(item, k)
        return item

    def source(self) -> Source:
        start, links = self._chain()
        # Each source of a long chain holds its own item, where Python holds only the last.
        if len(links) > 8 and self.faces_at_once() * BYTES_A_FACE > memory_budget() // 8:
            return Source(self.dim)
        source = links[0].source_of_start(start)
        for link in links:
            source = link.source_on(source)
        return source

    @computed_once
    def _estimates(self) -> tuple[Floats, Floats, float]:
        """The columns of weights and of sizes, and how many faces all the sources hold at once.

        They are kept, or chains inside joins inside chains would be read twice at each level.
        """
        start, links = self._chain()
        weights, sizes, held = start.weights(), start.sizes(), start.faces_at_once()
        # Following the share of each type lets a dual map and its inverse cancel out.
        shares = [1 / self.dim] * self.dim if self.dim else []
        for link in links:
            moved = link.moved_shares(shares)
            sizes = link.sizes_from(sizes)
            if moved is not shares:
                growth = sum(map(abs, moved)) or 1
                sizes, shares = np.minimum(sizes * growth, HUGE), [x / growth for x in moved]
            # Not their sum: each chunk sets up every link, so a long chain needs as many items.
            weights = np.maximum(weights, link.own_weights(sizes))
            held += float(sizes.max(initial=0)) if link.holds_item else 0
        return weights, sizes, held

    def weights(self) -> Floats:
        return self._estimates[0]

    def faces_at_once(self) -> float:
        return self._estimates[2]

    def sizes(self) -> Floats:
        return self._estimates[1]

    @property
    def holds_faces(self) -> bool:
        return self._chain()[0].holds_faces

    @property
    def has_constant_size(self) -> bool:
        start, links = self._chain()
        return start.has_constant_size and all(super(Operation, x).has_constant_size for x in links)

    def block_of(self, k: int) -> Hashable | None:
        return self._chain()[0].block_of(k)

    def take(self, chosen: slice | Ints) -> Self:
        start, links = self._chain()
        part: Any = start.take(chosen)
        for link in links:
            part = link._with_columns_taken(chosen, **{link.acts_on: part})
        return part  # type: ignore[no-any-return]

    def state(self) -> State:
        start, links = self._chain()
        return {"kind": "chain", "links": [start.state(), *map(Recipe.state, links)]}
