"""The steps of the continued fraction algorithms: a class for each.

How each step is chosen is in _kernels/expansion/algorithms.pxd.

A step's matrix M has vector = M @ remainder. Its morphism has the transpose of M for incidence
matrix, so its dual map sends the remainder's plane back to the vector's.
"""

from __future__ import annotations

from typing import Any, ClassVar, NamedTuple, TypeAlias

from .._base.arrays import Exact
from ..morphisms.morphism import Morphism, changing


class _Step:
    """What all kinds of step share. A kind gives its morphism, from which the rest follows."""

    __slots__ = ()
    _algorithm: ClassVar[str]
    _only_dim: ClassVar[int | None] = None

    def _morphism(self, dim: int) -> Morphism:
        raise NotImplementedError

    def _divisor(self) -> int:
        """The axis on which the subtracted entry ends up.

        After the last step only that entry is left.
        """
        raise NotImplementedError

    def _check_dim(self, dim: int, own: int) -> None:
        if dim != own:
            raise ValueError(f"this {type(self).__name__} is for dimension {own}, not {dim}")

    def morphism(self, dim: int) -> Morphism:
        """The substitution whose dual map undoes the step on a surface.

        Its matrix is the transpose of the step's. So it is not the one for S-adic words, unless the
        step is Brun's. For those, use `Expansion.substitution`.

        Parameters
        ----------
        dim
            The dimension.

        Raises
        ------
        ValueError
            If the step does not fit that dimension.

        Examples
        --------
        >>> ss.Step(3, 1, 3).morphism(3)
        Morphism('1->1113, 2->2, 3->1')
        """
        self._check_dim(dim, self._only_dim or dim)
        return self._morphism(dim)

    def matrix(self, dim: int) -> Exact:
        """The step's matrix M, of Python's integers, with vector = M @ remainder.

        Parameters
        ----------
        dim
            The dimension.

        Raises
        ------
        ValueError
            If the step does not fit that dimension.

        Examples
        --------
        >>> (ss.Step(3, 1, 3).matrix(3) @ (25, 4, 1)).tolist()
        [76, 4, 25]
        """
        return self.morphism(dim).matrix.T


def _check_axes(axes: tuple[int, ...], dim: int) -> None:
    if len(set(axes)) < len(axes) or not all(1 <= k <= dim for k in axes):
        raise ValueError(f"the step's axes {tuple(axes)} must differ and lie in 1..{dim}")


class Step(_Step, NamedTuple("Step", [("a", int), ("i", int), ("j", int)])):
    """Brun's step, which sends (α_i, α_j) to (α_j, α_i - a α_j) and keeps the other entries.

    Parameters
    ----------
    a
        The quotient of α_i by α_j, rounded down.
    i
        The axis of the largest entry, from 1.
    j
        The axis of the next largest.

    Examples
    --------
    >>> ss.expand((76, 4, 25)).steps[0]
    Step(a=3, i=1, j=3)
    """

    __slots__ = ()
    _algorithm = "brun"

    def _morphism(self, dim: int) -> Morphism:
        return Morphism.brun(self.a, self.i, self.j, dim)

    def _divisor(self) -> int:
        return self.i


class JacobiPerronStep(_Step, NamedTuple("JacobiPerronStep", [("quotients", tuple[int, ...])])):
    """The step that sends α to (α_2 - q_2 α_1, ..., α_d - q_d α_1, α_1).

    Parameters
    ----------
    quotients
        q_2, ..., q_d. They are all 0 if α_1 is.

    Examples
    --------
    >>> ss.expand((4, 76, 25), algorithm="jacobi-perron").steps[0]
    JacobiPerronStep(quotients=(19, 6))
    """

    __slots__ = ()
    _algorithm = "jacobi-perron"

    def _morphism(self, dim: int) -> Morphism:
        self._check_dim(dim, len(self.quotients) + 1)
        images = {k: ((dim, q), (k - 1, 1)) for k, q in enumerate(self.quotients, 2)}
        return changing(dim, {1: ((dim, 1),), **images})

    def _divisor(self) -> int:
        return len(self.quotients) + 1


