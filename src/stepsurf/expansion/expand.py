"""`expand`, for every kind of input."""

from __future__ import annotations

import sys
from typing import Any, Literal, TypeAlias, overload

from .._base.aliases import VectorLike
from .._base.arrays import as_int
from .._base.containers import is_sequence, unwrapped_vector
from .._base.limits import TooLargeError, memory_budget
from .._base.notices import brief
from .._kernels.expansion.items import expand_items
from .._kernels.expansion.ledger import DEFERRED_STOP
from .._kernels.expansion.patches import expand_patch
from .._kernels.runtime import MOST_DIMENSIONS
from .._kernels.sources import Packed
from ..algorithms.products import ALGORITHMS, check_algorithm_dim, steps_of
from ..algorithms.steps import AnyStep, Step
from ..algorithms.walk import respected_steps, shared_steps, vector_steps, walk
from ..faces import FaceSet
from ..faces.coded_arrays import check_is_no_coding, with_hint
from ..numbers.vectors import Box, Vector, as_normal, primitive
from ..surfaces.base import AnySurface, Surface
from ..surfaces.flipped import FlippedPlane
from ..surfaces.periodic import PeriodicSurface
from ..surfaces.plane import Plane
from .result import STOPS, Expansion, Stop

Item: TypeAlias = FaceSet | Surface | VectorLike

ENDLESS_STEPS = 100  # the default where an expansion may have no end
# The most steps of a vector or an infinite surface, unless more are asked for.
MAX_STEPS = 100_000
MAX_ASKED_STEPS = 10_000_000


def step_limit(max_steps: int | None) -> int:
    return sys.maxsize if max_steps is None else min(as_int(max_steps, "max_steps", 0), sys.maxsize)


def step_cap(max_steps: int | None) -> int:
    """The most steps to take on a vector or an infinite surface."""
    return MAX_STEPS if max_steps is None else min(step_limit(max_steps), MAX_ASKED_STEPS)


def check_algorithm(algorithm: str) -> None:
    if not isinstance(algorithm, str) or algorithm not in ALGORITHMS:
        names = ", ".join(ALGORITHMS)
        raise ValueError(f"unknown algorithm {brief(algorithm)}; choose from {names}")


@overload
def expand(
    x: FaceSet, *, max_steps: int | None = None, algorithm: Literal["brun"] = "brun"
) -> Expansion[FaceSet, Step]: ...
@overload
def expand(x: FaceSet, *, max_steps: int | None = None, algorithm: str) -> Expansion[FaceSet]: ...
@overload
def expand(
    x: AnySurface, *, max_steps: int | None = None, algorithm: Literal["brun"] = "brun"
) -> Expansion[AnySurface, Step]: ...
@overload
def expand(
    x: AnySurface, *, max_steps: int | None = None, algorithm: str
) -> Expansion[AnySurface]: ...
@overload
def expand(
    x: VectorLike, *, max_steps: int | None = None, algorithm: Literal["brun"] = "brun"
) -> Expansion[Vector, Step]: ...
@overload
def expand(x: VectorLike, *, max_steps: int | None = None, algorithm: str) -> Expansion[Vector]: ...
def expand(x: Item, *, max_steps: int | None = None, algorithm: str = "brun") -> Expansion:
    """The continued fraction expansion of a vector, an infinite surface or a finite patch.

    Brun's step (a, i, j) divides the largest entry i by the next largest j, with quotient a; see
    `Step`. On a surface or a patch, the steps are read from the faces alone. To ask whether a patch
    is planar, use `recognize`. For a batch, use `expand_many`.

    Parameters
    ----------
    x
        A vector of non-negative numbers, a `Surface`, or a binary `FaceSet`.
    max_steps
        None means to the end, or 100 steps if the normal is irrational.
    algorithm
        "brun", "jacobi-perron", "selmer", "poincare" or "fully-subtractive"; or in dimension 3,
        "arnoux-rauzy-poincare" or "cassaigne".

    Returns
    -------
    Expansion
        The `steps`, how many of them are `certain`, why they `stop`, and the `remainder`.

    Raises
    ------
    ValueError
        If x is not valid, or if a vector or an infinite surface has over 100,000 steps and
        `max_steps` is not given. `max_steps` may be up to ten million.

    Examples
    --------
    >>> ss.expand((1, "1/19", "25/76"))
    <Expansion (3,1,3) (6,1,2) (4,1,2) (1,1,3): 4 of 4 certain, flat>

    A patch shows only so much of its plane, so its later steps may not be the plane's:

    >>> plane = ss.Plane((76, 4, 25))
    >>> ss.expand(plane.window(20))
    <Expansion (3,1,3) (6,1,2) (4,1,2) (1,1,3): 2 of 4 certain, flat>

    An irrational vector has no last step:

    >>> ss.expand((1, "sqrt(2)", "pi"), max_steps=3).stop
    <Stop.LIMIT: 'limit'>
    """
    check_algorithm(algorithm)
    if isinstance(x, FaceSet):
        check_algorithm_dim(algorithm, x.dim)
        rows = x._contents.binary("expand").given
        found, certain, stop = expand_patch(
            rows, ALGORITHMS.index(algorithm), step_limit(max_steps)
        )
        steps = tuple(steps_of(found, algorithm, x.dim))
        return Expansion(x, steps, certain, STOPS[stop], algorithm)
    if isinstance(x, Plane) or (isinstance(x, FlippedPlane) and not len(x._toggled)):
        below = x._below
        return _expand_normal(x, below.normal, below.box, below.is_rational, max_steps, algorithm)
    if isinstance(x, Surface):
        return _expand_surface(x, max_steps, algorithm)
    vector, box = as_vector(x)
    whole = primitive(vector)
    return _expand_normal(vector, whole or vector, box, whole is not None, max_steps, algorithm)


