import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss
from support import TRIBONACCI, automorphisms, dims


@pytest.mark.parametrize(
    "given",
    [
        [[1, 2], [1, 3], [1]],
        {3: [1], 1: [1, 2], 2: [1, 3]},
        {"2": "13", "3": "1", "1": "12"},
        "3 -> 1; 1 -> 1,2; 2 -> 1 3",
        "a->ab,b->ac,c->a",
        "1->12^-12^{2},2->133-3,3->1",
    ],
)
def test_ways_to_write_one_morphism(given):
    assert ss.Morphism(given).images == ((1, 2), (1, 3), (1,))


def test_more_than_nine_letters():
    text = ", ".join(f"{k}->{k + 1}" for k in range(1, 12)) + ", 12->1,11^-1,10"
    morphism = ss.Morphism(text)
    assert morphism("12 9") == (1, -11, 10, 10)
    assert morphism * morphism.inverse() == morphism**0


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("1->10,2->1", "image of 1: the letter 0 has no image"),
        ("0->02,1->0", "image of 0: the letter '2' has no image; the letters are 0, 1"),
        ("0->1,2->0", "the letter '1' has no image; the letters are 0, 2"),
        ("1->12,2->13", "image of 2: the letter 3 has no image"),
        ({1: [1, 2], 3: [1]}, "letter '2' has no image"),
        ("a->ab,b->c", "letter 'c' has no image"),
        ("1->1^12,2->1", "exponent's end is unclear"),
        ("1->1,1->2", "two images"),
        ("1->1?2,2->1", r"cannot read '\?2'"),
        ("tribonacci", "written like"),
    ],
)
def test_bad_morphisms(given, message):
    with pytest.raises(ValueError, match=message):
        ss.Morphism(given)


@given(st.data(), dims)
def test_composition_and_inverse(data, dim):
    s, t = (ss.Morphism(data.draw(automorphisms(dim, length=14))) for _ in range(2))
    word = data.draw(st.lists(st.integers(-dim, dim).filter(bool), max_size=6))
    assert (s * t)(word) == s(t(word))
    assert ((s * t).matrix == s.matrix @ t.matrix).all()
    assert s * s.inverse() == s**-1 * s == s**0
    assert pickle.loads(pickle.dumps(s)) == s


def test_every_short_basis_is_inverted():
    # Among these are bases that no single move shortens.
    seen = frontier = {((1,), (2,), (3,))}
    moves = [ss.Morphism(m) for m in ("1->12,2->2,3->3", "1->2,2->3,3->1", "1->2^-1,2->1,3->3")]
    for _ in range(7):
        frontier = {
            (ss.Morphism(images) * move).images for images in frontier for move in moves
        } - seen
        seen = seen | frontier
    for morphism in map(ss.Morphism, seen):
        assert morphism.inverse() * morphism == morphism**0


def test_morphisms_without_an_inverse():
    with pytest.raises(ValueError, match="unimodular but not an automorphism"):
        ss.Morphism("1->1121^-12^-1,2->2").inverse()
    with pytest.raises(ValueError, match="determinant is 2"):
        ss.DualMap("1->11,2->2")


def test_huge_words_are_never_written_out():
    brun = ss.Morphism.brun(10**30, 1, 3, 3)
    assert brun.inverse().matrix.tolist() == [[0, 0, 1], [0, 1, 0], [1, 0, -(10**30)]]
    assert ss.Morphism(repr(brun)[10:-2]) == brun
    assert (ss.Morphism(TRIBONACCI) ** 500).matrix[0, 0] > 10**130
    assert (ss.Morphism([[], [2]]) * ss.Morphism.brun(10**999, 1, 2, 2)).images == ((2,), ())
    assert ss.Morphism("1->2,2->1") ** (10**30) == ss.Morphism("1->1,2->2")


@pytest.mark.parametrize(
    "given", ["0->01,1->0", [[0, 1], [0]], ["01", "0"], {0: [0, 1], 1: [0]}, {"1": "0", "0": "01"}]
)
def test_letters_may_count_from_zero(given):
    fibonacci = ss.Morphism(given)
    assert fibonacci == ss.Morphism("1->12,2->1")
    assert fibonacci.images == ((1, 2), (1,))
    for word in ("010", [0, 1, 0], np.array([0, 1, 0]), "0 1 0", ["0", "1", "0"]):
        assert fibonacci(word) == (0, 1, 0, 0, 1)
    assert fibonacci("1") == (0,)
    assert fibonacci("0^-1") == ("1^-1", "0^-1")
    assert fibonacci(fibonacci("1")) == (fibonacci**2)("1") == (0, 1)
    with pytest.raises(ValueError, match="the letters are 0, 1"):
        fibonacci("12")


@given(
    st.lists(st.lists(st.integers(1, 3), max_size=4), min_size=3, max_size=3),
    st.lists(st.integers(1, 3), max_size=6),
    st.integers(1, 6),
)
def test_words_are_written_out_letter_by_letter(images, word, power):
    expected = word
    for _ in range(power):
        expected = [x for letter in expected for x in images[letter - 1]]
    morphism = ss.Morphism(images) ** power
    assert morphism(word) == morphism("".join(map(str, word))) == tuple(expected)


def test_letters_that_a_word_never_meets_are_not_written():
    assert ss.Morphism("1->1,2->2^{1000000000000000000000}")([1, 1]) == (1, 1)
    assert ss.Morphism({1: "2^{1000000000000000000000}", 2: []}).__pow__(2)([1]) == ()
