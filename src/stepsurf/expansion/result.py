"""The result of an expansion."""

from __future__ import annotations

import enum
from collections.abc import Callable
from itertools import combinations
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar, cast

import numpy as np

from .._base import matrices
from .._base.arrays import Exact, affine
from .._base.caching import cached_property, computed_once
from .._base.limits import show
from .._base.pickles import Value
from .._kernels.expansion.patches import survivors
from ..algorithms.moves import substitution_of
from ..algorithms.products import ALGORITHMS, matrix_of, morphism_of, remainder_of
from ..algorithms.steps import AnyStep, step_numbers
from ..faces import FaceSet
from ..faces.contents import Contents
from ..faces.face_set import face_set
from ..faces.rows import rows_at
from ..morphisms import Morphism
from ..numbers.vectors import Vector
from ..surfaces.base import Surface
from ..surfaces.dual_maps import DualMap
from ..surfaces.plane import Plane
from .obstruction import obstruction_of
from .period import find_period


class Stop(enum.StrEnum):
    """Why an expansion ended. Each member equals its string, and `Stop.flat` is `Stop.FLAT`.

    Attributes
    ----------
    FLAT
        One type of face is left, all at one level; for a vector, one entry that is not zero.
    BLOCKED
        The faces fit no step. If every step so far is certain, the input is not planar.
    UNDECIDED
        The patch has become too small to show the next step.
    LIMIT
        `max_steps` steps were taken, and there is another.

    Examples
    --------
    >>> ss.expand((1, "sqrt(2)")).stop == "limit"
    True
    """

    FLAT = flat = "flat"
    BLOCKED = blocked = "blocked"
    UNDECIDED = undecided = "undecided"
    LIMIT = limit = "limit"


STOPS = tuple(Stop)  # the kernels know a stop by its index here


# With these two variables, a type checker knows the kind of the remainder and of the steps.
if TYPE_CHECKING:
    import typing_extensions  # which every type checker brings

    Left = typing_extensions.TypeVar(
        "Left", bound="Expandable", default="Expandable", covariant=True
    )
    Taken = typing_extensions.TypeVar("Taken", bound=AnyStep, default=AnyStep, covariant=True)
else:
    Left, Taken = TypeVar("Left"), TypeVar("Taken")

Expandable: TypeAlias = Vector | Surface | FaceSet


