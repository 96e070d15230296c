"""`expand`, for every kind of input."""

from __future__ import annotations

import sys
from collections.abc import Iterable, Iterator
from itertools import islice
from typing import Any

from .._kernels.expansion import expand_patch
from ..algorithms import RULES, AnyStep, Rule, Step, VectorReader, apply_step
from ..arrays import as_int
from ..faces import FaceSet
from ..limits import TooLargeError
from ..numbers.real import Number
from ..numbers.vectors import Box, Vector, as_normal, primitive
from ..surfaces.base import Surface
from ..surfaces.flipped import FlippedPlane
from ..surfaces.plane import Plane
from .floats import shared_steps
from .result import STOPS, Expansion, Stop
from .runs import RunReader, surface_step

ENDLESS_STEPS = 100  # the default where an expansion may have no end
MAX_STEPS = 100_000


def step_limit(max_steps: int | None) -> int:
    return sys.maxsize if max_steps is None else min(as_int(max_steps, "max_steps", 0), sys.maxsize)


def expand(
    x: FaceSet | Surface | Iterable[Any], *, max_steps: int | None = None, algorithm: str = "brun"
) -> Expansion:
    """The continued fraction expansion of a vector, an infinite surface or a finite patch.

    `max_steps=None` means to the end, or 100 steps if the normal is irrational. Vectors and planes
    also take the algorithms "jacobi-perron", "selmer" and "poincare".

    >>> expand((1, "1/19", "25/76"))
    <Expansion (3,1,3) (6,1,2) (4,1,2) (1,1,3): 4 of 4 certain, flat>
    """
    if algorithm not in RULES:
        raise ValueError(f"unknown algorithm {algorithm!r:.40}; choose from {', '.join(RULES)}")
    if algorithm != "brun" and isinstance(x, FaceSet | Surface) and not isinstance(x, Plane):
        raise ValueError(
            f"a {type(x).__name__} takes only the algorithm 'brun': it has no normal to compare "
            "and divide, and only Brun's step is known to send every stepped surface to another"
        )
    if isinstance(x, FaceSet):
        rows = x._checked_binary("expand")._given
        found, certain, stop = expand_patch(rows, step_limit(max_steps))
        return Expansion(x, tuple([tuple.__new__(Step, s) for s in found]), certain, STOPS[stop])

    rule, box = RULES[algorithm], None
    source: Vector | Surface
    if isinstance(x, Plane):
        source, box, ends, walk = x, x._box, x._is_rational, _plane_steps(x, rule)
    elif isinstance(x, Surface):
        source, walk = x, _surface_steps(x)
        ends = not isinstance(x, FlippedPlane) or x.plane._is_rational
    else:
        source, box = _as_vector(x)
        whole = primitive(source)
        ends, walk = whole is not None, _vector_steps(whole or source, rule)
    limit = ENDLESS_STEPS if max_steps is None and not ends else step_limit(max_steps)
    *taken, last = islice(walk, min(limit, MAX_STEPS) + 1)
    if not isinstance(last, Stop) and limit > MAX_STEPS:
        raise TooLargeError(f"the expansion has more than {MAX_STEPS:,} steps; set max_steps")
    steps = tuple(step for step in taken if not isinstance(step, Stop))
    certain = len(steps) if box is None else shared_steps(box, steps, rule)
    return Expansion(
        source, steps, certain, last if isinstance(last, Stop) else Stop.LIMIT, algorithm
    )


def _as_vector(x: Any) -> tuple[Vector, Box | None]:
    if isinstance(x, Iterable) and not isinstance(x, str | bytes) and hasattr(x, "__getitem__"):
        first: Any = next(iter(x), 0)
        if isinstance(first, tuple | list) or getattr(first, "ndim", 0) > 0:
            raise TypeError(
                "expand got a table: use FaceSet(rows) for faces, or expand_many for many vectors"
            )
    return as_normal(x, "the vector")


def _vector_steps(vector: tuple[Number, ...], rule: Rule) -> Iterator[AnyStep | Stop]:
    reader = VectorReader(vector)
    while step := rule(reader):
        yield step
        reader = reader.after(step)
    yield Stop.FLAT


def _plane_steps(plane: Plane, rule: Rule) -> Iterator[AnyStep | Stop]:
    while step := rule(RunReader(plane)):
        yield step
        plane = Plane._of(apply_step(step, plane.normal), plane.intercept, plane._is_rational)
    yield Stop.FLAT


def _surface_steps(surface: Surface) -> Iterator[AnyStep | Stop]:
    while step := surface_step(reader := RunReader(surface)):
        yield step
        surface = surface._image(step.morphism(surface.dim).inverse())
    yield Stop.FLAT if len(reader.support()) == 1 else Stop.BLOCKED
