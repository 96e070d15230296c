"""An exact real is a well-behaved Python number."""

import math
import numbers
from decimal import Decimal
from fractions import Fraction

import mpmath
import numpy as np
import pytest
import sympy

import stepsurf as ss
from stepsurf.numbers.reading import as_number

ROOT = ss.Plane((1, "sqrt(2)")).normal[1]
HALF = as_number("sqrt(2) * sqrt(3) / sqrt(24)")  # 1/2, in disguise
DIGITS = 141421356237309504880


def test_rounding_is_exact():
    big = ROOT * 10**20
    assert (math.floor(big), math.ceil(big), int(-big)) == (DIGITS, DIGITS + 1, -DIGITS)
    assert (math.floor(1 - ROOT / 10**20), math.trunc(ROOT / 10**20 - 1)) == (0, 0)
    assert (round(big), round(ROOT, 20)) == (DIGITS, Fraction(DIGITS, 10**20))
    assert [round(HALF + k) for k in (-2, -1, 0, 1)] == [-2, 0, 0, 2]
    assert round(100 * ROOT, -1) == 140


def test_arithmetic():
    assert isinstance(ROOT, numbers.Real)
    assert (abs(-ROOT), +ROOT, ROOT**2, ROOT**-2, 4**HALF) == (ROOT, ROOT, 2, HALF, 2)
    assert (divmod(7, -ROOT), ROOT % 1, ROOT // Fraction(1, 3)) == ((-5, 7 - 5 * ROOT), ROOT - 1, 4)
    assert np.int64(3) * ROOT == ROOT * np.int64(3) == as_number("sqrt(18)")
    assert (ROOT + 0.5, 2.0 * ROOT, complex(ROOT)) == (2**0.5 + 0.5, 8**0.5, 2**0.5)
    for divide in (lambda: ROOT / 0, lambda: 1 // (2 * HALF - 1)):
        with pytest.raises(ZeroDivisionError):
            divide()
    with pytest.raises(TypeError):
        ROOT + "1"


def test_comparisons_with_floats_are_exact():
    assert 0.5 < ROOT < 2**0.5 < math.inf
    assert np.float32(2**0.5) < ROOT != float(ROOT)
    assert HALF == 0.5 == Decimal("0.5") == HALF
    assert hash(HALF) == hash(0.5)
    assert (math.nan > ROOT, math.nan <= ROOT, -math.inf < ROOT) == (False, False, True)


@pytest.mark.parametrize("form", [".3f", "+012.2f", "e", ">12.2E", "g", ".5", ",.1f", ".1%", "f"])
@pytest.mark.parametrize("scale", [1, -(10**7), Fraction(1, 10**9)])
def test_formats_agree_with_a_float_s_where_that_has_the_digits(form, scale):
    assert format(ROOT * scale, form) == format(2**0.5 * scale, form)


def test_formats_have_every_digit_right():
    assert f"{ROOT:.20f} {ROOT * 10**20:.0f} {ROOT:>8}" == f"1.{str(DIGITS)[1:]} {DIGITS}  sqrt(2)"
    assert f"{HALF:.0f} {HALF + ROOT / 10**99:.0f}" == "0 1"


def test_other_libraries_get_the_exact_number():
    assert sympy.pi * ROOT == ROOT * sympy.pi == sympy.pi * sympy.sqrt(2)
    number = as_number("CRootOf(x^3 - 3*x + 1, 1)^2 / 3 + log(1 + cbrt(5)) / e - atan(pi)")
    assert as_number(sympy.sympify(number)) == number
    with mpmath.workdps(60):
        assert mpmath.mpf(1) * ROOT == mpmath.sqrt(2)


@pytest.mark.parametrize("entry", [10**300 + 7, 10**5000, Fraction(1, 10**5000)], ids=range(3))
def test_a_repr_that_looks_like_code_names_the_value(entry):
    plane = ss.Plane((1, entry, "sqrt(2)"))
    for value in (plane, plane.flipped([(0, 0, 0)]), ss.Plane((1, entry))):
        assert (
            eval(repr(value), vars(ss)) == value if entry == 10**300 + 7 else repr(value)[0] == "<"
        )
