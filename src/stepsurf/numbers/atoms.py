"""The irrational numbers that a Real is a polynomial in."""

from __future__ import annotations

import operator
from collections.abc import Callable
from dataclasses import dataclass, fields
from typing import Any, ClassVar, NamedTuple

from .._base.caching import cached_property
from .._base.matrices import flint
from .._kernels.runtime import at_precision, check_interrupt

# The constants that we know, each with flint's name for it.
CONSTANTS = {"pi": "pi", "e": "const_e", "eulergamma": "const_euler", "catalan": "const_catalan"}


def rounded(bits: int, operation: Callable[..., Any], *operands: Any) -> Any:
    """One operation on flint's balls at this precision. The user's own setting is left alone."""
    check_interrupt()
    return at_precision(flint().ctx, bits, operation, *operands)


class Height(NamedTuple):
    """A bound for an algebraic number: it is A / B, for algebraic integers A and B.

    No conjugate of A has more bits than `numerator`, and none of B more than `denominator`.
    """

    numerator: int
    denominator: int


@dataclass(frozen=True, eq=False)
class Atom:
    """An irrational number that is not taken apart further. Equal atoms have equal text."""

    kind: ClassVar[str]  # names the class in pickles

    def arguments(self) -> list[Any]:
        return [getattr(self, field.name) for field in fields(self)]

    @cached_property
    def text(self) -> str:
        return str(self)

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Atom) and self.text == other.text

    def __hash__(self) -> int:
        return hash(self.text)

    def ball(self, bits: int) -> Any:
        """A flint ball that holds the value, computed at this precision."""
        raise NotImplementedError

    @property
    def height(self) -> Height | None:
        """Its `Height`, or None unless the value is known to be algebraic."""
        return None

    def extensions(self) -> dict[Atom, int]:
        """The algebraic atoms that this one is built from, itself included, with their degrees."""
        return {}


@dataclass(frozen=True, eq=False)
class Constant(Atom):
    kind = "constant"
    name: str

    def __str__(self) -> str:
        return self.name

    def ball(self, bits: int) -> Any:
        if self.name not in CONSTANTS:
            raise ValueError(
                "a polynomial's letter may only be added, multiplied and raised to whole powers"
            )
        return rounded(bits, getattr(flint().arb, CONSTANTS[self.name]))


@dataclass(frozen=True, eq=False)
class PolynomialRoot(Atom):
    """A real root of an irreducible polynomial, counted from the smallest."""

    kind = "polynomial root"
    coefficients: tuple[int, ...]  # from the constant term up
    index: int

    def __str__(self) -> str:
        powers = ["", "*x", *(f"*x^{k}" for k in range(2, len(self.coefficients)))]
        terms = [f"{c:+}{power}" for c, power in zip(self.coefficients, powers, strict=True) if c]
        text = "".join(reversed(terms)).replace("+1*", "+").replace("-1*", "-")
        return f"CRootOf({text.lstrip('+')}, {self.index})"

    def ball(self, bits: int) -> Any:
        polynomial = flint().fmpz_poly(list(self.coefficients))
        if bits > 1024:
            # Newton's method on balls. flint would refine every root, in one long call.
            coarse = self.ball(bits // 2 + 64)
            value = rounded(bits, polynomial, coarse.mid())
            slope = rounded(bits, polynomial.derivative(), coarse)
            shift = rounded(bits, operator.truediv, value, slope)
            fine = rounded(bits, operator.sub, coarse.mid(), shift)
            if fine.rad() < coarse.rad():
                return fine
        # flint lists the real roots first, in rising order.
        return rounded(bits, polynomial.complex_roots)[self.index][0].real

    @property
    def height(self) -> Height:
        bits = max(map(abs, self.coefficients)).bit_length()
        return Height(bits + 1, bits)

    def extensions(self) -> dict[Atom, int]:
        return {self: len(self.coefficients) - 1}
