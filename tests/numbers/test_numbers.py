import math
import pickle
import sys
from decimal import Decimal
from fractions import Fraction

import flint
import pytest
import sympy

import stepsurf as ss
from stepsurf.numbers.reading import as_number
from stepsurf.numbers.signs import UndecidedError, floor_ratio


@pytest.mark.parametrize(
    ("given", "value"),
    [
        ("25/76", Fraction(25, 76)),
        (0.1, Fraction(1, 10)),
        (Decimal("1E+2"), 100),
        ("-2^2 + 2**-1", Fraction(-7, 2)),
        ("2^3^2", 512),
        ("1.5e-3", Fraction(3, 2000)),
        ("(8/27)^(2/3)", Fraction(4, 9)),
        ("sqrt(2)^2", 2),
        ("CRootOf((x - 1)^2 * (x^2 - 5), 2)", 1),
        ("1" + "0" * 5000 + "/10^5000", 1),
    ],
)
def test_rational_numbers(given, value):
    assert as_number(given) == value


@pytest.mark.parametrize(
    ("left", "right"),
    [
        ("sqrt(2) * sqrt(3)", "sqrt(6)"),
        ("sqrt(3 + 2*sqrt(2))", "1 + sqrt(2)"),
        ("1 / (sqrt(2) - 1)", "1 + sqrt(2)"),
        ("cbrt(2 + sqrt(5)) + cbrt(2 - sqrt(5))", "1"),
        ("CRootOf(x^2 - x - 1, 1)", "phi"),
        ("CRootOf(x^3 - 3*x + 1, 0) + CRootOf(x^3 - 3*x + 1, 1)", "-CRootOf(x^3 - 3*x + 1, 2)"),
        ("sin(pi/3) + cos(pi) + tan(-5*pi/4)", "sqrt(3)/2 - 2"),
        ("2 * cos(pi/7)", "CRootOf(x^3 - x^2 - 2*x + 1, 2)"),
        ("log(e^3) * cos(4*pi)", "3"),
        ("pi * sqrt(8)", "2 * sqrt(2) * pi"),
        ("(1 + pi)^2 / pi", "1/pi + 2 + pi"),
        ("log(4/15)", "2 * log(2) - log(3) - log(5)"),
        ("log(sqrt(8) * pi / e)", "3 * log(2) / 2 + log(pi) - 1"),
        ("1/(1 + pi) + pi/(1 + pi)", "1"),
        ("1 / (1 + 1/(1 + pi))", "(1 + pi) / (2 + pi)"),
        ("4^pi * exp(1/2)^2", "(2^pi)^2 * e"),
    ],
)
def test_ties_are_proved_and_near_ties_are_not_ties(left, right):
    a, b = as_number(left), as_number(right)
    assert a == b
    assert hash(a) == hash(b)
    assert b - Fraction(1, 10**400) < a < b + Fraction(1, 10**400)
    assert as_number(repr(a)) == pickle.loads(pickle.dumps(a)) == a


def test_floors_are_exact():
    assert floor_ratio(as_number("sqrt(2) * 10^300"), 1) == math.isqrt(2 * 10**600)
    assert floor_ratio(as_number("sqrt(18)"), as_number("sqrt(2)")) == 3
    assert floor_ratio(as_number("exp(pi * sqrt(163))"), 1) == 262537412640768743


@pytest.mark.parametrize("polynomial", ["x^3 - x - 1", "x^9 - 2 * (2^40 * x - 1)^2"])
def test_roots_are_refined_to_any_precision(polynomial):
    root, scale = as_number(f"CRootOf({polynomial}, 0)"), 10**1500
    low = floor_ratio(root * scale, 1)
    values = [sympy.Poly(polynomial).eval(sympy.Rational(n, scale)) for n in (low, low + 1)]
    assert values[0] < 0 < values[1]


def test_no_python_code_ever_sees_our_precision(monkeypatch):
    """Another thread can run only between two lines of bytecode."""
    monkeypatch.setattr(flint.ctx, "prec", 7)
    seen, before = set(), sys.getprofile()
    sys.setprofile(lambda *_: seen.add(flint.ctx.prec))
    try:
        found = ss.expand(("CRootOf(x^5 - x - 7, 0)", "exp(sqrt(11) / 3)", "pi"), max_steps=2000)
    finally:
        sys.setprofile(before)
    assert (seen, len(found)) == ({7}, 2000)


def test_normals_whose_ties_cancel():
    assert ss.expand(("log(2)", "log(3)", "log(4)")) == ss.expand(("log(2)", "log(3)", "2*log(2)"))
    assert ss.expand((1, "1/(1+pi)", "pi/(1+pi)")) == ss.expand(("1 + pi", 1, "pi"))
    assert ss.Plane(("log(4)", "log(8)")) == ss.Plane((2, 3))


def test_an_unprovable_tie_is_an_error():
    with pytest.raises(UndecidedError, match="cannot decide"):
        ss.expand(("4 * atan(1)", "pi", 1))


def test_sympy_numbers():
    x = sympy.Symbol("x")
    for value in (
        sympy.CRootOf(x**3 - 3 * x + 1, 1) ** 2 + sympy.Rational(1, 3),
        sympy.CRootOf(x**3 - 8 * x - 16, 0),
        sympy.pi / sympy.sqrt(1 + sympy.E),
        sympy.GoldenRatio * sympy.log(3),
        sympy.cos(2 * sympy.pi / 7),
    ):
        assert float(as_number(value)) == pytest.approx(float(value), rel=1e-14)
    for value in (x, sympy.I, sympy.oo, sympy.CRootOf(x**3 - 2, 1), sympy.cbrt(-2)):
        with pytest.raises(ValueError, match="not a real number"):
            as_number(value)


@pytest.mark.parametrize(
    "text",
    [
        "",
        "1/0",
        "0^-1",
        "sqrt(-1)",
        "log(0)",
        "2 3",
        "(1",
        "x",
        "CRootOf(x^2+1, 0)",
        "nan",
        "__import__('os')",
    ],
)
def test_bad_text_is_quoted_in_the_error(text):
    with pytest.raises(ValueError, match=r"entry 2 of the normal: cannot read the number"):
        ss.Plane((1, text))
