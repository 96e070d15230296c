"""Exact numbers from SymPy and SageMath, and back."""

from __future__ import annotations

import functools
import importlib
import math
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any

from ..matrices import flint
from . import functions
from .atoms import Atom, Constant, PolynomialRoot, rounded
from .floating import shortest_decimal
from .parsing import parse_number
from .real import SEARCH_BITS, Function, Number, Root, plain, sign, terms_of


def _not_real(value: Any) -> ValueError:
    return ValueError(f"{value!s:.60} is not a real number that we can hold")


def from_sympy(value: Any) -> Number:
    """A real algebraic number may be written with complex ones, as a cubic's roots often are."""
    try:
        return _term_by_term(value)
    except ValueError:
        if not getattr(value, "is_number", False):
            raise
        _complex_ball(value, 64)
        polynomial = importlib.import_module("sympy").minimal_polynomial(value, polys=True)
        return _root_at(value, [int(c) for c in reversed(polynomial.all_coeffs())])


def _term_by_term(value: Any) -> Number:
    kind = type(value).__name__
    constants = {"Pi": "pi", "Exp1": "e", "GoldenRatio": "phi"}
    if getattr(value, "is_Rational", False):
        return plain(Fraction(value.p, value.q))
    if kind == "Float":
        return shortest_decimal(value)
    if kind in constants:
        return functions.constant(constants[kind])
    if kind == "ComplexRootOf" and value.is_real:
        coefficients = [Fraction(c.p, c.q) for c in reversed(value.poly.all_coeffs())]
        return functions.polynomial_root(coefficients, value.index)
    if kind == "AlgebraicNumber":
        return from_sympy(value.as_expr())
    if kind == "TribonacciConstant":
        return parse_number("CRootOf(x^3 - x^2 - x - 1, 0)")
    if kind == "Abs":
        return abs(from_sympy(value.args[0]))
    if kind in functions.FUNCTIONS:
        return functions.apply(kind, from_sympy(value.args[0]))
    if kind == "Pow":
        base, exponent = map(from_sympy, value.args)
        if isinstance(exponent, int) or sign(base) >= 0:  # else SymPy's power is complex
            return functions.power(base, exponent)
    if kind in ("Add", "Mul"):
        # The terms that hold I may be real only together.
        unit = importlib.import_module("sympy").I
        groups = [[part] for part in value.args if not part.has(unit)]
        if len(groups) in (0, len(value.args)):
            parts = list(map(_term_by_term, value.args))
        else:
            together = value.func(*(part for part in value.args if part.has(unit)))
            parts = [*(_term_by_term(part) for (part,) in groups), from_sympy(together)]
        return functions.check_size(sum(parts) if kind == "Add" else math.prod(parts))
    raise _not_real(value)


def _complex_ball(value: Any, bits: int) -> Any:
    """For rationals and I under sums, products and rational powers."""
    acb = flint().acb
    if value.is_Rational:
        return rounded(bits, operator.truediv, acb(value.p), value.q)
    if type(value).__name__ == "ImaginaryUnit":
        return acb(0, 1)
    if not (value.is_Add or value.is_Mul or (value.is_Pow and value.exp.is_Rational)):
        raise _not_real(value)
    operation = operator.add if value.is_Add else operator.mul if value.is_Mul else operator.pow
    balls = (_complex_ball(part, bits) for part in value.args)
    return functools.reduce(functools.partial(rounded, bits, operation), balls)


def _root_at(value: Any, coefficients: Sequence[int]) -> Number:
    """Which root of its minimal polynomial the value is. Certified balls decide."""
    polynomial, bits = flint().fmpz_poly(coefficients), 64
    while bits <= SEARCH_BITS:
        ball, roots = _complex_ball(value, bits), rounded(bits, polynomial.complex_roots)
        met = [k for k, (root, _) in enumerate(roots) if root.overlaps(ball)]
        if len(met) == 1 and roots[met[0]][0].imag.is_zero():
            return functions.polynomial_root(coefficients, met[0])
        bits *= 2
    raise _not_real(value)


def from_sage(value: Any) -> Number:
    """From AA, QQbar, a number field with an embedding, or the symbolic ring."""
    if hasattr(value, "_sympy_") and hasattr(value, "operands"):
        return parse_number(str(value).replace("golden_ratio", "phi").replace("arctan", "atan"))
    reals = importlib.import_module("sage.rings.qqbar").AA
    try:
        number = reals(value)
    except (TypeError, ValueError):
        hint = ", which needs a real embedding" * hasattr(value, "galois_conjugates")
        parent = getattr(value, "parent", lambda: type(value))()
        raise ValueError(f"{_not_real(value)}: it is in {parent!s:.100}{hint}") from None
    # Entries that share a generator are much cheaper to compare.
    field = value.parent()
    if hasattr(field, "gen_embedding") and field.is_absolute() and field.gen() in reals:
        return functions.value_at(value.polynomial().list(), _sage_root(reals(field.gen())))
    field, element, embedding = number.as_number_field_element(minimal=True)
    if field.degree() == 1:
        return functions.value_at([element], 0)
    return functions.value_at(element.polynomial().list(), _sage_root(embedding(field.gen())))


def _sage_root(number: Any) -> Number:
    polynomial = number.minpoly()
    index = sorted(polynomial.roots(number.parent(), multiplicities=False)).index(number)
    return functions.polynomial_root([Fraction(str(c)) for c in polynomial.list()], index)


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
            return getattr(sympy, atom.name)(to_sympy(atom.argument))
        return sympy.pi if atom == Constant("pi") else sympy.E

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
            name = atom.name.replace("atan", "arctan")
            return getattr(to_sage_number(atom.argument, ring), name)()
        return ring.pi() if atom == Constant("pi") else ring(1).exp()

    return _rebuilt(number, ring, build)
