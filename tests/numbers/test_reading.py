"""Every kind of number ends in its right value, or in an error that says what to pass."""

from fractions import Fraction
from importlib import import_module

import flint
import gmpy2
import mpmath
import numpy as np
import pytest
import sympy

import stepsurf as ss
from stepsurf.numbers.functions import FUNCTIONS
from stepsurf.numbers.reading import as_number, read_number

THIRD = sympy.Rational(1, 3)


def assert_certain_steps_hold(entry, *truths, least=10):
    found = ss.expand((1, entry))
    assert least <= found.certain < len(found)
    assert ss.expand_many([(1, entry)])[0] == found
    for truth in truths:
        assert ss.expand((1, truth)).steps[: found.certain] == found.steps[: found.certain]


@pytest.mark.parametrize(
    ("given", "value"),
    [
        (flint.fmpz(7), 7),
        (flint.fmpq(-1, 3), "-1/3"),
        (flint.arb(0.375), "3/8"),
        (flint.acb(3), 3),
        (gmpy2.mpz(10) ** 30, "10^30"),
        (gmpy2.xmpz(3), 3),
        (gmpy2.mpq(2, 6), "1/3"),
        (mpmath.rational.mpq(1, 3), "1/3"),
        (mpmath.iv.mpf(5), 5),
        (sympy.log(8, 2, evaluate=False), 3),
        (sympy.log(3, 2, evaluate=False), "log(3)/log(2)"),
        (sympy.Abs(1 - sympy.pi, evaluate=False), "pi - 1"),
        (sympy.asin(THIRD) + sympy.acos(THIRD), "pi/2"),
        (sympy.EulerGamma + sympy.Catalan, "eulergamma + catalan"),
        ("30/7*Pi", "pi*30/7"),
        ("√2", "sqrt(2)"),
        ("1 + 2√3 - ∛-8", "3 + sqrt(12)"),
        ("1/√(1 + 1)*3", "3/sqrt(2)"),
        ("log(3, 2)", "log(3)/log(2)"),
        ("LOG(1/8, 4) + Gamma(5) + ArcCos(-1/2)/PI", "-3/2 + 24 + 2/3"),
        ("crootof(T^2 - t - 1, 1)", "phi"),
        ("CRootOf(λ^2 - 2, 1) - CRootOf(e^2 - 2, 1)", 0),
        ("cosh(2/3)^2 - sinh(2/3)^2", 1),
    ],
)
def test_exact_numbers(given, value):
    assert read_number(given) == (as_number(value), None)


@pytest.mark.parametrize("name", FUNCTIONS)
def test_every_function_agrees_with_sympy(name):
    function, checked = getattr(sympy, {"abs": "Abs", "lambertw": "LambertW"}.get(name, name)), 0
    for x in (THIRD, -THIRD, sympy.Rational(7, 3), sympy.Rational(-7, 3), sympy.Integer(0)):
        expected = function(x).evalf(60)
        if not expected.is_real or (name == "zeta" and x < 1):
            with pytest.raises(ValueError, match=r"not (a )?real|needs"):
                as_number(function(x, evaluate=False))
            continue
        for found in (as_number(function(x)), as_number(f"{name}({x})")):
            assert abs(sympy.sympify(found).evalf(60) - expected) < 1e-50
            assert as_number(str(found)) == found
            assert float(found) == pytest.approx(float(expected), rel=1e-15)
        checked += 1
    assert checked


@pytest.mark.parametrize("cubic", ["x^3 - 3*x + 1", "x^3 - 4*x + 1", "x^3 - 3*x^2 - 7*x + 2"])
def test_the_trigonometric_roots_of_a_cubic(cubic):
    roots = sorted(map(as_number, sympy.roots(sympy.sympify(cubic), trig=True)))
    assert roots == [as_number(f"CRootOf({cubic}, {k})") for k in range(3)]


def test_a_period_that_cannot_be_proved_is_none():
    assert ss.expand((1, "sqrt(2) * 4 * atan(1) / pi")).period is None


@pytest.mark.parametrize(
    ("entry", "truth"),
    [
        (2**0.5 * sympy.pi, "sqrt(2) * pi"),
        (sympy.exp(2**0.5 * sympy.pi / 4) + 1, "exp(sqrt(2) * pi / 4) + 1"),
        (sympy.pi ** (2**0.5), "pi^sqrt(2)"),
        (flint.arb(2).sqrt(), "sqrt(2)"),
        (mpmath.iv.sqrt(2), "sqrt(2)"),
        (gmpy2.mpfr(2**0.5), "sqrt(2)"),
        (complex(2**0.5), "sqrt(2)"),
        (mpmath.mpc(2**0.5), "sqrt(2)"),
    ],
)
def test_uncertainty_is_carried(entry, truth):
    assert_certain_steps_hold(entry, truth)
    assert ss.expand((1, entry)).certain < 25


def test_a_ball_stands_for_all_its_numbers():
    assert_certain_steps_hold(flint.arb("1.41421 +/- 1e-5"), "1.4142", "1.41422", least=4)
    assert_certain_steps_hold(mpmath.iv.mpf(["1.4142", "1.41422"]), "1.4142", "1.41422", least=4)
    assert ss.expand((3, 2, flint.arb(0, 1.5))).certain == 1


