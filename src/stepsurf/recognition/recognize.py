"""`recognize`."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from .._base.aliases import FacesLike
from .._base.arrays import Bools, Exact, Ints
from .._base.caching import cached_property
from .._base.notices import plural
from .._base.pickles import Value
from .._kernels.recognition import planarity
from .._kernels.recognition.witnesses import find_conflict, find_witnesses
from .._kernels.sources import Faces
from ..faces import FaceSet
from ..faces.contents import Contents
from ..faces.face_set import face_set
from ..numbers.half_space import HalfSpace
from ..surfaces.plane import Plane, plane_of
from ..workers.chunks import Chunk
from ..workers.deferrals import in_python
from .search import smallest_normal
from .wide import Program


def _conflict(rows: Ints) -> list[int]:
    found = find_conflict(rows)
    return Program(rows).conflict() if found is None else found


def _left_over(chunk: Chunk, codes: NDArray[np.uint8]) -> Iterator[tuple[int, Ints]]:
    """The place and the rows of each patch that the kernel has declined, or found too large."""
    places = np.flatnonzero(codes == planarity.TOO_WIDE).tolist()
    for k, faces in in_python(lambda item: item, chunk, places):
        if not isinstance(faces, FaceSet):
            raise TypeError(
                f"item {chunk.first + k} must be a FaceSet or a Patches; for rows, pass "
                "FaceSet(rows), for a surface, its .window(radius), and for a Surfaces, its "
                ".windows(radius). Words and heights go in Patches.from_words and "
                "Patches.from_heights"
            )
        yield k, faces._contents.rows


def verdicts(chunk: Chunk) -> tuple[Bools]:
    """Whether each patch of a chunk is planar, as the one column of its results."""
    codes, _ = planarity.fit_patches(chunk.items.source(), len(chunk.items), False)
    planar: Bools = codes == planarity.PLANAR
    for k, rows in _left_over(chunk, codes):
        planar[k] = not _conflict(rows)
    return (planar,)


def smallest_planes(chunk: Chunk) -> Exact:
    """A row (normal, intercept) for each patch. It is zero where there is no plane."""
    planes: Exact
    codes, planes = planarity.fit_patches(chunk.items.source(), len(chunk.items), True)
    # A source that declines every item may not know their dimension.
    if planes.shape[1] != chunk.items.dim + 1:
        planes = np.zeros((len(planes), chunk.items.dim + 1), np.int64)
    for k, rows in _left_over(chunk, codes):
        planes = planes.astype(object, copy=False)
        planes[k] = _smallest_plane(rows)
    return planes


def _smallest_plane(rows: Ints) -> list[int]:
    (code,), planes = planarity.fit_patches(
        Faces(rows, np.array([0, len(rows)], np.int64)), 1, True
    )
    if code != planarity.TOO_WIDE:
        return list(planes[0].tolist())
    if (program := Program(rows)).conflict():
        return [0] * rows.shape[1]
    normal = smallest_normal(program)
    return [*normal, program.least_intercept(normal)]


def _exact_witness(faces: FaceSet) -> Ints:
    """The same witness as _kernels/recognition/witnesses.pyx finds, for numbers of any size."""
    rows = faces.to_array()
    kept = _conflict(rows)
    for face in list(kept):
        if _conflict(rows[others := [k for k in kept if k != face]]):
            kept = others
    return rows[kept]


def witnesses(rows: Ints, offsets: Ints, planar: Bools) -> tuple[Ints, Ints]:
    """The sorted rows of the witnesses, and how many belong to each patch."""
    found, counts = find_witnesses(rows, offsets, planar.view(np.uint8))
    for k in np.flatnonzero(counts < 0):
        witness = _exact_witness(FaceSet(rows[offsets[k] : offsets[k + 1]]))
        found[k, : len(witness)], counts[k] = witness, len(witness)
    return found[np.arange(found.shape[1]) < counts[:, None]], counts


class Recognition(Value):
    """What `recognize` found. It is true if some plane holds the faces.

    The proof, which is a plane or a witness, is computed on first use.

    Examples
    --------
    >>> found = ss.recognize(ss.Plane((3, 1, 2)).window(4))
    >>> found, bool(found)
    (<Recognition of 59 faces: planar>, True)
    """

    _pickled = ("faces", "planar")

    def __init__(self, faces: FaceSet, planar: bool) -> None:
        self._faces, self._planar = faces, planar

    @property
    def planar(self) -> bool:
        """Whether some stepped plane holds all the faces.

        Examples
        --------
        >>> ss.recognize([[0, 0, 2], [0, 1, 2]]).planar
        False
        """
        return self._planar

    def __bool__(self) -> bool:
        return self._planar

    @property
    def plane(self) -> Plane | None:
        """The smallest plane that holds the faces, or None if none does.

        Its integer normal has the least sum. Ties go to the least normal in lexicographic order,
        and then to the least intercept.

        Examples
        --------
        >>> ss.recognize(ss.Plane((1, "sqrt(2)", "pi")).window(10)).plane
        Plane((22, 31, 69), 0)
        """
        return self._plane if self._planar else None

    @property
    def witness(self) -> FaceSet | None:
        """At most d + 1 of the faces that no plane holds, or None if the set is planar.

        None of them can be left out.

        Examples
        --------
        >>> ss.recognize([[0, 0, 2], [5, 0, 2], [0, 1, 2]]).witness.to_array().tolist()
        [[0, 0, 2], [0, 1, 2]]
        """
        return None if self._planar else self._witness

    @cached_property
    def _plane(self) -> Plane:
        *normal, intercept = _smallest_plane(self._faces._contents.rows)
        # A smallest normal is primitive, since dividing it would give a smaller one.
        return plane_of(HalfSpace(tuple(normal), intercept, True))

    @cached_property
    def _witness(self) -> FaceSet:
        rows = self._faces._contents.given
        found, _ = witnesses(rows, np.array([0, len(rows)], np.int64), np.zeros(1, bool))
        return face_set(Contents(found))

    def __eq__(self, other: object) -> bool:
        return self._faces == other._faces if isinstance(other, Recognition) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._faces)

    def __repr__(self) -> str:
        # Points and surfels pass for faces in dimension 2 and 4, so that is shown.
        space = f" in dimension {self._faces.dim}" if self._faces.dim != 3 else ""
        size = plural(len(self._faces), "face")
        return f"<Recognition of {size}{space}: {'' if self else 'not '}planar>"


def recognize(faces: FacesLike) -> Recognition:
    """Decide exactly whether some stepped plane holds all of a finite set of faces.

    Parameters
    ----------
    faces
        A binary `FaceSet`, or whatever that takes. The faces need not touch each other.

    Returns
    -------
    Recognition
        The verdict, with the smallest plane or a witness.

    Raises
    ------
    ValueError
        If a weight is not 1, or a row is no face.

    Examples
    --------
    >>> ss.recognize(ss.Plane((76, 4, 25)).window(5)).plane
    Plane((31, 2, 10), 0)
    """
    faces = faces if isinstance(faces, FaceSet) else FaceSet(faces)
    return Recognition(faces, not _conflict(faces._contents.binary("recognize").given))
