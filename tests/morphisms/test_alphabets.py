"""Morphisms and words over letters of the user's own."""

import pickle
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ALPHABETS = [(1, 2, 3), (0, 1, 2), (3, 1, 2), (0, 4, 40), (-1, 0, 1), (2, 7, 10), ("c", "a", "b")]
ALPHABETS += [("x0", "x1", "x10"), ("a", "ab", "b"), ("α", "β", 0)]
words = st.lists(st.integers(0, 2), max_size=5)


@pytest.mark.parametrize("alphabet", ALPHABETS)
@given(st.lists(words, min_size=3, max_size=3), words)
def test_any_alphabet_gives_the_same_morphism(alphabet, images, word):
    def own(word):
        return tuple(alphabet[k] for k in word)

    def text(word):
        is_short = all(len(str(letter)) == 1 for letter in alphabet)
        return ("" if is_short else " ").join(map(str, own(word)))

    rules = dict(zip(alphabet, map(own, images), strict=True))
    written = ", ".join(f"{alphabet[k]}->{text(image)}" for k, image in enumerate(images))
    image = [k for letter in word for k in images[letter]]
    for given_images in (rules, list(rules.values()), written, ss.Morphism(rules)):
        morphism = pickle.loads(pickle.dumps(ss.Morphism(given_images, alphabet=alphabet)))
        assert morphism == ss.Morphism([[k + 1 for k in each] for each in images])
        assert morphism.alphabet == (morphism**2).alphabet == alphabet
        assert morphism.rewrite(own(word)) == own(image)
        assert morphism.rewrite(text(word)) == text(image)
        assert morphism(text(word)) == tuple(k + 1 for k in image)


@pytest.mark.parametrize("alphabet", ALPHABETS)
def test_inverse_letters_are_read_as_they_are_written(alphabet):
    a, b, c = alphabet
    morphism = ss.Morphism({a: [a, b], b: [a, c], c: [a]}, alphabet=alphabet)
    for word in ((b, c), f"{b} {c}"):
        back = morphism.rewrite(morphism.inverse().rewrite(word))
        assert morphism.rewrite(back) == morphism.rewrite(word)


def test_letters_are_sorted_by_default():
    assert ss.Morphism({10: [4], 4: [4, 10]}).alphabet == (4, 10)
    assert ss.Morphism({0: [0, 4], 4: [0]}) == ss.Morphism("x0->x0*x1,x1->x0")
    assert ss.Morphism("x0->x0*x1,x1->x0").rewrite("x0x1") == "x0 x1 x0"
    assert ss.Morphism("S->SL,L->S").alphabet == ("L", "S")


def test_a_word_that_could_be_meant_either_way():
    tribonacci = ss.Morphism("0->01,1->02,2->0")
    word = (tribonacci**3)("0")
    assert tribonacci(word) == (tribonacci**4)("0")
    assert tribonacci([0, 1, 0]) == (1, 2, 1, 3, 1, 2)
    with pytest.warns(UserWarning, match="use rewrite"):
        assert tribonacci(word[:3]) == (1, 3, 1, 1, 3)
    with pytest.raises(ValueError, match="use rewrite"):
        tribonacci(word[:4])
    with pytest.warns(UserWarning, match="rewrite throughout"):
        tribonacci.rewrite(tribonacci("0"))
    with pytest.warns(UserWarning, match="the same alphabet="):
        ss.Morphism("a->ab,b->a") * ss.Morphism("a->ab,b->a", alphabet="ba")


@pytest.mark.parametrize(
    ("images", "alphabet", "message"),
    [
        ("a->ab,b->a", "ac", "the alphabet is a, c, but"),
        ("a->ab,b->a", "aab", "different letters"),
        ("a->ab,b->a", {"a", "b"}, "in order"),
        (["ab", "a"], "abc", "3 letters, for 2 words"),
        ("x0->x0*x2,x1->x0", None, "the letter 'x2' has no image; the letters are x0, x1"),
    ],
)
def test_bad_alphabets(images, alphabet, message):
    with pytest.raises((TypeError, ValueError), match=message):
        ss.Morphism(images, alphabet=alphabet)


@pytest.mark.parametrize("word", ["ABAABABA", "xyxxyxyx", "LSLLSLSL"])
def test_usual_alphabets_of_words(word):
    assert ss.FaceSet.from_word(word) == ss.FaceSet.from_word("12112121")
    assert ss.FaceSet.from_word(["up", "on", "up"], alphabet=["up", "on"]).counts() == (2, 1)


def test_sage_words_keep_their_alphabets():
    with warnings.catch_warnings(action="ignore"):
        sage = pytest.importorskip("sage.all__sagemath_combinat")
    over = sage.FiniteWords("SL")
    morphism = sage.WordMorphism("S->SL,L->S", domain=over, codomain=over)
    with pytest.warns(UserWarning, match=r"alphabet=\['S', 'L'\]"):
        assert ss.Morphism(morphism).alphabet == ("L", "S")
    image = ss.Morphism(morphism, alphabet="SL")(over("SLS"))
    assert ss.FaceSet.from_word(image) == ss.FaceSet.from_word(morphism(over("SLS")))
    words = [sage.Word([1, -1, 1], alphabet=[1, -1]), sage.Word([11, 5, 11], alphabet=[11, 5])]
    words += [sage.Word([5, 11, 5]), sage.Word([-1, 1, -1]), sage.Word(["x0", "x1", "x0"])]
    for faces in (*map(ss.FaceSet.from_word, words), *ss.Patches.from_words(words)):
        assert faces == ss.FaceSet.from_word("121")
    with pytest.raises(ValueError, match=r"'11' at .0. is not in the alphabet 1, 2 of dimension 2"):
        ss.FaceSet.from_word(sage.Word([11, 11, 11]))


@pytest.mark.parametrize(
    ("given", "message"),
    [
        ("00->00 01,01->00", "zeros would be read as the letter 0"),
        ("00->0010, 01->001, 10->010", "zeros would be read as the letter 0"),
        ({"00": "00 01", "01": "00"}, "zeros would be read as the letter 0"),
        ("a->ab,b->acc->a", "'acc' stands between two arrows"),
        ("a -> ab, b -> acc -> a", "'acc' stands between two arrows"),
        ("1->12,2->133->1", "'133' stands between two arrows"),
        ("a->b->a", "'b' stands between two arrows"),
    ],
)
def test_texts_that_would_be_read_as_another_morphism(given, message):
    with pytest.raises(ValueError, match=message):
        ss.Morphism(given)


def test_zeros_in_front_and_empty_images_where_they_are_clear():
    assert ss.Morphism({"00": ["00", "01"], "01": ["00"]}).images == ((1, 2), (1,))
    assert ss.Morphism("1-> 2->1").images == ss.Morphism("1->,2->1").images == ((), (1,))
