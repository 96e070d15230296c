"""The atoms that hold another number."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from .._base.caching import cached_property
from .atoms import Atom, Height, rounded
from .balls import ball_of, extensions_of, height_of
from .terms import text_of

if TYPE_CHECKING:
    from .real import Number


@dataclass(frozen=True, eq=False)
class Root(Atom):
    """The positive root of a positive number. Degree 1 makes a sum an atom, to divide by it."""

    kind = "root"
    radicand: Number
    degree: int

    def __str__(self) -> str:
        forms = {1: "({})", 2: "sqrt({})"}
        return forms.get(self.degree, f"(({{}})^(1/{self.degree}))").format(text_of(self.radicand))

    def ball(self, bits: int) -> Any:
        return rounded(bits, ball_of(self.radicand, bits).root, self.degree)

    @cached_property
    def height(self) -> Height | None:
        inner = height_of(self.radicand)
        if inner is None:
            return None
        # (A / B)^(1/n) = (A B^(n-1))^(1/n) / B
        bits = inner.numerator + (self.degree - 1) * inner.denominator
        return Height(-(-bits // self.degree), inner.denominator)

    def extensions(self) -> dict[Atom, int]:
        return extensions_of(self.radicand) | {self: self.degree}


@dataclass(frozen=True, eq=False)
class Function(Atom):
    """A function of a number, under the name that flint's balls give it."""

    kind = "function"
    name: str
    argument: Number

    def __str__(self) -> str:
        return f"{self.name}({text_of(self.argument)})"

    def ball(self, bits: int) -> Any:
        return rounded(bits, getattr(ball_of(self.argument, bits), self.name))
