"""The one protocol of all batches: a recipe says how to make some items, and makes none."""

from __future__ import annotations

import contextlib
import dataclasses
from abc import ABC, abstractmethod
from collections.abc import Hashable, Iterator, Sequence
from typing import Any, ClassVar, Self, TypeVar, dataclass_transform, overload

import numpy as np

from .._base.aliases import Selection
from .._base.arrays import Floats, Ints
from .._base.pickles import State, Value, aligned
from .._base.selections import is_selection, position, positions
from .._kernels.sources import Source

T = TypeVar("T")
BYTES_A_FACE = 128  # about the most that the kernels hold for a face of the item that they work on
ITEM_WEIGHT = 8  # of any item, beside its faces
MOST_IN_BLOCK = 256  # items that are made together
_KINDS: dict[str, type[Recipe]] = {}


@dataclass_transform(eq_default=False)
@dataclasses.dataclass(eq=False)
class Recipe(ABC):
    """How to make some items. None is made until it is asked for.

    Each subclass is a dataclass of plain data and other recipes. A column is an array with an entry
    for each item, or with one entry that all share.
    """

    # Pickles and the fingerprints in checkpoints hold the class's name here, `count`, `dim` and the
    # fields that `saved` names, in that order. So for a released class those must never change.
    kind: ClassVar[str]
    saved: ClassVar[tuple[str, ...]] = ()
    noun: ClassVar[str] = "item"  # in errors
    # The fields that have an entry for each item, or else one entry that all items share.
    columns: ClassVar[tuple[str, ...]] = ()
    # The column, if any, that has the number of each item in a whole sample or list of members.
    numbering: ClassVar[str] = ""

    count: int
    dim: int

    def __init_subclass__(cls) -> None:
        dataclasses.dataclass(cls, eq=False)
        if "kind" in vars(cls):
            _KINDS[cls.kind] = cls

    def __len__(self) -> int:
        return self.count

    @abstractmethod
    def item(self, k: int) -> Any:
        """Item k as a Python value, with numbers of any size.

        For a bad item, this raises its error.
        """

    @abstractmethod
    def source(self) -> Source:
        """The same items for the kernels. The source may decline some, which `item` then makes."""

    def shortcut(self, algorithm: str, *most_steps: int) -> Any:
        """A `Classification`, if its items' expansions can be found without making them."""
        return None

    def stretches(self) -> list[Recipe]:
        """Its items in consecutive parts, each of which may have a `shortcut` of its own."""
        return [self]

    def weights(self) -> Floats:
        """A column: about how many faces are handled to make and expand each item.

        It sizes a batch's first chunks, and compares its items. The clock does the rest.
        """
        return np.full(1, ITEM_WEIGHT, float)

    def faces_at_once(self) -> float:
        """About how many faces the kernels hold to work on its largest item."""
        return float(self.weights().max(initial=0))

    def sizes(self) -> Floats:
        """A column: about how many faces each item has.

        For a surface it counts one cell, and for a plane that is the sum of its normal.
        """
        return np.ones(1)

    @property
    def holds_faces(self) -> bool:
        """Whether a slice of it takes about as long to send to a process as to expand."""
        return False

    @property
    def has_constant_size(self) -> bool:
        """Whether it stores no data per item, so that a slice of any length is small."""
        columns = (getattr(self, name) for name in self.columns)
        return all(isinstance(column, range) or len(column) == 1 for column in columns)

    @property
    def depth(self) -> int:
        """How many operations lie between its items and the data that they start from."""
        return 0

    @property
    def provenance(self) -> str:
        """What the `repr` of its batch adds about where the items come from."""
        return ""

    def block_of(self, k: int) -> Hashable | None:
        """A name for the block of items that item k is made with. None if it is made alone.

        A cut between two items of one block would have that block made twice.
        """
        return None

    def take(self, chosen: slice | Ints) -> Self:
        """The recipe for some of its items."""
        return self._with_columns_taken(chosen)

    def _with_columns_taken(self, chosen: slice | Ints, **changes: Any) -> Self:
        count = len(range(self.count)[chosen] if isinstance(chosen, slice) else chosen)
        columns = {name: _column_at(getattr(self, name), chosen) for name in self.columns}
        return dataclasses.replace(self, count=count, **columns, **changes)

    def state(self) -> State:
        """Its kind and its fields, as pickles hold them."""
        return {name: getattr(self, name) for name in ("kind", "count", "dim", *self.saved)}

    def __reduce__(self) -> tuple[Any, ...]:
        return Recipe.from_state, (self.state(),)

    @staticmethod
    def from_state(state: Any) -> Any:
        """The recipe in a pickle."""
        # An operation's state either holds that of its parent, or follows it in a flat chain.
        recipe = None
        for link in state["links"] if state["kind"] == "chain" else [state]:
            fields = {
                k: Recipe.from_state(x) if type(x) is dict else aligned(x) for k, x in link.items()
            }
            kind: Any = _KINDS[fields.pop("kind")]
            recipe = kind.restored(fields if recipe is None else fields | {kind.acts_on: recipe})
        return recipe

    @classmethod
    def restored(cls, fields: State) -> Recipe:
        """The recipe whose `state` had these fields."""
        return cls(**fields)


