"""Names for the types in stepsurf's signatures, for your own annotations too.

What functions take:

NumberLike
    An int, a `Fraction`, a float, a `Real`, a string such as "1/3" or "sqrt(2)", or a real number
    of NumPy, SymPy, mpmath, gmpy2, flint or SageMath.
VectorLike
    A sequence of those.
IntsLike
    A sequence of whole numbers, such as a site. Floats are taken if they are whole.
PointsLike
    A sequence of those, or a 2-D array.
FaceLike
    A `Face`, a pair (location, type), or a row [x1, ..., xd, type].
FacesLike
    A `FaceSet`, a sequence of faces, or a 2-D array of rows, such as a pandas table.
SolidLike
    A 3-D array of numbers or booleans.
HeightsLike
    An array or nested lists of whole numbers, or SageMath's `PlanePartition`.
LettersLike
    An array or nested lists of letters, a string, or SageMath's `Word`.
WordLike
    A string such as "12^-1", or a sequence of letters such as [1, -2].
MorphismLike
    A string such as "1->12,2->1", a list or dict of words, or SageMath's `WordMorphism`.
SeedLike
    An integer seed, a NumPy `Generator`, `SeedSequence` or `RandomState`, or a `random.Random`.
Selection
    A slice, a mask or a list of indices, into a batch or its results.
Statistic
    A function of a slice of a `Surfaces` or a `Patches`, whose values can be added.
PathLike
    A string or a `pathlib.Path`.
Item
    What `expand` takes: a `FaceSet`, a `Surface` or a vector.
Drawable
    What `plot.draw` shows.
Highlight
    A `FaceSet`, or a list of sites or of flips, to mark in a picture.
Projection
    The name of a view, or a 2 x 3 matrix.
SagePatch
    A `Patch` of `sage.combinat.e_one_star`.

What they return:

Number
    An exact number: an int, a `Fraction` or a `Real`.
Vector
    A tuple of those.
Site
    A tuple of ints.
Flips
    A list of pairs (site, sign), where 1 adds the flip and -1 removes it.
AnyStep
    A step of any of the algorithms.
Ints, Bools, Floats, Strings
    NumPy arrays of int64, of bool, of float64 and of text.
Letters
    A NumPy array of uint8.
Masked
    A NumPy masked array.
SignedInts, Voxels
    NumPy arrays of the type that was given or stored.
Exact
    A NumPy array of exact integers: Python's own, or int64 where that is safe.
"""

from ._base.aliases import (
    FaceLike,
    FacesLike,
    HeightsLike,
    IntsLike,
    LettersLike,
    MorphismLike,
    NumberLike,
    PathLike,
    PointsLike,
    SagePatch,
    SeedLike,
    Selection,
    SolidLike,
    Statistic,
    VectorLike,
    WordLike,
)
from ._base.arrays import Bools, Exact, Floats, Ints, Letters, SignedInts, Site, Strings, Voxels
from .algorithms.steps import AnyStep
from .expansion.expand import Item
from .faces.coded_arrays import Masked
from .numbers.real import Number
from .numbers.vectors import Vector
from .plot.scenes import Drawable, Highlight, Projection
from .surfaces.flips import Flips

__all__ = [
    "AnyStep",
    "Bools",
    "Drawable",
    "Exact",
    "FaceLike",
    "FacesLike",
    "Flips",
    "Floats",
    "HeightsLike",
    "Highlight",
    "Ints",
    "IntsLike",
    "Item",
    "Letters",
    "LettersLike",
    "Masked",
    "MorphismLike",
    "Number",
    "NumberLike",
    "PathLike",
    "PointsLike",
    "Projection",
    "SagePatch",
    "SeedLike",
    "Selection",
    "SignedInts",
    "Site",
    "SolidLike",
    "Statistic",
    "Strings",
    "Vector",
    "VectorLike",
    "Voxels",
    "WordLike",
]