class SelmerStep(_Step, NamedTuple("SelmerStep", [("i", int), ("j", int)])):
    """The step that subtracts α_j from α_i, once.

    Parameters
    ----------
    i
        The axis of the largest entry, from 1.
    j
        The axis of the least that is not zero.

    Examples
    --------
    >>> ss.expand((76, 4, 25), algorithm="selmer").steps[0]
    SelmerStep(i=1, j=2)
    """

    __slots__ = ()
    _algorithm = "selmer"

    def _morphism(self, dim: int) -> Morphism:
        _check_axes(self, dim)
        return changing(dim, {self.i: ((self.j, 1), (self.i, 1))})

    def _divisor(self) -> int:
        return self.j


class PoincareStep(_Step, NamedTuple("PoincareStep", [("order", tuple[int, ...])])):
    """The step that subtracts from each entry the next smaller one.

    Parameters
    ----------
    order
        The axes of the entries that are not zero, largest first.

    Examples
    --------
    >>> ss.expand((76, 4, 25), algorithm="poincare").steps[0]
    PoincareStep(order=(1, 3, 2))
    """

    __slots__ = ()
    _algorithm = "poincare"

    def _morphism(self, dim: int) -> Morphism:
        _check_axes(self.order, dim)
        letters = tuple((k, 1) for k in self.order)
        return changing(dim, {k: letters[n:] for n, k in enumerate(self.order)})

    def _divisor(self) -> int:
        return self.order[-1]


class ArnouxRauzyPoincareStep(
    _Step, NamedTuple("ArnouxRauzyPoincareStep", [("order", tuple[int, ...])])
):
    """Arnoux and Rauzy's step where one entry exceeds the other two together, or else Poincaré's.

    Parameters
    ----------
    order
        One axis, from whose entry the other two are subtracted; or the order of a `PoincareStep`.

    Examples
    --------
    >>> ss.expand((76, 4, 25), algorithm="arnoux-rauzy-poincare").steps[0]
    ArnouxRauzyPoincareStep(order=(1,))
    """

    __slots__ = ()
    _algorithm, _only_dim = "arnoux-rauzy-poincare", 3

    def _morphism(self, dim: int) -> Morphism:
        if len(self.order) > 1:
            return PoincareStep(self.order).morphism(dim)
        (i,) = self.order
        return changing(dim, {i: tuple((k, 1) for k in (i, i % 3 + 1, (i + 1) % 3 + 1))})

    def _divisor(self) -> int:
        return self.order[-1] if len(self.order) > 1 else self.order[0] % 3 + 1


class CassaigneStep(_Step, NamedTuple("CassaigneStep", [("branch", int)])):
    """A step of Cassaigne's algorithm, in dimension 3.

    Parameters
    ----------
    branch
        1 sends α to (α_1 - α_3, α_3, α_2), and 2 sends it to (α_2, α_1, α_3 - α_1).

    Examples
    --------
    >>> ss.expand((76, 4, 25), algorithm="cassaigne").steps[0]
    CassaigneStep(branch=1)
    """

    __slots__ = ()
    _algorithm, _only_dim = "cassaigne", 3

    def _morphism(self, dim: int) -> Morphism:
        if self.branch not in (1, 2):
            raise ValueError(f"the branch must be 1 or 2, not {self.branch}")
        return Morphism([[1, 2], [3], [2]] if self.branch == 1 else [[2], [1], [2, 3]])

    def _divisor(self) -> int:
        return 2


class FullySubtractiveStep(_Step, NamedTuple("FullySubtractiveStep", [("axes", tuple[int, ...])])):
    """The step that subtracts the least entry from all the others. Zeros are left out.

    Parameters
    ----------
    axes
        The axis of that entry, and then those of the others.

    Examples
    --------
    >>> ss.expand((76, 4, 25), algorithm="fully-subtractive").steps[0]
    FullySubtractiveStep(axes=(2, 1, 3))
    """

    __slots__ = ()
    _algorithm = "fully-subtractive"

    def _morphism(self, dim: int) -> Morphism:
        _check_axes(self.axes, dim)
        least, *others = self.axes
        return changing(dim, {k: ((least, 1), (k, 1)) for k in others})

    def _divisor(self) -> int:
        return self.axes[0]


# In the order of the kernels' codes.
AnyStep: TypeAlias = (
    Step
    | JacobiPerronStep
    | SelmerStep
    | PoincareStep
    | ArnouxRauzyPoincareStep
    | CassaigneStep
    | FullySubtractiveStep
)


def step_numbers(step: AnyStep) -> tuple[int, ...]:
    fields: Any = step
    numbers: tuple[int, ...] = fields[0] if type(fields[0]) is tuple else tuple(fields)
    return numbers
