"""Dual maps."""

from __future__ import annotations

from typing import Any, TypeVar

from .arrays import Exact, as_int
from .faces import FaceSet
from .faces.rows import check_same_dim
from .morphisms import Morphism
from .morphisms.action import image_of_faces
from .morphisms.morphism import check_unimodular, matrix_rows
from .morphisms.spectrum import perron_normal
from .pickles import State, fields_of, state_of
from .surfaces.base import Surface, image_of
from .surfaces.plane import Plane

Stepped = TypeVar("Stepped", bound=FaceSet | Surface)


class DualMap:
    """The dual map E1*(σ) of a unimodular morphism σ, or of whatever `Morphism` takes.

    >>> from stepsurf import Plane
    >>> dual = DualMap("1->12,2->13,3->1")
    >>> dual(FaceSet([[0, 0, 0, 1]]), iterations=10)
    <FaceSet of 653 faces in dimension 3>
    >>> dual(Plane((1, 1, 1)), iterations=10)
    Plane((504, 423, 274), 0)
    """

    def __init__(self, morphism: Any) -> None:
        self._morphism = Morphism(morphism)
        check_unimodular(self._morphism, "and a dual map needs a unimodular morphism")

    def __getstate__(self) -> State:
        return state_of(self, morphism=self._morphism)

    def __setstate__(self, state: State) -> None:
        self._morphism = fields_of(self, state)["morphism"]

    @property
    def morphism(self) -> Morphism:
        return self._morphism

    @property
    def matrix(self) -> Exact:
        """The morphism's incidence matrix. Normals move by its transpose, sites by its inverse."""
        return self._morphism.matrix

    def __call__(self, x: Stepped, iterations: int = 1) -> Stepped:
        if not isinstance(x, (FaceSet, Surface)):
            raise TypeError(f"a dual map acts on a FaceSet or a Surface, not on {x!r:.60}")
        check_same_dim(self._morphism.dim, x.dim)
        power = self._morphism
        if type(iterations) is not int or iterations != 1:
            power **= as_int(iterations, "iterations", 0)
        image: Any = image_of_faces(power, x) if isinstance(x, FaceSet) else image_of(x, power)
        result: Stepped = image
        return result

    def __mul__(self, other: DualMap) -> DualMap:
        """The composition in which `other` acts first."""
        if not isinstance(other, DualMap):
            return NotImplemented
        return DualMap(other._morphism * self._morphism)

    def __pow__(self, exponent: int) -> DualMap:
        return DualMap(self._morphism**exponent)

    def inverse(self) -> DualMap:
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
        >>> dual = DualMap("1->12,2->1")
        >>> dual.invariant_plane()
        Plane((1, 'CRootOf(x^2-x-1, 1) - 1'), 0)
        >>> dual(dual.invariant_plane()) == dual.invariant_plane()
        True
        """
        if not self._morphism.is_primitive:
            raise ValueError(
                "the morphism is not primitive, so its dual map need not fix a single plane"
            )
        return Plane(perron_normal(matrix_rows(self._morphism)))

    def __eq__(self, other: object) -> bool:
        return self._morphism == other._morphism if isinstance(other, DualMap) else NotImplemented

    def __hash__(self) -> int:
        return hash(self._morphism)

    def __repr__(self) -> str:
        return f"DualMap({self._morphism})"
