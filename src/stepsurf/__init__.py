"""Exact, fast continued fraction expansions of stepped surfaces, and digital plane recognition.

A *face* is a unit square of the grid, written as a row [x1, ..., xd, type]. A `FaceSet` is finitely
many of them. A `Plane`, a `FlippedPlane` or a `PeriodicSurface` is an infinite staircase of them,
and its `window` is a finite piece.

`expand` reads the steps of Brun's continued fraction, or of six others, from any of those or
from a vector. `recognize` tells whether some plane holds a set of faces. `expand_many` and
`recognize_many` do the same for large batches, such as a `Surfaces` or a `Patches`. An `Ensemble`
counts, lists or samples the surfaces between two others, and `tally` counts their expansions.

For words and plane partitions, start at `FaceSet.from_word` and `FaceSet.from_heights`. For
substitutions, start at `DualMap`. For voxel shapes, start at `read_volume` and `Boundary`.
`plot.draw` draws all of these, and `stepsurf.typing` explains the types in the signatures.

Axes, types and letters count from 1. Values are immutable, and can be pickled. The examples in
these docstrings assume `import numpy as np` and `import stepsurf as ss`.

Examples
--------
>>> patch = ss.Plane((76, 4, 25)).window(20)
>>> ss.expand(patch)
<Expansion (3,1,3) (6,1,2) (4,1,2) (1,1,3): 2 of 4 certain, flat>
>>> ss.recognize(patch).plane
Plane((76, 4, 25), 0)
"""

from . import plot
from . import typing as typing  # not in __all__, where it would hide Python's own
from ._base.pickles import _revive as _revive
from ._base.pickles import pickle_by_name as _pickle_by_name
from ._base.version import __version__ as __version__
from ._old_pickles import add_old_names as _add_old_names
from .algorithms.steps import (
    ArnouxRauzyPoincareStep,
    CassaigneStep,
    FullySubtractiveStep,
    JacobiPerronStep,
    PoincareStep,
    SelmerStep,
    Step,
)
from .batches import neighbourhoods as _neighbourhoods  # noqa: F401 (pickles name its recipe)
from .batches.patches import Patches
from .batches.surfaces import Surfaces
from .ensembles.ensemble import Ensemble
from .expansion.expand import expand
from .expansion.expansions import Expansions
from .expansion.many import expand_many
from .expansion.result import Expansion, Stop
from .faces import Face, FaceSet, Run
from .faces.flip import flip
from .io.faces import read_faces, read_patches, write_faces, write_patches
from .io.sage import from_sage, to_sage
from .io.segments import write_segmentation
from .io.surfaces import read_surfaces, write_surfaces
from .io.volumes import Volume, read_volume
from .morphisms import Morphism
from .numbers.reading import TakenNumber as _TakenNumber
from .numbers.real import Real
from .recognition.many import Recognitions, recognize_many
from .recognition.points import PointRecognition, recognize_points
from .recognition.recognize import Recognition, recognize
from .surfaces.base import Surface
from .surfaces.dual_maps import DualMap
from .surfaces.flipped import FlippedPlane
from .surfaces.flips import distance, flips_between, pseudo_flips
from .surfaces.periodic import PeriodicSurface
from .surfaces.plane import Plane
from .tallies.files import write_tally
from .tallies.reading import read_tally
from .tallies.result import Tally
from .tallies.sums import sum_over
from .tallies.tally import tally
from .volumes.boundary import Boundary, Windows
from .volumes.segmentation import Segmentation

__all__ = [
    "ArnouxRauzyPoincareStep",
    "Boundary",
    "CassaigneStep",
    "DualMap",
    "Ensemble",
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
    "Surfaces",
    "Tally",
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
    "read_tally",
    "read_volume",
    "recognize",
    "recognize_many",
    "recognize_points",
    "sum_over",
    "tally",
    "to_sage",
    "write_faces",
    "write_patches",
    "write_segmentation",
    "write_surfaces",
    "write_tally",
]

_public = {_name: globals()[_name] for _name in __all__}
_pickle_by_name(_public | {"TakenNumber": _TakenNumber})
_add_old_names(_public)