def _column_at(column: Any, chosen: slice | Ints) -> Any:
    if len(column) == 1:
        return column
    if isinstance(chosen, slice) or isinstance(column, np.ndarray):
        return column[chosen]
    if isinstance(column, range):
        return column.start + column.step * chosen
    return [column[k] for k in chosen.tolist()]


def entry(column: Any, k: int) -> Any:
    """Item k's entry of a column."""
    return column[k if len(column) > 1 else 0]


def as_indices(column: range | Ints) -> Ints:
    """A column of indices as a contiguous array."""
    if not isinstance(column, range):
        return np.ascontiguousarray(column, np.int64)
    if len(column) < 2:  # its step may then leave int64
        return np.array(column, np.int64)
    # Given a large step, np.arange works out the length in floats, and may come out one short.
    return column.start + column.step * np.arange(len(column), dtype=np.int64)


@contextlib.contextmanager
def naming_item(noun: str, index: int) -> Iterator[None]:
    try:
        yield
    except (TypeError, ValueError, OverflowError) as error:
        raise type(error)(f"{noun} {index}: {error}") from None


class Batch(Sequence[T], Value):
    """What `Surfaces` and `Patches` share: a sequence whose items a recipe makes on request."""

    _recipe: Any

    @property
    def dim(self) -> int:
        """The dimension d of the space.

        Examples
        --------
        >>> ss.Surfaces.from_planes([(3, 1, 2)]).dim, ss.Patches.from_planes([(3, 1)], 2).dim
        (3, 2)
        """
        return int(self._recipe.dim)

    def __len__(self) -> int:
        return len(self._recipe)

    def _saved_fields(self) -> State:
        return {"recipe": self._recipe.state()}

    def _restore(self, fields: State) -> None:
        self._recipe = Recipe.from_state(fields["recipe"])

    @abstractmethod
    def _select(self, chosen: slice | Ints) -> Any: ...

    @abstractmethod
    def _image(self, morphism: Any) -> Any:
        """The batch of its items' images under the dual map of a unimodular `Morphism`."""

    @overload
    def __getitem__(self, index: int) -> T: ...
    @overload
    def __getitem__(self, index: Selection) -> Self: ...
    def __getitem__(self, index: int | Selection) -> T | Self:
        found: T | Self
        if is_selection(index):
            found = self._select(index if isinstance(index, slice) else positions(index, len(self)))
            return found
        k = position(index, len(self))
        with naming_item(self._recipe.noun, k):
            found = self._recipe.item(k)
        return found
