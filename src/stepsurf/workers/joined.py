"""A recipe that draws its items from several others."""

from __future__ import annotations

import dataclasses
from bisect import bisect_left
from collections.abc import Callable, Hashable, Sequence
from itertools import pairwise
from typing import Any, Self

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Floats, Ints
from .._base.caching import cached_property
from .._base.pickles import State
from .._base.selections import offsets_of
from .._kernels import sources
from .._kernels.sources import Source
from .operations import check_depth
from .recipes import Recipe, as_indices


class Joined(Recipe):
    """Item k is item `picks[k]` of the parts laid end to end. The parts hold no other items."""

    kind, saved = "joined", ("parts", "picks")
    parts: list[Any]  # recipes
    picks: range | Ints

    def __post_init__(self) -> None:
        self.parts = [Recipe.from_state(x) if type(x) is dict else x for x in self.parts]
        # Python does recurse into the parts, so a join counts as many operations.
        self._depth = max((part.depth for part in self.parts), default=0) + 64

    @property
    def depth(self) -> int:
        return self._depth

    @classmethod
    def of(cls, recipes: Sequence[Recipe], dim: int) -> Any:
        """All the items of one or more recipes, in order."""
        parts: list[Any] = []
        for recipe in recipes:  # joining again and again must not nest ever deeper
            is_whole = isinstance(recipe, cls) and recipe._is_in_order
            parts += vars(recipe)["parts"] if is_whole else [recipe]
        count = sum(map(len, parts))
        joined = cls(count, dim, parts, range(count)) if len(parts) > 1 else parts[0]
        check_depth(joined.depth)
        return joined

    @property
    def _is_in_order(self) -> bool:
        return isinstance(self.picks, range) and self.picks.step == 1

    def index_of_pick(self, pick: int) -> int:
        """The index of the first item that has this pick."""
        if isinstance(self.picks, range):
            return self.picks.index(pick)
        return int((self.picks == pick).argmax())

    @cached_property
    def offsets(self) -> Ints:
        return offsets_of([len(part) for part in self.parts])

    def _locate(self, k: int) -> tuple[Recipe, int]:
        """The part that holds item k, and the item's place in it."""
        pick = int(self.picks[k])
        number = int(self.offsets.searchsorted(pick, "right")) - 1
        return self.parts[number], pick - int(self.offsets[number])

    def item(self, k: int) -> Any:
        part, place = self._locate(k)
        return part.item(place)

    def block_of(self, k: int) -> Hashable | None:
        part, place = self._locate(k)
        return part.block_of(place)

    def source(self) -> Source:
        return self._source_from([part.source() for part in self.parts])

    def _source_from(self, parts: list[Source]) -> Source:
        picks = as_indices(self.picks)
        numbers = np.searchsorted(self.offsets, picks, "right").astype(np.int64) - 1
        places = picks - self.offsets[numbers]
        return sources.Joined(parts, numbers, places)

    def stretches(self) -> list[Recipe]:
        # Many short parts are quicker through one source.
        is_rising = self._is_in_order or np.array_equal(self.picks, np.arange(self.offsets[-1]))
        return self.parts if is_rising and len(self) >= 256 * len(self.parts) else [self]

    def weights(self) -> Floats:
        return self.gathered(lambda part: part.weights())

    def faces_at_once(self) -> float:
        return max((float(part.faces_at_once()) for part in self.parts), default=0)

    def sizes(self) -> Floats:
        return self.gathered(lambda part: part.sizes())

    def gathered(self, column_of: Callable[[Any], Any]) -> NDArray[Any]:
        """Joins a column of each part. The result has a single entry if all items share that."""
        columns = [np.asarray(column_of(part)) for part in self.parts]
        if all(len(column) == 1 and column[0] == columns[0][0] for column in columns):
            return columns[0] if columns else np.empty(0)
        spread = map(np.broadcast_to, columns, map(len, self.parts))
        return np.concatenate(list(spread))[as_indices(self.picks)]

    @property
    def holds_faces(self) -> bool:
        return any(part.holds_faces for part in self.parts)

    @property
    def has_constant_size(self) -> bool:
        return self._is_in_order and len(self.parts) == 1 and self.parts[0].has_constant_size

    def take(self, chosen: slice | Ints) -> Self:
        picks: range | Ints
        if isinstance(chosen, slice):
            picks = self.picks[chosen]
        elif isinstance(self.picks, range):
            picks = self.picks.start + self.picks.step * chosen
        else:
            picks = self.picks[chosen]
        spans = zip(self.parts, pairwise(self.offsets.tolist()), strict=True)
        if isinstance(picks, range):
            order = 1 if picks.step > 0 else -1
            rising, parts = picks[::order], []
            for part, (start, stop) in spans:
                if inside := rising[bisect_left(rising, start) : bisect_left(rising, stop)]:
                    own = slice(inside[0] - start, inside[-1] - start + 1, inside.step)
                    parts.append(part.take(own))
            picks = range(len(picks))[::order]
        else:
            used, picks = np.unique(as_indices(picks), return_inverse=True)
            groups = np.split(used, np.searchsorted(used, self.offsets[1:-1]))
            parts = [
                part.take(group - start)
                for (part, (start, _)), group in zip(spans, groups, strict=False)
                if len(group)
            ]
        return dataclasses.replace(self, count=len(picks), parts=parts, picks=picks)

    def state(self) -> State:
        return super().state() | {"parts": [part.state() for part in self.parts]}
