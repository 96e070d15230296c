"""The result of an expansion."""

from __future__ import annotations

import enum
from functools import cached_property
from itertools import combinations
from typing import Any, NamedTuple

import numpy as np

from .. import matrices
from .._kernels.expansion.patches import survivors
from ..algorithms import AnyStep, divisor_axis, matrix_of, morphism_of, remainder_of
from ..arrays import Exact, affine, kept
from ..dual_maps import DualMap
from ..faces import FaceSet
from ..faces.contents import Contents
from ..faces.face_set import contents_of, face_set
from ..faces.rows import rows_at
from ..limits import show
from ..morphisms import Morphism
from ..numbers.vectors import Vector
from ..pickles import State, fields_of, state_of
from ..surfaces.base import Surface, after
from ..surfaces.plane import Plane
from .period import find_period


class Stop(enum.StrEnum):
    """Why an expansion ended. Each member also answers to its value, as in `Stop.flat`."""

    FLAT = flat = "flat"
    BLOCKED = blocked = "blocked"
    UNDECIDED = undecided = "undecided"
    LIMIT = limit = "limit"


STOPS = tuple(Stop)  # by the kernels' codes


class Expansion:
    """The steps that `expand` found, and what follows from them."""

    def __init__(
        self,
        source: Vector | Surface | FaceSet,
        steps: tuple[AnyStep, ...],
        certain: int,
        stop: Stop,
        algorithm: str = "brun",
    ) -> None:
        self._source, self._steps, self._certain, self._stop = source, steps, certain, stop
        self._algorithm = algorithm

    def __getstate__(self) -> State:
        fields = {"steps": self._steps, "certain": self._certain, "stop": self._stop}
        return state_of(self, source=self._source, algorithm=self._algorithm, **fields)

    def __setstate__(self, state: State) -> None:
        fields = fields_of(self, state)
        names = ("source", "steps", "certain", "stop", "algorithm")
        Expansion.__init__(self, *(fields[name] for name in names))

    @property
    def steps(self) -> tuple[AnyStep, ...]:
        return self._steps

    @property
    def certain(self) -> int:
        """How many of the first steps are shared by all that the input may stand for."""
        return self._certain

    @property
    def stop(self) -> Stop:
        return self._stop

    def __len__(self) -> int:
        return len(self._steps)

    @property
    def _dim(self) -> int:
        return len(self._source) if isinstance(self._source, tuple) else self._source.dim

    @cached_property
    def _morphism(self) -> Morphism:
        return morphism_of(self._steps, self._dim)

    @property
    def matrix(self) -> Exact:
        """The product B_1 ... B_n of the steps' matrices: normal = matrix @ remaining normal."""
        return matrices.as_result(matrix_of(self._steps, self._dim))

    @property
    def dual_map(self) -> DualMap:
        """Undoes the steps: it sends the remainder of an infinite surface back to that surface."""
        return DualMap(self._morphism)

    def convergents(self) -> list[tuple[int, ...]]:
        """An integer normal after each step. The last of a finished vector is its direction."""
        product, normals = np.array(matrices.identity(self._dim), object), []
        for step in self._steps:
            product = product @ step.matrix(self._dim)
            normals.append(tuple(product[:, divisor_axis(step) - 1]))
        return normals

    @property
    def remainder(self) -> Any:
        """What the steps leave: a tuple, a Surface or a FaceSet, like the input."""
        return self._remainder

    @cached_property
    def _remainder(self) -> Vector | Surface | FaceSet:
        source = self._source
        if isinstance(source, FaceSet):
            given = contents_of(source).given
            if (rows := survivors(given, len(self), True)) is not None:
                return face_set(Contents(rows))
            rows = survivors(given, len(self), False)
            sites = affine(rows[:, :-1], self.matrix.T.tolist(), [0] * source.dim)
            return face_set(Contents(rows_at(sites, rows[:, -1])))
        if isinstance(source, Surface):
            return after(source, self._steps) if self._steps else source
        return remainder_of(source, self._steps)

    @kept
    def period(self) -> tuple[int, int] | None:
        """(start, length), if a vector's or plane's direction provably comes back.

        The search covers the steps taken, and at least 100. It is made once.
        """
        vector = self._source.normal if isinstance(self._source, Plane) else self._source
        if not isinstance(vector, tuple):
            return None
        return find_period(vector, self._algorithm, max(len(self), 100))

    @kept
    def planar_radius(self) -> int:
        """Every window of this radius is planar, on any surface that begins with these steps.

        The sum of the columns of `matrix` is a normal for all of them. This is the paper's main
        theorem as a number. It is a guarantee, and larger windows are often planar too.

        Examples
        --------
        >>> from stepsurf import expand
        >>> expand((1, "e", "pi"), max_steps=20).planar_radius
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
        shown = [format_step(step) for step in self._steps[:6]] + ["..."] * (len(self) > 6)
        steps = " ".join(shown) or "no step"
        return f"<Expansion {steps}: {self._certain} of {len(self)} certain, {self._stop}>"


class Question(NamedTuple):
    """What `expand` was asked. Other modules get it from `question_of`."""

    source: Vector | Surface | FaceSet
    algorithm: str
    dim: int


def question_of(expansion: Expansion) -> Question:
    return Question(expansion._source, expansion._algorithm, expansion._dim)


def format_step(step: AnyStep) -> str:
    return f"({','.join(map(show, step_numbers(step)))})"


def step_numbers(step: AnyStep) -> tuple[int, ...]:
    fields: Any = step
    numbers: tuple[int, ...] = fields[0] if type(fields[0]) is tuple else tuple(fields)
    return numbers
