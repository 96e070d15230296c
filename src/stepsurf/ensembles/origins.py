"""From what an ensemble is made of to its cubes: two ends, a box, a slab, or faces to retile."""

from __future__ import annotations

from typing import Any, Literal, TypeAlias

from ..faces import FaceSet
from ..surfaces.flipped import FlippedPlane
from ..surfaces.periodic import PeriodicSurface
from ..surfaces.plane import Plane
from .cubes import Cubes
from .finite_cubes import BoxCubes, PatchCubes
from .flipped_cubes import FlippedCubes
from .periodic_cubes import PeriodicCubes

# The name of a field of an ensemble's pickle, and its value.
Origin: TypeAlias = tuple[Literal["ends", "sides", "cell", "slab"], Any]


def cubes_of(origin: Origin) -> Cubes:
    kind, value = origin
    if kind == "sides":
        return BoxCubes(value)
    if kind == "slab":
        return FlippedCubes.of_slab(*value)
    tilings_of: Any = (PatchCubes if isinstance(value, FaceSet) else PeriodicCubes).of_tilings
    cubes: Cubes = cubes_between(*value) if kind == "ends" else tilings_of(value)
    if isinstance(cubes, PatchCubes):
        cubes.check_size()
    return cubes


def cubes_between(lower: Any, upper: Any) -> Cubes:
    """The cubes between two surfaces, or two patches, of one dimension.

    Raises an error if they are not the ends of an ensemble.
    """
    if isinstance(lower, FaceSet) and isinstance(upper, FaceSet):
        return PatchCubes(lower, upper)
    if isinstance(lower, PeriodicSurface) and isinstance(upper, PeriodicSurface):
        return PeriodicCubes.between(lower, upper)
    if isinstance(lower, Plane | FlippedPlane) and isinstance(upper, Plane | FlippedPlane):
        return FlippedCubes(lower, upper)
    raise ValueError(
        "an Ensemble lies between two patches, two flipped planes or two periodic surfaces, not "
        f"between a {type(lower).__name__} and a {type(upper).__name__}"
    )
