"""The results of `expand_many`."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._base.arrays import Ints, Strings, frozen
from .._base.caching import computed_once
from .._base.limits import check_memory, room_for_results
from .._base.notices import brief, plural
from .._base.pickles import State
from .._base.selections import offsets_of
from .._kernels.expansion.vectors import fill_matrices
from ..algorithms.products import ALGORITHMS, row_width, steps_of
from ..batches.patches import Patches
from ..batches.surfaces import Surfaces
from ..faces import FaceSet
from ..surfaces.base import Surface
from ..workers.archive import Archive
from ..workers.chunks import Chunk
from ..workers.recipes import Batch, Recipe
from ..workers.results import Results
from .columns import Columns, are_equal, common_lengths, from_expansion, joined, too_many_steps
from .expand import as_vector
from .remainders import kinds_in, remainders_of
from .result import STOPS, Expandable, Expansion

_BLOCK = 256  # items


class Expansions(Results[Expansion]):
    """The results of `expand_many`: a sequence of `Expansion`, and read-only arrays over them.

    An `Expansion` is made only when you ask for it, so use the arrays for large batches. A slice,
    a mask or a list of indices gives a list.

    The results keep their inputs for the remainders, and so does a pickle of them. To store less,
    save the arrays.

    Examples
    --------
    >>> results = ss.expand_many([(76, 4, 25), ss.Plane((76, 4, 25)).window(5)])
    >>> results
    <2 expansions: 1 flat, 1 undecided>
    >>> results[1]
    <Expansion (3,1,3): 1 of 1 certain, undecided>
    """

    _parts: list[Columns]
    _names: tuple[str, ...] | None = None  # of the items, if they were named patches
    _whole: Recipe | None = None  # of all the items, which is simpler than their chunks joined

    def __init__(
        self, answers: Iterable[tuple[Chunk, Columns]], items: Any, algorithm: str
    ) -> None:
        self._algorithm = algorithm
        super().__init__(_within_memory(answers), items)
        if isinstance(items, Batch):
            self._names = items.names if isinstance(items, Patches) else None
            self._whole = items._recipe

    def _saved_fields(self) -> State:
        # An empty batch has no chunk to tell whether its remainders are surfaces or patches.
        whole = None if self._whole is None or len(self) else self._whole.state()
        own = {"algorithm": self._algorithm, "names": self._names, "whole": whole}
        return super()._saved_fields() | own

    def _restore(self, fields: State) -> None:
        self._algorithm, self._names = fields["algorithm"], fields["names"]
        if fields["whole"]:
            self._whole = Recipe.from_state(fields["whole"])
        super()._restore(fields)
        self._parts = list(map(Columns._make, self._parts))

    @computed_once
    def _ends(self) -> list[Ints]:
        return [np.cumsum(part.lengths, dtype=np.int64) for part in self._parts]

    def _build(self, number: int, place: int) -> Expansion:
        part, end = self._parts[number], self._ends[number][place]
        rows = part.wide.get(place) or part.steps[end - part.lengths[place] : end]
        dim, stop = int(part.dims[place]), STOPS[part.stops[place]]
        steps = tuple(steps_of(rows, self._algorithm, dim))
        source = partial(_input_at, self._archive, number, place)
        return Expansion._lazy(source, dim, steps, int(part.certain[place]), stop, self._algorithm)

    def __iter__(self) -> Iterator[Expansion]:
        """As indexing does, but the columns are read a block at a time."""
        for number, places in enumerate(range(len(part.lengths)) for part in self._parts):
            for first in places[::_BLOCK]:
                yield from self._build_block(number, places[first : first + _BLOCK])

    def _build_block(self, number: int, places: range) -> Iterator[Expansion]:
        part, span = self._parts[number], slice(places.start, places.stop)
        ends, dims = self._ends[number][span], part.dims[span]
        start, dim = int(ends[0]) - int(part.lengths[places.start]), int(dims[0])
        if part.wide or (dims != dim).any() or ends[-1] - start > 64 * _BLOCK:
            yield from (self._build(number, place) for place in places)
            return
        steps = tuple(steps_of(part.steps[start : ends[-1]], self._algorithm, dim))
        columns = [(ends - start).tolist(), *(column[span].tolist() for column in part[:3])]
        for place, end, length, certain, stop in zip(places, *columns, strict=True):
            source = partial(_input_at, self._archive, number, place)
            own = steps[end - length : end]
            yield Expansion._lazy(source, dim, own, certain, STOPS[stop], self._algorithm)

    @computed_once
    def lengths(self) -> Ints:
        """The number of steps of each item, as int64.

        Examples
        --------
        >>> ss.expand_many([(7, 2), (8, 5)]).lengths.tolist()
        [2, 4]
        """
        return self._column(0, np.int64)

    @computed_once
    def certain(self) -> Ints:
        """The number of certain steps of each item, as int64.

        Examples
        --------
        >>> ss.expand_many(ss.Plane((76, 4, 25)).window(r) for r in (1, 5, 20)).certain.tolist()
        [0, 1, 2]
        """
        return self._column(1, np.int64)

    @computed_once
    def stops(self) -> Strings:
        """Each item's stop as a string, so that `stops == Stop.FLAT` is a mask.

        Examples
        --------
        >>> ss.expand_many([(7, 2), (1, "pi")]).stops.tolist()
        ['flat', 'limit']
        """
        return frozen(np.array([stop.value for stop in STOPS])[self._column(2, np.uint8)])

    @computed_once
    def offsets(self) -> Ints:
        """Where each item's rows start in `steps`, and where the last end.

        Examples
        --------
        >>> ss.expand_many([(7, 2), (8, 5)]).offsets.tolist()
        [0, 2, 6]
        """
        return frozen(offsets_of(self.lengths))

    @computed_once
    def steps(self) -> Ints:
        """All steps as int64 rows.

        Those of item k are `steps[offsets[k]:offsets[k + 1]]`. A row has the numbers of a step,
        such as Brun's a, i and j, padded with zeros.

        Raises
        ------
        OverflowError
            If a quotient leaves int64. It names the item, whose own steps have no limit.

        Examples
        --------
        >>> ss.expand_many([(7, 2), (1, 5)]).steps.tolist()
        [[3, 1, 2], [2, 1, 2], [5, 2, 1]]
        """
        for first, part in zip(self._archive.firsts, self._parts, strict=True):
            if part.wide:
                raise OverflowError(
                    f"item {first + min(part.wide)} has a step that leaves int64; "
                    "read it from that item's own result"
                )
        width = row_width(self._algorithm, int(self._dims.max(initial=max(self._empty_dim, 2))))
        check_memory("the array of steps", int(self.offsets[-1]), "steps", 8 * width)
        steps = np.zeros((self.offsets[-1], width), np.int64)
        for number, start in enumerate(self.offsets[self._archive.firsts]):
            part = self._parts[number]
            span = steps[start : start + len(part.steps)]
            span[:, : part.steps.shape[1]] = part.steps[:, :width]
        return frozen(steps)

    @property
    def _dims(self) -> NDArray[np.uint8]:
        return self._column(3, np.uint8)

    @computed_once
    def matrices(self) -> Ints:
        """Every item's `Expansion.matrix`, as int64 of shape (count, d, d). Computed on first use.

        Raises
        ------
        ValueError
            If the items have mixed dimensions.
        OverflowError
            If an entry leaves int64. It names the item, whose own matrix has no limit.

        Examples
        --------
        >>> ss.expand_many([(7, 2), (1, 5)]).matrices.tolist()
        [[[7, 3], [2, 1]], [[0, 1], [1, 5]]]
        """
        dims = self._dims
        dim = int(dims[0]) if len(dims) else self._empty_dim
        if (dims != dim).any():
            k = (dims != dim).argmax()
            raise ValueError(
                f"the matrices form no array: item {k} has dimension {dims[k]}, not {dim}"
            )
        check_memory("the array of matrices", len(self), "matrices", 8 * dim * dim)
        out = np.zeros((len(self), dim, dim), np.int64)
        code = ALGORITHMS.index(self._algorithm)
        if (item := fill_matrices(self.steps, self.offsets, code, out)) >= 0:
            raise OverflowError(
                f"the matrix of item {item} leaves int64; read it from that item's own result"
            )
        return frozen(out)

    @computed_once
    def remainders(self) -> Surfaces | Patches:
        """Every item's `Expansion.remainder`, as a lazy `Surfaces` or `Patches`.

        Raises
        ------
        TypeError
            If the items are vectors, or mix surfaces and patches.
        ValueError
            If the items have mixed dimensions.

        Examples
        --------
        >>> planes = ss.Surfaces.from_planes([(76, 4, 25), (9, 4, 1)])
        >>> list(ss.expand_many(planes, max_steps=1).remainders)
        [Plane((25, 4, 1), 0), Plane((4, 1, 1), 0)]
        """
        parts = [chunk.items for chunk in self._archive] if self._whole is None else [self._whole]
        dims = self._dims
        dim = int(dims[0]) if len(dims) else self._empty_dim
        if (dims != dim).any() and set().union(*map(kinds_in, parts)) in ({Surface}, {FaceSet}):
            k = int((dims != dim).argmax())
            raise ValueError(
                f"the remainders form no batch: item {k} has dimension {dims[k]}, not {dim}"
            )
        return remainders_of(parts, self.lengths, dim, self._algorithm, self._names)

    def common_lengths(self, other: Expansion | Expansions) -> Ints:
        """How many first steps each item shares with another expansion, as int64.

        Parameters
        ----------
        other
            One `Expansion` for all the items, or an `Expansions` with one for each.

        Raises
        ------
        TypeError, ValueError
            If it is neither, has another number of items, or comes from another algorithm.

        Examples
        --------
        >>> results = ss.expand_many([(76, 4, 25), (77, 4, 25), (5, 4, 25)])
        >>> results.common_lengths(ss.expand((76, 4, 25))).tolist()
        [4, 2, 0]
        """
        if not isinstance(other, Expansion | Expansions):
            raise TypeError(
                f"common_lengths takes the result of expand or expand_many, not {brief(other)}"
            )
        if other._algorithm != self._algorithm:
            raise ValueError(
                f"steps of the algorithms {self._algorithm!r} and {other._algorithm!r} "
                "cannot be compared"
            )
        if isinstance(other, Expansions) and len(other) != len(self):
            raise ValueError(
                f"for {plural(len(self), 'item')}, give one Expansion or as many, "
                f"not {len(other):,}"
            )
        if not len(self):
            return np.empty(0, np.int64)
        theirs = joined(other._parts) if isinstance(other, Expansions) else from_expansion(other)
        return common_lengths(joined(self._parts), theirs.narrowed(), self._algorithm)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, Expansions):
            return NotImplemented
        if len(self) != len(other) or not len(self):
            return len(self) == len(other)
        return self._algorithm == other._algorithm and are_equal(
            joined(self._parts), joined(other._parts), self._algorithm
        )

    __hash__ = Results.__hash__

    def __repr__(self) -> str:
        counts = np.bincount(self._column(2, np.uint8)).tolist()
        stops = [f"{count:,} {stop}" for count, stop in zip(counts, STOPS, strict=False) if count]
        return f"<{plural(len(self), 'expansion')}: {', '.join(stops) or 'none'}>"


def _input_at(archive: Archive, number: int, place: int) -> Expandable:
    item = archive.item(number, place)
    return item if isinstance(item, FaceSet | Surface) else as_vector(item)[0]


def _within_memory(answers: Iterable[tuple[Chunk, Columns]]) -> Iterator[tuple[Chunk, Columns]]:
    size = 0
    for chunk, columns in answers:
        size += columns.steps.nbytes
        if size > room_for_results():
            raise too_many_steps()
        yield chunk, columns
