"""Exact numbers from SymPy and SageMath."""

from __future__ import annotations

import functools
import importlib
import operator
from collections.abc import Callable, Sequence
from fractions import Fraction
from typing import Any, TypeAlias

from .._base.matrices import flint
from . import functions
from .atoms import CONSTANTS, rounded
from .balls import ball_of
from .exports import IN_SAGE, IN_SYMPY
from .floating import Reading, dyadic
from .functions import MAX_DEGREE
from .parsing import parse_number
from .real import Number
from .signs import SEARCH_BITS, sign
from .terms import ONE, as_rational, coefficient_bits, terms_of

# A node of an expression: "+", "*", "^" or a function, with its operands; or a number, with None.
Parts: TypeAlias = tuple[Any, Sequence[Any] | None]


class NotRealError(TypeError, ValueError):
    """A value of a kind that may be a real number, but that is none that we can hold."""


def _not_real(value: Any) -> NotRealError:
    return NotRealError(
        f"{value!s:.60} is not a real number that we can hold: pass one that is built from real "
        "numbers and the usual functions, or a float"
    )


def read_expression(
    value: Any, parts_of: Callable[[Any], Parts], read_leaf: Callable[[Any], Reading]
) -> Reading:
    """Reads a symbolic expression. If it holds a float, it stands for a range of numbers."""
    name, operands = parts_of(value)
    if operands is None:
        return read_leaf(name)
    readings = [read_leaf(operand) for operand in operands]
    numbers = [reading.number for reading in readings]
    if name == "^" and not isinstance(numbers[1], int) and sign(numbers[0]) < 0:
        # These libraries mean the complex power here, which is not real.
        raise _not_real(value)
    try:
        if (
            name == "^"
            and readings[1].ends
            and terms_of(numbers[1]).get(ONE, 0).denominator > MAX_DEGREE
        ):
            # As a root, a float's decimal would have a huge degree.
            number = functions.apply("exp", numbers[1] * functions.apply("log", numbers[0]))
        else:
            number = functions.check_size(functions.evaluate(name, numbers))
    except ZeroDivisionError:
        raise _not_real(value) from None
    if not any(reading.ends for reading in readings):
        return Reading(number)
    bits = 128 + max(coefficient_bits(x) for each in readings for x in each.ends or [0])
    balls = [_ball_round(reading, bits) for reading in readings]
    if name in ("+", "*", "^"):
        operation = {"+": operator.add, "*": operator.mul, "^": operator.pow}[name]
        ball = functools.reduce(functools.partial(rounded, bits, operation), balls)
    elif name == "abs" or (hasattr(balls[0], name) and len(balls) == 1):
        ball = (
            rounded(bits, abs, balls[0])
            if name == "abs"
            else rounded(bits, getattr(balls[0], name))
        )
    else:
        ball = flint().arb.nan()
    if not ball.is_finite():
        raise ValueError(f"the floats in {value!s:.60} leave it uncertain; write them exactly")
    middle, radius = dyadic(*ball.mid().man_exp()), dyadic(*ball.rad().man_exp())
    return Reading(number, (middle - radius, middle + radius))


def _ball_round(reading: Reading, bits: int) -> Any:
    low, high = (ball_of(x, bits) for x in reading.ends or (reading.number,) * 2)
    return rounded(bits, low.union, high)


def sympy_parts(value: Any) -> Parts:
    sympy = importlib.import_module("sympy")
    if isinstance(value, sympy.AlgebraicNumber):
        return value.as_expr(), None
    if isinstance(value, sympy.CRootOf) and value.is_real:
        coefficients = [Fraction(c.p, c.q) for c in reversed(value.poly.all_coeffs())]
        return functions.polynomial_root(coefficients, value.index), None
    if value is sympy.TribonacciConstant:
        return parse_number("CRootOf(x^3 - x^2 - x - 1, 0)"), None
    for name in (*CONSTANTS, "phi"):
        if value is getattr(sympy, IN_SYMPY.get(name, name)):
            return functions.constant(name), None
    if isinstance(value, sympy.Add | sympy.Mul | sympy.Pow):
        name = "+" if value.is_Add else "*" if value.is_Mul else "^"
        together = [part for part in value.args if _looks_complex(part)]
        if not _looks_complex(value):
            return name, value.args
        if name != "^" and len(together) < len(value.args):
            return name, [*(x for x in value.args if x not in together), value.func(*together)]
        return _algebraic(value), None
    for name in functions.FUNCTIONS:
        is_it = type(value) is getattr(sympy, IN_SYMPY.get(name, name))
        if is_it and (len(value.args) == 1 or name == "log"):
            return name, value.args
    raise _not_real(value)


def _looks_complex(value: Any) -> bool:
    sympy = importlib.import_module("sympy")
    roots = (x for x in value.atoms(sympy.Pow) if x.exp.is_Rational and not x.exp.is_Integer)
    return value.has(sympy.I) or any(x.base.is_Rational and x.base < 0 for x in roots)


def _algebraic(value: Any) -> Number:
    """Reads a real algebraic number that is written with complex ones, like a cubic's roots."""
    _complex_ball(value, 64)  # refuses what is not algebraic
    polynomial = importlib.import_module("sympy").minimal_polynomial(value, polys=True)
    return _root_at(value, [int(c) for c in reversed(polynomial.all_coeffs())])


def _complex_ball(value: Any, bits: int) -> Any:
    """A ball that holds an expression made of rationals, I, sums, products and rational powers."""
    acb = flint().acb
    if value.is_Rational:
        return rounded(bits, operator.truediv, acb(value.p), value.q)
    if value is importlib.import_module("sympy").I:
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


def sage_parts(value: Any) -> Parts:
    """The operation and the operands of an element of SageMath's symbolic ring."""
    operators = importlib.import_module("sage.symbolic.operators")
    signs = {operators.add_vararg: "+", operators.mul_vararg: "*", operator.pow: "^"}
    operation, operands = value.operator(), value.operands()
    if value.is_numeric():
        return value.pyobject(), None
    if operation in signs:
        return signs[operation], operands
    if operation is None and value.is_constant():
        for name in (*CONSTANTS, "phi"):
            if value.pyobject().name() == IN_SAGE.get(name, name):
                return functions.constant(name), None
    if isinstance(operation, importlib.import_module("sage.symbolic.function").BuiltinFunction):
        if operation.name() == "lambert_w" and operands[0].is_zero():  # its main branch
            operands = operands[1:]
        for name in functions.FUNCTIONS:
            if operation.name() == IN_SAGE.get(name, name) and len(operands) == 1:
                return name, operands
    raise _not_real(value)


def from_sage(value: Any) -> Number:
    """Reads an element of AA, of QQbar, or of a number field with a real embedding."""
    if not value.parent().is_exact():
        raise _not_real(value)
    reals = importlib.import_module("sage.rings.qqbar").AA
    try:
        number = reals(value)
    except (TypeError, ValueError):
        hint = ", which needs a real embedding" if hasattr(value, "galois_conjugates") else ""
        raise NotRealError(
            f"{value!s:.60} is not a real number: it is in {value.parent()!s:.100}{hint}"
        ) from None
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
    return functions.polynomial_root(list(map(as_rational, polynomial.list())), index)
