"""Our numbers as those of SymPy and SageMath."""

from __future__ import annotations

import importlib
import math
from collections.abc import Callable
from typing import TYPE_CHECKING, Any

from .atoms import Atom, PolynomialRoot
from .nested import Function, Root
from .terms import terms_of

if TYPE_CHECKING:
    from .real import Number

# The names of functions and constants in SymPy and in SageMath, where they differ from ours.
# SageMath's arccot has two conventions, so it is left out.
IN_SYMPY = {"abs": "Abs", "lambertw": "LambertW", "e": "E", "phi": "GoldenRatio"}
IN_SYMPY |= {"eulergamma": "EulerGamma", "catalan": "Catalan"}
_CIRCULAR = ("sin", "cos", "tan", "cot", "sec", "csc")
IN_SAGE = {f"a{f}{h}": f"arc{f}{h}" for f in _CIRCULAR for h in ("", "h")}
IN_SAGE |= {"abs": "abs", "acot": "", "lambertw": "lambert_w"}
IN_SAGE |= {"phi": "golden_ratio", "eulergamma": "euler_gamma"}


def _rebuilt(number: Number, rational: Callable[[int], Any], build: Callable[[Atom], Any]) -> Any:
    return sum(
        math.prod(build(atom) ** n for atom, n in monomial) * rational(c.numerator) / c.denominator
        for monomial, c in terms_of(number).items()
    )


def to_sympy(number: Number) -> Any:
    sympy = importlib.import_module("sympy")

    def build(atom: Atom) -> Any:
        if isinstance(atom, PolynomialRoot):
            return sympy.CRootOf(sympy.Poly(atom.coefficients[::-1], sympy.Symbol("x")), atom.index)
        if isinstance(atom, Root):
            return sympy.root(to_sympy(atom.radicand), atom.degree)
        if isinstance(atom, Function):
            return getattr(sympy, IN_SYMPY.get(atom.name, atom.name))(to_sympy(atom.argument))
        return getattr(sympy, IN_SYMPY.get(atom.text, atom.text))

    return _rebuilt(number, sympy.Integer, build)


def to_sage_number(number: Number, ring: Any) -> Any:
    """An element of SageMath's symbolic ring, or if it is algebraic, of AA or QQbar."""

    def build(atom: Atom) -> Any:
        if isinstance(atom, PolynomialRoot):
            reals = importlib.import_module("sage.rings.qqbar").AA
            return ring(sorted(reals["x"](atom.coefficients).roots())[atom.index][0])
        if isinstance(atom, Root):
            rationals = importlib.import_module("sage.rings.rational_field").QQ
            return to_sage_number(atom.radicand, ring) ** rationals((1, atom.degree))
        if isinstance(atom, Function):
            known = importlib.import_module("sage.functions.all")
            function = getattr(known, IN_SAGE.get(atom.name, atom.name))
            return function(to_sage_number(atom.argument, ring))
        constants = importlib.import_module("sage.symbolic.constants")
        return ring(getattr(constants, IN_SAGE.get(atom.text, atom.text)))

    return _rebuilt(number, ring, build)
