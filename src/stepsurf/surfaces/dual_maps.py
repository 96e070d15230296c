"""Dual maps."""

from __future__ import annotations

from typing import TYPE_CHECKING, overload

from .._base.aliases import MorphismLike
from .._base.arrays import Exact, as_int
from .._base.notices import brief
from .._base.pickles import Value
from ..faces import FaceSet
from ..faces.rows import check_same_dim
from ..morphisms import Morphism
from ..morphisms.action import image_of_faces
from ..morphisms.morphism import check_unimodular
from ..morphisms.spectrum import perron_normal
from ..workers.recipes import Batch
from .base import AnySurface, Surface
from .plane import Plane
from .seeds import check_has_seed, least_seed

if TYPE_CHECKING:
    from ..batches.patches import Patches
    from ..batches.surfaces import Surfaces


class DualMap(Value):
    """The dual map E1*(σ) of a morphism σ: a substitution of faces, as in SageMath's `E1Star`.

    Call it on a set of faces or on an infinite surface. In `f * g`, g acts first, and `f ** n` is a
    power.

    Parameters
    ----------
    morphism
        A `Morphism`, or whatever that takes.

    Raises
    ------
    ValueError
        If the determinant of its matrix is not ±1.

    Examples
    --------
    >>> dual = ss.DualMap("1->12,2->13,3->1")
    >>> dual(ss.FaceSet([[0, 0, 0, 1]]), iterations=10)
    <FaceSet of 653 faces in dimension 3>

    The usual seed is the faces (-e_i, i), which lie on every plane of intercept 0 with a positive
    normal. Its iterates tend to the Rauzy fractal:

    >>> seed = ss.FaceSet([[-1, 0, 0, 1], [0, -1, 0, 2], [0, 0, -1, 3]])
    >>> dual(seed, iterations=10) <= dual.invariant_plane()
    True
    >>> ss.plot.save(seed, "rauzy.svg", dual=dual, iterations=8, projection="contracting")
    """

    _pickled = ("morphism",)

    def __init__(self, morphism: Morphism | MorphismLike) -> None:
        self._morphism = Morphism(morphism)
        check_unimodular(self._morphism, "and a dual map needs a unimodular morphism")

    @property
    def morphism(self) -> Morphism:
        """The morphism σ.

        Examples
        --------
        >>> ss.DualMap([[1, 2], [1]]).morphism
        Morphism('1->12, 2->1')
        """
        return self._morphism

    @property
    def matrix(self) -> Exact:
        """The morphism's incidence matrix. Normals move by its transpose, sites by its inverse.

        Examples
        --------
        >>> ss.DualMap("1->112,2->1").matrix.tolist()
        [[2, 1], [1, 0]]
        """
        return self._morphism.matrix

    @overload
    def __call__(self, x: FaceSet, iterations: int = 1) -> FaceSet: ...
    @overload
    def __call__(self, x: AnySurface, iterations: int = 1) -> AnySurface: ...
    @overload
    def __call__(self, x: Patches, iterations: int = 1) -> Patches: ...
    @overload
    def __call__(self, x: Surfaces, iterations: int = 1) -> Surfaces: ...
    def __call__(
        self, x: FaceSet | Surface | Patches | Surfaces, iterations: int = 1
    ) -> FaceSet | Surface | Patches | Surfaces:
        """The image of a set of faces, of an infinite surface, or of each item of a batch.

        Parameters
        ----------
        x
            A `FaceSet` with any weights, a `Surface`, a `Patches` or a `Surfaces`.
        iterations
            How many times to apply the map, from 0.

        Returns
        -------
        FaceSet, Surface, Patches or Surfaces
            Of the same kind as x. Where the images of faces overlap, their weights add up. A batch
            is lazy, and raises its errors when an item is made; its patches must stay binary.

        Raises
        ------
        ValueError
            If the image of a surface is no surface, or an image is too large for memory.
        OverflowError
            If a face or a weight leaves int64.

        Examples
        --------
        >>> ss.DualMap("1->12,2->13,3->1")(ss.Plane((1, 1, 1)), iterations=10)
        Plane((504, 423, 274), 0)
        """
        if not isinstance(x, (FaceSet, Surface, Batch)):
            raise TypeError(
                f"a dual map acts on a FaceSet or a Surface, or a batch of them, not on {brief(x)}"
            )
        check_same_dim(self._morphism.dim, x.dim or self._morphism.dim)  # an empty batch has none
        power = self._morphism
        if type(iterations) is not int or iterations != 1:
            power **= as_int(iterations, "iterations", 0)
        return image_of_faces(power, x) if isinstance(x, FaceSet) else x._image(power)

    def __mul__(self, other: DualMap) -> DualMap:
        """The composition in which `other` acts first."""
        if not isinstance(other, DualMap):
            return NotImplemented
        # Faces know only their axes, so the names of the letters must not reorder those.
        return DualMap(other._morphism._after_by_axes(self._morphism))

    def __pow__(self, exponent: int) -> DualMap:
        return DualMap(self._morphism**exponent)

    def inverse(self) -> DualMap:
        """The dual map that undoes this one.

        Raises
        ------
        ValueError
            If the morphism is no automorphism.

        Examples
        --------
        >>> dual, seed = ss.DualMap("1->12,2->13,3->1"), ss.FaceSet([[0, 0, 0, 1]])
        >>> dual.inverse()(dual(seed)) == seed
        True
        """
        return DualMap(self._morphism.inverse())

    def invariant_plane(self) -> Plane:
        """The plane of intercept 0 that the map fixes.

        Its normal is the positive eigenvector of the transposed matrix, with first entry 1, in
        exact algebraic numbers.

        Raises
        ------
        ValueError
            If the morphism is not primitive.

        Examples
        --------
        >>> dual = ss.DualMap("1->12,2->1")
        >>> dual.invariant_plane()
        Plane((1, 'CRootOf(x^2-x-1, 1) - 1'), 0)
        >>> dual(dual.invariant_plane()) == dual.invariant_plane()
        True
        """
        if not self._morphism.is_primitive:
            raise ValueError(
                "the morphism is not primitive, so its dual map need not fix a single plane"
            )
        return Plane(perron_normal(self._morphism._matrix))

    def least_seed(self) -> FaceSet:
        """The least set of faces that lies in its own image, and whose iterates fill the plane.

        That is the `invariant_plane`. The iterates of any `faces <= dual(faces)` on it fill it
        exactly when `dual.least_seed() <= faces`. No float decides a face.

        Raises
        ------
        ValueError
            If the morphism is not a Pisot substitution. Or if its images have over 100,000 letters,
            or the search would cover over twenty million sites.

        Examples
        --------
        >>> ss.DualMap("1->21,2->31,3->1").least_seed().to_array().tolist()
        [[-1, 0, 0, 1]]
        """
        check_has_seed(self._morphism)
        return least_seed(self._morphism, self.invariant_plane())

    def __eq__(self, other: object) -> bool:
        return self._morphism == other._morphism if isinstance(other, DualMap) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._morphism)

    def __repr__(self) -> str:
        return f"DualMap({self._morphism})"
