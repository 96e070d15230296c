"""Numbers and vectors as users of SymPy, mpmath and SageMath hold them."""

from fractions import Fraction
from importlib import import_module
from importlib.util import find_spec

import mpmath
import numpy as np
import pytest
import sympy
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss
from stepsurf.numbers.reading import as_number
from stepsurf.numbers.vectors import as_normal
from support import TRIBONACCI


class Indexed:
    """A sequence in the way that SageMath's vectors are."""

    def __init__(self, *entries):
        self.entries = entries

    def __len__(self):
        return len(self.entries)

    def __getitem__(self, k):
        return self.entries[k]


def test_a_sequence_needs_no_iter():
    plane, site = ss.Plane(Indexed(3, 4, 5)), Indexed(0, 0, 0)
    assert plane.window(2, site).translate(site) == ss.Plane((3, 4, 5)).window(2)
    assert ss.expand_many(Indexed(Indexed(3, 4, 5)))[0] == ss.expand(Indexed(3, 4, 5))
    assert ss.FaceSet([(site, 1)]) == ss.FaceSet([Indexed(0, 0, 0, 1)]) <= plane.flipped([site])
    assert ss.Morphism(Indexed(Indexed(1, 2), Indexed(1)))(Indexed(2)) == (1,)


@given(st.floats(1e-300, 1e300), st.sampled_from([mpmath.mpf, sympy.Float]))
def test_53_bits_stand_for_what_a_float_does(value, kind):
    (vector, box), (expected, interval) = (as_normal((x, 1), "") for x in (kind(value), value))
    assert (vector, box.ends) == (expected, interval.ends)


def test_more_bits_make_more_steps_certain():
    with mpmath.workprec(400):
        found = ss.expand((mpmath.sqrt(2), 1))
    assert 150 < found.certain < 160 < len(found)
    assert found.steps[: found.certain] == ss.expand(("sqrt(2)", 1), max_steps=found.certain).steps
    assert (as_number(mpmath.mpf("-0.1")), as_number(mpmath.mpf(0))) == (Fraction(-1, 10), 0)
    for bad in (mpmath.inf, mpmath.nan, mpmath.mpf(2) ** 10**9, mpmath.mpc(1, 1)):
        with pytest.raises((ValueError, OverflowError, TypeError), match="entry 1 of the normal"):
            ss.Plane((bad, 1))


def test_real_numbers_that_sympy_writes_with_i():
    matrix = [[2, 1, 1], [1, 1, 0], [1, 0, 0]]
    values = list(sympy.Matrix(matrix).eigenvals())
    assert all(value.has(sympy.I) for value in values)
    exact = sorted(map(as_number, values))
    assert exact == [as_number(f"CRootOf(x^3 - 3*x^2 + 1, {k})") for k in range(3)]
    assert list(map(float, exact)) == pytest.approx(np.linalg.eigvalsh(matrix))
    assert as_number(sympy.pi * values[0]) == as_number("pi") * as_number(values[0])
    with pytest.raises(ValueError, match="not a real number"):
        as_number(1 + sympy.I / 10**40)


@pytest.mark.skipif(not find_spec("sage"), reason="no SageMath")
def test_sagemath():
    sage = import_module("sage.all__sagemath_combinat")
    rings = import_module("sage.all__sagemath_flint")
    vector = import_module("sage.modules.free_module_element").vector
    assert ss.Plane(vector(sage.ZZ, [3, 4, 5])) == ss.Plane((3, 4, 5))
    sigma = sage.WordMorphism(TRIBONACCI)
    assert ss.Plane(sigma.pisot_eigenvector_left()) == ss.DualMap(sigma).invariant_plane()
    root = as_number("sqrt(2)")
    field = rings.QuadraticField(2)
    for number in (rings.AA(2).sqrt(), rings.QQbar(2).sqrt(), field.gen()):
        assert as_number(1 - number / 3) == 1 - root / 3
    assert rings.AA(root + 1) == rings.AA(2).sqrt() + 1
    floats = import_module("sage.rings.real_mpfr").RealField
    assert floats(200)(root) == floats(200)(2).sqrt()
    assert root * sage.QQ((1, 2)) == root / 2
    assert ss.expand((floats(53)(2).sqrt(), 1)) == ss.expand((2**0.5, 1))
    with pytest.raises(ValueError, match="not a real number"):
        as_number(rings.QQbar(-2).sqrt())
