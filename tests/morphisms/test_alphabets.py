"""Morphisms and words over letters of the user's own."""

import pickle
import warnings

import pytest
from hypothesis import given
from hypothesis import strategies as st

import stepsurf as ss
from support import automorphisms

pytestmark = pytest.mark.filterwarnings("error::UserWarning")
ALPHABETS = [(1, 2, 3), (0, 1, 2), (3, 1, 2), (0, 4, 40), (-1, 0, 1), (2, 7, 10), ("c", "a", "b")]
ALPHABETS += [("x0", "x1", "x10"), ("a", "ab", "b"), ("α", "β", 0), ("00", "01", "010")]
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
        has_integers = int in map(type, alphabet)
        called = morphism(text(word))
        assert called == (own(image) if has_integers else tuple(k + 1 for k in image))
        assert morphism(list(called)) == (morphism**2)(own(word))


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


def test_a_call_returns_integer_letters():
    tribonacci = ss.Morphism("0->01,1->02,2->0")
    assert tribonacci(list(tribonacci([0]))) == tribonacci(tribonacci([0])) == (0, 1, 0, 2)
    assert type(tribonacci([0])) is tuple


@pytest.mark.parametrize("letters", [(1, 2, 3), (0, 1, 2), "abc"])
@given(st.data(), words)
def test_a_product_goes_by_letters_and_that_of_dual_maps_by_axes(letters, data, word):
    def morphism():
        images = data.draw(automorphisms(3, positive=True))
        rules = {
            x: [letters[k - 1] for k in image] for x, image in zip(letters, images, strict=True)
        }
        return ss.Morphism(rules, alphabet=data.draw(st.permutations(letters)))

    a, b, word = morphism(), morphism(), [letters[k] for k in word]
    assert (a * b).rewrite(word) == a.rewrite(b.rewrite(word))
    assert (a * b).alphabet == a.alphabet
    f, g, faces = ss.DualMap(a), ss.DualMap(b), ss.Plane((3, 1, 2)).window(1)
    assert (f * g)(faces) == f(g(faces))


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
    assert ss.Morphism(morphism).alphabet == ("S", "L")
    assert ss.Morphism(morphism, alphabet="LS").alphabet == ("L", "S")
    image = ss.Morphism(morphism)(over("SLS"))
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
        (", ".join(f"{k}->0{k + 1}" for k in range(10)) + ", 10->0", "'01' has no image.*spaces"),
        ([f"0{k}" for k in range(1, 11)], "'01' has no image"),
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
    for given_images in ({"00": ["00", "01"], "01": ["00"]}, "00->00 01,01->00", "00->0001,01->00"):
        morphism = ss.Morphism(given_images)
        assert (morphism.images, morphism.rewrite(["00"])) == (((1, 2), (1,)), ("00", "01"))
    assert ss.Morphism({"1": ["01"], "01": [1, "01"]}).alphabet == (1, "01")
    with pytest.raises(ValueError, match="not in the alphabet"):
        ss.FaceSet.from_word([1, 2], alphabet=["01", "02"])
    assert ss.Morphism("1-> 2->1").images == ss.Morphism("1->,2->1").images == ((), (1,))