class Expansion(Value, Generic[Left, Taken]):
    """The steps that `expand` found, and what follows from them.

    `len` counts the steps. Two expansions are equal if they have the same algorithm, steps, count
    of certain steps and stop.

    Examples
    --------
    >>> found = ss.expand(ss.Plane((76, 4, 25)).window(20))
    >>> found
    <Expansion (3,1,3) (6,1,2) (4,1,2) (1,1,3): 2 of 4 certain, flat>
    >>> len(found), found.remainder
    (4, <FaceSet of 10 faces in dimension 3>)
    """

    _pickled = ("source", "steps", "certain", "stop", "algorithm")
    _make_input: Callable[[], Expandable]

    def __init__(
        self,
        source: Left,
        steps: tuple[Taken, ...],
        certain: int,
        stop: Stop,
        algorithm: str = "brun",
    ) -> None:
        self._source, self._steps, self._certain, self._stop = source, steps, certain, stop
        self._algorithm = algorithm

    @staticmethod
    def _lazy(
        make_input: Callable[[], Expandable],
        dim: int,
        steps: tuple[AnyStep, ...],
        certain: int,
        stop: Stop,
        algorithm: str,
    ) -> Expansion:
        """The result of one item of a batch. The item is made again only if it is needed."""
        found: Expansion = object.__new__(Expansion)
        found._make_input, found._dim, found._steps = make_input, dim, steps
        found._certain, found._stop, found._algorithm = certain, stop, algorithm
        return found

    @cached_property
    def _source(self) -> Left:
        return cast(Left, self._make_input())

    @property
    def steps(self) -> tuple[Taken, ...]:
        """The steps in order: each a `Step`, or a step of the algorithm that was chosen.

        Examples
        --------
        >>> ss.expand((7, 2)).steps
        (Step(a=3, i=1, j=2), Step(a=2, i=1, j=2))
        """
        return self._steps

    @property
    def certain(self) -> int:
        """How many of the first steps are shared by all that the input may stand for.

        For a patch, that is every plane that holds it. For floats, it is every vector that rounds
        to them. Exact numbers and infinite surfaces have only certain steps.

        Examples
        --------
        >>> ss.expand((1, 2**0.5))
        <Expansion (1,2,1) (2,2,1) (2,2,1) (2,2,1) (2,2,1) (2,2,1) ...: 21 of 37 certain, flat>
        """
        return self._certain

    @property
    def stop(self) -> Stop:
        """Why there are no more steps.

        Examples
        --------
        >>> ss.expand(ss.Plane((76, 4, 25)).window(5)).stop
        <Stop.UNDECIDED: 'undecided'>
        """
        return self._stop

    def __len__(self) -> int:
        return len(self._steps)

    @cached_property
    def _dim(self) -> int:
        return len(self._source) if isinstance(self._source, tuple) else self._source.dim

    @computed_once
    def _morphism(self) -> Morphism:
        return morphism_of(self._steps, self._dim)

    @property
    def matrix(self) -> Exact:
        """The product of the steps' matrices, so that normal = matrix @ remaining normal.

        It is a read-only array of Python's integers.

        Examples
        --------
        >>> found = ss.expand((76, 4, 25), max_steps=2)
        >>> (found.matrix @ found.remainder).tolist()
        [76, 4, 25]
        """
        return matrices.as_result(matrix_of(self._steps, self._dim))

    @property
    def dual_map(self) -> DualMap:
        """The dual map that undoes the steps: it sends a surface's remainder back to the surface.

        Examples
        --------
        >>> found = ss.expand(ss.Plane((76, 4, 25)))
        >>> found.remainder, found.dual_map(found.remainder)
        (Plane((1, 0, 0), 0), Plane((76, 4, 25), 0))
        """
        return DualMap(self._morphism)

    @computed_once
    def substitution(self) -> Morphism:
        """The product of the steps' substitutions, in order. Its matrix is `matrix`.

        Its image of a letter is an S-adic word, whose letter counts are that column. Subtracting
        a α_j from α_i is the substitution j -> i^a j, and a swap of two entries swaps two letters.
        Cassaigne's two steps have his own: 1->1, 2->13, 3->2 and 1->2, 2->13, 3->3.

        Examples
        --------
        >>> found = ss.expand((76, 4, 25), algorithm="cassaigne")
        >>> letter = 1 + int(np.argmax(found.remainder))
        >>> np.bincount(found.substitution([letter]))[1:].tolist()
        [76, 4, 25]
        """
        return substitution_of(self._steps, self._dim)

    def convergents(self) -> list[tuple[int, ...]]:
        """An integer normal after each step. The last of a finished vector is its direction.

        Examples
        --------
        >>> ss.expand((1, "pi"), max_steps=4).convergents()
        [(1, 3), (7, 22), (106, 333), (113, 355)]
        """
        product, normals = np.array(matrices.identity(self._dim), object), []
        for step in self._steps:
            product = product @ step.matrix(self._dim)
            normals.append(tuple(product[:, step._divisor() - 1]))
        return normals

    @property
    def remainder(self) -> Left:
        """What the steps leave: a tuple, a `Surface` or a `FaceSet`, like the input.

        Raises
        ------
        OverflowError
            If a face of the remainder leaves int64.

        Examples
        --------
        >>> ss.expand((76, 4, 25), max_steps=1).remainder
        (25, 4, 1)
        """
        return cast(Left, self._remainder)

    @computed_once
    def _remainder(self) -> Expandable:
        source = self._source
        if isinstance(source, FaceSet):
            given, code = source._contents.given, ALGORITHMS.index(self._algorithm)
            if (rows := survivors(given, code, len(self), True)) is not None:
                return face_set(Contents(rows))
            rows = survivors(given, code, len(self), False)
            sites = affine(rows[:, :-1], self.matrix.T.tolist())
            return face_set(Contents(rows_at(sites, rows[:, -1])))
        if isinstance(source, Surface):
            return source._after(self._steps) if self._steps else source
        return remainder_of(source, self._steps)

    @computed_once
    def obstruction(self) -> FaceSet | None:
        """Why the expansion is blocked: a few faces of the remainder that admit no step.

        They are two neighbours from each of a few runs, and none can be spared. No plane holds
        them. In dimension 3 they are at most six. `dual_map` takes them back to faces of an
        infinite surface. For a patch, their image may also have faces beyond its border.

        It is None if the expansion is not blocked, or if an infinite surface is blocked only
        because the runs that a step would measure have no end.

        Raises
        ------
        ValueError
            If the expansion is blocked, and its algorithm is not Brun's.
        OverflowError
            If one of the faces leaves int64.

        Examples
        --------
        >>> found = ss.expand(ss.Plane((9, 4, 1)).flipped([(0, 0, 0), (0, 0, 1)]))
        >>> found.stop, found.obstruction
        (<Stop.BLOCKED: 'blocked'>, <FaceSet of 4 faces in dimension 3>)
        >>> ss.recognize(found.obstruction).planar
        False
        """
        if self._stop != Stop.BLOCKED:
            return None
        if self._algorithm != "brun":
            raise ValueError(
                "an obstruction is defined only for Brun's algorithm, not for "
                f"{self._algorithm!r}. For a few faces that no plane holds, use "
                "recognize(faces).witness"
            )
        return obstruction_of(cast(FaceSet | Surface, self._remainder))

    @computed_once
    def period(self) -> tuple[int, int] | None:
        """(start, length) if the direction of a vector or plane provably comes back, or else None.

        The search covers the steps taken, and at least 100.

        Examples
        --------
        >>> ss.expand((1, "sqrt(3)")).period
        (1, 2)
        """
        vector = self._source.normal if isinstance(self._source, Plane) else self._source
        if not isinstance(vector, tuple):
            return None
        return find_period(vector, self._algorithm, len(self))

    @computed_once
    def planar_radius(self) -> int:
        """Every window of this radius is planar, on any surface that begins with these steps.

        The sum of the columns of `matrix` is a normal for all of them. This is the paper's main
        theorem as a number, and it holds for every algorithm. It is a guarantee, and larger windows
        are often planar too.

        Examples
        --------
        >>> ss.expand((1, "e", "pi"), max_steps=20).planar_radius
        103
        """
        radii = []
        for first, second in combinations(self.matrix.T, 2):
            sizes = first.sum(), second.sum()
            apart = np.abs(sizes[1] * first - sizes[0] * second).sum()
            # The largest r with (2 r + 1) apart < 2 sum(sizes).
            radii.append((2 * sum(sizes) - apart - 1) // (2 * apart))
        return max(int(min(radii)), 0)

    def __eq__(self, other: object) -> bool:
        """Equal expansions have the same steps, certain count and stop."""
        return self._key == other._key if isinstance(other, Expansion) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._key)

    @property
    def _key(self) -> tuple[Any, ...]:
        return self._algorithm, self._steps, self._certain, self._stop

    def __repr__(self) -> str:
        steps = format_steps(self._steps)
        return f"<Expansion {steps}: {self._certain} of {len(self)} certain, {self._stop}>"


def format_steps(steps: tuple[AnyStep, ...]) -> str:
    """The first few, on one line."""
    shown = " ".join(map(format_step, steps[:6])) or "no step"
    return f"{shown} ..." if len(steps) > 6 else shown


def format_step(step: AnyStep) -> str:
    return f"({','.join(map(show, step_numbers(step)))})"