def as_vector(x: Any) -> tuple[Vector, Box | None]:
    if type(x) is not tuple:
        check_is_no_coding(x, "expand takes a vector, a surface or faces")
        x = unwrapped_vector(x)
    if is_sequence(x) and hasattr(x, "__getitem__"):
        first: Any = next(iter(x), 0)
        if isinstance(first, FaceSet | Surface):
            raise TypeError("expand takes one item; for a batch, use expand_many")
        if isinstance(first, tuple | list) or getattr(first, "ndim", 0) > 0:
            raise TypeError(
                "expand got a table: use FaceSet(rows) for faces, FaceSet.from_heights for "
                "heights, FaceSet.from_word for a word, or expand_many for many vectors"
            )
    try:
        return as_normal(x, "the vector")
    except (TypeError, ValueError) as error:
        # A short list of numbers is meant as a vector.
        is_short = isinstance(x, list | tuple) and len(x) <= MOST_DIMENSIONS
        is_vector = is_short and not all(isinstance(entry, str) for entry in x)
        raise (error if is_vector else with_hint(error, x)) from None


def _check_cut(cap: int, max_steps: int | None, ends: bool) -> None:
    """Raises an error if an expansion goes on after `cap` steps, unless that is expected.

    It was if the user asked for so many, or asked for no number and the expansion has no end.
    """
    if max_steps is None and ends:
        raise TooLargeError(
            f"the expansion has more than {cap:,} steps; set max_steps, to at most "
            f"{MAX_ASKED_STEPS:,}"
        )
    if max_steps is not None and max_steps > cap:
        raise TooLargeError(f"the expansion has more than {cap:,} steps, which is the limit")


def _expand_normal(
    source: Vector | Surface,
    normal: Vector,
    box: Box | None,
    ends: bool,
    max_steps: int | None,
    algorithm: str,
) -> Expansion:
    check_algorithm_dim(algorithm, len(normal))
    cap = ENDLESS_STEPS if max_steps is None and not ends else step_cap(max_steps)
    if not ends:
        _check_cut(cap, max_steps, ends)
    found = vector_steps(normal, algorithm, cap + ends)
    is_cut = len(found) == cap + ends
    if is_cut:
        _check_cut(cap, max_steps, ends)
    steps = tuple(found[:cap])
    certain = len(steps) if box is None else shared_steps(normal, box, algorithm, len(steps))
    return Expansion(source, steps, certain, Stop.LIMIT if is_cut else Stop.FLAT, algorithm)


def _expand_surface(surface: Surface, max_steps: int | None, algorithm: str) -> Expansion:
    check_algorithm_dim(algorithm, surface.dim)
    ends = not isinstance(surface, FlippedPlane) or surface.plane._below.is_rational
    cap = ENDLESS_STEPS if max_steps is None and not ends else step_cap(max_steps)
    source, code = Packed([surface], [type(surface)]), ALGORITHMS.index(algorithm)
    _, _, (stop_code,), _, rows = expand_items(source, 1, code, cap, cap, memory_budget())
    if stop_code == DEFERRED_STOP:
        found, stop = _exact_steps(surface, algorithm, cap + 1)
        steps, stop = found[:cap], Stop.LIMIT if len(found) > cap else stop
    else:
        steps, stop = steps_of(rows, algorithm, surface.dim), STOPS[stop_code]
    if stop == Stop.LIMIT:
        _check_cut(cap, max_steps, ends)
    certain = len(steps)
    if isinstance(surface, FlippedPlane) and (box := surface._below.box) is not None:
        certain = shared_steps(surface._below.normal, box, algorithm, certain)
    return Expansion(surface, tuple(steps), certain, stop, algorithm)


def _exact_steps(surface: Surface, algorithm: str, most: int) -> tuple[list[AnyStep], Stop]:
    """Up to `most` steps of a surface that the kernels defer, and the stop if they are fewer."""
    if isinstance(surface, FlippedPlane):
        # A defect always has faces of several types, so it never ends flat.
        if algorithm == "brun":
            return walk(surface._entries(), most), Stop.BLOCKED
        normal = surface.plane._below.normal
        return respected_steps(normal, surface._respects, algorithm, most)[0], Stop.BLOCKED
    if isinstance(surface, PeriodicSurface) and algorithm != "brun":
        steps, are_all = respected_steps(
            surface._lattice.normal, surface._respects, algorithm, most
        )
        return steps, Stop.FLAT if are_all else Stop.BLOCKED
    raise NotImplementedError(f"no kernel expands a {type(surface).__name__}")