@pytest.mark.parametrize("rounding", [gmpy2.RoundToZero, gmpy2.RoundUp])
def test_floats_that_were_not_rounded_to_the_nearest(rounding):
    with gmpy2.context(round=rounding):
        for n in (2, 3, 17, 19, 23, 29):
            low, high = read_number(gmpy2.sqrt(n)).ends
            assert low**2 < n < high**2


def test_sagemath():
    pytest.importorskip("sage")
    rings = import_module("sage.all__sagemath_flint")
    floats = import_module("sage.rings.real_mpfr").RealField
    for ring in [*(floats(53, rnd=f"RND{x}") for x in "NZUDA"), rings.RIF, rings.RBF]:
        assert_certain_steps_hold(ring(17).sqrt(), "sqrt(17)", least=6)
    with pytest.raises(TypeError, match="not a real number"):
        as_number(rings.Zmod(7)(3))
    sage = pytest.importorskip("sage.all__sagemath_symbolics")
    assert_certain_steps_hold(sage.sqrt(2.0) * sage.pi, "sqrt(2) * pi")
    for text in (
        "phi + acos(1/3) / e",
        "lambertw(2) * eulergamma",
        "gamma(1/3) - 2^(1/3) * erf(2)",
    ):
        assert as_number(sage.SR(as_number(text))) == as_number(text)
    assert as_number(sage.SR(sage.AA(2).sqrt()) + sage.pi) == as_number("sqrt(2) + pi")
    for bad in (sage.SR(-8) ** sage.QQ((1, 3)), sage.SR.var("x"), sage.function("sin")(1)):
        with pytest.raises(TypeError, match="not a real number"):
            as_number(bad)


@pytest.mark.parametrize("dtype", [np.float64, np.float32, np.longdouble])
def test_no_answer_depends_on_how_numpy_prints(dtype):
    vector = np.sqrt(np.array([1, 2], dtype))
    expected = ss.expand(vector)
    with np.printoptions(legacy="1.13", precision=2, floatmode="fixed"):
        found = [ss.expand(vector), ss.expand_many([tuple(vector)])[0]]
        for each in [*found, ss.expand_many(vector[None])[0]]:
            assert (each, each.remainder) == (expected, expected.remainder)


def test_an_eigenvector_from_numpy():
    dual = ss.DualMap("1->12,2->13,3->1")
    values, vectors = np.linalg.eig(dual.matrix.T.astype(float))
    column = vectors[:, values.real.argmax()]
    column = column * np.sign(column[0].real)
    assert column.dtype == complex
    assert ss.Plane(column) == ss.Plane(column.real) == ss.Surfaces.from_planes([column])[0]
    assert ss.expand(column).steps[:20] == ss.expand(dual.invariant_plane()).steps[:20]


@pytest.mark.parametrize(
    "value",
    [
        sympy.Function("sin")(1),
        sympy.besselj(0, 1),
        sympy.LambertW(-THIRD, -1),
        flint.arf(1.5),
        flint.nmod(3, 7),
        flint.acb(1, flint.arb(0, 1e-9)),
        1 + 1e-17j,
        np.timedelta64(3, "s"),
        None,
        b"1",
    ],
    ids=repr,
)
def test_anything_else_is_told_what_to_pass(value):
    with pytest.raises(TypeError, match=r"entry 2 of the normal: .* is not a real number.* pass"):
        ss.Plane((1, value))


@pytest.mark.parametrize(
    "text", ["1/2√2", "log(2, 1)", "sin(1, 2)", "CRootOf(x^2 - y, 0)", "acos(2)", "gamma(-1)"]
)
def test_bad_text(text):
    with pytest.raises(ValueError, match="cannot read the number"):
        as_number(text)


@pytest.mark.parametrize("bad", [flint.arb.nan(), gmpy2.inf(), mpmath.iv.mpf([1, "inf"])], ids=str)
def test_what_is_not_finite(bad):
    with pytest.raises(ValueError, match="not a finite number"):
        as_number(bad)


def test_what_we_compute_prints_and_reads_back(tmp_path):
    late = ss.expand(ss.Plane((1, "sqrt(2)", "pi")), max_steps=60_000).remainder
    assert len(str(late.normal[0])) > 3 * 4300
    assert as_number(str(late.normal[0])) == late.normal[0]
    planes = [late, ss.Plane((Fraction(1, 7**130_000), 1), -(7**130_000))]
    ss.write_surfaces(tmp_path / "late.jsonl", planes)
    assert list(ss.read_surfaces(tmp_path / "late.jsonl")) == planes
    for entries in (["1e400", 1], ["1e-400", "1e-401"]):
        plane = ss.Plane(list(map(mpmath.mpf, entries)))
        ss.write_surfaces(tmp_path / "far.jsonl", plane)
        (again,) = ss.read_surfaces(tmp_path / "far.jsonl")
        assert again == plane and ss.expand(again) == ss.expand(plane)
