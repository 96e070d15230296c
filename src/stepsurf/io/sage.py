"""To and from SageMath, whose Face(v, i) is our face (v - e_i, i)."""

from __future__ import annotations

import contextlib
import importlib
import sys

from .._base.aliases import SagePatch
from .._base.arrays import add
from .._base.extras import require
from .._base.notices import brief
from ..faces import FaceSet
from ..faces.contents import Contents
from ..faces.face_set import face_set
from ..faces.rows import crossed_units, rows_at


def to_sage(faces: FaceSet) -> SagePatch:
    """The `Patch` of `sage.combinat.e_one_star` with these faces.

    SageMath's `Face(v, i)` is our face (v - e_i, i).

    Parameters
    ----------
    faces
        A binary set.

    Raises
    ------
    ImportError
        Outside SageMath, unless the extra `sage` is installed.
    ValueError
        If the set is not binary.

    Examples
    --------
    >>> patch = ss.to_sage(ss.FaceSet([[-1, 0, 0, 1]]))
    >>> list(patch)
    [[(0, 0, 0), 1]*]
    """
    if not isinstance(faces, FaceSet):
        raise TypeError(f"to_sage takes a FaceSet, not {brief(faces)}")
    rows = faces._contents.binary("a SageMath patch").rows
    # Installed with pip, SageMath's parts import only once they are all set up.
    if "sage.all" not in sys.modules:
        with contextlib.suppress(ImportError):
            importlib.import_module("sage.all__sagemath_combinat")
    sage = require("sage.combinat.e_one_star", "sage")
    vectors = add(rows[:, :-1], crossed_units(rows))
    return sage.Patch(map(sage.Face, vectors.tolist(), rows[:, -1].tolist()))


def from_sage(patch: SagePatch, *, dim: int | None = None) -> FaceSet:
    """The faces of a SageMath `Patch`, whose `Face(v, i)` is our face (v - e_i, i).

    Parameters
    ----------
    patch
        A `Patch` of `sage.combinat.e_one_star`, or a list of its faces.
    dim
        The dimension. Only an empty patch needs it.

    Raises
    ------
    TypeError
        If it is no such patch.

    Examples
    --------
    >>> faces = ss.Plane((3, 1, 2)).window(2)
    >>> ss.from_sage(ss.to_sage(faces)) == faces
    True
    """
    try:
        given = [[*map(int, face.vector()), int(face.type())] for face in patch]
    except (AttributeError, TypeError):
        raise TypeError(f"from_sage takes a SageMath Patch, not {brief(patch)}") from None
    rows = FaceSet(given, dim=dim)._contents.rows
    return face_set(Contents(rows_at(add(rows[:, :-1], crossed_units(rows), -1), rows[:, -1])))
