import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss
from support import TRIBONACCI, automorphisms, dims


@pytest.mark.parametrize(
    ("images", "primitive", "pisot"),
    [
        (TRIBONACCI, True, True),
        ("1->112,2->12", True, True),  # its polynomial is its own reverse
        ("1->1112,2->11", True, True),
        ("1->1222,2->1", True, False),
        ("1->12,2->21", True, False),  # an eigenvalue is 0
        ("1->12,2->3,3->4,4->5,5->1", True, False),  # two have size 1
        ("1->12,2->14,3->2,4->3", True, False),  # a Salem number
        ("1->2,2->3,3->1", False, False),
        ("1->12,2->2", False, False),
        ("1->1 2^-1,2->1", False, False),
        ([[k + 1] for k in range(1, 16)] + [[1, 2]], True, False),  # the slowest to become positive
    ],
)
def test_primitive_and_pisot(images, primitive, pisot):
    morphism = ss.Morphism(images)
    assert (morphism.is_primitive, morphism.is_pisot) == (primitive, pisot)


def test_an_eigenvalue_too_near_the_circle_for_floats():
    big = 10**30
    inside, outside = (ss.Morphism(f"1->1^{{{big}}} 2^{{{big + k}}}, 2->1") for k in (0, 2))
    assert (inside.is_pisot, outside.is_pisot) == (True, False)


@given(dims.flatmap(lambda dim: automorphisms(dim, positive=True, length=12)))
def test_the_invariant_plane_is_fixed(images):
    dual = ss.DualMap(images)
    matrix = dual.matrix.astype(float)
    assert dual.morphism.is_primitive == (np.linalg.matrix_power(matrix, 10) > 0).all()
    if not dual.morphism.is_primitive:
        with pytest.raises(ValueError, match="not primitive"):
            dual.invariant_plane()
        return
    plane, sizes = dual.invariant_plane(), np.sort(np.abs(np.linalg.eigvals(matrix)))
    assert (dual(plane), plane.intercept, min(plane.normal) > 0) == (plane, 0, True)
    assert dual(plane.window(2)) <= plane
    assert dual.morphism.is_pisot == (sizes[-2] < 1 - 1e-4)


@pytest.mark.parametrize("images", [TRIBONACCI, "1->12,2->21", "1->1 2^-1 3,2->1,3->2"])
@given(st.integers(0, 90), st.integers(0, 90))
def test_long_products_are_compared_without_their_words(images, m, n):
    base = ss.Morphism(images)
    assert base**m * base**n == base ** (m + n) != base ** (m + n + 1)


def test_long_products_that_cancel_or_share_a_matrix():
    t = ss.Morphism(TRIBONACCI)
    assert t**13 * t**17 == t**30 == t**100 * t**-70 == ss.Morphism((t**3).images) ** 10
    assert t**29 * ss.Morphism("1->21,2->13,3->1") != t**30


def test_words_in_the_morphism_s_own_letters():
    t = ss.Morphism("a->ab,b->ac,c->a")
    assert t("abc") == t("123") == t(["a", "b", "c"]) == (1, 2, 1, 3, 1)
    for other in (t**2 * t.inverse(), pickle.loads(pickle.dumps(t)), ss.DualMap(t).morphism):
        assert other("c a^-1") == (1, -2, -1)
    with pytest.raises(ValueError, match="'d' has no image; the letters are a, b, c"):
        t("ad")
