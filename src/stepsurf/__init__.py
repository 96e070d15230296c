"""Exact, fast Brun expansions of stepped surfaces. The names below are the public interface."""

from . import plot
from .algorithms import (
    ArnouxRauzyPoincareStep,
    CassaigneStep,
    FullySubtractiveStep,
    JacobiPerronStep,
    PoincareStep,
    SelmerStep,
    Step,
)
from .batch.expand import expand_many
from .batch.expansions import Expansions
from .batch.recognitions import Recognitions, recognize_many
from .dual_maps import DualMap
from .expansion.expand import expand
from .expansion.result import Expansion, Stop
from .faces import Face, FaceSet, Run
from .faces.flip import flip
from .flips import distance, flips_between, pseudo_flips
from .io.faces import read_faces, read_patches, write_faces, write_patches
from .io.surfaces import read_surfaces, write_surfaces
from .io.volumes import Volume, read_volume
from .morphisms import Morphism
from .numbers.real import Real
from .patches import Patches
from .recognition.points import PointRecognition, recognize_points
from .recognition.recognize import Recognition, recognize
from .sage import from_sage, to_sage
from .surfaces.base import Surface
from .surfaces.flipped import FlippedPlane
from .surfaces.periodic import PeriodicSurface
from .surfaces.plane import Plane
from .volumes.boundary import Boundary, Windows
from .volumes.segmentation import Segmentation

__version__ = "0.1.0"
__all__ = [
    "ArnouxRauzyPoincareStep",
    "Boundary",
    "CassaigneStep",
    "DualMap",
    "Expansion",
    "Expansions",
    "Face",
    "FaceSet",
    "FlippedPlane",
    "FullySubtractiveStep",
    "JacobiPerronStep",
    "Morphism",
    "Patches",
    "PeriodicSurface",
    "Plane",
    "PoincareStep",
    "PointRecognition",
    "Real",
    "Recognition",
    "Recognitions",
    "Run",
    "Segmentation",
    "SelmerStep",
    "Step",
    "Stop",
    "Surface",
    "Volume",
    "Windows",
    "distance",
    "expand",
    "expand_many",
    "flip",
    "flips_between",
    "from_sage",
    "plot",
    "pseudo_flips",
    "read_faces",
    "read_patches",
    "read_surfaces",
    "read_volume",
    "recognize",
    "recognize_many",
    "recognize_points",
    "to_sage",
    "write_faces",
    "write_patches",
    "write_surfaces",
]

# Pickles and help() then name this package, so a class can move to another module.
for _name in __all__:
    if isinstance(globals()[_name], type):
        globals()[_name].__module__ = __name__
